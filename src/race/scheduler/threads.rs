//! Who gets the threads. A contender claims its `k`th thread at `k` times its forecast, as each helper adds less than the one
//! before. The lowest claims are met.

use super::forecast::is_on_trial;
use super::state::{Role, Setting, State};

struct Claim<'s> {
    state: &'s State,
    is_for_a_helper: bool,
    price: f64,
}

/// The `id` of each contender that runs next, from the first claim to the last, and how many threads help it.
pub fn allocate(setting: &Setting, states: &[State]) -> Vec<(usize, usize)> {
    let eligible = states.iter().filter(|state| !has_to_wait(state, states));
    let mut claims: Vec<Claim> = eligible.flat_map(|state| claims_of(state, setting.threads)).collect();
    claims.sort_by(|a, b| a.price.total_cmp(&b.price));

    let (mut running, mut free): (Vec<(&State, usize)>, _) = (Vec::new(), setting.threads);
    for Claim { state, is_for_a_helper, .. } in claims {
        match running.iter().position(|(other, _)| other.id == state.id) {
            _ if free == 0 => break,
            Some(at) => running[at].1 += 1,
            None if is_for_a_helper => continue,
            None if state.role.is_attempt() && are_reserved_threads_taken(setting, &running) => continue,
            None => running.push((state, 0)),
        }
        free -= 1;
    }
    // The first may come to a parallel loop at any moment.
    running.iter_mut().take(1).for_each(|(_, helpers)| *helpers += free);
    running.into_iter().map(|(state, helpers)| (state.id, helpers)).collect()
}

fn claims_of(state: &State, threads: usize) -> impl Iterator<Item = Claim<'_>> {
    let price = if state.evidence.on_gpu && threads > 1 { 0.0 } else { state.forecast };
    let usable = threads.min(1 + state.evidence.wants_helpers);
    (1..=usable).map(move |k| Claim { state, is_for_a_helper: k > 1, price: k as f64 * price })
}

fn has_to_wait(state: &State, states: &[State]) -> bool {
    states.iter().filter(|other| other.id != state.id).any(|other| {
        let has_a_head_start = other.evidence.work < other.evidence.head_start;
        let seeks_its_start = state.evidence.awaits_start && other.role == Role::Pdhg && is_on_trial(other);
        let is_a_better_bet = state.evidence.is_heavy && other.role != Role::Simplex && other.forecast < state.forecast;
        has_a_head_start || seeks_its_start || is_a_better_bet
    })
}

/// Attempts may take only so many threads from a method that is ahead of them.
fn are_reserved_threads_taken(setting: &Setting, running: &[(&State, usize)]) -> bool {
    let is_a_method_ahead = running.iter().any(|(state, _)| state.role.launches_attempts() && !state.evidence.on_gpu);
    is_a_method_ahead && running.iter().filter(|(state, _)| state.role.is_attempt()).count() >= setting.reserved
}
