//! The barrier method as a contender: it climbs a ladder of its own and launches crossover attempts.

use super::entrants::Entrants;
use super::memory;
use crate::barrier::{Barrier, Plan};
use crate::checkpoint::{Halt, suspend};
use crate::model::ResidualNorms;
use crate::options::Crossover;
use crate::race::{Entry, Finish, Ladder, Post, Retirement, Role, Rung};
use crate::refine::Verified;
use std::sync::atomic::Ordering::Relaxed;

const MOST_ITERATIONS: u64 = 300;
/// It has stalled after this many iterations in which no error, nor `μ`, fell to a new low that matters.
const PATIENCE: u64 = 10;
/// This near the optimum it has half the patience, and none if an error grows by this factor: the factors
/// have then lost their accuracy.
const NEAR: f64 = 1e-3;
const LOST: f64 = 1e3;

pub fn entry(entrants: Entrants<'_>) -> Entry<'_, Verified> {
    let run = move |post: std::sync::Arc<Post>| async move {
        match prepare(entrants, &post).await {
            Err(halt) => Finish::Retired(halt.into(), None),
            Ok(mut barrier) => {
                let why = climb(entrants, &mut barrier, &post).await.unwrap_or_else(Retirement::from);
                Finish::Retired(why, Some(barrier.kept_point()))
            }
        }
    };
    let bytes = memory::of_barrier(entrants.lp());
    Entry {
        role: Role::Barrier,
        label: "barrier".into(),
        residual: None,
        bytes,
        on_gpu: false,
        start: Box::new(move |post| Box::pin(run(post))),
    }
}

async fn prepare<'a>(entrants: Entrants<'a>, post: &'a Post) -> Result<Barrier<'a>, Halt> {
    let (lp, checkpoint) = (&*entrants.scaled.lp, &post.checkpoint);
    let plan = Plan::new(lp, checkpoint).await?;
    post.tally().iteration_work = Some(plan.work());
    let plan = plan.improved(checkpoint).await?;
    post.tally().iteration_work = Some(plan.work());
    post.tally().is_heavy = plan.bytes() > memory::warranted(lp);
    let (ordering, kept) = (&plan.ordering, plan.kept.len());
    post.log(format!(
        "barrier orders by {}: {:.1e} entries, {:.1e} multiplications, {kept} dense columns",
        ordering.name, ordering.entries, ordering.operations
    ));
    Barrier::new(entrants.scaled, plan, entrants.team, checkpoint).await
}

async fn climb(entrants: Entrants<'_>, barrier: &mut Barrier<'_>, post: &Post) -> Result<Retirement, Halt> {
    let (mut ladder, norms) = (Ladder::for_barrier(entrants.options), ResidualNorms::of(entrants.lp()));
    let (mut lows, mut idle) = ([f64::INFINITY; 4], 0);
    for iteration in 0..MOST_ITERATIONS {
        let residuals = norms.residuals(barrier.errors());
        post.checkpoint.steps.store(iteration, Relaxed);
        post.tally().residuals = Some(residuals);
        let errors = [residuals.primal, residuals.dual, residuals.gap, barrier.mu()];
        let matters = |k: usize| if k == 3 { ladder.best > NEAR } else { errors[k] > 1e-3 * ladder.best.min(NEAR) };
        idle = if (0..4).any(|k| errors[k] < 0.97 * lows[k] && matters(k)) { 0 } else { idle + 1 };
        lows = std::array::from_fn(|k| lows[k].min(errors[k]));
        let has_stalled =
            idle >= PATIENCE || (ladder.best < NEAR && (idle >= PATIENCE / 2 || residuals.max() > LOST * ladder.best));
        if residuals.max() < ladder.best {
            barrier.keep();
        }
        let rung = ladder.observe(iteration, residuals.max());
        if rung.is_some() || iteration % 10 == 0 || has_stalled {
            post.log(format!("barrier {iteration:6}  {residuals}"));
        }
        match rung {
            Some(Rung::Target(target)) => {
                post.launch(&format!("barrier {}", Rung::name(target)), ladder.best, barrier.kept_point())
            }
            Some(Rung::Final(target)) if entrants.options.crossover != Crossover::Off => {
                post.launch(&format!("barrier {}", Rung::name(target)), ladder.best, barrier.kept_point());
                return Ok(Retirement::Done);
            }
            Some(Rung::Final(_)) if entrants.holds_on_original(&barrier.kept_point()) => {
                return Ok(Retirement::Converged);
            }
            Some(Rung::Final(_)) => ladder.tighten(),
            _ if has_stalled || residuals.max() == f64::INFINITY => break,
            _ => {}
        }
        if entrants.options.barrier_iteration_limit == Some(iteration) {
            return Ok(Retirement::IterationLimit("barrier_iteration_limit"));
        }
        suspend().await;
        barrier.step().await?;
    }
    // The usual cause is that there is no optimum, which only the simplex method can prove.
    if ladder.is_worth_a_launch() {
        post.launch("barrier stall", ladder.best, barrier.kept_point());
    }
    Ok(Retirement::Done)
}
