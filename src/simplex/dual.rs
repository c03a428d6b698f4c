//! The dual simplex method with steepest-edge pricing. It keeps the reduced costs feasible, by shifting
//! and perturbing costs where it must, while it drives the basic variables into their bounds.

use super::dual_ratio::DualRatioTest;
use super::prices::{Prices, row_duals};
use super::shortlist::Shortlist;
use super::weights::EdgeWeights;
use super::{DOUBTFUL_PIVOT, Ending, LAST_RESORT_PIVOT, PIVOT_MISMATCH, PivotGuard, Simplex, Step, least_pivot};
use crate::basis::{Basic, Exchange, FactoredBasis, State};
use crate::checkpoint::Halt;
use crate::linalg::dense::{greater, largest};
use crate::linalg::{SparseVector, scatter};
use crate::lu::Purpose;
use crate::model::check::Tolerances;
use crate::model::outliers::LEAST_OUTLIER;

/// Updated weights can cancel to nothing, or less.
const LEAST_WEIGHT: f64 = 1e-4;
/// The solves that estimate the starting weights, each to within about a half.
const WEIGHT_SAMPLES: usize = 10;
/// For a probe, to within a fourteenth. It has no pivot to waste, and the next probes from its basis use the same weights.
const PROBE_WEIGHT_SAMPLES: usize = 400;
/// A solve for the weights is not worth this many times the pivot's own solves. In a scenario tree it takes a hundred.
const COSTLY_WEIGHTS: f32 = 16.0;
/// It is still made once in so many pivots, to see whether it has become cheaper.
const RECHECK: u64 = 32;
/// This many pivots in a row that gain nothing call for a new perturbation.
const STALL: u32 = 200;
/// Duals this much larger than the costs drown them in round-off. The model is then most likely
/// infeasible, which the primal method's phase 1 shows far sooner.
const RUNAWAY: f64 = 1e7;
/// A row that nothing can mend is taken for a proof at once, if it misses by this many tolerances for its length.
const PLAIN_RAY: f64 = 1e3;
/// The perturbation raises the objective by less than this share, as a rule.
const CUTOFF_MARGIN: f64 = 1e-5;

pub struct DualMethod<'s, 'a> {
    basis: &'s mut FactoredBasis<'a>,
    prices: &'s mut Prices,
    tolerances: Tolerances,
    guard: Option<PivotGuard<'a>>,
    largest_cost: f64,
    perturbation: f64,
    /// By position: the squared norm of that row of `B⁻¹`, or a guess at it.
    weights: Vec<f64>,
    kept_weights: &'s mut EdgeWeights,
    rows: Shortlist,
    ratio: DualRatioTest,
    solved: SparseVector,
    stalled: u32,
    most_pivots: u64,
    cutoff: f64,
    /// At least the objective. It is made exact when it passes the cut-off.
    objective_estimate: f64,
}

/// The squared violation, if it counts.
#[inline(always)]
fn infeasibility(basic: &Basic, tolerance: f64) -> f64 {
    let violation = basic.violation();
    if violation > tolerance { violation * violation } else { 0.0 }
}

impl<'s, 'a> DualMethod<'s, 'a> {
    pub fn new(simplex: &'s mut Simplex<'a>, perturbation: f64) -> DualMethod<'s, 'a> {
        let (m, largest_cost) = (simplex.basis.lp().m(), largest(&simplex.goal.cost));
        DualMethod {
            basis: &mut simplex.basis,
            prices: &mut simplex.prices,
            tolerances: simplex.tolerances,
            guard: simplex.guard,
            largest_cost,
            perturbation: perturbation * largest_cost.clamp(1e-2, 1.0),
            weights: vec![1.0; m],
            kept_weights: &mut simplex.weights,
            rows: Shortlist::new(m),
            ratio: DualRatioTest::default(),
            solved: SparseVector::new(m),
            stalled: 0,
            most_pivots: simplex.limits.pivots,
            cutoff: f64::INFINITY,
            objective_estimate: f64::INFINITY,
        }
    }

    /// Makes the run end once the objective is clearly above `cutoff`.
    pub fn with_cutoff(self, cutoff: f64) -> Self {
        DualMethod { cutoff: cutoff + CUTOFF_MARGIN * (1.0 + cutoff.abs()), ..self }
    }

