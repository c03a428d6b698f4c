//! The rules, as pure functions. `docs/architecture.md` lists them, and `tests.rs` has a story for each.

use super::state::{Role, Schedule, Setting, State};

/// Most models of fewer nonzeros are solved by the simplex method in this much work, before a thread would pay.
const SMALL: usize = 10_000;
const HEAD_START: f64 = 5e7;
/// Most warm starts end within this many passes over the model, and most dense networks within so many.
const WARM_PASSES: f64 = 300.0;
const NETWORK_PASSES: f64 = 100.0;
/// The violations of a warm start say little of its pivots, and one that wins has often done so within so many passes.
const WARM_TRIAL_PASSES: f64 = 600.0;
/// But its trial must not slow a cheap favourite by more than this share.
const WARM_TRIAL_SHARE: f64 = 0.2;
/// No forecast tells before a method has run this many passes, and a simplex method that wins often does so by then.
const TRIAL_PASSES: f64 = 250.0;
/// PDHG's trial is of so many steps. They save the barrier method a quarter of its iterations.
const TRIAL_STEPS: f64 = 400.0;
/// A share that all but secures a thread, and the least that anyone gets, as any forecast can be wrong.
const FIRST: f64 = 10.0;
const LEAST_SHARE: f64 = 0.02;
/// The share of one whose forecast is a quarter above the best, which is well within a forecast's error.
const PROMISING: f64 = 0.5;
/// From a good point the pushes are most of an attempt's work, and from a nearly exact one all of it.
const GOOD: f64 = 1e-5;
const NEARLY_EXACT: f64 = 1e-6;
/// An attempt from a rough point that wins seldom takes more than this share of the work that led to it.
const PATIENCE: f64 = 0.25;
/// A point is far better if its residual is smaller by this factor.
const OUTRUN: f64 = 1e3;
/// PDHG gains a digit quickly if that takes fewer passes: some 400 steps.
const QUICK_PASSES: f64 = 200.0;
/// A check has stalled when it has taken this many passes, and twice the work that led to it.
const CHECK_PASSES: f64 = 1000.0;

/// `previous` is the last schedule's favourite.
pub fn schedule(setting: &Setting, states: &[State], previous: Option<usize>) -> Schedule {
    let methods: Vec<&State> =
        states.iter().filter(|state| !state.role.is_attempt() && !is_outrun(state, states)).collect();
    let head_start = methods.iter().copied().find(|method| method.role == Role::Simplex);
    let head_start = head_start.filter(|simplex| simplex.evidence.work < head_start_work(setting));
    let on_gpu = methods.iter().copied().find(|method| method.evidence.on_gpu && setting.threads > 1);
    let favourite = head_start.or(on_gpu).or_else(|| favourite(&methods, previous));
    let to_beat = favourite.map_or(f64::INFINITY, |favourite| favourite.forecast);
    let seeks_start = methods.iter().copied().find(|one| one.role == Role::Pdhg && !is_past_its_trial(setting, one));
    let leader =
        seeks_start.filter(|_| favourite.is_some_and(|favourite| favourite.evidence.awaits_start)).or(favourite);
    let has_rivals = methods.len() > 1;
    let is_launching = favourite.is_some_and(|favourite| favourite.role != Role::Simplex);

    // An attempt from a nearly exact point takes the favourite's place for as long as it goes well.
    let ranked = ranked_attempts(setting, states);
    let leaves_threads_free = favourite.is_none_or(|favourite| favourite.evidence.on_gpu);
    let is_sure = |attempt: &&State| is_nearly_exact(attempt) && attempt.forecast < 2.0 * to_beat;
    let attempts_go_first = leaves_threads_free || (has_rivals && ranked.iter().any(is_sure));
    let yields_to_simplex = !attempts_go_first && favourite.is_some_and(|favourite| favourite.role == Role::Simplex);
    let places = if attempts_go_first { setting.threads } else { setting.reserved };
    let attempts = placed(setting, &ranked, places);

    // No forecast is trusted against a good point that no method is near.
    let is_behind = |method: &State, residual| method.evidence.residuals.is_none_or(|own| own.max() > 10.0 * residual);
    let is_far_ahead = |residual: f64| residual <= GOOD && methods.iter().all(|method| is_behind(method, residual));

    let favourites_cost = to_beat + favourite.map_or(0.0, |favourite| favourite.evidence.spent);
    let warm_trial = (WARM_TRIAL_PASSES * setting.pass).min(WARM_TRIAL_SHARE * favourites_cost);

    let share = |state: &State| match state.role {
        Role::Attempt { .. } if !attempts.contains(&state.id) || waits(setting, state, states, favourite) => 0.0,
        _ if is_checking(setting, state) || (is_nearly_exact(state) && !yields_to_simplex) => FIRST,
        Role::Attempt { residual, .. } if is_far_ahead(residual) => 1.0,
        Role::Attempt { .. } if has_rivals => earned(state, to_beat),
        Role::Attempt { .. } if is_launching => beside_its_method(setting, state),
        Role::Attempt { .. } => 1.0,
        _ if is_outrun(state, states) => 0.0,
        _ if head_start.is_some_and(|simplex| simplex.id != state.id) => 0.0,
        _ if state.evidence.is_warm && state.evidence.work < warm_trial => FIRST,
        _ if on_gpu.is_some_and(|pdhg| pdhg.id == state.id) => FIRST,
        _ if state.evidence.awaits_start && seeks_start.is_some() => 0.0,
        _ if leader.is_some_and(|leader| leader.id == state.id) => 1.0,
        _ if state.evidence.is_heavy => 0.0,
        _ if !is_past_its_trial(setting, state) => 1.0,
        _ => earned(state, to_beat),
    };
    let favourite = favourite.filter(|_| has_rivals);
    let mut schedule =
        Schedule { shares: states.iter().map(share).collect(), helpers: 0, favourite: favourite.map(|one| one.id) };
    if let Some(leader) = leader.filter(|_| (has_rivals || is_launching) && setting.threads > 1 && !attempts_go_first) {
        secure_thread(leader, setting.threads, states, &mut schedule);
    } else {
        let goes_first = states.iter().zip(&schedule.shares).filter(|(_, share)| **share == FIRST);
        schedule.helpers = goes_first.map(|(state, _)| state.evidence.wants_helpers).sum();
    }
    schedule.helpers = schedule.helpers.min(setting.threads - 1);
    schedule.shares.iter_mut().filter(|share| **share > 0.0).for_each(|share| *share = share.max(LEAST_SHARE));
    schedule
}

