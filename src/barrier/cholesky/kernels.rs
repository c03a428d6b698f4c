//! The dense work on one panel: subtracting an earlier panel's contribution, and eliminating.

use super::structure::{Panel, Update};
use crate::linalg::dense::subtract_multiple;
use crate::linalg::product::solve_lower_from_the_right;
use crate::linalg::{Isa, Packed, Places, Submatrix, SubmatrixMut, Subtraction};
use std::ops::Range;

/// A pivot that has shrunk to this share of its diagonal entry is round-off: its row depends on the
/// others, and an enormous pivot in its place takes it out of the system.
const DEPENDENT: f64 = 1e-15;
const ENORMOUS: f64 = 1e128;
/// Plain loops are faster for a product with no more columns, or with fewer multiplications.
const THIN: usize = 2;
const TINY: usize = 300;

/// What a panel's updates read.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    pub rows: &'a [u32],
    /// The values of the earlier steps; and those of this task so far, which begin at `recent_offset`.
    pub earlier: &'a [f64],
    pub recent: &'a [f64],
    pub recent_offset: usize,
    /// The first column of the panel that is being built, and each row's place in it.
    pub first: usize,
    pub place: &'a [u32],
}

impl Sources<'_> {
    #[inline(always)]
    fn values_of(&self, panel: &Panel) -> &[f64] {
        match panel.offset.checked_sub(self.recent_offset) {
            Some(offset) => &self.recent[offset..][..panel.len()],
            None => &self.earlier[panel.offset..][..panel.len()],
        }
    }
}

/// Some rows of the panel that is being built.
pub struct Target<'a> {
    pub entries: SubmatrixMut<'a>,
    /// Their places in the panel, unless they are all of them.
    pub part: Option<Range<usize>>,
}

#[derive(Default)]
pub struct Buffers {
    places: Vec<u32>,
    columns: Vec<u32>,
    packed: Packed,
    product: Vec<f64>,
}

/// An update's rows, and those of them that belong to the target.
struct Source<'a> {
    values: &'a [f64],
    height: usize,
    rows: &'a [u32],
    columns: Range<usize>,
    mine: Range<usize>,
}

impl Source<'_> {
    /// An entry times its column's pivot.
    #[inline(always)]
    fn scaled(&self, row: usize, column: usize) -> f64 {
        self.values[column * self.height + row] * self.values[column * self.height + column]
    }
}

impl Buffers {
    /// Subtracts one earlier panel's contribution.
    #[inline(always)]
    pub fn apply(&mut self, sources: &Sources, &Update { ref from, skip, run }: &Update, target: &mut Target) {
        let (rows, values, skip) = (&sources.rows[from.rows()], sources.values_of(from), skip as usize);
        let place = |row: u32| sources.place[row as usize] as usize;
        let before = |limit: usize| skip + rows[skip..].partition_point(|&row| place(row) < limit);
        let (top, mine) = match &target.part {
            None => (0, skip..rows.len()),
            Some(part) => (part.start, before(part.start)..before(part.end)),
        };
        let source = Source { values, height: rows.len(), rows, columns: skip..skip + run as usize, mine };
        if (from.width(), run) == (1, 1) {
            let column = target.entries.column(rows[skip] as usize - sources.first);
            let factor = source.scaled(skip, 0);
            for (&row, value) in rows[source.mine.clone()].iter().zip(&values[source.mine]) {
                column[place(row) - top] -= factor * value;
            }
        } else if !source.mine.is_empty() {
            self.places.clear();
            self.places.extend(rows[source.mine.clone()].iter().map(|&row| (place(row) - top) as u32));
            let (depth, run) = (from.width(), run as usize);
            if run <= THIN || depth * run * source.mine.len() < TINY {
                self.by_columns(&source, depth, sources.first, &mut target.entries);
            } else {
                self.by_products(&source, depth, sources.first, target.entries.whole());
            }
        }
    }

    #[inline(always)]
    fn by_columns(&mut self, source: &Source, depth: usize, first: usize, target: &mut SubmatrixMut) {
        let is_contiguous = is_contiguous(&self.places);
        for at in source.columns.start..source.columns.end.min(source.mine.end) {
            let column = target.column(source.rows[at] as usize - first);
            let rows = at.max(source.mine.start)..source.mine.end;
            let places = &self.places[rows.start - source.mine.start..];
            let entries = |k: usize| &source.values[k * source.height..][rows.clone()];
            if is_contiguous {
                let column = &mut column[places[0] as usize..];
                (0..depth).for_each(|k| subtract_multiple(column, source.scaled(at, k), entries(k)));
            } else if depth == 1 {
                let factor = source.scaled(at, 0);
                places.iter().zip(entries(0)).for_each(|(&place, value)| column[place as usize] -= factor * value);
            } else {
                let (product, factor) = (at_least(&mut self.product, rows.len()), source.scaled(at, 0));
                product.iter_mut().zip(entries(0)).for_each(|(product, value)| *product = -factor * value);
                (1..depth).for_each(|k| subtract_multiple(product, source.scaled(at, k), entries(k)));
                places.iter().zip(product).for_each(|(&place, value)| column[place as usize] += *value);
            }
        }
    }

    #[inline(always)]
    fn by_products(&mut self, source: &Source, depth: usize, first: usize, target: SubmatrixMut) {
        let (values, columns) = (Submatrix::new(source.values, source.height, depth), source.columns.clone());
        self.columns.clear();
        self.columns.extend(source.rows[columns.clone()].iter().map(|&row| row - first as u32));
        let right = self.packed.transpose(values.part(columns.clone(), 0..depth), |k| values.column(k)[k]);
        let places = Places { rows: &self.places, cols: &self.columns, diagonal: source.mine.start - columns.start };
        Subtraction { target, places: Some(places), left: values.part(source.mine.clone(), 0..depth), right }.run();
    }

    /// Eliminates rows of a panel whose diagonal `block` is done.
    pub fn divide(&mut self, block: Submatrix, mut rows: SubmatrixMut) {
        Isa::best().run(
            #[inline(always)]
            || {
                solve_lower_from_the_right(block, rows.whole(), &mut self.packed);
                for k in 0..block.cols() {
                    let inverse = 1.0 / block.column(k)[k];
                    rows.column(k).iter_mut().for_each(|value| *value *= inverse);
                }
            },
        );
    }
}

/// For rising indices.
#[inline(always)]
fn is_contiguous(indices: &[u32]) -> bool {
    (indices[indices.len() - 1] - indices[0]) as usize == indices.len() - 1
}

#[inline(always)]
pub fn at_least(buffer: &mut Vec<f64>, len: usize) -> &mut [f64] {
    if buffer.len() < len {
        buffer.resize(len, 0.0);
    }
    &mut buffer[..len]
}

/// Turns the first `rows` rows of an updated panel into the factor's, with the pivots on the diagonal.
/// `original` is the diagonal before any update.
#[inline(always)]
pub fn eliminate(panel: &mut [f64], height: usize, rows: usize, signs: &[f64], original: &[f64]) {
    for (k, (&sign, &original)) in signs.iter().zip(original).enumerate() {
        let (done, rest) = panel.split_at_mut(k * height);
        let column = &mut rest[k..rows];
        for j in 0..k {
            let earlier = &done[j * height..][..rows];
            subtract_multiple(column, earlier[k] * earlier[j], &earlier[k..]);
        }
        let pivot = if column[0] * sign > DEPENDENT * original + 1e-200 { column[0] } else { sign * ENORMOUS };
        let inverse = 1.0 / pivot;
        column.iter_mut().for_each(|value| *value *= inverse);
        column[0] = pivot;
    }
}
