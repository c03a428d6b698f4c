//! The arrays in which a caller passes a model, and their validation.

use super::Axis;
use crate::error::{Result, require};
use crate::linalg::{Matrix, NONE, try_collect, try_filled};
use hashbrown::HashMap;

/// A bound of this magnitude or more is infinite, as in other solvers' files.
pub const INFINITE_BOUND: f64 = 1e20;
/// Rows and columns together must fit 32-bit indices.
const MOST_LINES: usize = 1_000_000_000;
/// A look in a hash table costs as much as clearing so many places.
const SPARSE: usize = 64;

/// Lower and upper bounds, of one length. A magnitude of 1e20 or more is infinite.
#[derive(Debug, Clone, Copy)]
pub struct Bounds<'a> {
    /// The lower bounds.
    pub lower: &'a [f64],
    /// The upper bounds.
    pub upper: &'a [f64],
}

/// Which lines of a sparse matrix are stored contiguously.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// Compressed sparse columns.
    ColumnWise,
    /// Compressed sparse rows.
    RowWise,
}

/// A compressed sparse matrix: line `k` has the entries `start[k]..start[k + 1]`, in any order.
#[derive(Debug, Clone, Copy)]
pub struct SparseInput<'a> {
    /// Whether a line is a column or a row.
    pub layout: Layout,
    /// One more than there are lines, from 0 and never falling. May be empty if there are no entries.
    pub start: &'a [i64],
    /// Each entry's row or column.
    pub index: &'a [i32],
    /// Each entry's value. Zeros are dropped.
    pub value: &'a [f64],
}

pub fn widen(bound: f64) -> f64 {
    if bound.abs() >= INFINITE_BOUND { f64::INFINITY.copysign(bound) } else { bound }
}

pub fn check_count(kind: &str, count: usize) -> Result<()> {
    require!(count <= MOST_LINES, "{count} {kind}s are more than the limit of {MOST_LINES}");
    Ok(())
}

/// `first` is the index in the model of the first cost.
pub fn check_costs(cost: &[f64], first: usize) -> Result<()> {
    for (j, c) in cost.iter().enumerate() {
        require!(c.is_finite(), "the cost of column {} is {c}; it must be finite", first + j);
    }
    Ok(())
}

pub fn checked_pair(kind: &str, at: usize, lower: f64, upper: f64) -> Result<(f64, f64)> {
    require!(lower < INFINITE_BOUND, "the lower bound of {kind} {at} is {lower:e}; it must be a number below 1e20");
    require!(upper > -INFINITE_BOUND, "the upper bound of {kind} {at} is {upper:e}; it must be a number above -1e20");
    Ok((widen(lower), widen(upper)))
}

impl Bounds<'_> {
    pub(super) fn checked(self, kind: &str, count: usize, first: usize) -> Result<Axis> {
        let (lowers, uppers) = (self.lower.len(), self.upper.len());
        require!(lowers == count && uppers == count, "{lowers} lower and {uppers} upper bounds for {count} {kind}s");
        check_count(kind, first + count)?;
        let (mut lower, mut upper) = (try_filled(0.0, count)?, try_filled(0.0, count)?);
        for k in 0..count {
            (lower[k], upper[k]) = checked_pair(kind, first + k, self.lower[k], self.upper[k])?;
        }
        Ok(Axis { lower, upper, ..Axis::default() })
    }
}

impl SparseInput<'_> {
    /// The number of entries that `start` promises, if it is valid.
    pub(crate) fn entries(start: &[i64]) -> Result<usize> {
        let Some(&first) = start.first() else { return Ok(0) };
        require!(first == 0, "start[0] is {first}; it must be 0");
        for (k, pair) in start.windows(2).enumerate() {
            require!(pair[0] <= pair[1], "start[{}] is {}, less than start[{k}], {}", k + 1, pair[1], pair[0]);
        }
        let entries = start[start.len() - 1];
        require!(entries <= i64::from(i32::MAX), "{entries} nonzeros are more than the limit of {}", i32::MAX);
        Ok(entries as usize)
    }

    /// In the `wanted` layout.
    pub(super) fn by_lines(self, wanted: Layout, rows: usize, cols: usize) -> Result<Matrix> {
        let matrix = match self.layout {
            Layout::ColumnWise => self.checked(("column", cols), ("row", rows))?,
            Layout::RowWise => self.checked(("row", rows), ("column", cols))?,
        };
        if self.layout == wanted {
            return Ok(matrix);
        }
        crate::linalg::probe(matrix.bytes() + 8 * matrix.width)?;
        Ok(matrix.transpose())
    }

    pub(crate) fn checked(self, (line_kind, lines): (&str, usize), (kind, width): (&str, usize)) -> Result<Matrix> {
        let (entries, given) = (Self::entries(self.start)?, (self.index.len(), self.value.len()));
        require!(given == (entries, entries), "start promises {entries} entries; the indices and values are {given:?}");
        if self.start.is_empty() {
            return Ok(Matrix { start: try_filled(0, lines + 1)?, ..Matrix::new(width) });
        }
        require!(self.start.len() == lines + 1, "start has {} values for {lines} {line_kind}s", self.start.len());
        let mut matrix = Matrix { start: try_collect(self.start.iter().map(|_| 0))?, ..Matrix::new(width) };
        matrix.index.try_reserve_exact(entries)?;
        matrix.value.try_reserve_exact(entries)?;
        // A few entries must not cost as much as the whole width.
        let (is_narrow, mut last_of_few) = (width <= SPARSE * entries, HashMap::new());
        let mut last_line = try_filled(NONE, if is_narrow { width } else { 0 })?;
        for line in 0..lines {
            for at in self.start[line] as usize..self.start[line + 1] as usize {
                let (i, v) = (self.index[at], self.value[at]);
                require!((i as usize) < width, "index[{at}] is {i}, in {line_kind} {line}; there are {width} {kind}s");
                require!(v.is_finite(), "value[{at}] is {v}, in {line_kind} {line}; it must be finite");
                let last = if is_narrow { &mut last_line[i as usize] } else { last_of_few.entry(i).or_insert(NONE) };
                let repeated = std::mem::replace(last, line as u32) == line as u32;
                require!(!repeated, "index[{at}] is a duplicate: {line_kind} {line} has two entries in {kind} {i}");
                if v != 0.0 {
                    matrix.index.push(i as u32);
                    matrix.value.push(v);
                }
            }
            matrix.start[line + 1] = matrix.index.len();
        }
        Ok(matrix)
    }
}
