//! Lines that have been deleted, but are still counted by something that has yet to be renumbered.

/// Their old numbers, in rising order. A *place* counts only the lines that are left.
#[derive(Debug, Default)]
pub struct Gaps(Vec<usize>);

impl Gaps {
    pub fn numbers(&self) -> &[usize] {
        &self.0
    }

    /// The old number of the line at a place.
    #[inline]
    pub fn number_at(&self, place: usize) -> usize {
        let (mut before, mut most) = (0, self.0.len());
        while before < most {
            let middle = before.midpoint(most);
            let lines_before_it = self.0[middle] - middle;
            if lines_before_it <= place { before = middle + 1 } else { most = middle }
        }
        place + before
    }

    /// The place of the line with an old number, unless it is gone.
    pub fn place_of(&self, number: usize) -> Option<usize> {
        self.0.binary_search(&number).err().map(|before| number - before)
    }

    /// Deletes the lines at these places, which are in rising order.
    pub fn open(&mut self, places: &[usize]) {
        let new: Vec<usize> = places.iter().map(|&place| self.number_at(place)).collect();
        let mut end = self.0.len();
        self.0.resize(end + new.len(), 0);
        for (before, &number) in new.iter().enumerate().rev() {
            let at = self.0[..end].partition_point(|&old| old < number);
            self.0.copy_within(at..end, at + before + 1);
            (self.0[at + before], end) = (number, at);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::remove;

    #[test]
    fn places_and_old_numbers_follow_any_deletions() {
        for seed in 0..100 {
            let (mut rng, mut gaps) = (fastrand::Rng::with_seed(seed), Gaps::default());
            let mut left: Vec<usize> = (0..40).collect();
            while !left.is_empty() {
                let places: Vec<usize> = (0..left.len()).filter(|_| rng.u8(..5) == 0).collect();
                gaps.open(&places);
                remove(&mut left, &places);
                assert!(left.iter().enumerate().all(|(place, &number)| gaps.number_at(place) == number), "seed {seed}");
                assert!((0..40).all(|number| gaps.place_of(number) == left.iter().position(|&own| own == number)));
            }
        }
    }
}
