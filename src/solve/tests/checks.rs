//! The checks must refuse what is wrong.

use crate::model::{Point, check};
use crate::testing::{options, sizeable};
use crate::{BasisStatus, Model, Solution};

fn model(text: &str) -> Model {
    Model::read_from(text.as_bytes(), "test").unwrap()
}

#[test]
fn a_spoiled_optimum_is_refused() {
    let (model, tolerances) = (sizeable(0, 20).0, options("").tolerances());
    let answer = model.solve(&options("")).unwrap();
    let (solution, basis) = (answer.solution().unwrap(), answer.basis().unwrap());
    let passes = |x_change: f64, y_change: f64| {
        let x = solution.x.iter().map(|x| x + x_change).collect();
        let y = solution.y.iter().map(|y| model.sense.sign() * y + y_change).collect();
        check::optimal(&model, &Solution::of(&model, Point { x, y }), basis, tolerances).is_ok()
    };
    assert_eq!(
        [passes(0.0, 0.0), passes(1e-6, 0.0), passes(0.0, 1e-6), passes(f64::NAN, 0.0), passes(0.0, f64::NAN)],
        [true, false, false, false, false]
    );
    let mut crowded = basis.clone();
    crowded.cols.fill(BasisStatus::Basic);
    assert!(check::optimal(&model, solution, &crowded, tolerances).is_err());
}

#[test]
fn a_ray_that_only_nearly_proves_is_refused() {
    let far_away = model("min\n x\nst\n x - 1e-10 y <= -1\nend");
    assert!(check::dual_ray(&far_away, &[-1.0]).is_err());
    let none = model("min\n x\nst\n x + y <= -1\nend");
    assert_eq!([-1.0, 1.0, 0.0, f64::NAN].map(|y| check::dual_ray(&none, &[y]).is_ok()), [true, false, false, false]);

    let bounded = model("max\n x\nst\n 1e-10 x + y <= 1\nend");
    assert!(check::primal_ray(&bounded, &[1.0, 0.0]).is_err());
    let open = model("max\n x\nst\n x - y <= 1\nend");
    assert_eq!(
        [[1.0, 1.0], [1.0, 0.5], [0.0, 1.0]].map(|ray| check::primal_ray(&open, &ray).is_ok()),
        [true, false, false]
    );
}
