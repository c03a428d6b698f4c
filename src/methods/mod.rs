//! The methods as contenders in the race, and which of them take part.

mod attempt;
mod barrier;
pub mod concurrent_crossover;
mod context;
mod corner;
mod device;
mod pdhg;
mod simplex;

pub use context::Context;
pub use simplex::{WARM_LABEL, warm_contender};

use crate::error::Result;
use crate::model::{Basis, Point};
use crate::options::Method;
use crate::race::{Contender, Field, Launch};
use crate::simplex::Strategy;
use concurrent_crossover::Thresholds;
use pdhg::Origin;

const SIMPLEX_METHODS: [(Method, Strategy); 2] =
    [(Method::PrimalSimplex, Strategy::Primal), (Method::DualSimplex, Strategy::Dual)];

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

/// For a start on the reduced model.
pub fn field<'a>(context: &'a Context<'a>, start: Start) -> Result<Field<'a>> {
    device::check(context.options.device)?;
    // The simplex methods from a slack basis, but not one that has just failed from there.
    let untried = SIMPLEX_METHODS.into_iter().filter(|(method, _)| *method != context.options.method);
    let fallback = |(later, (_, strategy))| {
        simplex::contender(context, &context.pipeline.forms.primal, strategy, Basis::default(), later == 0)
    };
    Ok(Field {
        starters: starters(context, start),
        attempt: Box::new(|launch| attempt::contender(context, launch)),
        fallbacks: untried.enumerate().map(fallback).collect(),
        converged: context.options.eps_rel,
    })
}

fn starters<'a>(context: &'a Context<'a>, start: Start) -> Vec<Contender<'a>> {
    let (pipeline, method) = (context.pipeline, context.options.method);
    let asked_for = SIMPLEX_METHODS.into_iter().find(|(one, _)| *one == method).map(|(_, strategy)| strategy);
    let warm = |strategy, basis| simplex::contender(context, &pipeline.forms.primal, strategy, basis, false);
    let cold = |strategy| simplex::contender(context, pipeline.forms.best(), strategy, Basis::default(), false);
    let mut thresholds = Thresholds::for_pdhg(context.options);
    match (start, asked_for) {
        (Start::Basis(basis), _) if method == Method::Auto => {
            let pdhg = pdhg::contender(context, Origin::Basis(basis.clone()), thresholds);
            vec![warm(Strategy::CleanUp, basis), pdhg, barrier::contender(context)]
        }
        (Start::Basis(basis), _) => vec![warm(asked_for.unwrap_or(Strategy::CleanUp), basis)],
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
        _ if pipeline.reduced().variables() == 0 && !pipeline.is_whole(&pipeline.forms.primal) => {
            let mut postsolve = cold(Strategy::CleanUp);
            postsolve.label = "presolve".into();
            vec![postsolve]
        }
        (Start::Cold, Some(strategy)) => vec![cold(strategy)],
        (Start::Cold, None) if method == Method::Barrier => vec![barrier::contender(context)],
        (Start::Cold, None) if method == Method::Auto => {
            let pdhg = pdhg::contender(context, Origin::Zero, thresholds);
            let barrier = barrier::contender(context);
            match &pipeline.network {
                Some(orientation) => vec![simplex::network_contender(context, orientation), pdhg, barrier],
                None => vec![cold(Strategy::Dual), pdhg, barrier, cold(Strategy::Primal)],
            }
        }
        (Start::Cold, None) => vec![pdhg::contender(context, Origin::Zero, thresholds)],
    }
}
