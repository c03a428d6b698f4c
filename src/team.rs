//! Sharing one algorithm's short parallel loops with the threads that have been told to help it.
//!
//! A pass can take a few microseconds, so helpers spin on a counter instead of sleeping. The leader
//! never waits for a helper to arrive: it takes any shard that nobody has claimed. Each thread
//! begins with its own run of shards, which stays in its cache from pass to pass. What a shard
//! computes must not depend on who runs it; then no result depends on the number of threads.
//!
//! Nothing here counts on a processor that keeps stores in order. The store of the job publishes the shards' inputs,
//! and a helper's leaving publishes their outputs; both are sequentially consistent. The relaxed counters only deal out
//! numbers. ThreadSanitizer checks this against the language's memory model, whatever machine it runs on.

use crate::contain::{contain, lock};
use crossbeam_utils::{Backoff, CachePadded};
use std::sync::Mutex;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};

struct Job<'a> {
    shard: &'a (dyn Fn(usize) + Sync),
    shards: usize,
    /// For each hand: how many shards of its run are claimed.
    claimed: &'a [CachePadded<AtomicUsize>],
    panicked: AtomicBool,
}

impl Job<'_> {
    /// Never unwinds, so the leader always waits for its helpers before the job goes out of scope.
    fn work(&self, rank: usize) {
        let hands = self.claimed.len();
        let claim_all = || {
            for hand in (0..hands).map(|offset| (rank + offset) % hands) {
                let (start, end) = (hand * self.shards / hands, (hand + 1) * self.shards / hands);
                while start + self.claimed[hand].load(Relaxed) < end {
                    let next = start + self.claimed[hand].fetch_add(1, Relaxed);
                    if next < end {
                        (self.shard)(next);
                    }
                }
            }
        };
        if rank < hands && contain(claim_all).is_err() {
            self.panicked.store(true, SeqCst);
        }
    }
}

#[derive(Debug, Default)]
struct Notice {
    /// The running job, or null. It stays valid while `inside` is not zero.
    job: AtomicPtr<()>,
    issue: AtomicUsize,
}

#[derive(Debug, Default)]
pub struct Team {
    notice: CachePadded<Notice>,
    inside: CachePadded<AtomicUsize>,
    /// The leader holds this for as long as its job runs, so a loop within a shard is not shared again.
    counters: Mutex<Vec<CachePadded<AtomicUsize>>>,
    helpers: AtomicUsize,
}

/// A pointer that shards may share because each touches its own part.
struct Shared<T>(*mut T);
// SAFETY: the users below hand each element to one shard, which is as good as sending it.
unsafe impl<T: Send> Sync for Shared<T> {}

impl<T> Shared<T> {
    fn at(&self, offset: usize) -> *mut T {
        self.0.wrapping_add(offset)
    }
}

impl Team {
    /// Says how many threads are calling [`Team::help`], with ranks from 1.
    pub fn expect_helpers(&self, count: usize) {
        self.helpers.store(count, Relaxed);
    }

    pub fn helpers(&self) -> usize {
        self.helpers.load(Relaxed)
    }

    /// Calls `work` on each item.
    pub fn each<T: Send>(&self, items: &mut [T], work: impl Fn(&mut T) + Sync) {
        let first = Shared(items.as_mut_ptr());
        // SAFETY: `run` passes each index below the length once, and `items` stays borrowed until it returns.
        self.run(items.len(), &|k| work(unsafe { &mut *first.at(k) }));
    }

    /// Calls `work` on each item with its part of `whole`: item `k` has `cuts[k]..cuts[k + 1]`.
    pub fn each_with<T: Send, U: Send>(
        &self,
        items: &mut [T],
        whole: &mut [U],
        cuts: &[usize],
        work: impl Fn(&mut T, &mut [U]) + Sync,
    ) {
        self.each_over(items, whole, |k| cuts[k], work);
    }

    /// The same, with cuts that a function gives. It must give the same each time.
    pub fn each_over<T: Send, U: Send>(
        &self,
        items: &mut [T],
        whole: &mut [U],
        cut: impl Fn(usize) -> usize + Sync,
        work: impl Fn(&mut T, &mut [U]) + Sync,
    ) {
        let first = Shared(items.as_mut_ptr());
        // SAFETY: as in `each`.
        self.over(whole, items.len(), cut, |k, part| work(unsafe { &mut *first.at(k) }, part));
    }

    /// Calls `work` with the number and the elements of each of `count` such parts.
    pub fn over<U: Send>(
        &self,
        whole: &mut [U],
        count: usize,
        cut: impl Fn(usize) -> usize + Sync,
        work: impl Fn(usize, &mut [U]) + Sync,
    ) {
        assert!((0..=count).map(&cut).is_sorted() && cut(count) <= whole.len());
        let base = Shared(whole.as_mut_ptr());
        self.run(count, &|k| {
            // SAFETY: `run` passes each number once, and the assertion shows that the parts are disjoint
            // and inside `whole`.
            work(k, unsafe { std::slice::from_raw_parts_mut(base.at(cut(k)), cut(k + 1) - cut(k)) });
        });
    }

