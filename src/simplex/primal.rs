//! The primal simplex method. It keeps the basic variables feasible, by widening
//! and perturbing bounds where it must, while it removes the reduced costs of the wrong sign.

use super::breakpoints::{Breakpoints, stop_at_violated_bound};
use super::column_norms::ColumnNorms;
use super::prices::{Prices, row_duals};
use super::shortlist::Shortlist;
use super::weights::EdgeWeights;
use super::{DOUBTFUL_PIVOT, Ending, LAST_RESORT_PIVOT, Move, PIVOT_MISMATCH, PivotGuard, Simplex, Step, least_pivot};
use crate::basis::{Basic, Exchange, FactoredBasis, State};
use crate::checkpoint::Halt;
use crate::linalg::dense::greater;
use crate::linalg::scatter;
use crate::model::check::Tolerances;

/// This many degenerate pivots in a row call for a perturbation.
const STALL: u32 = 20;
/// Steepest edge doubles the cost of a pivot or worse. So a run that may use it first makes this many without, and so
/// many more for each violation, within which Devex has chosen well.
const BY_DEVEX: (u64, u64) = (10, 2);

pub struct PrimalMethod<'s, 'a> {
    basis: &'s mut FactoredBasis<'a>,
    prices: &'s mut Prices,
    tolerances: Tolerances,
    guard: Option<PivotGuard<'a>>,
    perturbation: f64,
    in_phase_1: bool,
    breakpoints: Breakpoints,
    columns: Shortlist,
    norms: ColumnNorms,
    kept_weights: &'s mut EdgeWeights,
    /// The pivots after which it may go over to steepest edge, once it has counted its violations.
    steepest_from: Option<u64>,
    postponed: Vec<usize>,
    stalled: u32,
    most_pivots: u64,
}

/// The squared dual violation, if it counts.
#[inline(always)]
fn attraction(state: State, dual: f64, tolerance: f64) -> f64 {
    let violation = state.dual_violation(dual);
    if violation > tolerance { violation * violation } else { 0.0 }
}

impl<'s, 'a> PrimalMethod<'s, 'a> {
    pub fn new(simplex: &'s mut Simplex<'a>, perturbation: f64) -> PrimalMethod<'s, 'a> {
        let kept = simplex.weights.take_columns(&simplex.basis);
        PrimalMethod {
            columns: Shortlist::new(simplex.basis.states().len()),
            norms: kept.unwrap_or_else(|| ColumnNorms::devex(simplex.basis.states())),
            steepest_from: None,
            kept_weights: &mut simplex.weights,
            basis: &mut simplex.basis,
            prices: &mut simplex.prices,
            tolerances: simplex.tolerances,
            guard: simplex.guard,
            perturbation,
            in_phase_1: false,
            breakpoints: Breakpoints::default(),
            postponed: Vec::new(),
            stalled: 0,
            most_pivots: simplex.limits.pivots,
        }
    }

    /// Minimises the sum of the bound violations. Returns the proof if it cannot reach zero.
    pub async fn phase_1(mut self) -> Result<Option<Ending>, Halt> {
        self.in_phase_1 = true;
        loop {
            self.basis.lift_limits();
            self.basis.recompute_values();
            if !self.price_violations() {
                return Ok(None);
            }
            self.prices.recompute(self.basis);
            let computed_at = self.basis.meter.pivots;
            let step = self.iterate().await?;
            let is_fresh = self.basis.meter.pivots == computed_at && self.basis.updates() == 0;
            match step {
                Step::End(Ending::Optimal) if is_fresh => {
                    return Ok(Some(Ending::Infeasible {
                        dual_ray: row_duals(self.basis, |j| self.prices.costs()[j]),
                    }));
                }
                Step::End(_) if is_fresh => return Err(Halt::Numerical),
                _ => self.basis.refactorise().await?,
            }
        }
    }

