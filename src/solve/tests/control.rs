use super::METHODS;
use crate::checkpoint::{Checkpoint, complete, drive};
use crate::model::Lp;
use crate::pipeline::limited_simplex;
use crate::refine::Checker;
use crate::report::Outcome;
use crate::simplex::{ScaledLp, Strategy};
use crate::testing::{assert_close, options, sizeable};
use crate::{Error, Solver, Status};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

#[test]
fn a_limit_leaves_the_best_point_and_its_true_residuals() {
    let model = sizeable(0, 400).0;
    let mut before = f64::INFINITY;
    for (settings, status) in [
        ("time_limit=0", Status::TimeLimit),
        ("iteration_limit=50", Status::IterationLimit),
        ("iteration_limit=650", Status::IterationLimit),
    ] {
        let answer = model.solve(&options(&format!("method=pdhg,crossover=final,eps_rel=1e-300,{settings}"))).unwrap();
        let (solution, residuals) = (answer.solution().unwrap(), answer.residuals().unwrap());
        let point = crate::model::Point {
            x: solution.x.clone(),
            y: solution.y.iter().map(|y| y * model.sense.sign()).collect(),
        };
        let errors = |of: crate::Residuals| [of.primal, of.dual, of.gap];
        for (reported, own) in errors(residuals).into_iter().zip(errors(Lp::of(&model).residuals(&point))) {
            assert!((reported - own).abs() <= 1e-12 * own + 1e-15, "{reported} {own}");
        }
        assert_eq!((answer.status(), answer.basis().is_err()), (status, true));
        assert!(settings.ends_with(&format!("={}", answer.report().pdhg.effort.iterations)));
        assert!(std::mem::replace(&mut before, residuals.max()) > residuals.max());
    }
}

#[test]
fn callbacks_run_on_the_calling_thread_and_can_stop_every_method() {
    let (model, caller) = (sizeable(1, 3000).0, std::thread::current().id());
    for method in METHODS {
        let (options, flag, mut lines) =
            (options(&format!("method={method},threads=3")), AtomicBool::new(false), Vec::new());
        let log = |line: &str| {
            assert_eq!(std::thread::current().id(), caller);
            flag.fetch_or(line.contains("presolve leaves"), SeqCst);
            lines.push(line.to_owned());
        };
        let answer = Solver::new(&model, &options).on_log(log).interrupted_by(&flag).solve().unwrap();
        assert_eq!((answer.status(), answer.solution().is_ok()), (Status::Interrupted, true));
        assert!(lines.last().unwrap().contains("not proven optimal"));

        let stop = |_: &crate::Progress| {
            if std::thread::current().id() == caller { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        assert_eq!(Solver::new(&model, &options).on_progress(stop).solve().unwrap().status(), Status::Interrupted);
    }
}

#[test]
fn solves_that_share_a_model_or_are_interrupted_at_random_are_never_wrong() {
    let (model, objective) = &sizeable(2, 300);
    std::thread::scope(|scope| {
        for seed in 0..8 {
            scope.spawn(move || {
                let mut rng = fastrand::Rng::with_seed(seed);
                for round in 0..15 {
                    let (options, flag) = (
                        options(&format!("method={},threads={}", METHODS[round % 5], rng.u8(1..4))),
                        AtomicBool::new(false),
                    );
                    let delay = std::time::Duration::from_micros(rng.u64(..60_000));
                    let answer = std::thread::scope(|scope| {
                        if round >= 5 {
                            scope.spawn(|| (std::thread::sleep(delay), flag.store(true, SeqCst)));
                        }
                        Solver::new(model, &options).interrupted_by(&flag).solve().unwrap()
                    });
                    if round < 5 || answer.status() != Status::Interrupted {
                        assert_eq!(answer.status(), Status::Optimal);
                        assert_close(answer.solution().unwrap().objective, *objective, &options);
                    }
                    assert!(answer.residuals().unwrap().max().is_finite());
                }
            });
        }
    });
}

#[test]
fn a_deterministic_race_repeats_bit_for_bit_under_load() {
    let model = &sizeable(3, 1500).0;
    for settings in ["deterministic=on,threads=3", "deterministic=on,threads=2,method=pdhg", "threads=1"] {
        let solve = || {
            let answer = model.solve(&options(settings)).unwrap();
            (answer.basis().unwrap().clone(), answer.solution().unwrap().clone(), answer.report().winner.clone())
        };
        let first = solve();
        std::thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(|| assert!(solve() == first, "{settings}"))));
    }
}

#[test]
fn a_memory_limit_narrows_the_race_before_it_fails() {
    let (model, objective) = sizeable(4, 400);
    let solve = |megabytes: f64| model.solve(&options(&format!("method=pdhg,threads=1,memory_limit={megabytes}")));
    assert!(matches!(solve(0.1), Err(Error::OutOfMemory(cause)) if cause.contains("memory_limit")));
    let tightest = (10..200)
        .find_map(|step| solve(0.05 * f64::from(step)).ok().filter(|answer| answer.status() == Status::Optimal))
        .unwrap();
    assert_close(tightest.solution().unwrap().objective, objective, "under the limit");
    let report = tightest.report();
    let skipped = report.attempts.iter().any(|attempt| matches!(attempt.outcome, Outcome::Skipped | Outcome::Dropped));
    assert!(skipped || report.pdhg.effort.iterations == 0, "{report:?}");
}

