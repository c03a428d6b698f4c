//! Concurrent crossover: Algorithm 1 of Rothberg, arXiv 2510.24429, for PDHG and for the barrier method.
//!
//! The race runs the attempts that are launched here, and ends the loop when one of them wins.

use crate::checkpoint::suspend;
use crate::model::{Point, Residuals};
use crate::options::{Crossover, Options};
use crate::race::{Channel, Launch, NoVerdict};

/// Thresholds within this share of each other are one: 1e-2 times 0.1 four times is not quite 1e-6.
const SAME: f64 = 1e-9;
/// A method that goes on after it has converged launches one more attempt, at this share of that residual.
const SHARPER: f64 = 1e-2;

/// A method whose iterates converge to an optimum, with no basis.
pub trait Iterative {
    /// What comes before a threshold in the names of its attempts.
    const PREFIX: &'static str;

    /// Goes on to the next iterate that is worth a look, and returns its errors.
    async fn iterate(&mut self) -> Result<Residuals, NoVerdict>;
    /// How it is doing, after an iterate with these errors and the best residual before that.
    fn health(&mut self, residuals: Residuals, best: f64) -> Result<Health, NoVerdict>;
    /// Remembers the iterate as the best.
    fn keep(&mut self) -> Result<(), NoVerdict>;
    /// The best iterate, as a point of the reduced model.
    fn best_point(&mut self) -> Result<Point, NoVerdict>;
    /// Writes the iterate to the log, if it is `notable` or it is time to.
    fn log(&self, residuals: Residuals, notable: bool);
}

#[derive(Clone, Copy, PartialEq)]
pub enum Health {
    Converging,
    /// Its next iterate is cheap beside an attempt, and likely to be a far better start.
    ConvergingFast,
    /// The residual has stopped falling for now.
    Stalled,
    /// It is unlikely ever to converge, for the reason named. Only the simplex method can then find the answer.
    Hopeless(&'static str),
    /// It cannot go on.
    Exhausted,
}

/// The residuals at which attempts are launched.
pub struct Thresholds {
    next: f64,
    factor: f64,
    last: f64,
    crossover: Crossover,
    /// The residual from which the latest attempt began.
    launched: f64,
    /// Whether the method goes on after the last.
    pub goes_on: bool,
}

impl Thresholds {
    pub fn for_pdhg(options: &Options) -> Thresholds {
        let &Options { eps_cross, eps_factor, eps_rel, crossover, .. } = options;
        Thresholds {
            next: eps_cross,
            factor: eps_factor,
            last: eps_rel,
            crossover,
            launched: f64::INFINITY,
            goes_on: false,
        }
    }

    /// The barrier method gains digits quickly at its end, and its early iterates are poor starts.
    /// So its one early attempt starts where PDHG's final one does.
    pub fn for_barrier(options: &Options) -> Thresholds {
        let last = if options.crossover == Crossover::Off { options.eps_rel } else { 1e-3 * options.eps_rel };
        Thresholds { next: options.eps_rel, factor: 1e-3, last, ..Thresholds::for_pdhg(options) }
    }

    /// Passes every threshold down to `residual`, from which an attempt begins. Returns the last one passed.
    pub fn pass(&mut self, residual: f64) -> f64 {
        let passed = ((residual / self.next).ln() / self.factor.ln() + SAME).floor().max(-1.0);
        let threshold = self.next * self.factor.powf(passed);
        (self.next, self.launched) = (threshold * self.factor, residual);
        threshold
    }
}

/// With `crossover=off` it ends at a point that has converged and `is_final` on the caller's model.
pub async fn run<M: Iterative>(
    method: &mut M,
    thresholds: &mut Thresholds,
    is_final: impl Fn(Point) -> bool,
    channel: &Channel,
) -> Result<NoVerdict, NoVerdict> {
    let (mut best, is_concurrent) = (f64::INFINITY, thresholds.crossover == Crossover::Concurrent);
    loop {
        let residuals = method.iterate().await?;
        let (residual, health) = (residuals.max(), method.health(residuals, best)?);
        channel.evidence().residuals = Some(residuals);
        if residual < best {
            best = residual;
            channel.evidence().least_residual = Some(best);
            method.keep()?;
        }
        let has_converged = residual <= thresholds.last;
        let is_well_past_the_last_launch = best <= 0.5 * thresholds.launched;
        let launch = match health {
            _ if has_converged && thresholds.crossover == Crossover::Off => None,
            _ if has_converged => Some(name_of(thresholds.last)),
            Health::ConvergingFast => None,
            _ if is_concurrent && best <= thresholds.next => Some(name_of(thresholds.pass(best))),
            Health::Stalled if is_concurrent && is_well_past_the_last_launch => Some("stall".into()),
            Health::Exhausted if is_well_past_the_last_launch => Some("stall".into()),
            Health::Hopeless(why) => Some(why.into()),
            _ => None,
        };
        method
            .log(residuals, has_converged || launch.is_some() || matches!(health, Health::Stalled | Health::Exhausted));
        if let Some(name) = launch {
            let label = format!("crossover {}{name}", M::PREFIX);
            channel.launch(Launch::new(label, best, method.best_point()?));
            thresholds.launched = best;
        }
        if has_converged && thresholds.crossover == Crossover::Off {
            if is_final(method.best_point()?) {
                return Ok(NoVerdict::Converged);
            }
            // Presolve changes the norms that the errors are relative to.
            thresholds.last = 0.5 * best;
        } else if has_converged && std::mem::take(&mut thresholds.goes_on) {
            (thresholds.last, thresholds.next) = (SHARPER * thresholds.last, 0.0);
        } else if has_converged || health == Health::Exhausted {
            return Ok(NoVerdict::Done);
        }
        suspend().await;
    }
}

/// A threshold as the report names it: `1e-03`, or `2.5e-03`.
fn name_of(threshold: f64) -> String {
    let text = format!("{threshold:.1e}");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{}e{:+03}", digits.trim_end_matches(".0"), exponent.parse::<i32>().unwrap_or(0))
}