    /// Gives each violating basic variable a cost toward its bound, and that bound alone to stop at.
    /// Returns whether there is one.
    fn price_violations(&mut self) -> bool {
        self.prices.set_costs(&[]);
        let mut found = false;
        for position in 0..self.basis.basics().len() {
            let basic = self.basis.basics()[position];
            if basic.violation() > self.tolerances.primal {
                let cost = if basic.value < basic.lower { -1.0 } else { 1.0 };
                self.prices.set_cost(self.basis.variable_at(position), cost);
                stop_at_violated_bound(self.basis, position, cost);
                found = true;
            }
        }
        found
    }

    /// From a computed, primal feasible point, pivots until it is optimal or a ray appears.
    pub async fn phase_2(mut self) -> Result<Ending, Halt> {
        loop {
            let computed_at = self.basis.meter.pivots;
            match self.iterate().await? {
                Step::End(ending) if self.basis.meter.pivots == computed_at => return Ok(ending),
                Step::End(Ending::Optimal) => {}
                _ => {
                    self.basis.refactorise().await?;
                    self.basis.recompute_values();
                    self.widen_violated_bounds();
                    self.prices.report_objective(self.basis);
                }
            }
            self.prices.recompute(self.basis);
        }
    }

    /// Makes the point feasible as it stands.
    pub fn widen_violated_bounds(&mut self) {
        for position in 0..self.basis.basics().len() {
            if self.basis.basics()[position].violation() > self.tolerances.primal {
                self.widen_bounds(position, self.tolerances.primal);
            }
        }
    }

    /// Pivots for as long as the factors last.
    async fn iterate(&mut self) -> Result<Step, Halt> {
        self.columns.reset();
        self.postponed.clear();
        let attractive = self.prices.count_violations(self.basis, self.tolerances.dual);
        self.basis.meter.report(attractive, 0);
        if attractive == 0 {
            return self.basis.pass().await.map(|()| Step::End(Ending::Optimal));
        }
        let steepest_from =
            *self.steepest_from.get_or_insert(self.basis.meter.pivots + BY_DEVEX.0 + BY_DEVEX.1 * attractive as u64);
        loop {
            self.basis.pass().await?;
            if self.stalled > STALL {
                self.stalled = 0;
                self.perturb_bounds();
            }
            let is_due = self.kept_weights.wants_columns && self.basis.meter.pivots >= steepest_from;
            if self.norms.is_worn() || (is_due && !self.norms.is_steepest()) {
                self.norms = if is_due {
                    ColumnNorms::sampled(self.basis).await?
                } else {
                    ColumnNorms::devex(self.basis.states())
                };
                self.columns.reset();
                self.basis.meter.work += self.basis.states().len();
            }
            match self.iteration() {
                Step::Done => {}
                Step::OutOfPivots => return Err(Halt::PivotLimit),
                other => return Ok(other),
            }
        }
    }

    /// Moves the bounds away from the basic variables that sit on them. Fixed ones are left to
    /// leave, and in phase 1 the violating ones keep the bounds that they are heading for.
    fn perturb_bounds(&mut self) {
        for position in 0..self.basis.basics().len() {
            let basic = self.basis.basics()[position];
            if basic.lower < basic.upper && !self.is_violating(self.basis.variable_at(position)) {
                self.widen_bounds(position, self.perturbation * (1.0 + basic.value.abs()));
            }
        }
        self.basis.meter.work += 5 * self.basis.basics().len();
    }

    fn is_violating(&self, j: usize) -> bool {
        self.in_phase_1 && self.prices.costs()[j] != 0.0
    }

    /// Widens a basic variable's bounds to leave it at least `margin` times a random 1 to 2 inside.
    fn widen_bounds(&mut self, position: usize, margin: f64) {
        let Basic { value, lower, upper } = self.basis.basics()[position];
        let room = margin * (1.0 + scatter(self.basis.variable_at(position)));
        let lower = if value - lower < 0.5 * margin { value - room } else { lower };
        let upper = if upper - value < 0.5 * margin { value + room } else { upper };
        self.basis.set_basic_bounds(position, (lower, upper));
    }

