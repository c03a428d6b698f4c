//! The methods as contenders in the race, and which of them take part.

mod attempt;
mod barrier;
pub mod concurrent_crossover;
mod context;
mod corner;
mod device;
mod leading_row;
mod pdhg;
mod proof;
mod simplex;

pub use context::Context;
pub use proof::prove;
pub use simplex::WARM_LABEL;

use crate::error::Result;
use crate::model::{Basis, Point};
use crate::options::Method;
use crate::race::{Contender, Launch, RacePlan};
use crate::simplex::Strategy;
use concurrent_crossover::Thresholds;
use pdhg::Origin;
use simplex::Seed;

const SIMPLEX_METHODS: [(Method, Strategy); 2] =
    [(Method::PrimalSimplex, Strategy::Primal), (Method::DualSimplex, Strategy::Dual)];

/// Under `auto`, a point whose residual is above this promises no more than a cold start, so they both take part.
const POOR: f64 = 0.1;

/// What a solve starts from.
pub enum Start {
    Cold,
    Basis(Basis),
    /// `y` is empty if it is not known. With `at_once`, an attempt starts from the point itself.
    Point {
        point: Point,
        at_once: bool,
    },
}

/// For a start on the reduced model. From a `rival` basis of that model, one more contender starts.
pub fn plan<'a>(context: &'a Context<'a>, start: Start, rival: Option<Basis>) -> Result<RacePlan<'a>> {
    device::check(context.options.device)?;
    // The simplex methods from a slack basis, but not one that has just failed from there.
    let untried = SIMPLEX_METHODS.into_iter().filter(|(method, _)| *method != context.options.method);
    let fallback = |(later, (_, strategy))| {
        simplex::contender(context, &context.pipeline.forms.primal, strategy, Basis::default(), later == 0)
    };
    let starters = starters(context, start, rival.is_some());
    let rival = rival.map(|basis| simplex::warm_contender(context, Seed::Basis(basis), true));
    Ok(RacePlan {
        starters: rival.into_iter().chain(starters).collect(),
        attempt: Box::new(|mut launch| match launch.ray.take() {
            Some(ray) => proof::contender(context, &launch, ray),
            None => attempt::contender(context, launch),
        }),
        fallbacks: untried.enumerate().map(fallback).collect(),
        converged: context.options.eps_rel,
    })
}

fn starters<'a>(context: &'a Context<'a>, start: Start, has_rival: bool) -> Vec<Contender<'a>> {
    let (pipeline, method) = (context.pipeline, context.options.method);
    let asked_for = SIMPLEX_METHODS.into_iter().find(|(one, _)| *one == method).map(|(_, strategy)| strategy);
    let warm = |strategy, basis| simplex::contender(context, &pipeline.forms.primal, strategy, basis, false);
    let mut thresholds = Thresholds::for_pdhg(context.options);
    match (start, asked_for) {
        _ if pipeline.reduced().variables() == 0 && !pipeline.is_whole(&pipeline.forms.primal) => {
            let mut postsolve = cold(context, Strategy::CleanUp);
            postsolve.label = "presolve".into();
            vec![postsolve]
        }
        (Start::Basis(basis), _) if method == Method::Auto => {
            let pdhg = pdhg::contender(context, Origin::Basis(basis.clone()), thresholds);
            vec![warm(Strategy::CleanUp, basis), pdhg, barrier::contender(context)]
        }
        (Start::Basis(basis), _) => vec![warm(asked_for.unwrap_or(Strategy::CleanUp), basis)],
        (Start::Point { point, at_once: false }, _) if context.options.leaves_the_way_open() => {
            let whole = point.clone().completed(pipeline.reduced());
            let residual = pipeline.reduced().residuals(&whole).max();
            // The origin's residual is about 1.
            if residual > 1.0 {
                return all_methods(context, Origin::Zero, true);
            }
            let simplex = (!has_rival).then(|| simplex::warm_contender(context, Seed::Point(point), residual <= POOR));
            simplex.into_iter().chain(all_methods(context, Origin::Point(whole), residual > POOR)).collect()
        }
        (Start::Point { point, at_once }, _) => {
            let whole = point.clone().completed(pipeline.reduced());
            let direct = (at_once || asked_for.is_some()).then(|| {
                let residual = pipeline.reduced().residuals(&whole).max();
                thresholds.pass(residual);
                attempt::contender(context, Launch::new("crossover start".into(), residual, point))
            });
            let polish = asked_for.is_none().then(|| pdhg::contender(context, Origin::Point(whole), thresholds));
            polish.into_iter().chain(direct).collect()
        }
        (Start::Cold, Some(strategy)) => vec![cold(context, strategy)],
        (Start::Cold, None) if method == Method::Barrier => vec![barrier::contender(context)],
        (Start::Cold, None) if method == Method::Auto => all_methods(context, Origin::Zero, true),
        (Start::Cold, None) => vec![pdhg::contender(context, Origin::Zero, thresholds)],
    }
}

/// The barrier method begins from PDHG's iterate.
fn all_methods<'a>(context: &'a Context<'a>, origin: Origin, with_cold_simplex: bool) -> Vec<Contender<'a>> {
    let pdhg = pdhg::contender(context, origin, Thresholds::for_pdhg(context.options));
    let barrier = barrier::contender(context);
    match &context.pipeline.network {
        Some(orientation) => vec![simplex::network_contender(context, orientation), pdhg, barrier],
        None if with_cold_simplex => {
            vec![cold(context, Strategy::Dual), pdhg, barrier, cold(context, Strategy::Primal)]
        }
        None => vec![pdhg, barrier],
    }
}

fn cold<'a>(context: &'a Context<'a>, strategy: Strategy) -> Contender<'a> {
    simplex::contender(context, context.pipeline.forms.best(), strategy, Basis::default(), false)
}