#[test]
fn options_that_were_assigned_directly_are_validated() {
    let mut options = options("");
    options.threads = Some(0);
    assert!(matches!(sizeable(0, 5).0.solve(&options), Err(Error::InvalidOption(cause)) if cause.contains("threads")));
}

#[test]
fn each_method_stops_at_its_own_limit_and_not_before() {
    let model = sizeable(5, 200).0;
    for (method, option) in [
        ("dual_simplex", "simplex_iteration_limit"),
        ("primal_simplex", "simplex_iteration_limit"),
        ("barrier", "barrier_iteration_limit"),
    ] {
        let solve = |limit: u64| model.solve(&options(&format!("method={method},threads=1,{option}={limit}"))).unwrap();
        let iterations =
            |answer: &crate::Answer| answer.report().simplex.iterations + answer.report().barrier.iterations;
        for limit in [0, 3] {
            let answer = solve(limit);
            assert_eq!((answer.status(), iterations(&answer)), (Status::IterationLimit, limit), "{method}");
            assert!(answer.report().message.as_ref().unwrap().starts_with(option) && answer.solution().is_ok());
        }
        // The barrier method begins another iteration while crossover runs from the last.
        let needed = iterations(&solve(u64::MAX)) + u64::from(method == "barrier");
        assert_eq!(solve(needed).status(), Status::Optimal, "{method}");
    }
    let (mut log, options) = (String::new(), options("method=dual_simplex,iteration_limit=1"));
    assert_eq!(Solver::new(&model, &options).on_log(|line| log += line).solve().unwrap().status(), Status::Optimal);
    assert!(log.contains("PDHG did not run"), "{log}");
}

#[test]
fn a_cutoff_ends_the_solves_whose_optimum_is_worse_and_no_others() {
    let mut early = 0;
    for seed in 0..30 {
        let (model, objective) = sizeable(seed, 40);
        for (settings, mut options) in super::configurations() {
            let (sign, room) = (model.sense.sign(), [1e-3, 1.0, 30.0][seed as usize % 3]);
            options.objective_cutoff = Some(objective + sign * room);
            assert_eq!(model.solve(&options).unwrap().status(), Status::Optimal, "seed {seed}, {settings}");
            options.objective_cutoff = Some(objective - sign * room);
            let answer = model.solve(&options).unwrap();
            assert_eq!(answer.status(), Status::Cutoff, "seed {seed}, {settings}");
            let shortfall = sign * (objective - answer.report().objective_bound.unwrap());
            assert!((-1e-9..room).contains(&shortfall), "seed {seed}, {settings}: {shortfall}");
            early += usize::from(shortfall > 1e-6);
        }
    }
    assert!(early > 20, "{early}");
}

#[test]
fn the_simplex_method_shows_the_callers_objective_as_it_goes() {
    let (mut model, optimum) = sizeable(3, 600);
    model.set_offset(model.offset() + 1e4).unwrap();
    let (lp, checkpoint, mut shown) = (Lp::of(&model), Checkpoint::default(), Vec::new());
    let scaled = complete(ScaledLp::new(lp, &checkpoint)).unwrap();
    let mut simplex = limited_simplex(&Checker::new(&model, &options("")), &scaled, &checkpoint);
    complete(simplex.start_from(&Default::default())).unwrap();
    drive(simplex.optimise(Strategy::Dual), || shown.extend(checkpoint.objective.load())).unwrap();
    shown.dedup();
    let last = checkpoint.objective.load().unwrap();
    assert!(shown.len() > 2 && (last - optimum - 1e4).abs() < 1e-4 * (1e4 + optimum.abs()), "{shown:?} {last}");
}

/// `x ≥ 1 + 0.8·S·x` for a random stochastic `S`, whose one optimal basis has nearly dense factors.
fn expander(size: usize) -> crate::Model {
    let (mut rng, mut start, mut index) = (fastrand::Rng::with_seed(1), vec![0], Vec::new());
    for row in 0..size {
        index.push(row as i32);
        index.extend((0..8).map(|k| ((row + 1 + k * (size / 9) + rng.usize(..size / 9)) % size) as i32));
        start.push(index.len() as i64);
    }
    let value = [&[1.0][..], &[-0.1; 8]].concat().repeat(size);
    let matrix = crate::SparseInput { layout: crate::Layout::RowWise, start: &start, index: &index, value: &value };
    let (zeros, ones, none) = (vec![0.0; size], vec![1.0; size], vec![f64::INFINITY; size]);
    let from = |lower| crate::Bounds { lower, upper: &none };
    crate::Model::new(&ones, from(&zeros), from(&ones), matrix).unwrap()
}

#[test]
fn where_no_basis_fits_the_memory_a_converged_point_is_the_answer() {
    let model = expander(4000);
    for settings in ["threads=1", "threads=2", "method=pdhg", "method=pdhg,crossover=final"] {
        let answer = model.solve(&options(&format!("memory_limit=15,{settings}"))).unwrap();
        assert_eq!(answer.status(), Status::Approximate, "{settings}");
        assert!(answer.report().warnings[0].contains("would not fit") && answer.residuals().unwrap().max() <= 1e-6);
        assert!((answer.objective().unwrap() / 20_000.0 - 1.0).abs() < 1e-5, "{settings}");
    }
    assert!(matches!(model.solve(&options("memory_limit=15,method=dual_simplex")), Err(Error::OutOfMemory(_))));
    assert_eq!(model.solve(&options("method=pdhg")).unwrap().status(), Status::Optimal);
}