    /// From computed duals, pivots until the basis is primal feasible or a row proves that none is.
    /// Returns nothing if the duals run away or the pivots do not end. A starting reduced cost that is
    /// wrong by more than `least_flip` is mended by a flip if it can be, and any other by a shift.
    pub async fn run(mut self, least_flip: f64) -> Result<Option<Ending>, Halt> {
        let shifts = self.force_dual_feasibility(least_flip);
        // A probe ends before it could stall. Its duals stay feasible for the true costs, so that they bound the objective.
        let is_probe = self.most_pivots.saturating_sub(self.basis.meter.pivots) <= STALL.into();
        if !is_probe {
            self.prices.perturb(self.basis, self.perturbation);
        }
        self.kept_weights.recall(self.basis);
        let unknown = self.kept_weights.load(self.basis, &mut self.weights);
        if !self.kept_weights.suffice(self.weights.len(), unknown) {
            self.estimate_weights(if is_probe { PROBE_WEIGHT_SAMPLES } else { WEIGHT_SAMPLES }).await?;
        }
        self.kept_weights.store_start(self.basis, &self.weights);
        let ending = self.pivot_to_the_end(shifts).await;
        self.kept_weights.store(self.basis, &self.weights);
        ending
    }

    async fn pivot_to_the_end(&mut self, shifts: usize) -> Result<Option<Ending>, Halt> {
        let lp = self.basis.lp();
        let last_pivot = self.basis.meter.pivots + 1000 + 10 * lp.variables() as u64;
        loop {
            self.basis.recompute_values();
            let violated = self.basis.basics().iter().filter(|basic| basic.violation() > self.tolerances.primal);
            let violated = violated.count();
            self.basis.meter.report(violated, shifts);
            let computed_at = self.basis.meter.pivots;
            if computed_at > 0 {
                self.prices.report_objective(self.basis);
            }
            match self.iterate().await? {
                Step::OutOfPivots => return Err(Halt::PivotLimit),
                Step::End(Ending::CutOff) => return Ok(Some(Ending::CutOff)),
                Step::End(ending) if self.basis.meter.pivots == computed_at => return Ok(Some(ending)),
                Step::End(Ending::Optimal) => continue,
                _ => self.refactorise().await?,
            };
            self.prices.recompute(self.basis);
            if self.runs_away() || self.basis.meter.pivots > last_pivot {
                return Ok(None);
            }
            self.force_dual_feasibility(1e3 * self.tolerances.dual);
        }
    }

    /// An outlying cost counts only while it is basic.
    fn runs_away(&self) -> bool {
        let (lp, most) = (self.basis.lp(), largest(&self.prices.duals()[self.basis.lp().n()..]));
        let explains = |cost: f64| most <= RUNAWAY * (1.0 + cost.abs());
        let mut basic_costs = self.basis.header().filter(|&j| j < lp.n()).map(|j| self.prices.costs()[j]);
        !explains(self.largest_cost) || !(explains(LEAST_OUTLIER) || basic_costs.any(explains))
    }

    /// Pivots for as long as the factors last.
    async fn iterate(&mut self) -> Result<Step, Halt> {
        self.rows.reset();
        loop {
            self.basis.pass().await?;
            if self.stalled > STALL {
                self.stalled = 0;
                self.prices.perturb(self.basis, self.perturbation);
            }
            match self.iteration() {
                Step::Done => {}
                other => return Ok(other),
            }
        }
    }

    /// Each weight follows its variable to its new position.
    async fn refactorise(&mut self) -> Result<(), Halt> {
        self.kept_weights.store(self.basis, &self.weights);
        self.basis.refactorise().await?;
        self.kept_weights.load(self.basis, &mut self.weights);
        Ok(())
    }

