//! The simulated machine: what work costs on it, and its clock.
//!
//! With `--cfg ccx_simulator` this stands in for `system::machine`. The algorithms run for real, one after the
//! other, and only the work that they count moves the clock.

use std::cell::Cell;
use std::time::Duration;

/// Nanoseconds for a unit of counted work, outside parallel loops and in them. With these, one thread's times come out
/// right on average.
const SERIAL_UNIT: f64 = 1.9;
const SHARED_UNIT: f64 = 1.15;
/// Nanoseconds to hand out a loop and to collect it, and so many more for each helper.
const SYNCHRONISATION: (f64, f64) = (1000.0, 100.0);
/// The bytes that a unit of work moves, outside parallel loops and in them, as if nothing stayed in a cache.
const BYTES_PER_UNIT: (f64, f64) = (2.0, 8.0);
/// Bytes for each nanosecond, or GB/s, for all the cores together.
const BANDWIDTH: f64 = 150.0;

thread_local! {
    static NOW: Cell<f64> = const { Cell::new(0.0) };
    /// The work of the loops that have not been charged yet, and their nanoseconds.
    static LOOPS: Cell<(f64, f64)> = const { Cell::new((0.0, 0.0)) };
}

/// There is a core for each thread that is asked for.
pub fn cores() -> usize {
    usize::MAX
}

/// A loop of so many equal parts lasts as long as the thread with the most of them takes.
pub fn observe_loop(work: usize, parts: usize, helpers: usize) {
    let hands = parts.clamp(1, helpers + 1);
    let longest = work as f64 * parts.div_ceil(hands).max(1) as f64 / parts.max(1) as f64;
    let synchronisation = if hands > 1 { SYNCHRONISATION.0 + SYNCHRONISATION.1 * (hands - 1) as f64 } else { 0.0 };
    let (all_work, nanoseconds) = LOOPS.get();
    LOOPS.set((all_work + work as f64, nanoseconds + SHARED_UNIT * longest + synchronisation));
}

/// What some work takes of its cores' time, and of the time of the memory that all cores share.
pub struct Charge {
    pub nanoseconds: f64,
    pub memory_nanoseconds: f64,
}

/// For work that includes the loops since the last charge.
pub fn charge(work: u64) -> Charge {
    let (shared, nanoseconds) = LOOPS.take();
    let serial = (work as f64 - shared).max(0.0);
    let bytes = BYTES_PER_UNIT.0 * serial + BYTES_PER_UNIT.1 * shared;
    Charge { nanoseconds: nanoseconds + SERIAL_UNIT * serial, memory_nanoseconds: bytes / BANDWIDTH }
}

pub fn advance(nanoseconds: f64) {
    NOW.set(NOW.get() + nanoseconds);
}

#[derive(Clone, Copy)]
pub struct Instant(f64);

impl Instant {
    pub fn now() -> Instant {
        Instant(NOW.get())
    }

    pub fn elapsed(self) -> Duration {
        Duration::from_secs_f64(1e-9 * (NOW.get() - self.0))
    }
}
