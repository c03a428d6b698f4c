//! The clock, the limits and the callbacks of a solve. Only the calling thread touches them.

use super::{Solver, Status};
use crate::checkpoint::{Checkpoint, Count, drive};
use crate::model::{Model, Residuals};
use crate::options::Options;
use crate::race::{Observer, Standings};
use std::io::Write;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

/// Seconds between two progress calls.
const PROGRESS_EVERY: f64 = 0.05;
/// A log that has been silent for this many seconds, and a fifth of the solve, gets a line of counts.
const LONGEST_SILENCE: f64 = 1.0;

/// The state of a running solve.
#[derive(Debug, Clone, Copy)]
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
        self.log(format_args!("ccx {}: {rows} rows, {cols} columns, {nonzeros} nonzeros", crate::VERSION));
        model.warnings().iter().for_each(|warning| self.log(format_args!("warning: {warning}")));
    }

    /// Runs an algorithm on this thread, and tells it to stop when the solve has to.
    pub fn supervise<T>(&mut self, algorithm: impl Future<Output = T>, checkpoint: &Checkpoint) -> T {
        let mut look = || {
            let (pivots, objective) = (&checkpoint.steps, &checkpoint.objective);
            if !self.proceed(&|| Standings {
                pivots: pivots.load(Relaxed),
                objective: objective.load(),
                ..Standings::default()
            }) {
                checkpoint.stop();
            }
        };
        look();
        let outcome = drive(algorithm, look);
        self.supervised = self.supervised + checkpoint.count();
        outcome
    }

    pub fn time_left(&self) -> Option<f64> {
        self.time_limit.is_finite().then(|| (self.time_limit - self.seconds()).max(0.0))
    }

    /// Makes a solve that is part of this one call its callback, and stop when it is interrupted.
    pub fn watch<'s>(&'s mut self, mut part: Solver<'s>) -> Solver<'s> {
        part.monitor.interrupt = self.interrupt;
        part.on_progress(|_| match self.proceed(&Standings::default) || self.stopped == Some(Status::TimeLimit) {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        })
    }

    fn reason_to_stop(&mut self, standings: &dyn Fn() -> Standings) -> Option<Status> {
        let seconds = self.seconds();
        if self.log.is_some() && seconds - self.last_line > LONGEST_SILENCE.max(0.2 * seconds) {
            self.log(format_args!("so far {}", standings()));
        }
        if let Some(callback) = self.progress.as_mut().filter(|_| seconds >= self.next_progress) {
            let Standings { pdhg_iterations, barrier_iterations, pivots, attempts, finished, residuals, .. } =
                standings();
            if callback(&Progress {
                seconds,
                pdhg_iterations,
                barrier_iterations,
                pivots,
                attempts,
                finished,
                residuals,
            })
            .is_break()
            {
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

impl Observer for Monitor<'_> {
    fn seconds(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    fn log(&mut self, line: std::fmt::Arguments) {
        self.last_line = self.seconds();
        if let Some(log) = &mut self.log {
            log(&format!("{:7.2}s  {line}", self.last_line));
        }
    }

    fn proceed(&mut self, standings: &dyn Fn() -> Standings) -> bool {
        self.stopped = self.stopped.or_else(|| self.reason_to_stop(standings));
        self.stopped.is_none()
    }
}
