//! A vector stored densely, with a list of where its nonzeros are.

use super::{filled, with_room};

#[derive(Debug, Clone, Default)]
pub struct SparseVector {
    /// Zero wherever `index` does not point.
    pub value: Vec<f64>,
    pub index: Vec<u32>,
}

impl SparseVector {
    pub fn new(len: usize) -> SparseVector {
        SparseVector { value: filled(0.0, len), index: with_room(len) }
    }

    pub fn clear(&mut self) {
        if 6 * self.index.len() > self.value.len() {
            self.value.fill(0.0);
        } else {
            self.index.iter().for_each(|&i| self.value[i as usize] = 0.0);
        }
        self.index.clear();
    }

    /// Sets an entry that is zero so far.
    #[inline(always)]
    pub fn insert(&mut self, i: usize, value: f64) {
        self.value[i] = value;
        self.index.push(i as u32);
    }

    /// Lists the nonzeros in rising order, if there are enough of them to pay for a pass over all.
    pub fn order_if_dense(&mut self) {
        if 16 * self.index.len() > self.value.len() {
            self.index.resize(self.index.len() + 1, 0);
            let mut count = 0;
            for (i, &value) in self.value.iter().enumerate() {
                self.index[count] = i as u32;
                count += usize::from(value != 0.0);
            }
            self.index.truncate(count);
        }
    }

    pub fn count(&self) -> usize {
        self.index.len()
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        self.index.iter().map(|&i| (i as usize, self.value[i as usize]))
    }

    pub fn squared_norm(&self) -> f64 {
        self.iter().map(|(_, v)| v * v).sum()
    }
}
