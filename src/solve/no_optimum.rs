//! Rays by a solve of their own: where the iterates diverge but give no proof, and where a proof is of no use to the caller.

use super::run::Run;
use super::{from_scratch, parallel};
use crate::checkpoint::Checkpoint;
use crate::linalg::dense::largest;
use crate::linalg::double_double::widened;
use crate::methods::Start;
use crate::model::check::{self, Tolerances};
use crate::model::outliers::{LEAST_OUTLIER, Sizes};
use crate::model::{Model, Ray, RayKind};
use crate::options::{Crossover, Method, Options};
use crate::rays::{Auxiliary, proof_near};
use crate::refine::{Checker, Verdict};
use crate::results::{Answer, Status};

/// A least violation of this many tolerances for each row that it weighs is no round-off.
const CLEARLY: f64 = 10.0;
const ONLY_AS_THEY_STAND: &str = "the proof holds for the columns' bounds as they stand, but not if each is widened by \
                                  primal_tolerance, as large entries magnify that";
/// The residual of a direction that is a ray as far as doubles show.
const NEARLY_EXACT: f64 = 1e-11;

/// A checked ray, from the optimum of an auxiliary model.
pub fn seek_ray(run: &mut Run, kind: RayKind) -> Option<Ray> {
    run.monitor.log(format_args!("solving an auxiliary model for the ray"));
    let auxiliary = match kind {
        RayKind::Dual => Auxiliary::least_violation(run.model),
        RayKind::Primal => Auxiliary::best_direction(run.model),
    };
    let options = Options { crossover: Crossover::Concurrent, ..run.options.clone() };
    let Answer { solution, basis, report, .. } = solve_aside(run, &auxiliary.model, options, None)?;
    let (ray, basic) = auxiliary.ray(solution?, &basis?);
    let (mut checker, checkpoint) = (run.checker(), Checkpoint::default());
    let tolerance = checker.tolerances.primal;
    if let Ray::Dual(y) = &ray
        && report.objective? > CLEARLY * tolerance * y.iter().map(|y| y.abs()).sum::<f64>()
    {
        checker = Checker { tolerances: Tolerances { primal: 0.0, ..checker.tolerances }, ..checker };
    }
    let proof =
        run.monitor.supervise(proof_near(&checker, ray, Some(basic), report.work, &checkpoint), &checkpoint).ok()?;
    if matches!(&proof, Ray::Dual(y) if check::infeasibility(run.model, &widened(y), tolerance).holds().is_err()) {
        run.warn([ONLY_AS_THEY_STAND.into()]);
    }
    Some(proof)
}

/// The simplex method's ray may gain next to nothing beside its entries, and start far out. Such a ray or point is
/// replaced, if there is a better one.
pub fn make_usable(run: &mut Run, verdict: &mut Verdict) {
    let Verdict::Unbounded { solution, primal_ray } = verdict else { return };
    let model = run.model;
    if check::unboundedness(model, &widened(primal_ray), run.options.dual_tolerance).holds().is_err()
        && let Some(Ray::Primal(sound)) = sound_direction(run).or_else(|| seek_ray(run, RayKind::Primal))
    {
        *primal_ray = sound;
    }
    let bounds = model.all_bounds().flat_map(|(lower, upper)| [lower, upper]).collect::<Sizes>();
    let size = largest(&solution.x);
    if size > LEAST_OUTLIER * bounds.ceiling(0.0) {
        let options = Options { method: Method::Auto, ..run.options.clone() };
        let nearer = solve_aside(run, model, options, Some(primal_ray.clone())).and_then(|answer| answer.solution);
        nearer.filter(|nearer| largest(&nearer.x) < size).into_iter().for_each(|nearer| *solution = nearer);
    }
}

/// The verdict has its proof already, so this ray needs no basis behind it, which can be hard to find.
fn sound_direction(run: &mut Run) -> Option<Ray> {
    run.monitor.log(format_args!("the ray gains too little, so a better one is sought"));
    let options =
        Options { method: Method::Auto, crossover: Crossover::Off, eps_rel: NEARLY_EXACT, ..run.options.clone() };
    let steps = solve_aside(run, &Auxiliary::best_direction(run.model).model, options, None)?.solution?.x;
    let (proof, ray) = run.checker().strongest_proof(&Ray::Primal(widened(&steps)), &vec![1.0; steps.len()]);
    proof.holds().ok().map(|()| ray)
}

/// A silent solve within the run's limits. Nothing unless it comes to its end.
fn solve_aside(run: &mut Run, model: &Model, options: Options, known_ray: Option<Vec<f64>>) -> Option<Answer> {
    let options = Options { log: false, objective_cutoff: None, time_limit: run.monitor.time_left(), ..options };
    let answers = parallel::map(1, 1, &mut run.monitor, None, |_, worker| {
        worker.solve(&options, |monitor| {
            let aside =
                Run { known_ray: known_ray.clone(), is_auxiliary: true, ..Run::begin(model, &options, monitor) };
            from_scratch(aside, Start::Cold, None)
        })
    });
    let answer = answers.into_iter().next()?.ok()?;
    run.report.add_efforts(answer.report(), 1);
    if answer.status().is_stop() {
        run.monitor.stopped.get_or_insert(answer.status());
    }
    matches!(answer.status(), Status::Optimal | Status::Approximate | Status::Unbounded).then_some(answer)
}
