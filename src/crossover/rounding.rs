//! Rounding a point: each variable is either put on a bound, keeping its reduced cost, or left between
//! its bounds with a reduced cost of zero.

use crate::basis::State;
use crate::checkpoint::Checkpoint;
use crate::linalg::dense::{greater, lesser};
use crate::model::{Lp, Point};

/// A smaller reduced cost holds no variable on a bound, and a smaller distance keeps none off it. If all
/// are that small, they are only noise.
const NEGLIGIBLE: f64 = 1e-7;

/// By variable.
pub struct Rounded {
    /// Never `Basic`.
    pub states: Vec<State>,
    pub values: Vec<f64>,
    pub duals: Vec<f64>,
    /// For the basis: the variables between their bounds, the most clearly so first.
    pub candidates: Vec<u32>,
}

impl Rounded {
    pub fn new(lp: &Lp, point: &Point, checkpoint: &Checkpoint) -> Rounded {
        // With no duals, nothing says that a variable belongs on a bound but its being there.
        let duals = || if point.y.len() == lp.m() { lp.duals(&point.y) } else { vec![0.0; lp.variables()] };
        let (values, mut duals) = checkpoint.both(2 * lp.pass_work(), || lp.values(&point.x), duals);
        let distance = |j: usize| greater(0.0, lesser(values[j] - lp.lower[j], lp.upper[j] - values[j]));
        let weight = dual_per_primal((0..values.len()).map(|j| (distance(j), duals[j].abs())));

        let room = |j: usize, dual: f64| if dual > 0.0 { values[j] - lp.lower[j] } else { lp.upper[j] - values[j] };
        let is_held = |j: usize, dual: f64| dual.abs() > NEGLIGIBLE && weight * room(j, dual) <= dual.abs();
        // How far the variables that belong on bounds are from them shows the point's error.
        let on_bounds = (0..values.len()).filter(|&j| is_held(j, duals[j]) || lp.lower[j] == lp.upper[j]);
        let noise = typical_error(on_bounds.map(|j| room(j, duals[j]).abs())).max(NEGLIGIBLE);

        let (mut states, mut inside) = (Vec::with_capacity(values.len()), Vec::new());
        for (j, (&value, dual)) in values.iter().zip(&mut duals).enumerate() {
            let is_held = is_held(j, *dual);
            let at_upper = if is_held { *dual < 0.0 } else { lp.upper[j] - value < value - lp.lower[j] };
            let state = match at_upper {
                _ if lp.lower[j] == lp.upper[j] => State::Fixed,
                _ if !is_held && distance(j) > noise => State::Between,
                true => State::AtUpper,
                false => State::AtLower,
            };
            if state == State::Between {
                inside.push((weight * lesser(distance(j), 1e30) / (dual.abs() + 1e-30), j as u32));
            }
            if state.dual_violation(*dual) > 0.0 {
                *dual = 0.0;
            }
            states.push(state);
        }
        inside.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        Rounded { states, values, duals, candidates: inside.into_iter().map(|(_, j)| j).collect() }
    }

    /// For the optimal vertex of a similar model. A variable that rests on a bound with no reduced cost was most likely
    /// basic there, and as a candidate for the basis it needs no dual push to get in.
    pub fn of_vertex(lp: &Lp, point: &Point, checkpoint: &Checkpoint) -> Rounded {
        let mut rounded = Rounded::new(lp, point, checkpoint);
        if point.y.is_empty() {
            return rounded;
        }
        for (j, (&state, dual)) in rounded.states.iter().zip(&mut rounded.duals).enumerate() {
            if state != State::Between && dual.abs() <= NEGLIGIBLE {
                *dual = 0.0;
                rounded.candidates.push(j as u32);
            }
        }
        rounded
    }

    /// The model with each variable fixed that is on a bound, and no costs.
    pub fn face(&self, lp: &Lp) -> Lp {
        let mut face = Lp { cost: vec![0.0; lp.n()], offset: 0.0, ..lp.clone() };
        for (j, state) in self.states.iter().enumerate() {
            match state {
                State::AtLower => face.upper[j] = lp.lower[j],
                State::AtUpper => face.lower[j] = lp.upper[j],
                _ => {}
            }
        }
        face
    }
}

/// The size that few of the errors pass, among those that are not zero.
pub fn typical_error(errors: impl Iterator<Item = f64>) -> f64 {
    let mut errors: Vec<f64> = errors.filter(|&error| error > 0.0).collect();
    let at = errors.len() * 9 / 10;
    if errors.is_empty() { 0.0 } else { *errors.select_nth_unstable_by(at, f64::total_cmp).1 }
}

/// The size of a typical reduced cost over that of a typical distance from a bound. Weighting each
/// by itself keeps the many near-zeros of either kind from counting.
fn dual_per_primal(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (mut roots, mut sums) = ([0.0; 2], [0.0; 2]);
    for (distance, dual) in pairs.filter(|(distance, _)| distance.is_finite()) {
        for (k, size) in [distance, dual].into_iter().enumerate() {
            roots[k] += size.sqrt().sqrt();
            sums[k] += size.sqrt();
        }
    }
    let ratio = ((sums[1] / roots[1]) / (sums[0] / roots[0])).powi(4);
    if ratio.is_normal() { ratio } else { 1.0 }
}
