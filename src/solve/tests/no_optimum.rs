//! Proofs that there is no optimum, from the iterates and from auxiliary models.

use super::configurations;
use crate::model::{Ray, RayKind, check};
use crate::race::Monitor;
use crate::solve::Run;
use crate::solve::no_optimum::seek_ray;
use crate::testing::{capped, options, over_budget, sizeable};
use crate::{Answer, Bounds, Layout, Model, SparseInput, Status, Workspace};

/// With three more columns that undo each other at a profit. They are not parallel, so presolve does not see it.
fn with_free_lunch(seed: u64, rows: usize) -> Model {
    let mut model = sizeable(seed, rows).0;
    let entries = [[1.0, 2.0, 0.0], [0.0, -3.0, 1.0], [-1.0, 1.0, -1.0]].concat();
    let columns =
        SparseInput { layout: Layout::ColumnWise, start: &[0, 3, 6, 9], index: &[0, 1, 2].repeat(3), value: &entries };
    let cost = [1.0, 1.0, -2.5].map(|cost| cost * model.sense.sign());
    model.add_cols(&cost, Bounds { lower: &[0.0; 3], upper: &[f64::INFINITY; 3] }, columns).unwrap();
    model
}

fn assert_proven(model: &Model, answer: &Answer, status: Status) {
    assert_eq!((answer.status(), &answer.report().warnings[..], answer.report().diverges), (status, &[][..], false));
    if status == Status::Infeasible {
        return check::dual_ray(model, answer.dual_ray().unwrap()).unwrap();
    }
    check::primal_ray(model, answer.primal_ray().unwrap()).unwrap();
    check::feasible(model, answer.solution().unwrap(), 1e-7).unwrap();
}

#[test]
fn pdhg_and_the_barrier_method_prove_both_verdicts_from_their_iterates() {
    for method in ["pdhg", "barrier"] {
        let options = options(&format!("method={method},crossover=final,threads=1,deterministic=on"));
        let mut from_iterates = [0, 0];
        for seed in 0..10 {
            let twins = [(over_budget(seed, 60), Status::Infeasible), (with_free_lunch(seed, 60), Status::Unbounded)];
            for ((model, status), count) in twins.into_iter().zip(&mut from_iterates) {
                let answer = model.solve(&options).unwrap();
                assert_proven(&model, &answer, status);
                let attempts = &answer.report().attempts;
                let has_ray = attempts.iter().any(|attempt| attempt.name == format!("{method} ray"));
                *count += usize::from(has_ray && answer.report().simplex.iterations == 0);
            }
        }
        assert!(from_iterates.iter().all(|&count| count >= 7), "{method}: {from_iterates:?}");
    }
}

#[test]
fn a_workspace_goes_on_after_such_a_proof() {
    let (model, options) = (over_budget(1, 60), options("method=barrier"));
    let mut workspace = Workspace::new(model.clone());
    assert_proven(&model, &workspace.solver(&options).solve().unwrap(), Status::Infeasible);
    workspace.set_row_bounds(model.num_rows() - 1, f64::NEG_INFINITY, f64::INFINITY).unwrap();
    let found = workspace.solver(&options).solve().unwrap().objective().unwrap();
    crate::testing::assert_close(found, sizeable(1, 60).1, "without the budget");
}

#[test]
fn an_auxiliary_model_gives_the_ray_or_shows_a_false_alarm() {
    let options = options("threads=1");
    let seek = |model: &Model, kind: RayKind| seek_ray(&mut Run::begin(model, &options, Monitor::new(&options)), kind);
    for seed in 0..10 {
        let (infeasible, unbounded, sound) = (over_budget(seed, 40), with_free_lunch(seed, 40), sizeable(seed, 40).0);
        let Some(Ray::Dual(y)) = seek(&infeasible, RayKind::Dual) else { panic!("seed {seed}") };
        check::dual_ray(&infeasible, &y).unwrap();
        let Some(Ray::Primal(steps)) = seek(&unbounded, RayKind::Primal) else { panic!("seed {seed}") };
        check::primal_ray(&unbounded, &steps).unwrap();
        assert_eq!([RayKind::Dual, RayKind::Primal].map(|kind| seek(&sound, kind)), [None, None]);
    }
}

#[test]
fn a_ray_gains_in_proportion_to_its_entries_where_one_does() {
    // Each link triples unless its spare column gives way, which is free.
    let chain: String = (0..40).map(|k| format!(" x{} - 3 x{k} + s{k} = 0\n", k + 1)).collect();
    let model = Model::read_from(format!("max\n x0\nst\n{chain}end").as_bytes(), "test").unwrap();
    for (settings, options) in configurations() {
        let answer = model.solve(&options).unwrap();
        assert_proven(&model, &answer, Status::Unbounded);
        assert!(answer.primal_ray().unwrap()[0] > 1e-7, "{settings}");
    }
}

#[test]
fn a_solve_that_is_stopped_while_it_diverges_says_so() {
    let stopped = |gas_per_hour: usize, steps: u64| {
        let options = options(&format!("method=barrier,presolve=off,barrier_iteration_limit={steps},threads=1"));
        let mut model = capped(300, gas_per_hour);
        model.cost = (0..model.num_cols()).map(|j| f64::from(model.col_name(j).starts_with("gas"))).collect();
        Some(model.solve(&options).unwrap().report().clone()).filter(|report| report.diverges)
    };
    let report = (0..10).find_map(|steps| stopped(2, steps)).unwrap();
    assert!(report.status == Status::IterationLimit && report.message.unwrap().contains("--relaxation"));
    assert!((0..10).all(|steps| stopped(4, steps).is_none()));
}
