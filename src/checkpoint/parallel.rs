//! Work that an algorithm shares with its team, and the count of what more threads would gain.

use super::{Boxed, Checkpoint, Halt};
use crate::system::machine;
use crate::team::shard_count;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Poll, Waker};

/// The least work that is worth a shard of a loop that runs only now and then.
const GRAIN: usize = 40_000;
/// The same for whole steps or algorithms side by side, for which a thread may have to start.
const WORTH_A_THREAD: usize = 500_000;
/// The work of each of several algorithms that run together, between two waits for the slowest.
const ROUND: u64 = 2_000_000;
/// So many of them are under way at a time, which limits their memory.
const AT_ONCE: usize = 32;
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
    /// Of its last round.
    work: usize,
    outcome: Option<F::Output>,
}

impl<F: Future> Part<F> {
    fn run_a_round(&mut self) {
        let began = self.checkpoint.work();
        while self.outcome.is_none() && self.checkpoint.work() < began + ROUND {
            if let Poll::Ready(outcome) = self.algorithm.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
                self.outcome = Some(outcome);
            }
        }
        self.work = (self.checkpoint.work() - began) as usize;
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

    /// Runs two steps side by side if a helper is at hand, for a caller that passes their `work` later. A large pair makes the race
    /// start its threads, but does not add to the algorithm's [width](Checkpoint::width).
    pub fn both<A: Send, B: Send>(
        &self,
        work: usize,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if work < WORTH_A_THREAD {
            return (first(), second());
        }
        let (mut steps, mut outcomes) = ((Some(first), Some(second)), (None, None));
        let mut calls: [&mut (dyn FnMut() + Send); 2] =
            [&mut || outcomes.0 = steps.0.take().map(|step| step()), &mut || {
                outcomes.1 = steps.1.take().map(|step| step())
            }];
        self.team.each(&mut calls, |call| call());
        self.count_shared(work, 2);
        outcomes.0.zip(outcomes.1).expect("the team runs every shard")
    }

    fn count_shared(&self, work: usize, parts: usize) {
        let longest_part = work / parts.clamp(1, MANY_THREADS);
        self.loops.spreadable.store(self.loops.spreadable.load(Relaxed) + (work - longest_part) as u64, Relaxed);
        if !self.loops.is_part {
            machine::observe_loop(work, parts, self.team.helpers());
        }
    }

    fn note_shared(&self, work: usize, parts: usize) {
        self.count_shared(work, parts);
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
        let start = |item| {
            let own = Checkpoint::for_a_part();
            (algorithm(item, own.clone()), own)
        };
        let all: Vec<_> = items.into_iter().map(start).collect();
        self.run_parts(all.into_iter()).await
    }

    /// The same for two algorithms of different kinds.
    pub async fn join<A: Send, B: Send, F, G>(
        &self,
        first: impl FnOnce(Arc<Checkpoint>) -> F,
        second: impl FnOnce(Arc<Checkpoint>) -> G,
    ) -> Result<(A, B), Halt>
    where
        F: Future<Output = Result<A, Halt>> + Send,
        G: Future<Output = Result<B, Halt>> + Send,
    {
        let (mut outcomes, own) = ((None, None), [Checkpoint::for_a_part(), Checkpoint::for_a_part()]);
        let (first, second) = (first(own[0].clone()), second(own[1].clone()));
        let algorithms: [Boxed<Result<(), Halt>>; 2] = [
            Box::pin(async { first.await.map(|outcome| outcomes.0 = Some(outcome)) }),
            Box::pin(async { second.await.map(|outcome| outcomes.1 = Some(outcome)) }),
        ];
        self.run_parts(algorithms.into_iter().zip(own)).await?;
        Ok(outcomes.0.zip(outcomes.1).expect("both have ended"))
    }

    fn for_a_part() -> Arc<Checkpoint> {
        Arc::new(Checkpoint { loops: Loops { is_part: true, ..Loops::default() }, ..Checkpoint::default() })
    }

    async fn run_parts<T: Send, F>(&self, all: impl Iterator<Item = (F, Arc<Checkpoint>)>) -> Result<Vec<T>, Halt>
    where
        F: Future<Output = Result<T, Halt>> + Send,
    {
        let part = |(place, (algorithm, checkpoint))| Part {
            place,
            algorithm: Box::pin(algorithm),
            checkpoint,
            work: 0,
            outcome: None,
        };
        let mut parts: Vec<Part<F>> = all.enumerate().map(part).collect();
        let mut outcomes: Vec<Option<T>> = parts.iter().map(|_| None).collect();
        while !parts.is_empty() {
            let running = parts.len().min(AT_ONCE);
            self.team.each(&mut parts[..running], Part::run_a_round);
            let (work, longest) =
                parts[..running].iter().fold((0, 1), |(sum, most), part| (sum + part.work, part.work.max(most)));
            for part in parts.extract_if(..running, |part| part.outcome.is_some()) {
                outcomes[part.place] = part.outcome.transpose()?;
            }
            let equal_parts = if work < WORTH_A_THREAD { 1 } else { (work + longest / 2) / longest };
            self.pass_shared(work, equal_parts).await?;
        }
        Ok(outcomes.into_iter().flatten().collect())
    }

    /// Whether it has shared any work.
    pub fn has_shared(&self) -> bool {
        self.loops.spreadable.load(Relaxed) > 0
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
