//! Noticing that other programs want the cores too.
//!
//! Threads beyond the cores that are to be had only take time from the favourite, and make it wait for
//! shards. The calling thread compares the processor time that it gets with the time that passes. If it
//! is short, the race uses fewer threads, and tries all again after a pause that doubles each time.

use std::time::Duration;

/// Long enough to span several of the system's time slices.
const WINDOW: Duration = Duration::from_millis(30);
const PAUSES: (Duration, Duration) = (Duration::from_millis(150), Duration::from_millis(2400));
/// A thread that gets less than this share of a core is sharing it.
const CROWDED: f64 = 0.7;

pub struct Load {
    budget: usize,
    threads: usize,
    /// In this window: the time for which the thread wanted a core, and for which it had one.
    wanted: Duration,
    had: Duration,
    pause: Duration,
    paused: Duration,
}

impl Load {
    pub fn new(budget: usize) -> Load {
        let zero = Duration::ZERO;
        Load { budget, threads: budget, wanted: zero, had: zero, pause: PAUSES.0 / 2, paused: zero }
    }

    /// How many threads are worth using now.
    pub fn threads(&self) -> usize {
        self.threads
    }

    pub fn record(&mut self, wanted: Duration, had: Duration) {
        self.wanted += wanted;
        self.had += had;
        if self.wanted < WINDOW {
            return;
        }
        let (wanted, had) = (std::mem::take(&mut self.wanted), std::mem::take(&mut self.had));
        let share = had.div_duration_f64(wanted);
        if self.threads < self.budget {
            self.paused += wanted;
            if self.paused >= self.pause {
                self.threads = self.budget;
            }
        } else if share < CROWDED {
            self.threads = ((share * self.budget as f64).round() as usize).max(1);
            (self.pause, self.paused) = (PAUSES.1.min(2 * self.pause), Duration::ZERO);
        } else {
            self.pause = PAUSES.0.max(self.pause / 2);
        }
    }
}

/// The processor time of the calling thread, where the system tells it.
#[cfg(unix)]
pub fn thread_time() -> Option<Duration> {
    // SAFETY: zeros are a valid `timespec`, and the call writes only to that.
    let (failed, time) = unsafe {
        let mut time: libc::timespec = std::mem::zeroed();
        (libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time), time)
    };
    (failed == 0).then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}

#[cfg(not(unix))]
pub fn thread_time() -> Option<Duration> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_follow_the_cores_that_are_to_be_had_and_come_back() {
        let (mut load, turn) = (Load::new(8), Duration::from_millis(1));
        let mut mean_threads = |cores: f64| {
            let mut sum = 0;
            for _ in 0..20_000 {
                load.record(turn, turn.mul_f64((cores / load.threads() as f64).min(1.0)));
                sum += load.threads();
            }
            sum as f64 / 20_000.0
        };
        assert_eq!(mean_threads(8.0), 8.0);
        assert!((3.0..3.2).contains(&mean_threads(3.0)));
        assert!(mean_threads(8.0) > 7.3);
    }
}
