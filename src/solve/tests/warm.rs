use crate::model::{Dualised, Lp};
use crate::testing::{assert_close, matrix, options, planted, planted_on, sizeable};
use crate::{Answer, Basis, BasisStatus, Model, Solution, Solver, Status};
use fastrand::Rng;

fn from_basis(model: &Model, basis: &Basis) -> Answer {
    Solver::new(model, &options("")).solve_from_basis(basis).unwrap()
}

#[test]
fn any_statuses_of_any_size_are_repaired_into_a_start() {
    for seed in 0..300 {
        let ((model, objective), mut rng) = (planted(seed, 15), Rng::with_seed(seed));
        let all = [BasisStatus::AtLower, BasisStatus::Basic, BasisStatus::AtUpper, BasisStatus::AtZero];
        let mut statuses = || (0..rng.usize(..30)).map(|_| all[rng.usize(..4)]).collect();
        let basis = Basis { cols: statuses(), rows: statuses() };
        for method in ["auto", "dual_simplex", "primal_simplex"] {
            let answer = Solver::new(&model, &options(&format!("method={method}"))).solve_from_basis(&basis).unwrap();
            assert_eq!(answer.status(), Status::Optimal, "seed {seed}, {method}");
            assert_close(answer.solution().unwrap().objective, objective, (seed, method));
            assert_eq!(from_basis(&model, answer.basis().unwrap()).report().simplex.iterations, 0, "seed {seed}");
        }
    }
}

#[test]
fn a_warm_solve_of_an_edited_model_agrees_with_a_cold_one() {
    for seed in 0..100 {
        let (mut model, mut rng) = (sizeable(seed, 20).0, Rng::with_seed(seed));
        let basis = model.solve(&options("")).unwrap().basis().unwrap().clone();
        model.set_cost(rng.usize(..60), rng.f64()).unwrap();
        model.set_col_bounds(rng.usize(..60), -1.0, 1.0).unwrap();
        model.set_coefficient(rng.usize(..20), rng.usize(..60), rng.i8(-1..=1).into()).unwrap();
        model.delete_rows(&[19, 18]).unwrap();
        model.delete_cols(&[rng.usize(..60)]).unwrap();
        let (warm, cold) = (from_basis(&model, &basis), model.solve(&options("")).unwrap());
        assert_eq!(warm.status(), cold.status(), "seed {seed}");
        if cold.status() == Status::Optimal {
            assert_close(warm.solution().unwrap().objective, cold.solution().unwrap().objective, seed);
        }
    }
}

#[test]
fn a_start_that_outgrows_the_simplex_method_goes_through_presolve_and_the_dual_form() {
    let mut rng = Rng::with_seed(0);
    let (wide, tall) =
        (crate::linalg::Matrix::clone(&sizeable(5, 1500).0.matrix), matrix(&mut rng, 400, 2400, 8).transpose());
    for matrix in [wide, tall] {
        let mut model = planted_on(&mut rng, matrix).0;
        model.cols.lower.iter_mut().for_each(|bound| *bound = bound.max(-100.0));
        model.cols.upper.iter_mut().for_each(|bound| *bound = bound.min(100.0));
        let (options, old) = (options("threads=1"), model.solve(&options("")).unwrap());
        model.cost.iter_mut().for_each(|cost| *cost += 20.0 * (rng.f64() - 0.5));
        model.rows.lower.iter_mut().for_each(|bound| *bound -= 1.0 + rng.f64());
        model.rows.upper.iter_mut().for_each(|bound| *bound += 1.0 + rng.f64());
        let (expected, Solution { x, y, .. }) =
            (model.solve(&options).unwrap().objective().unwrap(), old.solution().unwrap());
        let solver = || Solver::new(&model, &options);
        for answer in
            [solver().solve_from_basis(old.basis().unwrap()), solver().solve_from_point(x, Some(y))].map(Result::unwrap)
        {
            assert!(answer.report().presolve.is_some(), "{} rows", model.num_rows());
            assert_close(answer.objective().unwrap(), expected, model.num_rows());
        }
    }
}

#[test]
fn with_crossover_off_a_point_is_only_polished() {
    let (model, options) = (sizeable(0, 30).0, options("crossover=off"));
    let x = model.solve(&Default::default()).unwrap().solution().unwrap().x.clone();
    let answer = Solver::new(&model, &options).solve_from_point(&x, None).unwrap();
    let report = answer.report();
    assert_eq!((answer.status(), report.simplex.iterations, report.barrier.iterations), (Status::Approximate, 0, 0));
}

