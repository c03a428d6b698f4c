//! What a device must do for PDHG. The calls are coarse, so that a back end can fuse as it likes.

use crate::checkpoint::{Boxed, Checkpoint, Halt};
use crate::model::{ErrorSums, Point};

/// Why a back end cannot go on.
#[derive(Debug, Clone, PartialEq)]
pub enum Fault {
    Halt(Halt),
    Device(String),
}

impl From<Halt> for Fault {
    fn from(halt: Halt) -> Fault {
        Fault::Halt(halt)
    }
}

impl From<String> for Fault {
    fn from(cause: String) -> Fault {
        Fault::Device(cause)
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Run {
    /// At least 1.
    pub count: u64,
    /// The steps since the anchor, before this run.
    pub age: u64,
    pub tau: f64,
    pub sigma: f64,
}

/// One step's `Δ = w⁺ − w`, in scaled units.
#[derive(Debug, Clone, Copy, Default)]
pub struct Movement {
    /// ‖Δx‖², ‖Δy‖² and Δy'AΔx
    pub primal: f64,
    pub dual: f64,
    pub cross: f64,
}

impl Movement {
    /// The length of the move in the norm in which PDHG is nonexpansive.
    pub fn error(&self, eta: f64, omega: f64) -> f64 {
        (omega * self.primal + self.dual / omega + 2.0 * eta * self.cross).max(0.0).sqrt()
    }

    pub fn stretch(&self) -> f64 {
        self.cross.abs() / (self.primal * self.dual).sqrt()
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Measure {
    /// Of the run's first step, which counts only just after a restart, and of its last.
    pub first: Movement,
    pub last: Movement,
    /// ‖x⁺ − x₀‖ and ‖y⁺ − y₀‖, in scaled units.
    pub primal_distance: f64,
    pub dual_distance: f64,
    /// Of `w⁺`, unscaled.
    pub errors: ErrorSums,
    /// The back end has a reason of its own to restart.
    pub wants_restart: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Which {
    /// The `w⁺` that was measured last.
    Latest,
    /// The one at the last [`Backend::keep`].
    Kept,
}

/// A new back end has its anchor, and both its iterates, at its starting point.
pub trait Backend: Send {
    /// For the log and the report.
    fn describe(&self) -> String;

    /// The memory traffic of a step, if it is known.
    fn bytes_per_step(&self) -> Option<usize> {
        None
    }

    /// Before the first run from an anchor: one step of power iteration. Returns ‖A'Av‖² / ‖Av‖², for the matrix as the step sizes scale it.
    fn power_step(&mut self, first: bool) -> Result<f64, Fault>;

    fn run<'s>(&'s mut self, run: Run, checkpoint: &'s Checkpoint) -> Boxed<'s, Result<(), Fault>>;

    /// Measures the last run.
    fn measure(&mut self) -> Result<Measure, Fault>;

    /// Moves the anchor, and the iterate, to the `w⁺` that was measured last, and adapts the step sizes to that move.
    fn restart<'s>(&'s mut self, checkpoint: &'s Checkpoint) -> Boxed<'s, Result<(), Fault>>;

    /// Remembers the latest iterate, on the device.
    fn keep(&mut self) -> Result<(), Fault>;

    /// Copies an iterate out, unscaled. A value on a bound is exactly on it.
    fn iterate(&mut self, which: Which) -> Result<Point, Fault>;
}