/// PDHG launches nothing beside an attempt from a far better point, and would only take its memory bandwidth.
fn is_outrun(method: &State, states: &[State]) -> bool {
    let residuals = method.evidence.residuals.filter(|_| method.role == Role::Pdhg);
    residuals.is_some_and(|own| !is_worth_launching(states, own.max() / OUTRUN))
}

fn head_start_work(setting: &Setting) -> f64 {
    match setting {
        Setting { has_basis: true, pass, .. } => HEAD_START.max(WARM_PASSES * pass),
        Setting { is_network: true, pass, .. } => HEAD_START.max(NETWORK_PASSES * pass),
        Setting { nonzeros: ..SMALL, .. } => HEAD_START,
        _ => 0.0,
    }
}

/// The method with the best forecast, or the previous one while it is close.
fn favourite<'s>(methods: &[&'s State], previous: Option<usize>) -> Option<&'s State> {
    let best = methods.iter().copied().min_by(|a, b| a.forecast.total_cmp(&b.forecast))?;
    let previous = methods.iter().copied().find(|method| Some(method.id) == previous);
    previous.filter(|previous| earned(previous, best.forecast) >= PROMISING).or(Some(best))
}

/// Falls with the cube of the forecast, so that a near tie shares a thread and a clear loser hardly runs.
fn earned(state: &State, to_beat: f64) -> f64 {
    (to_beat / state.forecast).powi(3).clamp(f64::MIN_POSITIVE, 1.0)
}

/// An attempt that drags on takes its time from the method, whose next point would be a better start.
fn beside_its_method(setting: &Setting, attempt: &State) -> f64 {
    let patience = (PATIENCE * attempt.launched_after).max(TRIAL_PASSES * setting.pass);
    (patience / attempt.evidence.work).powi(2).min(1.0)
}

