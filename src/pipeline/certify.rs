//! The one way from what a method has found to a verdict on the caller's own model.

use super::costs;
use crate::basis::FAR;
use crate::checkpoint::{Checkpoint, Halt};
use crate::model::{Basis, Model, Ray};
use crate::refine::{Checker, Failure, Refiner, Verdict, Verified};
use crate::simplex::{Ending, Limits, ScaledLp, Simplex, Strategy};
use std::sync::atomic::Ordering::Relaxed;

pub enum Candidate<'s, 'a> {
    /// A solve of the caller's whole model, and how it ended. Its factors are used as they are.
    Solve(&'s mut Simplex<'a>, Result<Ending, Halt>),
    /// A basis of the caller's model, and any ray that came back with it.
    Basis(Basis, Option<Ray>),
}

/// Returns the verdict, and the basis at which it arrived or gave up. Its pivots count on from the checkpoint's.
/// As a `last_resort`, it may take as long as it needs.
pub async fn certify(
    checker: &Checker<'_>,
    candidate: Candidate<'_, '_>,
    last_resort: bool,
    checkpoint: &Checkpoint,
) -> (Result<Verified, Failure>, Option<Basis>) {
    let (basis, ray) = match candidate {
        Candidate::Solve(simplex, ending) => return settle(checker, simplex, ending, last_resort).await,
        Candidate::Basis(basis, ray) => (basis, ray),
    };
    if let Some(Ray::Dual(dual_ray)) = ray.and_then(|ray| checker.proof_in(&ray)) {
        return (Ok(Verdict::Infeasible { dual_ray }.into()), Some(basis));
    }
    let scale = async {
        checkpoint.foreseen.store(bytes_to_certify(checker.model), Relaxed);
        checkpoint.hold(0).await?;
        checkpoint.pass(8 * checker.model.num_nonzeros()).await?;
        ScaledLp::new(costs::normalised(checker, checkpoint), checkpoint).await
    };
    let scaled = match scale.await {
        Ok(scaled) => scaled,
        Err(halt) => return (Err(halt.into()), Some(basis)),
    };
    let mut simplex = limited_simplex(checker, &scaled, checkpoint);
    if let Err(halt) = simplex.basis.start_at_vertex(&basis, FAR).await {
        return (Err(halt.into()), Some(basis));
    }
    let ending = simplex.optimise_near(Strategy::CleanUp).await;
    settle(checker, &mut simplex, ending, last_resort).await
}

/// Without the fill of the basis's factors.
pub fn bytes_to_certify(model: &Model) -> usize {
    ScaledLp::bytes_for(model) + 250 * model.num_rows()
}

async fn settle(
    checker: &Checker<'_>,
    simplex: &mut Simplex<'_>,
    ending: Result<Ending, Halt>,
    last_resort: bool,
) -> (Result<Verified, Failure>, Option<Basis>) {
    let verified = Refiner::new(checker, simplex, last_resort).settle(simplex, ending).await;
    let basis = &simplex.basis;
    basis.meter.checkpoint.steps.store(basis.meter.pivots, Relaxed);
    (verified, basis.is_factorised().then(|| Basis::of(basis.statuses(), basis.lp().n())))
}

/// A simplex solver for a model of the pipeline, with the caller's limits. Its pivots count on from the checkpoint's.
pub fn limited_simplex<'a>(checker: &Checker, scaled: &'a ScaledLp, checkpoint: &'a Checkpoint) -> Simplex<'a> {
    let unit = checker.known_ray.is_none().then_some(scaled.lp.objective_unit);
    // On the dual form the objective runs the other way, and bounds nothing.
    let cutoff = checker.cutoff.zip(unit.filter(|unit| unit * checker.model.sense.sign() > 0.0));
    let cutoff = cutoff.map_or(f64::INFINITY, |(cutoff, unit)| cutoff / unit - scaled.lp.offset);
    let mut simplex = Simplex::new(scaled, checker.tolerances, checkpoint);
    simplex.limits = Limits { pivots: checker.most_pivots, cutoff };
    simplex.basis.meter.objective_unit = unit;
    simplex.basis.meter.pivots = checkpoint.steps.load(Relaxed);
    simplex
}
