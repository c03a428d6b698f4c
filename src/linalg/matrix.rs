//! A compressed sparse matrix. Its *lines* are its columns, or its rows if it holds a transpose.

use super::{copied, filled, try_reserve};

#[derive(Debug, PartialEq)]
pub struct Matrix {
    /// The length of each line: every index is below it.
    pub width: usize,
    pub start: Vec<usize>,
    pub index: Vec<u32>,
    pub value: Vec<f64>,
}

impl Clone for Matrix {
    fn clone(&self) -> Matrix {
        Matrix { width: self.width, start: copied(&self.start), index: copied(&self.index), value: copied(&self.value) }
    }
}

impl Default for Matrix {
    fn default() -> Self {
        Matrix::new(0)
    }
}

impl Matrix {
    /// A matrix with no lines yet.
    pub fn new(width: usize) -> Matrix {
        Matrix { width, start: vec![0], index: Vec::new(), value: Vec::new() }
    }

    #[inline]
    pub fn lines(&self) -> usize {
        self.start.len() - 1
    }

    #[inline]
    pub fn nonzeros(&self) -> usize {
        self.index.len()
    }

    pub fn bytes(&self) -> usize {
        12 * self.nonzeros() + 8 * self.lines()
    }

    #[inline]
    pub fn len_of(&self, line: usize) -> usize {
        self.start[line + 1] - self.start[line]
    }

    #[inline]
    pub fn slices(&self, line: usize) -> (&[u32], &[f64]) {
        let range = self.start[line]..self.start[line + 1];
        (&self.index[range.clone()], &self.value[range])
    }

    #[inline]
    pub fn line(&self, line: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + DoubleEndedIterator + Clone + '_ {
        let (index, value) = self.slices(line);
        index.iter().zip(value).map(|(&i, &v)| (i as usize, v))
    }

    pub fn try_reserve(&mut self, lines: usize, entries: usize) -> Result<(), std::collections::TryReserveError> {
        try_reserve(&mut self.start, lines)?;
        try_reserve(&mut self.index, entries)?;
        try_reserve(&mut self.value, entries)
    }

    pub fn push_line(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        for (i, v) in entries {
            self.index.push(i as u32);
            self.value.push(v);
        }
        self.start.push(self.index.len());
    }

    #[inline]
    pub fn dot(&self, line: usize, x: &[f64]) -> f64 {
        self.line(line).fold(0.0, |sum, (i, v)| sum + v * x[i])
    }

    /// `y += a · line`
    #[inline]
    pub fn add_line(&self, line: usize, a: f64, y: &mut [f64]) {
        for (i, v) in self.line(line) {
            y[i] += a * v;
        }
    }

    /// The sum of the lines, each times its weight.
    pub fn combine(&self, weights: &[f64]) -> Vec<f64> {
        let mut sum = filled(0.0, self.width);
        for (line, &weight) in weights.iter().enumerate().filter(|(_, w)| **w != 0.0) {
            self.add_line(line, weight, &mut sum);
        }
        sum
    }

    /// The magnitude of the terms of [`Matrix::dot`].
    pub fn dot_terms(&self, line: usize, x: &[f64]) -> f64 {
        self.line(line).map(|(i, v)| (v * x[i]).abs()).sum()
    }

    /// The magnitude of the terms of each sum of [`Matrix::combine`].
    pub fn combine_terms(&self, weights: &[f64]) -> Vec<f64> {
        let mut terms = filled(0.0, self.width);
        for (line, weight) in weights.iter().enumerate().filter(|(_, w)| **w != 0.0) {
            self.line(line).for_each(|(i, v)| terms[i] += (v * weight).abs());
        }
        terms
    }

    /// Whether every entry is an integer that an `i8` holds.
    pub fn fits_bytes(&self) -> bool {
        self.value.iter().all(|&value| f64::from(value as i8) == value)
    }

    pub fn transpose(&self) -> Matrix {
        self.transpose_of(0..self.lines())
    }

    /// The transpose of these lines, which are numbered in the order given.
    pub fn transpose_of(&self, lines: impl ExactSizeIterator<Item = usize> + Clone) -> Matrix {
        let width = lines.len();
        let mut start = filled(0, self.width + 2);
        for line in lines.clone() {
            for &i in self.slices(line).0 {
                start[i as usize + 2] += 1;
            }
        }
        for i in 2..start.len() {
            start[i] += start[i - 1];
        }
        let count = start[self.width + 1];
        let (mut index, mut value) = (filled(0, count), filled(0.0, count));
        for (place, line) in lines.enumerate() {
            for (i, v) in self.line(line) {
                let at = start[i + 1];
                start[i + 1] += 1;
                (index[at], value[at]) = (place as u32, v);
            }
        }
        start.pop();
        Matrix { width, start, index, value }
    }

    /// Multiplies each entry by the factors of its line and its index.
    pub fn scale(&mut self, by_line: &[f64], by_index: &[f64]) {
        for (line, factor) in by_line.iter().enumerate() {
            let range = self.start[line]..self.start[line + 1];
            for (value, &i) in self.value[range.clone()].iter_mut().zip(&self.index[range]) {
                *value = *value * factor * by_index[i as usize];
            }
        }
    }
}
