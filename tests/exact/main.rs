//! Verdicts on small, nasty models, against exact arithmetic. `CCX_EXACT_CASES` sets how many.
//!
//! An objective must lie between that of the model as given and that of the model widened by the tolerances. A model
//! of whole numbers gets no more leeway than its bounds need to be met.

#[path = "../common/dense.rs"]
mod dense;
mod models;
mod rational;

use ccx::{Answer, Sense, Solution, Status};
use dense::{Dense, INF};
use models::FAMILIES;
use rational::{Leeway, Truth};
use std::collections::BTreeMap;

/// The default tolerances, and all that the documentation lets the bounds give way.
const TOLERANCE: f64 = 1e-7;
const WIDENED: Leeway = Leeway { bounds: 1.001 * TOLERANCE, bound_share: 5e-15, penalty: 0.0 };
/// A point that only the last digits of the matrix allow lies further out than this.
const FAR: f64 = 1e5;

type Grade = Result<(), String>;

fn ensure(holds: bool, fault: &str) -> Grade {
    if holds { Ok(()) } else { Err(fault.into()) }
}

fn are_whole<'a>(numbers: impl IntoIterator<Item = &'a f64>) -> bool {
    numbers.into_iter().all(|number| number.is_infinite() || number.fract() == 0.0)
}

fn has_whole_matrix(lp: &Dense) -> bool {
    are_whole(lp.matrix.iter().flatten())
}

/// The doubles meet the tolerance, but for the round-off in this test's own sums, or a warning says that none can.
fn grade_point(lp: &Dense, answer: &Answer) -> Grade {
    let x = &answer.solution().unwrap().x;
    let is_excused = answer.report().warnings.iter().any(|warning| warning.contains("cannot express"));
    ensure(lp.miss(x, if is_excused { 1e-14 } else { 5e-15 }) <= WIDENED.bounds, "the point misses a bound")?;
    ensure(is_excused || answer.residuals().unwrap().primal <= 10.0 * TOLERANCE, "the point misses without a warning")
}

/// `floor` is the size of an objective that counts as zero.
fn grade_optimum(lp: &Dense, objective: f64, Solution { x, y, .. }: &Solution, floor: f64) -> Grade {
    let slack = 1e-6 * objective.abs() + floor;
    let terms = |j: usize| lp.cost[j].abs() + lp.matrix.iter().zip(y).map(|(line, y)| (line[j] * y).abs()).sum::<f64>();
    let last_digits = 1e-11 * (0..x.len()).map(terms).fold(0.0, f64::max);
    let dual_tolerance = if has_whole_matrix(lp) && are_whole(&lp.cost) { 0.0 } else { TOLERANCE + last_digits };
    let are_bounds_whole = are_whole(lp.cols.iter().chain(&lp.rows).flat_map(|(lower, upper)| [lower, upper]));
    match rational::solve(lp, Leeway::default()) {
        Truth::Optimal { objective: given, .. } if (objective - given).abs() <= slack => return Ok(()),
        Truth::Optimal { objective: given, x: best } if objective > given => {
            let distance: f64 = lp.values(x).iter().zip(lp.values(&best)).map(|(a, b)| (a.0 - b.0).abs()).sum();
            return ensure(objective - given <= slack + dual_tolerance * distance, "the objective is too high");
        }
        Truth::Optimal { .. } => ensure(!(has_whole_matrix(lp) && are_bounds_whole), "whole numbers gave way")?,
        Truth::Infeasible | Truth::Unbounded => {}
    }
    match rational::solve(lp, WIDENED) {
        Truth::Optimal { objective: least, .. } => ensure(objective >= least - slack, "the objective is too low"),
        Truth::Infeasible => Err("the model is infeasible".into()),
        Truth::Unbounded => ensure(
            rational::solve(lp, Leeway { penalty: dual_tolerance, ..WIDENED }) != Truth::Unbounded,
            "the model is unbounded",
        ),
    }
}

fn grade_infeasibility(lp: &Dense) -> Grade {
    let reach = if has_whole_matrix(lp) { INF } else { FAR };
    let near = |side: f64| if side.is_finite() { side } else { reach.copysign(side) };
    let is_infeasible =
        |lp: &Dense| rational::solve(lp, Leeway { bounds: TOLERANCE, ..Leeway::default() }) == Truth::Infeasible;
    let boxed =
        || Dense { cols: lp.cols.iter().map(|&(lower, upper)| (near(lower), near(upper))).collect(), ..lp.clone() };
    ensure(is_infeasible(lp) || is_infeasible(&boxed()), "the model is feasible")
}

fn grade_unboundedness(lp: &Dense, ray: &[f64]) -> Grade {
    let towards =
        |&(lower, upper): &(f64, f64)| (if lower > -INF { 0.0 } else { -INF }, if upper < INF { 0.0 } else { INF });
    let cone = Dense {
        cols: lp.cols.iter().map(towards).collect(),
        rows: lp.rows.iter().map(towards).collect(),
        ..lp.clone()
    };
    let improves = lp.cost.iter().zip(ray).map(|(cost, step)| cost * step).sum::<f64>() < 0.0;
    let holds_on_paper = !has_whole_matrix(lp) && improves && cone.miss(ray, 1e-9) == 0.0;
    ensure(rational::solve(&cone, Leeway::default()) == Truth::Unbounded || holds_on_paper, "the model is bounded")
}

/// The family, the status and whether it is right.
fn examine(seed: u64) -> (&'static str, String, bool) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (name, family) = FAMILIES[seed as usize % FAMILIES.len()];
    let (lp, scale) = models::generate(&mut rng, family);
    let (sense, sign) = if rng.bool() { (Sense::Minimize, 1.0) } else { (Sense::Maximize, -1.0) };
    let (options, settings) = dense::random_options(&mut rng);
    let answer = lp.model(sense).solve(&options).unwrap();
    let grade = match (answer.status(), answer.solution()) {
        (Status::Optimal, Ok(solution)) => {
            grade_point(&lp, &answer).and(grade_optimum(&lp, sign * solution.objective, solution, 1e-12 * scale))
        }
        (Status::Infeasible, _) => grade_infeasibility(&lp),
        (Status::Unbounded, _) => grade_point(&lp, &answer).and(grade_unboundedness(&lp, answer.primal_ray().unwrap())),
        _ => Err("there is no verdict".into()),
    };
    if let Err(fault) = &grade {
        let (report, truth) = (answer.report(), rational::solve(&lp, Leeway::default()));
        let found = (report.status, report.objective, &report.message, &report.warnings);
        println!("seed {seed}, {name}, {settings}: {fault}: {found:?} for {truth:?}\n    {lp:?}");
    }
    (name, answer.status().to_string(), grade.is_ok())
}

#[test]
fn every_verdict_is_within_the_tolerances_of_exact_arithmetic() {
    let cases: u64 = std::env::var("CCX_EXACT_CASES").map_or(21_000, |count| count.parse().unwrap());
    let mut counts = BTreeMap::new();
    dense::for_seeds(cases, examine).into_iter().for_each(|outcome| *counts.entry(outcome).or_insert(0) += 1);
    assert!(counts.keys().all(|&(_, _, is_right)| is_right), "{counts:?}");
    for status in ["optimal", "infeasible", "unbounded"] {
        assert!(counts.keys().any(|key| key.1 == status), "no model is {status}");
    }
}
