//! Huge bounds and huge costs, which stand for "no limit" and "never", and magnify round-off.
//!
//! A variable that nothing but round-off holds on a far bound goes toward zero, and corrections leave such bounds
//! out until they are needed. In the mirror image, a variable that nothing but round-off holds off its bound, at a cost
//! that shows in the objective, leaves the basis.

use super::arithmetic::Arithmetic;
use super::relaxed::Relaxed;
use super::vertex::Vertex;
use super::{FINE, sensitivity};
use crate::linalg::{DoubleDouble, scan};
use crate::model::BasisStatus::{self, AtLower, AtUpper, AtZero, Basic};
use hashbrown::HashSet;

#[derive(Default)]
pub struct Extremes {
    /// The variables whose far bounds have been needed, or that have left the basis once. They are left alone.
    settled: HashSet<usize>,
}

impl Extremes {
    /// The statuses without the extremes that round-off accounts for, if there are any.
    pub fn remove(
        &mut self,
        basis: &mut impl Arithmetic,
        relaxed: &Relaxed,
        vertex: &Vertex,
    ) -> Option<Vec<BasisStatus>> {
        let mut moves = self.toward_zero(relaxed, vertex);
        if !moves.is_empty() {
            let spread = sensitivity::of_duals(basis, relaxed.scaled, vertex.y(), |j| relaxed.uncertain_cost(j));
            moves.retain(|&(j, _)| {
                vertex.duals[j].rounded().abs() <= FINE * spread(j) + vertex.error_in_dual(relaxed, j)
            });
        }
        moves.extend(self.priced_round_off(basis, relaxed, vertex));
        with_moves(vertex, moves)
    }

    /// If round-off in a basic column shows in the objective: the columns that are as dear and as near to a bound,
    /// each with that bound. While one of them is basic, the duals are huge and may bring the others back.
    fn priced_round_off(
        &mut self,
        basis: &mut impl Arithmetic,
        relaxed: &Relaxed,
        vertex: &Vertex,
    ) -> Vec<(usize, BasisStatus)> {
        let noticeable = vertex.noticeable_change;
        let cost = |j: usize| relaxed.cost(j)[0].abs();
        let columns = vertex.statuses.iter().zip(&relaxed.scaled.lp.cost);
        let basic = scan::places(columns, |(&status, &cost)| (status == Basic) & (cost != 0.0)).into_iter();
        let with_slack =
            basic.map(|j| (j, vertex.least_slack(relaxed, j))).map(|(j, (slack, is_upper))| (j, slack.abs(), is_upper));
        let mut near: Vec<_> =
            with_slack.filter(|&(j, slack, is_upper)| slack <= relaxed.primal_room(j, is_upper)).collect();
        let shows = |&&(j, slack, _): &&(usize, f64, bool)| cost(j) * slack > noticeable && !self.settled.contains(&j);
        if !near.iter().any(|column| shows(&column)) {
            return Vec::new();
        }
        let spreads = vertex.value_spreads(basis, relaxed);
        near.retain(|&(j, slack, _)| slack <= FINE * spreads[j] + vertex.error_in_value(j));
        let round_off = near.iter().filter(shows).map(|&(_, slack, _)| slack).fold(0.0, f64::max);
        near.retain(|&(j, ..)| cost(j) * round_off > noticeable);
        self.settled.extend(near.iter().map(|&(j, ..)| j));
        near.into_iter().map(|(j, _, is_upper)| (j, side(is_upper))).collect()
    }

    /// The variables on far bounds, each with its place nearer zero.
    fn toward_zero(&self, relaxed: &Relaxed, vertex: &Vertex) -> Vec<(usize, BasisStatus)> {
        let may_be_far = scan::places(vertex.statuses.iter().zip(&vertex.values), |(&status, value)| {
            (status != Basic) & (value.rounded().abs() >= relaxed.surely_near)
        });
        let is_out = |&j: &usize| !relaxed.is_fixed(j) && relaxed.is_far(j, vertex.values[j].rounded());
        let far = may_be_far.into_iter().filter(is_out).filter(|j| !self.settled.contains(j));
        far.map(|j| (j, relaxed.status_nearest_zero(j))).filter(|&(j, status)| status != vertex.statuses[j]).collect()
    }

    /// The bounds that a correction leaves out, each as a variable and whether it is the upper one.
    pub fn lazy_bounds(&mut self, relaxed: &Relaxed, vertex: &Vertex) -> Vec<(usize, bool)> {
        let mut lazy = Vec::new();
        for (j, is_upper) in (0..vertex.statuses.len()).flat_map(|j| [(j, false), (j, true)]) {
            if has_far_bound(relaxed, j, is_upper) {
                let (above_lower, below_upper) = vertex.slacks(relaxed, j);
                let slack = if is_upper { below_upper } else { above_lower };
                if slack < 0.0 {
                    self.settled.insert(j);
                } else if vertex.statuses[j] != side(is_upper) && !self.settled.contains(&j) {
                    lazy.push((j, is_upper));
                }
            }
        }
        lazy
    }

    /// After a primal ray that is no proof: if bounds that were left out block it, statuses to go on from with them.
    pub fn block(&mut self, relaxed: &Relaxed, vertex: &Vertex, ray: &[DoubleDouble]) -> Option<Vec<BasisStatus>> {
        let steps = ray.iter().copied().chain(relaxed.scaled.lp.cols.precise_combine(ray)).map(DoubleDouble::rounded);
        let mut moves = Vec::new();
        for (j, step) in steps.enumerate().filter(|&(j, step)| step != 0.0 && has_far_bound(relaxed, j, step > 0.0)) {
            let (is_new, status) = (self.settled.insert(j), vertex.statuses[j]);
            moves.extend(if status == AtZero { Some((j, side(step > 0.0))) } else { is_new.then_some((j, status)) });
        }
        with_moves(vertex, moves)
    }
}

/// Whether a variable's upper or lower bound is finite, and far out on that side of zero.
pub fn has_far_bound(relaxed: &Relaxed, j: usize, is_upper: bool) -> bool {
    let lp = &relaxed.scaled.lp;
    let reach = if is_upper { lp.upper[j] } else { -lp.lower[j] };
    reach > 0.0 && reach.is_finite() && lp.lower[j] < lp.upper[j] && relaxed.is_far(j, reach)
}

fn side(is_upper: bool) -> BasisStatus {
    if is_upper { AtUpper } else { AtLower }
}

fn with_moves(vertex: &Vertex, moves: Vec<(usize, BasisStatus)>) -> Option<Vec<BasisStatus>> {
    (!moves.is_empty()).then(|| {
        let mut statuses = vertex.statuses.clone();
        moves.into_iter().for_each(|(j, status)| statuses[j] = status);
        statuses
    })
}
