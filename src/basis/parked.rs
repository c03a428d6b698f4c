//! A basis between two solves, while its model is changed.
//!
//! It always has a status for each variable. If it has factors too, they are those of the basic variables'
//! columns in the scaled model, which each change is shown. Where following a change would be unsound or
//! dearer than a factorisation, the factors are dropped, and the next factorisation repairs the statuses.

use super::bookmark::Bookmark;
use super::{FAR, FactoredBasis, State};
use crate::checkpoint::Halt;
use crate::linalg::{SparseVector, all_but, remove, renumbering, retain};
use crate::lu::{Factor, Purpose};
use crate::model::{Basis, BasisStatus, Deletion, Lp};
use std::hint::select_unpredictable;

/// A change of more basic lines than this is left to a factorisation.
const MOST_LINES: usize = 50;
/// So is one whose pivot is below this share of the largest entry beside it.
const SOUND_PIVOT: f64 = 1e-5;

pub struct ParkedBasis {
    statuses: Basis,
    factors: Option<Factors>,
    /// The storage of factors that were dropped.
    spare: Factor,
    bookmark: Bookmark,
}

struct Factors {
    /// The basic variables, by position.
    header: Vec<u32>,
    factor: Factor,
}

impl FactoredBasis<'_> {
    /// Takes up a parked basis, with its factors if it has any.
    pub async fn resume(&mut self, parked: &mut ParkedBasis) -> Result<(), Halt> {
        let Some(Factors { header, factor }) = parked.take_factors() else {
            self.factor = std::mem::take(&mut parked.spare);
            self.start_at_vertex(&parked.statuses, FAR).await?;
            parked.bookmark.offer(self);
            return Ok(());
        };
        for (first, statuses) in [(0, &parked.statuses.cols), (self.lp.n(), &parked.statuses.rows)] {
            self.rest_all(first, statuses.iter().map(|&status| status == BasisStatus::AtUpper));
        }
        self.leave_at_zero(&parked.statuses, BasisStatus::AtZero, FAR);
        (self.factor, self.factorised) = (factor, true);
        self.set_header(header);
        Ok(())
    }

    /// Leaves the basis and its factors in `parked`, unless none was ever installed.
    pub fn park(self, parked: &mut ParkedBasis) {
        if self.header.len() == self.lp.m() {
            let (cols, rows) = self.state.split_at(self.lp.n());
            for (statuses, states) in [(&mut parked.statuses.cols, cols), (&mut parked.statuses.rows, rows)] {
                for (status, &state) in statuses.iter_mut().zip(states) {
                    // A fixed variable remembers its side, for when its bounds part again.
                    let keeps_side = (state == State::Fixed) & (*status == BasisStatus::AtUpper);
                    *status = select_unpredictable(keeps_side, *status, state.status());
                }
            }
            parked.factors = self.factorised.then_some(Factors { header: self.header, factor: self.factor });
        }
    }
}

impl ParkedBasis {
    /// The statuses must be as many as the model's variables.
    pub fn new(statuses: Basis) -> ParkedBasis {
        ParkedBasis { statuses, factors: None, spare: Factor::default(), bookmark: Bookmark::default() }
    }

    pub fn statuses(&self) -> &Basis {
        &self.statuses
    }

    /// Takes other statuses. The factors stay if the same variables are basic.
    pub fn set_statuses(&mut self, statuses: Basis) {
        if !statuses.has_basics_of(&self.statuses) {
            self.set_factors_aside();
        }
        self.statuses = statuses;
    }

    /// Notes that the caller has chosen the present statuses, and may come back to them.
    pub fn bookmark(&mut self) {
        self.bookmark.visit(&self.statuses);
    }

    /// Frees their memory too.
    pub fn drop_factors(&mut self) {
        *self = ParkedBasis::new(std::mem::take(&mut self.statuses));
    }

    /// Its own, or else the bookmark's.
    fn take_factors(&mut self) -> Option<Factors> {
        self.factors.take().or_else(|| {
            let (header, copy) = self.bookmark.copy_for(&self.statuses)?;
            self.spare.restore(copy);
            Some(Factors { header: header.clone(), factor: std::mem::take(&mut self.spare) })
        })
    }

    fn set_factors_aside(&mut self) {
        if let Some(factors) = self.factors.take() {
            self.spare = factors.factor;
        }
    }

    /// The basic variables by position, and their factors.
    pub fn factors(&mut self) -> Option<(&[u32], &mut Factor)> {
        self.factors.as_mut().map(|factors| (&factors.header[..], &mut factors.factor))
    }

    /// Follows new columns, which are nonbasic.
    pub fn add_cols(&mut self, statuses: impl ExactSizeIterator<Item = BasisStatus>) {
        let (before, count) = (self.statuses.cols.len() as u32, statuses.len() as u32);
        self.statuses.cols.extend(statuses);
        self.bookmark = Bookmark::default();
        let header = self.factors.iter_mut().flat_map(|factors| &mut factors.header);
        header.filter(|j| **j >= before).for_each(|slack| *slack += count);
    }

