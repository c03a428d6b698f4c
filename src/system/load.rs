//! Noticing that other programs want the cores too.
//!
//! Threads beyond the cores that are to be had only take time from the best method, and make it wait for
//! shards. The calling thread compares the processor time that it gets with the time that passes. If it
//! is short, the race uses fewer threads, and tries all again after a pause that doubles each time.
//!
//! A virtual machine also loses time to its host, and fewer threads would win none of that back. So where the
//! system tells how long the thread has queued for a core, no more than that counts as lost.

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
    /// How long it had queued in all, when the last window ended.
    queued: Option<Duration>,
    pause: Duration,
    paused: Duration,
}

impl Load {
    pub fn new(budget: usize) -> Load {
        let zero = Duration::ZERO;
        Load { budget, threads: budget, wanted: zero, had: zero, queued: None, pause: PAUSES.0 / 2, paused: zero }
    }

    /// How many threads are worth using now.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// `queued` is asked only now and then, for what [`queue_time`] gives.
    pub fn record(&mut self, wanted: Duration, had: Duration, queued: impl FnOnce() -> Option<Duration>) {
        self.wanted += wanted;
        self.had += had;
        if self.wanted < WINDOW {
            return;
        }
        let (wanted, had) = (std::mem::take(&mut self.wanted), std::mem::take(&mut self.had));
        let before = std::mem::replace(&mut self.queued, queued());
        let waited = self.queued.map_or(wanted, |now| now.saturating_sub(before.unwrap_or(now)));
        let share = had.max(wanted.saturating_sub(waited)).div_duration_f64(wanted);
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

/// For how long the calling thread has been ready to run and without a core, where the system tells it.
pub fn queue_time() -> Option<Duration> {
    let figures = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    let mut nanoseconds = figures.split(' ').map(|figure| figure.parse().ok());
    // A kernel that keeps no such figures shows zeros.
    nanoseconds.next()?.filter(|&running| running > 0)?;
    nanoseconds.next()?.map(Duration::from_nanos)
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

/// Windows counts it in ticks that are many turns long.
#[cfg(not(unix))]
pub fn thread_time() -> Option<Duration> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With so many cores to be had. `queued` gives the queue time from all the time that was lost.
    fn mean_threads(load: &mut Load, cores: f64, queued: fn(Duration) -> Option<Duration>) -> f64 {
        let (turn, mut lost, mut sum) = (Duration::from_millis(1), Duration::ZERO, 0);
        for _ in 0..20_000 {
            let had = turn.mul_f64((cores / load.threads() as f64).min(1.0));
            lost += turn - had;
            load.record(turn, had, || queued(lost));
            sum += load.threads();
        }
        sum as f64 / 20_000.0
    }

    #[test]
    fn threads_follow_the_cores_that_are_to_be_had_and_come_back() {
        for queued in [Some, |_| None] {
            let mut load = Load::new(8);
            assert_eq!(mean_threads(&mut load, 8.0, queued), 8.0);
            assert!((3.0..3.2).contains(&mean_threads(&mut load, 3.0, queued)));
            assert!(mean_threads(&mut load, 8.0, queued) > 7.3);
        }
    }

    #[test]
    fn time_lost_outside_the_queue_costs_no_thread() {
        assert_eq!(mean_threads(&mut Load::new(8), 3.0, |_| Some(Duration::ZERO)), 8.0);
    }
}