    /// Returns how many costs it shifts.
    fn force_dual_feasibility(&mut self, least_flip: f64) -> usize {
        let mut shifts = 0;
        for at in 0..self.prices.row.priced_count() {
            let j = self.prices.row.priced_at(at);
            let (violation, dual) = (self.prices.violation(self.basis, j), self.prices.duals()[j]);
            if violation <= self.tolerances.dual {
                continue;
            }
            if violation > least_flip && self.basis.range(j).is_finite() {
                self.basis.rest(j, dual < 0.0);
                continue;
            }
            let margin = if self.basis.states()[j] == State::Between { 0.0 } else { 1.0 + scatter(j) };
            self.prices.shift(j, -dual.signum() * margin * self.tolerances.dual - dual);
            shifts += 1;
        }
        shifts
    }

    /// The rows are dealt into so many groups. If `g` has random signs in one group and zeros elsewhere, `(B⁻¹g)ᵢ²` has the mean of that
    /// group's part of `‖eᵢ'B⁻¹‖²`. So a few solves estimate all the weights, and give exactly those whose entries share no group.
    async fn estimate_weights(&mut self, samples: usize) -> Result<(), Halt> {
        let (m, n) = (self.weights.len(), self.basis.lp().n());
        if self.basis.header().all(|j| j >= n) {
            self.weights.fill(1.0);
            return Ok(());
        }
        self.weights.fill(LEAST_WEIGHT);
        let (mut rows, mut random): (Vec<usize>, _) = ((0..m).collect(), fastrand::Rng::with_seed(0));
        random.shuffle(&mut rows);
        for group in rows.chunks(m.div_ceil(samples)) {
            let signs = group.iter().map(|&i| (i, if random.bool() { 1.0 } else { -1.0 }));
            self.basis.solve(signs, Purpose::Flips, &mut self.solved);
            self.solved.iter().for_each(|(position, value)| self.weights[position] += value * value);
            self.basis.meter.work += 10 * (group.len() + self.solved.count());
            self.basis.pass().await?;
        }
        Ok(())
    }

    fn iteration(&mut self) -> Step {
        let Some((position, postponed)) = self.choose_leaving() else { return Step::End(Ending::Optimal) };
        if self.objective_estimate > self.cutoff {
            self.objective_estimate = self.prices.objective(self.basis);
            if self.objective_estimate > self.cutoff {
                return Step::End(Ending::CutOff);
            }
        }
        let Basic { value, lower, upper } = self.basis.basics()[position];
        let bound = if value < lower { lower } else { upper };
        self.prices.price(self.basis);
        match self.choose_entering(position, value - bound, postponed) {
            Ok(_) if self.basis.meter.pivots >= self.most_pivots => Step::OutOfPivots,
            Ok(entering) => self.pivot(position, entering, bound, value > bound),
            Err(step) => step,
        }
    }

    /// The steepest violated row, with its multipliers computed and its weight made exact, and
    /// whether it had been put off.
    fn choose_leaving(&mut self) -> Option<(usize, bool)> {
        let mut retries = 0;
        loop {
            let (basics, mut work) = (self.basis.basics(), 0);
            let merit = |p: usize| infeasibility(&basics[p], self.tolerances.primal) / self.weights[p];
            let best = self.rows.best(0..basics.len(), merit, &mut work);
            self.basis.meter.work += work;
            let position = best?;
            self.prices.solve_multipliers(self.basis, position);
            let exact = self.prices.row.multipliers.squared_norm().clamp(1e-100, 1e100);
            let guess = std::mem::replace(&mut self.weights[position], exact);
            if guess >= 0.25 * exact || retries == 8 {
                return Some((position, guess > 1e2 * exact));
            }
            retries += 1;
        }
    }

