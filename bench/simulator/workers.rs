//! The race's threads, simulated. With `--cfg ccx_simulator` this stands in for `race::workers`.
//!
//! In a turn, each task that the real scheduler has chosen runs until it has been charged the turn's length. The turn
//! lasts longer if the memory cannot serve them all in that time.

use super::budget::Budget;
use super::task::Allocation;
use crate::checkpoint::Checkpoint;
use crate::system::machine::{advance, charge};
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

/// In nanoseconds.
const TURN: f64 = 1e6;

pub struct Workers {
    cores: usize,
    used: usize,
    /// By the address of a task: how far its last slice reaches into the turns to come, and for how much of that time it
    /// takes the memory.
    overruns: HashMap<usize, (f64, f64)>,
}

pub fn with_workers<T>(budget: Budget, lead: impl FnOnce(&mut Workers) -> T) -> T {
    lead(&mut Workers { cores: budget.threads, used: 1, overruns: HashMap::new() })
}

pub fn with_helpers<T>(checkpoint: &Checkpoint, budget: Budget, lead: impl FnOnce() -> T) -> T {
    checkpoint.team.expect_helpers(budget.cores - 1);
    let outcome = lead();
    let charge = charge(checkpoint.work());
    advance(charge.nanoseconds.max(charge.memory_nanoseconds));
    outcome
}

impl Workers {
    pub fn count(&self) -> usize {
        self.used
    }

    pub fn usable(&self) -> usize {
        self.cores
    }

    pub fn run_turn(&mut self, allocations: &[Allocation]) {
        self.used = self.used.max(allocations.iter().map(|allocation| 1 + allocation.helpers).sum());
        let (mut memory_time, mut until_an_answer) = (0.0, f64::INFINITY);
        for Allocation { task, helpers } in allocations {
            let (busy, memory) = self.overruns.entry(Arc::as_ptr(task).addr()).or_default();
            let checkpoint = &task.channel.checkpoint;
            checkpoint.team.expect_helpers(*helpers);
            task.allowed_until.store(u64::MAX, SeqCst);
            while let before = checkpoint.work()
                && *busy < TURN
                && task.run_slice()
            {
                let charge = charge(checkpoint.work() - before);
                (*busy, *memory) = (*busy + charge.nanoseconds, *memory + charge.memory_nanoseconds);
            }
            if crate::contain::lock(&task.exit).as_ref().is_some_and(|exit| exit.result.is_ok()) {
                until_an_answer = until_an_answer.min(*busy);
            }
            let (spent, share) = (busy.min(TURN), (TURN / *busy).min(1.0));
            task.nanoseconds.fetch_add(spent as u64, Relaxed);
            memory_time += share * *memory;
            (*busy, *memory) = (*busy - spent, (1.0 - share) * *memory);
        }
        advance(if until_an_answer.is_finite() { until_an_answer } else { TURN.max(memory_time) });
    }
}
