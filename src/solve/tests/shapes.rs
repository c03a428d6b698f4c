//! Models whose shape calls for the dual form, sifting, separate blocks or a corner push.

use super::configurations;
use crate::checkpoint::{Checkpoint, complete};
use crate::linalg::Matrix;
use crate::model::{Dualised, Lp, check};
use crate::simplex::{Ending, ScaledLp, Simplex, Strategy};
use crate::testing::{assert_close, matrix, options, planted, planted_on, sizeable};
use crate::{Basis, Bounds, Layout, Model, Solution, Solver, SparseInput, Status};
use fastrand::Rng;

#[test]
fn the_duals_optimum_gives_an_optimal_basis_and_takes_an_optimal_point() {
    let (checkpoint, tolerances) = (Checkpoint::default(), options("").tolerances());
    for seed in 0..1000 {
        let (model, objective) = planted(seed, 10);
        let lp = Lp::of(&model);
        let dual = Dualised::of(&lp.into());
        let scaled = complete(ScaledLp::new(dual.lp.clone(), &checkpoint)).unwrap();
        let mut simplex = Simplex::new(&scaled, tolerances, &checkpoint);
        complete(simplex.start_from(&Basis::default())).unwrap();
        assert_eq!(complete(simplex.optimise(Strategy::Dual)), Ok(Ending::Optimal), "seed {seed}");
        let (basis, point) = simplex.snapshot();
        let point = dual.primal_point(&scaled.unscale(point));
        assert!(dual.lp.residuals(&dual.point_from(&point)).max() < 1e-7, "seed {seed}");
        let (basis, solution) = (dual.primal_basis(&basis, &point), Solution::of(&model, point));
        assert_eq!(check::optimal(&model, &solution, &basis, tolerances), Ok(()), "seed {seed}");
        assert_close(solution.objective, objective, seed);
    }
}

/// With a row that asks for a better objective than the optimum.
fn demanding_better(model: &Model, optimum: f64) -> Model {
    let (mut infeasible, sign) = (model.clone(), model.sense.sign());
    let (index, value): (Vec<i32>, Vec<f64>) = (0..).zip(model.cost.iter().map(|cost| sign * cost)).unzip();
    let better = SparseInput { layout: Layout::RowWise, start: &[0, index.len() as i64], index: &index, value: &value };
    let upper = [sign * (optimum - model.offset) - 1.0];
    infeasible.add_rows(Bounds { lower: &[f64::NEG_INFINITY], upper: &upper }, better).unwrap();
    infeasible
}

#[test]
fn both_simplex_methods_sift_a_wide_model_to_the_right_verdict() {
    for seed in 0..10 {
        let mut rng = Rng::with_seed(seed);
        let columns = matrix(&mut rng, 15, 3000, 4);
        let (optimal, objective) = planted_on(&mut rng, columns);
        for method in ["dual_simplex", "primal_simplex"] {
            let options = options(&format!("method={method},presolve=off"));
            assert_close(optimal.solve(&options).unwrap().solution().unwrap().objective, objective, (seed, method));
            let status = demanding_better(&optimal, objective).solve(&options).unwrap().status();
            assert_eq!(status, Status::Infeasible, "seed {seed}, {method}");
        }
    }
}

/// The sum of the models, to be minimised and without their offsets.
fn side_by_side(models: &[Model]) -> Model {
    let mut whole = Model { matrix: Matrix::new(models.iter().map(Model::num_rows).sum()).into(), ..Model::default() };
    for part in models {
        let above = whole.rows.lower.len();
        (0..part.num_cols()).for_each(|j| whole.matrix.push_line(part.matrix.line(j).map(|(i, a)| (above + i, a))));
        whole.cost.extend(part.cost.iter().map(|cost| part.sense.sign() * cost));
        for (axis, more) in [(&mut whole.cols, &part.cols), (&mut whole.rows, &part.rows)] {
            axis.lower.extend(&more.lower);
            axis.upper.extend(&more.upper);
        }
    }
    whole
}

#[test]
fn independent_blocks_are_solved_apart_and_any_one_can_decide_the_verdict() {
    let parts = [sizeable(1, 1300), sizeable(2, 30), sizeable(3, 1300), sizeable(4, 20)];
    let optimum: f64 = parts.iter().map(|(part, objective)| part.sense.sign() * (objective - part.offset)).sum();
    let mut models = parts.clone().map(|(part, _)| part);
    let whole = side_by_side(&models);
    for threads in [1, 3] {
        let answer = whole.solve(&options(&format!("threads={threads}"))).unwrap();
        let blocks = &answer.report().blocks;
        assert!(blocks.len() == 3 && blocks.iter().all(|block| block.status == Status::Optimal), "{blocks:?}");
        assert!(answer.status() == Status::Optimal && answer.report().threads.used <= threads);
        assert_close(answer.solution().unwrap().objective, optimum, threads);
    }

    let (interrupt, two_threads) = (std::sync::atomic::AtomicBool::new(false), options("threads=2"));
    let on_blocks = |line: &str| _ = interrupt.fetch_or(line.contains("blocks"), std::sync::atomic::Ordering::Relaxed);
    let stopped = Solver::new(&whole, &two_threads).on_log(on_blocks).interrupted_by(&interrupt).solve().unwrap();
    assert!(stopped.status() == Status::Interrupted && stopped.solution().is_ok());

    models[1] = demanding_better(&models[1], parts[1].1);
    assert_eq!(side_by_side(&models).solve(&two_threads).unwrap().status(), Status::Infeasible);
}