    /// For a row that is `excess` beyond its bound: the entering variable, with its column solved, or
    /// else what comes of the iteration.
    fn choose_entering(&mut self, position: usize, excess: f64, postponed: bool) -> Result<usize, Step> {
        let (updated, mut round_off) = (self.basis.updates() > 0, 0.0);
        loop {
            let mut choose = |least: f64| {
                self.ratio.choose(self.basis, self.prices, self.tolerances, excess, greater(least, round_off))
            };
            let is_plain_ray = excess.abs() > PLAIN_RAY * self.tolerances.primal * self.weights[position].sqrt();
            let choice = match choose(least_pivot(self.basis)) {
                None if !is_plain_ray && !postponed => None,
                None if updated => return Err(Step::Refactorise),
                None => choose(LAST_RESORT_PIVOT * self.weights[position].sqrt()),
                choice => choice,
            };
            if choice.map_or(!is_plain_ray, |(_, size)| size < DOUBTFUL_PIVOT) && !postponed {
                self.weights[position] *= 1e4;
                return Err(Step::Done);
            }
            let Some((entering, size)) = choice else {
                let leaving = self.basis.variable_at(position);
                let dual_ray = row_duals(self.basis, |j| if j == leaving { excess.signum() } else { 0.0 });
                return Err(Step::End(Ending::Infeasible { dual_ray }));
            };
            self.basis.solve_column(entering);
            let mismatch = (self.basis.column().value[position].abs() - size).abs() / size;
            if updated && mismatch > PIVOT_MISMATCH {
                return Err(Step::Refactorise);
            }
            let multipliers = &self.prices.row.multipliers.value;
            if self.guard.is_some_and(|guard| guard.refuses(self.basis, entering, position, multipliers)) {
                // The row's other entries of that size are no better.
                round_off = 2.0 * size;
            } else if mismatch < 0.1 {
                return Ok(entering);
            }
            self.prices.row.discard(entering);
        }
    }

    fn pivot(&mut self, position: usize, entering: usize, bound: f64, leaves_at_upper: bool) -> Step {
        let (pivot, tolerance) = (self.basis.column().value[position], self.tolerances.primal);
        let mut dual_step = self.prices.duals()[entering] / pivot;
        if dual_step == 0.0 || (dual_step > 0.0) != leaves_at_upper {
            self.prices.shift(entering, -self.prices.duals()[entering]);
            dual_step = 0.0;
            self.stalled += 1;
        } else {
            self.prices.move_along_row(dual_step, |_, _, _| {});
            self.objective_estimate += (dual_step * (self.basis.basics()[position].value - bound)).abs();
            self.stalled = 0;
        }
        if self.ratio.flips().len() > 0 {
            let offer = |p: usize, basic: &Basic| self.rows.offer(p, infeasibility(basic, tolerance), self.weights[p]);
            self.basis.flip(self.ratio.flips(), offer);
        }
        let step = (self.basis.basics()[position].value - bound) / pivot;
        self.move_values_and_weights(position, step);
        let exchange =
            Exchange { position, entering, pivot, value: self.basis.value(entering) + step, leaves_at_upper };
        let fit = self.prices.exchange(self.basis, exchange, -dual_step);
        self.rows.offer(position, infeasibility(&self.basis.basics()[position], tolerance), self.weights[position]);
        if fit { Step::Done } else { Step::Refactorise }
    }

    /// With `τ = B⁻¹ρ` and `κ = αᵢ/αₚ`, each weight becomes `wᵢ − 2κτᵢ + κ²wₚ`. While `τ` is too costly, it becomes the
    /// larger of `wᵢ` and `κ²wₚ`, as in Devex pricing.
    fn move_values_and_weights(&mut self, position: usize, step: f64) {
        let is_exact = self.basis.cost_of_weights() < COSTLY_WEIGHTS || self.basis.meter.pivots.is_multiple_of(RECHECK);
        if is_exact {
            self.basis.solve(self.prices.row.multipliers.iter(), Purpose::Weights, &mut self.solved);
            self.basis.meter.work += 3 * self.solved.count();
        }
        let (pivot, tolerance) = (self.basis.column().value[position], self.tolerances.primal);
        let (new_weight, twice) = (self.weights[position] / (pivot * pivot), 2.0 / pivot);
        let (weights, tau, rows) = (&mut self.weights[..], &self.solved.value[..], &mut self.rows);
        self.basis.move_along_column(step, |p, alpha, basic| {
            weights[p] = if is_exact {
                greater(LEAST_WEIGHT, weights[p] + alpha * (alpha * new_weight - twice * tau[p]))
            } else {
                greater(weights[p], alpha * alpha * new_weight)
            };
            rows.offer(p, infeasibility(basic, tolerance), weights[p]);
        });
        self.weights[position] = greater(LEAST_WEIGHT, new_weight);
        self.basis.meter.work += 3 * self.basis.column().count();
    }
}
