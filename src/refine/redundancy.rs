//! Which of several equations, or free columns, that repeat each other is left out.
//!
//! That one takes up the round-off of them all. If it is a rare state of a long chain, carrying the round-off there has a
//! price that shows in the objective. The one where most of the round-off arises is then left out in its place.

use super::FINE;
use super::arithmetic::Arithmetic;
use super::relaxed::Relaxed;
use super::vertex::Vertex;
use crate::linalg::dense::greater;
use crate::linalg::double_double::{DoubleDouble, rounded};
use crate::linalg::scan;
use crate::model::BasisStatus::{self, AtLower, AtZero, Basic};
use std::cell::LazyCell;

/// The statuses after one such exchange, if one is due.
pub fn exchange(basis: &mut impl Arithmetic, relaxed: &Relaxed, vertex: &Vertex) -> Option<Vec<BasisStatus>> {
    let mut statuses = vertex.statuses.clone();
    if let Some((left_out, source)) = among_rows(basis, relaxed, vertex) {
        (statuses[left_out], statuses[source]) = (AtLower, Basic);
    } else {
        let (left_out, source) = among_columns(basis, relaxed, vertex)?;
        (statuses[left_out], statuses[source]) = (Basic, AtZero);
    }
    Some(statuses)
}

fn among_rows(basis: &mut impl Arithmetic, relaxed: &Relaxed, vertex: &Vertex) -> Option<(usize, usize)> {
    let (lp, n) = (&*relaxed.scaled.lp, relaxed.scaled.lp.n());
    let equations = |are_basic: bool| {
        let rows = vertex.statuses[n..].iter().zip(lp.lower[n..].iter().zip(&lp.upper[n..]));
        let found = scan::places(rows, |(&status, (lower, upper))| (lower == upper) & ((status == Basic) == are_basic));
        found.into_iter().map(move |i| n + i)
    };
    let misses = equations(true).map(|j| (j, vertex.values[j].above(lp.lower[j]).abs()));
    let terms = LazyCell::new(|| relaxed.scaled.uncertain_row_terms(&rounded(vertex.x())));
    let weights = |slack: usize| [vec![0.0; n], basis.solve_transposed(|j| f64::from(j == slack))].concat();
    let kept = || equations(false).collect();
    misplaced(misses, kept, |j| terms[j - n], weights, &vertex.duals, vertex.noticeable_change)
}

fn among_columns(basis: &mut impl Arithmetic, relaxed: &Relaxed, vertex: &Vertex) -> Option<(usize, usize)> {
    let (lp, y) = (&*relaxed.scaled.lp, vertex.y());
    let bounds = lp.lower[..lp.n()].iter().zip(&lp.upper);
    let around_zero = scan::places(bounds, |(&lower, &upper)| (lower < 0.0) & (upper > 0.0));
    let free = around_zero.into_iter().filter(|&j| relaxed.status_nearest_zero(j) == AtZero);
    let (kept, left_out): (Vec<_>, Vec<_>) = free.partition(|&j| vertex.statuses[j] == Basic);
    let misses = left_out.into_iter().map(|j| (j, vertex.duals[j].rounded().abs()));
    let weights = |column: usize| {
        let mut entries = vec![0.0; lp.m()];
        lp.column(column).for_each(|(i, a)| entries[i] = a);
        basis.solve(&entries)
    };
    let terms = |j: usize| relaxed.scaled.uncertain_column_terms(j, &y);
    misplaced(misses, || kept, terms, weights, &vertex.values, vertex.noticeable_change)
}

/// A variable that is left out and the kept one where most of its miss arises, if the miss is round-off in the `terms`
/// of that one alone, and its price shows. `weights` says how one that is left out follows from the others.
fn misplaced(
    misses: impl Iterator<Item = (usize, f64)>,
    kept: impl FnOnce() -> Vec<usize>,
    terms: impl Fn(usize) -> f64,
    mut weights: impl FnMut(usize) -> Vec<f64>,
    prices: &[DoubleDouble],
    noticeable: f64,
) -> Option<(usize, usize)> {
    let price = |j: usize| prices[j].rounded().abs();
    let kept = LazyCell::new(kept);
    let dearest = LazyCell::new(|| kept.iter().map(|&j| price(j)).fold(0.0, greater));
    let may_show = |&(j, miss): &(usize, f64)| miss > 0.0 && miss * *dearest > noticeable && miss > FINE * terms(j);
    misses.filter(may_show).find_map(|(left_out, miss)| {
        let weights = weights(left_out);
        let weighed = kept.iter().map(|&j| (j, weights[j].abs() * terms(j)));
        let (source, terms) = weighed.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let is_due = miss <= FINE * terms && miss * price(source) > noticeable * weights[source].abs();
        is_due.then_some((left_out, source))
    })
}
