//! From the end of a simplex solve to the verdict that the modeller means.
//!
//! Whole numbers are exact. Other data are uncertain in their last digits, and nothing follows from those alone: no
//! pivot ([`rank`]), no ray ([`rays`]), no far vertex and no cost ([`huge`], [`redundancy`]).
//!
//! The basis's vertex is computed to 32 digits or more, and the simplex method removes its [`errors`] from a copy of
//! the model that is centred on it and magnified, as in Gleixner, Steffy and Wolter's iterative refinement for linear
//! programs. Where that fails, it is tried again with smaller pivots, and then in extended precision.

mod arithmetic;
mod errors;
mod huge;
mod rank;
mod rays;
mod redundancy;
mod relaxed;
mod sensitivity;
mod verdict;
mod vertex;

pub use arithmetic::value_spreads;
pub use verdict::{Checker, Precision, Verdict, Verified};
pub use vertex::precise_values;

use crate::basis::FactoredBasis;
use crate::checkpoint::{Checkpoint, Halt};
use crate::extended::{ExtendedSimplex, pricing_work};
use crate::linalg::DoubleDouble;
use crate::model::check::{Check, Proof};
use crate::model::{Basis, BasisStatus, Ray};
use crate::simplex::{Ending, ScaledLp, Simplex, Strategy};
use arithmetic::{Arithmetic, Correction, Doubles};
use errors::Errors;
use huge::Extremes;
use rays::Weight;
use relaxed::Relaxed;
use vertex::Vertex;

/// Within these shares of its uncertain terms, a number is round-off in data of single precision, or in data of 12
/// digits. Each is ten times that round-off or more, as the terms are estimated.
const COARSE: f64 = 1e-6;
const FINE: f64 = 1e-10;
/// Each correction gains about seven digits, on the primal or on the dual side.
const MOST_CORRECTIONS: usize = 16;
/// The work, beyond as much again as so far, for improving on a verdict that passes the checks. On a degenerate face
/// that may never end. One correction gets as much: if it takes longer, it has lost the optimum and is solving anew.
const TO_IMPROVE: u64 = 200_000_000;
/// The same for extended precision, which also gets this many pivots however large the model is.
const TO_DECIDE: u64 = 3_000_000_000;
const DECIDING_PIVOTS: u64 = 300;
/// If a dear correction only moves the errors below this, as into the ever rarer states of a chain, the next is not begun.
const FAINT: f64 = 1e-12;

/// Why there is no verdict.
pub enum Failure {
    Halt(Halt),
    Undecided(String),
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Failure {
        match halt {
            Halt::Numerical => Failure::Undecided("the simplex method does not settle".into()),
            halt => Failure::Halt(halt),
        }
    }
}

/// Whether the basis at hand is optimal as it stands.
pub async fn check_basis(
    basis: &mut FactoredBasis<'_>,
    scaled: &ScaledLp,
    checker: &Checker<'_>,
) -> Result<Check, Halt> {
    let relaxed = Relaxed::new(scaled, checker.tolerances);
    let Some(vertex) = Vertex::of(basis, None, &relaxed).await? else {
        return Ok(Err("it is singular in double precision".into()));
    };
    Ok(checker.vertex(checker.solution(scaled, &vertex, basis.meter.checkpoint), &vertex.statuses, None).map(drop))
}

/// What a look at the basis leads to.
enum Next {
    Done(Verdict),
    /// The model or the basis has changed, so another look.
    Review,
    Restart(Vec<BasisStatus>),
    /// The vertex was corrected, up to this ray.
    Corrected(Option<Ray<DoubleDouble>>),
}

pub struct Refiner<'a> {
    checker: &'a Checker<'a>,
    relaxed: Relaxed<'a>,
    checkpoint: &'a Checkpoint,
    /// A checked primal ray. Only a feasible point is then missing.
    primal_ray: Option<Vec<f64>>,
    /// The last verdict that passed the checks, and the work after which it is not improved any more.
    fallback: Option<Verdict>,
    deadline: u64,
    /// The work at which the latest correction began, and at which it is given up.
    correction_began: u64,
    correction_deadline: u64,
    /// No other contender will come after this one, so it may take as long as it needs.
    is_last_resort: bool,
    extremes: Extremes,
    precision: Precision,
    warnings: Vec<String>,
}

