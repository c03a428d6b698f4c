//! A model's matrix by columns, whose edits wait until it is next read. Each edit then costs what it changes, and a run of them
//! one pass over the matrix.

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

/// An entry of zero has been removed.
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
}

impl Edited {
    fn nonzeros(&self) -> usize {
        self.matrix.nonzeros() + self.added.len() - self.removed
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
        self.matrix
    }
}

impl LazyMatrix {
    pub fn nonzeros(&self) -> usize {
        let edited = || lock(&self.edited).as_ref().map(Edited::nonzeros);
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
        self.edit().matrix.append_lines(cols);
    }

    /// They are given by rows.
    pub fn append_rows(&mut self, rows: &Matrix) {
        let Edited { matrix, added, .. } = self.edit();
        for i in 0..rows.lines() {
            added.extend(rows.line(i).map(|(j, value)| (j as u32, (matrix.width + i) as u32, value)));
        }
        matrix.width += rows.lines();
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
                    _ => {
                        let (col, row, value) = (rng.usize(..cols), rng.usize(..rows), f64::from(rng.u8(..3)));
                        eager.set(col, row, value);
                        lazy.set(col, row, value);
                    }
                }
                assert_eq!(lazy.nonzeros(), eager.nonzeros(), "seed {seed}");
            }
            assert_eq!(*lazy, eager);
        }
    }
}
