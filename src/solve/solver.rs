//! The public way in: a solve with its callbacks and its start.

use super::from_scratch::from_scratch;
use super::run::Run;
use crate::error::{Result, require};
use crate::methods::Start;
use crate::model::{Basis, Model, Point, check};
use crate::options::{Crossover, Options};
use crate::race::{Monitor, Progress};
use crate::results::Answer;
use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;

/// What a workspace keeps, which solves in its own way.
pub(crate) trait Resolve {
    fn resolve(&mut self, run: Run, start: Start) -> Result<Answer>;
    fn basis(&self) -> Option<&Basis>;
    fn set_basis(&mut self, basis: Basis);
    /// The proof from the last solve, if that found the model infeasible.
    fn dual_ray(&self) -> Option<&[f64]>;
}

/// One solve of a model, with what [`Model::solve`] leaves out. Callbacks run on the calling thread.
pub struct Solver<'a> {
    pub(crate) model: &'a Model,
    pub(crate) options: &'a Options,
    pub(crate) monitor: Monitor<'a>,
    /// If the model is a workspace's.
    pub(crate) kept: Option<&'a mut dyn Resolve>,
}

impl Model {
    /// Solves the model from scratch.
    pub fn solve(&self, options: &Options) -> Result<Answer> {
        Solver::new(self, options).solve()
    }
}

impl<'a> Solver<'a> {
    /// Prepares a solve.
    pub fn new(model: &'a Model, options: &'a Options) -> Solver<'a> {
        Solver { model, options, monitor: Monitor::new(options), kept: None }
    }

    pub(crate) fn watched_by(self, monitor: Monitor<'a>) -> Solver<'a> {
        Solver { monitor, ..self }
    }

    pub(crate) fn keeping(self, kept: &'a mut dyn Resolve) -> Solver<'a> {
        Solver { kept: Some(kept), ..self }
    }

    /// Sends each line of the log, without its line break, to `log`.
    pub fn on_log(mut self, log: impl FnMut(&str) + 'a) -> Self {
        self.monitor.log = Some(Box::new(log));
        self
    }

    /// Calls `progress` at the start and about twenty times a second. It can interrupt the solve.
    pub fn on_progress(mut self, progress: impl FnMut(&Progress) -> ControlFlow<()> + 'a) -> Self {
        self.monitor.progress = Some(Box::new(progress));
        self
    }

    /// Interrupts the solve once `flag` is set, which another thread or a signal handler may do.
    pub fn interrupted_by(mut self, flag: &'a AtomicBool) -> Self {
        self.monitor.interrupt = Some(flag);
        self
    }

    /// Solves from scratch, or in a workspace from the basis that it keeps.
    pub fn solve(self) -> Result<Answer> {
        self.run(Start::Cold)
    }

    /// Solves from a point, such as the solution of a similar model. It goes through presolve, and is a hint to
    /// every method.
    pub fn solve_from_point(self, x: &[f64], y: Option<&[f64]>) -> Result<Answer> {
        let point = self.checked_point(x, y)?;
        self.run(Start::Point { point, at_once: false })
    }

    /// Turns an approximate optimum into an optimal basis. If the point misses `eps_rel`, PDHG polishes it
    /// meanwhile and launches further attempts.
    pub fn crossover(self, x: &[f64], y: Option<&[f64]>) -> Result<Answer> {
        let point = self.checked_point(x, y)?;
        let options = Options { crossover: Crossover::Concurrent, ..self.options.clone() };
        Solver { options: &options, kept: self.kept.map(|kept| kept as _), ..self }
            .run(Start::Point { point, at_once: true })
    }

    fn checked_point(&self, x: &[f64], y: Option<&[f64]>) -> Result<Point> {
        for (name, values, count) in [("x", Some(x), self.model.num_cols()), ("y", y, self.model.num_rows())] {
            let Some(values) = values else { continue };
            require!(values.len() == count, "{name} has {} values; the model needs {count}", values.len());
            for (at, value) in values.iter().enumerate() {
                require!(value.is_finite(), "{name}[{at}] is {value}; it must be finite");
            }
        }
        let x = x.iter().zip(self.model.all_bounds()).map(|(x, (lower, upper))| x.max(lower).min(upper)).collect();
        Ok(Point { x, y: y.unwrap_or_default().iter().map(|y| y * self.model.sense.sign()).collect() })
    }

    fn run(self, start: Start) -> Result<Answer> {
        self.run_or(start, |run, start| from_scratch(run, start, None))
    }

    /// `alone` is for a model that is not a workspace's.
    pub(crate) fn run_or(self, start: Start, alone: impl FnOnce(Run, Start) -> Result<Answer>) -> Result<Answer> {
        self.options.validate()?;
        let run = Run::begin(self.model, self.options, self.monitor);
        match (check::crossed_bounds(self.model, self.options.primal_tolerance), self.kept) {
            (Some(variable), _) => Ok(run.crossed_bounds(variable)),
            (None, Some(kept)) => kept.resolve(run, start),
            (None, None) => alone(run, start),
        }
    }
}
