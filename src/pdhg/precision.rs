//! The precision of the steps, on either device.
//!
//! The steps run in single precision on offsets from the anchor, and each restart recomputes the
//! anchor's residuals in double precision, as iterative refinement does. So single precision limits
//! only how small a step can be beside the distance since the anchor; before that limit is reached,
//! the steps change to double precision for good.

use super::{Measure, Run};

/// A step this small beside the distance from the anchor is only some eighty roundings of an `f32`.
const RESOLUTION: f64 = 5e-6;
/// After a shorter epoch the restart itself restores the precision; after a long crawl, not for long.
const LONG_EPOCH: u64 = 10_000;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Precision {
    #[default]
    Single,
    /// Single until the next restart.
    Exhausted,
    Double,
}

impl Precision {
    pub fn is_double(self) -> bool {
        self == Precision::Double
    }

    pub fn name(self) -> &'static str {
        if self.is_double() { "f64" } else { "f32" }
    }

    /// Asks for a restart if the run's last step was lost in rounding.
    pub fn observe(&mut self, measure: &mut Measure, run: Run) {
        measure.wants_restart = !self.is_double()
            && measure.last.primal.sqrt() < RESOLUTION * measure.primal_distance
            && measure.last.dual.sqrt() < RESOLUTION * measure.dual_distance;
        if measure.wants_restart && run.age >= LONG_EPOCH {
            *self = Precision::Exhausted;
        }
    }

    /// Whether the steps change to double precision now.
    pub fn changes_at_restart(&mut self) -> bool {
        let changes = *self == Precision::Exhausted;
        if changes {
            *self = Precision::Double;
        }
        changes
    }
}
