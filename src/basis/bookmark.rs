//! The basis that a caller has set last. One who sets it again will do so many times, as strong branching does, and a
//! copy of its factors then takes the place of a factorisation.

use crate::lu::{Factor, FactorCopy};
use crate::model::Basis;

#[derive(Default)]
pub struct Bookmark {
    statuses: Option<Basis>,
    is_revisited: bool,
    /// The header and the factors.
    copy: Option<(Vec<u32>, FactorCopy)>,
}

impl Bookmark {
    pub fn visit(&mut self, statuses: &Basis) {
        self.is_revisited = self.marks(statuses);
        if !self.is_revisited {
            (self.statuses, self.copy) = (Some(statuses.clone()), None);
        }
    }

    /// Shows it the fresh factors of a basis.
    pub fn offer(&mut self, statuses: &Basis, header: &[u32], factor: &Factor) {
        if self.is_revisited && self.marks(statuses) {
            self.copy = factor.try_copy().map(|copy| (header.to_vec(), copy));
        }
    }

    /// Puts the factors of this basis in `factor` and returns their header, if it has them.
    pub fn restore(&self, statuses: &Basis, factor: &mut Factor) -> Option<Vec<u32>> {
        let (header, copy) = self.copy.as_ref().filter(|_| self.marks(statuses))?;
        factor.restore(copy);
        Some(header.clone())
    }

    fn marks(&self, statuses: &Basis) -> bool {
        self.statuses.as_ref().is_some_and(|own| own.has_basics_of(statuses))
    }
}
