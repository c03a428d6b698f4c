//! Rows that depend on others on paper, but not in doubles.
//!
//! Exact arithmetic enforces the round-off in such a row as one more constraint, which can move the optimum
//! far. Any row may be meant that way, so the dependence counts only where the model shows it to be the
//! caller's own: the rows are written in short decimals, or they add up to zero, as balance equations do.

use super::errors::TINY;
use super::relaxed::Relaxed;
use super::vertex::Vertex;
use crate::basis::FactoredBasis;
use crate::linalg::dense::{largest, lesser};
use crate::linalg::double_double::rounded;
use crate::model::Lp;
use crate::simplex::ScaledLp;

/// The round-off in a sum of entries, and in one with weights from a solve, as a share of the terms.
const SUM_ROUND_OFF: f64 = 1e-15;
const SOLVE_ROUND_OFF: f64 = 1e-14;
/// A balance has `1 − p` for an entry, with the round-off of that 1: up to this many times its own.
const MOST_HIDDEN: f64 = 1e3;
/// A dependent row gives way by this share of its terms, which covers its round-off at other vertices too.
const LEEWAY: f64 = 1e-11;
/// Numbers of no more digits, and no further apart in size, were written as decimals. Computed ones have 15 to 17.
const WRITTEN_DIGITS: usize = 9;
/// An entry that ends in so many zero bits, such as a whole number, is not the result of rounding.
const UNROUNDED_BITS: u32 = 4;

/// Widens the bounds of each basic variable that the equations hold in place on paper, in a tiny model.
/// Returns whether there is one.
pub fn excuse(basis: &mut FactoredBasis<'_>, relaxed: &mut Relaxed, vertex: &Vertex) -> bool {
    let (scaled, lp) = (relaxed.scaled, basis.lp());
    if lp.nonzeros() > TINY {
        return false;
    }
    let mut has_excused = false;
    let row_terms = lp.cols.combine_terms(&rounded(vertex.x()));
    for variable in basis.header().collect::<Vec<_>>() {
        let (above_lower, below_upper) = vertex.slacks(relaxed, variable);
        if above_lower > relaxed.primal_room(variable, false) && below_upper > relaxed.primal_room(variable, true) {
            continue;
        }
        let weights = basis.solve_transposed(|j| f64::from(j == variable));
        if is_balance(scaled, variable, weights) || cancels_in_decimals(scaled, variable, weights) {
            let leeway = LEEWAY * weights.iter().zip(&row_terms).map(|(w, terms)| w.abs() * terms).sum::<f64>();
            for upper in [false, true] {
                relaxed.widen(variable, upper, lesser(leeway, relaxed.primal_room(variable, upper)));
            }
            has_excused = true;
        }
    }
    has_excused
}

/// Whether the rows with the largest weights, in the caller's units, hold a variable by their plain sum.
fn is_balance(scaled: &ScaledLp, variable: usize, weights: &[f64]) -> bool {
    let factors = &scaled.scaling.row;
    let own: Vec<f64> = weights.iter().zip(factors).map(|(weight, factor)| weight * factor).collect();
    let least = 0.5 * largest(&own);
    let ones: Vec<f64> = own.iter().zip(factors).map(|(own, factor)| f64::from(own.abs() > least) / factor).collect();
    let round_off = |j: usize, terms: f64| SUM_ROUND_OFF * lesser(scaled.unit(j).max(terms), MOST_HIDDEN * terms);
    leave_only(&scaled.lp, variable, &ones, round_off) && own_entries(scaled, &ones).any(is_rounded)
}

/// Whether the weighted rows hold a variable, and are written in short decimals.
fn cancels_in_decimals(scaled: &ScaledLp, variable: usize, weights: &[f64]) -> bool {
    let noise = SOLVE_ROUND_OFF * largest(weights);
    let weights: Vec<f64> = weights.iter().map(|&weight| if weight.abs() > noise { weight } else { 0.0 }).collect();
    let entries: Vec<f64> = own_entries(scaled, &weights).collect();
    let last_digit = 0.1f64.powi(WRITTEN_DIGITS as i32) * largest(&entries);
    let is_written =
        |&entry: &f64| entry.abs() >= last_digit && format!("{entry:.*e}", WRITTEN_DIGITS - 1).parse() == Ok(entry);
    leave_only(&scaled.lp, variable, &weights, |_, terms| SOLVE_ROUND_OFF * terms)
        && entries.iter().copied().any(is_rounded)
        && entries.iter().all(is_written)
}

/// Whether the weighted rows leave only the round-off of their terms in every other variable that can move.
fn leave_only(lp: &Lp, variable: usize, weights: &[f64], round_off: impl Fn(usize, f64) -> f64) -> bool {
    (0..lp.variables()).filter(|&j| j != variable && lp.lower[j] < lp.upper[j]).all(|j| {
        let terms = || lp.column(j).map(|(i, a)| a * weights[i]);
        terms().sum::<f64>().abs() <= round_off(j, terms().map(f64::abs).sum())
    })
}

/// The caller's entries in the rows that have a weight.
fn own_entries<'a>(ScaledLp { lp, scaling }: &'a ScaledLp, weights: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
    let line = move |i: usize| lp.rows.line(i).map(move |(j, a)| a / (scaling.row[i] * scaling.col[j]));
    (0..lp.m()).filter(|&i| weights[i] != 0.0).flat_map(line)
}

fn is_rounded(entry: f64) -> bool {
    entry.to_bits().trailing_zeros() < UNROUNDED_BITS
}
