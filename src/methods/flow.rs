//! The methods for flows as contenders. The general simplex method finishes for each.

use super::context::Context;
use super::proof::Watch;
use super::simplex::{self, Seed};
use crate::checkpoint::Halt;
use crate::model::Point;
use crate::multicommodity::{self, Multicommodity, PathGeneration};
use crate::network;
use crate::pipeline::Flow;
use crate::race::scheduler::Role;
use crate::race::{Channel, Contender, Exit};
use crate::simplex::Strategy;

pub fn contender<'a>(context: &'a Context<'a>, flow: &'a Flow) -> Contender<'a> {
    let form = &context.pipeline.forms.primal;
    let (label, bytes) = match flow {
        Flow::Network(_) => ("network_simplex", network::bytes_for(&form.lp)),
        Flow::Multicommodity(_) => ("path_generation", multicommodity::bytes_for(&form.lp)),
    };
    Contender::new(Role::Simplex, label, bytes.max(simplex::bytes_for(&form.lp)), move |channel| async move {
        let solve = async {
            Ok(match flow {
                Flow::Network(orientation) => {
                    let tolerance = 0.1 * context.pipeline.checker.tolerances.dual;
                    let basis = network::solve(&form.lp, orientation, tolerance, &channel.checkpoint).await?;
                    simplex::solve(context, form, Strategy::CleanUp, basis, false, &channel).await
                }
                Flow::Multicommodity(structure) => {
                    let point = generate_paths(context, structure, &channel).await?;
                    simplex::solve_from_seed(context, form, Seed::Point(point), &channel).await
                }
            })
        };
        solve.await.unwrap_or_else(|halt: Halt| Exit::without_verdict(halt, None))
    })
}

async fn generate_paths(context: &Context<'_>, structure: &Multicommodity, channel: &Channel) -> Result<Point, Halt> {
    let (pipeline, mut watch) = (context.pipeline, Watch::new(context, channel, "path ray"));
    let (lp, tolerances) = (pipeline.reduced(), pipeline.checker.tolerances);
    let mut generation = PathGeneration::new(lp, structure, tolerances, &channel.checkpoint).await?;
    while generation.improve().await? {
        if generation.looks_infeasible() {
            watch.look(generation.point()).await?;
        }
    }
    channel.evidence().diverges = false;
    Ok(generation.point())
}
