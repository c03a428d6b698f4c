//! The first stage: an objective to minimise, of ordinary size.
//!
//! The methods' tolerances and relative errors assume that. The unit is a power of two, so nothing is rounded.

use crate::checkpoint::Checkpoint;
use crate::linalg::dense::largest;
use crate::model::Lp;
use crate::model::outliers::{LEAST_OUTLIER, Sizes};
use crate::refine::Checker;

/// An objective whose largest cost is below this is scaled up until that is about 1.
const TINY: f64 = 1.0 / 16.0;
/// One whose typical cost is above 2 to the first power is scaled down to the second.
const HUGE_EXPONENT: f64 = 16.0;
const USUAL_EXPONENT: f64 = 6.0;

/// The caller's model after this stage. It has no costs if only a feasible point is missing.
pub fn normalised(checker: &Checker, checkpoint: &Checkpoint) -> Lp {
    let (mut lp, unit) = (Lp::with_help(checker.model, checkpoint), unit(&checker.model.cost));
    lp.cost.iter_mut().for_each(|cost| *cost = if checker.known_ray.is_some() { 0.0 } else { *cost / unit });
    lp.offset = (lp.offset / unit).clamp(-1e300, 1e300);
    lp.objective_unit *= unit;
    lp
}

/// Outliers do not count.
pub fn largest_ordinary(costs: &[f64]) -> f64 {
    let most = largest(costs);
    if most < LEAST_OUTLIER {
        return most;
    }
    let ceiling = costs.iter().copied().collect::<Sizes>().ceiling(0.0);
    costs.iter().map(|cost| cost.abs()).filter(|&size| size < ceiling).fold(0.0, f64::max)
}

/// What the costs are divided by. Outliers have no say.
pub fn unit(costs: &[f64]) -> f64 {
    let most = largest_ordinary(costs);
    let exponent = if most > 0.0 && most < TINY {
        most.log2()
    } else if most > HUGE_EXPONENT.exp2() {
        let exponents = costs.iter().map(|cost| cost.abs()).filter(|&size| size > 0.0 && size <= most).map(f64::log2);
        let typical = exponents.clone().sum::<f64>() / exponents.count() as f64;
        if typical > HUGE_EXPONENT { typical - USUAL_EXPONENT } else { 0.0 }
    } else {
        0.0
    };
    exponent.floor().clamp(-900.0, 900.0).exp2()
}
