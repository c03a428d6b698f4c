//! A column whose bounds follow from its rows is substituted out, if that adds few entries.

use super::activity::LONG_ROW;
use super::problem::Problem;
use super::substitution::substitute;

/// The entries that a substitution may add, beyond those that it removes.
const MOST_FILL: usize = 10;
/// One that would change more entries than this is not considered.
const MOST_PRODUCTS: usize = 2000;
/// The least pivot, relative to the largest entry of its row and of its column.
const THRESHOLD: f64 = 0.01;

pub fn reduce(problem: &mut Problem, j: usize) -> bool {
    let Some((i, pivot, at_upper)) = choose_row(problem, j) else { return false };
    let stable = |problem: &mut Problem| {
        problem.activity_if_cheap(i).is_some_and(|row| pivot.abs() >= THRESHOLD * row.largest_entry)
    };
    if problem.implied_bounds(j) != (true, true) || !stable(problem) || !adds_few_entries(problem, i, j) {
        return false;
    }
    substitute(problem, i, j, pivot, at_upper);
    true
}

/// The shortest suitable equation, or else an inequality that the column makes tight.
fn choose_row(problem: &Problem, j: usize) -> Option<(usize, f64, bool)> {
    let largest = problem.column(j).fold(0.0, |most, (_, a)| a.abs().max(most));
    let is_stable = |pivot: f64| pivot.abs() >= THRESHOLD * largest;
    let equations = problem.column(j).filter(|&(i, a)| problem.is_equation(i) && is_stable(a));
    let equation = equations.min_by_key(|&(i, _)| problem.row_len(i)).map(|(i, pivot)| (i, pivot, false));
    let inequality = || [-1.0, 1.0].into_iter().find_map(|direction| sole_blocker(problem, j, direction));
    let (i, pivot, at_upper) = equation.or_else(inequality).filter(|&(_, pivot, _)| is_stable(pivot))?;
    let lengths = [problem.row_len(i) - 1, problem.count[j] as usize - 1];
    (lengths.contains(&1) || lengths[0] * lengths[1] <= MOST_PRODUCTS).then_some((i, pivot, at_upper))
}

/// If the cost is not against a move in this direction, and only one row is: that row, the column's entry,
/// and whether the row's upper bound is the one. The row's dual then has the right sign, whatever the others'.
fn sole_blocker(problem: &Problem, j: usize, direction: f64) -> Option<(usize, f64, bool)> {
    let blocks = |(i, a): (usize, f64)| {
        let (at_upper, (lower, upper)) = (a * direction > 0.0, problem.row_bounds(i));
        if at_upper { upper } else { lower }.is_finite().then_some((i, a, at_upper))
    };
    let mut blockers = problem.column(j).filter_map(blocks);
    (problem.cost[j] * direction <= 0.0).then(|| blockers.next()).flatten().filter(|_| blockers.next().is_none())
}

/// Each of the column's other rows gets those entries of row `i` that it lacks.
fn adds_few_entries(problem: &mut Problem, i: usize, j: usize) -> bool {
    let (others, length) = (problem.row_len(i) - 1, problem.count[j] as usize);
    let allowed = others + length + MOST_FILL;
    if others * (length - 1) <= allowed {
        return true;
    }
    problem.tidy_row(i);
    problem.rows.get(i).iter().for_each(|entry| problem.scratch[entry.index()] = 1.0);
    let (mut added, mut work) = (0, 0);
    let is_within = problem.column(j).all(|(row, _)| {
        let entries = Some(problem.rows.get(row)).filter(|entries| entries.len() <= LONG_ROW).unwrap_or_default();
        let shared = entries.iter().filter(|entry| entry.index() != j && problem.scratch[entry.index()] != 0.0).count();
        added += if row == i { 0 } else { others - shared };
        work += entries.len();
        added <= allowed
    });
    problem.rows.get(i).iter().for_each(|entry| problem.scratch[entry.index()] = 0.0);
    problem.work += work;
    is_within
}
