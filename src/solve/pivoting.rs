//! The contenders that end in a basis: the simplex methods, and crossover attempts.

use super::corner::{self, Forecast};
use super::entrants::Entrants;
use super::form::Form;
use super::memory;
use super::verify::Verifier;
use crate::checkpoint::Halt;
use crate::crossover::{Progress, Push};
use crate::model::Basis;
use crate::race::{Entry, Finish, Launch, Post, Retirement, Role};
use crate::refine::Verified;
use crate::simplex::{Ending, Simplex, Strategy};
use std::sync::atomic::Ordering::Relaxed;

/// An attempt from a point this good has little to clean up, so a better point would mostly repeat its pushes.
const GOOD: f64 = 1e-5;
/// A check has stalled once it has taken twice the work before it, and so many passes over the model.
const CHECK_PASSES: u64 = 1000;
/// The contender that goes on from a workspace's basis.
pub const WARM_LABEL: &str = "warm_simplex";

/// An empty `basis` is the slack basis of whichever form suits the model.
pub fn simplex(entrants: Entrants<'_>, strategy: Strategy, basis: Basis) -> Entry<'_, Verified> {
    let form = entrants.form(basis == Basis::default());
    let run = move |post: std::sync::Arc<Post>| async move {
        let mut simplex = entrants.verifier.simplex(form, &post.checkpoint);
        let solve = async {
            simplex.start_from(&basis).await?;
            if basis == Basis::default() {
                simplex.start_sifting();
            }
            simplex.optimise(strategy).await
        };
        let ending = solve.await;
        finish(entrants, form, simplex, ending, &post).await
    };
    Entry {
        role: Role::Simplex,
        label: strategy.label().into(),
        residual: None,
        bytes: memory::of_simplex(&form.scaled.lp),
        on_gpu: false,
        start: Box::new(move |post| Box::pin(run(post))),
    }
}

/// The simplex method on the caller's own model, from a basis of that.
pub fn whole_model<'a>(verifier: &'a Verifier, basis: Basis) -> Entry<'a, Verified> {
    let run = move |post: std::sync::Arc<Post>| async move {
        match verifier.finish_from(&basis, 0, false, &post).await {
            Ok(verified) => Finish::Won(verified),
            Err(why) => Finish::Retired(why, None),
        }
    };
    Entry {
        role: Role::Simplex,
        label: WARM_LABEL.into(),
        residual: None,
        bytes: memory::of_simplex(verifier.original) + 2 * verifier.original.cols.bytes(),
        on_gpu: false,
        start: Box::new(move |post| Box::pin(run(post))),
    }
}

pub fn attempt(entrants: Entrants<'_>, launch: Launch) -> Entry<'_, Verified> {
    let form = entrants.form(!launch.point.y.is_empty());
    let corner_bytes = if launch.corner.is_some() { memory::of_corner(entrants.lp()) } else { 0 };
    Entry {
        role: Role::Attempt,
        label: launch.label.clone(),
        residual: Some(launch.residual),
        bytes: memory::of_simplex(&form.scaled.lp).max(corner_bytes),
        on_gpu: false,
        start: Box::new(move |post| {
            post.tally().favoured_until = if launch.corner.is_some() { u64::MAX } else { 0 };
            post.tally().corner = launch.corner;
            Box::pin(async move { cross_over(entrants, form, launch, &post).await })
        }),
    }
}

async fn cross_over(entrants: Entrants<'_>, form: Form<'_>, mut launch: Launch, post: &Post) -> Finish<Verified> {
    if let Some(side) = launch.corner {
        match corner::push(entrants, side, &launch.point, post).await {
            Ok(Some(point)) => launch.point = point,
            Ok(None) => return Finish::Retired(Retirement::Done, None),
            Err(halt) => return Finish::Retired(halt.into(), None),
        }
    }
    let mut simplex = entrants.verifier.simplex(form, &post.checkpoint);
    let solve = async {
        push(entrants, form, &mut simplex, launch, post).await?;
        // It keeps its place until its clean-up has cost what a successor would need to get this far.
        let favoured_until = post.tally().favoured_until.min(2 * post.checkpoint.work());
        post.tally().favoured_until = favoured_until;
        simplex.optimise(Strategy::CleanUp).await
    };
    let ending = solve.await;
    finish(entrants, form, simplex, ending, post).await
}

/// Pushes to a basis, and launches a corner push beside that if it looks cheaper.
async fn push(
    entrants: Entrants<'_>,
    form: Form<'_>,
    simplex: &mut Simplex<'_>,
    Launch { label, residual, point, corner }: Launch,
    post: &Post,
) -> Result<(), Halt> {
    let mut forecast = Forecast::new(entrants.lp(), residual);
    // The duals go first, so only a dual corner may be followed by another.
    let may_launch =
        |side: Push| !point.y.is_empty() && corner.is_none_or(|done| (done, side) == (Push::Dual, Push::Primal));
    let mut awaits_favour = residual <= GOOD;
    let watch = |side: Push, progress: Progress| {
        if let Progress::Pushed { .. } = progress {
            // The side that is pushed second shows that it is well on its way.
            if (side == Push::Primal) != form.is_dual() && std::mem::take(&mut awaits_favour) {
                post.tally().favoured_until = u64::MAX;
            }
            if side == Push::Primal { &post.pushes.primal } else { &post.pushes.dual }.fetch_add(1, Relaxed);
        }
        if may_launch(side) && forecast.is_too_dear(side, progress, post.checkpoint.work()) {
            let label = format!("{label} {}corner", if side == Push::Dual { "dual " } else { "" });
            // Where there is only one place, the corner push gets it once this has gone on as long as that should.
            post.tally().favoured_until = post.checkpoint.work() + corner::cost(entrants.lp());
            awaits_favour = false;
            post.request(Launch { label, residual, point: point.clone(), corner: Some(side) });
        }
    };
    form.push_to_basis(simplex, &point, watch).await
}

async fn finish(
    entrants: Entrants<'_>,
    form: Form<'_>,
    mut simplex: Simplex<'_>,
    ending: Result<Ending, Halt>,
    post: &Post,
) -> Finish<Verified> {
    post.checkpoint.steps.store(simplex.basis.meter.pivots, Relaxed);
    if let Err(halt @ (Halt::Stopped | Halt::OutOfMemory | Halt::PivotLimit)) = ending {
        entrants.verifier.leave_basis(form, &mut simplex, post);
        return Finish::Retired(halt.into(), Some(form.point(simplex.last_point())));
    }
    if ending.is_ok() {
        // All that is left, as a rule, is the check.
        let allowed = 3 * post.checkpoint.work() + CHECK_PASSES * entrants.verifier.original.pass_work() as u64;
        post.checkpoint.checking_until.store(allowed, Relaxed);
    }
    match entrants.verifier.verify(form, simplex, ending, entrants.last_resort, post).await {
        Ok(verified) => Finish::Won(verified),
        Err((why, point)) => Finish::Retired(why, Some(point)),
    }
}