    /// Follows new rows, whose slacks are basic. `lp` has them.
    pub fn add_rows(&mut self, count: usize, lp: Option<&Lp>) {
        let first = self.statuses.rows.len();
        self.statuses.rows.resize(first + count, BasisStatus::Basic);
        self.follow(lp, count, |Factors { header, factor }, lp, _| {
            let mut position = vec![None; lp.n()];
            header
                .iter()
                .zip(0_u32..)
                .filter(|(j, _)| (**j as usize) < lp.n())
                .for_each(|(&j, at)| position[j as usize] = Some(at));
            for i in first..first + count {
                factor.add_row(lp.rows.line(i).filter_map(|(j, a)| Some((position[j]? as usize, a))));
                header.push((lp.n() + i) as u32);
            }
            Some(())
        });
    }

    /// Follows a change of a column's entries. `lp` has the new ones.
    pub fn change_column(&mut self, j: usize, lp: Option<&Lp>) {
        self.bookmark = Bookmark::default();
        if self.statuses.cols[j] == BasisStatus::Basic {
            self.follow(lp, 1, |factors, lp, statuses| {
                let position = factors.position_of(j)?;
                factors.enter(lp, j, statuses, |at| at == position)
            });
        }
    }

    /// Follows a deletion that `lp` has yet to see. The doomed columns leave the basis, and the doomed rows'
    /// slacks enter it.
    pub fn delete(&mut self, deletion: &Deletion, lp: Option<&Lp>) {
        let columns = self.statuses.cols.len();
        let doomed = deletion.variables(columns);
        let is_misplaced = |&j: &usize| (self.statuses.status(j) == BasisStatus::Basic) == (j < columns);
        let misplaced: Vec<usize> = doomed.iter().copied().filter(is_misplaced).collect();
        self.follow(lp, misplaced.len(), |factors, lp, statuses| {
            let keep = all_but(&doomed, lp.variables());
            for j in misplaced {
                if j < lp.n() {
                    factors.replace_by_slack(lp, j, statuses)?;
                } else if *statuses.status_mut(j) != BasisStatus::Basic {
                    let may_leave: Vec<bool> = factors.header.iter().map(|&basic| keep[basic as usize]).collect();
                    factors.enter(lp, j, statuses, |position| may_leave[position])?;
                }
            }
            let positions: Vec<bool> = factors.header.iter().map(|&j| keep[j as usize]).collect();
            factors.factor.retain(&keep[columns..], &positions);
            retain(&mut factors.header, &positions);
            let new = renumbering(&keep);
            factors.header.iter_mut().for_each(|j| *j = new[*j as usize]);
            Some(())
        });
        remove(&mut self.statuses.cols, &deletion.cols);
        remove(&mut self.statuses.rows, &deletion.rows);
    }

    /// Applies a change of so many lines to the factors, or else drops them.
    fn follow(
        &mut self,
        lp: Option<&Lp>,
        lines: usize,
        change: impl FnOnce(&mut Factors, &Lp, &mut Basis) -> Option<()>,
    ) {
        self.bookmark = Bookmark::default();
        let factors = self.factors.as_mut().filter(|factors| lines <= MOST_LINES && factors.factor.has_room_for(lines));
        if factors.zip(lp).and_then(|(factors, lp)| change(factors, lp, &mut self.statuses)).is_none() {
            self.set_factors_aside();
        }
    }
}

impl Factors {
    fn position_of(&self, j: usize) -> Option<usize> {
        self.header.iter().position(|&basic| basic as usize == j)
    }

    /// Makes a variable basic, at the allowed position with the largest pivot, if that is sound.
    fn enter(&mut self, lp: &Lp, j: usize, statuses: &mut Basis, allowed: impl Fn(usize) -> bool) -> Option<()> {
        let mut column = SparseVector::new(lp.m());
        self.factor.solve(lp.column(j), Purpose::Column, &mut column);
        let (position, pivot) = largest_entry(column.iter().filter(|(position, _)| allowed(*position)))?;
        if pivot.abs() < SOUND_PIVOT * largest_entry(column.iter())?.1.abs().max(1.0) {
            return None;
        }
        let leaving = std::mem::replace(&mut self.header[position], j as u32) as usize;
        *statuses.status_mut(leaving) = BasisStatus::resting(lp.lower[leaving], lp.upper[leaving]);
        *statuses.status_mut(j) = BasisStatus::Basic;
        self.factor.update(position, pivot).then_some(())
    }

    fn replace_by_slack(&mut self, lp: &Lp, j: usize, statuses: &mut Basis) -> Option<()> {
        let (position, mut multipliers) = (self.position_of(j)?, SparseVector::new(lp.m()));
        self.factor.solve_row(position, &mut multipliers);
        let (row, _) = largest_entry(multipliers.iter().filter(|&(i, _)| statuses.rows[i] != BasisStatus::Basic))?;
        self.enter(lp, lp.n() + row, statuses, |at| at == position)
    }
}

fn largest_entry(entries: impl Iterator<Item = (usize, f64)>) -> Option<(usize, f64)> {
    entries.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
}
