//! The hint that a model has no optimum: the iterates then run off along a ray.

use crate::linalg::dense::{dot, norm};
use crate::model::{ErrorSums, Lp, Point};

/// The move must rule out any solution up to this many times the size of the present iterate.
const MARGIN: f64 = 10.0;

/// Whether the move between two iterates looks like a proof of infeasibility or unboundedness.
pub fn points_along_a_ray(lp: &Lp, from: &Point, to: &Point) -> bool {
    let minus = |to: &[f64], from: &[f64]| to.iter().zip(from).map(|(to, from)| to - from).collect::<Vec<f64>>();
    let (dx, dy) = (minus(&to.x, &from.x), minus(&to.y, &from.y));
    let duals = (0..lp.n()).map(|j| -lp.cols.dot(j, &dy)).chain(dy.iter().copied());
    let recede = |bound: f64| if bound.is_finite() { 0.0 } else { bound };
    let (mut dual, mut primal) = (ErrorSums::default(), ErrorSums::default());
    for (j, (step, price)) in lp.values(&dx).into_iter().zip(duals).enumerate() {
        dual.add(0.0, price, 0.0, lp.lower[j], lp.upper[j]);
        primal.add(step, 0.0, 0.0, recede(lp.lower[j]), recede(lp.upper[j]));
    }
    dual.dual_objective > MARGIN * dual.dual_squares.sqrt() * (1.0 + norm(&to.x))
        || -dot(&lp.cost, &dx) > MARGIN * primal.primal_squares.sqrt() * (1.0 + norm(&to.y))
}
