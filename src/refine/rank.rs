//! Bases that are singular on paper, and nonsingular only by round-off in the data.
//!
//! Such a basis has a pivot far below its uncertain terms, and a gap above it. The powers of a polynomial fit come as
//! near to dependence, but by degrees: with no gap they have no rank on paper, and the data must be taken as they are.

use super::arithmetic::Arithmetic;
use super::relaxed::Relaxed;
use super::sensitivity::with_random_signs;
use crate::checkpoint::Halt;
use crate::linalg::random_probe;
use crate::model::BasisStatus;
use crate::simplex::ScaledLp;

/// A basis that magnifies a random right-hand side by less has no pivot that round-off made.
const SUSPICIOUS: f64 = 1e4;
/// So many of the most sensitive columns are tried for one, as some only cancel by chance.
const SUSPECTS: usize = 3;
/// The factor between the pivots that are round-off and the next one.
const GAP: f64 = 1e3;

/// A column that could give way to a row's slack, and the pivot that would bring it back, over its uncertain terms.
#[derive(Clone, Copy)]
pub struct WeakPivot {
    column: usize,
    row: usize,
    pub share: f64,
}

/// The weakest pivot that a few solves find, if the basis is suspicious at all.
pub fn weakest_pivot(basis: &mut impl Arithmetic, scaled: &ScaledLp) -> Option<WeakPivot> {
    let (m, n) = (scaled.lp.m(), scaled.lp.n());
    if basis.magnification() < SUSPICIOUS {
        return None;
    }
    // Inverse iteration: a null vector dominates the first solve, and the data's uncertainty magnifies it once more.
    let first = basis.solve(&random_probe(m));
    let terms = scaled.uncertain_row_terms(&first);
    let second = basis.solve(&with_random_signs(&terms, 1));
    let growth = |j: usize| (second[j] / first[j]).abs();
    let mut suspects: Vec<usize> = (0..n).filter(|&j| first[j] != 0.0 && growth(j) > SUSPICIOUS).collect();
    suspects.sort_by(|&a, &b| growth(b).total_cmp(&growth(a)));
    let pivot_near = |suspect: usize| {
        let multipliers = basis.solve_transposed(|j| f64::from(j == suspect));
        let row = place_of_largest((0..m).map(|i| multipliers[i] * terms[i]))?;
        let moves = basis.solve(&(0..m).map(|i| f64::from(i == row)).collect::<Vec<_>>());
        let column = place_of_largest(moves[..n].iter().copied())?;
        // The exchange that leads back here has the inverse of this pivot, with the same share of its terms.
        let multipliers = basis.solve_transposed(|j| f64::from(j == column));
        let share = moves[column].abs() / scaled.pivot_uncertainty(&multipliers, moves.iter().copied().enumerate());
        (share > 0.0).then_some(WeakPivot { column, row, share })
    };
    suspects.into_iter().take(SUSPECTS).filter_map(pivot_near).min_by(|a, b| a.share.total_cmp(&b.share))
}

/// Replaces the columns behind `weakest` and every other pivot below `share` by slacks. Returns whether there is a gap
/// above them; if not, the basis is left as it was.
pub async fn repair(
    basis: &mut impl Arithmetic,
    relaxed: &Relaxed<'_>,
    weakest: WeakPivot,
    share: f64,
) -> Result<bool, Halt> {
    let (original, mut next, mut strongest) = (basis.statuses(), Some(weakest), weakest.share);
    while let Some(pivot) = next.filter(|pivot| pivot.share < share) {
        let mut statuses = basis.statuses();
        statuses[pivot.column] = relaxed.status_nearest_zero(pivot.column);
        statuses[relaxed.scaled.lp.n() + pivot.row] = BasisStatus::Basic;
        basis.restart(statuses).await?;
        strongest = strongest.max(pivot.share);
        next = weakest_pivot(basis, relaxed.scaled);
    }
    let has_gap = next.is_none_or(|pivot| pivot.share > GAP * strongest);
    if !has_gap {
        basis.restart(original).await?;
    }
    Ok(has_gap)
}

fn place_of_largest(values: impl Iterator<Item = f64>) -> Option<usize> {
    values.enumerate().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).map(|(at, _)| at)
}
