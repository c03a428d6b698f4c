//! What a workspace keeps between solves, and how that follows its model.
//!
//! The scaled model is made when it is first needed, and has the model's matrix from then on. The basis has
//! factors only while there is a scaled model, and they belong to that.

use super::history::History;
use crate::barrier::KeptAnalysis;
use crate::basis::{FactoredBasis, ParkedBasis};
use crate::checkpoint::{Checkpoint, Halt, complete};
use crate::error::{Error, Result};
use crate::model::{Addition, Basis, BasisStatus, Deletion, Lp, Model};
use crate::pipeline::costs;
use crate::simplex::{EdgeWeights, ScaledLp};
use std::collections::TryReserveError;

/// The model is scaled afresh when it has this many times the nonzeros that it was scaled for, and a few more.
const OUTGROWN: (usize, usize) = (2, 100);
/// Or when a changed entry is further than this factor from 1 once it is scaled.
const ILL_SCALED: f64 = 1e6;
/// Or after so many changes in a row, each of which takes a pass over it.
const MOST_FOLLOWED: usize = 50;

#[derive(Default)]
pub struct Kept {
    pub(super) scaled: Option<ScaledLp>,
    scaled_for: usize,
    /// The changes since it was last used.
    followed: usize,
    pub(super) basis: Option<ParkedBasis>,
    /// Whether the basis is another than the one that the scaled model's last solve ended at.
    pub(super) has_jumped: bool,
    pub(super) history: History,
    pub(super) weights: EdgeWeights,
    /// The counted work of the last race.
    pub(super) race_work: u64,
    pub(super) analysis: KeptAnalysis,
}

impl Kept {
    /// The same basis and experience, for another workspace on the same model.
    pub fn fork(&self) -> Kept {
        let basis = self.basis.as_ref().map(|basis| ParkedBasis::new(basis.statuses().clone()));
        Kept { basis, race_work: self.race_work, ..Kept::default() }
    }

    pub fn clear(&mut self) {
        *self = Kept { analysis: std::mem::take(&mut self.analysis), ..Kept::default() };
    }

    pub(super) fn jump_to(&mut self, statuses: Basis) {
        self.has_jumped = true;
        self.go_to(statuses);
        self.basis.iter_mut().for_each(ParkedBasis::bookmark);
    }

    pub(super) fn go_to(&mut self, statuses: Basis) {
        match &mut self.basis {
            Some(basis) => basis.set_statuses(statuses),
            None => self.basis = Some(ParkedBasis::new(statuses)),
        }
    }

    /// Brings the scaled model up to date.
    pub(super) async fn scale(&mut self, model: &Model, checkpoint: &Checkpoint) -> Result<(), Halt> {
        if self.scaled.is_none() {
            crate::linalg::probe(ScaledLp::bytes_for(model))?;
            checkpoint.pass(4 * model.num_nonzeros()).await?;
            self.scaled = Some(ScaledLp::new(Lp::of(model), checkpoint).await?);
            self.scaled_for = model.num_nonzeros();
        }
        self.followed = 0;
        self.scaled.iter_mut().for_each(|scaled| scaled.refresh(model, costs::unit(&model.cost)));
        Ok(())
    }

    /// The scaled model and a basis that has factors, repaired if it had to be.
    pub fn factored(&mut self, model: &Model) -> Result<(&ScaledLp, &mut ParkedBasis)> {
        self.followed = 0;
        let none = || Error::NotAvailable("the workspace has no basis: solve it, or set one".into());
        if self.basis.as_mut().ok_or_else(none)?.factors().is_none() {
            let checkpoint = Checkpoint::default();
            let factorise = async {
                self.scale(model, &checkpoint).await?;
                let (Some(scaled), Some(parked)) = (&self.scaled, &mut self.basis) else { return Ok(()) };
                let mut basis = FactoredBasis::new(&scaled.lp, &checkpoint);
                basis.resume(parked).await.map(|()| basis.park(parked))
            };
            complete(factorise).map_err(|_| Error::OutOfMemory("not enough memory to factorise the basis".into()))?;
        }
        self.scaled.as_ref().zip(self.basis.as_mut()).ok_or_else(none)
    }

    pub fn set_coefficient(&mut self, row: usize, col: usize, value: f64) {
        let fits = |scaled: &ScaledLp| {
            let size = value.abs() * scaled.scaling.row[row] * scaled.scaling.col[col];
            size == 0.0 || (1.0 / ILL_SCALED..=ILL_SCALED).contains(&size)
        };
        if !self.scaled.as_ref().is_none_or(fits) {
            self.drop_scaling();
        }
        self.history.change_matrix();
        self.follow(|scaled| scaled.set_coefficient(row, col, value));
        if let Some(basis) = &mut self.basis {
            basis.change_column(col, self.scaled.as_ref().map(|scaled| &*scaled.lp));
        }
    }

    /// `model` has the new columns.
    pub fn add_cols(&mut self, model: &Model, cols: &Addition) {
        let new = model.num_cols() - cols.matrix.lines()..model.num_cols();
        self.follow(|scaled| scaled.add_cols(&cols.matrix));
        self.weights.insert(new.start, new.len());
        self.history.change_matrix();
        if let Some(basis) = &mut self.basis {
            basis.add_cols(new.map(|j| BasisStatus::resting(model.cols.lower[j], model.cols.upper[j])));
        }
    }

    /// `model` has the new rows.
    pub fn add_rows(&mut self, model: &Model, rows: &Addition) {
        let count = rows.matrix.lines();
        self.history.change_matrix();
        self.follow(|scaled| scaled.add_rows(&rows.matrix));
        self.weights.insert(model.num_cols() + model.num_rows() - count, count);
        if let Some(basis) = &mut self.basis {
            basis.add_rows(count, self.scaled.as_ref().map(|scaled| &*scaled.lp));
        }
    }

    /// From a model of so many columns.
    pub fn delete(&mut self, deletion: &Deletion, columns: usize) {
        if let Some(basis) = &mut self.basis {
            basis.delete(deletion, self.scaled.as_ref().map(|scaled| &*scaled.lp));
        }
        self.history.delete(deletion);
        self.weights.delete(&deletion.variables(columns));
        self.follow(|scaled| scaled.delete(deletion));
    }

    /// Changes the scaled matrix. Without the memory for that, it is dropped.
    fn follow(&mut self, change: impl FnOnce(&mut ScaledLp) -> Result<(), TryReserveError>) {
        let Some(scaled) = &mut self.scaled else { return };
        self.followed += 1;
        if self.followed > MOST_FOLLOWED
            || change(scaled).is_err()
            || scaled.lp.nonzeros() > OUTGROWN.0 * self.scaled_for + OUTGROWN.1
        {
            self.drop_scaling();
        }
    }

    pub(super) fn drop_scaling(&mut self) {
        (self.scaled, self.weights) = (None, EdgeWeights::default());
        self.basis.iter_mut().for_each(ParkedBasis::drop_factors);
    }
}
