//! Work that an algorithm shares with its team, and the count of what more threads would gain.

use super::{Checkpoint, Halt};
use crate::system::machine;
use crate::team::shard_count;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Poll, Waker};

/// The least work that is worth a shard of a loop that runs only now and then.
const GRAIN: usize = 40_000;
/// The work of each of several algorithms that run together, between two waits for the slowest.
const ROUND: u64 = 2_000_000;
/// The machine for which the counts predict what more threads would gain.
const MANY_THREADS: usize = 16;
/// An algorithm that has shared no loop for this much work has no more use for helpers.
const SERIAL_STRETCH: u64 = 20_000_000;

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

/// What an algorithm's parallel loops have shown.
#[derive(Debug, Default)]
pub(super) struct Loops {
    /// Their work off the longest path.
    spreadable: AtomicU64,
    /// The most parts that one has had since the last serial stretch, and the work after the latest.
    width: AtomicUsize,
    last_shared: AtomicU64,
    /// Whether the algorithm is a [`Part`], whose work counts for another.
    is_part: bool,
}

/// One of several algorithms that run together.
struct Part<F: Future> {
    place: usize,
    algorithm: Pin<Box<F>>,
    checkpoint: Arc<Checkpoint>,
    outcome: Option<F::Output>,
}

impl<F: Future> Part<F> {
    fn run_a_round(&mut self) {
        self.checkpoint.slice_start.store(0, Relaxed);
        self.checkpoint.work.store(0, Relaxed);
        while self.outcome.is_none() && self.checkpoint.work() < ROUND {
            if let Poll::Ready(outcome) = self.algorithm.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
                self.outcome = Some(outcome);
            }
        }
    }
}

impl Checkpoint {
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
        self.loops.spreadable.store(self.loops.spreadable.load(Relaxed) + (work - longest_part) as u64, Relaxed);
        if !self.loops.is_part {
            machine::observe_loop(work, parts, self.team.helpers());
        }
        if parts > 1 {
            self.loops.width.store(self.width().max(parts), Relaxed);
            self.loops.last_shared.store(self.work() + work as u64, Relaxed);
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
        let start = |(place, item)| {
            let loops = Loops { is_part: true, ..Loops::default() };
            let checkpoint = Arc::new(Checkpoint { loops, ..Checkpoint::default() });
            Part { place, algorithm: Box::pin(algorithm(item, checkpoint.clone())), checkpoint, outcome: None }
        };
        let mut parts: Vec<Part<F>> = items.into_iter().enumerate().map(start).collect();
        let mut outcomes: Vec<Option<T>> = parts.iter().map(|_| None).collect();
        while !parts.is_empty() {
            self.team.each(&mut parts, Part::run_a_round);
            let works = parts.iter().map(|part| part.checkpoint.work() as usize);
            let (work, longest) = (works.clone().sum::<usize>(), works.fold(1, usize::max));
            for part in parts.extract_if(.., |part| part.outcome.is_some()) {
                outcomes[part.place] = part.outcome.transpose()?;
            }
            let equal_parts = (work + longest / 2) / longest;
            self.pass_shared(work, equal_parts).await?;
        }
        Ok(outcomes.into_iter().flatten().collect())
    }

    /// How many threads its loops can use at present.
    pub fn width(&self) -> usize {
        let is_current = self.work() < self.loops.last_shared.load(Relaxed) + SERIAL_STRETCH;
        if is_current { self.loops.width.load(Relaxed).max(1) } else { 1 }
    }

    pub fn count(&self) -> Count {
        Count { work: self.work(), span: self.work().saturating_sub(self.loops.spreadable.load(Relaxed)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::checkpoint::{complete, drive};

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
