//! Verdicts on small, nasty models, against exact arithmetic. `CCX_EXACT_CASES` sets how many.

mod models;
mod rational;

use ccx::{Options, Sense, Status};
use models::{Dense, FAMILIES};
use rational::{Leeway, Truth};
use std::collections::BTreeMap;

const METHODS: [&str; 5] = ["auto", "dual_simplex", "primal_simplex", "pdhg", "barrier"];
/// The default `primal_tolerance`, and all that the documentation lets give way.
const TOLERANCE: Leeway = Leeway { bounds: 1e-7, bound_share: 0.0, cost_share: 0.0 };
const ALLOWED: Leeway = Leeway { bounds: 1.001e-7, bound_share: 5e-15, cost_share: 0.0 };
const COST_SHARE: f64 = 1e-8;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Grade {
    /// Exact arithmetic has the same status and objective.
    Exact,
    /// The model as it stands has no optimum, but only by less than the tolerances.
    NoOptimumByAHair,
    HonestFailure,
    Wrong,
}

impl Grade {
    fn if_only(self, holds: bool) -> Grade {
        if holds { self } else { Grade::Wrong }
    }
}

/// `floor` is the size of an objective that counts as zero.
fn grade_optimum(lp: &Dense, objective: f64, floor: f64) -> Grade {
    let slack = |value: f64| 1e-6 * value.abs() + floor;
    if let Truth::Optimal(optimum) = rational::solve(lp, Leeway::default()) {
        return Grade::Exact.if_only((optimum - objective).abs() <= slack(objective));
    }
    Grade::NoOptimumByAHair.if_only(match rational::solve(lp, ALLOWED) {
        Truth::Optimal(least) => objective >= least - slack(least),
        Truth::Infeasible => false,
        Truth::Unbounded => rational::solve(lp, Leeway { cost_share: COST_SHARE, ..ALLOWED }) != Truth::Unbounded,
    })
}

fn grade_unboundedness(lp: &Dense) -> Grade {
    match rational::solve(lp, Leeway::default()) {
        Truth::Unbounded => Grade::Exact,
        Truth::Infeasible => Grade::NoOptimumByAHair.if_only(rational::solve(lp, ALLOWED) == Truth::Unbounded),
        Truth::Optimal(_) => Grade::Wrong,
    }
}

/// The family, the status and its grade.
fn examine(seed: u64) -> (&'static str, Status, Grade) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (name, family) = FAMILIES[seed as usize % FAMILIES.len()];
    let (lp, scale) = models::generate(&mut rng, family);
    let (sense, sign) = if rng.bool() { (Sense::Minimize, 1.0) } else { (Sense::Maximize, -1.0) };
    let settings = [
        ("method", METHODS[rng.usize(..METHODS.len())]),
        ("presolve", if rng.bool() { "on" } else { "off" }),
        ("threads", "1"),
    ];
    let mut options = Options::default();
    settings.iter().for_each(|(name, value)| options.set(name, value).unwrap());
    let answer = lp.model(sense).solve(&options).unwrap();
    let grade = match (answer.status(), answer.solution()) {
        (Status::Optimal, Ok(solution)) => grade_optimum(&lp, sign * solution.objective, 1e-12 * scale),
        (Status::Infeasible, _) => Grade::Exact.if_only(rational::solve(&lp, TOLERANCE) == Truth::Infeasible),
        (Status::Unbounded, _) => grade_unboundedness(&lp),
        _ => Grade::HonestFailure,
    };
    if grade >= Grade::HonestFailure {
        let (report, truth) = (answer.report(), rational::solve(&lp, Leeway::default()));
        let found = (report.status, report.objective, &report.message);
        println!("seed {seed}, {name}, {settings:?}: {grade:?}: {found:?} for {truth:?}\n    {lp:?}");
    }
    (name, answer.status(), grade)
}

#[test]
fn no_verdict_contradicts_exact_arithmetic() {
    let cases: u64 = std::env::var("CCX_EXACT_CASES").map_or(21_000, |count| count.parse().unwrap());
    let halves = std::thread::scope(|scope| {
        let half = |first: u64| scope.spawn(move || (first..cases).step_by(2).map(examine).collect::<Vec<_>>());
        [half(0), half(1)].map(|worker| worker.join().unwrap())
    });
    let mut counts = BTreeMap::new();
    for (family, status, grade) in halves.concat() {
        *counts.entry((grade, family, status.to_string())).or_insert(0) += 1;
    }
    counts.iter().for_each(|((grade, family, status), count)| println!("{grade:?}, {family}, {status}: {count}"));
    let total = |wanted: Grade| counts.iter().filter(|(key, _)| key.0 == wanted).map(|(_, count)| count).sum::<u64>();
    assert_eq!(total(Grade::Wrong), 0);
    assert!(total(Grade::HonestFailure) <= cases / 1000);
    for status in ["optimal", "infeasible", "unbounded"] {
        assert!(counts.keys().any(|key| key.0 == Grade::Exact && key.2 == status), "no model is {status}");
    }
}
