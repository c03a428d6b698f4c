//! The hint that a model has no optimum: the iterates then run off along a ray.

use crate::linalg::dense::{dot, norm};
use crate::model::{ErrorSums, Lp, Point, Ray};

/// A rough ray.
pub struct Divergence {
    pub ray: Ray,
    /// It rules out any solution of up to this many times the size of the iterate.
    pub reach: f64,
}

/// The half of a move that looks more like a proof, at an iterate.
pub fn divergence(lp: &Lp, Point { x: dx, y: dy }: Point, at: &Point) -> Divergence {
    let duals = (0..lp.n()).map(|j| -lp.cols.dot(j, &dy)).chain(dy.iter().copied());
    let recede = |bound: f64| if bound.is_finite() { 0.0 } else { bound };
    let (mut dual, mut primal) = (ErrorSums::default(), ErrorSums::default());
    for (j, (step, price)) in lp.values(&dx).into_iter().zip(duals).enumerate() {
        dual.add(0.0, price, 0.0, lp.lower[j], lp.upper[j]);
        primal.add(step, 0.0, 0.0, recede(lp.lower[j]), recede(lp.upper[j]));
    }
    let reach = |gain: f64, squared_strays: f64, solution: &[f64]| {
        if gain > 0.0 { gain / (squared_strays.sqrt() * (1.0 + norm(solution))) } else { 0.0 }
    };
    let of_dual = reach(dual.dual_objective, dual.dual_squares, &at.x);
    let of_primal = reach(-dot(&lp.cost, &dx), primal.primal_squares, &at.y);
    if of_dual >= of_primal {
        Divergence { ray: Ray::Dual(dy), reach: of_dual }
    } else {
        Divergence { ray: Ray::Primal(dx), reach: of_primal }
    }
}
