//! Who gets memory. A contender takes none until its first turn.

use super::forecast::is_promising;
use super::state::{Role, Setting, State};

/// Contenders that need fewer bytes are not worth dropping or keeping out.
const LARGE: usize = 50_000_000;
/// From this residual, an attempt needs its method no longer.
const NEARLY_EXACT: f64 = 1e-6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Admission {
    Admitted,
    /// It has not begun, and may when there is room.
    Waiting,
    /// It is dropped, because it alone needs more than the limit;
    TooLarge,
    /// or because those with better chances need the memory;
    CrowdedOut,
    /// or because enough attempts have better points.
    FarBehind,
}

/// For each state. Memory goes to the contenders in the order of their chances, up to the limit. Beyond the aim, it
/// goes only to the first attempt, and until a point is nearly exact, to the promising methods.
pub fn admit(setting: &Setting, states: &[State]) -> Vec<Admission> {
    let has_exact_point = states.iter().any(is_nearly_exact);
    // The barrier method ends soon after a nearly exact point, and the attempt can then have its memory.
    let has_attempt_begun = states.iter().any(|state| is_nearly_exact(state) && state.has_begun());
    let is_iterating = |state: &&State| state.role == Role::Barrier && state.evidence.steps > 0.0;
    let ending = states.iter().find(is_iterating).filter(|_| has_exact_point && !has_attempt_begun);
    let mut order: Vec<(usize, &State)> = states.iter().enumerate().collect();
    order.sort_by_key(|&(_, state)| (ending.is_none_or(|barrier| barrier.id != state.id), rank(state)));

    let (mut admissions, mut taken, mut is_an_attempt_ahead) = (vec![Admission::Admitted; states.len()], 0, false);
    for (at, state) in order {
        let (total, is_large, is_attempt) = (taken + state.bytes, state.bytes >= LARGE, state.role.is_attempt());
        let is_needed = match ending {
            Some(barrier) => barrier.id == state.id,
            None if is_attempt => !is_an_attempt_ahead,
            None => state.evidence.check_began.is_some() || (is_promising(state) && !has_exact_point),
        };
        let fits = total <= setting.memory_limit;
        let better_points = states.iter().filter(|other| other.role.residual() < state.role.residual()).count();
        let is_far_behind = is_attempt && !is_nearly_exact(state) && better_points > setting.reserved;
        admissions[at] = match () {
            _ if state.bytes > setting.memory_limit => Admission::TooLarge,
            _ if is_large && is_far_behind => Admission::FarBehind,
            _ if fits && (is_needed || !is_large || total <= setting.memory_aim) => Admission::Admitted,
            _ if !state.has_begun() && (fits || !is_attempt || is_nearly_exact(state)) => Admission::Waiting,
            _ => Admission::CrowdedOut,
        };
        taken = if admissions[at] == Admission::Admitted { total } else { taken };
        is_an_attempt_ahead |= is_attempt;
    }
    admissions
}

/// The lowest has the best chance. Forecasts leapfrog, so they only decide between methods of one class.
fn rank(state @ State { role, forecast, .. }: &State) -> (u8, bool, u64) {
    // The bits of numbers that are not negative are in their order.
    match role {
        _ if state.evidence.check_began.is_some() => (0, false, 0),
        Role::Attempt { .. } if is_nearly_exact(state) => (1, !state.has_begun(), role.residual().to_bits()),
        Role::Attempt { residual, .. } => (3, false, residual.to_bits()),
        Role::Simplex if !is_promising(state) => (4, false, 0),
        _ => (2, !state.has_begun(), forecast.to_bits()),
    }
}

fn is_nearly_exact(state: &State) -> bool {
    state.role.residual() <= NEARLY_EXACT
}
