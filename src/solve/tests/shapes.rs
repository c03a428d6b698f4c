//! Models whose shape calls for the dual form, or for a corner push.

use super::configurations;
use crate::checkpoint::{Checkpoint, complete};
use crate::linalg::Matrix;
use crate::model::{Dualised, Lp, check};
use crate::simplex::{Ending, ScaledLp, Simplex, Strategy};
use crate::testing::{assert_close, matrix, options, planted, planted_on};
use crate::{Basis, Bounds, Layout, Model, Solution, Solver, SparseInput, Status};
use fastrand::Rng;

#[test]
fn the_duals_optimum_gives_an_optimal_basis_and_takes_an_optimal_point() {
    let (checkpoint, tolerances) = (Checkpoint::default(), options("").tolerances());
    for seed in 0..1000 {
        let (model, objective) = planted(seed, 10);
        let lp = Lp::of(&model);
        let dual = Dualised::of(&lp);
        let scaled = complete(ScaledLp::new(&dual.lp, &checkpoint)).unwrap();
        let mut simplex = Simplex::new(&scaled, tolerances, &checkpoint);
        complete(simplex.start_from(&Basis::default())).unwrap();
        assert_eq!(complete(simplex.optimise(Strategy::Dual)), Ok(Ending::Optimal), "seed {seed}");
        let (basis, point) = simplex.snapshot();
        let point = dual.primal_point(&point);
        assert!(dual.lp.residuals(&dual.point_from(&point)).max() < 1e-7, "seed {seed}");
        let (basis, solution) = (dual.primal_basis(&basis, &point), Solution::of(&model, point));
        assert_eq!(check::optimal(&model, &solution, &basis, tolerances), Ok(()), "seed {seed}");
        assert_close(solution.objective, objective, seed);
    }
}

#[test]
fn every_method_solves_a_tall_model_through_its_dual() {
    for seed in 0..6 {
        let mut rng = Rng::with_seed(seed);
        let rows = matrix(&mut rng, 40, 400, 5).transpose();
        let (optimal, objective) = planted_on(&mut rng, rows);
        let (mut infeasible, sign) = (optimal.clone(), optimal.sense.sign());
        let (index, value): (Vec<i32>, Vec<f64>) = (0..).zip(optimal.cost.iter().map(|cost| sign * cost)).unzip();
        let better = SparseInput { layout: Layout::RowWise, start: &[0, 40], index: &index, value: &value };
        let upper = [sign * (objective - optimal.offset) - 1.0];
        infeasible.add_rows(Bounds { lower: &[f64::NEG_INFINITY], upper: &upper }, better).unwrap();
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
    Model { matrix, ..model }
}

#[test]
fn a_corner_push_leaves_few_pushes_on_a_large_face_in_either_form() {
    let wide = all_face(300, 6000);
    let mut tall = Model { matrix: wide.matrix.transpose(), cost: wide.rows.lower.clone(), ..Model::default() };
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
