//! A solve with nothing kept: the pipeline is built, the methods race on it, and the winner's verdict is the answer.

use super::blocks::{self, Unfinished};
use super::no_optimum::seek_ray;
use super::run::Run;
use crate::checkpoint::{Checkpoint, Halt};
use crate::error::{Error, Result};
use crate::linalg::probe;
use crate::methods::{self, Context, Start, WARM_LABEL};
use crate::model::{Basis, Model, Point, Ray};
use crate::options::{Crossover, Method, Options};
use crate::pipeline::{Accuracy, Pipeline, Stage, Stages};
use crate::presolve::Cut;
use crate::race::scheduler::Setting;
use crate::race::{Budget, Contender, Exit, NoVerdict, Race, with_helpers};
use crate::refine::Verdict;
use crate::results::report::{Presolve, Size};
use crate::results::{Answer, NO_BASIS, Status};

/// For a pipeline of fewer bytes, finding the system's limits would be much of the solve.
const SMALL: usize = 500_000;
/// Presolve and scaling are worth more threads from so many nonzeros.
const HELPED_FROM: usize = 100_000;
/// The memory that a solve aims to stay within: so many bytes, and so many more for each nonzero. Rivals that would
/// pass it are left out. Threads are of no use without contenders, so it has that much for each so many of them.
const AIM: (usize, usize) = (500_000_000, 280);
const THREADS_PER_AIM: usize = 4;

/// On fewer nonzeros, the simplex method finds a ray sooner than an auxiliary model would.
const AUXILIARY_FROM: usize = 10_000;
/// With no costs, digits come quickly, and from this residual a point needs no pivots to become feasible.
const FEASIBLE: f64 = 1e-10;

/// `rival` is a basis of the caller's model, from which one more contender starts.
pub fn from_scratch(run: Run, start: Start, rival: Option<Basis>) -> Result<Answer> {
    through_a_pipeline(run, start, rival, true)
}

fn through_a_pipeline(mut run: Run, mut start: Start, rival: Option<Basis>, may_moderate: bool) -> Result<Answer> {
    let (model, options, checkpoint) = (run.model, run.options, Checkpoint::default());
    let limit = memory_limit(model, options)?;
    let is_a_hint = matches!(start, Start::Cold | Start::Point { at_once: false, .. });
    let (presolve, structure) = (is_a_hint && options.presolve, is_a_hint && options.leaves_the_way_open());
    let moderation = may_moderate && !matches!(start, Start::Basis(_));
    run.check_health();
    let build = Pipeline::new(run.checker(), Stages { moderation, presolve, structure }, &checkpoint);
    let cores = if model.num_nonzeros() >= HELPED_FROM { run.budget.cores } else { 1 };
    run.report.threads.used = run.report.threads.used.max(cores);
    let built = with_helpers(&checkpoint, Budget { cores, ..run.budget }, || run.monitor.supervise(build, &checkpoint));
    let pipeline = match (built, &mut start) {
        (Err(Cut::Proof(dual_ray)), _) => return with_ray(run, "presolve", Ray::Dual(dual_ray)),
        (Err(Cut::Halt(Halt::OutOfMemory)), _) => {
            return Err(Error::OutOfMemory("not enough memory to presolve and scale the model".into()));
        }
        (Err(_), Start::Point { point, .. }) => return Ok(run.stopped(Some(std::mem::take(point)))),
        (Err(_), _) => return Ok(run.stopped(None)),
        (Ok(pipeline), _) => pipeline,
    };
    if let Start::Point { point, .. } = &mut start {
        *point = pipeline.to_reduced.point_forward(std::mem::take(point));
    }
    let mut rival = rival.map(|basis| pipeline.to_reduced.basis_forward(basis));
    let lp = pipeline.reduced();
    run.budget.bytes = limit.map(|bytes| bytes.saturating_sub(pipeline.bytes));
    if presolve {
        let size = Size { rows: lp.m(), cols: lp.n(), nonzeros: lp.nonzeros() };
        run.report.presolve = Some(Presolve { size, seconds: pipeline.presolve_seconds, postsolve_pivots: 0 });
    }
    if let Some(blocks) = (presolve && pipeline.flow.is_none()).then(|| blocks::of(lp, options)).flatten() {
        match blocks::solve(lp, &blocks, &mut run, (&start, rival.as_ref()), from_scratch) {
            Ok(basis) => (start, rival) = (Start::Basis(basis), None),
            Err(Unfinished { point, .. }) if !run.monitor.proceed(|_| {}) => {
                return Ok(run.stopped(Some(pipeline.to_reduced.point_back(point))));
            }
            Err(Unfinished { ray, .. }) => {
                let proof = async { methods::prove(&pipeline, ray?, 0, &checkpoint).await.ok() };
                // Without one, the race for the whole model has to find it.
                if let Some(ray) = run.monitor.supervise(proof, &checkpoint) {
                    return with_ray(run, "block ray", ray);
                }
            }
        }
    }
    race(run, &pipeline, start, rival)
}

