//! The one call through which an algorithm meets the outside world.
//!
//! An algorithm is a plain `async` loop that calls `checkpoint.pass(work).await?`. The call counts
//! the work, suspends the loop after each slice of it, and fails once the loop has to stop. Whoever
//! polls the loop decides when and on which thread it goes on. There is no runtime and no waker.

mod parallel;
mod stopwatch;

pub use parallel::Count;

use crate::contain::lock;
use crate::team::Team;
use crossbeam_utils::atomic::AtomicCell;
use parallel::Loops;
use std::future::{Future, poll_fn};
use std::pin::pin;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

/// Work between two suspensions. A unit of work is meant to take about a nanosecond.
pub const SLICE: u64 = 200_000;

/// Why an algorithm ended without an answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Halt {
    /// It was told to stop.
    Stopped,
    /// A large array could not be allocated.
    OutOfMemory,
    /// Round-off defeated it.
    Numerical,
    /// It needs more pivots than it is allowed.
    PivotLimit,
}

impl From<std::collections::TryReserveError> for Halt {
    fn from(_: std::collections::TryReserveError) -> Self {
        Halt::OutOfMemory
    }
}

/// One algorithm's work clock, stop flag and team. Only that algorithm advances the clock.
#[derive(Debug, Default)]
pub struct Checkpoint {
    work: AtomicU64,
    pub team: Arc<Team>,
    loops: Loops,
    slice_start: AtomicU64,
    stop: AtomicBool,
    is_waiting: AtomicBool,
    is_idle: AtomicBool,
    /// Iterations or pivots so far, for whoever watches.
    pub steps: AtomicU64,
    /// The violations that a simplex method has yet to remove, when it last counted them.
    pub violations: AtomicU64,
    /// The caller's objective where a simplex method stood when it last looked, if that means anything.
    pub objective: AtomicCell<Option<f64>>,
    /// The bytes that the model's size foretells, those in arrays that grow, and the most allowed if not zero.
    pub foreseen: AtomicUsize,
    held: AtomicUsize,
    pub allowance: AtomicUsize,
    lines: Mutex<Vec<String>>,
    laps: Mutex<stopwatch::Laps>,
    /// The present one, and the time of each.
    phases: Mutex<(Option<&'static str>, stopwatch::Laps)>,
}

impl Checkpoint {
    /// Counts `work`, and suspends the caller if that ends its slice.
    #[inline]
    pub async fn pass(&self, work: usize) -> Result<(), Halt> {
        let total = self.work() + work as u64;
        self.work.store(total, Relaxed);
        if total - self.slice_start.load(Relaxed) >= SLICE {
            self.slice_start.store(total, Relaxed);
            suspend().await;
        }
        if self.stop.load(Relaxed) { Err(Halt::Stopped) } else { Ok(()) }
    }

    /// All the work counted so far.
    pub fn work(&self) -> u64 {
        self.work.load(Relaxed)
    }

    /// Declares that the algorithm is about to hold `bytes` beyond what was foreseen. If that passes its allowance,
    /// it waits until whoever polls it has made room, or has stopped it.
    pub async fn hold(&self, bytes: usize) -> Result<(), Halt> {
        self.held.store(bytes, Relaxed);
        while self.lacks_memory() {
            self.wait().await?;
        }
        Ok(())
    }

    /// Gives up the rest of its turn, as it can do nothing until whoever polls it has acted.
    pub async fn wait(&self) -> Result<(), Halt> {
        self.pass(0).await?;
        self.is_waiting.store(true, Relaxed);
        suspend().await;
        self.is_waiting.store(false, Relaxed);
        self.pass(0).await
    }

    pub fn is_waiting(&self) -> bool {
        self.is_waiting.load(Relaxed)
    }

    /// Gives up its slice, as it waits for a device. It is to be polled again soon, but not at once.
    pub async fn idle(&self) -> Result<(), Halt> {
        self.is_idle.store(true, Relaxed);
        suspend().await;
        self.is_idle.store(false, Relaxed);
        self.pass(0).await
    }

    pub fn is_idle(&self) -> bool {
        self.is_idle.load(Relaxed)
    }

    pub fn lacks_memory(&self) -> bool {
        (1..self.bytes()).contains(&self.allowance.load(Relaxed))
    }

    /// The memory that it has, or waits for.
    pub fn bytes(&self) -> usize {
        self.foreseen.load(Relaxed) + self.held.load(Relaxed)
    }

    /// Leaves a line for the log, which only the calling thread may write.
    pub fn log(&self, line: String) {
        lock(&self.lines).push(line);
    }

    pub fn take_lines(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.lines))
    }

    /// Makes every later `pass` fail.
    pub fn stop(&self) {
        self.stop.store(true, Relaxed);
    }
}

/// An algorithm whose type is not known, and which may move between threads.
pub type Boxed<'a, T> = std::pin::Pin<Box<dyn Future<Output = T> + Send + 'a>>;

/// Hands control back to whoever polls the caller, once.
pub async fn suspend() {
    let mut resumed = false;
    poll_fn(|_| if std::mem::replace(&mut resumed, true) { Poll::Ready(()) } else { Poll::Pending }).await
}

/// Runs an algorithm to its end on this thread, calling `between` after each slice.
pub fn drive<T>(algorithm: impl Future<Output = T>, mut between: impl FnMut()) -> T {
    let mut algorithm = pin!(algorithm);
    loop {
        match algorithm.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(value) => return value,
            Poll::Pending => between(),
        }
    }
}

/// Runs an algorithm to its end on this thread.
pub fn complete<T>(algorithm: impl Future<Output = T>) -> T {
    drive(algorithm, || {})
}
