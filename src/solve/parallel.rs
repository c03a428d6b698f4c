//! Many solves side by side, on a pool that lives as long as the call.
//!
//! Each worker takes the next task until none is left. The calling thread is one of the workers, and between its
//! slices of work it serves the caller's limits and callbacks for all of them.

use crate::contain::{contain, lock};
use crate::error::{Error, Result};
use crate::options::Options;
use crate::pool::Pool;
use crate::race::Monitor;
use crate::results::Answer;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Condvar, Mutex};
use std::time::Duration;

/// How often the calling thread looks at the limits once it has no task left.
const WATCH_EVERY: Duration = Duration::from_millis(2);

#[derive(Default)]
struct Shared {
    next: AtomicUsize,
    finished: AtomicU64,
    stop: AtomicBool,
}

pub struct Worker<'l> {
    shared: &'l Shared,
    watch: &'l mut dyn FnMut(),
}

impl Worker<'_> {
    /// Solves, unless the workers are stopped first. A bug in one solve is that solve's error.
    pub fn solve(&mut self, options: &Options, solve: impl FnOnce(Monitor) -> Result<Answer>) -> Result<Answer> {
        let mut monitor = Monitor::new(options);
        monitor.interrupt = Some(&self.shared.stop);
        monitor.progress = Some(Box::new(|_| {
            (self.watch)();
            ControlFlow::Continue(())
        }));
        let answer = contain(|| solve(monitor));
        self.shared.finished.fetch_add(1, Relaxed);
        answer.unwrap_or_else(|panic| Err(Error::Internal(format!("internal error: {panic}"))))
    }

    /// Interrupts the solves of every worker, now and later.
    pub fn stop_all(&self) {
        self.shared.stop.store(true, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.shared.stop.load(Relaxed)
    }
}

/// Runs so many tasks on so many workers, and returns their outcomes in order. In a batch, so many solves
/// have `finished` before.
pub fn map<T: Send>(
    tasks: usize,
    workers: usize,
    monitor: &mut Monitor,
    finished: Option<u64>,
    task: impl Fn(usize, &mut Worker) -> T + Sync,
) -> Vec<T> {
    let (shared, mut unwinding) = (Shared::default(), None);
    let mut watch = || {
        let finished = finished.map_or(0, |before| before + shared.finished.load(Relaxed));
        // A callback's panic is the caller's, and must not pass for a failure of the solve that it came in.
        let proceeds = unwinding.is_none()
            && catch_unwind(AssertUnwindSafe(|| monitor.proceed(|progress| progress.finished = finished)))
                .unwrap_or_else(|panic| {
                    unwinding = Some(panic);
                    false
                });
        shared.stop.fetch_or(!proceeds, Relaxed);
    };
    let serve = |watch: &mut dyn FnMut()| {
        let mut worker = Worker { shared: &shared, watch };
        let places = std::iter::repeat_with(|| shared.next.fetch_add(1, Relaxed)).take_while(|&at| at < tasks);
        places.map(|at| (at, task(at, &mut worker))).collect::<Vec<_>>()
    };
    watch();
    // A channel would leave a handle of the calling thread allocated, which valgrind takes for a leak.
    let (ended, one_more) = (Mutex::new(Vec::new()), Condvar::new());
    let help = || {
        let served = catch_unwind(AssertUnwindSafe(|| serve(&mut || {})));
        lock(&ended).push(served);
        one_more.notify_one();
    };
    let helpers = Pool::new(workers.min(tasks).saturating_sub(1));
    let own = match helpers.start() {
        None => serve(&mut watch),
        Some(pool) => pool.in_place_scope(|scope| {
            scope.spawn_broadcast(|_, _| help());
            let (own, others) = (serve(&mut watch), pool.current_num_threads());
            while lock(&ended).len() < others {
                drop(one_more.wait_timeout_while(lock(&ended), WATCH_EVERY, |ended| ended.len() < others));
                watch();
            }
            own
        }),
    };
    let served = std::iter::once(Ok(own)).chain(std::mem::take(&mut *lock(&ended)));
    let mut outcomes: Vec<_> = served.flat_map(|served| served.unwrap_or_else(|panic| resume_unwind(panic))).collect();
    if let Some(panic) = unwinding {
        resume_unwind(panic);
    }
    outcomes.sort_unstable_by_key(|(at, _)| *at);
    outcomes.into_iter().map(|(_, outcome)| outcome).collect()
}
