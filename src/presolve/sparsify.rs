//! Sparsification: a row that holds a multiple of a shorter equation, or of all but one of its entries, loses that multiple.
//!
//! The values stay as they are, and undoing it moves duals to the equations. Where an equation's slack is basic, that may leave a
//! pivot to the simplex method. It also hides symmetry, so it is a stage of its own, which is taken only for a large saving.

use super::problem::difference;
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::{Matrix, SparseVector, filled};
use crate::model::Lp;
use std::sync::Arc;

/// The share of the nonzeros that must go.
const WORTHWHILE: f64 = 0.2;
/// The rows of a longer column are not searched, and a multiple is within this factor of 1.
const LONGEST_COLUMN: usize = 200;
const MOST_RATIO: f64 = 1e3;
/// An entry that falls to this share of what it was has cancelled.
const CANCELLED: f64 = 1e-12;

pub struct Sparsified {
    pub lp: Arc<Lp>,
    /// Each subtracts an equation as it was at first. They are in the [`rank`] of their rows.
    subtractions: Vec<Subtraction>,
}

#[derive(Clone, Copy)]
struct Subtraction {
    row: usize,
    equation: usize,
    ratio: f64,
}

/// Only an equation of lower rank is subtracted, so the new rows say all that the old ones do.
fn rank(lp: &Lp, i: usize) -> (usize, usize) {
    (lp.rows.len_of(i), i)
}

impl Sparsified {
    /// Nothing if too few nonzeros would go.
    pub async fn of(lp: &Lp, checkpoint: &Checkpoint) -> Result<Option<Sparsified>, Halt> {
        let (mut subtractions, least_saving) = (Vec::new(), WORTHWHILE * lp.nonzeros() as f64);
        for equation in (0..lp.m()).filter(|&i| lp.lower[lp.n() + i] == lp.upper[lp.n() + i]) {
            let work = find_multiples(lp, equation, &mut subtractions);
            checkpoint.pass(4 * work + 10).await?;
        }
        if (subtractions.iter().map(|one| lp.rows.len_of(one.equation)).sum::<usize>() as f64) < least_saving {
            return Ok(None);
        }
        subtractions.sort_by_key(|one| (rank(lp, one.row), std::cmp::Reverse(rank(lp, one.equation))));
        let (mut rows, mut places, mut work) = (Matrix::new(lp.n()), filled(None, lp.m()), SparseVector::new(lp.n()));
        for (place, own) in subtractions.chunk_by_mut(|a, b| a.row == b.row).enumerate() {
            places[own[0].row] = Some(place);
            subtract(&mut work, lp.rows.line(own[0].row), -1.0);
            for one in own {
                // An earlier equation may have taken some of its entries.
                if !is_multiple(|j| work.value[j], lp.rows.line(one.equation), one.ratio) {
                    one.ratio = 0.0;
                }
                subtract(&mut work, lp.rows.line(one.equation), one.ratio);
            }
            checkpoint.pass(10 * work.count()).await?;
            let entries = work.index.drain(..).map(|j| (j as usize, std::mem::take(&mut work.value[j as usize])));
            rows.push_line(entries.filter(|&(_, value)| value != 0.0));
        }
        subtractions.retain(|one| one.ratio != 0.0);
        let line = |i: usize| places[i].map_or(lp.rows.line(i), |place| rows.line(place));
        if ((lp.nonzeros() - (0..lp.m()).map(|i| line(i).len()).sum::<usize>()) as f64) < least_saving {
            return Ok(None);
        }
        let (mut all_rows, mut lower, mut upper) = (Matrix::new(lp.n()), lp.lower.clone(), lp.upper.clone());
        all_rows.try_reserve(lp.m(), lp.nonzeros())?;
        (0..lp.m()).for_each(|i| all_rows.push_line(line(i)));
        for &Subtraction { row, equation, ratio } in &subtractions {
            for bound in [&mut lower[lp.n() + row], &mut upper[lp.n() + row]] {
                *bound = difference(*bound, ratio * lp.lower[lp.n() + equation]);
            }
        }
        let cols = all_rows.transpose();
        drop((all_rows, rows));
        checkpoint.pass(4 * lp.pass_work()).await?;
        let lp = Lp { rows: cols.transpose(), cols, cost: lp.cost.clone(), lower, upper, ..*lp }.into();
        Ok(Some(Sparsified { lp, subtractions }))
    }

    /// The original rows' duals, from the new ones'.
    pub fn duals_back(&self, mut y: Vec<f64>) -> Vec<f64> {
        self.subtractions.iter().for_each(|one| y[one.equation] -= one.ratio * y[one.row]);
        y
    }

    /// The reverse.
    pub fn duals_forward(&self, mut y: Vec<f64>) -> Vec<f64> {
        self.subtractions.iter().rev().for_each(|one| y[one.equation] += one.ratio * y[one.row]);
        y
    }
}

/// Adds the rows that hold a multiple of the equation. Each is in one of its two shortest columns. Returns the work.
fn find_multiples(lp: &Lp, equation: usize, found: &mut Vec<Subtraction>) -> usize {
    let (entries, first) = (lp.rows.line(equation), found.len());
    let shortest_but = |other| entries.clone().filter(|&(j, _)| j != other).min_by_key(|&(j, _)| lp.cols.len_of(j));
    let keys = shortest_but(usize::MAX).and_then(|key| Some([key, shortest_but(key.0)?]));
    let mut work = entries.len();
    for (j, a) in
        keys.filter(|[_, (j, _)]| entries.len() > 2 && lp.cols.len_of(*j) <= LONGEST_COLUMN).into_iter().flatten()
    {
        for (row, b) in lp.cols.line(j).filter(|&(row, _)| rank(lp, row) > rank(lp, equation)) {
            let ((columns, values), ratio) = (lp.rows.slices(row), b / a);
            let entry = |j: usize| {
                work += 5;
                columns.binary_search(&(j as u32)).map_or(0.0, |at| values[at])
            };
            if (1.0 / MOST_RATIO..=MOST_RATIO).contains(&ratio.abs())
                && found[first..].iter().all(|one| one.row != row)
                && is_multiple(entry, entries.clone(), ratio)
            {
                found.push(Subtraction { row, equation, ratio });
            }
        }
    }
    work
}

/// Whether the row with these entries holds a multiple of the equation, or of all but one of its entries.
fn is_multiple(mut entry: impl FnMut(usize) -> f64, equation: impl Iterator<Item = (usize, f64)>, ratio: f64) -> bool {
    equation.filter(|&(j, a)| !cancels(entry(j), ratio * a)).nth(1).is_none()
}

fn cancels(entry: f64, change: f64) -> bool {
    (entry - change).abs() <= CANCELLED * entry.abs()
}

/// From a row that is being changed, whose index may list a column twice.
fn subtract(row: &mut SparseVector, entries: impl Iterator<Item = (usize, f64)>, ratio: f64) {
    for (j, a) in entries.filter(|_| ratio != 0.0) {
        row.insert(j, if cancels(row.value[j], ratio * a) { 0.0 } else { row.value[j] - ratio * a });
    }
}
