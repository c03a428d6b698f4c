//! The threads and the memory that a solve may use.

use crate::options::Options;
use crate::system::{container, cores};

/// Of what the container has left. The estimates of memory leave out what the allocator holds on to.
const CONTAINER_SHARE: f64 = 0.7;

#[derive(Debug, Clone, Copy)]
pub struct Budget {
    pub threads: usize,
    /// How many attempts may run beside the methods that launch them.
    pub reserved: usize,
    /// Turns are measured in work, not time, so that the race repeats.
    pub counted: bool,
    pub bytes: Option<usize>,
}

impl Budget {
    /// With no limit on memory.
    pub fn new(options: &Options) -> Budget {
        let threads = options.threads.map_or_else(cores::available, |threads| threads as usize);
        let quarter = (threads / 4).min(options.early_launches());
        let reserved = options.crossover_threads.map_or(quarter, |count| count as usize).min(threads - 1).max(1);
        Budget { threads, reserved, counted: options.deterministic || threads == 1, bytes: None }
    }

    /// The bytes that `memory_limit`, or else the container, allows, and which it is.
    pub fn memory_limit(options: &Options) -> Option<(usize, &'static str)> {
        let container = || Some(((CONTAINER_SHARE * container::bytes_left()? as f64) as usize, "its container allows"));
        options.memory_limit.map(|limit| ((limit * 1e6) as usize, "memory_limit")).or_else(container)
    }

    /// The options of one of so many silent solves that share this budget.
    pub fn for_one_of(self, solves: usize, options: &Options) -> Options {
        Options {
            log: false,
            threads: Some((self.threads / solves) as u64),
            memory_limit: self.bytes.map(|bytes| 1e-6 * (bytes / solves).max(1) as f64),
            ..options.clone()
        }
    }
}
