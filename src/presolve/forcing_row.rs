//! A row that its columns' bounds always satisfy is redundant; that covers empty and free rows. One
//! that they can only just satisfy forces each column to a bound. One that they cannot is a contradiction.

use super::fixed_column::fix;
use super::postsolve::{Restored, Saved, side};
use super::problem::{Problem, SLACK};
use super::rays::SparseRay;
use crate::model::BasisStatus;

pub struct Forcing {
    row: usize,
    entries: Saved,
    at_upper: bool,
}

pub fn reduce(problem: &mut Problem, i: usize) -> bool {
    let (activity, (lower, upper)) = (problem.activity_of(i), problem.row_bounds(i));
    let (least, most) =
        (activity.least.total().unwrap_or(f64::NEG_INFINITY), activity.most.total().unwrap_or(f64::INFINITY));
    if least >= lower - SLACK && most <= upper + SLACK {
        problem.remove_row(i);
        return true;
    }
    let tight = |a: f64, b: f64| (a - b).abs() <= SLACK * activity.largest_entry.min(1.0);
    let at_upper = tight(least, upper);
    if !at_upper && !tight(most, lower) {
        if least > upper || most < lower {
            problem.ray = Some(SparseRay::Dual(vec![(i, if most < lower { 1.0 } else { -1.0 })]));
        }
        return false;
    }
    let entries = problem.save_row(i, usize::MAX);
    problem.record(Forcing { row: i, entries, at_upper });
    problem.remove_row(i);
    for at in 0..problem.rows.len_of(i) {
        let entry = problem.rows.get(i)[at];
        fix(problem, entry.index(), side(at_upper == (entry.value() < 0.0)));
    }
    true
}

impl Forcing {
    /// Gives the row the least dual that makes every column's reduced cost suit its bound.
    pub fn undo(&self, solution: &mut Restored) {
        let sign = if self.at_upper { -1.0 } else { 1.0 };
        let needs = solution.entries(self.entries).map(|(j, a)| (j, sign * solution.dual[j] / a));
        let Some((basic, need)) = needs.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|&(_, need)| need > 0.0) else {
            return;
        };
        let need = solution.overshoot * need;
        for (j, a) in solution.entries(self.entries) {
            solution.dual[j] -= a * sign * need;
            solution.status[j] = side(self.at_upper == (a < 0.0));
        }
        if solution.overshoot == 1.0 {
            (solution.dual[basic], solution.status[basic]) = (0.0, BasisStatus::Basic);
        }
        let row = solution.n + self.row;
        (solution.dual[row], solution.status[row]) = (sign * need, side(self.at_upper));
    }
}
