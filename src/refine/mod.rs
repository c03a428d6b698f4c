//! From the end of a simplex solve to a verdict that exact arithmetic would share.
//!
//! The basis's vertex, or its ray, is computed in double-double by iterative refinement. What it then
//! violates by more than the round-off of the model's data is an *error*, however far inside the
//! tolerance: small violations can add up to a wrong objective. The simplex method removes the errors
//! from a copy of the model that is centred on the vertex and magnified, as in Gleixner, Steffy and
//! Wolter's iterative refinement for linear programs. If that does not settle, or a refinement does not
//! converge, [`crate::extended`] decides.

mod decide;
mod dependence;
mod errors;
mod relaxed;
mod verdict;
mod vertex;

pub use verdict::{Examiner, Precision, Verdict, Verified};

use crate::basis::FactoredBasis;
use crate::checkpoint::{Checkpoint, Halt, SLICE};
use crate::extended::{Budget, ExtendedSimplex, Stop, pricing_work};
use crate::model::check::{Check, Proof, Tolerances};
use crate::simplex::{Ending, ScaledLp, Simplex, Strategy};
use decide::Decision;
use errors::{Errors, NEGLIGIBLE, NOTICEABLE};
use relaxed::Relaxed;
use std::sync::atomic::Ordering;
use vertex::Vertex;

/// Each correction gains about seven digits, on the primal or on the dual side.
const MOST_CORRECTIONS: usize = 16;
/// Tighter than usual, so that correcting one side leaves little to correct on the other.
const CORRECTION_TOLERANCES: Tolerances = Tolerances { primal: 1e-9, dual: 1e-9 };
/// The work, beyond a share of the work so far, for correcting errors that are unlikely to matter; for
/// confirming in extended precision a verdict that only round-off in the data could overturn; and for
/// reaching one where there is none.
const TO_POLISH: (u64, f64) = (3_000_000, 0.02);
const TO_CONFIRM: (u64, f64) = (20_000_000, 0.03);
const TO_DECIDE: (u64, f64) = (3_000_000_000, 1.0);
/// However large the model, a decision gets about this many pivots more.
const DECIDING_PIVOTS: u64 = 300;
/// The work for errors within the tolerances whose effect is at most this share of the objective, by an
/// estimate that is high by orders of magnitude. On a degenerate face their correction may never end.
const SLIGHT: f64 = 1e-4;
const TO_TRY: (u64, f64) = (200_000_000, 1.0);
/// What a correction costs before its first pivot, in passes over the model.
const CORRECTION_PASSES: u64 = 40;

const UNSETTLED: &str = "the corrections do not settle";
const ROUNDED_RAY: &str = "the ray is exact only up to round-off";

fn allowed_work(checkpoint: &Checkpoint, (least, share): (u64, f64)) -> u64 {
    least + (share * checkpoint.work() as f64) as u64
}

/// Why there is no verdict.
pub enum Failure {
    Halt(Halt),
    Undecided(String),
}

/// How far double precision got.
enum Outcome {
    Certain(Verdict),
    /// It has passed the checks, and there is this reason to look closer.
    Likely(Verdict, &'static str),
    Undecided(String),
}

/// A verdict that has passed the checks despite errors, and stands if correcting them outlasts the deadline.
struct Fallback {
    verdict: Verdict,
    /// In work.
    deadline: u64,
}

/// Whether the basis at hand is optimal as it stands.
pub async fn check_basis(
    basis: &mut FactoredBasis<'_>,
    scaled: &ScaledLp<'_>,
    examiner: Examiner<'_>,
) -> Result<Check, Halt> {
    let relaxed = Relaxed::new(scaled, examiner.cost_unit, examiner.tolerances);
    let Some(vertex) = Vertex::of(basis, None, &relaxed).await? else {
        return Ok(Err("it is singular in double precision".into()));
    };
    Ok(examiner.vertex(examiner.solution(scaled, &vertex), &vertex.statuses, None).map(drop))
}

pub struct Refiner<'a> {
    examiner: Examiner<'a>,
    relaxed: Relaxed<'a>,
    /// A checked primal ray, and whether it is exact. Only a feasible point is then missing.
    ray: Option<(Vec<f64>, bool)>,
    log: &'a (dyn Fn(String) + Sync),
    /// Nothing else is left to try, so extended precision may take as long as it needs.
    last_resort: bool,
    precision: Precision,
}

