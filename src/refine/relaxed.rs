//! The scaled model, less what has had to give way within the tolerances.
//!
//! Each concession is kept as an addition to the model's number, and may be far below that number's last digit.

use crate::linalg::dense::{greater, largest, lesser};
use crate::linalg::{DoubleDouble, scan};
use crate::model::BasisStatus;
use crate::model::check::{Tolerances, allowance};
use crate::model::digits::ROUND_OFF;
use crate::simplex::{ScaledLp, uncertain_size};
use hashbrown::HashMap;
use std::hint::select_unpredictable;

pub struct Relaxed<'a> {
    pub scaled: &'a ScaledLp,
    pub tolerances: Tolerances,
    /// By variable, in scaled units: how far the lower and the upper bound have moved out.
    widenings: HashMap<usize, [f64; 2]>,
    shifts: HashMap<usize, f64>,
    /// A column whose cost gave way for a ray that only pivots of seven digits or so would have blocked.
    pub nearly_redundant: Option<usize>,
    /// Only a feasible point is wanted.
    pub ignores_costs: bool,
    /// No value below this [is far](Relaxed::is_far), whatever its variable.
    pub surely_near: f64,
}

impl<'a> Relaxed<'a> {
    pub fn new(scaled: &'a ScaledLp, tolerances: Tolerances) -> Relaxed<'a> {
        let (widenings, shifts) = Default::default();
        let least_row_factor = scaled.scaling.row.iter().fold(1.0, |least, &factor| lesser(least, factor));
        let most_entry = greater(largest(&scaled.lp.cols.value), 1.0) / least_row_factor;
        let surely_near = far_size(tolerances) / greater(most_entry, largest(&scaled.scaling.col));
        Relaxed { scaled, tolerances, widenings, shifts, nearly_redundant: None, ignores_costs: false, surely_near }
    }

    /// Takes every concession back.
    pub fn restore(&mut self) {
        self.widenings.clear();
        self.shifts.clear();
        self.nearly_redundant = None;
    }

    /// Moves one bound further out.
    pub fn widen(&mut self, variable: usize, upper: bool, length: f64) {
        self.widenings.entry(variable).or_default()[usize::from(upper)] += length;
    }

    pub fn shift_cost(&mut self, column: usize, change: f64) {
        *self.shifts.entry(column).or_default() += change;
    }

    /// Whether every bound is still the model's own.
    pub fn has_own_bounds(&self) -> bool {
        self.widenings.is_empty()
    }

    /// Where each variable rests with these statuses. A basic one is at zero.
    pub fn resting_values(&self, statuses: &[BasisStatus]) -> Vec<DoubleDouble> {
        let (lp, mut values) = (&self.scaled.lp, vec![DoubleDouble::default(); statuses.len()]);
        let variables = values.iter_mut().zip(statuses).zip(lp.lower.iter().zip(&lp.upper));
        scan::each(variables, |((value, &status), (&lower, &upper))| {
            let otherwise = select_unpredictable(status == BasisStatus::AtUpper, upper, 0.0);
            *value = select_unpredictable(status == BasisStatus::AtLower, lower, otherwise).into();
        });
        for (&j, &[down, up]) in &self.widenings {
            values[j] = values[j].plus([-down, 0.0, up, 0.0][statuses[j] as usize]);
        }
        values
    }

    /// By variable.
    pub fn costs(&self) -> Vec<DoubleDouble> {
        let mut costs = vec![DoubleDouble::default(); self.scaled.lp.variables()];
        if !self.ignores_costs {
            scan::each(costs.iter_mut().zip(&self.scaled.lp.cost), |(cost, &own)| *cost = own.into());
            self.shifts.iter().for_each(|(&j, &shift)| costs[j] = costs[j].plus(shift));
        }
        costs
    }

    #[inline]
    fn widening(&self, j: usize) -> [f64; 2] {
        if self.widenings.is_empty() { [0.0; 2] } else { look_up(&self.widenings, j) }
    }

    #[inline]
    pub fn lower(&self, j: usize) -> [f64; 2] {
        [self.scaled.lp.lower[j], -self.widening(j)[0]]
    }

    #[inline]
    pub fn upper(&self, j: usize) -> [f64; 2] {
        [self.scaled.lp.upper[j], self.widening(j)[1]]
    }

    #[inline]
    pub fn is_fixed(&self, j: usize) -> bool {
        (self.scaled.lp.lower[j] == self.scaled.lp.upper[j]) & (self.widening(j) == [0.0; 2])
    }

    #[inline]
    pub fn cost(&self, j: usize) -> [f64; 2] {
        let Some(&cost) = self.scaled.lp.cost.get(j).filter(|_| !self.ignores_costs) else { return [0.0; 2] };
        [cost, if self.shifts.is_empty() { 0.0 } else { look_up(&self.shifts, j) }]
    }

    pub fn uncertain_cost(&self, j: usize) -> f64 {
        uncertain_size(self.cost(j)[0], self.scaled.lp.cost_unit() / self.scaled.unit(j))
    }

    /// Positive if this reduced cost invites a move.
    #[inline(always)]
    pub fn dual_violation(&self, j: usize, status: BasisStatus, dual: f64) -> f64 {
        let may_move = f64::from(!self.is_fixed(j));
        [-dual * may_move, 0.0, dual * may_move, dual.abs()][status as usize]
    }

    /// By how much more a variable may miss one of its bounds and still pass the check.
    pub fn primal_room(&self, j: usize, upper: bool) -> f64 {
        let [bound, given] = if upper { self.upper(j) } else { self.lower(j) };
        room(allowance(self.tolerances.primal / self.scaled.unit(j), bound), given)
    }

    /// The counterpart for its reduced cost.
    pub fn dual_room(&self, j: usize) -> f64 {
        let [cost, given] = self.cost(j);
        room(allowance(self.tolerances.dual * self.scaled.unit(j) / self.scaled.lp.cost_unit(), cost), given)
    }

    /// Whether a variable at this value leaves doubles too few digits to meet the tolerance in its rows.
    pub fn is_far(&self, j: usize, value: f64) -> bool {
        let (scaled, n) = (self.scaled, self.scaled.lp.n());
        let terms = scaled.lp.column(j).map(|(i, a)| a.abs() * scaled.unit(n + i));
        value.abs() >= self.surely_near && value.abs() * terms.fold(scaled.unit(j), greater) > far_size(self.tolerances)
    }

    /// Where a nonbasic variable is nearest to zero: at a bound, or at zero itself if it is between far ones.
    pub fn status_nearest_zero(&self, j: usize) -> BasisStatus {
        let (lower, upper) = (self.scaled.lp.lower[j], self.scaled.lp.upper[j]);
        let is_all_but_free = lower < 0.0 && upper > 0.0 && self.is_far(j, upper.min(-lower));
        if is_all_but_free { BasisStatus::AtZero } else { BasisStatus::resting(lower, upper) }
    }
}

/// The size of a term whose round-off is the tolerance. One tighter than the default does not make ordinary bounds far.
fn far_size(tolerances: Tolerances) -> f64 {
    const USUAL: f64 = 1e-7;
    greater(tolerances.primal, USUAL) / ROUND_OFF
}

/// What is left of an allowance, and at least the round-off in what has been given.
fn room(allowance: f64, given: f64) -> f64 {
    greater(allowance - given.abs(), ROUND_OFF * given.abs())
}

/// Out of line, as most models never give way.
#[cold]
#[inline(never)]
fn look_up<T: Copy + Default>(additions: &HashMap<usize, T>, j: usize) -> T {
    additions.get(&j).copied().unwrap_or_default()
}
