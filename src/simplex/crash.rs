//! A triangular crash basis. The slack of an equation has to leave the basis sooner or later, and so has that of a
//! violated row as a rule. Each gives its place to a column, if one can meet the row within its own bounds.
//!
//! A column that has an entry in an earlier pivot's row is not taken. So the basis is triangular, and each value is
//! final once it is chosen.

use super::{Simplex, Strategy};
use crate::checkpoint::Halt;
use crate::lu::Pivoting;
use crate::model::Lp;
use std::cmp::Ordering;

/// A pivot is at least this share of the largest entry in its column, which bounds the growth in a solve.
const LEAST_PIVOT_SHARE: f64 = 0.5;

impl Simplex<'_> {
    /// For a solver that has no basis yet. The dual method takes only columns without a cost, which leave the duals at zero.
    pub async fn crash(&mut self, strategy: Strategy) -> Result<(), Halt> {
        let (lp, n) = (self.basis.lp(), self.basis.lp().n());
        let mut activity = lp.cols.combine(&(0..n).map(|j| self.basis.value(j)).collect::<Vec<_>>());
        let mut basic: Vec<u32> = (n as u32..lp.variables() as u32).collect();
        let mut least_pivots: Vec<f64> = (0..n).map(|j| least_pivot(lp, j, strategy)).collect();
        // A short row rules out few columns.
        let mut rows: Vec<usize> = (0..lp.m()).collect();
        rows.sort_by_key(|&i| lp.rows.len_of(i));
        for i in rows {
            let target = activity[i].clamp(lp.lower[n + i], lp.upper[n + i]);
            let shortfall = target - activity[i];
            if shortfall == 0.0 && lp.lower[n + i] < lp.upper[n + i] {
                continue;
            }
            let meets_the_row = |&(j, a): &(usize, f64)| {
                a.abs() >= least_pivots[j]
                    && (lp.lower[j]..=lp.upper[j]).contains(&(self.basis.value(j) + shortfall / a))
            };
            let candidates = lp.rows.line(i).filter(meets_the_row);
            let Some((j, pivot)) = candidates.min_by(|a, b| preference(lp, a.0, b.0)) else { continue };
            lp.cols.add_line(j, shortfall / pivot, &mut activity);
            lp.rows.line(i).for_each(|(j, _)| least_pivots[j] = f64::INFINITY);
            self.basis.rest_near(n + i, target);
            basic[i] = j as u32;
        }
        self.basis.meter.work += 4 * lp.pass_work();
        self.basis.install(basic, Pivoting::USUAL).await.map(drop)
    }
}

/// Infinite for a column that is not to be taken.
fn least_pivot(lp: &Lp, j: usize, strategy: Strategy) -> f64 {
    if lp.lower[j] == lp.upper[j] || (strategy != Strategy::Primal && lp.cost[j] != 0.0) {
        return f64::INFINITY;
    }
    LEAST_PIVOT_SHARE * lp.column(j).fold(0.0, |largest, (_, a)| a.abs().max(largest))
}

/// Free columns come first, as they never leave. Then come the shortest, those with one bound, and the cheapest.
fn preference(lp: &Lp, a: usize, b: usize) -> Ordering {
    let rank = |j: usize| {
        let (has_lower, has_upper) = (lp.lower[j].is_finite(), lp.upper[j].is_finite());
        (has_lower || has_upper, lp.cols.len_of(j), has_lower && has_upper)
    };
    rank(a).cmp(&rank(b)).then(lp.cost[a].total_cmp(&lp.cost[b]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::checkpoint::{Checkpoint, complete};
    use crate::simplex::ScaledLp;
    use crate::testing::{options, sizeable};

    #[test]
    fn it_puts_columns_in_the_basis_within_their_bounds_and_gives_the_dual_method_no_cost() {
        for (seed, strategy) in (0..10).flat_map(|seed| [(seed, Strategy::Primal), (seed, Strategy::Dual)]) {
            let (mut lp, checkpoint) = (Lp::of(&sizeable(seed, 100).0), Checkpoint::default());
            lp.cost.iter_mut().step_by(2).for_each(|cost| *cost = 0.0);
            let scaled = complete(ScaledLp::new(lp.clone(), &checkpoint)).unwrap();
            let mut simplex = Simplex::new(&scaled, options("").tolerances(), &checkpoint);
            complete(simplex.crash(strategy)).unwrap();
            simplex.basis.recompute_values();
            let basics = simplex.basis.header().zip(simplex.basis.basics());
            let columns: Vec<_> = basics.filter(|&(j, _)| j < lp.n()).collect();
            assert!(!columns.is_empty() && columns.iter().all(|(_, basic)| basic.violation() < 1e-9));
            assert!(strategy == Strategy::Primal || columns.iter().all(|&(j, _)| lp.cost[j] == 0.0));
        }
    }
}