impl<'a> Refiner<'a> {
    /// For a solve of the whole model that `examiner` holds.
    pub fn new(
        examiner: Examiner<'a>,
        scaled: &'a ScaledLp<'a>,
        last_resort: bool,
        log: &'a (dyn Fn(String) + Sync),
    ) -> Refiner<'a> {
        let relaxed = Relaxed::new(scaled, examiner.cost_unit, examiner.tolerances);
        let ray = examiner.known_ray.map(|ray| (ray.to_vec(), true));
        Refiner { examiner, relaxed, ray, log, last_resort, precision: Precision::Double }
    }

    /// The verdict, from how the solve ended.
    pub async fn settle(
        &mut self,
        simplex: &mut Simplex<'_>,
        ending: Result<Ending, Halt>,
    ) -> Result<Verified, Failure> {
        let (likely, doubt) = match self.examine_ending(simplex, ending).await {
            Ok(Outcome::Certain(verdict)) => return Ok(self.verified(verdict)),
            Ok(Outcome::Likely(verdict, doubt)) => (Some(verdict), doubt.into()),
            Ok(Outcome::Undecided(doubt)) => (None, doubt),
            Err(Halt::Numerical) => (None, "the simplex method does not settle".into()),
            Err(halt) => return Err(Failure::Halt(halt)),
        };
        if likely.is_none() {
            self.relaxed.restore_bounds();
        }
        self.extend_precision(&mut simplex.basis, likely, doubt).await
    }

    fn verified(&self, verdict: Verdict) -> Verified {
        Verified { verdict, precision: self.precision, warning: None }
    }

    async fn extend_precision(
        &mut self,
        basis: &mut FactoredBasis<'_>,
        likely: Option<Verdict>,
        doubt: String,
    ) -> Result<Verified, Failure> {
        let checkpoint = basis.meter.checkpoint;
        let work = match likely {
            Some(_) => allowed_work(checkpoint, TO_CONFIRM),
            None if self.last_resort => u64::MAX,
            None => allowed_work(checkpoint, TO_DECIDE) + DECIDING_PIVOTS * pricing_work(basis.lp()) as u64,
        };
        let budget = Budget::new(checkpoint, work);
        if likely.is_none() {
            // The race may hold this back, while another contender does the same.
            checkpoint.checking_until.store(u64::MAX, Ordering::Relaxed);
            checkpoint.pass(SLICE as usize).await.map_err(Failure::Halt)?;
            (self.log)(format!("going on in extended precision: {doubt}"));
        }
        let scaled = self.relaxed.scaled;
        let mut decision = Decision {
            examiner: self.examiner,
            scaled,
            relaxed: &mut self.relaxed,
            extended: ExtendedSimplex::new(&scaled.lp, basis.statuses()),
            ray: self.ray.take().and_then(|(ray, exact)| exact.then_some(ray)),
        };
        let decided = decision.reach(&budget).await;
        match (decided, likely) {
            (Ok(Ok(verdict)), likely) => {
                let optima = verdict.optimum().zip(likely.as_ref().and_then(Verdict::optimum));
                let warning = optima.and_then(|(exact, rough)| self.examiner.fragility_warning(exact, rough));
                let agree = optima.is_some_and(|(exact, rough)| {
                    (exact.objective - rough.objective).abs() <= NEGLIGIBLE * exact.objective.abs()
                });
                match likely {
                    // The basis that doubles found is the better conditioned.
                    Some(likely) if agree => return Ok(self.verified(likely)),
                    Some(_) => (self.log)(format!("went on in extended precision: {doubt}")),
                    None => {}
                }
                basis.meter.pivots += decision.extended.pivots;
                Ok(Verified { verdict, precision: Precision::Extended, warning })
            }
            (Ok(Err(fault)), _) => Err(Failure::Undecided(format!("the check on the model failed: {fault}"))),
            (Err(Stop::OverBudget | Stop::Halt(Halt::OutOfMemory)), Some(likely)) => Ok(self.verified(likely)),
            (Err(Stop::OverBudget), None) => Err(Failure::Undecided(doubt)),
            (Err(Stop::Halt(halt)), _) => Err(Failure::Halt(halt)),
        }
    }

    /// If a cut-off cannot be proven, the solve goes on without one.
    async fn examine_ending(
        &mut self,
        simplex: &mut Simplex<'_>,
        ending: Result<Ending, Halt>,
    ) -> Result<Outcome, Halt> {
        if ending != Ok(Ending::CutOff) {
            return self.correct(simplex, ending?).await;
        }
        if let Some(vertex) = Vertex::of(&mut simplex.basis, None, &self.relaxed).await?
            && !Errors::of(&mut simplex.basis, &self.relaxed, &vertex).await?.may_fall_without_end(simplex.basis.lp())
            && let Some(verdict) = self.examiner.cut_off(self.examiner.solution(self.relaxed.scaled, &vertex))
        {
            return Ok(Outcome::Certain(verdict));
        }
        simplex.limits.cutoff = f64::INFINITY;
        let ending = simplex.optimise(Strategy::CleanUp).await?;
        self.correct(simplex, ending).await
    }

    /// Corrects the basis, in double precision, until its vertex has no errors or a ray is a proof.
    async fn correct(&mut self, simplex: &mut Simplex<'_>, mut ending: Ending) -> Result<Outcome, Halt> {
        let mut void_rays = 0;
        let (checkpoint, lp) = (simplex.basis.meter.checkpoint, simplex.basis.lp());
        // The last verdict whose errors were unlikely to matter.
        let mut passable: Option<Fallback> = None;
        for round in 0..MOST_CORRECTIONS {
            // Fresh factors show the basis to be nonsingular, where the updated ones leave a doubt.
            if !simplex.basis.is_surely_nonsingular() {
                simplex.basis.refactorise().await?;
            }
            let mut strategy = Strategy::CleanUp;
            match self.follow_ray(&mut simplex.basis, &ending).await? {
                Ok(Some(outcome)) => return Ok(outcome),
                Ok(None) => {}
                // The primal method, on more careful factors, is likely to find another.
                Err(_) if void_rays == 0 => {
                    (void_rays, strategy) = (1, Strategy::Primal);
                    simplex.basis.distrust_factors();
                }
                Err(fault) => return Ok(Outcome::Undecided(fault)),
            }
            let prices = (round == 0 && ending == Ending::Optimal).then_some(&simplex.prices);
            let Some(vertex) = Vertex::of(&mut simplex.basis, prices, &self.relaxed).await? else {
                return Ok(Outcome::Undecided("the refinement of the basic solution does not converge".into()));
            };
            let mut errors = Errors::of(&mut simplex.basis, &self.relaxed, &vertex).await?;
            if errors.has_primal_error() && dependence::excuse(&mut simplex.basis, &mut self.relaxed, &vertex) {
                errors = Errors::of(&mut simplex.basis, &self.relaxed, &vertex).await?;
            }
            let Some(correction) = errors.correction(&self.relaxed, &vertex) else {
                return self.conclude(&mut simplex.basis, &vertex, &errors).await;
            };
            let effect = errors.worst_effect(lp, &self.relaxed, &vertex);
            let is_harmless = effect <= NOTICEABLE
                && !self.has_rounded_ray()
                && !errors.may_lead_far(&mut simplex.basis, &self.relaxed, &vertex, 0.1 * NOTICEABLE).await?;
            let is_slight = effect <= SLIGHT && passable.is_none() && self.ray.is_none();
            let mut trial = None;
            if let Some(verdict) = (is_harmless || is_slight).then(|| self.examine(&vertex).ok()).flatten() {
                let deadline = |allowance| checkpoint.work() + allowed_work(checkpoint, allowance);
                if is_harmless {
                    let deadline = passable.as_ref().map_or(deadline(TO_POLISH), |earlier| earlier.deadline);
                    if checkpoint.work() + CORRECTION_PASSES * lp.pass_work() as u64 > deadline {
                        let is_spent = passable.is_some();
                        return Ok(if is_spent {
                            Outcome::Likely(verdict, UNSETTLED)
                        } else {
                            Outcome::Certain(verdict)
                        });
                    }
                    passable = Some(Fallback { verdict, deadline });
                } else {
                    trial = Some(Fallback { verdict, deadline: deadline(TO_TRY) });
                }
            }
            (self.log)(format!("refining the solution: {errors}"));
            simplex.aim_at(correction, CORRECTION_TOLERANCES);
            let fallback = if trial.is_some() { &mut trial } else { &mut passable };
            simplex.basis.meter.deadline = fallback.as_ref().map_or(u64::MAX, |fallback| fallback.deadline);
            let corrected = simplex.optimise(strategy).await;
            simplex.basis.meter.renew();
            let is_due =
                |fallback: &mut Fallback| corrected == Err(Halt::Numerical) && checkpoint.work() > fallback.deadline;
            if let Some(Fallback { verdict, .. }) = fallback.take_if(is_due) {
                return Ok(Outcome::Likely(verdict, UNSETTLED));
            }
            self.precision = Precision::Refined;
            ending = corrected?;
        }
        Ok(Outcome::Undecided(UNSETTLED.into()))
    }

    /// Acts on the ray that a solve ended with, if any. Returns the outcome if that ends the matter,
    /// or the fault if the ray is of no use.
    async fn follow_ray(
        &mut self,
        basis: &mut FactoredBasis<'_>,
        ending: &Ending,
    ) -> Result<Result<Option<Outcome>, String>, Halt> {
        let diverged = || Ok(Err("the refinement of the ray does not converge".into()));
        Ok(match ending {
            Ending::Optimal | Ending::CutOff => Ok(None),
            Ending::Infeasible { dual_ray } => {
                let Some(ray) = vertex::refined_dual_ray(basis, dual_ray).await? else { return diverged() };
                match self.examiner.dual_ray(&ray, &self.relaxed.scaled.scaling.row) {
                    (Proof::Exact, dual_ray) => Ok(Some(Outcome::Certain(Verdict::Infeasible { dual_ray }))),
                    (Proof::Rounded, dual_ray) => {
                        Ok(Some(Outcome::Likely(Verdict::Infeasible { dual_ray }, ROUNDED_RAY)))
                    }
                    (Proof::Weak(support), _) => self.relaxed.widen_against(support).map(|()| None),
                    (Proof::Void(fault), _) => Err(fault),
                }
            }
            Ending::Unbounded { primal_ray } => {
                let Some(ray) = vertex::refined_primal_ray(basis, primal_ray).await? else { return diverged() };
                match self.examiner.primal_ray(&ray, &self.relaxed.scaled.scaling.col) {
                    (Proof::Weak(support), _) => self.relaxed.shift_against(&support).map(|()| None),
                    (Proof::Void(fault), _) => Err(fault),
                    (proof, ray) => {
                        self.ray = Some((ray, matches!(proof, Proof::Exact)));
                        self.relaxed.ignores_costs = true;
                        Ok(None)
                    }
                }
            }
        })
    }

    fn has_rounded_ray(&self) -> bool {
        self.ray.as_ref().is_some_and(|(_, exact)| !exact)
    }

    fn examine(&self, vertex: &Vertex) -> Result<Verdict, String> {
        let solution = self.examiner.solution(self.relaxed.scaled, vertex);
        self.examiner.vertex(solution, &vertex.statuses, self.ray.as_ref().map(|ray| &ray.0[..]))
    }

    /// For a vertex without errors.
    async fn conclude(
        &mut self,
        basis: &mut FactoredBasis<'_>,
        vertex: &Vertex,
        errors: &Errors,
    ) -> Result<Outcome, Halt> {
        basis.meter.checkpoint.pass(6 * basis.lp().pass_work()).await?;
        let verdict = match self.examine(vertex) {
            Ok(verdict) => verdict,
            Err(fault) => return Ok(Outcome::Undecided(fault)),
        };
        let doubt = if errors.may_hinge_on_bounds(basis.lp(), &self.relaxed, vertex) {
            self.relaxed.restore_bounds();
            "the objective may hinge on round-off in the bounds"
        } else {
            let hinges_on_costs = self.has_rounded_ray()
                || self.relaxed.is_shifted()
                || errors.may_lead_far(basis, &self.relaxed, vertex, NEGLIGIBLE).await?;
            if !hinges_on_costs {
                return Ok(Outcome::Certain(verdict));
            }
            // What the vertex misses by round-off is not in doubt, so exact arithmetic need not enforce it.
            errors.excuse_primal(&mut self.relaxed, vertex);
            if self.has_rounded_ray() { ROUNDED_RAY } else { "round-off in the costs may move the optimum" }
        };
        dependence::excuse(basis, &mut self.relaxed, vertex);
        Ok(Outcome::Likely(verdict, doubt))
    }
}
