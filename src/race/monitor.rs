//! The clock, the limits and the callbacks of a solve. Only the calling thread touches them.

use crate::checkpoint::{Checkpoint, Count, drive};
use crate::model::{Model, Residuals};
use crate::options::Options;
use crate::results::Status;
use crate::system::machine::Instant;
use std::io::Write;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Seconds between two progress calls.
const PROGRESS_EVERY: f64 = 0.05;
/// A log that has been silent for this many seconds, and a fifth of the solve, gets a line of counts.
const LONGEST_SILENCE: f64 = 1.0;

/// The seconds that a stop takes, for each nonzero, row and column: the pass that is under way, postsolve, and freeing
/// the memory. A solve stops early by as much of that as would overshoot its time limit by more than is allowed.
const STOPPING: f64 = 6e-8;
const OVERSHOOT: f64 = 0.1;

/// The state of a running solve.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Progress {
    /// Since the solve began.
    pub seconds: f64,
    /// PDHG's iterations so far.
    pub pdhg_iterations: u64,
    /// The barrier method's iterations so far.
    pub barrier_iterations: u64,
    /// Simplex pivots so far, those of crossover attempts included.
    pub pivots: u64,
    /// Crossover attempts launched so far.
    pub attempts: u64,
    /// In a batch, the solves that have ended. Its other counts stay zero.
    pub finished: u64,
    /// The errors of the best current iterate on the presolved model, once there is one.
    pub residuals: Option<Residuals>,
    /// The pivots and the objective of the simplex method that has made the most.
    pub(crate) objective: Option<(u64, f64)>,
}

impl Progress {
    fn in_words(&self) -> String {
        if self.finished > 0 {
            return format!("{} solves", self.finished);
        }
        let iterations = [(self.pdhg_iterations, "PDHG"), (self.barrier_iterations, "barrier")];
        let begun = iterations.into_iter().filter(|(count, _)| *count > 0);
        let mut parts: Vec<String> = begun.map(|(count, method)| format!("{count} {method} iterations")).collect();
        parts.push(format!("{} pivots", self.pivots));
        parts.extend(self.objective.map(|(_, objective)| format!("simplex objective {objective:.8e}")));
        parts.join(", ")
    }
}

type LogCallback<'a> = Box<dyn FnMut(&str) + 'a>;
type ProgressCallback<'a> = Box<dyn FnMut(&Progress) -> ControlFlow<()> + 'a>;

pub struct Monitor<'a> {
    pub log: Option<LogCallback<'a>>,
    pub progress: Option<ProgressCallback<'a>>,
    pub interrupt: Option<&'a AtomicBool>,
    /// Why the solve has to stop, once it has to.
    pub stopped: Option<Status>,
    /// The work that it has supervised.
    pub supervised: Count,
    time_limit: f64,
    began: Instant,
    last_line: f64,
    next_progress: f64,
}

impl<'a> Monitor<'a> {
    pub fn new(options: &Options) -> Monitor<'a> {
        let to_stderr = |line: &str| _ = writeln!(std::io::stderr(), "{line}");
        Monitor {
            log: options.log.then(|| Box::new(to_stderr) as LogCallback),
            progress: None,
            interrupt: None,
            stopped: None,
            supervised: Count::default(),
            time_limit: options.time_limit.unwrap_or(f64::INFINITY),
            began: Instant::now(),
            last_line: 0.0,
            next_progress: 0.0,
        }
    }

    /// Starts the clock and the log.
    pub fn begin(&mut self, model: &Model) {
        self.began = Instant::now();
        let (rows, cols, nonzeros) = (model.num_rows(), model.num_cols(), model.num_nonzeros());
        let to_stop = STOPPING * (rows + cols + nonzeros) as f64;
        self.time_limit -= (to_stop - OVERSHOOT).min(0.5 * self.time_limit).max(0.0);
        self.log(format_args!("ccx {}: {rows} rows, {cols} columns, {nonzeros} nonzeros", crate::VERSION));
        model.warnings().iter().for_each(|warning| self.log(format_args!("warning: {warning}")));
    }

    /// Runs an algorithm on this thread, and tells it to stop when the solve has to.
    pub fn supervise<T>(&mut self, algorithm: impl Future<Output = T>, checkpoint: &Checkpoint) -> T {
        let mut look = || {
            self.log_from(checkpoint);
            let pivots = checkpoint.steps.load(Relaxed);
            let objective = checkpoint.objective.load().map(|objective| (pivots, objective));
            if !self.proceed(|progress| (progress.pivots, progress.objective) = (pivots, objective)) {
                checkpoint.stop();
            }
        };
        look();
        let outcome = drive(algorithm, look);
        self.log_from(checkpoint);
        self.supervised = self.supervised + checkpoint.count();
        outcome
    }

    pub fn seconds(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    pub fn time_left(&self) -> Option<f64> {
        self.time_limit.is_finite().then(|| (self.time_limit - self.seconds()).max(0.0))
    }

    pub fn log(&mut self, line: std::fmt::Arguments) {
        self.last_line = self.seconds();
        if let Some(log) = &mut self.log {
            log(&format!("{:7.2}s  {line}", self.last_line));
        }
    }

    pub fn log_from(&mut self, checkpoint: &Checkpoint) {
        checkpoint.take_lines().iter().for_each(|line| self.log(format_args!("{line}")));
    }

    /// Whether to go on. `count` fills in the state of the solve, if that is wanted.
    pub fn proceed(&mut self, count: impl Fn(&mut Progress)) -> bool {
        self.stopped = self.stopped.or_else(|| self.reason_to_stop(&count));
        self.stopped.is_none()
    }

    fn reason_to_stop(&mut self, count: &dyn Fn(&mut Progress)) -> Option<Status> {
        let seconds = self.seconds();
        let progress = || {
            let mut progress = Progress { seconds, ..Progress::default() };
            count(&mut progress);
            progress
        };
        if self.log.is_some() && seconds - self.last_line > LONGEST_SILENCE.max(0.2 * seconds) {
            self.log(format_args!("so far {}", progress().in_words()));
        }
        if let Some(callback) = self.progress.as_mut().filter(|_| seconds >= self.next_progress) {
            if callback(&progress()).is_break() {
                return Some(Status::Interrupted);
            }
            self.next_progress = self.seconds() + PROGRESS_EVERY;
        }
        if self.interrupt.is_some_and(|flag| flag.load(Relaxed)) {
            return Some(Status::Interrupted);
        }
        (seconds >= self.time_limit).then_some(Status::TimeLimit)
    }
}
