//! The dense core: blocked left-looking LU with partial pivoting, which skips dependent columns.

use super::Pivoting;
use super::build::{Record, Triplet};
use super::markowitz::{CANCELLED, Kernel};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::dense::subtract_multiple;
use crate::linalg::product::{ROWS_PER_SHARD, solve_lower, subtract_product};
use crate::linalg::{Isa, NONE, Packed, Submatrix, SubmatrixMut};
use crate::team::shard_count;
use std::ops::Range;

/// Columns factorised together: enough for fast products, few enough to stop promptly.
const PANEL: usize = 48;
/// Factorised columns applied to a panel between two checkpoints.
const DEPTH: usize = 256;
/// Factors with a nonzero in only one of so many places are solved faster as lists. Dependent columns often leave them so.
const SPARSE: usize = 6;

/// `L` below the diagonal and `U` above it, by columns, for the slots `first..first + size`.
#[derive(Default)]
pub struct Core {
    first: usize,
    size: usize,
    values: Vec<f64>,
    panel: Vec<f64>,
    packed: Packed,
}

impl Core {
    pub fn slots(&self) -> Range<usize> {
        self.first..self.first + self.size
    }

    pub fn copy_from(&mut self, other: &Core) {
        (self.first, self.size) = (other.first, other.size);
        self.values.clone_from(&other.values);
    }

    /// Frees a large core, so that it does not lie beside the elimination that leads to the next.
    pub fn release(&mut self) {
        if self.size > DEPTH {
            *self = Core::default();
        }
    }

    /// The core's `k`th column of `U` and of `L`, without the diagonal.
    #[inline(always)]
    pub fn column(&self, k: usize) -> (&[f64], &[f64]) {
        let column = &self.values[k * self.size..][..self.size];
        (&column[..k], &column[k + 1..])
    }

    pub async fn eliminate(
        &mut self,
        kernel: &Kernel,
        rule: Pivoting,
        record: &mut Record,
        checkpoint: &Checkpoint,
    ) -> Result<(), Halt> {
        let mut rows: Vec<usize> = (0..kernel.row_count.len()).filter(|&i| kernel.row_count[i] > 0).collect();
        let mut cols: Vec<usize> = (0..kernel.col_open.len()).filter(|&j| kernel.col_open[j]).collect();
        if cols.len() <= rows.len() {
            cols.sort_by_key(|&j| kernel.cols.len_of(j));
        }
        let size = rows.len();
        (self.first, self.size) = (record.pivots.len(), size);
        checkpoint.hold(8 * size * (size + PANEL) + kernel.bytes() + record.bytes()).await?;
        self.values.clear();
        self.values.try_reserve_exact(size * size)?;

        let mut place = vec![0; if size > 0 { kernel.row_count.len() } else { 0 }];
        for block in cols.chunks(PANEL) {
            let rank = record.pivots.len() - self.first;
            if rank == size {
                break;
            }
            rows.iter().enumerate().for_each(|(at, &i)| place[i] = at);
            self.panel.clear();
            self.panel.resize(size * block.len(), 0.0);
            for (column, &j) in self.panel.chunks_mut(size).zip(block) {
                kernel.cols.get(j).iter().for_each(|entry| column[place[entry.index()]] = entry.value());
            }
            for from in (0..rank).step_by(DEPTH) {
                self.apply(from..rank.min(from + DEPTH), checkpoint).await?;
            }
            for (col, row, value) in self.factorise_panel(rank, &mut rows, rule) {
                record.pivot(kernel.row_name[row], kernel.col_name[block[col]], value);
            }
            checkpoint.pass(block.len() * (block.len() * (size - rank) / 6 + 3 * size)).await?;
        }
        for &i in &rows[record.pivots.len() - self.first..] {
            record.pivot(kernel.row_name[i], NONE, -1.0);
        }
        let entries = self.values.iter().filter(|value| value.abs() >= CANCELLED).count();
        if SPARSE * entries < size * size {
            self.move_to(record);
        }
        self.values.resize(self.size * self.size, 0.0);
        checkpoint.pass(size * size / 2).await
    }

    /// Leaves the core empty, with its factors among the sparse ones.
    fn move_to(&mut self, record: &mut Record) {
        let pivots = &record.pivots[self.first..];
        for (k, column) in self.values.chunks(self.size).enumerate() {
            for (i, &value) in column.iter().enumerate().filter(|&(i, value)| i != k && value.abs() >= CANCELLED) {
                let triangle = if i > k { &mut record.lower } else { &mut record.upper };
                triangle.push(Triplet { row: pivots[i].row, col: pivots[k].col, value });
            }
        }
        *self = Core { first: self.first, ..Core::default() };
    }

    /// Eliminates the panel by the finished columns in `done`.
    async fn apply(&mut self, done: Range<usize>, checkpoint: &Checkpoint) -> Result<(), Halt> {
        let (size, width, depth) = (self.size, self.panel.len() / self.size, done.len());
        let factor = Submatrix::new(&self.values[done.start * size..done.end * size], size, depth);
        let mut panel = SubmatrixMut::new(&mut self.panel, size, width);
        let (mut top, rest) = panel.part(done.start..size, 0..width).split_at_row(depth);
        solve_lower(factor.part(done.clone(), 0..depth), top.whole(), &mut self.packed);
        checkpoint.pass(depth * depth * width / 12).await?;
        let below = size - done.end;
        let (left, count) = (factor.part(done.end..size, 0..depth), shard_count(below / ROWS_PER_SHARD));
        let cut = |at: usize| at * below / count;
        let lefts = (0..count).map(|at| left.part(cut(at)..cut(at + 1), 0..depth));
        let mut shards: Vec<_> = lefts.zip(rest.cut_rows((0..=count).map(cut))).collect();
        let right = self.packed.copy(top.view());
        checkpoint.team.each(&mut shards, |(left, target)| subtract_product(target.whole(), *left, right));
        checkpoint.pass_shared(depth * below * width / 12, shards.len()).await
    }

    /// Appends the panel's independent columns to the factors. Returns their (column, row, pivot).
    fn factorise_panel(&mut self, rank: usize, rows: &mut [usize], rule: Pivoting) -> Vec<(usize, usize, f64)> {
        let (size, isa) = (self.size, Isa::best());
        let (mut pivots, mut swaps) = (Vec::new(), Vec::new());
        for col in 0..self.panel.len() / size {
            let k = rank + pivots.len();
            let column = &self.panel[col * size..][..size];
            let best = (k..size).reduce(|best, i| if column[i].abs() > column[best].abs() { i } else { best });
            let Some(best) = best.filter(|&best| column[best].abs() >= rule.least) else { continue };
            let pivot = column[best];
            rows.swap(k, best);
            swaps.push((k, best));
            self.panel.chunks_mut(size).for_each(|column| column.swap(k, best));
            let (column, later) = self.panel[col * size..].split_at_mut(size);
            isa.run(
                #[inline(always)]
                || {
                    column[k + 1..].iter_mut().for_each(|value| *value /= pivot);
                    for other in later.chunks_mut(size).filter(|other| other[k] != 0.0) {
                        let factor = other[k];
                        subtract_multiple(&mut other[k + 1..], factor, &column[k + 1..]);
                    }
                },
            );
            pivots.push((col, rows[k], pivot));
        }
        for column in self.values.chunks_mut(size) {
            swaps.iter().for_each(|&(a, b)| column.swap(a, b));
        }
        for &(col, ..) in &pivots {
            self.values.extend_from_slice(&self.panel[col * size..][..size]);
        }
        pivots
    }
}
