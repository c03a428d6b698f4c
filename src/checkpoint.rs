//! The one call through which an algorithm meets the outside world.
//!
//! An algorithm is a plain `async` loop that calls `checkpoint.pass(work).await?`. The call counts
//! the work, suspends the loop after each slice of it, and fails once the loop has to stop. Whoever
//! polls the loop decides when and on which thread it goes on. There is no runtime and no waker.

use crate::contain::lock;
use crate::system::machine;
use crate::team::{Team, shard_count};
use crossbeam_utils::atomic::AtomicCell;
use std::future::{Future, poll_fn};
use std::pin::pin;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

/// Work between two suspensions. A unit of work is meant to take about a nanosecond.
pub const SLICE: u64 = 200_000;
/// The least work that is worth a shard of a loop that runs only now and then.
const GRAIN: usize = 40_000;
/// The work of each of several algorithms that run together, between two waits for the slowest.
const ROUND: u64 = 2_000_000;
/// The machine for which the counts predict what more threads would gain.
const MANY_THREADS: usize = 16;
/// An algorithm that has shared no loop for this much work has no more use for helpers.
const SERIAL_STRETCH: u64 = 20_000_000;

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

/// Some work, and the part of it on the longest path, if there were [`MANY_THREADS`].
#[derive(Debug, Clone, Copy, Default)]
pub struct Count {
    pub work: u64,
    pub span: u64,
}

impl std::ops::Add for Count {
    type Output = Count;

    fn add(self, other: Count) -> Count {
        Count { work: self.work + other.work, span: self.span + other.span }
    }
}

/// One algorithm's work clock, stop flag and team. Only that algorithm advances the clock.
#[derive(Debug, Default)]
pub struct Checkpoint {
    work: AtomicU64,
    spreadable: AtomicU64,
    pub team: Arc<Team>,
    /// The most parts that a loop has had since the last serial stretch, and the work after the latest such loop.
    width: AtomicUsize,
    last_shared: AtomicU64,
    slice_start: AtomicU64,
    /// Whether its work counts for another, which runs it [together](Checkpoint::together) with others.
    is_part: bool,
    stop: AtomicBool,
    is_waiting: AtomicBool,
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

    /// As [`Checkpoint::pass`], for work that was cut into so many parts for the team.
    #[inline]
    pub async fn pass_shared(&self, work: usize, parts: usize) -> Result<(), Halt> {
        self.note_shared(work, parts);
        self.pass(work).await
    }

    /// Calls `each` with every item and its number, on the team, and passes the `work` of it all.
    pub async fn each<T: Send>(
        &self,
        items: &mut [T],
        work: usize,
        each: impl Fn(usize, &mut T) + Sync,
    ) -> Result<(), Halt> {
        self.share(items, work, each);
        self.pass(work).await
    }

    /// The same for a caller that passes the work later.
    pub fn share<T: Send>(&self, items: &mut [T], work: usize, each: impl Fn(usize, &mut T) + Sync) {
        let (len, shards) = (items.len(), shard_count((work / GRAIN).min(items.len())));
        let cut = |shard: usize| shard * len / shards;
        self.team
            .over(items, shards, cut, |shard, items| (cut(shard)..).zip(items).for_each(|(at, item)| each(at, item)));
        self.note_shared(work, shards);
    }

    fn note_shared(&self, work: usize, parts: usize) {
        let longest_part = work / parts.clamp(1, MANY_THREADS);
        self.spreadable.store(self.spreadable.load(Relaxed) + (work - longest_part) as u64, Relaxed);
        if !self.is_part {
            machine::observe_loop(work, parts, self.team.helpers());
        }
        if parts > 1 {
            self.width.store(self.width().max(parts), Relaxed);
            self.last_shared.store(self.work() + work as u64, Relaxed);
        }
    }

    /// Runs an algorithm for each item, side by side on the team, and returns their outcomes in order. Each has a
    /// checkpoint of its own, whose work counts for this one. They are dropped if this one has to stop.
    pub async fn together<I, T: Send, F>(
        &self,
        items: impl IntoIterator<Item = I>,
        algorithm: impl Fn(I, Arc<Checkpoint>) -> F,
    ) -> Result<Vec<T>, Halt>
    where
        F: Future<Output = Result<T, Halt>> + Send,
    {
        let start = |(at, item)| {
            let own = Arc::new(Checkpoint { is_part: true, ..Checkpoint::default() });
            (at, Box::pin(algorithm(item, own.clone())), own, Poll::Pending)
        };
        let (mut parts, mut ended): (Vec<_>, Vec<_>) = (items.into_iter().enumerate().map(start).collect(), Vec::new());
        while !parts.is_empty() {
            self.team.each(&mut parts, |(_, part, own, outcome)| {
                while outcome.is_pending() && own.work() < ROUND {
                    *outcome = part.as_mut().poll(&mut Context::from_waker(Waker::noop()));
                }
            });
            let works = parts.iter().map(|(_, _, own, _)| own.take_work());
            let (work, longest) = works.fold((0, 1), |(sum, most), work| (sum + work, most.max(work)));
            for (at, .., outcome) in parts.extract_if(.., |(.., outcome)| outcome.is_ready()) {
                if let Poll::Ready(outcome) = outcome {
                    ended.push((at, outcome?));
                }
            }
            self.pass_shared(work, (work + longest / 2) / longest).await?;
        }
        ended.sort_by_key(|&(at, _)| at);
        Ok(ended.into_iter().map(|(_, outcome)| outcome).collect())
    }

    fn take_work(&self) -> usize {
        self.slice_start.store(0, Relaxed);
        self.work.swap(0, Relaxed) as usize
    }

    /// How many threads its loops can use at present.
    pub fn width(&self) -> usize {
        let is_current = self.work() < self.last_shared.load(Relaxed) + SERIAL_STRETCH;
        if is_current { self.width.load(Relaxed).max(1) } else { 1 }
    }

    pub fn count(&self) -> Count {
        Count { work: self.work(), span: self.work().saturating_sub(self.spreadable.load(Relaxed)) }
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

#[cfg(test)]
mod tests {
    use super::*;

    async fn count_to(rounds: usize, own: Arc<Checkpoint>) -> Result<usize, Halt> {
        for _ in 0..rounds {
            own.pass(ROUND as usize).await?;
        }
        Ok(rounds)
    }

    #[test]
    fn algorithms_that_run_together_keep_their_order_and_the_longest_is_the_span() {
        let checkpoint = Checkpoint::default();
        assert_eq!(complete(checkpoint.together([9, 2, 0, 5], count_to)), Ok(vec![9, 2, 0, 5]));
        let Count { work, span } = checkpoint.count();
        assert_eq!((work / ROUND, span.div_ceil(ROUND)), (16, 9));
    }

    #[test]
    fn they_all_end_with_a_stop() {
        let checkpoint = Checkpoint::default();
        assert_eq!(drive(checkpoint.together([usize::MAX; 3], count_to), || checkpoint.stop()), Err(Halt::Stopped));
    }
}
