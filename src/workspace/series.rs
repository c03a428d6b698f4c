//! Solves in a row that serve one call, and so share its limits and its callbacks.

use super::Workspace;
use crate::error::Result;
use crate::model::Model;
use crate::options::{Crossover, Options};
use crate::race::Monitor;
use crate::results::{Answer, Status};
use std::ops::ControlFlow;

pub struct Series<'a> {
    /// Its limit on pivots is what is left.
    pub options: Options,
    pub monitor: Monitor<'a>,
    /// Whether a limit or an interrupt ended the latest solve.
    pub is_stopped: bool,
}

impl<'a> Series<'a> {
    /// Each solve is silent, and ends at a basis.
    pub fn begin(model: &Model, options: &Options, mut monitor: Monitor<'a>) -> Result<Series<'a>> {
        options.validate()?;
        monitor.begin(model);
        let options =
            Options { log: false, objective_cutoff: None, crossover: Crossover::Concurrent, ..options.clone() };
        Ok(Series { options, monitor, is_stopped: false })
    }

    pub fn solve(&mut self, workspace: &mut Workspace) -> Result<Answer> {
        let options = Options { time_limit: self.monitor.time_left(), ..self.options.clone() };
        let mut solver = workspace.solver(&options);
        solver.monitor.interrupt = self.monitor.interrupt;
        // It has a time limit of its own.
        let watch = |_: &_| match self.monitor.proceed(|_| {}) || self.monitor.stopped == Some(Status::TimeLimit) {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        };
        let answer = solver.on_progress(watch).solve()?;
        let pivots = answer.report().simplex.iterations;
        self.options.simplex_iteration_limit.iter_mut().for_each(|left| *left = left.saturating_sub(pivots));
        self.is_stopped = answer.status().is_stop();
        Ok(answer)
    }
}
