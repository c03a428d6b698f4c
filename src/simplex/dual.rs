//! The dual simplex method with steepest-edge pricing.

use super::dual_ratio::DualRatioTest;
use super::shortlist::Shortlist;
use super::state::Basic;
use super::{Ending, Simplex, State, Step};
use crate::checkpoint::Halt;
use crate::linalg::dense::{greater, largest};
use crate::linalg::scatter;
use crate::lu::Purpose;

/// Smaller entries of the pivot row are taken for zeros, the more readily the older the factors.
const LEAST_PIVOT: f64 = 1e-9;
const LEAST_PIVOT_WHEN_UPDATED: f64 = 1e-7;
/// Before a row counts as proof of infeasibility, entries down to this size get their chance.
const LAST_RESORT_PIVOT: f64 = 1e-11;
/// A row that offers only a pivot below this waits until the others have had their turn.
const DOUBTFUL_PIVOT: f64 = 1e-5;
/// The pivot from the row and from the column may differ by this share.
pub(super) const PIVOT_MISMATCH: f64 = 1e-6;
/// Updated weights can cancel to nothing, or less.
const LEAST_WEIGHT: f64 = 1e-4;
/// The solves that estimate the starting weights, each to within about a half.
const WEIGHT_SAMPLES: usize = 10;
/// This many pivots in a row that gain nothing call for a new perturbation.
const STALL: u32 = 200;
/// Duals this much larger than the costs drown them in round-off. The model is then most likely
/// infeasible, which the primal method's phase 1 shows far sooner.
const RUNAWAY: f64 = 1e7;
/// In phase 1, a free variable's box: wide, so that it enters the basis early.
const FREE_BOX: f64 = 1000.0;

struct Dual {
    rows: Shortlist,
    ratio: DualRatioTest,
    stalled: u32,
}

/// The squared violation, if it counts.
#[inline(always)]
fn infeasibility(basic: &Basic, tolerance: f64) -> f64 {
    let violation = basic.violation();
    if violation > tolerance { violation * violation } else { 0.0 }
}

