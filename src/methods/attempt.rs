//! A crossover attempt as a contender: pushes to a basis, the simplex method's clean-up, and the check.

use super::context::Context;
use super::corner::{self, Trigger};
use super::{proof, simplex};
use crate::checkpoint::Halt;
use crate::crossover::{Progress, Push, Rounded, push_to_basis};
use crate::pipeline::{Form, Stage, limited_simplex};
use crate::race::scheduler::Role;
use crate::race::{Channel, Contender, Exit, Launch, NoVerdict};
use crate::simplex::{Simplex, Strategy};
use std::sync::atomic::Ordering::Relaxed;

/// The cost of a push is taken from so many.
const RATED: u64 = 32;

pub fn contender<'a>(context: &'a Context<'a>, mut launch: Launch) -> Contender<'a> {
    let (forms, label) = (&context.pipeline.forms, launch.label.clone());
    let form = if launch.point.y.is_empty() { &forms.primal } else { forms.best() };
    let role = Role::Attempt { residual: launch.residual, corners: launch.corners.len() as u8 };
    let bytes = simplex::bytes_for(&form.lp).max(launch.corners.last().map_or(0, |_| corner::bytes_for(&form.lp)));
    Contender::new(role, &label, bytes, |channel| async move {
        if launch.corners.is_empty()
            && let Some(verdict) = proof::complete(context.pipeline, &launch.point, &channel.checkpoint).await
        {
            return Exit { result: Ok(verdict.into()), point: None, basis: None };
        }
        if let Some(&half) = launch.corners.last() {
            channel.checkpoint.begin_phase("corner").await;
            match corner::push(context, half, &launch, &channel.checkpoint).await {
                Ok(Some(point)) => launch.point = point,
                Ok(None) => return Exit::without_verdict(NoVerdict::Done, None),
                Err(why) => return Exit::without_verdict(why, None),
            }
        }
        channel.checkpoint.begin_phase("first_basis").await;
        let mut simplex = limited_simplex(&context.pipeline.checker, &form.scaled, &channel.checkpoint);
        let solve = async {
            push(context, form, &mut simplex, launch, &channel).await?;
            channel.checkpoint.begin_phase("clean_up").await;
            channel.evidence().clean_up_began = Some(channel.checkpoint.work() as f64);
            simplex.optimise(Strategy::CleanUp).await
        };
        let ending = solve.await;
        channel.checkpoint.begin_phase("check").await;
        simplex::finish(context, form, simplex, ending, false, &channel).await
    })
}

/// Pushes to a basis, and launches a corner push beside that if it looks cheaper.
async fn push(
    context: &Context<'_>,
    form: &Form,
    simplex: &mut Simplex<'_>,
    Launch { label, residual, point, corners, seed, .. }: Launch,
    channel: &Channel,
) -> Result<(), Halt> {
    let mut trigger = Trigger::new(context, residual);
    // The duals go first, so only a dual corner may be followed by another.
    let may_launch = |half: Push| {
        !point.y.is_empty() && corners.last().is_none_or(|&done| (done, half) == (Push::Dual, Push::Primal))
    };
    let mut rated_at = 0;
    let watch = |own: Push, progress: Progress| {
        let half = if form.is_dual { own.opposite() } else { own };
        if let Progress::PushedInPart { count } = progress {
            channel.pushes[half as usize].fetch_add(count as u64, Relaxed);
        }
        if let Progress::Pushed { left, known_work } = progress {
            let (done, work) = (channel.pushes[half as usize].fetch_add(1, Relaxed), channel.checkpoint.work());
            if done.is_multiple_of(RATED) || left == 0 {
                let lately = if done == 0 { 0 } else { work - rated_at };
                (rated_at, channel.evidence().pushes_to_go) =
                    (work, (lately * left as u64 / RATED).max(known_work) as f64);
            }
        }
        if may_launch(half) && trigger.fires(half, progress, channel.checkpoint.work()) {
            let label = format!("{label} {}corner", if half == Push::Dual { "dual " } else { "" });
            // What a corner saves varies much with its objective, so spare threads try several.
            for seed in if corners.is_empty() { 0..context.corner_places } else { seed..seed + 1 } {
                let corners = [&corners[..], &[half]].concat();
                channel.launch(Launch {
                    label: label.clone(),
                    residual,
                    point: point.clone(),
                    corners,
                    seed,
                    ray: None,
                });
            }
        }
    };
    push_to_basis(simplex, form.to_scaled.point_forward(point.clone()), Rounded::new, watch).await
}
