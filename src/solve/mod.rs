//! A whole solve: presolve, the race, postsolve, and the check on the caller's model.

mod answer;
mod conclude;
mod corner;
mod device;
mod entrants;
mod first_order;
mod form;
mod interior;
mod memory;
mod monitor;
mod pivoting;
mod posed;
pub mod report;
#[cfg(test)]
mod tests;
mod verify;

pub use answer::{Answer, Status};
pub use monitor::Progress;

use crate::error::{Result, require};
use crate::model::{Basis, Dualised, Lp, Model, Point, check};
use crate::options::{Crossover, Options};
use crate::race::policy::{Budget, Shape};
use crate::race::{self, Observer};
use crate::refine::Examiner;
use crate::simplex::ScaledLp;
use crate::team::Team;
use conclude::Conclude;
use entrants::Entrants;
use form::Form;
use monitor::Monitor;
use posed::Posed;
use report::Report;
use std::ops::ControlFlow;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use verify::Verifier;

/// What a solve starts from.
enum Start {
    Cold,
    Basis(Basis),
    /// `y` is empty if it is not known. With `at_once`, an attempt starts from the point itself.
    Point {
        point: Point,
        at_once: bool,
    },
}

/// One solve of a model, with what [`Model::solve`] leaves out. Callbacks run on the calling thread.
pub struct Solver<'a> {
    model: &'a Model,
    options: &'a Options,
    monitor: Monitor<'a>,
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
        Solver { model, options, monitor: Monitor::new(options) }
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

    /// Solves from scratch.
    pub fn solve(self) -> Result<Answer> {
        self.run(Start::Cold)
    }

    /// Solves by the simplex method from a basis, which is repaired if it is singular or of another size.
    /// Under `method=auto` the other methods join in if that takes long.
    pub fn solve_from_basis(self, basis: &Basis) -> Result<Answer> {
        self.run(Start::Basis(basis.clone()))
    }

    /// Solves with PDHG starting at a point, such as the solution of a similar model.
    pub fn solve_from_point(self, x: &[f64], y: Option<&[f64]>) -> Result<Answer> {
        let point = self.checked_point(x, y)?;
        self.run(Start::Point { point, at_once: false })
    }

    /// Turns an approximate optimum into an optimal basis. PDHG polishes the point meanwhile, and
    /// launches further attempts, in case it is too rough.
    pub fn crossover(self, x: &[f64], y: Option<&[f64]>) -> Result<Answer> {
        let point = self.checked_point(x, y)?;
        let options = Options { crossover: Crossover::Concurrent, ..self.options.clone() };
        Solver { options: &options, ..self }.run(Start::Point { point, at_once: true })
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

    fn run(self, mut start: Start) -> Result<Answer> {
        let Solver { model, options, mut monitor } = self;
        options.validate()?;
        monitor.begin(model);
        let budget = Budget::new(options, memory::left_for_contenders(model, options)?);
        let mut report = Report::new(model, budget);
        if let Some(fault) = check::crossed_bounds(model) {
            return Ok(Conclude { model, options, monitor, report }.crossed_bounds(fault));
        }

        let original = Lp::of(model);
        let mut posed = Posed::new(&original);
        if let Start::Point { point, .. } = &mut start {
            point.y.iter_mut().for_each(|y| *y /= posed.cost_unit);
        }
        let wanted = options.presolve && matches!(start, Start::Cold);
        let examiner = Examiner::new(model, options.tolerances());
        let presolved = match if wanted { posed.presolve(examiner, &mut monitor) } else { Ok(None) } {
            Ok(presolved) => presolved,
            Err(dual_ray) => return Ok(Conclude { model, options, monitor, report }.contradiction(dual_ray)),
        };
        let verifier = Verifier::new(examiner, &original, &posed, presolved.as_ref());
        let lp = verifier.reduced();
        if wanted && monitor.stopped.is_none() {
            report.presolve = Some(report::Presolve::new(lp, monitor.seconds()));
            monitor.log(format_args!(
                "presolve leaves {} rows, {} columns, {} nonzeros",
                lp.m(),
                lp.n(),
                lp.nonzeros()
            ));
        }
        let checkpoint = Default::default();
        let dualised = (form::is_tall(lp) && monitor.stopped.is_none()).then(|| Dualised::of(lp));
        if dualised.is_some() {
            monitor.log(format_args!("the model is tall, so its dual is solved"));
        }
        let scale_both = async {
            let scaled = ScaledLp::new(lp, &checkpoint).await?;
            let Some(dualised) = &dualised else { return Ok((scaled, None)) };
            ScaledLp::new(&dualised.lp, &checkpoint).await.map(|dual| (scaled, Some(dual)))
        };
        let Ok((scaled, scaled_dual)) = monitor.supervise(scale_both, &checkpoint) else {
            return Ok(Conclude { model, options, monitor, report }.before_the_race(&verifier, start));
        };

        let (team, shape) = (Team::new(budget.threads), Shape::of(lp, matches!(start, Start::Basis(_))));
        // A ray is a proof only with a feasible vertex, so an approximate point would not do.
        let crossover = if posed.ray.is_some() { Crossover::Concurrent } else { options.crossover };
        let racing = Options { crossover, ..options.clone() };
        let dual = dualised.as_ref().zip(scaled_dual.as_ref());
        let dual = dual.map(|(dualised, scaled)| Form { lp: &dualised.lp, scaled, dualised: Some(dualised) });
        let gpu = OnceLock::new();
        let entrants = Entrants {
            options: &racing,
            verifier: &verifier,
            scaled: &scaled,
            dual,
            team: &team,
            gpu: &gpu,
            last_resort: false,
        };
        let finished =
            race::run(entrants.starters(start, &mut monitor)?, &entrants, budget, shape, &team, &mut monitor);
        Conclude { model, options, monitor, report }.after_the_race(&verifier, finished)
    }
}
