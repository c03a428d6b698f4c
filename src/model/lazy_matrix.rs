//! A model's matrix by columns, whose edits wait until it is next read. Each edit then costs what it changes, and a run of them
//! one pass over the matrix.

use super::gaps::Gaps;
use crate::contain::lock;
use crate::linalg::{Matrix, try_reserve};
use hashbrown::HashMap;
use std::collections::TryReserveError;
use std::sync::{Mutex, OnceLock, PoisonError};

/// It is in one of the two places.
#[derive(Debug, Default)]
pub struct LazyMatrix {
    settled: OnceLock<Matrix>,
    edited: Mutex<Option<Edited>>,
}

/// An entry of zero has been removed. Deleted lines are still there, and the others have their old numbers.
#[derive(Debug, Default)]
struct Edited {
    /// With all the columns, and with room for the added entries.
    matrix: Matrix,
    /// Column, row and value.
    added: Vec<(u32, u32, f64)>,
    /// The places of the first so many of those, by column and row.
    places: HashMap<(u32, u32), usize>,
    indexed: usize,
    removed: usize,
    deleted_cols: Gaps,
    deleted_rows: Gaps,
    /// Its size at the first deletion.
    size_then: Option<usize>,
}

impl Edited {
    /// Unknown after a deletion.
    fn nonzeros(&self) -> Option<usize> {
        self.size_then.is_none().then(|| self.matrix.nonzeros() + self.added.len() - self.removed)
    }

    fn size(&self) -> usize {
        self.matrix.lines() + self.matrix.width + self.matrix.nonzeros() + self.added.len()
    }

    fn find(&mut self, col: usize, row: usize) -> Option<&mut f64> {
        let unindexed = self.added.iter().enumerate().skip(self.indexed);
        self.places.extend(unindexed.map(|(at, &(col, row, _))| ((col, row), at)));
        self.indexed = self.added.len();
        let in_place = self.matrix.line(col).position(|(i, value)| i == row && value != 0.0);
        match in_place {
            Some(at) => Some(&mut self.matrix.value[self.matrix.start[col] + at]),
            None => {
                Some(&mut self.added[*self.places.get(&(col as u32, row as u32))?].2).filter(|value| **value != 0.0)
            }
        }
    }

    fn settle(mut self) -> Matrix {
        if !self.added.is_empty() {
            self.added.sort_by_key(|&(col, ..)| col);
            self.matrix.insert_sorted(self.added.iter().map(|&(col, row, value)| (col as usize, row, value)));
        }
        if self.removed > 0 {
            self.matrix.drop_zeros();
        }
        if self.size_then.is_some() {
            self.matrix.delete(self.deleted_cols.numbers(), self.deleted_rows.numbers());
        }
        self.matrix
    }
}

impl LazyMatrix {
    pub fn nonzeros(&self) -> usize {
        let edited = || lock(&self.edited).as_ref().and_then(Edited::nonzeros);
        self.settled.get().map(Matrix::nonzeros).or_else(edited).unwrap_or_else(|| (**self).nonzeros())
    }

    /// Makes room for so many columns, with so many entries in them and so many in other columns.
    pub fn try_reserve(&mut self, cols: usize, own: usize, elsewhere: usize) -> Result<(), TryReserveError> {
        let Edited { matrix, added, .. } = self.edit();
        matrix.try_reserve(cols, added.len() + own + elsewhere)?;
        try_reserve(added, elsewhere)
    }

    /// Zero removes the entry.
    pub fn set(&mut self, col: usize, row: usize, value: f64) {
        let edited = self.edit();
        let (col, row) = (edited.deleted_cols.number_at(col), edited.deleted_rows.number_at(row));
        match edited.find(col, row) {
            Some(old) => {
                *old = value;
                edited.removed += usize::from(value == 0.0);
            }
            None if value != 0.0 => edited.added.push((col as u32, row as u32, value)),
            None => {}
        }
    }

    pub fn append_cols(&mut self, cols: &Matrix) {
        let Edited { matrix, deleted_rows, .. } = self.edit();
        (0..cols.lines())
            .for_each(|j| matrix.push_line(cols.line(j).map(|(i, value)| (deleted_rows.number_at(i), value))));
    }

