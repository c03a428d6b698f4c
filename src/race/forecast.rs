//! How much more work each contender probably needs. A unit of work is about a nanosecond.
//!
//! A forecast that proves wrong grows with the work spent, so the threads move on by themselves.

use super::contender::{Contender, Role, Tally};
use crate::model::Lp;
use std::sync::atomic::Ordering::Relaxed;

/// Typical costs, in passes over the model: of PDHG's way to a good start with the attempts along it, of a
/// barrier solve with a sparse factor, of an attempt that goes well, and of each digit that its start lacks.
const PDHG_PASSES: f64 = 4000.0;
const BARRIER_PASSES: f64 = 1200.0;
const ATTEMPT_PASSES: f64 = 1000.0;
const LACKING_DIGIT_PASSES: f64 = 3000.0;
/// The residuals from which crossover is cheap, for PDHG and for the barrier method.
const GOOD_STARTS: (f64, f64) = (1e-5, 1e-7);
/// PDHG's residual says little before this many steps.
const TELLING_STEPS: f64 = 2000.0;
/// The barrier iterations that a digit takes, unless more have shown to be needed.
const ITERATIONS_PER_DIGIT: f64 = 4.0;
/// What a helper makes of a barrier iteration's time, until some have been timed.
const HELPED: f64 = 0.7;
/// Pivots get dearer as the basis fills: by as much again as they have so far, but no more than this.
const MOST_PIVOT_GROWTH: f64 = 20.0;
/// The cost of a pivot says little before so many.
const TELLING_PIVOTS: f64 = 300.0;
/// A simplex method nearly always seems closer to its end than it is, so it is never taken to need less
/// than this many times what it has had.
const LEAST_SIMPLEX_FACTOR: f64 = 3.0;

/// The size of the model that the contenders solve.
#[derive(Debug, Clone, Copy, Default)]
pub struct Size {
    /// Of the smaller basis, if the model may be dualised.
    rows: f64,
    /// The work of one pass over it.
    pub pass: f64,
}

impl Size {
    pub fn of(lp: &Lp, basis_size: usize) -> Size {
        Size { rows: basis_size as f64, pass: lp.pass_work() as f64 + 1.0 }
    }
}

pub struct Forecast {
    pub work: f64,
    pub evidence: &'static str,
}

/// What a method has shown so far.
#[derive(Clone, Copy, Default)]
pub struct History {
    most_violations: f64,
    cheapest_pivot: Option<f64>,
    /// The work spent and the pivots at two marks, the later at 1.5 times the work of the earlier or more.
    marks: [(f64, f64); 2],
    /// The work spent up to the end of the barrier method's first iteration.
    set_up: f64,
    /// The least of PDHG's residuals, which rise and fall between restarts.
    least_residual: Option<f64>,
}

impl Forecast {
    /// With `is_helped`, `spent` is time in which other threads may have shared the parallel loops.
    pub fn of<V>(contender: &Contender<V>, spent: f64, is_helped: bool, history: &mut History, size: Size) -> Forecast {
        let checkpoint = &contender.task.post.checkpoint;
        let (steps, tally) = (checkpoint.steps.load(Relaxed) as f64, contender.task.post.tally());
        match contender.record.role {
            Role::Simplex => simplex(spent, steps, checkpoint.violations.load(Relaxed) as f64, history, size),
            Role::Pdhg => pdhg(spent, steps, &tally, history, size),
            Role::Barrier => barrier(spent, steps, &tally, if is_helped { HELPED } else { 1.0 }, history, size),
            Role::Attempt => attempt(spent, contender.record.residual, size),
        }
    }
}

/// The pivots that the violations will take at the rate at which they have gone, or two for each row if
/// that is fewer, at the cost that a pivot is heading for.
fn simplex(spent: f64, pivots: f64, violations: f64, history: &mut History, size: Size) -> Forecast {
    history.most_violations = history.most_violations.max(violations);
    if spent > 1.5 * history.marks[1].0 {
        history.marks = [history.marks[1], (spent, pivots)];
    }
    let (spent_before, pivots_before) = history.marks[0];
    let per_pivot = (spent - spent_before + size.pass) / (pivots - pivots_before + 100.0);
    let cheapest = history.cheapest_pivot.map_or(per_pivot, |cheapest| cheapest.min(per_pivot));
    history.cheapest_pivot = (pivots >= TELLING_PIVOTS).then_some(cheapest);
    let growth = (per_pivot / cheapest).min(MOST_PIVOT_GROWTH);
    let at_this_rate = pivots * (violations + 1.0) / (history.most_violations - violations);
    let to_go = at_this_rate.min(2.0 * size.rows).max(pivots);
    Forecast {
        work: (growth * per_pivot * to_go).max(LEAST_SIMPLEX_FACTOR * spent),
        evidence: "its pivots and violations",
    }
}

/// Each digit that it lacks, up to three, takes about twice as long as all those that it has.
fn pdhg(spent: f64, steps: f64, tally: &Tally, history: &mut History, size: Size) -> Forecast {
    let residual = tally.residuals.map(|residuals| residuals.max());
    history.least_residual = residual.into_iter().chain(history.least_residual).reduce(f64::min);
    let digits = digits_lacking(history.least_residual) + f64::from(tally.stalled);
    let lacking = if steps < TELLING_STEPS { 0.0 } else { digits };
    let typical = PDHG_PASSES * size.pass;
    let work = (typical - spent).max(0.5 * typical).max(2.0 * lacking.clamp(0.7, 3.0) * spent);
    Forecast { work, evidence: "its progress" }
}

/// An iteration costs what those so far have, with the analysis's estimate for the first.
fn barrier(spent: f64, steps: f64, tally: &Tally, time_per_work: f64, history: &mut History, size: Size) -> Forecast {
    let Some(estimate) = tally.iteration_work else {
        // The analysis is the decisive evidence, so it is taken for granted until it drags on.
        return Forecast { work: (BARRIER_PASSES * size.pass).max(5.0 * spent), evidence: "the model's size" };
    };
    if steps == 0.0 {
        history.set_up = spent;
    }
    let each = (time_per_work * estimate + spent - history.set_up) / steps.max(1.0);
    let all_digits = -GOOD_STARTS.1.log10();
    let digits = tally.residuals.map_or(all_digits, |residuals| (residuals.max() / GOOD_STARTS.1).log10());
    let per_digit = ITERATIONS_PER_DIGIT.max(steps / all_digits);
    Forecast { work: each * per_digit * digits.clamp(1.0, all_digits), evidence: "the size of its factor" }
}

/// A rough start leaves much to clean up, and so, it seems, does one whose attempt has overrun the typical cost.
fn attempt(spent: f64, start: Option<f64>, size: Size) -> Forecast {
    let clean_up = LACKING_DIGIT_PASSES * size.pass * digits_lacking(start);
    let overrun = (spent - ATTEMPT_PASSES * size.pass).max(0.0);
    Forecast { work: spent + clean_up + 4.0 * overrun + 1.0, evidence: "its start and its cost so far" }
}

/// Of a good start from PDHG.
fn digits_lacking(residual: Option<f64>) -> f64 {
    residual.map_or(0.0, |residual| (residual / GOOD_STARTS.0).log10().max(0.0))
}
