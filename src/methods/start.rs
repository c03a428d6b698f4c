//! What a solve starts from, which methods then take part, and how much a start earns the simplex method.

use super::concurrent_crossover::Thresholds;
use super::context::Context;
use super::pdhg::Origin;
use super::simplex::Seed;
use super::{SIMPLEX_METHODS, attempt, barrier, flow, pdhg, simplex};
use crate::model::{Basis, Model, Point};
use crate::options::Method;
use crate::pipeline::Flow;
use crate::race::{Contender, Launch};
use crate::simplex::{Strategy, is_wide};

/// A re-solve's simplex method runs before any race, while it looks like ending within this share of the last race's work.
/// It may always have this much work, and so many passes over the model, which are a third of a quick race.
const PATIENCE: f64 = 0.2;
const LEAST_PATIENCE: u64 = 50_000_000;
const LEAST_PATIENCE_PASSES: u64 = 350;
/// Under `auto`, a point whose residual is above this promises no more than a cold start, so they both take part.
const POOR: f64 = 0.1;
/// The violations of a better start say little of its pivots, so it is on trial for so many passes.
const TRIAL_PASSES: f64 = 600.0;
/// Nor do those of a method that sifts, whose pivots are cheap beside the passes of its rivals.
const SIFTING_PASSES: f64 = 200.0;
/// On fewer nonzeros the simplex method first runs alone for this much work, in which it mostly ends. Such a solve then starts
/// no thread, and always gives the same basis.
const SMALL: usize = 10_000;
const HEAD_START: f64 = 2e7;
/// From a basis, and on a network, it runs alone for so many passes more.
const HEAD_START_PASSES: f64 = 100.0;
/// Path generation ends within the first of these passes unless the network is congested, and runs alone for those. It is on
/// trial for the second.
const PATH_PASSES: (f64, f64) = (250.0, 1500.0);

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

/// The work for which a re-solve's simplex method runs before the race, if the last race took `race_work`.
pub fn patience(model: &Model, race_work: u64) -> u64 {
    ((PATIENCE * race_work as f64) as u64).max(LEAST_PATIENCE).max(LEAST_PATIENCE_PASSES * model.pass_work())
}

/// For a start on the reduced model. From a `rival` basis of that model, one more contender starts.
pub fn starters<'a>(context: &'a Context<'a>, start: Start, rival: Option<Basis>) -> Vec<Contender<'a>> {
    let head_start = match &start {
        _ if matches!(context.pipeline.flow, Some(Flow::Multicommodity(_))) => passes(context, PATH_PASSES.0),
        Start::Cold | Start::Point { .. } if context.pipeline.flow.is_none() => {
            if context.pipeline.reduced().nonzeros() < SMALL { HEAD_START } else { 0.0 }
        }
        _ => HEAD_START + passes(context, HEAD_START_PASSES),
    };
    let others = from_start(context, start, rival.is_some());
    let rival = rival.map(|basis| on_trial(context, simplex::warm_contender(context, Seed::Basis(basis))));
    let starters: Vec<Contender> = rival.into_iter().chain(others).collect();
    starters[0].give_head_start(head_start);
    starters
}

fn from_start<'a>(context: &'a Context<'a>, start: Start, has_rival: bool) -> Vec<Contender<'a>> {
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
            vec![on_trial(context, warm(Strategy::CleanUp, basis)), pdhg, barrier::contender(context)]
        }
        (Start::Basis(basis), _) => vec![warm(asked_for.unwrap_or(Strategy::CleanUp), basis)],
        (Start::Point { point, at_once: false }, _) if context.options.leaves_the_way_open() => {
            let whole = point.clone().completed(pipeline.reduced());
            let residual = pipeline.reduced().residuals(&whole).max();
            // The origin's residual is about 1.
            if residual > 1.0 {
                return all_methods(context, Origin::Zero, true);
            }
            let simplex = (!has_rival).then(|| simplex::warm_contender(context, Seed::Point(point)));
            let simplex = simplex.map(|simplex| if residual <= POOR { on_trial(context, simplex) } else { simplex });
            simplex.into_iter().chain(all_methods(context, Origin::Point(whole), residual > POOR)).collect()
        }
        (Start::Point { point, at_once }, _) => {
            let whole = point.clone().completed(pipeline.reduced());
            let residual = pipeline.reduced().residuals(&whole).max();
            let direct = (at_once || asked_for.is_some()).then(|| {
                thresholds.pass(residual);
                attempt::contender(context, Launch::new("crossover start".into(), residual, point))
            });
            // From a point that has converged, PDHG would only launch the same attempt again.
            let is_polished = asked_for.is_none() && !(at_once && residual <= context.options.eps_rel);
            let polish = is_polished.then(|| pdhg::contender(context, Origin::Point(whole), thresholds));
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
    match &context.pipeline.flow {
        // The network simplex method shows nothing of how far it is, so its trial never ends.
        Some(flow @ Flow::Network(_)) => vec![flow::contender(context, flow).on_trial(f64::INFINITY), pdhg, barrier],
        Some(flow) => vec![flow::contender(context, flow).on_trial(passes(context, PATH_PASSES.1)), pdhg, barrier],
        None if with_cold_simplex => {
            let dual = cold(context, Strategy::Dual);
            let sifts = is_wide(&context.pipeline.forms.best().lp);
            vec![
                if sifts { dual.on_trial(passes(context, SIFTING_PASSES)) } else { dual },
                pdhg,
                barrier,
                cold(context, Strategy::Primal),
            ]
        }
        None => vec![pdhg, barrier],
    }
}

fn cold<'a>(context: &'a Context<'a>, strategy: Strategy) -> Contender<'a> {
    simplex::contender(context, context.pipeline.forms.best(), strategy, Basis::default(), false)
}

fn on_trial<'a>(context: &Context, simplex: Contender<'a>) -> Contender<'a> {
    simplex.on_trial(passes(context, TRIAL_PASSES))
}

fn passes(context: &Context, count: f64) -> f64 {
    count * context.pipeline.reduced().pass_work() as f64
}
