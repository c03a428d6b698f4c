//! The threads and the memory that a solve may use.

use crate::checkpoint::Checkpoint;
use crate::options::Options;
use crate::system::{cores, machine, memory};
use std::pin::Pin;
use std::sync::atomic::Ordering::Relaxed;

/// The shares that a solve plans for. Its estimates leave out what the allocator holds on to, and an array that grows
/// takes up to twice the address space that it fills.
const OF_MEMORY: f64 = 0.8;
const OF_ADDRESS_SPACE: f64 = 0.6;

/// What a race takes for each nonzero, row and column, unless its factors are dense.
const USUAL_BYTES: usize = 400;
/// A re-solve may take this much before the system's limits are looked up.
const UNASKED: usize = 16_000_000;

#[derive(Debug, Clone, Copy)]
pub struct Budget {
    pub threads: usize,
    /// Those of them that can run at once on this machine.
    pub cores: usize,
    /// How many attempts may run beside the methods that launch them.
    pub reserved: usize,
    /// Turns are measured in work, not time, so that the race repeats.
    pub counted: bool,
    pub bytes: Option<usize>,
    /// What was left of it at the outset, if it has a limit. Asking again would be much of a small re-solve.
    pub address_space: Option<usize>,
}

impl Budget {
    /// With no limit on memory.
    pub fn new(options: &Options) -> Budget {
        let address_space = memory::address_space();
        let threads = options.threads.map_or_else(cores::available, |threads| threads as usize);
        let threads = cores::within_address_space(threads, address_space);
        let reserved = options.crossover_threads.map_or(threads / 4, |count| count as usize).min(threads - 1).max(1);
        let cores = if threads > 1 { threads.min(machine::cores()) } else { 1 };
        Budget { threads, cores, reserved, counted: options.deterministic || threads == 1, bytes: None, address_space }
    }

    /// The threads that are worth planning for. A solve that has to repeat takes no notice of the machine.
    pub fn usable(self) -> usize {
        if self.counted { self.threads } else { self.cores }
    }

    /// The least of the limits on memory, and which it is. The system's files are read only for a `large` job, as that
    /// would be much of a small one.
    pub fn memory_limit(self, options: &Options, large: bool) -> Option<(usize, &'static str)> {
        let part = |share: f64, bytes: Option<usize>| bytes.map(|bytes| (share * bytes as f64) as usize);
        let limits = [
            (options.memory_limit.map(|limit| (limit * 1e6) as usize), "memory_limit"),
            (part(OF_ADDRESS_SPACE, self.address_space), "its address space allows"),
            (part(OF_MEMORY, large.then(memory::in_container).flatten()), "its container allows"),
            (part(OF_MEMORY, large.then(memory::available).flatten()), "is available"),
        ];
        limits.into_iter().filter_map(|(bytes, what)| Some((bytes?, what))).min()
    }

    /// Runs an algorithm that has the whole budget, and stops it if it asks for more.
    pub async fn alone<T>(
        self,
        options: &Options,
        checkpoint: &Checkpoint,
        mut algorithm: Pin<&mut impl Future<Output = T>>,
    ) -> T {
        let limit = |large: bool| self.memory_limit(options, large).map_or(usize::MAX, |(bytes, _)| bytes.max(1));
        checkpoint.allowance.store(limit(false).min(UNASKED), Relaxed);
        let poll = |context: &mut std::task::Context| {
            if checkpoint.lacks_memory() {
                checkpoint.allowance.store(limit(true), Relaxed);
            }
            if checkpoint.lacks_memory() {
                checkpoint.stop();
            }
            algorithm.as_mut().poll(context)
        };
        std::future::poll_fn(poll).await
    }

    /// How many solves of this size may run at once.
    pub fn solves_at_once(self, nonzeros: usize, variables: usize) -> usize {
        let fitting = self.bytes.map_or(usize::MAX, |limit| limit / (USUAL_BYTES * (1 + nonzeros + variables)));
        fitting.clamp(1, self.usable())
    }

    /// The options of one of so many silent solves that share this budget.
    pub fn for_one_of(self, solves: usize, options: &Options) -> Options {
        Options {
            log: false,
            threads: Some((self.usable() / solves).max(1) as u64),
            memory_limit: self.bytes.map(|bytes| 1e-6 * (bytes / solves).max(1) as f64),
            ..options.clone()
        }
    }
}
