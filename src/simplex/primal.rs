//! The primal simplex method with Devex pricing and Harris's ratio test.

use super::dual::PIVOT_MISMATCH;
use super::shortlist::Shortlist;
use super::{Ending, Simplex, State, Step};
use crate::checkpoint::Halt;
use crate::linalg::dense::{greater, lesser};
use crate::lu::Purpose;

/// Smaller entries of the column are taken for zeros, the more readily the older the factors.
const LEAST_PIVOT: f64 = 1e-9;
const LEAST_PIVOT_WHEN_UPDATED: f64 = 1e-7;
/// Before a column counts as a ray, entries down to this size get their chance.
const LAST_RESORT_PIVOT: f64 = 1e-11;
/// A column that offers only a pivot below this waits until the others have had their turn.
const DOUBTFUL_PIVOT: f64 = 1e-5;
/// This many degenerate pivots in a row call for a perturbation.
const STALL: u32 = 20;
/// The reference framework is renewed after this many weights proved far too large.
const BAD_WEIGHTS: u32 = 10;

struct Primal {
    phase_1: bool,
    columns: Shortlist,
    weights: Vec<f32>,
    in_reference: Vec<bool>,
    postponed: Vec<u32>,
    bad_weights: u32,
    stalled: u32,
}

impl Primal {
    fn new(simplex: &Simplex, phase_1: bool) -> Primal {
        let (columns, weights, in_reference) = (Shortlist::new(simplex.state.len()), Vec::new(), Vec::new());
        let mut primal =
            Primal { phase_1, columns, weights, in_reference, postponed: Vec::new(), bad_weights: 0, stalled: 0 };
        primal.renew_reference(&simplex.state);
        primal
    }

    fn renew_reference(&mut self, state: &[State]) {
        self.weights.clear();
        self.weights.resize(state.len(), 1.0);
        self.in_reference.clear();
        self.in_reference.extend(state.iter().map(|&state| state != State::Basic));
        self.bad_weights = 0;
        self.columns.reset();
    }
}

