//! The work and the pivots spent on one basis, on their way to the checkpoint.

use crate::checkpoint::{Checkpoint, Halt};
use crate::model::Lp;
use std::sync::atomic::Ordering::Relaxed;

/// The cost of a step is judged over so many passes over the model.
const WINDOW: u64 = 20;
/// The first steps are the dearest, and one often mends many violations, so the outlook can be so many times too high.
const OVERSTATED: u64 = 6;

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
    /// It gives up sooner if it looks like passing the deadline.
    pub looks_ahead: bool,
    outlook: Outlook,
    /// What turns the objective into the caller's, while the costs and bounds are theirs.
    pub objective_unit: Option<f64>,
}

/// From a nearly optimal basis, each violation takes about one step.
#[derive(Default)]
struct Outlook {
    /// The step at which those that were counted last would be gone.
    due: u64,
    /// The step and the work at which the present window began, and the work in one.
    mark: Option<(u64, u64)>,
    window: u64,
}

impl Outlook {
    /// Zero, but at the end of a window.
    fn work_to_go(&mut self, steps: u64, work: u64) -> u64 {
        let Some((first, began)) = self.mark.filter(|&(_, began)| work > began + self.window) else { return 0 };
        self.mark = Some((steps, work));
        self.due.saturating_sub(steps).saturating_mul((work - began) / (steps - first))
    }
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
            looks_ahead: false,
            outlook: Outlook { window: WINDOW * lp.pass_work() as u64, ..Outlook::default() },
            objective_unit: None,
        }
    }

    /// Tells whoever watches how many violations are left. So many more are put off until those are gone.
    pub fn report(&mut self, violations: usize, deferred: usize) {
        self.checkpoint.violations.store(violations as u64, Relaxed);
        self.outlook.due = self.steps + (violations + deferred) as u64;
        self.outlook.mark.get_or_insert((self.steps, self.checkpoint.work()));
    }

    /// A new solve begins, with a new allowance of steps and no deadline.
    pub fn renew(&mut self) {
        (self.steps, self.deadline, self.looks_ahead) = (0, u64::MAX, false);
        self.outlook.mark = None;
    }

    pub(super) async fn pass(&mut self, more_work: usize) -> Result<(), Halt> {
        self.steps += 1;
        let work = self.checkpoint.work();
        let to_go = if self.looks_ahead { self.outlook.work_to_go(self.steps, work) / OVERSTATED } else { 0 };
        if self.steps > self.most_steps || work + to_go > self.deadline {
            return Err(Halt::Numerical);
        }
        self.checkpoint.steps.store(self.pivots, Relaxed);
        self.checkpoint.pass(std::mem::take(&mut self.work) + more_work + 100).await
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::checkpoint::complete;
    use crate::testing::sizeable;

    #[test]
    fn one_that_looks_ahead_gives_up_early_only_if_its_violations_would_take_too_long() {
        let lp = Lp::of(&sizeable(0, 100).0);
        let steps_taken = |violations: usize, looks_ahead: bool| {
            let checkpoint = Checkpoint::default();
            let mut meter =
                Meter { deadline: 400 * lp.pass_work() as u64, looks_ahead, ..Meter::new(&lp, &checkpoint) };
            meter.report(violations, 0);
            (0..).take_while(|_| complete(meter.pass(lp.pass_work())).is_ok()).count()
        };
        assert!(steps_taken(300, true) > 300 && steps_taken(10_000, false) > 300);
        assert!(steps_taken(10_000, true) < 30);
    }
}