    /// The same, and adds up what the calls return.
    pub fn sum_over<U: Send>(
        &self,
        whole: &mut [U],
        count: usize,
        cut: impl Fn(usize) -> usize + Sync,
        work: impl Fn(usize, &mut [U]) -> usize + Sync,
    ) -> usize {
        let sum = AtomicUsize::new(0);
        self.over(whole, count, cut, |k, part| _ = sum.fetch_add(work(k, part), Relaxed));
        sum.into_inner()
    }

    fn run(&self, shards: usize, shard: &(dyn Fn(usize) + Sync)) {
        let hands = shards.min(self.helpers() + 1);
        let Some(Ok(mut counters)) = (hands > 1).then(|| self.counters.try_lock()) else {
            return (0..shards).for_each(shard);
        };
        counters.clear();
        counters.resize_with(hands, Default::default);
        let job = Job { shard, shards, claimed: &counters, panicked: AtomicBool::new(false) };
        self.notice.job.store(std::ptr::from_ref(&job).cast_mut().cast(), SeqCst);
        self.notice.issue.fetch_add(1, SeqCst);
        job.work(0);
        self.notice.job.store(std::ptr::null_mut(), SeqCst);
        let backoff = Backoff::new();
        while self.inside.load(SeqCst) != 0 {
            backoff.snooze();
        }
        let panicked = job.panicked.into_inner();
        drop(counters);
        assert!(!panicked, "a shard panicked");
    }

    /// Joins the running loop if it is not the one last `seen`. Returns whether there was a new one.
    pub fn help(&self, rank: usize, seen: &mut usize) -> bool {
        let issue = self.notice.issue.load(SeqCst);
        if std::mem::replace(seen, issue) == issue {
            return false;
        }
        self.inside.fetch_add(1, SeqCst);
        // SAFETY: the leader clears the pointer and then waits for `inside` to be zero, so a job
        // that is seen after the increment outlives the decrement.
        if let Some(job) = unsafe { self.notice.job.load(SeqCst).cast::<Job>().as_ref() } {
            job.work(rank);
        }
        self.inside.fetch_sub(1, SeqCst);
        true
    }
}

/// Working storage that shards borrow, so there are only as many as run at once.
#[derive(Default)]
pub struct Spares<T>(Mutex<Vec<T>>);

impl<T: Default> Spares<T> {
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let mut spare = lock(&self.0).pop().unwrap_or_default();
        let outcome = work(&mut spare);
        lock(&self.0).push(spare);
        outcome
    }
}

/// The shards of a loop of so many grains, each of which is worth handing out. Beyond `PLENTY` both their number and
/// their size grow as the root of the work. The number is even, so that two threads get halves.
pub fn shard_count(grains: usize) -> usize {
    const PLENTY: usize = 32;
    (grains.min((PLENTY * grains).isqrt()) & !1).max(1)
}

/// Cuts `0..count` into shards of equal weight, and of a `grain` or more.
pub fn cuts(count: usize, weight: impl Fn(usize) -> usize, grain: usize) -> Vec<usize> {
    equal_cuts(count, &weight, shard_count((0..count).map(&weight).sum::<usize>() / grain))
}

/// Cuts `0..count` into no more than so many runs of equal weight.
pub fn equal_cuts(count: usize, weight: impl Fn(usize) -> usize, runs: usize) -> Vec<usize> {
    let total: usize = (0..count).map(&weight).sum();
    let (mut cuts, mut sum) = (vec![0], 0);
    for item in 0..count.saturating_sub(1) {
        sum += weight(item);
        if sum * runs >= total * cuts.len() && cuts.len() < runs {
            cuts.push(item + 1);
        }
    }
    cuts.push(count);
    cuts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_shard_runs_once_whoever_helps() {
        let (team, done) = (&Team::default(), &AtomicBool::new(false));
        team.expect_helpers(3);
        std::thread::scope(|scope| {
            for rank in 1..3 {
                scope.spawn(move || {
                    let mut seen = 0;
                    while !done.load(Relaxed) {
                        if !team.help(rank, &mut seen) {
                            std::thread::yield_now();
                        }
                    }
                });
            }
            let (mut counts, mut whole) = (vec![0; 7], vec![0; 20]);
            for _ in 0..5000 {
                team.each_with(&mut counts, &mut whole, &[0, 1, 1, 5, 9, 10, 18, 20], |count, part| {
                    *count += 1;
                    part.iter_mut().for_each(|value| *value += 1);
                });
            }
            let failed = contain(|| team.each(&mut [0; 7], |_| panic!("on purpose")));
            done.store(true, Relaxed);
            assert!(counts.iter().chain(&whole).all(|&count| count == 5000));
            assert!(failed.is_err(), "a shard's panic reaches the leader");
        });
    }
}
