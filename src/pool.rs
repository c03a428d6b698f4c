//! A rayon pool for coarse and uneven work, which one call owns. The global pool would outlive the call.
//!
//! Its threads start when they are first needed, and have ended once it is dropped. If the system refuses them, the calling
//! thread does all the work.

use crate::contain::{contain, lock};
use rayon::prelude::*;
use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};
use std::sync::{Mutex, OnceLock};
use std::thread::{Builder, JoinHandle};

pub struct Pool {
    size: usize,
    started: OnceLock<Option<ThreadPool>>,
    threads: Mutex<Vec<JoinHandle<()>>>,
}

impl Pool {
    pub fn new(size: usize) -> Pool {
        Pool { size, started: OnceLock::new(), threads: Mutex::default() }
    }

    /// Nothing if it has no threads.
    pub fn start(&self) -> Option<&ThreadPool> {
        let spawn = |worker: ThreadBuilder| {
            lock(&self.threads).push(Builder::new().name("ccx".into()).spawn(|| worker.run())?);
            Ok(())
        };
        let build = || ThreadPoolBuilder::new().num_threads(self.size).spawn_handler(spawn).build().ok();
        self.started.get_or_init(|| (self.size > 0).then(build)?).as_ref()
    }

    /// The outcomes of so many tasks, in order. The calling thread waits for them.
    pub fn map<T: Send>(&self, tasks: usize, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let Some(pool) = (tasks > 1 && self.size > 1).then(|| self.start()).flatten() else {
            return (0..tasks).map(task).collect();
        };
        let all = || (0..tasks).into_par_iter().with_max_len(1).map(|at| contain(|| task(at))).collect();
        let outcomes: Result<Vec<T>, String> = pool.install(all);
        outcomes.unwrap_or_else(|panic| panic!("{panic}"))
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.started.take();
        let ended = lock(&self.threads).drain(..).map(JoinHandle::join).count();
        // Threads that steal work leave their records in a global list, which valgrind takes for a leak until a later thread
        // has unlinked them. The calling thread must not get a record of its own.
        if ended > 1
            && let Ok(sweeper) = Builder::new().name("ccx".into()).spawn(|| crossbeam_epoch::pin().flush())
        {
            _ = sweeper.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn outcomes_keep_their_order_on_any_number_of_threads_and_a_panic_reaches_the_caller() {
        for size in [1, 3] {
            let pool = Pool::new(size);
            assert_eq!(pool.map(100, |at| 2 * at), (0..200).step_by(2).collect::<Vec<_>>());
            assert_eq!(contain(|| pool.map(9, |at| assert!(at != 5, "on purpose"))), Err("on purpose".into()));
        }
    }
}
