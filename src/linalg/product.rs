//! Products of dense blocks, which the `matrixmultiply` crate forms, and the triangular solves built from them.

use super::dense::subtract_multiple;
use super::submatrix::{Submatrix, SubmatrixMut};

/// The least rows of a product for one thread. With fewer, packing the right factor for each would show.
pub const ROWS_PER_SHARD: usize = 192;
/// A triangular solve does this many unknowns by plain loops between two products.
const STEP: usize = 16;

/// The right factor of a product.
#[derive(Clone, Copy)]
pub enum Right<'a> {
    Plain(Submatrix<'a>),
    Transposed(Submatrix<'a>),
}

/// `target -= left · right`
pub fn subtract_product(target: SubmatrixMut, left: Submatrix, right: Right) {
    multiply(1.0, target, -1.0, left, right);
}

/// `target = left · right`
pub fn store_product(target: SubmatrixMut, left: Submatrix, right: Right) {
    multiply(0.0, target, 1.0, left, right);
}

/// `target = kept · target + factor · left · right`
fn multiply(kept: f64, target: SubmatrixMut, factor: f64, left: Submatrix, right: Right) {
    let (Right::Plain(block) | Right::Transposed(block)) = right;
    let ((a, a_stride), (b, b_stride), (c, c_stride)) = (left.raw(), block.raw(), target.view().raw());
    let (depth, cols, down, across) = match right {
        Right::Plain(_) => (block.rows(), block.cols(), 1, b_stride),
        Right::Transposed(_) => (block.cols(), block.rows(), b_stride, 1),
    };
    let (rows, c) = (left.rows(), c.cast_mut());
    assert!(depth == left.cols() && (rows, cols) == (target.view().rows(), target.view().cols()));
    if rows > 0 && cols > 0 && (depth > 0 || kept != 1.0) {
        // SAFETY: the sizes agree, and nothing else can reach the target's entries.
        unsafe {
            matrixmultiply::dgemm(rows, depth, cols, factor, a, 1, a_stride, b, down, across, kept, c, 1, c_stride)
        }
    }
}

/// `x ← L⁻¹ x`, for the unit lower triangle of `lower`.
pub fn solve_lower(lower: Submatrix, mut x: SubmatrixMut) {
    let (size, cols) = (lower.rows(), x.view().cols());
    for from in (0..size).step_by(STEP) {
        let to = size.min(from + STEP);
        let (done, mut next) = x.part(0..to, 0..cols).split_at_row(from);
        subtract_product(next.whole(), lower.part(from..to, 0..from), Right::Plain(done.view()));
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
pub fn solve_lower_from_the_right(lower: Submatrix, mut x: SubmatrixMut) {
    let (size, rows) = (lower.rows(), x.view().rows());
    for from in (0..size).step_by(STEP) {
        let to = size.min(from + STEP);
        let (done, mut next) = x.part(0..rows, 0..to).split_at_col(from);
        subtract_product(next.whole(), done.view(), Right::Transposed(lower.part(from..to, 0..from)));
        for k in 1..to - from {
            let (known, mut rest) = next.whole().split_at_col(k);
            for j in 0..k {
                subtract_multiple(rest.column(0), lower.column(from + j)[from + k], known.view().column(j));
            }
        }
    }
}
