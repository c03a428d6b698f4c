//! The checks on the caller's own model that come before any claim. Each names the first fault.
//!
//! Every comparison is written so that NaN fails it.

use super::{Basis, BasisStatus, Model, Solution};
use crate::linalg::dense::{dot, largest};

/// Allowed beyond a tolerance, relative to the magnitude of a sum's terms: a few hundred roundings.
const ROUND_OFF: f64 = 5e-14;
/// And relative to the largest such sum, as a basis solve spreads its round-off over all of them.
const SPREAD: f64 = 5e-16;
/// A ray may point the wrong way by this share of a sum's terms. It is then exact for a matrix whose
/// entries differ by no more than that share.
const RAY_ROUND_OFF: f64 = 1e-9;
/// A ray's violation per unit of its gain, whatever the round-off.
const RAY_QUALITY: f64 = 5e-7;

/// Absolute limits on a basis's bound violations and on its duals of the wrong sign.
#[derive(Debug, Clone, Copy)]
pub struct Tolerances {
    pub primal: f64,
    pub dual: f64,
}

pub type Check = Result<(), String>;

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Check {
    if holds { Ok(()) } else { Err(fault()) }
}

fn describe(model: &Model, variable: usize) -> String {
    variable.checked_sub(model.num_cols()).map_or_else(|| format!("column {variable}"), |row| format!("row {row}"))
}

/// `(|x|, |A||x|)`
fn primal_terms(model: &Model, x: &[f64]) -> Vec<f64> {
    let mut terms: Vec<f64> = x.iter().map(|x| x.abs()).collect();
    terms.resize(x.len() + model.num_rows(), 0.0);
    for (j, value) in x.iter().enumerate().filter(|(_, value)| **value != 0.0) {
        model.column(j).for_each(|(i, a)| terms[x.len() + i] += (a * value).abs());
    }
    terms
}

/// `(|A|'|y|, |y|)`
fn dual_terms(model: &Model, y: &[f64]) -> Vec<f64> {
    let of_column = |j| model.column(j).map(|(i, a)| (a * y[i]).abs()).sum();
    (0..model.num_cols()).map(of_column).chain(y.iter().map(|y| y.abs())).collect()
}

fn allowances(mut terms: Vec<f64>, tolerance: f64) -> Vec<f64> {
    let floor = tolerance + SPREAD * largest(&terms);
    terms.iter_mut().for_each(|term| *term = floor + ROUND_OFF * *term);
    terms
}

/// The point is within its bounds, and the nonbasic variables of `basis` are where it says.
pub fn primal(model: &Model, solution: &Solution, basis: &Basis, tolerance: f64) -> Check {
    let allowed = allowances(primal_terms(model, &solution.x), tolerance);
    let values = solution.x.iter().chain(&solution.row_activity);
    for (j, ((&value, (lower, upper)), status)) in values.zip(model.all_bounds()).zip(basis.all()).enumerate() {
        let within = value.is_finite() && value >= lower - allowed[j] && value <= upper + allowed[j];
        ensure(within, || format!("{} is {value:e}, outside [{lower:e}, {upper:e}]", describe(model, j)))?;
        let rest = match status {
            BasisStatus::Basic => value,
            BasisStatus::AtLower => lower,
            BasisStatus::AtUpper => upper,
            BasisStatus::AtZero => 0.0,
        };
        ensure((value - rest).abs() <= allowed[j], || format!("{} is {value:e}, not {rest:e}", describe(model, j)))?;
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

    let mut terms = dual_terms(model, &solution.y);
    terms.iter_mut().zip(&model.cost).for_each(|(term, cost)| *term += cost.abs());
    let allowed = allowances(terms, tolerances.dual);
    let duals = solution.z.iter().chain(&solution.y).map(|dual| model.sense.sign() * dual);
    for (j, ((dual, (lower, upper)), status)) in duals.zip(model.all_bounds()).zip(basis.all()).enumerate() {
        let wrong = match status {
            BasisStatus::Basic | BasisStatus::AtZero => dual.abs(),
            _ if lower == upper => 0.0,
            BasisStatus::AtLower => -dual,
            BasisStatus::AtUpper => dual,
        };
        ensure(dual.is_finite() && wrong <= allowed[j], || format!("{} has the dual {dual:e}", describe(model, j)))?;
    }
    Ok(())
}

/// The first variable whose lower bound is above its upper bound.
pub fn crossed_bounds(model: &Model) -> Option<String> {
    let (j, (lower, upper)) = model.all_bounds().enumerate().find(|(_, (lower, upper))| lower > upper)?;
    Some(format!("{} has the lower bound {lower} above the upper bound {upper}", describe(model, j)))
}

/// With `z = −A'y`, the bounds that the signs of `(z, y)` select are finite and sum to a positive gain.
pub fn dual_ray(model: &Model, y: &[f64]) -> Check {
    let terms = dual_terms(model, y);
    let duals = (0..model.num_cols()).map(|j| -model.matrix.dot(j, y)).chain(y.iter().copied());
    let (mut gain, mut gain_terms, mut strays) = (0.0, 0.0, Vec::new());
    for (j, (dual, (lower, upper))) in duals.zip(model.all_bounds()).enumerate().filter(|(_, (dual, _))| *dual != 0.0) {
        let bound = if dual > 0.0 { lower } else { upper };
        if bound.is_finite() {
            gain += dual * bound;
            gain_terms += terms[j] * bound.abs();
        } else {
            strays.push((j, dual.abs()));
        }
    }
    ray_quality(model, (gain, gain_terms), &strays, &terms)
}

/// The direction improves the objective and heads for no finite bound.
pub fn primal_ray(model: &Model, direction: &[f64]) -> Check {
    let activity = model.matrix.combine(direction);
    let moves = direction.iter().chain(&activity).zip(model.all_bounds()).enumerate();
    let blocked = moves
        .filter(|(_, (step, (lower, upper)))| **step != 0.0 && if **step > 0.0 { upper } else { lower }.is_finite());
    let strays: Vec<_> = blocked.map(|(j, (step, _))| (j, step.abs())).collect();
    let gain = -model.sense.sign() * dot(&model.cost, direction);
    let gain_terms = model.cost.iter().zip(direction).map(|(c, d)| (c * d).abs()).sum();
    ray_quality(model, (gain, gain_terms), &strays, &primal_terms(model, direction))
}

fn ray_quality(model: &Model, (gain, gain_terms): (f64, f64), strays: &[(usize, f64)], terms: &[f64]) -> Check {
    ensure(gain > ROUND_OFF * gain_terms && gain.is_finite(), || format!("the ray's gain is {gain:e}"))?;
    let floor = SPREAD * largest(terms);
    for &(j, size) in strays {
        let harmless = size <= RAY_QUALITY * gain && size <= RAY_ROUND_OFF * terms[j] + floor;
        ensure(harmless, || format!("the ray strays by {size:e} at {}, for a gain of {gain:e}", describe(model, j)))?;
    }
    Ok(())
}