impl Simplex<'_> {
    /// Minimises the sum of the bound violations. Returns the proof if it cannot reach zero.
    pub(super) async fn primal_phase_1(&mut self) -> Result<Option<Ending>, Halt> {
        let mut primal = Primal::new(self, true);
        let ending = loop {
            self.adopt_bounds();
            self.compute_values();
            if self.price_violations() == 0 {
                break None;
            }
            self.compute_duals();
            let computed_at = self.pivots;
            match self.primal_iterations(&mut primal, 1.0).await? {
                Step::End(Ending::Optimal) if self.pivots == computed_at && self.factor.updates() == 0 => {
                    break Some(Ending::Infeasible { dual_ray: self.row_duals() });
                }
                Step::End(_) if self.pivots == computed_at && self.factor.updates() == 0 => {
                    return Err(Halt::Numerical);
                }
                _ => self.refactorise().await?,
            };
        };
        self.restore_costs();
        self.restore_bounds();
        Ok(ending)
    }

    /// Gives each violating basic variable a cost toward its bound, and that bound alone to stop at.
    fn price_violations(&mut self) -> usize {
        self.working.cost.fill(0.0);
        let mut count = 0;
        for (basic, &j) in
            self.basics.iter_mut().zip(&self.header).filter(|(b, _)| b.violation() > self.tolerances.primal)
        {
            (self.working.cost[j as usize], basic.lower, basic.upper) = if basic.value < basic.lower {
                (-1.0, f64::NEG_INFINITY, basic.lower)
            } else {
                (1.0, basic.upper, f64::INFINITY)
            };
            count += 1;
        }
        self.working.bounds_changed = true;
        count
    }

    /// From a computed, primal feasible point, pivots until it is optimal or a ray appears.
    pub(super) async fn primal_phase_2(&mut self, perturbation: f64) -> Result<Ending, Halt> {
        let mut primal = Primal::new(self, false);
        loop {
            let computed_at = self.pivots;
            match self.primal_iterations(&mut primal, perturbation).await? {
                Step::End(ending) if self.pivots == computed_at => return Ok(ending),
                Step::End(Ending::Optimal) => {}
                _ => {
                    self.refactorise().await?;
                    self.compute_values();
                    for position in 0..self.basics.len() {
                        if self.basics[position].violation() > self.tolerances.primal {
                            self.widen_bounds(position, self.tolerances.primal);
                        }
                    }
                }
            }
            self.compute_duals();
        }
    }

    async fn primal_iterations(&mut self, primal: &mut Primal, perturbation: f64) -> Result<Step, Halt> {
        primal.columns.reset();
        primal.postponed.clear();
        loop {
            self.pass().await?;
            if primal.stalled > STALL {
                primal.stalled = 0;
                self.perturb_bounds(perturbation, primal.phase_1);
            }
            if primal.bad_weights > BAD_WEIGHTS {
                primal.renew_reference(&self.state);
                self.work += self.state.len();
            }
            match self.primal_iteration(primal) {
                Step::Done => {}
                other => return Ok(other),
            }
        }
    }

    /// The squared dual violation, if it counts.
    #[inline(always)]
    fn attraction(&self, j: usize) -> f64 {
        let violation = self.state[j].dual_violation(self.dual[j]);
        if violation > self.tolerances.dual { violation * violation } else { 0.0 }
    }

    fn primal_iteration(&mut self, primal: &mut Primal) -> Step {
        let mut work = 0;
        let merit = |j: usize| self.attraction(j) / f64::from(primal.weights[j]);
        let best = primal.columns.best(self.row.priced(), merit, &mut work);
        self.work += work;
        let Some(entering) = best else { return Step::End(Ending::Optimal) };
        let direction = -self.dual[entering].signum();
        self.compute_column(entering);
        if !self.confirm_entering(primal, entering) {
            return Step::Done;
        }

        let updated = self.factor.updates() > 0;
        let range = self.working.upper[entering] - self.working.lower[entering];
        let least_pivot = if self.factor.updates() > 10 { LEAST_PIVOT_WHEN_UPDATED } else { LEAST_PIVOT };
        let mut blocking = self.primal_ratio_test(direction, range, least_pivot, self.tolerances.primal);
        if blocking.is_none() && range == f64::INFINITY {
            if updated {
                return Step::Refactorise;
            }
            blocking = self.primal_ratio_test(direction, range, LAST_RESORT_PIVOT, self.tolerances.primal);
        }
        let doubtful = blocking.map_or(range == f64::INFINITY, |(p, _)| self.column.value[p].abs() < DOUBTFUL_PIVOT);
        if doubtful && !primal.postponed.contains(&(entering as u32)) {
            primal.postponed.push(entering as u32);
            primal.weights[entering] *= 1e4;
            return Step::Done;
        }
        match blocking {
            Some((position, length)) => self.primal_pivot(primal, entering, position, direction, length),
            None if range == f64::INFINITY => {
                Step::End(Ending::Unbounded { primal_ray: self.ray_of_column(entering, direction) })
            }
            None => {
                self.move_values(direction * range);
                self.rest(entering, direction > 0.0);
                self.pivots += 1;
                Step::Done
            }
        }
    }

    /// Makes the entering variable's reduced cost exact, from its column. Returns whether it still attracts.
    fn confirm_entering(&mut self, primal: &mut Primal, entering: usize) -> bool {
        let (mut dual, mut weight) = (self.working.cost[entering], f64::from(u8::from(primal.in_reference[entering])));
        for (position, alpha) in self.column.iter() {
            let j = self.header[position] as usize;
            dual -= alpha * self.working.cost[j];
            weight += if primal.in_reference[j] { alpha * alpha } else { 0.0 };
        }
        let weight = greater(weight, 1.0) as f32;
        primal.bad_weights += u32::from(primal.weights[entering] > 9.0 * weight);
        primal.weights[entering] = weight;
        let agrees = dual * self.dual[entering] > 0.0 && dual.abs() > 0.5 * self.tolerances.dual;
        self.dual[entering] = if agrees { dual } else { 0.0 };
        agrees
    }

    /// The position that blocks a move of the entering variable in `direction` before it has gone
    /// `range`, and the length of the move, which is negative if that variable is beyond its bound.
    pub(super) fn primal_ratio_test(
        &self,
        direction: f64,
        range: f64,
        least_pivot: f64,
        tolerance: f64,
    ) -> Option<(usize, f64)> {
        let candidates = self.column.iter().filter(|(_, alpha)| alpha.abs() > least_pivot).map(|(position, alpha)| {
            let basic = &self.basics[position];
            let room = if alpha * direction > 0.0 { basic.value - basic.lower } else { basic.upper - basic.value };
            (position, alpha.abs(), room)
        });
        let relaxed = |(_, size, room): (usize, f64, f64)| greater(0.0, room + tolerance) / size;
        let bound = candidates.clone().map(relaxed).fold(f64::INFINITY, lesser);
        if bound >= range {
            return None;
        }
        let within = candidates.filter(|&(_, size, room)| room / size <= bound);
        within.reduce(|a, b| if b.1 > a.1 { b } else { a }).map(|(position, size, room)| (position, room / size))
    }

    fn primal_pivot(
        &mut self,
        primal: &mut Primal,
        entering: usize,
        position: usize,
        direction: f64,
        length: f64,
    ) -> Step {
        let (leaving, pivot) = (self.header[position] as usize, self.column.value[position]);
        self.compute_multipliers(position);
        let from_row: f64 = self.lp.column(entering).map(|(i, a)| a * self.row.multipliers.value[i]).sum();
        if self.factor.updates() > 0 && (from_row - pivot).abs() > PIVOT_MISMATCH * pivot.abs() {
            return Step::Refactorise;
        }
        self.price();

        let (step, dual_step) = (direction * greater(length, 0.0), self.dual[entering] / pivot);
        primal.stalled = if length * pivot.abs() > 0.01 * self.tolerances.primal { 0 } else { primal.stalled + 1 };
        self.move_values(step);
        let scale = f64::from(primal.weights[entering]) / (pivot * pivot);
        for entry in self.row.entries() {
            let (j, alpha) = (entry.index(), entry.value());
            self.dual[j] -= dual_step * alpha;
            let weight = greater(f64::from(primal.weights[j]), lesser(alpha * alpha * scale, 1e30));
            primal.weights[j] = weight as f32;
            primal.columns.offer(j, self.attraction(j), weight);
        }

        let stopped_at = self.basics[position].value;
        let fit = self.exchange(position, entering, pivot, self.value[entering] + step);
        self.dual[leaving] = -dual_step;
        let mut at_upper = pivot * direction < 0.0;
        if primal.phase_1 && self.working.cost[leaving] != 0.0 {
            at_upper = !at_upper;
            self.dual[leaving] -= std::mem::take(&mut self.working.cost[leaving]);
        }
        self.leave_at(leaving, at_upper, (length < 0.0).then_some(stopped_at));
        primal.weights[leaving] = scale.clamp(1.0, 1e30) as f32;
        primal.columns.offer(leaving, self.attraction(leaving), f64::from(primal.weights[leaving]));
        if fit { Step::Done } else { Step::Refactorise }
    }

    /// Lets a variable rest, first moving its bound to where it is if it `overshot` that bound.
    fn leave_at(&mut self, j: usize, at_upper: bool, overshot: Option<f64>) {
        if let Some(value) = overshot {
            let (lower, upper) = (&mut self.working.lower[j], &mut self.working.upper[j]);
            if lower == upper {
                (*lower, *upper) = (value, value);
            } else if at_upper {
                *upper = value.max(*lower);
            } else {
                *lower = value.min(*upper);
            }
            self.working.bounds_changed = true;
        }
        self.rest(j, at_upper);
    }

    /// The move of the columns as `entering` goes one unit in `direction`, after a step of refinement.
    fn ray_of_column(&mut self, entering: usize, direction: f64) -> Vec<f64> {
        let mut ray = vec![0.0; self.lp.variables()];
        ray[entering] = direction;
        for _ in 0..2 {
            let activity = self.lp.cols.combine(&ray[..self.lp.n()]);
            let residual = ray[self.lp.n()..].iter().zip(activity).map(|(slack, activity)| slack - activity);
            self.factor.solve(residual.enumerate(), Purpose::Dense, &mut self.spare);
            self.spare.iter().for_each(|(position, change)| ray[self.header[position] as usize] += change);
        }
        ray.truncate(self.lp.n());
        ray
    }
}