/// Fails if the pipeline alone would not fit the limit or the machine.
fn memory_limit(model: &Model, options: &Options) -> Result<Option<usize>> {
    let shared = Pipeline::bytes_for(model);
    let needs = |what: &str| {
        Error::OutOfMemory(format!("the solve needs at least {:.1} MB, more than {what}", shared as f64 / 1e6))
    };
    probe(shared).map_err(|_| needs("can be allocated"))?;
    let limit = Budget::new(options).memory_limit(options, shared > SMALL);
    limit.map(|(bytes, what)| if bytes < shared { Err(needs(what)) } else { Ok(bytes) }).transpose()
}

fn race(mut run: Run, pipeline: &Pipeline, start: Start, rival: Option<Basis>) -> Result<Answer> {
    let (form, mut options, budget) = (pipeline.forms.best(), run.options.clone(), run.budget);
    if form.is_dual {
        run.monitor.log(format_args!("the model is tall, so its dual is solved"));
    }
    if pipeline.checker.known_ray.is_some() {
        // A ray is a proof only with a feasible point, so an approximate one would not do.
        (options.crossover, options.eps_cross, options.eps_rel) = (Crossover::Concurrent, FEASIBLE, FEASIBLE);
    }
    let aim = (AIM.0 + AIM.1 * run.model.num_nonzeros()) * (budget.usable() / THREADS_PER_AIM).max(1);
    let setting = Setting {
        threads: budget.threads,
        reserved: budget.reserved.min(budget.usable() - 1).max(1),
        nonzeros: pipeline.reduced().nonzeros(),
        pass: pipeline.reduced().pass_work() as f64 + 1.0,
        memory_limit: budget.bytes.unwrap_or(usize::MAX),
        memory_aim: aim.saturating_sub(pipeline.bytes),
    };
    let seeks_rays = !run.is_auxiliary && !run.had_false_alarm && setting.nonzeros >= AUXILIARY_FROM;
    let kept_analysis = run.kept_analysis.clone();
    let context = Context {
        options: &options,
        pipeline,
        gpu: Default::default(),
        hand_over: Default::default(),
        kept_analysis: kept_analysis.as_ref(),
        seeks_rays,
        corner_places: (setting.reserved / 2).max(1),
    };
    let given =
        if let Start::Point { point, .. } = &start { Some(point.clone().completed(pipeline.reduced())) } else { None };
    let plan = methods::plan(&context, start, rival)?;
    let (mut contenders, last) = Race::new(plan, budget, setting, &mut run.monitor).run(&mut run.report);
    run.report.diverges |= contenders.iter().any(Contender::diverges);
    let last_basis = run.is_for_a_workspace().then(|| last_basis(&contenders)).flatten();
    let answer = conclude(run, pipeline, &mut contenders, last, given)?;
    Ok(Answer { last_basis: answer.last_basis.or(last_basis), ..answer })
}

/// The winner's, or else the workspace's own, whose progress must not be lost, or else the furthest.
fn last_basis(contenders: &[Contender]) -> Option<Basis> {
    let bases = contenders.iter().filter_map(|contender| {
        let exit = contender.exit.as_ref()?;
        Some((
            (exit.result.is_ok(), contender.label == WARM_LABEL, contender.checkpoint().work()),
            exit.basis.as_ref()?,
        ))
    });
    bases.max_by_key(|&(merit, _)| merit).map(|(_, basis)| basis.clone())
}

