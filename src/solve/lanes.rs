//! Many solves side by side, on a rayon pool that lives as long as the call.
//!
//! Each *lane* takes the next task until none is left. The calling thread is one of the lanes, and between its
//! slices of work it serves the caller's limits and callbacks for all of them.

use super::{Answer, Monitor, Solver};
use crate::contain::contain;
use crate::error::{Error, Result};
use crate::race::{Observer, Standings};
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

/// How often the calling thread looks at the limits once it has no task left.
const WATCH_EVERY: Duration = Duration::from_millis(2);

#[derive(Default)]
struct Shared {
    next: AtomicUsize,
    finished: AtomicU64,
    stop: AtomicBool,
}

pub struct Lane<'l> {
    shared: &'l Shared,
    watch: &'l mut dyn FnMut(),
}

impl Lane<'_> {
    /// Solves, unless the lanes are stopped first. A bug in one solve is that solve's error.
    pub fn solve(&mut self, solver: Solver) -> Result<Answer> {
        let solver = solver.interrupted_by(&self.shared.stop).on_progress(|_| {
            (self.watch)();
            ControlFlow::Continue(())
        });
        let answer = contain(|| solver.solve());
        self.shared.finished.fetch_add(1, Relaxed);
        answer.unwrap_or_else(|panic| Err(Error::Internal(format!("internal error: {panic}"))))
    }

    /// Interrupts the solves of every lane, now and later.
    pub fn stop_all(&self) {
        self.shared.stop.store(true, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.shared.stop.load(Relaxed)
    }
}

/// Runs so many tasks on so many lanes, and returns their outcomes in order. In a batch, the monitor comes
/// with the number of solves that have ended before.
pub fn map<T: Send>(
    tasks: usize,
    lanes: usize,
    (monitor, finished): (&mut Monitor, Option<u64>),
    task: impl Fn(usize, &mut Lane) -> T + Sync,
) -> Vec<T> {
    let (shared, mut unwinding) = (Shared::default(), None);
    let mut watch = || {
        let finished = finished.map_or(0, |before| before + shared.finished.load(Relaxed));
        let standings = || Standings { finished, ..Standings::default() };
        // A callback's panic is the caller's, and must not pass for a failure of the solve that it came in.
        let proceeds = unwinding.is_none()
            && catch_unwind(AssertUnwindSafe(|| monitor.proceed(&standings))).unwrap_or_else(|panic| {
                unwinding = Some(panic);
                false
            });
        shared.stop.fetch_or(!proceeds, Relaxed);
    };
    let serve = |watch: &mut dyn FnMut()| {
        let mut lane = Lane { shared: &shared, watch };
        let places = std::iter::repeat_with(|| shared.next.fetch_add(1, Relaxed)).take_while(|&at| at < tasks);
        places.map(|at| (at, task(at, &mut lane))).collect::<Vec<_>>()
    };
    watch();
    let mut outcomes = with_pool(lanes.min(tasks).saturating_sub(1), |pool| {
        let Some(pool) = pool else { return serve(&mut watch) };
        // A channel would leave a handle of the calling thread allocated, which valgrind takes for a leak.
        let (others, ended, one_more) = (pool.current_num_threads(), Mutex::new(Vec::new()), Condvar::new());
        let lock = || ended.lock().unwrap_or_else(PoisonError::into_inner);
        let mut outcomes = pool.in_place_scope(|scope| {
            for _ in 0..others {
                scope.spawn(|_| {
                    let served = catch_unwind(AssertUnwindSafe(|| serve(&mut || {})));
                    lock().push(served);
                    one_more.notify_one();
                });
            }
            let own = serve(&mut watch);
            while lock().len() < others {
                drop(one_more.wait_timeout_while(lock(), WATCH_EVERY, |ended| ended.len() < others));
                watch();
            }
            own
        });
        outcomes.extend(lock().drain(..).flat_map(|served| served.unwrap_or_else(|panic| resume_unwind(panic))));
        outcomes
    });
    if let Some(panic) = unwinding {
        resume_unwind(panic);
    }
    outcomes.sort_unstable_by_key(|(at, _)| *at);
    outcomes.into_iter().map(|(_, outcome)| outcome).collect()
}

/// There is no pool if no thread is wanted, or they cannot be started. Its threads are joined before this returns.
fn with_pool<T>(threads: usize, work: impl FnOnce(Option<rayon::ThreadPool>) -> T) -> T {
    let ended = crossbeam_utils::thread::scope(|scope| {
        let spawn = |thread: rayon::ThreadBuilder| scope.builder().name("ccx".into()).spawn(|_| thread.run()).map(drop);
        let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).spawn_handler(spawn);
        work((threads > 0).then(|| builder.build().ok()).flatten())
    });
    ended.expect("rayon hands its threads' panics to the caller")
}