/// The favourite keeps its thread, and claims more for its parallel loops, but leaves one to each promising attempt.
/// The other threads are given out in any case, so the rivals' shares count from the largest claim on them.
fn secure_thread(favourite: &State, threads: usize, states: &[State], Schedule { shares, helpers, .. }: &mut Schedule) {
    let rivals = || states.iter().zip(&*shares).filter(|(state, _)| state.id != favourite.id);
    let promising = rivals().filter(|&(state, &share)| state.role.is_attempt() && share >= PROMISING).count();
    *helpers = favourite.evidence.wants_helpers.min(threads.saturating_sub(1 + promising));
    let first_helper = f64::from(*helpers > 0);
    let largest = rivals().map(|(_, &share)| share).fold(first_helper, f64::max).clamp(f64::MIN_POSITIVE, 1.0);
    for (state, share) in states.iter().zip(shares) {
        *share = if state.id == favourite.id { FIRST } else { *share / largest };
    }
}

pub(super) fn is_past_its_trial(setting: &Setting, method: &State) -> bool {
    match method.role {
        Role::Pdhg => method.evidence.steps >= TRIAL_STEPS,
        _ => method.evidence.work * setting.simplex_handicap() >= TRIAL_PASSES * setting.pass,
    }
}

pub(super) fn is_nearly_exact(state: &State) -> bool {
    matches!(state.role, Role::Attempt { residual: ..=NEARLY_EXACT, .. })
}

pub(super) fn is_checking(setting: &Setting, State { evidence, .. }: &State) -> bool {
    evidence.check_began.is_some_and(|began| evidence.work < 3.0 * began + CHECK_PASSES * setting.pass)
}

/// From the best start to the worst. But one from a good point that has begun keeps its place until its clean-up
/// has cost what its pushes did, which a successor would have to repeat.
pub(super) fn ranked_attempts<'s>(setting: &Setting, states: &'s [State]) -> Vec<&'s State> {
    let mut attempts: Vec<&State> = states.iter().filter(|state| state.role.is_attempt()).collect();
    attempts.sort_by_cached_key(|&attempt @ State { id, role, evidence, .. }| {
        let goes_well = attempt.has_begun() && evidence.clean_up_began.is_none_or(|began| evidence.work < 2.0 * began);
        let keeps_place = role.residual() <= GOOD && goes_well;
        // The bits of numbers that are not negative are in their order.
        let order = if keeps_place { *id as u64 } else { role.residual().to_bits() };
        (!is_checking(setting, attempt), role.corners() > 0, std::cmp::Reverse(role.corners()), !keeps_place, order)
    });
    attempts
}

/// A check holds the whole model, and an attempt that has come to it is all but done, so it runs alone. If that
/// stalls, it goes on but holds no place. A corner push is a bet, and good points all show the same face, so few
/// run beside the plain attempts.
fn placed(setting: &Setting, ranked: &[&State], places: usize) -> Vec<usize> {
    let (checks, others): (Vec<&State>, Vec<_>) = ranked.iter().partition(|one| one.evidence.check_began.is_some());
    let (going_well, stalled): (Vec<&State>, Vec<_>) = checks.iter().partition(|one| is_checking(setting, one));
    if let Some(checker) = going_well.first() {
        return std::iter::once(checker).chain(&stalled).map(|attempt| attempt.id).collect();
    }
    let (mut corners, mut plain): (Vec<&State>, Vec<_>) = others.iter().partition(|one| one.role.corners() > 0);
    corners.truncate(setting.corner_places());
    plain.truncate(places.saturating_sub(corners.len()).max(1));
    [plain, corners, stalled].concat().iter().map(|attempt| attempt.id).collect()
}

/// While PDHG gains digits quickly, a new attempt would only slow it down and then be parked.
fn waits(setting: &Setting, attempt: &State, states: &[State], favourite: Option<&State>) -> bool {
    let Some(pdhg) = favourite.filter(|one| one.role == Role::Pdhg && !one.evidence.on_gpu) else { return false };
    let quick = QUICK_PASSES * setting.pass;
    let came_just_before = |other: &State| {
        other.role.is_attempt() && other.id < attempt.id && attempt.launched_after < other.launched_after + quick
    };
    let is_new = !attempt.has_begun() && attempt.role.corners() == 0 && !is_nearly_exact(attempt);
    is_new && pdhg.evidence.work < attempt.launched_after + quick && states.iter().any(came_just_before)
}

/// Beside an attempt from a nearly exact point, a rougher one would only take memory.
pub fn is_worth_launching(states: &[State], residual: f64) -> bool {
    !states.iter().any(|state| is_nearly_exact(state) && state.role.residual() < residual)
}