impl<'a> Refiner<'a> {
    /// For a solve of the whole model that `checker` holds.
    pub fn new(checker: &'a Checker<'a>, simplex: &Simplex<'a>, is_last_resort: bool) -> Refiner<'a> {
        Refiner {
            checker,
            relaxed: Relaxed::new(simplex.scaled(), checker.tolerances),
            checkpoint: simplex.basis.meter.checkpoint,
            primal_ray: checker.known_ray.clone(),
            fallback: None,
            deadline: u64::MAX,
            correction_began: u64::MAX,
            correction_deadline: u64::MAX,
            is_last_resort,
            extremes: Extremes::default(),
            precision: Precision::Double,
            warnings: Vec::new(),
        }
    }

    /// The verdict, from how the solve ended.
    pub async fn settle(
        mut self,
        simplex: &mut Simplex<'_>,
        ending: Result<Ending, Halt>,
    ) -> Result<Verified, Failure> {
        let mut outcome = self.in_doubles(simplex, ending).await;
        if let Err(Failure::Undecided(doubt)) = &outcome
            && self.checkpoint.work() <= self.deadline
        {
            self.checkpoint.log(format!("going on in extended precision: {doubt}"));
            outcome = self.in_extended_precision(&mut simplex.basis).await;
        }
        let mut shortfall = None;
        let verdict = match (outcome, self.fallback) {
            (Err(Failure::Undecided(_) | Failure::Halt(Halt::OutOfMemory)), Some(verdict)) => {
                let (warning, error) = verdict.shortfall(self.checker.model).unzip();
                self.warnings.extend(warning.map(String::from));
                shortfall = error.filter(|&error| error > FAINT);
                verdict
            }
            (outcome, _) => outcome?,
        };
        let is_at_hand = |basis: &Basis| {
            simplex.basis.is_factorised() && simplex.basis.header().all(|j| basis.status(j) == BasisStatus::Basic)
        };
        let is_wanted =
            self.checker.estimates_condition && matches!(&verdict, Verdict::Optimal { basis, .. } if is_at_hand(basis));
        let condition = is_wanted.then(|| simplex.basis.condition());
        Ok(Verified { verdict, precision: self.precision, warnings: self.warnings, condition, shortfall })
    }

    async fn in_doubles(
        &mut self,
        simplex: &mut Simplex<'_>,
        mut ending: Result<Ending, Halt>,
    ) -> Result<Verdict, Failure> {
        if ending == Ok(Ending::CutOff) {
            if let Some(verdict) = self.prove_cutoff(simplex).await? {
                return Ok(verdict);
            }
            simplex.limits.cutoff = f64::INFINITY;
            ending = simplex.optimise(Strategy::CleanUp).await;
        }
        let mut basis = Doubles::new(simplex, ending == Ok(Ending::Optimal));
        let ray = if ending == Err(Halt::Numerical) { None } else { basis.ray_of(ending?).await? };
        match self.refine(&mut basis, ray, COARSE).await {
            Err(Failure::Undecided(doubt)) if self.checkpoint.work() <= self.deadline.min(self.correction_deadline) => {
                self.checkpoint.log(format!("going on with smaller pivots: {doubt}"));
                basis.take_care();
                self.refine(&mut basis, None, FINE).await
            }
            outcome => outcome,
        }
    }

    async fn prove_cutoff(&mut self, simplex: &mut Simplex<'_>) -> Result<Option<Verdict>, Halt> {
        let mut basis = Doubles::new(simplex, false);
        let vertex = basis.vertex(&self.relaxed).await?;
        let lp = &self.relaxed.scaled.lp;
        let bounded = vertex.filter(|vertex| !Errors::of(&mut basis, &self.relaxed, vertex).may_fall_without_end(lp));
        Ok(bounded.and_then(|vertex| self.checker.cut_off(basis.solution(self.checker, &vertex))))
    }

    async fn in_extended_precision(&mut self, doubles: &mut FactoredBasis<'_>) -> Result<Verdict, Failure> {
        let (scaled, checkpoint) = (self.relaxed.scaled, self.checkpoint);
        let allowed = 2 * checkpoint.work() + TO_DECIDE + DECIDING_PIVOTS * pricing_work(&scaled.lp) as u64;
        self.deadline = if self.is_last_resort && self.fallback.is_none() { u64::MAX } else { allowed };
        self.precision = Precision::Extended;
        let mut basis = ExtendedSimplex::new(scaled, doubles.statuses(), checkpoint, self.deadline);
        let mut outcome = self.refine(&mut basis, None, FINE).await;
        if let Err(Failure::Undecided(doubt)) = &outcome {
            self.checkpoint.log(format!("taking the data as exact: {doubt}"));
            outcome = self.refine(&mut basis, None, 0.0).await;
            if matches!(outcome, Ok(Verdict::Optimal { .. }))
                && rank::weakest_pivot(&mut basis, scaled).is_some_and(|pivot| pivot.share < FINE)
            {
                let warning = "the optimum hinges on the last digits of the data; if a row or a column is \
                               meant to follow from others, remove it";
                self.warnings.push(warning.into());
            }
        }
        doubles.meter.pivots += basis.pivots;
        outcome
    }

    /// Corrects the basis until its vertex has no errors or a ray is a proof. It takes no pivot within `share` of its
    /// uncertain terms. `ray` is what the solve before it ended with.
    async fn refine(
        &mut self,
        basis: &mut impl Arithmetic,
        mut ray: Option<Ray<DoubleDouble>>,
        share: f64,
    ) -> Result<Verdict, Failure> {
        self.relaxed.restore();
        self.extremes = Extremes::default();
        // Those that end in a ray are counted apart: any number of blocks may each have to give way.
        let (mut corrections, mut rays, mut has_retried) = (0, 0, false);
        while corrections <= MOST_CORRECTIONS && rays <= MOST_CORRECTIONS + 2 * self.relaxed.scaled.lp.variables() {
            let had_ray = ray.is_some();
            match self.step(basis, ray.take(), share).await {
                Ok(Next::Done(verdict)) => return Ok(verdict),
                Ok(Next::Review) => {}
                Ok(Next::Restart(statuses)) => basis.restart(statuses).await?,
                Ok(Next::Corrected(found)) => {
                    *if found.is_some() { &mut rays } else { &mut corrections } += 1;
                    ray = found;
                }
                // A fresh look at the vertex may find another way.
                Err(Failure::Undecided(_)) if had_ray && !has_retried => has_retried = true,
                Err(failure) => return Err(failure),
            }
            if self.checkpoint.work() > self.deadline {
                break;
            }
        }
        Err(Failure::Undecided("the corrections do not settle".into()))
    }

    async fn step(
        &mut self,
        basis: &mut impl Arithmetic,
        ray: Option<Ray<DoubleDouble>>,
        share: f64,
    ) -> Result<Next, Failure> {
        let (scaled, checkpoint) = (self.relaxed.scaled, self.checkpoint);
        let pass = scaled.lp.pass_work();
        let proof = ray.as_ref().map(|ray| self.checker.proof_along(ray, &scaled.scaling));
        if let (Some(Ray::Dual(_)), Some((Proof::Exact, dual_ray))) = (&ray, &proof) {
            return Ok(Next::Done(Verdict::Infeasible { dual_ray: dual_ray.clone() }));
        }
        let vertex = basis.vertex(&self.relaxed).await?;
        checkpoint.pass(pass).await?;
        if let Some(pivot) = rank::weakest_pivot(basis, scaled).filter(|pivot| pivot.share < share) {
            self.checkpoint.log(format!("refining the solution: a pivot is only {:.1e} of its terms", pivot.share));
            vertex.iter().for_each(|vertex| self.prepare_to_improve(basis, vertex));
            let has_gap = rank::repair(basis, &self.relaxed, pivot, share).await?;
            return if has_gap {
                Ok(Next::Review)
            } else {
                Err(Failure::Undecided("the basis is ill-conditioned".into()))
            };
        }
        let vertex = vertex.ok_or(Failure::Undecided("the basic solution cannot be computed".into()))?;
        if let Some(statuses) = self.extremes.remove(basis, &self.relaxed, &vertex) {
            self.checkpoint.log("refining the solution: a huge bound or cost magnifies round-off".into());
            self.prepare_to_improve(basis, &vertex);
            return Ok(Next::Restart(statuses));
        }
        if let Some((ray, (proof, own_ray))) = ray.zip(proof) {
            return self.follow(basis, &vertex, ray, (proof, own_ray), share);
        }
        checkpoint.pass(pass).await?;
        let errors = Errors::of(basis, &self.relaxed, &vertex);
        checkpoint.pass(pass).await?;
        if errors.largest() == 0.0 {
            let verdict = self.examine(basis, &vertex).map_err(Failure::Undecided)?;
            checkpoint.pass(pass).await?;
            if let Some(statuses) = redundancy::exchange(basis, &self.relaxed, &vertex) {
                self.checkpoint.log("refining the solution: a redundant row or column has others' round-off".into());
                self.keep(verdict);
                return Ok(Next::Restart(statuses));
            }
            let left_out = errors.nearly_redundant(&vertex).or(self.relaxed.nearly_redundant);
            self.warnings.extend(left_out.map(|j| self.checker.redundancy_warning(j)));
            return Ok(Next::Done(verdict));
        }
        self.checkpoint.log(format!("refining the solution: {errors}"));
        self.prepare_to_improve(basis, &vertex);
        let began = std::mem::replace(&mut self.correction_began, checkpoint.work());
        let was_dear = checkpoint.work().saturating_sub(began) > began / 2 + TO_IMPROVE / 4;
        if was_dear && errors.largest() < FAINT && self.fallback.is_some() {
            self.deadline = 0;
            return Err(Failure::Undecided("the errors only recede".into()));
        }
        if !self.is_last_resort {
            self.correction_deadline = 2 * checkpoint.work() + TO_IMPROVE;
        }
        let deadline = self.deadline.min(self.correction_deadline);
        let lazy_bounds = self.extremes.lazy_bounds(&self.relaxed, &vertex);
        let correction = Correction { relaxed: &self.relaxed, vertex: &vertex, errors, lazy_bounds, share, deadline };
        Ok(Next::Corrected(basis.correct(correction).await?))
    }

    /// Acts on a ray that was found at the vertex, with what it proves on the caller's model and its form there.
    fn follow(
        &mut self,
        basis: &mut impl Arithmetic,
        vertex: &Vertex,
        ray: Ray<DoubleDouble>,
        (proof, own_ray): (Proof, Vec<f64>),
        share: f64,
    ) -> Result<Next, Failure> {
        let weight = match &ray {
            Ray::Dual(y) => rays::weigh_dual(basis, &mut self.relaxed, vertex, y, share),
            Ray::Primal(_) if share == 0.0 && proof == Proof::Exact => Weight::Clear,
            Ray::Primal(direction) => rays::weigh_primal(basis, &mut self.relaxed, vertex, direction),
        };
        let is_rounded = proof == Proof::Rounded;
        let holds = proof == Proof::Exact || (is_rounded && weight == Weight::Clear);
        let void = || Failure::Undecided(proof.holds().err().unwrap_or("the ray is not exact".into()));
        match ray {
            _ if weight == Weight::Conceded => Ok(Next::Review),
            Ray::Dual(_) if holds => Ok(Next::Done(Verdict::Infeasible { dual_ray: own_ray })),
            Ray::Primal(_) if holds => {
                (self.primal_ray, self.fallback, self.deadline) = (Some(own_ray), None, u64::MAX);
                self.relaxed.ignores_costs = true;
                Ok(Next::Review)
            }
            Ray::Primal(ray) => self.extremes.block(&self.relaxed, vertex, &ray).map(Next::Restart).ok_or_else(void),
            Ray::Dual(_) => {
                if is_rounded && self.fallback.is_none() {
                    self.keep(Verdict::Infeasible { dual_ray: own_ray });
                }
                Err(void())
            }
        }
    }

    fn examine(&self, basis: &impl Arithmetic, vertex: &Vertex) -> Result<Verdict, String> {
        self.checker.vertex(basis.solution(self.checker, vertex), &vertex.statuses, self.primal_ray.as_deref())
    }

    /// Keeps the vertex's verdict to fall back on, if it has one.
    fn prepare_to_improve(&mut self, basis: &impl Arithmetic, vertex: &Vertex) {
        self.precision = self.precision.max(Precision::Refined);
        self.examine(basis, vertex).into_iter().for_each(|verdict| self.keep(verdict));
    }

    fn keep(&mut self, verdict: Verdict) {
        if self.deadline == u64::MAX {
            self.deadline = 2 * self.checkpoint.work() + TO_IMPROVE;
        }
        self.fallback = Some(verdict);
    }
}
