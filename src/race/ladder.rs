//! When an iterative method launches crossover attempts.

use crate::options::{Crossover, Options};

/// Targets within this share of each other are one: 1e-2 times 0.1 four times is not quite 1e-6.
const SAME: f64 = 1e-9;
/// PDHG has stalled when its best residual has not halved over this many steps and as many again
/// as it took to get there.
const PATIENCE: u64 = 4000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rung {
    /// The residual has passed this target.
    Target(f64),
    /// It has passed the last target, and the method is done.
    Final(f64),
    /// It has stopped falling. `worth_a_launch` if the best iterate is well past the last launch.
    Stall { worth_a_launch: bool },
}

impl Rung {
    /// A target as the report names it: `1e-03`, or `2.5e-03`.
    pub fn name(target: f64) -> String {
        let text = format!("{target:.1e}");
        let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        format!("{}e{:+03}", digits.trim_end_matches(".0"), exponent.parse::<i32>().unwrap_or(0))
    }
}

pub struct Ladder {
    target: f64,
    factor: f64,
    last: f64,
    concurrent: bool,
    pub best: f64,
    launched_at: f64,
    /// The residual and the step of the last real progress, and the step at which it counts as a stall.
    milestone: f64,
    stall_at: u64,
    pub stalled: bool,
}

impl Ladder {
    pub fn new(options: &Options) -> Ladder {
        Ladder {
            target: options.eps_cross,
            factor: options.eps_factor,
            last: options.eps_rel,
            concurrent: options.crossover == Crossover::Concurrent,
            best: f64::INFINITY,
            launched_at: f64::INFINITY,
            milestone: f64::INFINITY,
            stall_at: PATIENCE,
            stalled: false,
        }
    }

    /// The barrier method gains digits quickly at its end, and its early iterates are poor starts.
    /// So its one early attempt starts where PDHG's final one does.
    pub fn for_barrier(options: &Options) -> Ladder {
        let last = if options.crossover == Crossover::Off { options.eps_rel } else { 1e-3 * options.eps_rel };
        Ladder { target: options.eps_rel, factor: 1e-3, last, ..Ladder::new(options) }
    }

    /// Whether the best iterate is well past the last launch.
    pub fn is_worth_a_launch(&self) -> bool {
        self.best <= 0.5 * self.launched_at
    }

    /// The number of targets before the final one.
    pub fn launches(options: &Options) -> usize {
        ((options.eps_rel / options.eps_cross).ln() / options.eps_factor.ln() - SAME).ceil().max(0.0) as usize
    }

    /// Demands more of the final iterate, after one that turned out not to be good enough.
    pub fn tighten(&mut self) {
        self.last = 0.5 * self.last.min(self.best);
    }

    /// Passes every target down to `residual`, at which an attempt starts. Returns the last one passed.
    pub fn skip_to(&mut self, residual: f64) -> f64 {
        let passed = ((residual / self.target).ln() / self.factor.ln() + SAME).floor().max(-1.0);
        let target = self.target * self.factor.powf(passed);
        (self.target, self.launched_at) = (target * self.factor, residual);
        target
    }

    pub fn observe(&mut self, step: u64, residual: f64) -> Option<Rung> {
        self.best = self.best.min(residual);
        if residual <= self.last {
            return Some(Rung::Final(self.last));
        }
        if residual <= 0.5 * self.milestone && residual.is_finite() {
            (self.milestone, self.stall_at, self.stalled) = (residual, 2 * step + PATIENCE, false);
        }
        if self.concurrent && residual <= self.target {
            return Some(Rung::Target(self.skip_to(residual)));
        }
        if step < self.stall_at {
            return None;
        }
        (self.stall_at, self.stalled) = (2 * step, true);
        let worth_a_launch = self.concurrent && self.is_worth_a_launch();
        if worth_a_launch {
            self.launched_at = self.best;
        }
        Some(Rung::Stall { worth_a_launch })
    }
}
