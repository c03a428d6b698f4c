//! How much more time each contender probably needs.
//!
//! A contender with the forecast `c · spent` runs until it has had `1/c` of the best rival's forecast. So a factor `c` is
//! both an estimate and a limit on what a wrong bet can cost.

use super::state::{Evidence, Role, Setting, State};

/// The factors of a method on trial, and of a simplex method that has yet to remove any of its violations. A simplex method
/// wins quickly or not at all.
const TRIAL_FACTOR: f64 = 2.0;
const SIMPLEX_FACTOR: f64 = 35.0;
/// A clean-up is like such a method, with this factor for each digit that its point lacks. That of a good point counts as for one
/// digit, as it too can get stuck on a degenerate model.
const STUCK_FACTOR: f64 = 4.0;
/// The factor of everything else, and for PDHG and an attempt, of each digit that is lacking too.
const LEAST_FACTOR: f64 = 0.5;
/// PDHG's trial is of so many steps. The barrier method starts from their end.
const TRIAL_STEPS: f64 = 200.0;
/// From this residual, crossover has little to clean up.
const GOOD: f64 = 1e-5;
/// For each digit that their point lacks of that, PDHG and an attempt take about so many passes over the model, and the
/// barrier method so many iterations. The latter is a low guess, as that method disappoints least often.
const PASSES_PER_DIGIT: f64 = 250.0;
const BARRIER_ITERATIONS_PER_DIGIT: f64 = 1.5;

/// Where the race stands, with the `id` of the contender that is expected to win.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Phase {
    Probe,
    Commit(usize),
    Finish(usize),
}

/// Sets the forecast of each state.
pub fn forecast(setting: &Setting, states: &mut [State]) {
    // A better point saves no pushes, so whoever has yet to make them will need as long as others have found.
    let plain_attempts = states.iter().filter(|state| state.role.residual() <= GOOD && state.role.corners() == 0);
    let pushes = plain_attempts.map(|attempt| time_of_all_pushes(&attempt.evidence)).fold(0.0, f64::max);
    for state in states {
        let evidence @ &Evidence { work, spent, .. } = &state.evidence;
        let digits_to_go = digits_lacking(evidence.least_residual.unwrap_or(1.0)) + 1.0;
        let overrun = LEAST_FACTOR * spent;
        let digit = PASSES_PER_DIGIT * setting.pass + overrun;
        state.forecast = match (state.role, evidence.check_began) {
            (_, Some(began)) => LEAST_FACTOR * time_of(work - began, evidence),
            _ if is_on_trial(state) => TRIAL_FACTOR * spent,
            (Role::Simplex, _) => simplex_factor(evidence) * spent,
            (Role::Pdhg, _) => digits_to_go * digit + pushes,
            (Role::Barrier, _) => {
                let iteration = time_of(evidence.iteration_work.unwrap_or(0.0), evidence);
                digits_to_go * BARRIER_ITERATIONS_PER_DIGIT * iteration + overrun + pushes
            }
            (Role::Attempt { residual, corners }, _) => {
                let pushes_of_others = if corners == 0 && evidence.clean_up_began.is_none() { pushes } else { 0.0 };
                let pushes_to_go = time_of(evidence.pushes_to_go, evidence).max(pushes_of_others - spent);
                let clean_up = evidence.clean_up_began.map_or(0.0, |began| time_of(work - began, evidence));
                let stuck = STUCK_FACTOR * share_left(evidence).powi(2) * clean_up;
                let lacking = digits_lacking(residual);
                lacking * digit + lacking.max(1.0) * stuck + overrun + pushes_to_go
            }
        };
    }
}

/// It falls with the square of the share of its violations that is left.
fn simplex_factor(evidence: &Evidence) -> f64 {
    (SIMPLEX_FACTOR * share_left(evidence).powi(2)).max(TRIAL_FACTOR)
}

fn share_left(evidence: &Evidence) -> f64 {
    (evidence.violations + 1.0) / (evidence.most_violations + 1.0)
}

fn time_of_all_pushes(evidence: &Evidence) -> f64 {
    time_of(evidence.clean_up_began.unwrap_or(evidence.work + evidence.pushes_to_go), evidence)
}

/// At the contender's own speed so far.
fn time_of(work: f64, evidence: &Evidence) -> f64 {
    work * evidence.spent / evidence.work.max(1.0)
}

fn digits_lacking(residual: f64) -> f64 {
    (residual.clamp(GOOD, 1.0) / GOOD).log10()
}

pub(super) fn is_on_trial(State { role, evidence, .. }: &State) -> bool {
    match role {
        Role::Pdhg => evidence.steps < TRIAL_STEPS,
        Role::Barrier => evidence.iteration_work.is_none(),
        _ => evidence.work < evidence.trial,
    }
}

/// Whether it runs for its prospects, and not only in case the others fail.
pub(super) fn is_promising(state: &State) -> bool {
    match state.role {
        Role::Pdhg => true,
        Role::Barrier => !is_on_trial(state),
        Role::Simplex => is_on_trial(state) || simplex_factor(&state.evidence) == TRIAL_FACTOR,
        Role::Attempt { residual, .. } => residual <= GOOD || state.evidence.check_began.is_some(),
    }
}

pub fn phase(states: &[State]) -> Phase {
    let is_probing = states.iter().any(|state| state.role == Role::Pdhg && is_on_trial(state));
    match states.iter().filter(|state| is_promising(state)).min_by(|a, b| a.forecast.total_cmp(&b.forecast)) {
        Some(best) if best.role.is_attempt() => Phase::Finish(best.id),
        Some(best) if !is_probing => Phase::Commit(best.id),
        _ => Phase::Probe,
    }
}
