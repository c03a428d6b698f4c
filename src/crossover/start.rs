//! Rounding the point, and the starting basis.

use crate::basis::State;
use crate::checkpoint::Halt;
use crate::linalg::dense::{greater, lesser};
use crate::lu::Pivoting;
use crate::model::{Lp, Point};
use crate::simplex::{Prices, Simplex};

/// The starting basis must be well conditioned, as it multiplies the point's errors. A variable
/// that this rule leaves out only costs a push.
const CHOOSY: Pivoting = Pivoting { threshold: 0.1, least: 1e-3 };

/// A basic variable that belongs on a bound, and the reduced cost that says so.
pub struct Pending {
    pub variable: usize,
    pub dual: f64,
}

pub async fn round_and_factorise(simplex: &mut Simplex<'_>, point: Point) -> Result<Vec<Pending>, Halt> {
    let (lp, point) = (simplex.basis.lp(), simplex.scaled().scale(&point));
    let Simplex { basis, prices, .. } = simplex;
    let values = lp.values(&point.x);
    // With no duals, nothing says that a variable belongs on a bound but its being there.
    let mut duals = if point.y.len() == lp.m() { lp.duals(&point.y) } else { vec![0.0; values.len()] };
    let distance = |j: usize| greater(0.0, lesser(values[j] - lp.lower[j], lp.upper[j] - values[j]));
    let weight = dual_per_primal((0..values.len()).map(|j| (distance(j), duals[j].abs())));

    let mut inside = Vec::new();
    let mut priority = Vec::with_capacity(lp.n());
    for j in 0..values.len() {
        let (value, dual) = (values[j], duals[j]);
        let to_bound = if dual > 0.0 { value - lp.lower[j] } else { lp.upper[j] - value };
        if weight * to_bound <= dual.abs() {
            basis.rest(j, dual <= 0.0);
        } else if distance(j) == 0.0 {
            basis.rest_near(j, value);
        } else {
            basis.leave_between(j, value);
            inside.push((weight * lesser(distance(j), 1e30) / (dual.abs() + 1e-30), j as u32));
        }
        if basis.states()[j].dual_violation(dual) > 0.0 {
            duals[j] = 0.0;
        }
        if j < lp.n() {
            priority.push(if basis.states()[j] == State::Fixed { f64::INFINITY } else { duals[j].abs() });
        }
    }
    price_live_columns(lp, prices, &priority);
    basis.meter.work += 5 * lp.pass_work();
    basis.pass().await?;

    inside.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    basis.install(inside.iter().map(|&(_, j)| j).collect(), CHOOSY).await?;
    (0..duals.len()).filter(|&j| basis.position_of(j).is_none()).for_each(|j| prices.set_dual(j, duals[j]));
    let on_bound = basis.header().filter(|&j| duals[j] != 0.0);
    Ok(on_bound.map(|variable| Pending { variable, dual: duals[variable] }).collect())
}

/// The size of a typical reduced cost over that of a typical distance from a bound. Weighting each
/// by itself keeps the many near-zeros of either kind from counting.
fn dual_per_primal(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (mut roots, mut sums) = ([0.0; 2], [0.0; 2]);
    for (distance, dual) in pairs.filter(|(distance, _)| distance.is_finite()) {
        for (k, size) in [distance, dual].into_iter().enumerate() {
            roots[k] += size.sqrt().sqrt();
            sums[k] += size.sqrt();
        }
    }
    let ratio = ((sums[1] / roots[1]) / (sums[0] / roots[0])).powi(4);
    if ratio.is_normal() { ratio } else { 1.0 }
}

/// Restricts pricing to the columns with the smallest reduced costs: all that have none, and enough
/// others to complete a basis.
fn price_live_columns(lp: &Lp, prices: &mut Prices, priority: &[f64]) {
    let live = priority.iter().filter(|&&dual| dual == 0.0).count() + 3 * lp.m() + 500;
    if live < priority.len() {
        let cutoff = *priority.to_vec().select_nth_unstable_by(live, f64::total_cmp).1;
        prices.row.restrict(lp, |j| priority[j] <= cutoff);
    }
}
