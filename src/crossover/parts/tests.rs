use super::*;
use crate::basis::State;
use crate::checkpoint::complete;
use crate::linalg::Matrix;
use crate::model::Point;
use crate::race::{Budget, with_helpers};
use crate::testing::{assert_close, options, planted_on};
use crate::{Model, Solver};
use fastrand::Rng;

/// A planted model, whose columns meet neighbouring rows but for a few long ones. It is degenerate on both sides.
fn banded(seed: u64, rows: usize) -> (Model, f64) {
    let (mut rng, mut matrix) = (Rng::with_seed(seed), Matrix::new(rows));
    let cols = [rows / 2, 5 * rows][seed as usize % 2];
    for j in 0..cols {
        let (width, count) = if j % 1000 == 0 { (rows, 100) } else { (8, 3) };
        let chosen = rng.choose_multiple((0..width).map(|offset| (j * rows / cols + offset) % rows), count);
        matrix.push_line(chosen.into_iter().map(|i| (i, [-2.0, -1.0, 1.0, 0.5][rng.usize(..4)])));
    }
    planted_on(&mut rng, matrix)
}

/// A point in the middle of the optimal face.
fn centre(model: &Model) -> Point {
    let answer = model.solve(&options("method=barrier,crossover=off,presolve=off,eps_rel=1e-10")).unwrap();
    answer.solution().unwrap().point(model)
}

#[test]
fn the_parts_keep_the_point_on_its_face_and_leave_few_pushes() {
    for (seed, half) in [(0, Push::Dual), (1, Push::Primal)] {
        let (model, checkpoint) = (banded(seed, [12_000, 4000][seed as usize]).0, Checkpoint::default());
        let lp = Lp::of(&model);
        let [before, mut after] = [(); 2].map(|()| Rounded::new(&lp, &centre(&model), &checkpoint));
        complete(push_all(&lp, &mut after, options("").tolerances(), &checkpoint, |_, _| {})).unwrap();

        let change = |after: &[f64], before: &[f64]| after.iter().zip(before).map(|(a, b)| a - b).collect::<Vec<_>>();
        let (moves, dual_moves) = (change(&after.values, &before.values), change(&after.duals, &before.duals));
        for (j, implied) in lp.values(&moves[..lp.n()]).into_iter().enumerate() {
            assert!((moves[j] - implied).abs() < 1e-5, "seed {seed}: variable {j} breaks its row");
            assert!(after.values[j] > lp.lower[j] - 1e-5 && after.values[j] < lp.upper[j] + 1e-5);
            assert!(after.states[j].dual_violation(after.duals[j]) < 1e-5, "seed {seed}: variable {j}");
        }
        for j in (0..lp.n()).filter(|&j| after.states[j] != State::Fixed) {
            assert!((dual_moves[j] + lp.cols.dot(j, &dual_moves[lp.n()..])).abs() < 1e-5, "seed {seed}: column {j}");
        }
        let freedom = |point| complete(Face::new(&lp, point, half, usize::MAX, &checkpoint)).unwrap().freedom;
        assert!(freedom(&before) > 1000 && 10 * freedom(&after) < freedom(&before), "seed {seed}");
    }
}

#[test]
fn the_pushes_do_not_depend_on_the_threads_and_lead_to_the_optimum() {
    let (model, objective) = banded(2, 8000);
    let (lp, point) = (Lp::of(&model), centre(&model));
    let [alone, helped] = [1, 3].map(|threads| {
        let (options, checkpoint) = (options(&format!("threads={threads}")), Checkpoint::default());
        let mut rounded = Rounded::new(&lp, &point, &checkpoint);
        with_helpers(&checkpoint, Budget { cores: threads, ..Budget::new(&options) }, || {
            complete(push_all(&lp, &mut rounded, options.tolerances(), &checkpoint, |_, _| {})).unwrap();
        });
        (rounded.values, rounded.duals, rounded.candidates)
    });
    assert!(alone == helped && alone.1 != Rounded::new(&lp, &point, &Checkpoint::default()).duals);

    let y: Vec<f64> = point.y.iter().map(|y| y * model.sense.sign()).collect();
    let answer = Solver::new(&model, &options("method=dual_simplex")).crossover(&point.x, Some(&y)).unwrap();
    assert_close(answer.objective().unwrap(), objective, "after the parts");
}
