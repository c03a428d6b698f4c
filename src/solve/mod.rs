//! A whole solve: presolve, the race, postsolve, and the check on the caller's model.

mod answer;
mod blocks;
mod conclude;
mod container;
mod corner;
mod device;
mod entrants;
mod first_order;
mod form;
mod interior;
mod kept;
pub(crate) mod lanes;
mod memory;
mod monitor;
mod packed;
mod pivoting;
mod posed;
pub mod report;
mod resolve;
#[cfg(test)]
mod tests;
mod verify;

pub use answer::{Answer, Status};
pub(crate) use kept::Kept;
pub(crate) use memory::left_for_batch;
pub(crate) use monitor::Monitor;
pub use monitor::Progress;
pub(crate) use packed::PackedAnswer;

use crate::error::{Result, require};
use crate::model::{Basis, Dualised, Lp, Model, Point, check};
use crate::options::{Crossover, Options};
use crate::race::policy::{Budget, Shape};
use crate::race::{self, Observer};
use crate::refine::Checker;
use crate::simplex::ScaledLp;
use crate::team::Team;
use conclude::Conclude;
use entrants::Entrants;
use form::Form;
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
    pub(crate) model: &'a Model,
    pub(crate) options: &'a Options,
    pub(crate) monitor: Monitor<'a>,
    /// If the model is a workspace's.
    kept: Option<&'a mut Kept>,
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

    pub(crate) fn keeping(self, kept: &'a mut Kept) -> Solver<'a> {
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

    fn run(self, start: Start) -> Result<Answer> {
        let Solver { model, options, mut monitor, kept } = self;
        options.validate()?;
        monitor.begin(model);
        let report = Report::new(model, Budget::new(options, None));
        let conclude = Conclude { model, options, monitor, report, keeps_basis: false };
        match (check::crossed_bounds(model), kept) {
            (Some(fault), _) => Ok(conclude.crossed_bounds(fault)),
            (None, Some(kept)) => resolve::solve(kept, start, conclude),
            (None, None) => from_scratch(start, None, conclude),
        }
    }
}

/// Presolves and races. `rival` is a basis of the caller's model, from which one more contender starts.
fn from_scratch(mut start: Start, rival: Option<Basis>, mut conclude: Conclude) -> Result<Answer> {
    let (model, options) = (conclude.model, conclude.options);
    let budget = Budget::new(options, memory::left_for_contenders(model, options)?);
    let original = Lp::of(model);
    let mut posed = Posed::new(&original);
    if let Start::Point { point, .. } = &mut start {
        point.y.iter_mut().for_each(|y| *y /= posed.cost_unit);
    }
    let wanted = options.presolve && matches!(start, Start::Cold);
    let (checker, monitor) = (Checker::new(model, options.tolerances()), &mut conclude.monitor);
    let presolved = match if wanted { posed.presolve(checker, monitor) } else { Ok(None) } {
        Ok(presolved) => presolved,
        Err(dual_ray) => return Ok(conclude.contradiction(dual_ray)),
    };
    let mut verifier = Verifier::new(checker, options, &original, &posed, presolved.as_ref());
    verifier.keeps_basis = conclude.keeps_basis;
    if wanted && monitor.stopped.is_none() {
        let presolve = report::Presolve::new(verifier.reduced(), monitor.seconds());
        let report::Size { rows, cols, nonzeros } = presolve.size;
        monitor.log(format_args!("presolve leaves {rows} rows, {cols} columns, {nonzeros} nonzeros"));
        conclude.report.presolve = Some(presolve);
        if let Some(blocks) = blocks::of(verifier.reduced(), options) {
            start = blocks::solve(verifier.reduced(), &blocks, options, budget, monitor, &mut conclude.report);
        }
    }
    race_on(&verifier, start, rival, budget, conclude)
}

/// Scales the reduced model, and its dual if it is tall, and races the contenders.
fn race_on(
    verifier: &Verifier,
    start: Start,
    rival: Option<Basis>,
    budget: Budget,
    mut conclude: Conclude,
) -> Result<Answer> {
    let (lp, monitor, checkpoint) = (verifier.reduced(), &mut conclude.monitor, Default::default());
    let dualised = (form::is_tall(lp.m(), lp.n()) && monitor.stopped.is_none()).then(|| Dualised::of(lp));
    let scale_both = async {
        let scaled = ScaledLp::new(lp, &checkpoint).await?;
        let Some(dualised) = &dualised else { return Ok((scaled, None)) };
        ScaledLp::new(&dualised.lp, &checkpoint).await.map(|dual| (scaled, Some((dualised, dual))))
    };
    let Ok((scaled, dual)) = monitor.supervise(scale_both, &checkpoint) else {
        return Ok(conclude.before_the_race(verifier, start));
    };
    let dual = dual.as_ref().map(|(dualised, scaled)| Form { lp: &dualised.lp, scaled, dualised: Some(dualised) });
    if dual.is_some() {
        monitor.log(format_args!("the model is tall, so its dual is solved"));
    }

    let mut options = conclude.options.clone();
    if verifier.checker.known_ray.is_some() {
        // A ray is a proof only with a feasible vertex, so an approximate point would not do.
        options.crossover = Crossover::Concurrent;
    }
    let (team, gpu) = (&Team::new(budget.threads), &OnceLock::new());
    let shape = Shape::of(lp, dual.map_or(lp.m(), |dual| dual.lp.m()), matches!(start, Start::Basis(_)));
    let entrants = Entrants { options: &options, verifier, scaled: &scaled, dual, team, gpu, last_resort: false };
    let mut starters = entrants.starters(start)?;
    starters.extend(rival.map(|basis| pivoting::whole_model(verifier, basis)));
    let finished = race::run(starters, &entrants, budget, shape, team, monitor);
    conclude.after_the_race(verifier, finished)
}
