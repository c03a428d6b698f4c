//! Diagonal scalings: the scaled matrix is `diag(row) · A · diag(col)`.

use super::dense::{greater, lesser};
use super::{Matrix, filled};
use crate::checkpoint::{Checkpoint, Halt};

const CURTIS_REID_PASSES: usize = 5;
/// Curtis and Reid's factors count to this power. In full they serve a matrix that is only badly scaled, but heed the
/// tiny entries of one such as a power grid's, on which PDHG then takes several times the steps.
const CURTIS_REID_POWER: f64 = 0.6;
const RUIZ_PASSES: usize = 3;
const GEOMETRIC_PASSES: usize = 4;
/// In them, an entry counts as at least this share of its line's largest. A smaller one is a trifle, such as the sun at dawn,
/// and to heed it would shrink the others until every basis is ill-conditioned.
const LEAST_SHARE: f64 = 1e-4;
/// A matrix whose entries all lie within this factor of 1 is left alone for the simplex method:
/// scaling would only spoil its exact arithmetic.
const WELL_SCALED: f64 = 5.0;
/// No factor for the simplex method passes 2 to this power, so that its tolerances keep their meaning.
const MOST_EXPONENT: f64 = 20.0;

#[derive(Debug, Clone)]
pub struct Scaling {
    pub row: Vec<f64>,
    pub col: Vec<f64>,
}

impl Scaling {
    pub fn identity(cols: &Matrix) -> Scaling {
        Scaling { row: filled(1.0, cols.width), col: filled(1.0, cols.lines()) }
    }

    /// Curtis–Reid scaling, and then Ruiz passes in the infinity norm.
    pub async fn equilibrating(cols: &Matrix, rows: &Matrix, checkpoint: &Checkpoint) -> Result<Scaling, Halt> {
        if cols.value.iter().all(|v| v.abs() == 1.0) {
            return Ok(Scaling::identity(cols));
        }
        let mut scaling = Scaling::curtis_reid(cols, rows, checkpoint).await?;
        for _ in 0..RUIZ_PASSES {
            if scaling.divide_by_root_of(cols, rows, greater, checkpoint).await? < 1e-3 {
                break;
            }
        }
        Ok(scaling)
    }

    /// Minimises the squares of the scaled entries' logarithms, over the rows' factors and the columns' in turn.
    async fn curtis_reid(cols: &Matrix, rows: &Matrix, checkpoint: &Checkpoint) -> Result<Scaling, Halt> {
        let (mut row_sums, mut col_sums) = (filled(0.0, rows.lines()), filled(0.0, cols.lines()));
        for (j, sum) in col_sums.iter_mut().enumerate() {
            for (i, v) in cols.line(j).filter(|(_, v)| v.abs() != 1.0) {
                let log = v.abs().max(f64::MIN_POSITIVE).ln();
                *sum += log;
                row_sums[i] += log;
            }
        }
        let centred = |matrix: &Matrix, line: usize, sums: &[f64], across: &[f64]| {
            let of_the_others: f64 = matrix.slices(line).0.iter().map(|&i| across[i as usize]).sum();
            -(sums[line] + of_the_others) / matrix.len_of(line).max(1) as f64
        };
        let (mut row, mut col) = (filled(0.0, rows.lines()), filled(0.0, cols.lines()));
        for _ in 0..CURTIS_REID_PASSES {
            checkpoint.each(&mut row, sweep_work(rows), |i, log| *log = centred(rows, i, &row_sums, &col)).await?;
            checkpoint.each(&mut col, sweep_work(cols), |j, log| *log = centred(cols, j, &col_sums, &row)).await?;
        }
        row.iter_mut().chain(&mut col).for_each(|log| *log = (CURTIS_REID_POWER * *log).exp());
        Ok(Scaling { row, col })
    }

    /// One Pock–Chambolle pass, after which ‖A‖₂ ≤ 1.
    pub async fn bound_norm(&mut self, cols: &Matrix, rows: &Matrix, checkpoint: &Checkpoint) -> Result<(), Halt> {
        self.divide_by_root_of(cols, rows, |sum, size| sum + size, checkpoint).await.map(drop)
    }

