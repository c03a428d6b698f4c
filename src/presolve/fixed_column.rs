//! A column with equal bounds becomes a constant. Other rules fix columns through [`fix`].

use super::postsolve::{Restored, Saved};
use super::problem::Problem;
use crate::model::BasisStatus;

pub struct Fixed {
    col: usize,
    value: f64,
    cost: f64,
    column: Saved,
    /// `None` if the bounds were equal, so that the dual's sign chooses.
    status: Option<BasisStatus>,
}

pub fn reduce(problem: &mut Problem, j: usize) -> bool {
    problem.lower[j] == problem.upper[j] && fix(problem, j, BasisStatus::AtLower)
}

/// Removes a column at the place that `status` names. Returns false, doing nothing, if that is infinite.
pub fn fix(problem: &mut Problem, j: usize, status: BasisStatus) -> bool {
    let (lower, upper) = problem.bounds(j);
    let value = match status {
        BasisStatus::AtLower => lower,
        BasisStatus::AtUpper => upper,
        _ => 0.0,
    };
    if value.is_infinite() {
        return false;
    }
    let column = problem.save_column(j, usize::MAX);
    problem.record(Fixed { col: j, value, cost: problem.cost[j], column, status: (lower < upper).then_some(status) });
    if value != 0.0 {
        problem.offset += problem.cost[j] * value;
        for at in 0..problem.cols.len_of(j) {
            let entry = problem.cols.get(j)[at];
            problem.shift_row(entry.index(), entry.value() * value);
        }
    }
    problem.remove_column(j);
    true
}

impl Fixed {
    pub fn undo(&self, solution: &mut Restored) {
        let dual = solution.reduced_cost(self.cost, self.column);
        (solution.x[self.col], solution.dual[self.col]) = (solution.bound_weight * self.value, dual);
        solution.status[self.col] = self.status.unwrap_or(BasisStatus::for_dual(dual));
    }
}