    fn iteration(&mut self) -> Step {
        let Some(entering) = self.choose_entering() else { return Step::End(Ending::Optimal) };
        let direction = -self.prices.duals()[entering].signum();
        self.basis.solve_column(entering);
        if !self.confirm_entering(entering) {
            return Step::Done;
        }
        let along = Move { direction, range: self.basis.range(entering), tolerance: self.tolerances.primal };
        let is_open = along.range == f64::INFINITY;
        let blocker = match self.blocker(entering, along, least_pivot(self.basis)) {
            None if is_open && self.basis.updates() > 0 => return Step::Refactorise,
            None if is_open => self.blocker(entering, along, LAST_RESORT_PIVOT),
            blocker => blocker,
        };
        let doubtful = blocker.map_or(is_open, |(p, _)| self.basis.column().value[p].abs() < DOUBTFUL_PIVOT);
        if doubtful && !self.postponed.contains(&entering) {
            self.postponed.push(entering);
            self.norms.weights[entering] *= 1e4;
            return Step::Done;
        }
        let blocker = match blocker {
            Some(first) if self.is_violating(self.basis.variable_at(first.0)) => self.long_step(entering, along, first),
            blocker => blocker,
        };
        match blocker {
            None if is_open => Step::End(Ending::Unbounded { primal_ray: self.ray_of_column(entering, direction) }),
            _ if self.basis.meter.pivots >= self.most_pivots => Step::OutOfPivots,
            Some((position, length)) => self.pivot(entering, position, direction, length),
            None => {
                self.basis.move_along_column(direction * along.range, |_, _, _| {});
                self.basis.rest(entering, direction > 0.0);
                self.basis.meter.pivots += 1;
                Step::Done
            }
        }
    }

    /// In phase 1, goes past the `first` blocker, and past the other violating variables that become feasible, for as
    /// long as the sum of the violations falls. Returns the blocker that is then reached.
    fn long_step(&mut self, entering: usize, along: Move, first: (usize, f64)) -> Option<(usize, f64)> {
        let slope = self.prices.duals()[entering].abs();
        if !self.breakpoints.open(self.basis, self.prices.costs(), along.direction, slope) {
            return Some(first);
        }
        let (blocker, length) = match self.blocker(entering, along, least_pivot(self.basis)) {
            Some((p, length)) if self.basis.column().value[p].abs() >= DOUBTFUL_PIVOT => (Some((p, length)), length),
            None if along.range.is_finite() => (None, along.range),
            _ => (Some(first), f64::NEG_INFINITY),
        };
        let passed = self.breakpoints.close_beyond(length, self.basis, self.prices.costs());
        if passed.len() > 0 {
            self.prices.drop_basic_costs(self.basis, passed);
            let (states, weights, tolerance) = (self.basis.states(), &self.norms.weights, self.tolerances.dual);
            self.prices.move_along_row(-1.0, |j, _, dual| {
                self.columns.offer(j, attraction(states[j], dual, tolerance), f64::from(weights[j]));
            });
        }
        blocker
    }

    /// [`Move::blocker`], past the pivots that the guard refuses and the others of their size.
    fn blocker(&mut self, entering: usize, along: Move, mut least_pivot: f64) -> Option<(usize, f64)> {
        loop {
            let blocker = along.blocker(self.basis, least_pivot);
            let (Some((position, _)), Some(guard)) = (blocker, self.guard) else { return blocker };
            self.prices.solve_multipliers(self.basis, position);
            if !guard.refuses(self.basis, entering, position, &self.prices.row.multipliers.value) {
                return blocker;
            }
            least_pivot = 2.0 * self.basis.column().value[position].abs();
        }
    }

    fn choose_entering(&mut self) -> Option<usize> {
        let (states, duals, weights, mut work) = (self.basis.states(), self.prices.duals(), &self.norms.weights, 0);
        let merit = |j: usize| attraction(states[j], duals[j], self.tolerances.dual) / f64::from(weights[j]);
        let best = self.columns.best(self.prices.row.priced(), merit, &mut work);
        self.basis.meter.work += work;
        best
    }

    /// Makes the entering variable's reduced cost exact, from its column. Returns whether it still attracts.
    fn confirm_entering(&mut self, entering: usize) -> bool {
        let (costs, norms) = (self.prices.costs(), &mut self.norms);
        let (mut dual, mut weight) = (costs[entering], f64::from(norms.counts(entering)));
        for (position, alpha) in self.basis.column().iter() {
            let j = self.basis.variable_at(position);
            dual -= alpha * costs[j];
            weight += if norms.counts(j) { alpha * alpha } else { 0.0 };
        }
        norms.correct(entering, weight);
        let agrees = dual * self.prices.duals()[entering] > 0.0 && dual.abs() > 0.5 * self.tolerances.dual;
        self.prices.set_dual(entering, if agrees { dual } else { 0.0 });
        agrees
    }