impl Simplex<'_> {
    /// Makes the basis dual feasible if any is, by solving the model with each infinite bound
    /// replaced by ±1 and each finite one by 0: its optimum has the least sum of dual infeasibilities.
    pub(super) async fn dual_phase_1(&mut self) -> Result<(), Halt> {
        self.compute_duals();
        let stuck = |j: usize| self.state[j].dual_violation(self.dual[j]) > self.tolerances.dual && !self.is_boxed(j);
        if self.row.priced().any(stuck) {
            self.working.lower.fill(0.0);
            self.working.upper.fill(0.0);
            for j in self.row.priced() {
                (self.working.lower[j], self.working.upper[j]) =
                    match (self.lp.lower[j].is_finite(), self.lp.upper[j].is_finite()) {
                        (true, true) => (0.0, 0.0),
                        (true, false) => (0.0, 1.0),
                        (false, true) => (-1.0, 0.0),
                        (false, false) => (-FREE_BOX, FREE_BOX),
                    };
            }
            self.working.bounds_changed = true;
            self.adopt_bounds();
            self.dual_phase_2(1.0).await?;
            self.restore_bounds();
            self.restore_costs();
            self.compute_duals();
        }
        for at in 0..self.row.priced_count() {
            let j = self.row.priced_at(at);
            if self.state[j].dual_violation(self.dual[j]) > self.tolerances.dual && self.is_boxed(j) {
                self.rest(j, self.dual[j] < 0.0);
            }
        }
        Ok(())
    }

    /// From computed duals, pivots until the basis is primal feasible or a row proves that none is.
    /// Returns nothing if the duals run away or the pivots do not end.
    pub(super) async fn dual_phase_2(&mut self, perturbation: f64) -> Result<Option<Ending>, Halt> {
        let runaway = RUNAWAY * (1.0 + largest(&self.goal.cost));
        let last_pivot = self.pivots + 1000 + 10 * self.lp.variables() as u64;
        let mut dual = Dual { rows: Shortlist::new(self.lp.m()), ratio: DualRatioTest::default(), stalled: 0 };
        // The bounds have changed only in phase 1, whose whole point is to flip instead of shifting.
        self.force_dual_feasibility(if self.working.bounds_changed { 0.0 } else { f64::INFINITY });
        self.perturb_costs(perturbation);
        self.estimate_row_weights().await?;
        loop {
            self.compute_values();
            dual.rows.reset();
            let computed_at = self.pivots;
            let step = loop {
                self.pass().await?;
                if dual.stalled > STALL {
                    dual.stalled = 0;
                    self.perturb_costs(perturbation);
                }
                match self.dual_iteration(&mut dual) {
                    Step::Done => {}
                    other => break other,
                }
            };
            match step {
                Step::End(ending) if self.pivots == computed_at => return Ok(Some(ending)),
                Step::End(Ending::Optimal) => continue,
                _ => self.refactorise().await?,
            };
            self.compute_duals();
            if largest(&self.dual[self.lp.n()..]) > runaway || self.pivots > last_pivot {
                return Ok(None);
            }
            self.force_dual_feasibility(1e3 * self.tolerances.dual);
        }
    }

    /// For a vector `g` of random signs, `(B⁻¹g)ᵢ²` has the mean `‖eᵢ'B⁻¹‖²`. So a few solves estimate
    /// all the weights, where exact ones would take a solve each.
    async fn estimate_row_weights(&mut self) -> Result<(), Halt> {
        let (m, is_slack_basis) = (self.lp.m(), self.header.iter().all(|&j| j as usize >= self.lp.n()));
        self.basics.iter_mut().for_each(|basic| basic.weight = if is_slack_basis { 1.0 } else { LEAST_WEIGHT });
        for sample in 0..if is_slack_basis { 0 } else { WEIGHT_SAMPLES } {
            self.factor.solve(
                (0..m).map(|i| (i, 1_f64.copysign(scatter(sample * m + i) - 0.5))),
                Purpose::Dense,
                &mut self.spare,
            );
            self.spare
                .iter()
                .for_each(|(position, value)| self.basics[position].weight += value * value / WEIGHT_SAMPLES as f64);
            self.work += 10 * m;
            self.pass().await?;
        }
        Ok(())
    }

    fn dual_iteration(&mut self, dual: &mut Dual) -> Step {
        let Some((position, postponed)) = self.choose_leaving(&mut dual.rows) else {
            return Step::End(Ending::Optimal);
        };
        let Basic { value, lower, upper, weight } = self.basics[position];
        let excess = if value < lower { value - lower } else { value - upper };
        self.price();
        let updated = self.factor.updates() > 0;
        let entering = loop {
            let least_pivot = if self.factor.updates() > 10 { LEAST_PIVOT_WHEN_UPDATED } else { LEAST_PIVOT };
            let choice = match dual.ratio.choose(self, excess, least_pivot) {
                None if updated => return Step::Refactorise,
                None => dual.ratio.choose(self, excess, LAST_RESORT_PIVOT * weight.sqrt()),
                choice => choice,
            };
            if choice.is_none_or(|(_, size)| size < DOUBTFUL_PIVOT) && !postponed {
                self.basics[position].weight *= 1e4;
                return Step::Done;
            }
            let Some((entering, size)) = choice else {
                return Step::End(Ending::Infeasible { dual_ray: self.ray_of_row(position, excess.signum()) });
            };
            self.compute_column(entering);
            let mismatch = (self.column.value[position].abs() - size).abs() / size;
            if updated && mismatch > PIVOT_MISMATCH {
                return Step::Refactorise;
            } else if mismatch < 0.1 {
                break entering;
            }
            self.row.discard(entering);
        };

        let (leaving, pivot) = (self.header[position] as usize, self.column.value[position]);
        let mut dual_step = self.dual[entering] / pivot;
        if dual_step * excess <= 0.0 {
            self.shift_cost(entering, 0.0);
            dual_step = 0.0;
            dual.stalled += 1;
        } else {
            self.move_duals(dual_step);
            dual.stalled = 0;
        }
        self.flip_bounds(dual);
        let step = (self.basics[position].value - if excess < 0.0 { lower } else { upper }) / pivot;
        self.move_values_and_weights(position, step, &mut dual.rows);
        let fit = self.exchange(position, entering, pivot, self.value[entering] + step);
        self.rest(leaving, excess > 0.0);
        self.dual[leaving] = -dual_step;
        let basic = &self.basics[position];
        dual.rows.offer(position, infeasibility(basic, self.tolerances.primal), basic.weight);
        if fit { Step::Done } else { Step::Refactorise }
    }

    /// The steepest violated row, with its multipliers computed and its weight made exact, and
    /// whether it had been put off.
    fn choose_leaving(&mut self, rows: &mut Shortlist) -> Option<(usize, bool)> {
        let mut retries = 0;
        loop {
            let merit = |p: usize| infeasibility(&self.basics[p], self.tolerances.primal) / self.basics[p].weight;
            let position = rows.best(0..self.basics.len(), merit, &mut self.work)?;
            self.compute_multipliers(position);
            let exact = self.row.multipliers.squared_norm().clamp(1e-100, 1e100);
            let guess = std::mem::replace(&mut self.basics[position].weight, exact);
            if guess >= 0.25 * exact || retries == 8 {
                return Some((position, guess > 1e2 * exact));
            }
            retries += 1;
        }
    }

    fn flip_bounds(&mut self, dual: &mut Dual) {
        if dual.ratio.flips().len() == 0 {
            return;
        }
        let changes = dual.ratio.flips().flat_map(|j| {
            let target = if self.state[j] == State::AtLower { self.working.upper[j] } else { self.working.lower[j] };
            let change = target - self.value[j];
            self.lp.column(j).map(move |(i, a)| (i, a * change))
        });
        self.factor.solve(changes, Purpose::Flips, &mut self.spare);
        dual.ratio.flips().for_each(|j| self.rest(j, self.state[j] == State::AtLower));
        for (position, change) in self.spare.iter() {
            let basic = &mut self.basics[position];
            basic.value -= change;
            dual.rows.offer(position, infeasibility(basic, self.tolerances.primal), basic.weight);
        }
        self.work += 40 * dual.ratio.flips().len() + 4 * self.spare.count();
    }

    /// With `τ = B⁻¹ρ` and `κ = αᵢ/αₚ`, each weight becomes `wᵢ − 2κτᵢ + κ²wₚ`.
    fn move_values_and_weights(&mut self, position: usize, step: f64, rows: &mut Shortlist) {
        self.factor.solve(self.row.multipliers.iter(), Purpose::Weights, &mut self.spare);
        let pivot = self.column.value[position];
        let (new_weight, twice) = (self.basics[position].weight / (pivot * pivot), 2.0 / pivot);
        for (p, alpha) in self.column.iter() {
            let basic = &mut self.basics[p];
            basic.value -= step * alpha;
            basic.weight =
                greater(LEAST_WEIGHT, basic.weight + alpha * (alpha * new_weight - twice * self.spare.value[p]));
            rows.offer(p, infeasibility(basic, self.tolerances.primal), basic.weight);
        }
        self.basics[position].weight = greater(LEAST_WEIGHT, new_weight);
        self.work += 3 * (self.spare.count() + self.column.count());
    }

    /// The refined row of `B⁻¹`, times `sign`: the duals for a cost on this basic variable alone.
    fn ray_of_row(&mut self, position: usize, sign: f64) -> Vec<f64> {
        let mut unit = vec![0.0; self.lp.variables()];
        unit[self.header[position] as usize] = sign;
        let cost = std::mem::replace(&mut self.working.cost, unit);
        let ray = self.row_duals();
        self.working.cost = cost;
        ray
    }
}
