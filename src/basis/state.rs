//! What a basis knows of one variable.

use crate::linalg::dense::greater;
use crate::model::BasisStatus;

/// As a number, the two lowest bits say whether the variable may rise and whether it may fall.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum State {
    Fixed = 0,
    AtLower = 1,
    AtUpper = 2,
    /// Nonbasic between its bounds: a free variable, or one that crossover has yet to push.
    Between = 3,
    Basic = 4,
}

impl State {
    #[inline(always)]
    pub fn may_move(self, up: bool) -> bool {
        self as u8 & (2 - u8::from(up)) != 0
    }

    #[inline(always)]
    pub fn is_movable(self) -> bool {
        self as u8 & 3 != 0
    }

    /// By how much this reduced cost invites a move that the state allows.
    #[inline(always)]
    pub fn dual_violation(self, dual: f64) -> f64 {
        f64::from_bits(dual.abs().to_bits() & u64::from(self.may_move(dual < 0.0)).wrapping_neg())
    }

    /// A variable with equal bounds is at its lower.
    #[inline(always)]
    pub fn status(self) -> BasisStatus {
        use BasisStatus::*;
        [AtLower, AtLower, AtUpper, AtZero, Basic][self as usize]
    }
}

/// What the ratio tests and the dual pricing read of a basic variable, side by side.
#[derive(Debug, Clone, Copy)]
pub struct Basic {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Basic {
    #[inline(always)]
    pub fn violation(&self) -> f64 {
        greater(self.lower - self.value, self.value - self.upper)
    }
}
