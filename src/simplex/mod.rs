//! The simplex method, dual and primal, from any basis.
//!
//! Both are clients of a [`FactoredBasis`] and its [`Prices`], whose bounds and costs they perturb and
//! shift to get past degeneracy and round-off. [`Simplex::optimise`] alternates between them until a basis is optimal with no
//! change left.

mod breakpoints;
mod column_norms;
mod crash;
mod dual;
mod dual_ratio;
mod far_bounds;
mod loosened;
mod pivot_row;
mod prices;
mod primal;
mod primal_ratio;
mod ranging;
mod scaled;
mod scaled_edit;
mod shortlist;
mod sifting;
mod uncertainty;
mod weights;

pub use prices::Prices;
pub use primal_ratio::{LEAST_PUSH_PIVOT, Move};
pub use ranging::{Interval, Ranging};
pub use scaled::ScaledLp;
pub use sifting::is_wide;
pub use uncertainty::{PivotGuard, uncertain_size};
pub use weights::EdgeWeights;

use crate::basis::{FactoredBasis, State};
use crate::checkpoint::{Checkpoint, Halt};
use crate::model::check::Tolerances;
use crate::model::{Basis, BasisStatus, Lp, Point, Ray};
use dual::DualMethod;
use prices::row_duals;
use primal::PrimalMethod;
use std::borrow::Cow;

/// Alternations between dual and primal, each perturbed less, before giving up.
const ROUNDS: i32 = 30;
/// The size of a perturbation, relative to 1 + the cost or bound: a few tolerances, so that it
/// breaks ties and yet leaves little to clean up.
const PERTURBATION: f64 = 5e-7;
/// A perturbation leaves no reduced cost more wrong than this, as a rule.
const PERTURBED: f64 = 1e-2;
/// Smaller entries of the tableau are taken for zeros, the more readily the older the factors.
const LEAST_PIVOT: f64 = 1e-9;
const LEAST_PIVOT_WHEN_UPDATED: f64 = 1e-7;
/// Before a row or a column counts as a ray, entries down to this size get their chance.
const LAST_RESORT_PIVOT: f64 = 1e-11;
/// One that offers only a pivot below this waits until the others have had their turn.
const DOUBTFUL_PIVOT: f64 = 1e-5;
/// The pivot from the row and from the column may differ by this share.
const PIVOT_MISMATCH: f64 = 1e-6;
/// In dual phase 1, a free variable's box: wide, so that it enters the basis early.
const FREE_BOX: f64 = 1000.0;

fn least_pivot(basis: &FactoredBasis) -> f64 {
    if basis.updates() > 10 { LEAST_PIVOT_WHEN_UPDATED } else { LEAST_PIVOT }
}

/// How a solve begins.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    /// Dual phase 1 if need be, then phase 2.
    Dual,
    /// Primal phase 1 if need be, then phase 2.
    Primal,
    /// For a nearly optimal basis: shift the costs to make it dual feasible, and go on with the dual.
    CleanUp,
    /// For the optimal basis of a model that has changed since: the primal method if it is still feasible, and
    /// else the dual one, after flips where they can replace shifts.
    Changed,
}

impl Strategy {
    /// The method that it begins with, as the report names it.
    pub fn label(self) -> &'static str {
        if self == Strategy::Primal { "primal_simplex" } else { "dual_simplex" }
    }
}

/// What the scaled model turned out to be. The rays are scaled too, and not yet checked.
#[derive(Debug, Clone, PartialEq)]
pub enum Ending {
    Optimal,
    Infeasible {
        dual_ray: Vec<f64>,
    },
    Unbounded {
        primal_ray: Vec<f64>,
    },
    /// The basis seems dual feasible, with an objective above the cut-off.
    CutOff,
}

impl Ending {
    pub fn into_ray(self) -> Option<Ray> {
        match self {
            Ending::Infeasible { dual_ray } => Some(Ray::Dual(dual_ray)),
            Ending::Unbounded { primal_ray } => Some(Ray::Primal(primal_ray)),
            Ending::Optimal | Ending::CutOff => None,
        }
    }
}

/// When a solve ends early.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub pivots: u64,
    /// For the objective without its constant.
    pub cutoff: f64,
}

impl Limits {
    pub const NONE: Limits = Limits { pivots: u64::MAX, cutoff: f64::INFINITY };
}

