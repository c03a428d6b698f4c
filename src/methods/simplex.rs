//! The simplex methods as contenders, and the end of every contender that has a basis.

use super::context::Context;
use crate::checkpoint::Halt;
use crate::crossover::{Rounded, push_to_basis};
use crate::model::{Basis, Lp, Point};
use crate::pipeline::{Candidate, Form, Postsolved, Stage, certify, limited_simplex};
use crate::race::scheduler::Role;
use crate::race::{Channel, Contender, Exit};
use crate::simplex::{Ending, Simplex, Strategy};
use std::sync::atomic::Ordering::Relaxed;

/// The contender that goes on from an earlier answer.
pub const WARM_LABEL: &str = "warm_simplex";

/// The share of the tolerances that leaves a check little to correct.
const TIGHTER: f64 = 1e-2;

/// Without the fill of the factors, which is declared as it arises.
pub fn bytes_for(lp: &Lp) -> usize {
    8 * lp.nonzeros() + 110 * lp.variables() + 450 * lp.m()
}

/// From a basis of the form, or from its slack basis. As a `last_resort`, no contender will come after it.
pub fn contender<'a>(
    context: &'a Context<'a>,
    form: &'a Form,
    strategy: Strategy,
    basis: Basis,
    last_resort: bool,
) -> Contender<'a> {
    Contender::new(Role::Simplex, strategy.label(), bytes_for(&form.lp), |channel| async move {
        solve(context, form, strategy, basis, last_resort, &channel).await
    })
}

pub async fn solve(
    context: &Context<'_>,
    form: &Form,
    strategy: Strategy,
    basis: Basis,
    last_resort: bool,
    channel: &Channel,
) -> Exit {
    let mut simplex = limited_simplex(&context.pipeline.checker, &form.scaled, &channel.checkpoint);
    let solve = async {
        if basis == Basis::default() {
            simplex.crash(strategy).await?;
            simplex.start_sifting();
        } else {
            simplex.start_from(&basis).await?;
        }
        simplex.optimise(strategy).await
    };
    let ending = solve.await;
    finish(context, form, simplex, ending, last_resort, channel).await
}

/// An optimum of the reduced model, or of a similar one.
pub enum Seed {
    Basis(Basis),
    Point(Point),
}

pub fn warm_contender<'a>(context: &'a Context<'a>, seed: Seed) -> Contender<'a> {
    let forms = &context.pipeline.forms;
    let form = if matches!(&seed, Seed::Point(point) if point.y.is_empty()) { &forms.primal } else { forms.best() };
    Contender::new(Role::Simplex, WARM_LABEL, bytes_for(&form.lp), |channel| async move {
        solve_from_seed(context, form, seed, &channel).await
    })
}

pub async fn solve_from_seed(context: &Context<'_>, form: &Form, seed: Seed, channel: &Channel) -> Exit {
    let mut simplex = limited_simplex(&context.pipeline.checker, &form.scaled, &channel.checkpoint);
    let solve = async {
        match seed {
            Seed::Basis(basis) => {
                simplex.start_from(&form.to_scaled.basis_forward(basis)).await?;
                simplex.optimise(Strategy::Changed).await
            }
            Seed::Point(point) => {
                push_to_basis(&mut simplex, form.to_scaled.point_forward(point), Rounded::of_vertex, |_, _| {}).await?;
                simplex.optimise(Strategy::CleanUp).await
            }
        }
    };
    let ending = solve.await;
    finish(context, form, simplex, ending, false, channel).await
}

/// Takes the end of a solve of one form back through the pipeline, to be certified.
pub async fn finish(
    context: &Context<'_>,
    form: &Form,
    mut simplex: Simplex<'_>,
    ending: Result<Ending, Halt>,
    last_resort: bool,
    channel: &Channel,
) -> Exit {
    let (pipeline, checkpoint) = (context.pipeline, &channel.checkpoint);
    checkpoint.steps.store(simplex.basis.meter.pivots, Relaxed);
    let last_point = |simplex: &mut Simplex| Some(form.to_scaled.point_back(simplex.last_point()));
    if let Err(halt @ (Halt::Stopped | Halt::OutOfMemory | Halt::PivotLimit)) = ending {
        let is_wanted = context.kept_analysis.is_some() && simplex.basis.is_factorised();
        let basis = is_wanted.then(|| pipeline.basis_back(form, simplex.snapshot()).basis);
        return Exit { result: Err(halt.into()), point: last_point(&mut simplex), basis };
    }
    channel.evidence().check_began = ending.is_ok().then_some(checkpoint.work() as f64);
    channel.evidence().pivots_before_check = simplex.basis.meter.pivots;
    let ((result, basis), point) = if pipeline.is_whole(form) {
        let certified =
            certify(&pipeline.checker, Candidate::Solve(&mut simplex, ending), last_resort, checkpoint).await;
        let point = if certified.0.is_ok() { None } else { last_point(&mut simplex) };
        (certified, point)
    } else {
        let mut back = pipeline.basis_back(form, simplex.snapshot());
        // Doubles cannot pivot by such duals on the caller's model, so the small violations are removed here.
        if back.drowns_costs
            && ending == Ok(Ending::Optimal)
            && simplex.tighten(pipeline.checker.tolerances, TIGHTER, 2 * checkpoint.work()).await == Ok(Ending::Optimal)
        {
            back = pipeline.basis_back(form, simplex.snapshot());
        }
        let Postsolved { basis, reduced_point: point, .. } = back;
        drop(simplex);
        let ray = ending.ok().and_then(Ending::into_ray).and_then(|ray| pipeline.ray_back(form, ray));
        (certify(&pipeline.checker, Candidate::Basis(basis, ray), last_resort, checkpoint).await, Some(point))
    };
    Exit { result: result.map_err(Into::into), point, basis }
}
