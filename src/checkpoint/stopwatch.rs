//! Timing the pieces of an algorithm's set-up, for the report.

use super::Checkpoint;
use crate::contain::lock;
use crate::system::machine::Instant;
use std::collections::BTreeMap;

/// Seconds by the name of the piece.
pub type Laps = BTreeMap<&'static str, f64>;

pub struct Stopwatch<'a> {
    checkpoint: &'a Checkpoint,
    began: Instant,
}

impl Checkpoint {
    pub fn stopwatch(&self) -> Stopwatch<'_> {
        Stopwatch { checkpoint: self, began: Instant::now() }
    }

    pub fn laps(&self) -> Laps {
        lock(&self.laps).clone()
    }
}

impl Stopwatch<'_> {
    /// Adds the time since the last lap to a piece.
    pub fn lap(&mut self, piece: &'static str) {
        let began = std::mem::replace(&mut self.began, Instant::now());
        *lock(&self.checkpoint.laps).entry(piece).or_default() += began.elapsed().as_secs_f64();
    }
}