/// What an iteration did.
enum Step {
    Done,
    /// The factors or the updated values can no longer be trusted.
    Refactorise,
    End(Ending),
    /// There is a pivot to make, and none is allowed.
    OutOfPivots,
}

/// The costs and bounds to solve for, by variable. The costs may leave out the slacks.
pub struct Goal<'a> {
    pub cost: Cow<'a, [f64]>,
    pub lower: Cow<'a, [f64]>,
    pub upper: Cow<'a, [f64]>,
}

impl Goal<'_> {
    pub fn of(lp: &Lp) -> Goal<'_> {
        Goal { cost: lp.cost[..].into(), lower: lp.lower[..].into(), upper: lp.upper[..].into() }
    }
}

pub struct Simplex<'a> {
    pub basis: FactoredBasis<'a>,
    pub prices: Prices,
    pub weights: EdgeWeights,
    pub limits: Limits,
    /// How many of the pivots the dual method made.
    pub dual_pivots: u64,
    pub guard: Option<PivotGuard<'a>>,
    scaled: &'a ScaledLp,
    goal: Goal<'a>,
    tolerances: Tolerances,
}

impl<'a> Simplex<'a> {
    /// There is no basis until one is installed.
    pub fn new(scaled: &'a ScaledLp, tolerances: Tolerances, checkpoint: &'a Checkpoint) -> Simplex<'a> {
        let lp = &*scaled.lp;
        let (basis, prices) =
            checkpoint.both(20 * lp.variables(), || FactoredBasis::new(lp, checkpoint), || Prices::new(lp));
        Simplex {
            basis,
            prices,
            weights: EdgeWeights::default(),
            limits: Limits::NONE,
            dual_pivots: 0,
            guard: None,
            scaled,
            goal: Goal::of(lp),
            tolerances,
        }
    }

    pub fn scaled(&self) -> &'a ScaledLp {
        self.scaled
    }

    pub fn tolerances(&self) -> Tolerances {
        self.tolerances
    }

    /// Starts from a basis of any size and rank.
    pub async fn start_from(&mut self, basis: &Basis) -> Result<(), Halt> {
        self.basis.start_from(basis).await
    }

    /// Goes on from other statuses, with the model's own bounds. A variable may be at zero between them.
    pub async fn restart(&mut self, statuses: Vec<BasisStatus>) -> Result<(), Halt> {
        let lp = self.basis.lp();
        self.aim_at(Goal::of(lp), self.tolerances);
        self.basis.start_at_vertex(&Basis::of(statuses, lp.n()), 0.0).await
    }

    /// Makes later solves find the optimum for other costs and bounds, with no cut-off.
    pub fn aim_at(&mut self, goal: Goal<'a>, tolerances: Tolerances) {
        self.basis.set_bounds(|j| (goal.lower[j], goal.upper[j]));
        self.basis.meter.renew();
        (self.limits.cutoff, self.basis.meter.objective_unit) = (f64::INFINITY, None);
        self.goal = goal;
        self.tolerances = tolerances;
    }

    /// Solves the model as it is, to a share of the tolerances, until the checkpoint's work reaches the deadline.
    pub async fn tighten(
        &mut self,
        Tolerances { primal, dual }: Tolerances,
        share: f64,
        deadline: u64,
    ) -> Result<Ending, Halt> {
        self.aim_at(Goal::of(self.basis.lp()), Tolerances { primal: share * primal, dual: share * dual });
        self.basis.meter.deadline = deadline;
        self.optimise(Strategy::CleanUp).await
    }

    /// Solves from the present basis, over the columns that are priced.
    async fn optimise_priced(&mut self, strategy: Strategy) -> Result<Ending, Halt> {
        self.restore();
        match strategy {
            Strategy::Dual => self.dual_phase_1().await?,
            Strategy::Primal => {
                if let Some(infeasible) = self.primal_phase_1().await? {
                    return Ok(infeasible);
                }
            }
            Strategy::CleanUp | Strategy::Changed => {}
        }
        self.prices.recompute(&mut self.basis);
        self.basis.recompute_values();
        for round in 0..ROUNDS {
            let perturbation = PERTURBATION * 0.1_f64.powi(round.min(3));
            if !self.is_primal_feasible() {
                let least_flip = if (strategy, round) == (Strategy::Changed, 0) { 0.0 } else { f64::INFINITY };
                if let Some(ending) = self.regain_primal_feasibility(perturbation, least_flip).await? {
                    return Ok(ending);
                }
                if !self.is_primal_feasible() {
                    continue;
                }
            }
            if !self.is_dual_feasible() {
                if let Some(ending) = self.regain_dual_feasibility(perturbation).await? {
                    return Ok(ending);
                }
            } else if round > ROUNDS / 2 || !self.admit_free_variables().await? {
                return Ok(Ending::Optimal);
            }
        }
        Err(Halt::Numerical)
    }

    /// By the dual method on shifted costs, or the primal one's phase 1 if that gives up. Returns the
    /// ending if no basis is feasible, or none is good enough.
    async fn regain_primal_feasibility(&mut self, perturbation: f64, least_flip: f64) -> Result<Option<Ending>, Halt> {
        // Over some of the columns, the objective bounds nothing.
        let cutoff = if self.prices.row.is_partial() { f64::INFINITY } else { self.limits.cutoff };
        let before = self.basis.meter.pivots;
        let ending = DualMethod::new(self, perturbation).with_cutoff(cutoff).run(least_flip).await;
        self.dual_pivots += self.basis.meter.pivots - before;
        if ending == Err(Halt::PivotLimit) {
            self.undo_perturbation(perturbation).await?;
        }
        let ending = match ending? {
            None => self.primal_phase_1().await?,
            Some(Ending::CutOff) => self.confirm_cutoff(perturbation).await?,
            ending => ending.filter(|ending| *ending != Ending::Optimal),
        };
        self.restore();
        if ending.is_none() {
            self.basis.recompute_values();
            self.prices.recompute(&mut self.basis);
        }
        Ok(ending)
    }

    /// For the true costs, the primal method finds a dual feasible basis as the optimum of a relaxation, whose bounds give way
    /// to the present point. Returns whether it has.
    async fn bound_the_objective(&mut self, perturbation: f64) -> Result<bool, Halt> {
        if self.is_dual_feasible() {
            return Ok(true);
        }
        let mut primal = PrimalMethod::new(self, perturbation);
        primal.widen_violated_bounds();
        Ok(primal.phase_2().await? == Ending::Optimal)
    }

    /// At the limit on pivots, if only the perturbation keeps the duals from being feasible. The pivots for that are not
    /// counted, and are at most as many again.
    async fn undo_perturbation(&mut self, perturbation: f64) -> Result<(), Halt> {
        self.restore();
        self.prices.recompute(&mut self.basis);
        if self.prices.count_violations(&self.basis, PERTURBED) > 0 {
            return Ok(());
        }
        let pivots = std::mem::take(&mut self.basis.meter.pivots);
        let outcome = self.bound_the_objective(perturbation).await;
        self.basis.meter.pivots = pivots;
        outcome.map(drop)
    }

    /// The dual method passed the cut-off with shifted costs.
    async fn confirm_cutoff(&mut self, perturbation: f64) -> Result<Option<Ending>, Halt> {
        self.restore();
        self.prices.recompute(&mut self.basis);
        let is_bounded = self.bound_the_objective(perturbation).await?;
        if is_bounded && self.prices.objective(&self.basis) > self.limits.cutoff {
            return Ok(Some(Ending::CutOff));
        }
        self.limits.cutoff = f64::INFINITY;
        Ok(None)
    }

    /// By the primal method on widened bounds. Returns the ending if there is no optimum.
    async fn regain_dual_feasibility(&mut self, perturbation: f64) -> Result<Option<Ending>, Halt> {
        let ending = PrimalMethod::new(self, perturbation).phase_2().await?;
        self.restore();
        self.basis.recompute_values();
        if ending == Ending::Optimal {
            return Ok(None);
        }
        // The ray stands whatever the bounds; only a feasible point is missing.
        Ok(self.primal_phase_1().await?.or(Some(ending)))
    }

    /// Makes the basis dual feasible if any is, by solving the model with each infinite bound
    /// replaced by ±1 and each finite one by 0: its optimum has the least sum of dual infeasibilities.
    async fn dual_phase_1(&mut self) -> Result<(), Halt> {
        self.prices.recompute(&mut self.basis);
        if self.attractive().any(|j| self.basis.range(j).is_infinite()) {
            let (goal, priced) = (&self.goal, self.prices.row.priced_flags(self.basis.lp()));
            self.basis.set_bounds(|j| match (goal.lower[j].is_finite(), goal.upper[j].is_finite()) {
                (true, false) if priced[j] => (0.0, 1.0),
                (false, true) if priced[j] => (-1.0, 0.0),
                (false, false) if priced[j] => (-FREE_BOX, FREE_BOX),
                _ => (0.0, 0.0),
            });
            // The whole point of the boxes is to flip instead of shifting.
            let unit = self.basis.meter.objective_unit.take();
            DualMethod::new(self, PERTURBATION).run(0.0).await?;
            self.basis.meter.objective_unit = unit;
            self.restore();
            self.prices.recompute(&mut self.basis);
        }
        let flips: Vec<usize> = self.attractive().filter(|&j| self.basis.range(j).is_finite()).collect();
        flips.into_iter().for_each(|j| self.basis.rest(j, self.prices.duals()[j] < 0.0));
        Ok(())
    }

    /// Pivots until the point is feasible or can come no nearer. Nonbasic variables may be between their bounds.
    pub async fn seek_feasibility(&mut self) -> Result<(), Halt> {
        self.restore();
        self.prices.recompute(&mut self.basis);
        self.basis.recompute_values();
        DualMethod::new(self, PERTURBATION).run(f64::INFINITY).await.map(drop)
    }

    /// Returns the proof if no basis is primal feasible.
    async fn primal_phase_1(&mut self) -> Result<Option<Ending>, Halt> {
        let ending = PrimalMethod::new(self, PERTURBATION).phase_1().await?;
        self.restore();
        Ok(ending)
    }

    /// Pivots in each nonbasic free variable that meets a bound when it moves, so that an optimum is
    /// a vertex if there is one. Returns whether the basis changed.
    async fn admit_free_variables(&mut self) -> Result<bool, Halt> {
        let Simplex { basis, prices, tolerances, .. } = self;
        let before = basis.meter.pivots;
        for j in 0..basis.states().len() {
            if basis.states()[j] == State::Between {
                basis.solve_column(j);
                let moves =
                    [1.0, -1.0].map(|direction| Move { direction, range: f64::INFINITY, tolerance: tolerances.primal });
                if let Some(exchange) = moves.into_iter().find_map(|along| along.push(basis, j, 0.0))
                    && !prices.exchange(basis, exchange, 0.0)
                {
                    basis.refactorise().await?;
                }
                basis.pass().await?;
            }
        }
        if basis.meter.pivots > before {
            prices.recompute(basis);
            basis.recompute_values();
        }
        Ok(basis.meter.pivots > before)
    }

    /// Removes every perturbation and shift.
    fn restore(&mut self) {
        self.prices.set_costs(&self.goal.cost);
        self.basis.restore_bounds(&self.goal.lower, &self.goal.upper);
    }

    fn is_primal_feasible(&self) -> bool {
        self.basis.basics().iter().all(|basic| basic.violation() <= self.tolerances.primal)
    }

    fn is_dual_feasible(&self) -> bool {
        self.prices.count_violations(&self.basis, self.tolerances.dual) == 0
    }

    /// The priced variables whose reduced costs have the wrong sign.
    fn attractive(&self) -> impl Iterator<Item = usize> {
        self.prices.row.priced().filter(|&j| self.prices.violation(&self.basis, j) > self.tolerances.dual)
    }

    /// The point that a solve had reached when it was stopped.
    pub fn last_point(&mut self) -> Point {
        if self.basis.is_factorised() {
            return self.snapshot().1;
        }
        self.point_with(self.prices.duals()[self.basis.lp().n()..].to_vec())
    }

    /// The basis and its point, for the model's own costs and bounds.
    pub fn snapshot(&mut self) -> (Basis, Point) {
        let lp = self.basis.lp();
        self.aim_at(Goal::of(lp), self.tolerances);
        self.basis.recompute_values();
        self.basis.refine_values();
        let cost = |j: usize| lp.cost.get(j).copied().unwrap_or(0.0);
        let y = row_duals(&mut self.basis, cost);
        let status = |(j, &state): (usize, &State)| match state {
            State::Fixed => BasisStatus::for_dual(lp.column(j).fold(cost(j), |z, (i, a)| z - a * y[i])),
            state => state.status(),
        };
        let statuses = self.basis.states().iter().enumerate().map(status).collect();
        self.basis.meter.work += lp.pass_work();
        (Basis::of(statuses, lp.n()), self.point_with(y))
    }

    fn point_with(&self, y: Vec<f64>) -> Point {
        Point { x: (0..self.basis.lp().n()).map(|j| self.basis.value(j)).collect(), y }
    }
}
