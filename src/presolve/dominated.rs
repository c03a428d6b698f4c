//! Bounds on the duals, from the rows' senses and the singleton columns, fix the sign of some
//! reduced costs. Such a column goes to its bound; a row whose dual cannot be zero becomes an equation.

use super::fixed_column::fix;
use super::problem::{Problem, over, times};
use crate::checkpoint::Checkpoint;
use crate::linalg::collect;
use crate::model::BasisStatus;

/// A dual counts as nonzero beyond this, which is past the solver's tolerance.
const CLEARLY: f64 = 1e-6;

/// The duals that are feasible for a variable with these bounds.
fn dual_range((lower, upper): (f64, f64)) -> (f64, f64) {
    (if upper.is_finite() { f64::NEG_INFINITY } else { 0.0 }, if lower.is_finite() { f64::INFINITY } else { 0.0 })
}

pub fn reduce(problem: &mut Problem, checkpoint: &Checkpoint) {
    let mut duals = collect((0..problem.m()).map(|i| dual_range(problem.row_bounds(i))));
    for j in (0..problem.n).filter(|&j| problem.alive[j] && problem.count[j] == 1) {
        let ((least, most), cost) = (dual_range(problem.bounds(j)), problem.cost[j]);
        for (i, a) in problem.column(j) {
            let (lower, upper) = over((cost - most, cost - least), a);
            duals[i] = (duals[i].0.max(lower), duals[i].1.min(upper));
        }
    }
    problem.work += problem.alive.len();
    if duals.iter().any(|(lower, upper)| lower > upper) {
        return;
    }
    let mut sides = vec![[false; 2]; problem.n];
    problem.scan(&mut sides, checkpoint, |problem, j, sides| *sides = dominated_toward(problem, j, &duals));
    for (j, [lower, upper]) in sides.into_iter().enumerate() {
        let _ = (lower && fix(problem, j, BasisStatus::AtLower)) || (upper && fix(problem, j, BasisStatus::AtUpper));
    }
    for (i, &(least, most)) in duals.iter().enumerate() {
        let (lower, upper) = problem.row_bounds(i);
        if !problem.row_is_gone(i) && lower < upper && (least > CLEARLY || most < -CLEARLY) {
            problem.set_row_bounds(i, if least > 0.0 { (lower, lower) } else { (upper, upper) });
        }
    }
}

/// Whether a column may go to its lower bound, and to its upper.
fn dominated_toward(problem: &Problem, j: usize, duals: &[(f64, f64)]) -> [bool; 2] {
    if !problem.alive[j] {
        return [false; 2];
    }
    let (mut least, mut most) = (problem.cost[j], problem.cost[j]);
    for (i, a) in problem.column(j) {
        let (low, high) = times(duals[i], a);
        (least, most) = (least - high, most - low);
    }
    // A singleton may be the very source of a bound, so only a clear margin removes it.
    let margin = if problem.count[j] == 1 { CLEARLY * (1.0 + problem.cost[j].abs()) } else { 0.0 };
    [least >= margin, most <= -margin]
}
