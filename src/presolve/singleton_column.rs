//! A column with one entry is a slack of its row, if that is an equation or the column costs
//! nothing. The row's bounds widen to take it in, and its cost passes to the row's other columns.

use super::postsolve::{Restored, Saved, outside, side};
use super::problem::{Problem, difference, times};
use crate::model::BasisStatus;

/// The least entry, relative to the row's largest, that may divide a cost.
const THRESHOLD: f64 = 1e-3;

pub struct Slack {
    row: usize,
    col: usize,
    entry: f64,
    cost: f64,
    bounds: (f64, f64),
    row_bounds: (f64, f64),
    others: Saved,
}

pub fn reduce(problem: &mut Problem, j: usize) -> bool {
    let Some((i, entry)) = problem.column(j).next().filter(|_| problem.count[j] == 1) else { return false };
    let (cost, bounds, row_bounds) = (problem.cost[j], problem.bounds(j), problem.row_bounds(i));
    let Some(activity) = problem.activity_if_cheap(i) else { return false };
    if cost != 0.0 && (!problem.is_equation(i) || entry.abs() < THRESHOLD * activity.largest_entry) {
        return false;
    }
    let others = problem.save_row(i, j);
    problem.record(Slack { row: i, col: j, entry, cost, bounds, row_bounds, others });
    problem.remove_column(j);
    let (least, most) = times(bounds, entry);
    problem.set_row_bounds(i, (row_bounds.0 - most, row_bounds.1 - least));
    if cost != 0.0 {
        problem.offset += cost / entry * row_bounds.0;
        for other in problem.rows.get(i) {
            problem.cost[other.index()] = difference(problem.cost[other.index()], cost / entry * other.value());
        }
    }
    true
}

impl Slack {
    pub fn redo(&self, start: &mut Restored) {
        let row = start.n + self.row;
        start.dual[row] -= self.cost / self.entry;
        start.status[row] = match (start.status[self.col], start.status[row]) {
            (BasisStatus::Basic, _) | (_, BasisStatus::Basic) => BasisStatus::Basic,
            (resting, _) => side((resting == BasisStatus::AtUpper) != (self.entry > 0.0)),
        };
    }

    pub fn undo(&self, solution: &mut Restored) {
        let (row, rest) = (solution.n + self.row, solution.activity(self.others));
        let (value, status, row_status) =
            self.split(rest, solution.bounds(self.bounds), solution.bounds(self.row_bounds));
        solution.x[self.col] = value;
        solution.dual[self.col] = -self.entry * solution.dual[row];
        solution.dual[row] += solution.cost_weight * self.cost / self.entry;
        (solution.status[self.col], solution.status[row]) = match solution.status[row] {
            BasisStatus::Basic => (status, row_status),
            BasisStatus::AtZero => (
                BasisStatus::resting(self.bounds.0, self.bounds.1),
                BasisStatus::resting(self.row_bounds.0, self.row_bounds.1),
            ),
            tight => (side((tight == BasisStatus::AtLower) == (self.entry > 0.0)), tight),
        };
        if self.row_bounds.0 == self.row_bounds.1 {
            solution.status[row] = BasisStatus::for_dual(solution.dual[row]);
        }
    }

    /// The column's value, with one of it and the row on a bound and the other as feasible as can be.
    fn split(&self, rest: f64, bounds: (f64, f64), row_bounds: (f64, f64)) -> (f64, BasisStatus, BasisStatus) {
        let row_tight = [(row_bounds.0, false), (row_bounds.1, true)]
            .map(|(bound, upper)| ((bound - rest) / self.entry, BasisStatus::Basic, side(upper)));
        let column_tight =
            [(bounds.0, false), (bounds.1, true)].map(|(bound, upper)| (bound, side(upper), BasisStatus::Basic));
        let choices = row_tight.into_iter().chain(column_tight.into_iter().filter(|_| row_bounds.0 < row_bounds.1));
        let violation = |value: f64| outside(value, bounds) + outside(rest + self.entry * value, row_bounds);
        let best =
            choices.filter(|choice| choice.0.is_finite()).min_by(|a, b| violation(a.0).total_cmp(&violation(b.0)));
        best.unwrap_or((0.0, BasisStatus::AtZero, BasisStatus::Basic))
    }
}
