//! The numeric factorisation, left-looking, panel by panel.

use super::Cholesky;
use super::structure::{Panel, Structure, Update};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::Isa;
use crate::linalg::dense::dot;
use crate::team::Team;
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, MatMut, MatRef, Par};

/// A pivot that has shrunk to this share of its diagonal entry is round-off: its row depends on the
/// others, and an enormous pivot in its place takes it out of the system.
const DEPENDENT: f64 = 1e-15;
const ENORMOUS: f64 = 1e64;
/// Multiplications between two checkpoints; and the least that are worth sharing between threads.
const BATCH: usize = 60_000_000;
const SHARED_FROM: usize = 2_000_000;
const ROWS_PER_SHARE: usize = 256;
/// A product of fewer multiplications is faster by plain loops.
const TINY: usize = 600;

/// A run of a panel's rows, for one thread.
#[derive(Default)]
pub struct Share {
    first_row: usize,
    product: Vec<f64>,
    signed: Vec<f64>,
}

/// What a panel's updates read.
struct Finished<'a> {
    structure: &'a Structure,
    values: &'a [f64],
    signs: &'a [f64],
    /// Each row's place in the panel that is being built.
    place: &'a [u32],
}

impl Cholesky {
    pub async fn factorise(
        &mut self,
        assemble: &(impl Assemble + Sync),
        team: &Team,
        checkpoint: &Checkpoint,
    ) -> Result<(), Halt> {
        let Cholesky { structure, values, signs, shares, gathered: diagonal } = self;
        let mut place = vec![0; signs.len()];
        values.clear();
        for panel in &structure.panels {
            let (rows, width) = (structure.rows_of(panel), panel.width);
            rows.iter().enumerate().for_each(|(at, &row)| place[row as usize] = at as u32);
            values.resize(panel.offset + panel.len(), 0.0);
            let (done, own) = values.split_at_mut(panel.offset);
            let mut work = panel.len();
            for k in 0..width {
                work += assemble.column(panel.first + k, |i, value| own[place[i] as usize * width + k] += value);
                diagonal[k] = own[k * width + k].abs();
            }

            let finished = Finished { structure, values: done, signs, place: &place };
            let mut updates = &panel.updates[..];
            while !updates.is_empty() {
                let (batch, size) = take_batch(structure, &mut updates);
                in_shares(team, shares, own, width, size, |share, part| {
                    batch.iter().for_each(|update| share.apply(&finished, update, panel, part))
                });
                checkpoint.pass(size / 10 + 60 * batch.len()).await?;
            }

            let ((block, below), signs) = (own.split_at_mut(width * width), &signs[panel.first..][..width]);
            factorise_block(block, signs, diagonal);
            let size = below.len() * width / 2;
            in_shares(team, shares, below, width, size, |_, part| divide(part, block, signs));
            checkpoint.pass(work + size / 5 + width.pow(3) / 10 + 50).await?;
        }
        Ok(())
    }
}

/// The source of the matrix.
pub trait Assemble {
    /// Calls `add(i, value)` for terms that sum to the entries of column `k` with `i ≥ k`. Returns the work.
    fn column(&self, k: usize, add: impl FnMut(usize, f64)) -> usize;
}

/// The next updates, up to a batch of multiplications, and how many they take.
fn take_batch<'a>(structure: &Structure, updates: &mut &'a [Update]) -> (&'a [Update], usize) {
    let (mut count, mut size) = (0, 0);
    while count < updates.len() && size < BATCH {
        let (from, run) = (&structure.panels[updates[count].from as usize], &updates[count].run);
        // Scattering an entry of the product costs about as much as ten multiplications.
        size += (structure.rows_of(from).len() - run.start as usize) * run.len() * (from.width + 10);
        count += 1;
    }
    (updates.split_off(..count).unwrap_or_default(), size)
}

/// How the rows are cut depends on the sizes alone, so the result does not depend on the threads.
fn in_shares(
    team: &Team,
    shares: &mut Vec<Share>,
    rows: &mut [f64],
    width: usize,
    size: usize,
    work: impl Fn(&mut Share, &mut [f64]) + Sync,
) {
    let height = rows.len() / width;
    let count = if size < SHARED_FROM { 1 } else { (height / ROWS_PER_SHARE).clamp(2, 16) & !1 };
    if shares.len() < count {
        shares.resize_with(count, Share::default);
    }
    shares[..count].iter_mut().enumerate().for_each(|(at, share)| share.first_row = at * height / count);
    let cuts: [usize; 17] = std::array::from_fn(|at| at * height / count * width);
    team.each_with(&mut shares[..count], rows, &cuts[..=count], work);
}