    fn pivot(&mut self, entering: usize, position: usize, direction: f64, length: f64) -> Step {
        let (leaving, pivot) = (self.basis.variable_at(position), self.basis.column().value[position]);
        self.prices.solve_multipliers(self.basis, position);
        let mismatch = (self.prices.entry_of(self.basis.lp(), entering) - pivot).abs();
        if self.basis.updates() > 0 && mismatch > PIVOT_MISMATCH * pivot.abs() {
            return Step::Refactorise;
        }
        self.prices.price(self.basis);

        let (step, dual_step) = (direction * greater(length, 0.0), self.prices.duals()[entering] / pivot);
        self.stalled = if length * pivot.abs() > 0.01 * self.tolerances.primal { 0 } else { self.stalled + 1 };
        self.basis.move_along_column(step, |_, _, _| {});
        let scale = f64::from(self.norms.weights[entering]) / (pivot * pivot);
        self.move_duals_and_weights(dual_step, entering, pivot);

        let was_violating = self.is_violating(leaving);
        let leaves_at_upper = (pivot * direction < 0.0) != was_violating;
        if length < 0.0 {
            self.move_bound_to_value(position, leaves_at_upper);
        }
        let exchange =
            Exchange { position, entering, pivot, value: self.basis.value(entering) + step, leaves_at_upper };
        let fit = self.prices.exchange(self.basis, exchange, -dual_step);
        if was_violating {
            self.prices.shift(leaving, -self.prices.costs()[leaving]);
        }
        self.norms.weights[leaving] = scale.clamp(1.0, 1e30) as f32;
        let attraction = attraction(self.basis.states()[leaving], self.prices.duals()[leaving], self.tolerances.dual);
        self.columns.offer(leaving, attraction, f64::from(self.norms.weights[leaving]));
        if fit { Step::Done } else { Step::Refactorise }
    }

    fn move_duals_and_weights(&mut self, step: f64, entering: usize, pivot: f64) {
        if self.norms.is_steepest() {
            self.basis.meter.work += 10 * self.prices.row.entries().len();
        }
        let mut reweigh = self.norms.update(self.basis, entering, pivot);
        let (states, tolerance) = (self.basis.states(), self.tolerances.dual);
        self.prices.move_along_row(step, |j, alpha, dual| {
            self.columns.offer(j, attraction(states[j], dual, tolerance), reweigh(j, alpha));
        });
    }

    /// Lets a variable that has overshot a bound leave where it is.
    fn move_bound_to_value(&mut self, position: usize, at_upper: bool) {
        let value = self.basis.basics()[position].value;
        let bounds = match self.basis.bounds(self.basis.variable_at(position)) {
            (lower, upper) if lower == upper => (value, value),
            (lower, _) if at_upper => (lower, value.max(lower)),
            (_, upper) => (value.min(upper), upper),
        };
        self.basis.set_basic_bounds(position, bounds);
    }

    /// The move of the columns as `entering` goes one unit in `direction`, after a step of refinement.
    fn ray_of_column(&mut self, entering: usize, direction: f64) -> Vec<f64> {
        let lp = self.basis.lp();
        let mut ray = vec![0.0; lp.variables()];
        ray[entering] = direction;
        for _ in 0..2 {
            let (x, slacks) = ray.split_at(lp.n());
            let changes = self.basis.solve_dense(slacks.iter().zip(lp.cols.combine(x)).map(|(slack, sum)| slack - sum));
            self.basis.header().zip(changes).for_each(|(j, change)| ray[j] += change);
        }
        ray.truncate(lp.n());
        ray
    }
}

impl Drop for PrimalMethod<'_, '_> {
    fn drop(&mut self) {
        self.kept_weights.store_columns(self.basis, std::mem::take(&mut self.norms));
    }
}
