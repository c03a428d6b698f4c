//! The part of a scaled model that is [uncertain](crate::model::digits), and the pivots that only it accounts for.
//!
//! A change `ΔA` moves the entry of the tableau with multipliers `ρ` and column `r` by `ρ'ΔA·r`. An entry that is
//! no larger than that is zero on paper. To pivot on it would enforce round-off as a constraint, or follow it far out.

use super::ScaledLp;
use crate::basis::FactoredBasis;
use crate::model::digits::is_whole;

/// A scaled number far below this, such as the cosine of a right angle, is likely to be round-off itself.
/// So none that is uncertain counts as smaller.
const LEAST_SIZE: f64 = 1e-8;

/// A whole number is exact, but the sums that it enters are not. They count as an uncertainty of this share.
const WHOLE: f64 = 1e-24;

/// The size of a scaled number, or next to nothing if `unit` times it is whole.
#[inline(always)]
pub fn uncertain_size(scaled: f64, unit: f64) -> f64 {
    if is_whole(scaled * unit) { WHOLE * scaled.abs() } else { scaled.abs() + LEAST_SIZE }
}

impl ScaledLp {
    /// The uncertain sizes of a variable's entries. A slack has none.
    #[inline]
    pub fn uncertain_column(&self, j: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let (rows, entries) = if j < self.lp.n() { self.lp.cols.slices(j) } else { (&[][..], &[][..]) };
        let size = move |i: usize, entry: f64| uncertain_size(entry, 1.0 / (self.scaling.row[i] * self.scaling.col[j]));
        rows.iter().zip(entries).map(move |(&i, &entry)| (i as usize, size(i as usize, entry)))
    }

    /// For each row, the sum of the uncertain terms in its activity at `x`.
    pub fn uncertain_row_terms(&self, x: &[f64]) -> Vec<f64> {
        let mut terms = vec![0.0; self.lp.m()];
        for (j, value) in x[..self.lp.n()].iter().enumerate().filter(|(_, value)| **value != 0.0) {
            self.uncertain_column(j).for_each(|(i, size)| terms[i] += size * value.abs());
        }
        terms
    }

    /// The same for a column's product with `y`.
    pub fn uncertain_column_terms(&self, j: usize, y: &[f64]) -> f64 {
        self.uncertain_column(j).map(|(i, size)| size * y[i].abs()).sum()
    }

    /// The 2-norm of the uncertain terms in an entry of the tableau, from its row's multipliers and its column's moves.
    pub fn pivot_uncertainty(&self, multipliers: &[f64], moves: impl Iterator<Item = (usize, f64)>) -> f64 {
        let squares = |(j, step): (usize, f64)| -> f64 {
            self.uncertain_column(j).map(|(i, size)| (multipliers[i] * size * step).powi(2)).sum()
        };
        moves.map(squares).sum::<f64>().sqrt()
    }
}

/// Keeps a simplex method from pivoting on round-off in the data.
#[derive(Clone, Copy)]
pub struct PivotGuard<'a> {
    pub scaled: &'a ScaledLp,
    /// A pivot must be more than this share of its uncertain terms.
    pub share: f64,
}

impl PivotGuard<'_> {
    /// For the column that was solved for last, at the position that has these multipliers.
    pub(super) fn refuses(self, basis: &mut FactoredBasis, entering: usize, position: usize, row: &[f64]) -> bool {
        basis.meter.work += 20 * basis.column().count();
        let moves = basis.column().iter().map(|(position, alpha)| (basis.variable_at(position), alpha));
        let uncertainty = self.scaled.pivot_uncertainty(row, moves.chain([(entering, 1.0)]));
        basis.column().value[position].abs() <= self.share * uncertainty
    }
}
