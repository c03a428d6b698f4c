//! Eliminating a column, whose bounds do not matter, by a row that holds with equality.

use super::postsolve::{Restored, Saved};
use super::problem::{Problem, difference};
use crate::linalg::Entry;
use crate::model::BasisStatus;

/// An entry that falls below this share of what it was has cancelled.
const CANCELLED: f64 = 1e-11;

pub struct Substitution {
    row: usize,
    col: usize,
    pivot: f64,
    rhs: f64,
    cost: f64,
    row_entries: Saved,
    col_entries: Saved,
    /// `None` for an equation, whose dual's sign chooses.
    status: Option<BasisStatus>,
}

/// Substitutes column `j` out by row `i`, which is at its upper bound or else at its lower.
pub fn substitute(problem: &mut Problem, i: usize, j: usize, pivot: f64, at_upper: bool) {
    let rhs = if at_upper { problem.row_bounds(i).1 } else { problem.row_bounds(i).0 };
    let (row_entries, col_entries, cost) = (problem.save_row(i, j), problem.save_column(j, i), problem.cost[j]);
    let status = (!problem.is_equation(i)).then_some(super::postsolve::side(at_upper));
    problem.record(Substitution { row: i, col: j, pivot, rhs, cost, row_entries, col_entries, status });
    problem.remove_row(i);
    problem.remove_column(j);

    problem.offset += cost * rhs / pivot;
    for at in 0..problem.cols.len_of(j) {
        let entry = problem.cols.get(j)[at];
        problem.shift_row(entry.index(), entry.value() * rhs / pivot);
    }
    for at in 0..problem.rows.len_of(i) {
        let (k, factor) = (problem.rows.get(i)[at].index(), problem.rows.get(i)[at].value() / pivot);
        if k != j {
            problem.cost[k] = difference(problem.cost[k], cost * factor);
            subtract_column(problem, k, factor, j);
        }
    }
}

/// Column `k` loses `factor` times column `j`, which is tidy.
fn subtract_column(problem: &mut Problem, k: usize, factor: f64, j: usize) {
    if problem.cols.len_of(j) == 0 {
        return;
    }
    problem.tidy_column(k);
    problem.cols.get(k).iter().enumerate().for_each(|(at, entry)| problem.scratch[entry.index()] = (at + 1) as f64);
    let (n, before) = (problem.n, problem.cols.len_of(k));
    for at in 0..problem.cols.len_of(j) {
        let (i, change) = (problem.cols.get(j)[at].index(), factor * problem.cols.get(j)[at].value());
        let Some(place) = (problem.scratch[i] as usize).checked_sub(1) else {
            problem.cols.push(k, Entry::new(i, -change));
            problem.rows.push(i, Entry::new(k, -change));
            problem.count[n + i] += 1;
            continue;
        };
        let value = problem.cols.get(k)[place].value() - change;
        let value = if value.abs() <= CANCELLED * change.abs() { 0.0 } else { value };
        problem.cols.get_mut(k)[place] = Entry::new(i, value);
        let in_row = problem.rows.get(i).iter().position(|entry| entry.index() == k).expect("rows mirror columns");
        problem.work += in_row / 4;
        if value == 0.0 {
            problem.rows.swap_remove(i, in_row);
            problem.count[n + i] -= 1;
        } else {
            problem.rows.get_mut(i)[in_row] = Entry::new(k, value);
        }
    }
    problem.cols.get(k)[..before].iter().for_each(|entry| problem.scratch[entry.index()] = 0.0);
    problem.cols.retain(k, |entry| entry.value() != 0.0);
    problem.count[k] = problem.cols.len_of(k) as u32;
    problem.work += 4 * problem.cols.len_of(j);
}

impl Substitution {
    pub fn undo(&self, solution: &mut Restored) {
        solution.x[self.col] = (solution.bound_weight * self.rhs - solution.activity(self.row_entries)) / self.pivot;
        (solution.dual[self.col], solution.status[self.col]) = (0.0, BasisStatus::Basic);
        let (row, dual) = (solution.n + self.row, solution.reduced_cost(self.cost, self.col_entries) / self.pivot);
        (solution.dual[row], solution.status[row]) = (dual, self.status.unwrap_or(BasisStatus::for_dual(dual)));
    }
}
