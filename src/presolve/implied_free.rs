//! A column whose bounds follow from its rows is substituted out, if that adds few entries.

use super::problem::Problem;
use super::substitution::substitute;

/// The entries that a substitution may add, beyond those that it removes.
const MOST_FILL: usize = 2;
/// The least pivot, relative to the largest entry of its row and of its column.
const THRESHOLD: f64 = 0.01;

pub fn reduce(problem: &mut Problem, j: usize) -> bool {
    let Some((i, pivot, at_upper)) = choose_row(problem, j) else { return false };
    let stable = |problem: &mut Problem| {
        problem.activity_if_cheap(i).is_some_and(|row| pivot.abs() >= THRESHOLD * row.largest_entry)
    };
    if problem.implied_bounds(j) != (true, true) || !stable(problem) {
        return false;
    }
    substitute(problem, i, j, pivot, at_upper);
    true
}

/// The shortest suitable equation; or a singleton's inequality, on the side that its cost makes tight.
fn choose_row(problem: &Problem, j: usize) -> Option<(usize, f64, bool)> {
    let length = problem.count[j] as usize;
    if length == 1 {
        let (i, pivot) = problem.column(j).next()?;
        let ((lower, upper), dual) = (problem.row_bounds(i), problem.cost[j] / pivot);
        let at_upper = dual < 0.0 || (dual == 0.0 && lower.is_infinite());
        return if at_upper { upper } else { lower }.is_finite().then_some((i, pivot, at_upper));
    }
    let largest = problem.column(j).fold(0.0, |most, (_, a)| a.abs().max(most));
    let equations = problem.column(j).filter(|&(i, a)| problem.is_equation(i) && a.abs() >= THRESHOLD * largest);
    let (i, pivot) = equations.min_by_key(|&(i, _)| problem.row_len(i))?;
    let others = problem.row_len(i) - 1;
    (others * (length - 1) <= others + length + MOST_FILL).then_some((i, pivot, false))
}