#[test]
fn the_barriers_point_does_not_depend_on_the_threads() {
    let mut rng = Rng::with_seed(5);
    let columns = matrix(&mut rng, 1500, 6000, 4);
    for model in [planted_on(&mut rng, columns).0, sizeable(5, 4000).0] {
        let [alone, helped] = [1, 3].map(|threads| {
            let settings = format!("method=barrier,crossover=off,eps_rel=1e-4,presolve=off,threads={threads}");
            model.solve(&options(&settings)).unwrap()
        });
        assert!(alone.status() == Status::Approximate && helped.report().threads.used == 3);
        assert!(alone.solution().unwrap() == helped.solution().unwrap());
    }
}

#[test]
fn every_method_solves_a_tall_model_through_its_dual() {
    for seed in 0..6 {
        let mut rng = Rng::with_seed(seed);
        let rows = matrix(&mut rng, 40, 400, 5).transpose();
        let (optimal, objective) = planted_on(&mut rng, rows);
        let infeasible = demanding_better(&optimal, objective);
        for (settings, options) in configurations() {
            let mut log = String::new();
            let answer = Solver::new(&optimal, &options).on_log(|line| log += line).solve().unwrap();
            assert!(options.presolve || log.contains("its dual is solved"), "seed {seed}, {settings}");
            assert_eq!(answer.status(), Status::Optimal, "seed {seed}, {settings}");
            assert_close(answer.solution().unwrap().objective, objective, (seed, &settings));
            assert_eq!(infeasible.solve(&options).unwrap().status(), Status::Infeasible, "seed {seed}, {settings}");
        }
        let rough = optimal.solve(&options("method=pdhg,crossover=off,presolve=off")).unwrap();
        assert!(rough.status() == Status::Approximate && rough.residuals().unwrap().max() <= 1e-6, "seed {seed}");
    }
}

/// Minimise the sum of `x ≥ 0`, where `Ax = A·1` and every column of `A` sums to 1: all feasible points are optimal.
fn all_face(rows: usize, cols: usize) -> Model {
    let (mut rng, mut matrix) = (Rng::with_seed(0), Matrix::new(rows));
    (0..cols).for_each(|_| matrix.push_line(rng.choose_multiple(0..rows, 4).into_iter().map(|i| (i, 0.25))));
    let (sides, mut model) = (matrix.combine(&vec![1.0; cols]), Model { cost: vec![1.0; cols], ..Model::default() });
    (model.cols.lower, model.cols.upper) = (vec![0.0; cols], vec![f64::INFINITY; cols]);
    (model.rows.lower, model.rows.upper) = (sides.clone(), sides);
    Model { matrix: matrix.into(), ..model }
}

#[test]
fn a_corner_push_leaves_few_pushes_on_a_large_face_in_either_form() {
    let wide = all_face(300, 6000);
    let mut tall = Model { matrix: wide.matrix.transpose().into(), cost: wide.rows.lower.clone(), ..Model::default() };
    tall.set_sense(crate::Sense::Maximize);
    (tall.cols.lower, tall.cols.upper) = (vec![f64::NEG_INFINITY; 300], vec![f64::INFINITY; 300]);
    (tall.rows.lower, tall.rows.upper) = (vec![f64::NEG_INFINITY; 6000], wide.cost.clone());
    for (model, winner) in [(wide, "crossover 1e-06 corner"), (tall, "crossover 1e-06 dual corner")] {
        let answer = model.solve(&options("method=pdhg,crossover=final,presolve=off,threads=1")).unwrap();
        let attempt = answer.report().attempts.last().unwrap();
        assert_eq!(answer.report().winner.as_deref(), Some(winner));
        assert!(attempt.primal_pushes + attempt.dual_pushes < 600, "{attempt:?}");
        assert_close(answer.solution().unwrap().objective, 6000.0, winner);
    }
}

#[test]
fn substitutions_into_a_dense_row_keep_its_entries() {
    let pairs = 1500;
    let links: String = (0..pairs).map(|k| format!(" x{k} - {} y{k} = 0\n", 1 + k % 2)).collect();
    // The entries of every other pair cancel.
    let dense: String = (0..pairs).map(|k| format!(" + x{k} - y{k}")).collect();
    let (objective, bounds): (String, String) =
        (0..pairs).map(|k| (format!(" + y{k}"), format!(" y{k} <= 1\n"))).unzip();
    let text = format!("max\n{objective}\nst\n{links}{dense} <= 100\nbounds\n{bounds}end");
    let answer = Model::read_from(text.as_bytes(), "test").unwrap().solve(&options("")).unwrap();
    assert_eq!((answer.objective().unwrap(), answer.report().presolve.as_ref().unwrap().postsolve_pivots), (850.0, 0));
}