/// `last` ended the race, unless the monitor did. It began from the `given` point.
fn conclude(
    mut run: Run,
    pipeline: &Pipeline,
    contenders: &mut [Contender],
    last: Option<usize>,
    given: Option<Point>,
) -> Result<Answer> {
    let has_converged =
        |&at: &usize| matches!(contenders[at].exit, Some(Exit { result: Err(NoVerdict::Converged), .. }));
    if let Some(Contender { label, exit: Some(Exit { point: Some(point), .. }), .. }) =
        last.filter(has_converged).map(|at| &mut contenders[at])
    {
        return approximate(run, pipeline, label, std::mem::take(point));
    }
    let mut points: Vec<Point> = contenders.iter_mut().filter_map(|one| one.exit.as_mut()?.point.take()).collect();
    let has_point = !points.is_empty();
    points.extend(given.filter(|_| run.monitor.stopped.is_some()));
    // They are compared on the model that was solved: postsolve can magnify the round-off in a good point's duals.
    let best_reduced = || {
        let (has_choice, finite) = (points.len() > 1, points.into_iter().filter(Point::is_finite));
        let rated =
            finite.map(|point| (if has_choice { pipeline.reduced().residuals(&point).max() } else { 0.0 }, point));
        rated.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point)
    };
    let back = |point: Option<Point>| point.map(|point| pipeline.to_reduced.point_back(point));
    let Some((exit, label)) = last.and_then(|at| Some((contenders[at].exit.take()?, &contenders[at].label))) else {
        return Ok(run.stopped(back(best_reduced())));
    };
    let (status, why) = match exit.result {
        Ok(verified) => return Ok(run.with_verdict(label, verified)),
        Err(NoVerdict::ImprovingRay(ray)) => return with_ray(run, label, Ray::Primal(ray)),
        Err(NoVerdict::Diverged(kind)) => {
            return match seek_ray(&mut run, kind) {
                Some(ray) => with_ray(run, label, ray),
                None if run.monitor.stopped.is_some() => Ok(run.stopped(back(best_reduced()))),
                None => {
                    run.monitor.log(format_args!("that gives no proof, so the solve begins again"));
                    run.report.diverges = false;
                    from_scratch(Run { had_false_alarm: true, ..run }, Start::Cold, None)
                }
            };
        }
        Err(NoVerdict::OutOfMemory) => return without_a_basis(run, pipeline, best_reduced()),
        Err(NoVerdict::Device(cause)) if !has_point => return Err(Error::Device(cause)),
        Err(why @ NoVerdict::IterationLimit(_)) => (Status::IterationLimit, why),
        Err(why) => (Status::NumericalFailure, why),
    };
    run.report.message = Some(why.to_string());
    Ok(run.unproven(status, back(best_reduced())))
}

/// With a checked ray of the caller's model, which `finder` found.
fn with_ray(mut run: Run, finder: &str, ray: Ray) -> Result<Answer> {
    match ray {
        Ray::Dual(dual_ray) => Ok(run.with_verdict(finder, Verdict::Infeasible { dual_ray }.into())),
        Ray::Primal(ray) => {
            run.monitor.log(format_args!("there is an improving ray, so any feasible point will do"));
            run.report.diverges = true;
            from_scratch(Run { known_ray: Some(ray), ..run }, Start::Cold, None)
        }
    }
}

/// With the point of the reduced model at which a method has converged.
fn approximate(mut run: Run, pipeline: &Pipeline, winner: &str, point: Point) -> Result<Answer> {
    if pipeline.judge(point.clone(), run.options.eps_rel) == Accuracy::OutliersBind {
        run.monitor.log(format_args!("the outliers bind, so the solve begins again with them"));
        return through_a_pipeline(run, Start::Cold, None, false);
    }
    (run.report.winner, run.report.diverges) = (Some(winner.into()), false);
    Ok(run.unproven(Status::Approximate, Some(pipeline.to_reduced.point_back(point))))
}

/// No basis fits the memory. A point of the reduced model that has converged is the answer, once PDHG has made it
/// accurate on the caller's model too.
fn without_a_basis(mut run: Run, pipeline: &Pipeline, point: Option<Point>) -> Result<Answer> {
    let has_converged = |point: &Point| pipeline.reduced().residuals(point).max() <= run.options.eps_rel;
    let Some(point) = point.filter(|point| has_converged(point) && !run.report.warnings.contains(&NO_BASIS.into()))
    else {
        return Err(Error::OutOfMemory("no method fits the memory that is available or allowed".into()));
    };
    run.warn([NO_BASIS.into()]);
    if pipeline.judge(point.clone(), run.options.eps_rel) == Accuracy::Reached {
        return Ok(run.unproven(Status::Approximate, Some(pipeline.to_reduced.point_back(point))));
    }
    let options = Options { method: Method::Pdhg, crossover: Crossover::Off, ..run.options.clone() };
    race(Run { options: &options, ..run }, pipeline, Start::Point { point, at_once: false }, None)
}