impl Share {
    /// Subtracts one earlier panel's contribution from this share's rows.
    fn apply(
        &mut self,
        &Finished { structure, values, signs, place }: &Finished,
        update: &Update,
        panel: &Panel,
        part: &mut [f64],
    ) {
        let from = &structure.panels[update.from as usize];
        let (depth, width, skip) = (from.width, panel.width, update.run.start as usize);
        let (rows, entries) = (&structure.rows_of(from)[skip..], &values[from.offset..][skip * depth..from.len()]);
        let columns = &rows[..update.run.len()];
        let before = |limit: usize| rows.partition_point(|&row| (place[row as usize] as usize) < limit);
        let mine = if part.len() == panel.len() {
            0..rows.len()
        } else {
            before(self.first_row)..before(self.first_row + part.len() / width)
        };
        let (rows, left) = (&rows[mine.clone()], &entries[mine.start * depth..mine.end * depth]);
        let (mut right, signs) = (&entries[..columns.len() * depth], &signs[from.first..][..depth]);
        if signs.iter().any(|&sign| sign < 0.0) {
            self.signed.clear();
            self.signed.extend(right.iter().zip(signs.iter().cycle()).map(|(value, sign)| value * sign));
            right = &self.signed;
        }
        let start_of = |row: u32| (place[row as usize] as usize - self.first_row) * width;

        if depth <= 2 || left.len() * columns.len() < TINY {
            for (&row, left) in rows.iter().zip(left.chunks_exact(depth)) {
                let target = &mut part[start_of(row)..][..width];
                for (&column, right) in columns.iter().zip(right.chunks_exact(depth)) {
                    target[column as usize - panel.first] -= dot(left, right);
                }
            }
            return;
        }
        let (left, right) = (
            MatRef::from_column_major_slice(left, depth, rows.len()),
            MatRef::from_row_major_slice(right, columns.len(), depth),
        );
        let (first, last) = (start_of(rows[0]), start_of(rows[rows.len() - 1]));
        if columns.len() == width && last - first == (rows.len() - 1) * width {
            let target = MatMut::from_column_major_slice_mut(&mut part[first..last + width], width, rows.len());
            return matmul(target, Accum::Add, right, left, -1.0, Par::Seq);
        }
        let size = rows.len() * columns.len();
        self.product.resize(self.product.len().max(size), 0.0);
        matmul(
            MatMut::from_column_major_slice_mut(&mut self.product[..size], columns.len(), rows.len()),
            Accum::Replace,
            right,
            left,
            1.0,
            Par::Seq,
        );
        for (&row, product) in rows.iter().zip(self.product.chunks_exact(columns.len())) {
            let target = &mut part[start_of(row)..][..width];
            columns.iter().zip(product).for_each(|(&column, value)| target[column as usize - panel.first] -= value);
        }
    }
}

/// Factorises a panel's diagonal block in place, row by row. `original` is its diagonal before any update.
fn factorise_block(block: &mut [f64], signs: &[f64], original: &[f64]) {
    let width = signs.len();
    Isa::best().run(
        #[inline(always)]
        || {
            for k in 0..width {
                let (above, rest) = block.split_at_mut(k * width);
                let row = &mut rest[..=k];
                substitute(&mut row[..k], above, width);
                let mut pivot = row[k];
                for (value, sign) in row[..k].iter_mut().zip(signs) {
                    pivot -= sign * *value * *value;
                    *value *= sign;
                }
                row[k] =
                    if pivot * signs[k] > DEPENDENT * original[k] + 1e-200 { pivot.abs().sqrt() } else { ENORMOUS };
            }
        },
    );
}

/// Solves `L·v = row` in place, for the leading rows of a block of this width.
#[inline(always)]
fn substitute(row: &mut [f64], block: &[f64], width: usize) {
    for (k, factor) in block.chunks_exact(width).enumerate().take(row.len()) {
        row[k] = (row[k] - dot(&row[..k], &factor[..k])) / factor[k];
    }
}

/// Turns updated rows below the diagonal block into rows of the factor.
fn divide(rows: &mut [f64], block: &[f64], signs: &[f64]) {
    let (width, height) = (signs.len(), rows.len() / signs.len());
    if width <= 4 {
        rows.chunks_exact_mut(width).for_each(|row| substitute(row, block, width));
    } else {
        let factor = MatRef::from_row_major_slice(block, width, width);
        solve_lower_triangular_in_place(factor, MatMut::from_column_major_slice_mut(rows, width, height), Par::Seq);
    }
    if signs.iter().any(|&sign| sign < 0.0) {
        rows.iter_mut().zip(signs.iter().cycle()).for_each(|(value, sign)| *value *= sign);
    }
}
