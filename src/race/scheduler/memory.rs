//! Who gets memory, as a pure function. A contender takes none until its first turn.

use super::rules::{is_checking, is_nearly_exact, is_past_its_trial, is_worth_launching, ranked_attempts};
use super::state::{Role, Setting, State};

/// Contenders that need fewer bytes are not worth dropping or keeping out.
const LARGE: usize = 50_000_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Admission {
    Admitted,
    /// It has not begun, and may when there is room.
    Waiting,
    /// It is dropped, because it alone needs more than the limit;
    TooLarge,
    /// or because those with better chances need the memory;
    CrowdedOut,
    /// or because its memory is worth more than its chance.
    FarBehind,
}

/// For each state. Memory goes to the contenders in the order of their chances, up to the limit. Beyond the aim, it
/// goes only to the first method and the first attempt.
pub fn admit(setting: &Setting, states: &[State], favourite: Option<usize>) -> Vec<Admission> {
    let ranked = ranked_attempts(setting, states);
    let has_exact_point = ranked.iter().any(|attempt| is_nearly_exact(attempt));
    // The barrier method ends soon after a nearly exact point, and the attempt can then have its memory.
    let ending =
        states.iter().find(|state| has_exact_point && state.role == Role::Barrier && state.evidence.steps > 0.0);
    let first_attempt = ranked.first().copied().filter(|attempt| attempt.has_begun() || ending.is_none());
    let mut order = by_chance(setting, states, &ranked, favourite);
    order.sort_by_key(|state| first_attempt.is_some() || ending.is_none_or(|barrier| barrier.id != state.id));
    let first_method = ending.or(order.iter().copied().find(|state| !has_exact_point && !state.role.is_attempt()));
    let is_first = |state: &State| first_method.into_iter().chain(first_attempt).any(|first| first.id == state.id);
    let simplex_methods = states.iter().filter(|state| state.role == Role::Simplex);
    let to_beat = simplex_methods.map(|simplex| simplex.forecast).fold(f64::INFINITY, f64::min);
    let is_far_behind = |state: &State| match state.role {
        Role::Attempt { residual, .. } if !state.has_begun() && !is_worth_launching(states, residual) => true,
        Role::Attempt { corners, .. } => {
            let of_its_kind = ranked.iter().filter(|other| other.role.corners().min(1) == corners.min(1));
            of_its_kind.take_while(|other| other.id != state.id).count() > setting.reserved
        }
        role => has_exact_point && role == Role::Simplex && state.forecast > to_beat,
    };

    let (mut admissions, mut taken) = (vec![Admission::Admitted; states.len()], 0);
    for state in order {
        let (total, is_large) = (taken + state.bytes, state.bytes >= LARGE);
        let is_over_the_limit = total > setting.memory_limit;
        let may_wait = !state.has_begun() && (!state.role.is_attempt() || is_nearly_exact(state) || !is_over_the_limit);
        let is_late = has_exact_point && !state.has_begun() && !state.role.is_attempt();
        let is_unwanted = is_large && !is_first(state) && (total > setting.memory_aim || is_late);
        let admission = match () {
            _ if state.bytes > setting.memory_limit => Admission::TooLarge,
            _ if is_large && is_far_behind(state) => Admission::FarBehind,
            _ if !is_over_the_limit && !is_unwanted => Admission::Admitted,
            _ if may_wait => Admission::Waiting,
            _ => Admission::CrowdedOut,
        };
        taken = if admission == Admission::Admitted { total } else { taken };
        admissions[states.partition_point(|other| other.id < state.id)] = admission;
    }
    admissions
}

/// A simplex method's forecast counts for little, as it starts out far too low.
fn by_chance<'s>(
    setting: &Setting,
    states: &'s [State],
    ranked: &[&'s State],
    favourite: Option<usize>,
) -> Vec<&'s State> {
    let mut methods: Vec<&State> = states.iter().filter(|state| !state.role.is_attempt()).collect();
    methods.sort_by(|a, b| a.forecast.total_cmp(&b.forecast));
    let mut order = [&methods, ranked].concat();
    let is_proven = |simplex: &State| favourite == Some(simplex.id) && is_past_its_trial(setting, simplex);
    order.sort_by_key(|state| match state.role {
        _ if is_checking(setting, state) => 0,
        Role::Attempt { .. } if is_nearly_exact(state) => 1,
        Role::Simplex if setting.has_basis || setting.is_network || is_proven(state) => 2,
        Role::Pdhg | Role::Barrier => 3,
        Role::Attempt { .. } => 4,
        Role::Simplex => 5,
    });
    order
}
