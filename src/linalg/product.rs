//! Products of dense blocks, and the triangular solves built from them.

use super::dense::subtract_multiple;
use super::submatrix::{Submatrix, SubmatrixMut};
use super::tiles::{Packed, Subtraction};

/// The least rows of a product for one thread. With fewer, packing the right factor for each would show.
pub const ROWS_PER_SHARD: usize = 192;
/// A triangular solve does this many unknowns by plain loops between two products.
const STEP: usize = 16;

/// `target -= left · right`
pub fn subtract_product(target: SubmatrixMut, left: Submatrix, right: &Packed) {
    Subtraction { target, places: None, left, right }.run();
}

/// `x ← L⁻¹ x`, for the unit lower triangle of `lower`.
pub fn solve_lower(lower: Submatrix, mut x: SubmatrixMut, packed: &mut Packed) {
    let (size, cols) = (lower.rows(), x.view().cols());
    for from in (0..size).step_by(STEP) {
        let to = size.min(from + STEP);
        let (done, mut next) = x.part(0..to, 0..cols).split_at_row(from);
        subtract_product(next.whole(), lower.part(from..to, 0..from), packed.copy(done.view()));
        for col in 0..cols {
            for k in 0..to - from {
                let (known, rest) = next.column(col).split_at_mut(k + 1);
                subtract_multiple(rest, known[k], &lower.column(from + k)[from + k + 1..]);
            }
        }
    }
}

/// `x ← x L⁻ᵀ`, for the unit lower triangle of `lower`.
#[inline(always)]
pub fn solve_lower_from_the_right(lower: Submatrix, mut x: SubmatrixMut, packed: &mut Packed) {
    let (size, rows) = (lower.rows(), x.view().rows());
    for from in (0..size).step_by(STEP) {
        let to = size.min(from + STEP);
        let (done, mut next) = x.part(0..rows, 0..to).split_at_col(from);
        let transposed = packed.transpose(lower.part(from..to, 0..from), |_| 1.0);
        subtract_product(next.whole(), done.view(), transposed);
        for k in 1..to - from {
            let (known, mut rest) = next.whole().split_at_col(k);
            for j in 0..k {
                subtract_multiple(rest.column(0), lower.column(from + j)[from + k], known.view().column(j));
            }
        }
    }
}
