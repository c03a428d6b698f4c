//! The bounds that a basis works with, which its clients may change, and where variables rest on them.

use super::{FactoredBasis, State};
use crate::linalg::{copied, scan};
use crate::model::Lp;
use std::hint::select_unpredictable;

/// By variable.
pub(super) struct Bounds {
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// Since they were last restored.
    changed: bool,
}

impl Bounds {
    pub(super) fn of(lp: &Lp) -> Bounds {
        Bounds { lower: copied(&lp.lower), upper: copied(&lp.upper), changed: false }
    }

    #[inline(always)]
    pub(super) fn get(&self, j: usize) -> (f64, f64) {
        (self.lower[j], self.upper[j])
    }
}

/// The state and the value at the bound that is asked for, or else wherever the bounds allow.
#[inline(always)]
fn resting((lower, upper): (f64, f64), at_upper: bool) -> (State, f64) {
    let (has_lower, has_upper) = (lower > f64::NEG_INFINITY, upper < f64::INFINITY);
    let is_at_upper = has_upper & (at_upper | !has_lower);
    let otherwise = select_unpredictable(has_lower, State::AtLower, State::Between);
    let state = select_unpredictable(is_at_upper, State::AtUpper, otherwise);
    let value = select_unpredictable(is_at_upper, upper, select_unpredictable(has_lower, lower, 0.0));
    (select_unpredictable(lower == upper, State::Fixed, state), value)
}

impl FactoredBasis<'_> {
    #[inline(always)]
    pub fn bounds(&self, j: usize) -> (f64, f64) {
        self.bounds.get(j)
    }

    /// The distance between a variable's bounds.
    #[inline(always)]
    pub fn range(&self, j: usize) -> f64 {
        self.bounds.upper[j] - self.bounds.lower[j]
    }

    /// Makes a nonbasic variable rest at its upper or lower bound, or else wherever it can.
    #[inline]
    pub fn rest(&mut self, j: usize, at_upper: bool) {
        self.is_computed = false;
        (self.state[j], self.value[j]) = resting(self.bounds.get(j), at_upper);
    }

    /// The same for each variable from the `first` on, of which none is basic.
    #[inline(always)]
    pub(super) fn rest_all(&mut self, first: usize, at_upper: impl Iterator<Item = bool>) {
        self.is_computed = false;
        let bounds = self.bounds.lower[first..].iter().zip(&self.bounds.upper[first..]);
        let variables = self.state[first..].iter_mut().zip(&mut self.value[first..]).zip(bounds).zip(at_upper);
        scan::each(variables, |(((state, value), (&lower, &upper)), at_upper)| {
            (*state, *value) = resting((lower, upper), at_upper);
        });
    }

    #[inline]
    pub fn is_nearer_upper(&self, j: usize, value: f64) -> bool {
        self.bounds.upper[j] - value < value - self.bounds.lower[j]
    }

    #[inline]
    pub fn rest_near(&mut self, j: usize, value: f64) {
        self.rest(j, self.is_nearer_upper(j, value));
    }

    /// Leaves a nonbasic variable between its bounds.
    pub fn leave_between(&mut self, j: usize, value: f64) {
        (self.state[j], self.value[j], self.is_computed) = (State::Between, value, false);
    }

    /// Replaces all bounds. Each nonbasic variable keeps its side if it can.
    pub fn set_bounds(&mut self, bounds: impl Fn(usize) -> (f64, f64)) {
        (0..self.state.len()).for_each(|j| (self.bounds.lower[j], self.bounds.upper[j]) = bounds(j));
        self.bounds.changed = true;
        self.lift_limits();
    }

    /// Goes back to these bounds, unless none has changed since the last call.
    pub fn restore_bounds(&mut self, lower: &[f64], upper: &[f64]) {
        if self.bounds.changed {
            self.set_bounds(|j| (lower[j], upper[j]));
            self.bounds.changed = false;
        }
    }

    /// Changes the bounds of a nonbasic variable, and makes it rest at one.
    pub fn confine(&mut self, j: usize, (lower, upper): (f64, f64), at_upper: bool) {
        (self.bounds.lower[j], self.bounds.upper[j], self.bounds.changed) = (lower, upper, true);
        self.rest(j, at_upper);
    }

    /// Changes the bounds of a basic variable.
    pub fn set_basic_bounds(&mut self, position: usize, (lower, upper): (f64, f64)) {
        let j = self.variable_at(position);
        (self.bounds.lower[j], self.bounds.upper[j]) = (lower, upper);
        self.limit(position, (lower, upper));
    }

    /// Gives a basic variable other bounds for as long as it stays at its position in these factors.
    pub fn limit(&mut self, position: usize, (lower, upper): (f64, f64)) {
        (self.basics[position].lower, self.basics[position].upper) = (lower, upper);
        self.bounds.changed = true;
    }

    /// Brings every variable in line with its own bounds.
    pub fn lift_limits(&mut self) {
        for j in 0..self.state.len() {
            if self.state[j] != State::Basic {
                self.rest(j, self.state[j] == State::AtUpper);
            }
        }
        for (basic, &j) in self.basics.iter_mut().zip(&self.header) {
            (basic.lower, basic.upper) = self.bounds.get(j as usize);
        }
        self.meter.work += 4 * self.state.len();
    }
}
