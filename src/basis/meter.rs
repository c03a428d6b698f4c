//! The work and the pivots spent on one basis, on their way to the checkpoint.

use crate::checkpoint::{Checkpoint, Halt};
use crate::model::Lp;
use std::sync::atomic::Ordering::Relaxed;

pub struct Meter<'a> {
    pub checkpoint: &'a Checkpoint,
    /// Not yet passed to the checkpoint.
    pub work: usize,
    pub pivots: u64,
    steps: u64,
    /// No sane solve takes this many steps; one that cycles must not run for ever.
    most_steps: u64,
    /// The checkpoint's work at which this solve gives up.
    pub deadline: u64,
    /// What turns the objective into the caller's, while the costs and bounds are theirs.
    pub objective_unit: Option<f64>,
}

impl<'a> Meter<'a> {
    pub(super) fn new(lp: &Lp, checkpoint: &'a Checkpoint) -> Meter<'a> {
        let most_steps = 2000 + 50 * lp.variables() as u64;
        Meter {
            checkpoint,
            work: 30 * lp.variables(),
            pivots: 0,
            steps: 0,
            most_steps,
            deadline: u64::MAX,
            objective_unit: None,
        }
    }

    /// Tells whoever watches how many violations are left.
    pub fn report(&self, violations: usize) {
        self.checkpoint.violations.store(violations as u64, Relaxed);
    }

    /// A new solve begins, with a new allowance of steps and no deadline.
    pub fn renew(&mut self) {
        self.steps = 0;
        self.deadline = u64::MAX;
    }

    pub(super) async fn pass(&mut self, more_work: usize) -> Result<(), Halt> {
        self.steps += 1;
        if self.steps > self.most_steps || self.checkpoint.work() > self.deadline {
            return Err(Halt::Numerical);
        }
        self.checkpoint.steps.store(self.pivots, Relaxed);
        self.checkpoint.pass(std::mem::take(&mut self.work) + more_work + 100).await
    }
}
