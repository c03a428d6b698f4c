//! The scaled model, less what has had to give way within the tolerances.
//!
//! A ray that is too weak to be a proof still stands between the simplex method and an optimum. The
//! fewest bounds then give way, by little more than the ray's gain, or one cost does. Each is kept as
//! the model's number and an addition to it, which may be far below the number's last digit.

use crate::model::check::{Member, Support, Tolerances, allowance};
use crate::simplex::ScaledLp;
use hashbrown::HashMap;

/// Bounds give way by more than the gain: by this share of it, and by this share of its terms. With
/// less, round-off in a nearly dependent row would cut the feasible set in two.
const MARGIN: f64 = 1.0 / 16.0;
const TERMS_MARGIN: f64 = 1e-14;

pub struct Relaxed<'a> {
    pub scaled: &'a ScaledLp<'a>,
    cost_unit: f64,
    tolerances: Tolerances,
    /// By variable, in scaled units: how far the lower and the upper bound have moved out.
    widenings: HashMap<usize, [f64; 2]>,
    shifts: HashMap<usize, f64>,
    /// Only a feasible point is wanted.
    pub ignores_costs: bool,
}

impl<'a> Relaxed<'a> {
    pub fn new(scaled: &'a ScaledLp<'a>, cost_unit: f64, tolerances: Tolerances) -> Relaxed<'a> {
        let (widenings, shifts) = Default::default();
        Relaxed { scaled, cost_unit, tolerances, widenings, shifts, ignores_costs: false }
    }

    pub fn is_widened(&self) -> bool {
        !self.widenings.is_empty()
    }

    pub fn is_shifted(&self) -> bool {
        !self.shifts.is_empty()
    }

    pub fn restore_bounds(&mut self) {
        self.widenings.clear();
    }

    /// Moves one bound further out, in scaled units.
    pub fn widen(&mut self, variable: usize, upper: bool, length: f64) {
        self.widenings.entry(variable).or_default()[usize::from(upper)] += length;
    }

    /// Widens the bounds with the most room until the dual ray has no gain left.
    pub fn widen_against(&mut self, Support { gain, terms, members, .. }: Support) -> Result<(), String> {
        let given = |member: &Member| {
            self.widening(member.variable)[usize::from(member.weight < 0.0)] * self.scaled.unit(member.variable)
        };
        let left = gain - members.iter().map(|member| member.weight.abs() * given(member)).sum::<f64>();
        let mut wanted = (1.0 + MARGIN) * left.max(0.0) + TERMS_MARGIN * terms;
        let with_room = |member: Member| (member.weight.abs() * (member.allowance - given(&member)), member);
        let mut offers: Vec<(f64, Member)> = members.into_iter().map(with_room).filter(|offer| offer.0 > 0.0).collect();
        if offers.is_empty() {
            return Err("the model is at the very edge of the tolerance".into());
        }
        offers.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (room, Member { variable, weight, .. }) in offers {
            self.widen(variable, weight < 0.0, wanted.min(room) / (weight.abs() * self.scaled.unit(variable)));
            wanted -= room;
            if wanted <= 0.0 {
                break;
            }
        }
        Ok(())
    }

    /// Shifts the cost with the most room so that the primal ray has no gain left, and no loss: its
    /// opposite may be a ray too.
    pub fn shift_against(&mut self, support: &Support) -> Result<(), String> {
        let to_scaled = |variable: usize| self.scaled.unit(variable) / self.cost_unit;
        let given = |member: &Member| member.weight * self.cost(member.variable)[1] / to_scaled(member.variable);
        let left = support.gain - support.members.iter().map(given).sum::<f64>();
        let Member { variable, weight, .. } = support.roomiest().ok_or("the ray has no cost to shift")?;
        let shift = left / weight * to_scaled(variable);
        *self.shifts.entry(variable).or_default() += shift;
        Ok(())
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

    /// By how much more a variable may miss one of its bounds and still pass the check.
    pub fn primal_room(&self, j: usize, upper: bool) -> f64 {
        let [bound, given] = if upper { self.upper(j) } else { self.lower(j) };
        allowance(self.tolerances.primal / self.scaled.unit(j), bound) - given.abs()
    }

    /// The counterpart for its reduced cost.
    pub fn dual_room(&self, j: usize) -> f64 {
        let [cost, given] = self.cost(j);
        allowance(self.tolerances.dual * self.scaled.unit(j) / self.cost_unit, cost) - given.abs()
    }
}

/// Out of line, as most models never give way.
#[cold]
#[inline(never)]
fn look_up<T: Copy + Default>(additions: &HashMap<usize, T>, j: usize) -> T {
    additions.get(&j).copied().unwrap_or_default()
}
