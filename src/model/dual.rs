//! The dual of an [`Lp`], as an [`Lp`]. A tall model's dual is wide, so its bases are small, and sifting
//! its columns is sifting the model's rows.
//!
//! Each column `x` is measured from an *anchor*: its lower bound, or else its upper one, or else zero.
//! Row `j` of the dual is `A'y ≤ c` for a lower anchor, `≥` for an upper one, and `=` for a free column,
//! and its dual is `anchor − x`. The dual's columns are the multipliers of the finite bounds: one for
//! each side of a row, or one for an equation, and one for the upper bound of a boxed column.

use super::{Basis, BasisStatus, Lp, Point};
use crate::linalg::Matrix;
use std::sync::Arc;

pub struct Dualised {
    primal: Arc<Lp>,
    pub lp: Arc<Lp>,
    anchor: Vec<f64>,
    /// For each column of the dual: the variable whose bound it prices, and which bound.
    prices: Vec<(u32, BasisStatus)>,
}

impl Dualised {
    pub fn of(primal: &Arc<Lp>) -> Dualised {
        const INF: f64 = f64::INFINITY;
        let (n, bounds) = (primal.n(), |j: usize| (primal.lower[j], primal.upper[j]));
        let anchor_of = |j: usize| [primal.lower[j], primal.upper[j]].into_iter().find(|bound| bound.is_finite());
        let anchor: Vec<f64> = (0..n).map(|j| anchor_of(j).unwrap_or(0.0)).collect();
        let (mut cols, mut prices) = (Matrix::new(n), Vec::new());
        let (mut cost, mut lower, mut upper) = (Vec::new(), Vec::new(), Vec::new());
        let mut add = |variable: usize, side: BasisStatus, own_cost: f64, own_bounds: (f64, f64)| {
            match variable.checked_sub(n) {
                Some(i) => cols.push_line(primal.rows.line(i)),
                None => cols.push_line([(variable, 1.0)]),
            }
            prices.push((variable as u32, side));
            cost.push(own_cost);
            lower.push(own_bounds.0);
            upper.push(own_bounds.1);
        };
        for (i, at_anchor) in primal.cols.combine(&anchor).into_iter().enumerate() {
            let (low, high) = bounds(n + i);
            if low.is_finite() {
                add(n + i, BasisStatus::AtLower, at_anchor - low, (if low == high { -INF } else { 0.0 }, INF));
            }
            if high.is_finite() && low < high {
                add(n + i, BasisStatus::AtUpper, at_anchor - high, (-INF, 0.0));
            }
        }
        for (j, (low, high)) in (0..n).map(bounds).enumerate() {
            if (high - low).is_finite() {
                add(j, BasisStatus::AtUpper, low - high, (-INF, 0.0));
            }
        }
        for (j, (low, high)) in (0..n).map(bounds).enumerate() {
            lower.push(if low.is_finite() { -INF } else { primal.cost[j] });
            upper.push(if high.is_finite() && low.is_infinite() { INF } else { primal.cost[j] });
        }
        let offset = -primal.offset - crate::linalg::dense::dot(&primal.cost, &anchor);
        let lp =
            Lp { rows: cols.transpose(), cols, cost, lower, upper, offset, objective_unit: -primal.objective_unit };
        Dualised { primal: primal.clone(), lp: lp.into(), anchor, prices }
    }

    /// The dual's point that goes with one of the model.
    pub fn point_from(&self, point: &Point) -> Point {
        let duals = self.primal.duals(&point.y);
        let multiplier = |(k, &(j, _)): (usize, &(u32, _))| duals[j as usize].clamp(self.lp.lower[k], self.lp.upper[k]);
        Point {
            x: self.prices.iter().enumerate().map(multiplier).collect(),
            y: self.anchor.iter().zip(&point.x).map(|(anchor, x)| anchor - x).collect(),
        }
    }

    /// The dual's basis that is complementary to one of the model.
    pub fn basis_from(&self, basis: &Basis) -> Basis {
        let (primal, statuses) = (&self.primal, basis.all().collect::<Vec<_>>());
        let is_priced = |&(j, side): &(u32, BasisStatus)| match statuses[j as usize] {
            BasisStatus::Basic => false,
            _ if j as usize >= primal.n() && primal.lower[j as usize] == primal.upper[j as usize] => true,
            status => status == side,
        };
        let is_anchored = |j: usize| match statuses[j] {
            BasisStatus::Basic => false,
            status => status != BasisStatus::AtUpper || (primal.upper[j] - primal.lower[j]).is_infinite(),
        };
        let basic = self.prices.iter().map(is_priced).chain((0..primal.n()).map(is_anchored));
        let status = |(k, is_basic): (usize, bool)| {
            if is_basic { BasisStatus::Basic } else { BasisStatus::resting(self.lp.lower[k], self.lp.upper[k]) }
        };
        Basis::of(basic.enumerate().map(status).collect(), self.lp.n())
    }

    /// The model's point behind one of the dual, within the columns' bounds.
    pub fn primal_point(&self, point: &Point) -> Point {
        let x = self.anchor.iter().zip(&point.y).map(|(anchor, y)| anchor - y).collect();
        Point { x: self.primal.within_bounds(x), y: self.row_duals(&point.x) }
    }

    /// The model's duals, or its dual ray, from values of the dual's columns.
    pub fn row_duals(&self, values: &[f64]) -> Vec<f64> {
        let mut y = vec![0.0; self.primal.m()];
        for (&(variable, _), value) in self.prices.iter().zip(values) {
            if let Some(i) = (variable as usize).checked_sub(self.primal.n()) {
                y[i] += value;
            }
        }
        y
    }

    /// The complementary basis of the model. `point` is the model's, and gives its equations their sides.
    pub fn primal_basis(&self, basis: &Basis, point: &Point) -> Basis {
        let (primal, duals) = (&self.primal, self.primal.duals(&point.y));
        let mut statuses = vec![BasisStatus::Basic; primal.variables()];
        let anchored = (0..primal.n()).map(|j| match (primal.lower[j].is_finite(), primal.upper[j].is_finite()) {
            (true, _) => (j as u32, BasisStatus::AtLower),
            (false, true) => (j as u32, BasisStatus::AtUpper),
            (false, false) => (j as u32, BasisStatus::AtZero),
        });
        for ((j, side), status) in self.prices.iter().copied().chain(anchored).zip(basis.all()) {
            let j = j as usize;
            if status == BasisStatus::Basic {
                statuses[j] = if primal.lower[j] == primal.upper[j] { BasisStatus::for_dual(duals[j]) } else { side };
            }
        }
        Basis { rows: statuses.split_off(primal.n()), cols: statuses }
    }
}
