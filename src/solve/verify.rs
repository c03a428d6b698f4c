//! From a simplex solver's ending on the presolved model to a verdict on the caller's own.

use super::form::Form;
use super::posed::Posed;
use crate::checkpoint::{Checkpoint, Halt};
use crate::model::{Basis, Lp, Point, Ray};
use crate::options::Options;
use crate::presolve::Presolved;
use crate::race::{Post, Retirement};
use crate::refine::{Checker, Failure, Precision, Refiner, Verdict, Verified};
use crate::simplex::{Ending, Limits, ScaledLp, Simplex, Strategy};

pub struct Verifier<'a> {
    pub checker: Checker<'a>,
    pub original: &'a Lp,
    /// Whether contenders leave their last bases, for a workspace to go on from.
    pub keeps_basis: bool,
    most_pivots: u64,
    posed: &'a Lp,
    presolved: Option<&'a Presolved>,
}

impl<'a> Verifier<'a> {
    pub fn new(
        checker: Checker<'a>,
        options: &Options,
        original: &'a Lp,
        posed: &'a Posed,
        presolved: Option<&'a Presolved>,
    ) -> Self {
        let (cost_unit, known_ray) = (posed.cost_unit, posed.ray.as_deref());
        let checker = Checker { cost_unit, known_ray, cutoff: options.objective_cutoff, ..checker };
        let most_pivots = options.simplex_iteration_limit.unwrap_or(u64::MAX);
        Verifier { checker, original, keeps_basis: false, most_pivots, posed: &posed.lp, presolved }
    }

    /// A simplex solver for one form of the reduced model, with the caller's limits.
    pub fn simplex<'s>(&self, form: Form<'s>, checkpoint: &'s Checkpoint) -> Simplex<'s> {
        let checker = Checker { cutoff: self.checker.cutoff.filter(|_| !form.is_dual()), ..self.checker };
        let mut simplex = limited_simplex(checker, self.most_pivots, form.scaled, checkpoint);
        if form.is_dual() {
            simplex.basis.meter.objective_unit.iter_mut().for_each(|unit| *unit = -*unit);
        }
        simplex
    }

    /// The model that the contenders solve.
    pub fn reduced(&self) -> &'a Lp {
        self.presolved.map_or(self.posed, |presolved| &presolved.lp)
    }

    /// The original model's point behind one of the reduced model.
    pub fn restore(&self, point: &Point) -> Point {
        let mut point =
            self.presolved.map_or_else(|| point.clone(), |presolved| presolved.postsolve.point(&presolved.lp, point));
        point.y.iter_mut().for_each(|y| *y *= self.checker.cost_unit);
        point
    }

    /// Verifies how a solve of the reduced model ended, or carries on where round-off defeated it. On
    /// failure, returns that solve's point too.
    pub async fn verify(
        &self,
        form: Form<'_>,
        mut simplex: Simplex<'_>,
        ending: Result<Ending, Halt>,
        last_resort: bool,
        post: &Post,
    ) -> Result<Verified, (Retirement, Point)> {
        if self.presolved.is_none() && !form.is_dual() {
            let settled = self.settle(&mut simplex, ending, last_resort, post).await;
            return settled.map_err(|why| (why, simplex.last_point()));
        }
        if let Some(ray) = ending.ok().and_then(|ending| form.dual_ray(ending)) {
            let ray = self.presolved.map(|presolved| presolved.postsolve.dual_ray(&presolved.lp, &ray)).unwrap_or(ray);
            if let Some(Ray::Dual(dual_ray)) = self.checker.proof_in(&Ray::Dual(ray)) {
                self.leave_basis(form, &mut simplex, post);
                let verdict = Verdict::Infeasible { dual_ray };
                return Ok(Verified { verdict, precision: Precision::Double, warnings: Vec::new() });
            }
        }
        let (basis, point) = form.snapshot(&mut simplex);
        let pivots = simplex.basis.meter.pivots;
        drop(simplex);
        self.finish_from(&self.restore_basis(basis, &point), pivots, last_resort, post)
            .await
            .map_err(|why| (why, point))
    }

    fn restore_basis(&self, basis: Basis, point: &Point) -> Basis {
        self.presolved.map(|presolved| presolved.postsolve.basis(&presolved.lp, &basis, point).0).unwrap_or(basis)
    }

    /// Leaves the caller's basis behind a solve of the reduced model, if that is wanted.
    pub fn leave_basis(&self, form: Form<'_>, simplex: &mut Simplex<'_>, post: &Post) {
        if self.keeps_basis && simplex.basis.is_factorised() {
            let (basis, point) = form.snapshot(simplex);
            _ = post.last_basis.set(self.restore_basis(basis, &point));
        }
    }

    /// Solves the whole model from a basis that took so many pivots.
    pub async fn finish_from(
        &self,
        basis: &Basis,
        pivots: u64,
        last_resort: bool,
        post: &Post,
    ) -> Result<Verified, Retirement> {
        post.checkpoint.pass(4 * self.posed.pass_work()).await?;
        let scaled = ScaledLp::new(self.posed, &post.checkpoint).await?;
        let mut simplex = limited_simplex(self.checker, self.most_pivots, &scaled, &post.checkpoint);
        simplex.basis.meter.pivots = pivots;
        simplex.start_from(basis).await?;
        let ending = simplex.optimise(Strategy::CleanUp).await;
        let verified = self.settle(&mut simplex, ending, last_resort, post).await?;
        post.tally().final_pivots = simplex.basis.meter.pivots - pivots;
        Ok(verified)
    }

    /// For a solve of the whole model.
    async fn settle(
        &self,
        simplex: &mut Simplex<'_>,
        ending: Result<Ending, Halt>,
        last_resort: bool,
        post: &Post,
    ) -> Result<Verified, Retirement> {
        let log = |line: String| post.log(line);
        let settled = Refiner::new(self.checker, simplex, &log).settle(simplex, ending, last_resort).await;
        post.checkpoint.steps.store(simplex.basis.meter.pivots, std::sync::atomic::Ordering::Relaxed);
        if self.keeps_basis && simplex.basis.is_factorised() {
            _ = post.last_basis.set(Basis::of(simplex.basis.statuses(), self.posed.n()));
        }
        settled.map_err(|failure| match failure {
            Failure::Halt(halt) => halt.into(),
            Failure::Undecided(doubt) => Retirement::Failed(doubt),
        })
    }
}

/// For a model with the caller's objective, in the checker's unit.
pub fn limited_simplex<'a>(
    checker: Checker,
    pivots: u64,
    scaled: &'a ScaledLp<'a>,
    checkpoint: &'a Checkpoint,
) -> Simplex<'a> {
    let to_minimise = |cutoff: f64| checker.model.sense.sign() * cutoff / checker.cost_unit - scaled.lp.offset;
    let cutoff = checker.cutoff.filter(|_| checker.known_ray.is_none()).map_or(f64::INFINITY, to_minimise);
    let mut simplex = Simplex::new(scaled, checker.tolerances, checkpoint);
    simplex.limits = Limits { pivots, cutoff };
    simplex.basis.meter.objective_unit =
        checker.known_ray.is_none().then(|| checker.model.sense.sign() * checker.cost_unit);
    simplex
}