#[test]
fn the_dual_form_takes_a_basis_to_its_complement() {
    for seed in 0..200 {
        let model = planted(seed, 10).0;
        let (answer, dual) = (model.solve(&options("")).unwrap(), Dualised::of(&Lp::of(&model).into()));
        let (basis, point) = (answer.basis().unwrap(), answer.solution().unwrap().point(&model));
        assert!(dual.primal_basis(&dual.basis_from(basis), &point).has_basics_of(basis), "seed {seed}");
    }
}

#[test]
fn crossover_finishes_from_rough_points_with_or_without_duals() {
    for seed in 0..60 {
        let ((model, objective), mut rng, options) = (sizeable(seed, 30), Rng::with_seed(seed), options("threads=1"));
        let exact = model.solve(&options).unwrap().solution().unwrap().clone();
        let noise = [1e-9, 1e-4, 10.0][seed as usize % 3];
        let mut blur =
            |values: &[f64]| values.iter().map(|value| value + noise * (rng.f64() - 0.5)).collect::<Vec<_>>();
        let (x, y) = (blur(&exact.x), blur(&exact.y));
        for y in [Some(&y[..]), None] {
            for answer in
                [Solver::new(&model, &options).crossover(&x, y), Solver::new(&model, &options).solve_from_point(&x, y)]
            {
                assert_eq!(answer.as_ref().unwrap().status(), Status::Optimal);
                assert_close(answer.unwrap().solution().unwrap().objective, objective, seed);
            }
        }
    }
}

#[test]
fn crossover_polishes_only_a_point_that_has_not_converged() {
    let (model, options) = (sizeable(0, 30).0, options("threads=1"));
    let exact = model.solve(&options).unwrap().solution().unwrap().clone();
    let pdhg_ended = |x: &[f64]| {
        let answer = Solver::new(&model, &options).crossover(x, Some(&exact.y)).unwrap();
        let won = answer.report().attempts.iter().find(|one| Some(&one.name) == answer.report().winner.as_ref());
        assert!(["first_basis", "dual_pushes", "check"].iter().all(|phase| won.unwrap().phases.contains_key(phase)));
        answer.report().pdhg.effort.ended
    };
    assert_eq!(pdhg_ended(&exact.x), 0.0);
    assert!(pdhg_ended(&vec![0.0; exact.x.len()]) > 0.0);
}

#[test]
fn a_basis_stays_optimal_inside_its_ranges_and_not_outside() {
    let mut finite_ends = 0;
    for seed in 0..40 {
        let model = sizeable(seed, 6).0;
        let answer = model.solve(&options("")).unwrap();
        let (basis, ranging, activity) =
            (answer.basis().unwrap(), answer.ranging(&model).unwrap(), &answer.solution().unwrap().row_activity);
        let set_rhs = |model: &mut Model, i: usize, rhs: f64| {
            let (lower, upper) = (model.rows.lower[i], model.rows.upper[i]);
            let moves_lower = basis.rows[i] == BasisStatus::AtLower
                || (basis.rows[i] == BasisStatus::Basic && activity[i] - lower < upper - activity[i]);
            let bounds = if lower == upper {
                (rhs, rhs)
            } else if moves_lower {
                (rhs, upper)
            } else {
                (lower, rhs)
            };
            model.set_row_bounds(i, bounds.0, bounds.1).unwrap();
        };
        for (at, range) in ranging.cost.iter().chain(&ranging.rhs).enumerate() {
            let survives = |value: f64| {
                let mut changed = model.clone();
                match at.checked_sub(model.num_cols()) {
                    Some(i) => set_rhs(&mut changed, i, value),
                    None => changed.set_cost(at, value).unwrap(),
                }
                let again = from_basis(&changed, basis);
                again.status() == Status::Optimal && again.report().simplex.iterations == 0
            };
            for (end, outward) in
                [(range.lower, -1.0), (range.upper, 1.0)].into_iter().filter(|(end, _)| end.abs() < 1e4)
            {
                finite_ends += 1;
                assert!(
                    survives(end - outward * (range.upper - range.lower).min(1.0) / 2.0),
                    "seed {seed}, {at}: {range:?}"
                );
                assert!(!survives(end + outward * 0.1), "seed {seed}, {at}: {range:?}");
            }
        }
    }
    assert!(finite_ends > 500);
}
