//! What a vertex violates, which of that may stay, and the model that corrects the rest.
//!
//! A violation stays if it is within the tolerance, both absolutely and as a share of its
//! [spread](super::sensitivity). Any other is an *error*, however small, as small ones add up.

use super::arithmetic::Arithmetic;
use super::relaxed::Relaxed;
use super::vertex::Vertex;
use super::{FINE, sensitivity};
use crate::linalg::dense::{greater, lesser};
use crate::model::{BasisStatus, Lp};
use crate::simplex::Goal;

/// The correction magnifies the largest error to this: far above the perturbations, and with digits to spare.
const MAGNIFIED: f64 = 1e-2;
/// A magnified reduced cost is cut to this, which keeps its variable out just as well.
const MOST_COST: f64 = 1e8;

/// Of a basic variable's bound, or of the sign of a nonbasic one's reduced cost. In scaled units.
#[derive(Clone, Copy)]
struct Violation {
    variable: usize,
    size: f64,
    spread: f64,
    is_error: bool,
}

pub struct Errors {
    primal: Vec<Violation>,
    dual: Vec<Violation>,
}

fn errors_among(violations: &[Violation]) -> impl Iterator<Item = &Violation> {
    violations.iter().filter(|violation| violation.is_error)
}

fn largest_error(violations: &[Violation]) -> Option<f64> {
    errors_among(violations).map(|violation| violation.size).reduce(greater)
}

/// `found` has each violation's variable, size, absolute room and likely error. One within that error is real only if
/// it passes its whole spread, as it can in whole numbers.
fn judge(found: Vec<(usize, f64, f64, f64)>, tolerance: f64, spread: impl Fn(usize) -> f64) -> Vec<Violation> {
    let judged = |(variable, size, room, error): (usize, f64, f64, f64)| {
        let spread = spread(variable);
        let allowed = lesser(room, greater(tolerance, FINE) * spread);
        Violation { variable, size, spread, is_error: size > greater(allowed, lesser(error, spread)) }
    };
    found.into_iter().map(judged).collect()
}

impl Errors {
    pub fn of(basis: &mut impl Arithmetic, relaxed: &Relaxed, vertex: &Vertex) -> Errors {
        let (mut misses, mut wrong_signs) = (Vec::new(), Vec::new());
        for j in vertex.suspects(relaxed) {
            let (found, size, room, error) = if vertex.statuses[j] == BasisStatus::Basic {
                let (slack, is_upper) = vertex.least_slack(relaxed, j);
                (&mut misses, -slack, relaxed.primal_room(j, is_upper), vertex.error_in_value(j))
            } else {
                let size = relaxed.dual_violation(j, vertex.statuses[j], vertex.duals[j].rounded());
                (&mut wrong_signs, size, relaxed.dual_room(j), vertex.error_in_dual(relaxed, j))
            };
            if size > error || vertex.is_steady(relaxed, j, size) {
                found.push((j, size, room, error));
            }
        }
        let mut errors = Errors { primal: Vec::new(), dual: Vec::new() };
        if !misses.is_empty() {
            let spreads = vertex.value_spreads(basis, relaxed);
            errors.primal = judge(misses, relaxed.tolerances.primal, |j| spreads[j]);
        }
        if !wrong_signs.is_empty() {
            let spread = sensitivity::of_duals(basis, relaxed.scaled, vertex.y(), |j| relaxed.uncertain_cost(j));
            errors.dual = judge(wrong_signs, relaxed.tolerances.dual, spread);
        }
        errors
    }

    /// Zero if there is none.
    pub fn largest(&self) -> f64 {
        largest_error(&self.primal).or(largest_error(&self.dual)).unwrap_or(0.0)
    }

    /// The variables whose violations stay.
    pub fn excused(&self) -> impl Iterator<Item = usize> {
        self.primal.iter().chain(&self.dual).filter(|v| !v.is_error).map(|violation| violation.variable)
    }

    /// A free variable that is left out although more than the data's last digits speak for it. It follows from
    /// others in data of single precision, or it is the highest power of an ill-conditioned fit.
    pub fn nearly_redundant(&self, vertex: &Vertex) -> Option<usize> {
        let is_free = |violation: &&Violation| vertex.statuses[violation.variable] == BasisStatus::AtZero;
        self.dual.iter().filter(is_free).find(|v| v.size > FINE * v.spread).map(|violation| violation.variable)
    }

    /// Whether a reduced cost that is in error belongs to a variable with an infinite range.
    pub fn may_fall_without_end(&self, lp: &Lp) -> bool {
        errors_among(&self.dual).any(|v| (lp.upper[v.variable] - lp.lower[v.variable]).is_infinite())
    }

    /// The model centred on the vertex, with the errors of one side magnified and every other violation
    /// taken away. The other side keeps its scale, as its steps are not small.
    pub fn correction(&self, relaxed: &Relaxed, vertex: &Vertex) -> Goal<'static> {
        let magnify = |error: f64| (MAGNIFIED / error).clamp(1.0, 1e100);
        let (primal_error, dual_error) = (largest_error(&self.primal), largest_error(&self.dual));
        let bound_factor = primal_error.map_or(1.0, magnify);
        let cost_factor = dual_error.filter(|_| primal_error.is_none()).map_or(1.0, magnify);
        let variables = vertex.statuses.len();
        let (mut cost, mut lower, mut upper) = (vec![0.0; variables], vec![0.0; variables], vec![0.0; variables]);
        for (j, &status) in vertex.statuses.iter().enumerate() {
            if status == BasisStatus::AtZero {
                (lower[j], upper[j]) = (f64::NEG_INFINITY, f64::INFINITY);
            } else if !relaxed.is_fixed(j) {
                let (above_lower, below_upper) = vertex.slacks(relaxed, j);
                (lower[j], upper[j]) = (-bound_factor * above_lower.max(0.0), bound_factor * below_upper.max(0.0));
            }
            let dual = vertex.duals[j].rounded();
            if status != BasisStatus::Basic && relaxed.dual_violation(j, status, dual) <= 0.0 {
                cost[j] = dual;
            }
        }
        for &Violation { variable: j, .. } in errors_among(&self.primal) {
            let (above_lower, below_upper) = vertex.slacks(relaxed, j);
            (lower[j], upper[j]) = (-bound_factor * above_lower, bound_factor * below_upper);
        }
        if primal_error.is_none() {
            errors_among(&self.dual).for_each(|v| cost[v.variable] = vertex.duals[v.variable].rounded());
        }
        let most = MOST_COST.max(dual_error.unwrap_or(0.0));
        cost.iter_mut().for_each(|cost| *cost = (cost_factor * *cost).clamp(-most, most));
        Goal { cost: cost.into(), lower: lower.into(), upper: upper.into() }
    }
}

impl std::fmt::Display for Errors {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let is_primal = largest_error(&self.primal).is_some();
        let (side, violations) = if is_primal { ("primal", &self.primal) } else { ("dual", &self.dual) };
        let count = errors_among(violations).count();
        write!(f, "{count} {side} errors, of up to {:.1e}", self.largest())
    }
}
