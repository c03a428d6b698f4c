//! The methods as contenders in the race.

mod attempt;
mod barrier;
pub mod concurrent_crossover;
mod context;
mod corner;
mod device;
mod flow;
mod hand_over;
mod leading_row;
mod pdhg;
mod proof;
mod simplex;
mod start;

pub use context::Context;
pub use proof::prove;
pub use simplex::WARM_LABEL;
pub use start::{Start, patience};

use crate::error::Result;
use crate::model::Basis;
use crate::options::Method;
use crate::race::RacePlan;
use crate::simplex::Strategy;

const SIMPLEX_METHODS: [(Method, Strategy); 2] =
    [(Method::PrimalSimplex, Strategy::Primal), (Method::DualSimplex, Strategy::Dual)];

/// For a start on the reduced model. From a `rival` basis of that model, one more contender starts.
pub fn plan<'a>(context: &'a Context<'a>, start: Start, rival: Option<Basis>) -> Result<RacePlan<'a>> {
    device::check(context.options.device)?;
    // The simplex methods from a slack basis, but not one that has just failed from there.
    let untried = SIMPLEX_METHODS.into_iter().filter(|(method, _)| *method != context.options.method);
    let fallback = |(later, (_, strategy))| {
        simplex::contender(context, &context.pipeline.forms.primal, strategy, Basis::default(), later == 0)
    };
    Ok(RacePlan {
        starters: start::starters(context, start, rival),
        attempt: Box::new(|mut launch| match launch.ray.take() {
            Some(ray) => proof::contender(context, &launch, ray),
            None => attempt::contender(context, launch),
        }),
        fallbacks: untried.enumerate().map(fallback).collect(),
        before_barrier_starts: Box::new(|| context.hand_over.set_open(false)),
        converged: context.options.eps_rel,
    })
}