    /// They are given by rows.
    pub fn append_rows(&mut self, rows: &Matrix) {
        let Edited { matrix, added, deleted_cols, .. } = self.edit();
        for i in 0..rows.lines() {
            added.extend(
                rows.line(i).map(|(j, value)| (deleted_cols.number_at(j) as u32, (matrix.width + i) as u32, value)),
            );
        }
        matrix.width += rows.lines();
    }

    /// Each list is in rising order.
    pub fn delete(&mut self, cols: &[usize], rows: &[usize]) {
        let edited = self.edit();
        edited.deleted_cols.open(cols);
        edited.deleted_rows.open(rows);
        let size = edited.size();
        // Lines that come and go must not pile up.
        if size > 2 * *edited.size_then.get_or_insert(size) {
            _ = &**self;
        }
    }

    fn edit(&mut self) -> &mut Edited {
        let (settled, edited) = (self.settled.take(), self.edited.get_mut().unwrap_or_else(PoisonError::into_inner));
        edited.get_or_insert_with(|| Edited { matrix: settled.unwrap_or_default(), ..Edited::default() })
    }
}

impl std::ops::Deref for LazyMatrix {
    type Target = Matrix;

    #[inline]
    fn deref(&self) -> &Matrix {
        self.settled.get_or_init(|| lock(&self.edited).take().unwrap_or_default().settle())
    }
}

impl std::ops::DerefMut for LazyMatrix {
    fn deref_mut(&mut self) -> &mut Matrix {
        _ = &**self;
        self.settled.get_mut().expect("reading has settled it")
    }
}

impl From<Matrix> for LazyMatrix {
    fn from(matrix: Matrix) -> LazyMatrix {
        LazyMatrix { settled: matrix.into(), edited: Mutex::default() }
    }
}

impl Clone for LazyMatrix {
    fn clone(&self) -> LazyMatrix {
        Matrix::clone(self).into()
    }
}

impl PartialEq for LazyMatrix {
    fn eq(&self, other: &LazyMatrix) -> bool {
        **self == **other
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::matrix;

    #[test]
    fn edits_that_wait_end_as_edits_that_do_not() {
        for seed in 0..200 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut eager = matrix(&mut rng, 3, 3, 2);
            let mut lazy = LazyMatrix::from(eager.clone());
            for _ in 0..60 {
                let (rows, cols) = (eager.width, eager.lines());
                match rng.u8(..12) {
                    0 => {
                        let new = matrix(&mut rng, rows, 1, 3);
                        eager.append_lines(&new);
                        lazy.append_cols(&new);
                    }
                    1 => {
                        let new = matrix(&mut rng, cols, 2, 3);
                        eager.append_indices(&new);
                        lazy.append_rows(&new);
                    }
                    2 => assert_eq!(*lazy, eager),
                    3 => assert_eq!(lazy.nonzeros(), eager.nonzeros(), "seed {seed}"),
                    4 => {
                        let [cols, rows] =
                            [cols, rows].map(|count| (0..count - 1).filter(|_| rng.u8(..4) == 0).collect::<Vec<_>>());
                        eager.delete(&cols, &rows);
                        lazy.delete(&cols, &rows);
                    }
                    _ => {
                        let (col, row, value) = (rng.usize(..cols), rng.usize(..rows), f64::from(rng.u8(..3)));
                        eager.set(col, row, value);
                        lazy.set(col, row, value);
                    }
                }
            }
            assert_eq!(*lazy, eager);
        }
    }

    #[test]
    fn rows_that_come_and_go_do_not_pile_up() {
        let mut rng = fastrand::Rng::with_seed(0);
        let (first, row) = (matrix(&mut rng, 5, 5, 2), matrix(&mut rng, 5, 1, 3));
        let mut lazy = LazyMatrix::from(first.clone());
        for _ in 0..1000 {
            lazy.append_rows(&row);
            lazy.delete(&[], &[5]);
            assert!(lazy.edit().size() < 100);
        }
        assert_eq!(*lazy, first);
    }
}
