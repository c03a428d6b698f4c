//! Moving a nonbasic variable along its column: Harris's ratio test, and the push that is built on it.

use crate::basis::{Exchange, FactoredBasis};
use crate::linalg::dense::{greater, lesser};

/// A push pivots on nothing smaller. It can afford to be choosy: the error that it leaves is one
/// more for the clean-up to remove.
pub const LEAST_PUSH_PIVOT: f64 = 1e-5;

/// A move of the variable whose column was solved for last.
#[derive(Clone, Copy)]
pub struct Move {
    /// 1 or −1.
    pub direction: f64,
    /// How far it can go by its own bounds.
    pub range: f64,
    /// By how much a basic variable may pass its bound.
    pub tolerance: f64,
}

impl Move {
    /// The position that blocks the move within its range, and the length until then, which is negative
    /// if that variable is beyond its bound.
    pub fn blocker(self, basis: &FactoredBasis, least_pivot: f64) -> Option<(usize, f64)> {
        let entries = basis.column().iter().filter(|(_, alpha)| alpha.abs() > least_pivot);
        let candidates = entries.map(|(position, alpha)| {
            let basic = &basis.basics()[position];
            let room = if alpha * self.direction > 0.0 { basic.value - basic.lower } else { basic.upper - basic.value };
            (position, alpha.abs(), room)
        });
        let relaxed = |(_, size, room): (usize, f64, f64)| greater(0.0, room + self.tolerance) / size;
        let bound = candidates.clone().map(relaxed).fold(f64::INFINITY, lesser);
        if bound >= self.range {
            return None;
        }
        let within = candidates.filter(|&(_, size, room)| room / size <= bound);
        within.reduce(|a, b| if b.1 > a.1 { b } else { a }).map(|(position, size, room)| (position, room / size))
    }

    /// Moves variable `j` from `value` until a basic one blocks it, and returns their exchange. If none
    /// does, nothing moves.
    pub fn push(self, basis: &mut FactoredBasis, j: usize, value: f64) -> Option<Exchange> {
        self.blocker(basis, LEAST_PUSH_PIVOT).map(|blocker| self.up_to(blocker, basis, j, value))
    }

    /// The same for a blocker that is known.
    pub fn up_to(self, (position, length): (usize, f64), basis: &mut FactoredBasis, j: usize, value: f64) -> Exchange {
        let (step, pivot) = (self.direction * length.max(0.0), basis.column().value[position]);
        basis.move_along_column(step, |_, _, _| {});
        Exchange { position, entering: j, pivot, value: value + step, leaves_at_upper: pivot * self.direction < 0.0 }
    }
}
