//! A column goes to a bound if neither its cost nor any row is against it. That covers empty columns.
//! If the bound is infinite, the column is an improving ray.

use super::fixed_column::fix;
use super::problem::{Problem, over};
use super::rays::SparseRay;
use crate::model::BasisStatus;

pub fn reduce(problem: &mut Problem, j: usize) -> bool {
    let (mut may_fall, mut may_rise) = (problem.cost[j] >= 0.0, problem.cost[j] <= 0.0);
    problem.tidy_column(j);
    for (i, a) in problem.column(j) {
        let (lower, upper) = over(problem.row_bounds(i), a.signum());
        (may_fall, may_rise) = (may_fall && lower.is_infinite(), may_rise && upper.is_infinite());
        if !may_fall && !may_rise {
            return false;
        }
    }
    let status = match (may_fall, may_rise) {
        (true, true) => BasisStatus::resting(problem.lower[j], problem.upper[j]),
        (true, false) => BasisStatus::AtLower,
        _ => BasisStatus::AtUpper,
    };
    let fixed = fix(problem, j, status);
    if !fixed && problem.cost[j] != 0.0 {
        problem.ray = Some(SparseRay::Primal(vec![(j, -problem.cost[j].signum())]));
    }
    fixed
}
