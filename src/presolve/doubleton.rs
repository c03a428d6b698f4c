//! In an equation with two entries, one column hands its bounds to the other and is substituted out.

use super::postsolve::Restored;
use super::problem::{Inherited, Problem, intersect, over, times};
use super::substitution::substitute;
use crate::model::BasisStatus;

/// The shorter column goes, unless its entry is smaller than the other's by more than this factor.
const BALANCE: f64 = 100.0;
/// Entries further apart than this would leave badly scaled bounds and coefficients behind.
const MOST_RATIO: f64 = 1e5;

pub struct Transfer {
    row: usize,
    kept: (usize, f64),
    removed: (usize, f64),
    inherited: Inherited,
}

pub fn reduce(problem: &mut Problem, i: usize) -> bool {
    if problem.row_len(i) != 2 || !problem.is_equation(i) {
        return false;
    }
    problem.tidy_row(i);
    let [mut removed, mut kept] = [0, 1].map(|at| problem.rows.get(i)[at]).map(|entry| (entry.index(), entry.value()));
    if problem.count[removed.0] > problem.count[kept.0] {
        (removed, kept) = (kept, removed);
    }
    if BALANCE * removed.1.abs() < kept.1.abs() {
        (removed, kept) = (kept, removed);
    }
    let (rhs, (least, most)) = (problem.row_bounds(i).0, times(problem.bounds(removed.0), removed.1));
    let common = intersect(problem.bounds(kept.0), over((rhs - most, rhs - least), kept.1));
    let Some((bounds, inherited)) = common.filter(|_| removed.1.abs() <= MOST_RATIO * kept.1.abs()) else {
        return false;
    };
    problem.record(Transfer { row: i, kept, removed, inherited });
    substitute(problem, i, removed.0, removed.1, false);
    problem.set_bounds(kept.0, bounds);
    true
}

impl Transfer {
    pub fn redo(&self, start: &mut Restored) {
        if start.status[start.n + self.row] != BasisStatus::Basic {
            start.inherit_bound(self.kept.0, self.removed.0, -self.kept.1 / self.removed.1);
        }
    }

    pub fn undo(&self, solution: &mut Restored) {
        let (row, change) = (solution.n + self.row, solution.dual[self.kept.0] / self.kept.1);
        if solution.return_bound(self.kept.0, self.inherited, self.removed.0, -self.kept.1 / self.removed.1) {
            solution.dual[row] += change;
            solution.status[row] = BasisStatus::for_dual(solution.dual[row]);
        }
    }
}
