//! What a ray proves.
//!
//! Its *gain* is what makes it a proof: the sum of the bounds that a dual ray prices, or the fall of the
//! objective along a primal one. The gain must survive when every bound, or cost, gives way by its
//! tolerance. A *stray* is a sum that points the wrong way, and only its own terms can excuse it.

use super::{Check, allowance, describe};
use crate::linalg::double_double::{DoubleDouble, precise_dot, rounded, widened};
use crate::model::Model;
use crate::model::digits::{LAST_DIGITS, uncertain};

/// A stray below this share of its terms is the round-off of double-double, in an ill-conditioned solve.
pub const EXACT: f64 = 1e-25;
/// One below this share can come from the last digits of the entries, once a solve has magnified them.
const ROUNDED: f64 = 1e-9;
/// The most that such a stray may be, for each unit of the gain.
const STRAY_PER_GAIN: f64 = 5e-7;

#[derive(Debug, PartialEq)]
pub enum Proof {
    /// The ray proves nothing, for this reason.
    Void(String),
    /// It holds for a matrix that differs from the caller's in its last digits, entry by entry.
    Rounded,
    Exact,
}

struct Stray {
    variable: usize,
    size: f64,
    terms: f64,
}

/// With `z = −A'y`, the bounds that the signs of `(z, y)` select are finite and sum to a positive gain.
pub fn infeasibility(model: &Model, y: &[DoubleDouble], tolerance: f64) -> Proof {
    let z = model.matrix.precise_residuals(vec![DoubleDouble::default(); model.num_cols()], y);
    let multipliers = rounded(y);
    let (mut gain, mut tolerated, mut strays) = (DoubleDouble::default(), 0.0, Vec::new());
    for (variable, (&dual, (lower, upper))) in z.iter().chain(y).zip(model.all_bounds()).enumerate() {
        let weight = dual.rounded();
        let bound = if weight > 0.0 { lower } else { upper };
        if weight == 0.0 {
            continue;
        } else if bound.is_finite() {
            gain = gain.plus_product(bound, dual);
            tolerated += weight.abs() * allowance(tolerance, bound);
        } else {
            let terms = if variable < z.len() { model.matrix.dot_terms(variable, &multipliers) } else { weight.abs() };
            strays.push(Stray { variable, size: weight.abs(), terms });
        }
    }
    grade(model, gain.rounded(), tolerated, &strays)
}

/// The direction improves the objective and heads for no finite bound.
pub fn unboundedness(model: &Model, direction: &[DoubleDouble], tolerance: f64) -> Proof {
    let (steps, activity) = (rounded(direction), rounded(&model.matrix.precise_combine(direction)));
    let terms = steps.iter().map(|step| step.abs()).chain(model.matrix.combine_terms(&steps));
    let mut strays = Vec::new();
    for (variable, ((&step, terms), (lower, upper))) in
        steps.iter().chain(&activity).zip(terms).zip(model.all_bounds()).enumerate()
    {
        if step != 0.0 && if step > 0.0 { upper } else { lower }.is_finite() {
            strays.push(Stray { variable, size: step.abs(), terms });
        }
    }
    let gain = -model.sense.sign() * precise_dot(0.0, &model.cost, direction).rounded();
    let tolerated = |(step, &cost): (&f64, &f64)| step.abs() * (tolerance + LAST_DIGITS * uncertain(cost));
    grade(model, gain, steps.iter().zip(&model.cost).map(tolerated).sum(), &strays)
}

fn grade(model: &Model, gain: f64, tolerated: f64, strays: &[Stray]) -> Proof {
    if !(gain > tolerated && gain.is_finite()) {
        return Proof::Void(format!("the ray's gain is only {gain:e}"));
    }
    let mut proof = Proof::Exact;
    for &Stray { variable, size, terms } in strays {
        if size <= EXACT * terms {
            continue;
        } else if size <= ROUNDED * terms && size <= STRAY_PER_GAIN * gain {
            proof = Proof::Rounded;
        } else {
            let place = describe(model, variable);
            return Proof::Void(format!("the ray strays by {size:e} at {place}, for a gain of {gain:e}"));
        }
    }
    proof
}

impl Proof {
    pub fn holds(self) -> Check {
        if let Proof::Void(fault) = self { Err(fault) } else { Ok(()) }
    }
}

/// Whether a dual ray still proves its point as the doubles that the caller gets.
pub fn dual_ray(model: &Model, y: &[f64]) -> Check {
    infeasibility(model, &widened(y), 0.0).holds()
}

/// The counterpart of [`dual_ray`].
pub fn primal_ray(model: &Model, direction: &[f64]) -> Check {
    unboundedness(model, &widened(direction), 0.0).holds()
}
