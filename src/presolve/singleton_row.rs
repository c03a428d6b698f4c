//! A row with one entry becomes bounds on its column.

use super::postsolve::Restored;
use super::problem::{Inherited, Problem, intersect, over};

/// Dividing by less would turn a violation that the row tolerates into a large one of the bound.
const LEAST_ENTRY: f64 = 1e-8;

pub struct SingletonRow {
    row: usize,
    col: usize,
    entry: f64,
    inherited: Inherited,
}

pub fn reduce(problem: &mut Problem, i: usize) -> bool {
    if problem.row_len(i) != 1 {
        return false;
    }
    let Some((j, entry)) = problem.row(i).next().filter(|(_, entry)| entry.abs() >= LEAST_ENTRY) else { return false };
    let Some((bounds, inherited)) = intersect(problem.bounds(j), over(problem.row_bounds(i), entry)) else {
        return false;
    };
    problem.record(SingletonRow { row: i, col: j, entry, inherited });
    problem.remove_row(i);
    problem.set_bounds(j, bounds);
    true
}

impl SingletonRow {
    pub fn redo(&self, start: &mut Restored) {
        start.inherit_bound(self.col, start.n + self.row, self.entry);
    }

    pub fn undo(&self, solution: &mut Restored) {
        let row = solution.n + self.row;
        if solution.return_bound(self.col, self.inherited, row, self.entry) {
            solution.dual[row] *= solution.overshoot;
        }
    }
}
