//! A row of the tableau, `ρ'[A  −I]`, over the priced variables that can move.
//!
//! The product goes by rows, so its cost follows the nonzeros of `ρ`. If that reaches most of a large matrix, it goes by
//! columns, which threads can share.

use crate::basis::State;
use crate::checkpoint::Checkpoint;
use crate::linalg::{Entry, Matrix, SparseVector, filled};
use crate::model::Lp;

/// An entry below this is round-off.
const NEGLIGIBLE: f64 = 1e-13;
/// Added to each sum so that one that cancels still shows that it was touched.
const TOUCHED: f64 = 1e-100;
/// A matrix of more entries is not in the cache, so its rows are read much faster in their order.
const CACHED: usize = 100_000;

pub struct PivotRow {
    /// `ρ`, by row.
    pub multipliers: SparseVector,
    entries: Vec<Entry>,
    len: usize,
    /// The priced columns in order, then every slack.
    priced: Vec<u32>,
    /// The rows of the priced columns, indexed by place in `priced`, unless all are priced.
    part: Option<Matrix>,
    sums: Vec<f64>,
    touched: Vec<u32>,
}

impl PivotRow {
    pub fn new(lp: &Lp) -> PivotRow {
        PivotRow {
            multipliers: SparseVector::new(lp.m()),
            entries: Vec::new(),
            len: 0,
            priced: (0..lp.variables() as u32).collect(),
            part: None,
            sums: filled(0.0, lp.n()),
            touched: filled(0, lp.n() + 1),
        }
    }

    #[inline]
    pub fn entries(&self) -> &[Entry] {
        &self.entries[..self.len]
    }

    /// Treats a variable's entry as the zero that it turned out to be.
    pub fn discard(&mut self, variable: usize) {
        if let Some(at) = self.entries().iter().position(|entry| entry.index() == variable) {
            self.len -= 1;
            self.entries.swap(at, self.len);
        }
    }

    #[inline]
    pub fn priced(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.priced.iter().map(|&j| j as usize)
    }

    /// By variable.
    pub fn priced_flags(&self, lp: &Lp) -> Vec<bool> {
        let mut flags = vec![false; lp.variables()];
        self.priced().for_each(|j| flags[j] = true);
        flags
    }

    pub fn priced_count(&self) -> usize {
        self.priced.len()
    }

    #[inline]
    pub fn priced_at(&self, at: usize) -> usize {
        self.priced[at] as usize
    }

    pub fn is_partial(&self) -> bool {
        self.part.is_some()
    }

    /// The work of a pass over the priced variables.
    pub fn priced_work(&self, lp: &Lp) -> usize {
        self.part.as_ref().unwrap_or(&lp.rows).nonzeros() + 2 * self.priced.len()
    }

    /// Prices only the chosen columns from now on, or all if that would save little.
    pub fn restrict(&mut self, lp: &Lp, chosen: impl Fn(usize) -> bool) {
        let mut columns: Vec<usize> = (0..lp.n()).filter(|&j| chosen(j)).collect();
        if 3 * columns.iter().map(|&j| lp.cols.len_of(j)).sum::<usize>() > 2 * lp.nonzeros() {
            (columns, self.part) = ((0..lp.n()).collect(), None);
        } else {
            self.part = Some(lp.cols.transpose_of(columns.iter().copied()));
        }
        self.priced = columns.into_iter().chain(lp.n()..lp.variables()).map(|j| j as u32).collect();
    }

    /// Returns the work done.
    pub fn price(&mut self, lp: &Lp, state: &[State], checkpoint: &Checkpoint) -> usize {
        let rows = self.part.as_ref().unwrap_or(&lp.rows);
        if rows.nonzeros() > CACHED {
            self.multipliers.order_if_dense();
        }
        let products: usize = self.multipliers.index.iter().map(|&i| rows.len_of(i as usize)).sum();
        let most = products.min(rows.width) + self.multipliers.count() + 1;
        if self.entries.len() < most {
            self.entries.resize(most, Entry::default());
        }
        let (sums, entries, mut len) = (&mut self.sums[..rows.width], &mut self.entries[..], 0);
        let mut emit = |j: usize, value: f64| {
            entries[len] = Entry::new(j, value);
            len += usize::from(state[j].is_movable() & (value.abs() > NEGLIGIBLE));
        };
        let gathered = if products > rows.width {
            if products > CACHED && 3 * products > 2 * rows.nonzeros() {
                let (priced, rho) = (&self.priced, &self.multipliers.value);
                checkpoint.share(sums, products, |k, sum| *sum = lp.cols.dot(priced[k] as usize, rho));
            } else {
                self.multipliers.iter().for_each(|(i, rho)| rows.add_line(i, rho, sums));
            }
            sums.iter_mut().zip(&self.priced).for_each(|(sum, &j)| emit(j as usize, std::mem::take(sum)));
            rows.width
        } else {
            let (touched, mut count) = (&mut self.touched[..], 0);
            for (i, rho) in self.multipliers.iter() {
                for (k, a) in rows.line(i) {
                    touched[count] = k as u32;
                    count += usize::from(sums[k] == 0.0);
                    sums[k] = sums[k] + rho * a + TOUCHED;
                }
            }
            for &k in &touched[..count] {
                emit(self.priced[k as usize] as usize, std::mem::take(&mut sums[k as usize]));
            }
            2 * count
        };
        self.multipliers.iter().for_each(|(i, rho)| emit(lp.n() + i, -rho));
        self.len = len;
        products + gathered + 15 * self.multipliers.count() + 5 * len
    }
}
