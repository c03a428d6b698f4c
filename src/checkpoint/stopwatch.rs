//! Timing the pieces of an algorithm, for the report: its set-up by the clock, and its phases by the slices that they take.

use super::{Checkpoint, suspend};
use crate::contain::lock;
use crate::system::machine::Instant;
use std::collections::BTreeMap;
use std::time::Duration;

/// Seconds by the name of the piece.
pub type Laps = BTreeMap<&'static str, f64>;

pub struct Stopwatch<'a> {
    checkpoint: &'a Checkpoint,
    began: Instant,
}

impl Checkpoint {
    /// Ends the slice, so that the next ones count for this phase.
    pub async fn begin_phase(&self, name: &'static str) {
        lock(&self.phases).0 = Some(name);
        suspend().await;
    }

    /// Runs a slice of the algorithm, and adds its time to the phase in which it began, if any.
    pub fn timed<T>(&self, slice: impl FnOnce() -> T) -> (T, Duration) {
        let (phase, began) = (lock(&self.phases).0, Instant::now());
        let (outcome, time) = (slice(), began.elapsed());
        phase.inspect(|name| *lock(&self.phases).1.entry(name).or_default() += time.as_secs_f64());
        (outcome, time)
    }

    pub fn phases(&self) -> Laps {
        lock(&self.phases).1.clone()
    }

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
