//! A workspace's solve: the simplex method from the kept basis, on the calling thread, and the race only if there
//! is no basis or it proves to be no help.

use super::conclude::Conclude;
use super::kept::Kept;
use super::verify::limited_simplex;
use super::{Answer, Start, Status, posed};
use crate::checkpoint::{Checkpoint, Halt};
use crate::error::Result;
use crate::model::{Basis, Model, Point};
use crate::options::{Method, Options};
use crate::race::Observer;
use crate::refine::{Checker, Failure, Refiner, Verified};
use crate::simplex::Strategy;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;

/// The simplex method runs alone for the work of the last race, and at least for this much and so many passes
/// over the model. Whichever way is better, the wrong guess then costs no more than that again.
const LEAST_PATIENCE: (u64, u64) = (50_000_000, 300);

/// After a proof of infeasibility that took more pivots than this, the last optimum is the better start, as the change
/// is likely to be undone.
const STRAYED: u64 = 20;

/// How the simplex method fared.
enum Outcome {
    Verified(Verified, Strategy),
    /// With its point, if it had begun.
    Stopped(Halt, Option<Point>),
    NoHelp,
}

pub(super) fn solve(kept: &mut Kept, start: Start, conclude: Conclude) -> Result<Answer> {
    let model = conclude.model;
    if let (Start::Cold, Some(answer)) = (&start, kept.recall(model, conclude.options)) {
        return Ok(conclude.again(answer.clone()));
    }
    solve_changed(kept, start, conclude).inspect(|answer| kept.remember(model, answer))
}

fn solve_changed(kept: &mut Kept, mut start: Start, mut conclude: Conclude) -> Result<Answer> {
    if let Start::Basis(basis) = &start {
        kept.set_basis(basis.fitted_to(conclude.model));
    }
    if let (Start::Cold | Start::Basis(_), Some(_)) = (&start, &kept.basis) {
        let (model, options) = (conclude.model, conclude.options);
        let cost_unit = posed::cost_unit(&model.cost);
        let checker =
            Checker { cost_unit, cutoff: options.objective_cutoff, ..Checker::new(model, options.tolerances()) };
        let (checkpoint, lines) = (Checkpoint::default(), Mutex::new(Vec::new()));
        let log = |line: String| lines.lock().into_iter().for_each(|mut lines| lines.push(line.clone()));
        let began = conclude.monitor.seconds();
        let optimum = kept.basis.as_ref().filter(|_| kept.was_optimal).map(|basis| basis.statuses().clone());
        let outcome =
            conclude.monitor.supervise(from_the_basis(kept, checker, options, &checkpoint, &log), &checkpoint);
        lines.into_inner().into_iter().flatten().for_each(|line| conclude.monitor.log(format_args!("{line}")));
        conclude.report.add_pivots(checkpoint.steps.load(Relaxed), began, conclude.monitor.seconds());
        match outcome {
            Outcome::Verified(verified, strategy) => {
                conclude.report.winner = Some(strategy.label().into());
                let answer = keep_basis(kept, conclude.with_verdict(checker, verified));
                let has_strayed = answer.status() == Status::Infeasible && checkpoint.steps.load(Relaxed) > STRAYED;
                if let Some(optimum) = optimum.filter(|_| has_strayed) {
                    kept.set_basis(optimum);
                    kept.was_optimal = true;
                }
                return Ok(answer);
            }
            Outcome::Stopped(halt, point) => return Ok(conclude.halted(halt, point)),
            Outcome::NoHelp => conclude.monitor.log(format_args!("the basis is no quick help, so the race begins")),
        }
        (start, conclude.monitor.supervised) = (Start::Cold, Default::default());
    }
    conclude.keeps_basis = true;
    let rival = kept.basis.as_ref().filter(|_| matches!(start, Start::Cold)).map(|basis| basis.statuses().clone());
    let answer = super::from_scratch(start, rival, conclude)?;
    // A race that was stopped shows only that one takes longer.
    kept.race_work = answer.report.work + if answer.status().is_stop() { kept.race_work } else { 0 };
    Ok(keep_basis(kept, answer))
}

fn keep_basis(kept: &mut Kept, mut answer: Answer) -> Answer {
    let basis: Option<Basis> = answer.basis.clone().or(answer.last_basis.take());
    basis.into_iter().for_each(|basis| kept.set_basis(basis));
    kept.was_optimal = answer.status() == Status::Optimal;
    answer
}

async fn from_the_basis(
    kept: &mut Kept,
    checker: Checker<'_>,
    options: &Options,
    checkpoint: &Checkpoint,
    log: &(dyn Fn(String) + Sync),
) -> Outcome {
    let (strategy, patience) = match options.method {
        Method::DualSimplex => (Strategy::Dual, u64::MAX),
        Method::PrimalSimplex => (Strategy::Primal, u64::MAX),
        _ => (Strategy::Changed, patience(kept, checker.model)),
    };
    let old = kept.scaled.as_ref().zip(kept.basis.as_ref()).filter(|_| strategy != Strategy::Dual);
    let loosened = old.map(|(scaled, basis)| scaled.loosened_in(checker.model, basis.statuses())).unwrap_or_default();
    let scaling = kept.scale(checker.model, checker.cost_unit, checkpoint).await;
    let (Ok(()), Some(scaled), Some(parked)) = (scaling, &kept.scaled, &mut kept.basis) else {
        return outcome_of(scaling.err().unwrap_or(Halt::Numerical), None);
    };
    let most_pivots = options.simplex_iteration_limit.unwrap_or(u64::MAX);
    let mut simplex = limited_simplex(checker, most_pivots, scaled, checkpoint);
    std::mem::swap(&mut simplex.weights, &mut kept.weights);
    simplex.weights.wants_columns = true;
    let solve = async {
        simplex.basis.resume(parked).await?;
        simplex.basis.meter.deadline = checkpoint.work().saturating_add(patience);
        simplex.follow_loosened(&loosened).await?;
        let ending = simplex.optimise(strategy).await?;
        simplex.basis.meter.renew();
        Refiner::new(checker, &simplex, log).settle(&mut simplex, Ok(ending), false).await.map_err(|failure| {
            match failure {
                Failure::Halt(halt) => halt,
                Failure::Undecided(_) => Halt::Numerical,
            }
        })
    };
    let (solved, pivots) = (solve.await, simplex.basis.meter.pivots);
    checkpoint.steps.store(pivots, Relaxed);
    let outcome = match solved {
        Ok(verified) if strategy != Strategy::Changed => Outcome::Verified(verified, strategy),
        Ok(verified) if 2 * simplex.dual_pivots < pivots => Outcome::Verified(verified, Strategy::Primal),
        Ok(verified) => Outcome::Verified(verified, Strategy::Dual),
        Err(halt) => {
            let mut point = simplex.last_point();
            point.y.iter_mut().for_each(|y| *y *= checker.cost_unit);
            outcome_of(halt, Some(point))
        }
    };
    kept.weights = simplex.weights;
    simplex.basis.park(parked);
    outcome
}

fn patience(kept: &Kept, model: &Model) -> u64 {
    let pass = 2 * (model.num_nonzeros() + model.num_rows() + model.num_cols()) as u64;
    kept.race_work.max(LEAST_PATIENCE.0).max(LEAST_PATIENCE.1 * pass)
}

fn outcome_of(halt: Halt, point: Option<Point>) -> Outcome {
    match halt {
        Halt::Stopped | Halt::PivotLimit => Outcome::Stopped(halt, point),
        Halt::Numerical | Halt::OutOfMemory => Outcome::NoHelp,
    }
}