    /// Divides each row and column by the root of its norm. Returns how far the norms were from 1.
    async fn divide_by_root_of(
        &mut self,
        cols: &Matrix,
        rows: &Matrix,
        fold: impl Fn(f64, f64) -> f64 + Sync,
        checkpoint: &Checkpoint,
    ) -> Result<f64, Halt> {
        let Scaling { row, col } = self;
        let (mut row_norms, mut col_norms) = (filled(0.0, row.len()), filled(0.0, col.len()));
        let size = |i: usize, j: usize, entry: f64| entry.abs() * row[i] * col[j];
        let of_row = |i: usize, norm: &mut f64| *norm = rows.line(i).map(|(j, v)| size(i, j, v)).fold(0.0, &fold);
        let of_col = |j: usize, norm: &mut f64| *norm = cols.line(j).map(|(i, v)| size(i, j, v)).fold(0.0, &fold);
        checkpoint.each(&mut row_norms, sweep_work(rows), of_row).await?;
        checkpoint.each(&mut col_norms, sweep_work(cols), of_col).await?;
        let mut distance = 0.0;
        for (factor, norm) in row.iter_mut().zip(row_norms).chain(col.iter_mut().zip(col_norms)) {
            if norm > 0.0 {
                *factor /= norm.sqrt();
                distance = greater(distance, (norm - 1.0).abs());
            }
        }
        Ok(distance)
    }

    /// Geometric passes, then columns of largest entry near 1. Powers of two, so scaling is exact.
    pub async fn for_simplex(cols: &Matrix, rows: &Matrix, checkpoint: &Checkpoint) -> Result<Scaling, Halt> {
        let mut scaling = Scaling::identity(cols);
        if cols.value.iter().all(|v| (1.0 / WELL_SCALED..=WELL_SCALED).contains(&v.abs())) {
            return Ok(scaling);
        }
        let geometric = |least: f64, most: f64| greater(least, LEAST_SHARE * most).sqrt() * most.sqrt();
        for _ in 0..GEOMETRIC_PASSES {
            normalise(rows, &mut scaling.row, &scaling.col, geometric, checkpoint).await?;
            normalise(cols, &mut scaling.col, &scaling.row, geometric, checkpoint).await?;
        }
        normalise(rows, &mut scaling.row, &scaling.col, |_, most| most, checkpoint).await?;
        normalise(cols, &mut scaling.col, &scaling.row, |_, most| most, checkpoint).await?;
        for factor in scaling.row.iter_mut().chain(&mut scaling.col) {
            *factor = power_of_two_near(*factor);
        }
        Ok(scaling)
    }
}

fn power_of_two_near(factor: f64) -> f64 {
    factor.log2().round().clamp(-MOST_EXPONENT, MOST_EXPONENT).exp2()
}

/// The factor of a line that joins a matrix which is scaled for the simplex method.
pub fn factor_for_line(entries: impl Iterator<Item = (usize, f64)>, across: &[f64]) -> f64 {
    let most = entries.fold(0.0, |most, (i, v)| greater(most, v.abs() * across[i]));
    if most == 0.0 || (1.0 / WELL_SCALED..=WELL_SCALED).contains(&most) { 1.0 } else { power_of_two_near(1.0 / most) }
}

/// Sets each line's factor to the inverse of `size(least, most)` of its entries.
async fn normalise(
    matrix: &Matrix,
    factors: &mut [f64],
    across: &[f64],
    size: impl Fn(f64, f64) -> f64 + Sync,
    checkpoint: &Checkpoint,
) -> Result<(), Halt> {
    let set = |line: usize, factor: &mut f64| {
        let sizes = matrix.line(line).map(|(i, v)| v.abs() * across[i]);
        let (least, most) = sizes.fold((f64::INFINITY, 0.0), |(least, most), s| (lesser(least, s), greater(most, s)));
        if most > 0.0 {
            *factor = (1.0 / size(least, most)).clamp(1e-30, 1e30);
        }
    };
    checkpoint.each(factors, sweep_work(matrix), set).await
}

fn sweep_work(matrix: &Matrix) -> usize {
    2 * matrix.nonzeros() + 4 * matrix.lines()
}
