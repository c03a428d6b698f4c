//! The checks on the caller's own model that come before any claim. Each names the first fault.
//!
//! No allowance grows with the size of the solution, so cancellation excuses nothing: the sums must
//! come from [`Solution::of_precise`]. Every comparison is written so that NaN fails it.

mod ray;

pub use ray::{Member, Proof, Support, dual_ray, infeasibility, primal_ray, unboundedness};

use super::{Basis, BasisStatus, Model, Solution};
use crate::linalg::DoubleDouble;

/// A bound or a cost may itself be off by this share: a decimal of fifteen digits, or a few roundings.
const DATA_ROUND_OFF: f64 = 4e-15;
/// Lets a number that uses up its whole allowance be rounded to a double.
const LAST_DIGIT: f64 = 2.0 * f64::EPSILON;

/// Absolute limits on a basis's bound violations and on its duals of the wrong sign.
#[derive(Debug, Clone, Copy)]
pub struct Tolerances {
    pub primal: f64,
    pub dual: f64,
}

/// How far a bound or a cost may be missed.
pub fn allowance(tolerance: f64, datum: f64) -> f64 {
    tolerance + DATA_ROUND_OFF * datum.abs()
}

fn is_allowed(miss: f64, tolerance: f64, datum: f64) -> bool {
    miss <= allowance(tolerance, datum) + LAST_DIGIT * (datum.abs() + tolerance)
}

pub type Check = Result<(), String>;

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Check {
    if holds { Ok(()) } else { Err(fault()) }
}

fn describe(model: &Model, variable: usize) -> String {
    variable.checked_sub(model.num_cols()).map_or_else(|| format!("column {variable}"), |row| format!("row {row}"))
}

/// The point is within its bounds, and the nonbasic variables of `basis` are where it says.
pub fn primal(model: &Model, solution: &Solution, basis: &Basis, tolerance: f64) -> Check {
    let values = solution.x.iter().chain(&solution.row_activity);
    for (j, ((&value, (lower, upper)), status)) in values.zip(model.all_bounds()).zip(basis.all()).enumerate() {
        let within = is_allowed(lower - value, tolerance, lower) && is_allowed(value - upper, tolerance, upper);
        ensure(value.is_finite() && within, || {
            format!("{} is {value:e}, outside [{lower:e}, {upper:e}]", describe(model, j))
        })?;
        let rest = match status {
            BasisStatus::Basic => value,
            BasisStatus::AtLower => lower,
            BasisStatus::AtUpper => upper,
            BasisStatus::AtZero => 0.0,
        };
        ensure(rest.is_finite() && is_allowed((value - rest).abs(), tolerance, rest), || {
            format!("{} is {value:e}, not {rest:e}", describe(model, j))
        })?;
    }
    Ok(())
}

/// The basis has the right size, and the solution is its primal and dual feasible point. That the
/// basis is nonsingular is for its factorisation to show.
pub fn optimal(model: &Model, solution: &Solution, basis: &Basis, tolerances: Tolerances) -> Check {
    let basic = basis.all().filter(|&status| status == BasisStatus::Basic).count();
    ensure(basic == model.num_rows(), || format!("{basic} variables are basic for {} rows", model.num_rows()))?;
    ensure(solution.objective.is_finite(), || "the objective overflows".into())?;
    primal(model, solution, basis, tolerances.primal)?;

    let duals = solution.z.iter().chain(&solution.y).map(|dual| model.sense.sign() * dual);
    for (j, ((dual, (lower, upper)), status)) in duals.zip(model.all_bounds()).zip(basis.all()).enumerate() {
        let wrong = match status {
            BasisStatus::Basic | BasisStatus::AtZero => dual.abs(),
            _ if lower == upper => 0.0,
            BasisStatus::AtLower => -dual,
            BasisStatus::AtUpper => dual,
        };
        let cost = model.cost.get(j).copied().unwrap_or(0.0);
        ensure(dual.is_finite() && is_allowed(wrong, tolerances.dual, cost), || {
            format!("{} has the dual {dual:e}", describe(model, j))
        })?;
    }
    Ok(())
}

/// The objective that no feasible point can beat, by these duals. One that selects an infinite bound must be
/// within the tolerance, and is then taken for zero.
pub fn objective_bound(model: &Model, solution: &Solution, tolerance: f64) -> Result<f64, String> {
    let mut bound = DoubleDouble::from(model.offset);
    let (mut terms, duals) = (0.0, solution.z.iter().chain(&solution.y));
    for (j, (&dual, (lower, upper))) in duals.zip(model.all_bounds()).enumerate() {
        let selected = if model.sense.sign() * dual > 0.0 { lower } else { upper };
        if selected.is_finite() {
            bound = bound.plus_product(dual, selected.into());
            terms += (dual * selected).abs();
        } else {
            let cost = model.cost.get(j).copied().unwrap_or(0.0);
            ensure(is_allowed(dual.abs(), tolerance, cost), || {
                format!("{} has the dual {dual:e}", describe(model, j))
            })?;
        }
    }
    // Each dual was rounded once.
    Ok(bound.rounded() - model.sense.sign() * LAST_DIGIT * terms)
}

/// The first variable whose lower bound is above its upper bound.
pub fn crossed_bounds(model: &Model) -> Option<String> {
    let (j, (lower, upper)) = model.all_bounds().enumerate().find(|(_, (lower, upper))| lower > upper)?;
    Some(format!("{} has the lower bound {lower} above the upper bound {upper}", describe(model, j)))
}
