use super::configurations;
use crate::model::check;
use crate::testing::{assert_close, options, planted, sizeable};
use crate::{Bounds, Error, Layout, Model, SparseInput, Status};

#[test]
fn every_method_finds_the_planted_optimum() {
    for seed in 0..250 {
        let (model, objective) = planted(seed, if seed % 10 == 0 { 80 } else { 15 });
        for (settings, options) in configurations() {
            let answer = model.solve(&options).unwrap();
            assert_eq!(answer.status(), Status::Optimal, "seed {seed}, {settings}");
            assert_close(answer.solution().unwrap().objective, objective, (seed, &settings));
            let winner = answer.report().winner.as_deref().unwrap();
            let expected = if matches!(options.method, crate::Method::Pdhg | crate::Method::Barrier) {
                "crossover"
            } else {
                "simplex"
            };
            assert!(winner.contains(expected) || winner == "presolve", "seed {seed}, {settings}: {winner} won");
        }
    }
}

/// Adds a row that demands a better objective than the optimum.
fn infeasible(seed: u64) -> Model {
    let (mut model, objective) = planted(seed, 15);
    let (sign, index) = (model.sense.sign(), (0..model.num_cols() as i32).collect::<Vec<_>>());
    let value: Vec<f64> = model.cost.iter().map(|cost| sign * cost).collect();
    let row = SparseInput { layout: Layout::RowWise, start: &[0, index.len() as i64], index: &index, value: &value };
    model
        .add_rows(Bounds { lower: &[f64::NEG_INFINITY], upper: &[sign * (objective - model.offset) - 1.0] }, row)
        .unwrap();
    model
}

/// Adds two columns that cancel each other and pay for it.
fn with_ray(mut model: Model) -> Model {
    let index: Vec<i32> = (0..model.num_rows().min(3) as i32).collect();
    for (cost, entry) in [(2.0, 1.0), (-3.0, -1.0)] {
        let column = SparseInput {
            layout: Layout::ColumnWise,
            start: &[0, index.len() as i64],
            index: &index,
            value: &vec![entry; index.len()],
        };
        model
            .add_cols(&[model.sense.sign() * cost], Bounds { lower: &[0.0], upper: &[f64::INFINITY] }, column)
            .unwrap();
    }
    model
}

#[test]
fn every_method_proves_infeasibility_and_unboundedness() {
    let without_race = ["method=pdhg,crossover=off", "method=pdhg,crossover=final", "method=barrier,crossover=off"];
    for seed in 0..40 {
        let (infeasible, unbounded) = (infeasible(seed), with_ray(planted(seed, 15).0));
        for (settings, options) in
            configurations().chain(without_race.map(|settings| (settings.into(), options(settings))))
        {
            let answer = infeasible.solve(&options).unwrap();
            assert_eq!(
                answer.dual_ray().map(|ray| check::dual_ray(&infeasible, ray)),
                Ok(Ok(())),
                "seed {seed}, {settings}"
            );
            assert!(
                matches!(answer.solution(), Err(Error::NotAvailable(_)))
                    && answer.basis().is_err()
                    && answer.primal_ray().is_err()
            );
            let answer = unbounded.solve(&options).unwrap();
            assert_eq!(
                answer.primal_ray().map(|ray| check::primal_ray(&unbounded, ray)),
                Ok(Ok(())),
                "seed {seed}, {settings}"
            );
            assert!(answer.residuals().unwrap().primal < 1e-9);
        }
    }
}

#[test]
fn a_ray_without_a_feasible_point_is_not_unboundedness() {
    let mut model = with_ray(planted(7, 15).0);
    let empty = SparseInput { layout: Layout::RowWise, start: &[], index: &[], value: &[] };
    model.add_rows(Bounds { lower: &[1.0], upper: &[2.0] }, empty).unwrap();
    for (settings, options) in configurations() {
        assert_eq!(model.solve(&options).unwrap().status(), Status::Infeasible, "{settings}");
    }
}

#[test]
fn crossed_bounds_are_named_and_need_no_ray() {
    let mut model = sizeable(0, 5).0;
    model.set_row_bounds(3, 2.0, 1.0).unwrap();
    let answer = model.solve(&options("")).unwrap();
    assert_eq!((answer.status(), answer.dual_ray().is_err()), (Status::Infeasible, true));
    assert!(answer.report().message.as_ref().unwrap().contains("row 3"));
}

#[test]
fn bounds_that_cross_within_the_tolerance_give_way() {
    for (lower, upper) in [(0.1 + 0.2, 0.3), (0.3 + 1.9e-7, 0.3), (3e12 + 1e-3, 3e12)] {
        for (cost, (settings, options)) in configurations().flat_map(|each| [(1.0, each.clone()), (-1.0, each)]) {
            let text = format!("min\n {cost} x + {cost} y\nst\n x + z >= 1\n y - w = 0\n y + w >= 0\nend");
            let mut workspace = crate::Workspace::new(crate::Model::read_from(text.as_bytes(), "test").unwrap());
            workspace.set_col_bounds(0, lower, upper).unwrap();
            workspace.set_row_bounds(2, lower, upper).unwrap();
            for _ in 0..2 {
                let answer = workspace.solve(&options).unwrap();
                assert_eq!((answer.status(), &answer.report().warnings), (Status::Optimal, &vec![]), "{settings}");
                assert_close(answer.objective().unwrap(), 1.5 * cost * upper, &settings);
                workspace.set_row_bounds(0, 2.0, f64::INFINITY).unwrap();
            }
            assert!(crate::Solver::new(workspace.model(), &options).find_iis(None).is_err());
        }
    }
}

#[test]
fn with_crossover_off_the_point_meets_eps_rel_on_the_callers_model() {
    let (model, objective) = sizeable(1, 100);
    for method in ["pdhg", "barrier", "auto"] {
        let answer = model.solve(&options(&format!("method={method},crossover=off,eps_rel=1e-8"))).unwrap();
        assert!(answer.residuals().unwrap().max() <= 1e-8 && answer.report().attempts.is_empty());
        assert_close(answer.solution().unwrap().objective, objective, method);
        assert!(method == "auto" || (answer.status() == Status::Approximate && answer.basis().is_err()));
    }
}

#[test]
fn real_attempts_start_at_their_residuals() {
    let answer = sizeable(2, 600).0.solve(&options("method=pdhg,threads=1")).unwrap();
    let report = answer.report();
    assert!(report.attempts.iter().any(|attempt| Some(&attempt.name) == report.winner.as_ref()));
    for attempt in &report.attempts {
        let target: f64 = attempt.name.strip_prefix("crossover ").unwrap().parse().unwrap();
        assert!(
            attempt.start_residual <= target && (target == 1e-6 || attempt.start_residual > 0.1 * target),
            "{attempt:?}"
        );
    }
}

#[test]
fn a_small_model_starts_no_thread() {
    let answer = sizeable(3, 30).0.solve(&options("threads=8")).unwrap();
    assert_eq!((answer.report().threads.used, answer.report().winner.as_deref()), (1, Some("dual_simplex")));
}
