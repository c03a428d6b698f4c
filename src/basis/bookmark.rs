//! The basis that a caller has set last. One who sets it again will do so many times, as strong branching does, and a
//! copy of its factors then takes the place of a factorisation.

use super::FactoredBasis;
use crate::lu::FactorCopy;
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

    /// Shows it a basis that has just been factorised.
    pub fn offer(&mut self, basis: &FactoredBasis) {
        if self.is_revisited && self.marks(&Basis::of(basis.statuses(), basis.lp.n())) {
            self.copy = basis.factor.try_copy().map(|copy| (basis.header.clone(), copy));
        }
    }

    pub fn copy_for(&self, statuses: &Basis) -> Option<&(Vec<u32>, FactorCopy)> {
        self.copy.as_ref().filter(|_| self.marks(statuses))
    }

    fn marks(&self, statuses: &Basis) -> bool {
        self.statuses.as_ref().is_some_and(|own| own.has_basics_of(statuses))
    }
}
