//! What a ray proves.
//!
//! Its *gain* is what makes it a proof: the sum of the bounds that a dual ray prices, or the fall of the
//! objective along a primal one. The gain must survive when every bound, or cost, gives way by its
//! tolerance. A *stray* is a sum that points the wrong way, and only its own terms can excuse it.

use super::{Check, allowance, describe};
use crate::linalg::double_double::{DoubleDouble, precise_dot, rounded, widened};
use crate::model::Model;

/// A stray below this share of its terms is the round-off of double-double, in an ill-conditioned solve.
const EXACT: f64 = 1e-25;
/// One below this share is what rounding the model's entries to doubles can cause.
const ROUNDED: f64 = 1e-14;
/// The most that such a stray may be, for each unit of the gain.
const STRAY_PER_GAIN: f64 = 5e-7;
/// No cost gives way by more than this share of itself, so that a small objective keeps its rays.
const COST_SHARE: f64 = 1e-9;

#[derive(Debug)]
pub enum Proof {
    /// The ray proves nothing, for this reason.
    Void(String),
    /// Its gain is within the tolerances.
    Weak(Support),
    /// It holds for a matrix that differs from the caller's by round-off, entry by entry.
    Rounded,
    Exact,
}

/// The bounds or the costs that make up a ray's gain.
#[derive(Debug, Default)]
pub struct Support {
    pub gain: f64,
    /// The magnitude of the gain's terms.
    pub terms: f64,
    pub members: Vec<Member>,
    /// Whether the ray is free of strays.
    pub exact: bool,
}

impl Support {
    /// The member that can take the most off the gain.
    pub fn roomiest(&self) -> Option<Member> {
        self.members.iter().copied().max_by(|a, b| a.room().total_cmp(&b.room()))
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Member {
    pub variable: usize,
    /// The ray's entry. For a dual ray it is positive on a lower bound.
    pub weight: f64,
    /// How far the bound or the cost may give way.
    pub allowance: f64,
}

impl Member {
    fn room(&self) -> f64 {
        self.weight.abs() * self.allowance
    }
}

struct Stray {
    variable: usize,
    size: f64,
    terms: f64,
}

/// With `z = −A'y`, the bounds that the signs of `(z, y)` select are finite and sum to a positive gain.
pub fn infeasibility(model: &Model, y: &[DoubleDouble], tolerance: f64) -> Proof {
    let z = model.matrix.precise_residuals(vec![DoubleDouble::default(); model.num_cols()], y);
    let (multipliers, mut gain) = (rounded(y), DoubleDouble::default());
    let (mut support, mut strays) = (Support::default(), Vec::new());
    for (variable, (&dual, (lower, upper))) in z.iter().chain(y).zip(model.all_bounds()).enumerate() {
        let weight = dual.rounded();
        let bound = if weight > 0.0 { lower } else { upper };
        if weight == 0.0 {
            continue;
        } else if bound.is_finite() {
            gain = gain.plus_product(bound, dual);
            support.terms += (weight * bound).abs();
            support.members.push(Member { variable, weight, allowance: allowance(tolerance, bound) });
        } else {
            let terms = if variable < z.len() { model.matrix.dot_terms(variable, &multipliers) } else { weight.abs() };
            strays.push(Stray { variable, size: weight.abs(), terms });
        }
    }
    support.gain = gain.rounded();
    grade(model, support, &strays)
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
    let mut support = Support { gain, ..Support::default() };
    for (variable, (&weight, &cost)) in steps.iter().zip(&model.cost).enumerate() {
        if weight != 0.0 && cost != 0.0 {
            support.terms += (weight * cost).abs();
            let allowance = allowance(tolerance.min(COST_SHARE * cost.abs()), cost);
            support.members.push(Member { variable, weight, allowance });
        }
    }
    grade(model, support, &strays)
}

fn grade(model: &Model, mut support: Support, strays: &[Stray]) -> Proof {
    let gain = support.gain;
    if !(gain > 0.0 && gain.is_finite()) {
        return Proof::Void(format!("the ray's gain is {gain:e}"));
    }
    let lost: f64 = support.members.iter().map(Member::room).sum();
    let is_weak = gain <= lost;
    support.exact = true;
    for &Stray { variable, size, terms } in strays {
        let exact = size <= EXACT * terms;
        let harmless = exact || (size <= ROUNDED * terms && (is_weak || size <= STRAY_PER_GAIN * gain));
        if !harmless {
            let place = describe(model, variable);
            return Proof::Void(format!("the ray strays by {size:e} at {place}, for a gain of {gain:e}"));
        }
        support.exact &= exact;
    }
    match (is_weak, support.exact) {
        (true, _) => Proof::Weak(support),
        (false, false) => Proof::Rounded,
        (false, true) => Proof::Exact,
    }
}

impl Proof {
    pub fn strength(&self) -> u8 {
        match self {
            Proof::Void(_) => 0,
            Proof::Weak(_) => 1,
            Proof::Rounded => 2,
            Proof::Exact => 3,
        }
    }

    fn holds(self) -> Check {
        match self {
            Proof::Void(fault) => Err(fault),
            Proof::Weak(support) => Err(format!("the ray's gain of {:e} is round-off", support.gain)),
            Proof::Rounded | Proof::Exact => Ok(()),
        }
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
