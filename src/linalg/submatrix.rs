//! Rectangular parts of dense matrices that are stored by columns.
//!
//! Runs of rows interleave in memory, so slices cannot lend them to different threads. A [`SubmatrixMut`] can. It is
//! the only way to its entries while it lives; what lies between its columns may belong to another.

use std::marker::PhantomData;
use std::ops::Range;

#[derive(Clone, Copy)]
pub struct Submatrix<'a> {
    start: *const f64,
    rows: usize,
    cols: usize,
    stride: usize,
    borrow: PhantomData<&'a f64>,
}

pub struct SubmatrixMut<'a>(Submatrix<'a>);

// SAFETY: a `Submatrix` stands for a shared reference to numbers, and a `SubmatrixMut` for a unique one.
unsafe impl Send for Submatrix<'_> {}
// SAFETY: as above.
unsafe impl Sync for Submatrix<'_> {}

impl<'a> Submatrix<'a> {
    #[inline(always)]
    pub fn new(values: &'a [f64], rows: usize, cols: usize) -> Submatrix<'a> {
        assert_eq!(values.len(), rows * cols);
        Submatrix { start: values.as_ptr(), rows, cols, stride: rows, borrow: PhantomData }
    }

    #[inline(always)]
    pub fn rows(self) -> usize {
        self.rows
    }

    #[inline(always)]
    pub fn cols(self) -> usize {
        self.cols
    }

    #[inline(always)]
    pub fn part(self, rows: Range<usize>, cols: Range<usize>) -> Submatrix<'a> {
        assert!(rows.start <= rows.end && rows.end <= self.rows && cols.start <= cols.end && cols.end <= self.cols);
        // An empty part may begin far beyond the values.
        let offset = if rows.is_empty() || cols.is_empty() { 0 } else { cols.start * self.stride + rows.start };
        Submatrix { start: self.start.wrapping_add(offset), rows: rows.len(), cols: cols.len(), ..self }
    }

    #[inline(always)]
    pub fn column(self, col: usize) -> &'a [f64] {
        assert!(col < self.cols);
        // SAFETY: the column lies within the block, which is borrowed for `'a`.
        unsafe { std::slice::from_raw_parts(self.start.wrapping_add(col * self.stride), self.rows) }
    }
}

impl<'a> SubmatrixMut<'a> {
    #[inline(always)]
    pub fn new(values: &'a mut [f64], rows: usize, cols: usize) -> SubmatrixMut<'a> {
        assert_eq!(values.len(), rows * cols);
        SubmatrixMut(Submatrix { start: values.as_mut_ptr(), rows, cols, stride: rows, borrow: PhantomData })
    }

    #[inline(always)]
    pub fn view(&self) -> Submatrix<'_> {
        self.0
    }

    pub fn into_view(self) -> Submatrix<'a> {
        self.0
    }

    #[inline(always)]
    pub fn part(&mut self, rows: Range<usize>, cols: Range<usize>) -> SubmatrixMut<'_> {
        SubmatrixMut(self.0.part(rows, cols))
    }

    #[inline(always)]
    pub fn whole(&mut self) -> SubmatrixMut<'_> {
        SubmatrixMut(self.0)
    }

    #[inline(always)]
    pub fn split_at_row(self, row: usize) -> (SubmatrixMut<'a>, SubmatrixMut<'a>) {
        let Submatrix { rows, cols, .. } = self.0;
        (SubmatrixMut(self.0.part(0..row, 0..cols)), SubmatrixMut(self.0.part(row..rows, 0..cols)))
    }

    /// The runs of rows between the cuts, which rise from zero.
    pub fn cut_rows(self, cuts: impl Iterator<Item = usize>) -> impl Iterator<Item = SubmatrixMut<'a>> {
        let (whole, mut top) = (self.0, 0);
        cuts.skip(1).map(move |end| SubmatrixMut(whole.part(std::mem::replace(&mut top, end)..end, 0..whole.cols)))
    }

    #[inline(always)]
    pub fn split_at_col(self, col: usize) -> (SubmatrixMut<'a>, SubmatrixMut<'a>) {
        let Submatrix { rows, cols, .. } = self.0;
        (SubmatrixMut(self.0.part(0..rows, 0..col)), SubmatrixMut(self.0.part(0..rows, col..cols)))
    }

    #[inline(always)]
    pub fn column(&mut self, col: usize) -> &mut [f64] {
        let Submatrix { start, rows, cols, stride, .. } = self.0;
        assert!(col < cols);
        // SAFETY: the column lies within the block, which came from a unique reference.
        unsafe { std::slice::from_raw_parts_mut(start.wrapping_add(col * stride).cast_mut(), rows) }
    }
}
