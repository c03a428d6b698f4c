//! The changes to costs and bounds that keep a basis feasible and off degenerate vertices, and
//! their removal.

use super::{Simplex, State};
use crate::linalg::dense::largest;
use crate::linalg::scatter;

/// The size of a perturbation, relative to 1 + the cost or bound: a few tolerances, so that it
/// breaks ties and yet leaves little to clean up.
const PERTURBATION: f64 = 5e-7;

impl Simplex<'_> {
    pub fn is_primal_feasible(&self) -> bool {
        self.basics.iter().all(|basic| basic.violation() <= self.tolerances.primal)
    }

    pub fn is_dual_feasible(&self) -> bool {
        self.row.priced().all(|j| self.state[j].dual_violation(self.dual[j]) <= self.tolerances.dual)
    }

    pub(super) fn restore_costs(&mut self) {
        let (given, rest) = self.working.cost.split_at_mut(self.goal.cost.len());
        given.copy_from_slice(&self.goal.cost);
        rest.fill(0.0);
    }

    pub(super) fn restore_bounds(&mut self) {
        if std::mem::take(&mut self.working.bounds_changed) {
            self.working.lower.copy_from_slice(&self.goal.lower);
            self.working.upper.copy_from_slice(&self.goal.upper);
            self.adopt_bounds();
        }
    }

    /// Brings the variables in line with new working bounds.
    pub(super) fn adopt_bounds(&mut self) {
        for j in 0..self.state.len() {
            if self.state[j] != State::Basic {
                self.rest(j, self.state[j] == State::AtUpper);
            }
        }
        for (basic, &j) in self.basics.iter_mut().zip(&self.header) {
            (basic.lower, basic.upper) = (self.working.lower[j as usize], self.working.upper[j as usize]);
        }
        self.work += 4 * self.state.len();
    }

    /// Changes a nonbasic variable's cost so that its reduced cost is `dual`.
    pub(super) fn shift_cost(&mut self, j: usize, dual: f64) {
        self.working.cost[j] += dual - self.dual[j];
        self.dual[j] = dual;
    }

    /// Moves each nonbasic cost a little to its feasible side.
    pub(super) fn perturb_costs(&mut self, strength: f64) {
        let size = strength * PERTURBATION * largest(&self.goal.cost).clamp(1e-2, 1.0);
        for j in self.row.priced() {
            let sign = match self.state[j] {
                State::AtLower => 1.0,
                State::AtUpper => -1.0,
                _ => continue,
            };
            let change = sign * size * (1.0 + self.working.cost[j].abs()) * (1.0 + scatter(j + self.pivots as usize));
            self.working.cost[j] += change;
            self.dual[j] += change;
        }
    }

    /// Mends each reduced cost of the wrong sign by a shift, or if it is worse than `least_flip`
    /// and the variable is boxed, by a flip.
    pub(super) fn force_dual_feasibility(&mut self, least_flip: f64) {
        for at in 0..self.row.priced_count() {
            let j = self.row.priced_at(at);
            let violation = self.state[j].dual_violation(self.dual[j]);
            if violation <= self.tolerances.dual {
                continue;
            }
            if violation > least_flip && self.is_boxed(j) {
                self.rest(j, self.dual[j] < 0.0);
            } else if self.state[j] == State::Between {
                self.shift_cost(j, 0.0);
            } else {
                self.shift_cost(j, -self.dual[j].signum() * (1.0 + scatter(j)) * self.tolerances.dual);
            }
        }
    }

    pub(super) fn is_boxed(&self, j: usize) -> bool {
        (self.working.upper[j] - self.working.lower[j]).is_finite()
    }

    /// Widens a basic variable's bounds to leave it at least `margin` times a random 1 to 2 inside.
    pub(super) fn widen_bounds(&mut self, position: usize, margin: f64) {
        let (j, basic) = (self.header[position] as usize, &mut self.basics[position]);
        let room = margin * (1.0 + scatter(j));
        if basic.value - basic.lower < 0.5 * margin {
            basic.lower = basic.value - room;
            self.working.lower[j] = basic.lower;
        }
        if basic.upper - basic.value < 0.5 * margin {
            basic.upper = basic.value + room;
            self.working.upper[j] = basic.upper;
        }
        self.working.bounds_changed = true;
    }

    /// Moves the bounds away from the basic variables that sit on them. Fixed ones are left to
    /// leave, and in phase 1 the violating ones keep the bounds that they are heading for.
    pub(super) fn perturb_bounds(&mut self, strength: f64, phase_1: bool) {
        for position in 0..self.basics.len() {
            let basic = self.basics[position];
            if basic.lower < basic.upper && !(phase_1 && self.working.cost[self.header[position] as usize] != 0.0) {
                self.widen_bounds(position, strength * PERTURBATION * (1.0 + basic.value.abs()));
            }
        }
        self.work += 5 * self.basics.len();
    }
}
