//! Who runs: the one place where cores are given out.
//!
//! Each method has a forecast of the work that it still needs, from cheap evidence. The favourite keeps a
//! thread, and the others get less by the cube of the ratio of their forecasts to its. Of the crossover
//! attempts, those from the best points run on the reserved threads, and the rest are parked.

use super::contender::{Contender, Role, Tally};
use super::forecast::{Forecast, History, Size};
use super::rota::Rota;
use super::{Ladder, Observer};
use crate::checkpoint::Count;
use crate::model::Lp;
use crate::options::Options;
use std::sync::atomic::Ordering::Relaxed;

/// A model of fewer nonzeros is left to the simplex method, until that has done this much work. So
/// is a warm start, for this many passes over the model if that is more.
const SMALL: usize = 10_000;
const HEAD_START: u64 = 50_000_000;
const WARM_PASSES: u64 = 300;
/// No share falls below this, as any forecast can be wrong.
const LEAST_SHARE: f64 = 0.02;
/// A simplex method that wins mostly does so early, and no forecast tells before it has run. So each has
/// a full share for this many passes over the model, which the barrier method's analysis leaves a thread for.
const TRIAL_PASSES: f64 = 100.0;
/// The share of a simplex method whose forecast is far better than the favourite's.
const MOST_SIMPLEX_SHARE: f64 = 4.0;
/// What one more thread for its parallel loops is worth to a method, beside its first.
const HELPER_SHARE: f64 = 1.0;
/// A favourite with less than this share is replaced, and an attempt with more goes before a helper.
const PROMISING: f64 = 0.5;
/// The favourite's share is multiplied by this, if there is more than one thread.
const FAVOUR: f64 = 10.0;
/// Beside other methods, an attempt from a point this rough is unlikely to win, and gets the least share.
const ROUGH: f64 = 2e-2;
/// An attempt from a point this good rarely has much left to do, and gets this share.
const NEARLY_EXACT: f64 = 1e-6;
const SURE_SHARE: f64 = 4.0;
/// While it goes well, the methods' shares are multiplied by this.
const BESIDE_SURE: f64 = 0.25;
/// PDHG gains a digit quickly if that takes less than this: some 400 steps.
const QUICK_PASSES: f64 = 200.0;

/// What the policy knows of the model.
#[derive(Debug, Clone, Copy, Default)]
pub struct Shape {
    size: Size,
    /// The work for which the simplex method runs alone, and why.
    head_start: Option<(u64, &'static str)>,
}

impl Shape {
    pub fn of(lp: &Lp, basis_size: usize, has_basis: bool) -> Shape {
        let warm = has_basis.then_some((HEAD_START.max(WARM_PASSES * lp.pass_work() as u64), "there is a basis"));
        let head_start = warm.or((lp.nonzeros() < SMALL).then_some((HEAD_START, "the model is small")));
        Shape { size: Size::of(lp, basis_size), head_start }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Budget {
    pub threads: usize,
    /// How many attempts may run beside the methods that launch them.
    pub reserved: usize,
    /// Turns are measured in work, not time, so that the race repeats.
    pub counted: bool,
    pub bytes: Option<usize>,
}

impl Budget {
    pub fn new(options: &Options, bytes: Option<usize>) -> Budget {
        let threads = options.threads.map_or_else(super::cores::available, |threads| threads as usize);
        let quarter = (threads / 4).min(Ladder::launches(options));
        let reserved = options.crossover_threads.map_or(quarter, |count| count as usize).min(threads - 1).max(1);
        Budget { threads, reserved, counted: options.deterministic || threads == 1, bytes }
    }

    /// The options of one of so many silent solves that share this budget.
    pub fn for_one_of(self, lanes: usize, options: &Options) -> Options {
        Options {
            log: false,
            threads: Some((self.threads / lanes) as u64),
            memory_limit: self.bytes.map(|bytes| 1e-6 * (bytes / lanes).max(1) as f64),
            ..options.clone()
        }
    }
}

pub struct Policy {
    budget: Budget,
    shape: Shape,
    rota: Rota,
    /// What each contender had used before the last turn.
    spent: Vec<u64>,
    histories: Vec<History>,
    /// PDHG's work when each contender entered.
    entered_at: Vec<u64>,
    favourite: Option<usize>,
    /// The attempt that runs in place of all others, while it checks its answer.
    checker: Option<usize>,
}

impl Policy {
    pub fn new(budget: Budget, shape: Shape) -> Policy {
        Policy {
            budget,
            shape,
            rota: Rota::default(),
            spent: Vec::new(),
            histories: Vec::new(),
            entered_at: Vec::new(),
            favourite: None,
            checker: None,
        }
    }

    fn forecast<V>(&mut self, contenders: &[Contender<V>], at: usize) -> Forecast {
        Forecast::of(
            &contenders[at],
            self.spent[at] as f64,
            !self.budget.counted,
            &mut self.histories[at],
            self.shape.size,
        )
    }

    /// The contenders that run next on so many threads. Those that are left over help with parallel loops.
    pub fn lineup<V>(
        &mut self,
        contenders: &[Contender<V>],
        threads: usize,
        observer: &mut dyn Observer,
    ) -> Vec<usize> {
        self.spent.resize(contenders.len(), 0);
        self.histories.resize(contenders.len(), History::default());
        let mut turn = 0;
        for (before, Contender { task, .. }) in self.spent.iter_mut().zip(contenders) {
            let spent = if self.budget.counted { task.post.checkpoint.work() } else { task.nanoseconds.load(Relaxed) };
            turn = turn.max(spent - std::mem::replace(before, spent));
        }
        let methods: Vec<usize> = (0..contenders.len())
            .filter(|&at| contenders[at].is_live() && contenders[at].record.role != Role::Attempt)
            .collect();
        let mut shares = vec![0.0; contenders.len()];
        let least = self.share_among_methods(contenders, &methods, threads, &mut shares, observer);
        let parallel =
            |at: &usize| contenders[*at].record.role != Role::Simplex && !contenders[*at].task.post.tally().on_gpu;
        let has_parallel_method = methods.iter().any(parallel);
        // While an attempt from a nearly exact point goes well, it is the favourite, and so is its corner push.
        // A simplex method's forecast is too unreliable to tell it otherwise.
        let to_beat = least.filter(|_| has_parallel_method);
        let is_sure = |policy: &mut Policy, at: usize| {
            contenders[at].record.residual <= Some(NEARLY_EXACT)
                && to_beat.is_none_or(|work| policy.forecast(contenders, at).work < 2.0 * work)
        };
        let ranked = self.eligible_attempts(contenders);
        let has_sure_attempt = ranked.iter().any(|&at| is_sure(self, at));
        let had_rivals = contenders.iter().filter(|contender| contender.record.role != Role::Attempt).count() > 1;
        let attempts_go_first = has_sure_attempt && had_rivals;
        let places = if attempts_go_first {
            threads
        } else if has_parallel_method {
            self.budget.reserved
        } else {
            threads.saturating_sub(methods.len()).max(1)
        };
        let attempts = self.ready_attempts(contenders, &methods, ranked.into_iter().take(places), least.is_some());
        if attempts_go_first {
            shares.iter_mut().for_each(|share| *share *= BESIDE_SURE);
        }
        self.share_among_attempts(contenders, &attempts, least, &mut shares);

        // With rivals about, a helper's thread has to be won like any other, and not from a promising
        // attempt. It is claim number 0. The favourite never gives up its own thread to any of them.
        let mut helper = 0.0;
        if let Some(favourite) = self.favourite.filter(|_| least.is_some() && threads > 1 && !has_sure_attempt) {
            let Count { work, span } = contenders[favourite].task.post.checkpoint.count();
            let has_loops_to_share = parallel(&favourite) && span < work;
            if has_loops_to_share && attempts.iter().all(|&at| shares[at] < PROMISING) {
                helper = HELPER_SHARE;
            }
            favour(&mut shares, favourite, helper);
        }
        shares.iter_mut().filter(|share| **share > 0.0).for_each(|share| *share = share.max(LEAST_SHARE));
        shares.insert(0, helper);
        self.rota.next(turn as f64, &shares, threads).into_iter().filter_map(|claim| claim.checked_sub(1)).collect()
    }

    /// The simplex methods that have next to no chance once an attempt starts from this residual.
    pub fn outrun<V>(&self, contenders: &[Contender<V>], residual: Option<f64>) -> Vec<usize> {
        let is_sure = residual.is_some_and(|residual| residual <= NEARLY_EXACT);
        let lags = |&at: &usize| contenders[at].record.role == Role::Simplex && self.favourite != Some(at);
        (0..contenders.len()).filter(|&at| is_sure && contenders[at].is_live()).filter(lags).collect()
    }

    /// A check holds the whole model, and an attempt that has come to it is all but done. So it runs alone.
    fn eligible_attempts<V>(&mut self, contenders: &[Contender<V>]) -> Vec<usize> {
        let ranked = ranked_attempts(contenders);
        let is_checking = |at: &usize| ranked.contains(at) && contenders[*at].is_checking();
        self.checker = self.checker.filter(is_checking).or(ranked.iter().copied().find(is_checking));
        self.checker.map_or(ranked, |checker| vec![checker])
    }

    /// Returns the favourite's forecast, if several methods are running.
    fn share_among_methods<V>(
        &mut self,
        contenders: &[Contender<V>],
        methods: &[usize],
        threads: usize,
        shares: &mut [f64],
        observer: &mut dyn Observer,
    ) -> Option<f64> {
        if let [only] = methods {
            shares[*only] = 1.0;
            return None;
        }
        let (head_start, why) = self.shape.head_start.unwrap_or_default();
        let first_simplex = methods.iter().find(|&&at| contenders[at].record.role == Role::Simplex);
        if let Some(&simplex) = first_simplex.filter(|&&at| contenders[at].task.post.checkpoint.work() < head_start) {
            if self.favourite.replace(simplex).is_none() {
                observer.log(format_args!("{why}, so {} starts alone", contenders[simplex].record.label));
            }
            shares[simplex] = 1.0;
            return None;
        }
        let forecasts: Vec<(usize, Forecast)> = methods.iter().map(|&at| (at, self.forecast(contenders, at))).collect();
        // A simplex method cannot use a second thread, and its forecast is the least reliable. So where
        // there is one, it has to win that, and another method keeps the first.
        let is_simplex = |at: usize| contenders[at].record.role == Role::Simplex;
        let ranks_behind = |at: usize| threads > 1 && is_simplex(at);
        let (best, least) = forecasts
            .iter()
            .min_by(|a, b| ranks_behind(a.0).cmp(&ranks_behind(b.0)).then(a.1.work.total_cmp(&b.1.work)))?;
        let least_of_all = forecasts.iter().map(|(_, forecast)| forecast.work).fold(least.work, f64::min);
        // Whoever drives a GPU keeps a thread, unless that would be the only one.
        let driving = if self.budget.threads > 1 { FAVOUR * FAVOUR } else { 1.0 };
        for &(at, Forecast { work, .. }) in &forecasts {
            let post = &contenders[at].task.post;
            let is_on_trial = is_simplex(at) && (post.checkpoint.work() as f64) < TRIAL_PASSES * self.shape.size.pass;
            let earned = if work < least.work {
                (least.work / work).powi(3).min(MOST_SIMPLEX_SHARE * share(work, least_of_all))
            } else {
                share(work, least.work)
            };
            let mut tally = post.tally();
            tally.is_heavy &= at != *best;
            shares[at] = match *tally {
                Tally { on_gpu: true, .. } => driving,
                Tally { is_heavy: true, .. } => 0.0,
                _ if contenders[at].is_checking() => FAVOUR,
                _ if is_on_trial => earned.max(1.0),
                _ => earned,
            };
        }
        if self.favourite.is_none_or(|at| shares[at] < PROMISING || ranks_behind(at) && !ranks_behind(*best)) {
            self.favourite = Some(*best);
            let label = |at: usize| &contenders[at].record.label;
            let times: Vec<String> = forecasts
                .iter()
                .map(|(at, forecast)| format!("{} {:.2} s", label(*at), 1e-9 * forecast.work))
                .collect();
            observer.log(format_args!(
                "favouring {}, by {}; to go: {}",
                label(*best),
                least.evidence,
                times.join(", ")
            ));
        }
        Some(least.work)
    }

    /// The attempts that get the places. While PDHG gains digits quickly, a new one waits to see whether
    /// that goes on, as it would only slow PDHG down and then be parked.
    fn ready_attempts<V>(
        &mut self,
        contenders: &[Contender<V>],
        methods: &[usize],
        placed: impl Iterator<Item = usize>,
        has_rivals: bool,
    ) -> Vec<usize> {
        let post = |at: usize| &contenders[at].task.post;
        let pdhg = methods.iter().find(|&&at| contenders[at].record.role == Role::Pdhg && !post(at).tally().on_gpu);
        let pdhg_work = pdhg.map(|&at| post(at).checkpoint.work());
        self.entered_at.resize(contenders.len(), pdhg_work.unwrap_or(0));
        let quick = (QUICK_PASSES * self.shape.size.pass) as u64;
        let must_wait = |at: usize| {
            let is_new = post(at).checkpoint.work() == 0 && post(at).tally().corner.is_none();
            let (entered, before) = (self.entered_at[at], at.checked_sub(1).map_or(0, |last| self.entered_at[last]));
            let came_quickly = before > 0 && entered < before + quick;
            // Among rivals, PDHG may not get the thread to show that.
            let pdhg_goes_on =
                !has_rivals || (pdhg.copied() == self.favourite && contenders[at].record.residual > Some(NEARLY_EXACT));
            is_new && pdhg_goes_on && came_quickly && pdhg_work.is_some_and(|work| work < entered + quick)
        };
        placed.filter(|&at| !must_wait(at)).collect()
    }

    fn share_among_attempts<V>(
        &mut self,
        contenders: &[Contender<V>],
        attempts: &[usize],
        least: Option<f64>,
        shares: &mut [f64],
    ) {
        for &at in attempts {
            shares[at] = match least {
                _ if contenders[at].record.residual <= Some(NEARLY_EXACT) || self.checker == Some(at) => SURE_SHARE,
                Some(_) if contenders[at].record.residual > Some(ROUGH) => LEAST_SHARE,
                Some(least) => share(self.forecast(contenders, at).work, least),
                None => 1.0,
            };
        }
    }
}

/// Secures the favourite's thread. The others are given out in any case, so the rivals' shares count from the
/// largest claim on them, which may be the helper's.
fn favour(shares: &mut [f64], favourite: usize, helper: f64) {
    let own = std::mem::replace(&mut shares[favourite], 0.0);
    let largest = shares.iter().copied().fold(helper, f64::max).clamp(f64::MIN_POSITIVE, 1.0);
    shares.iter_mut().for_each(|share| *share /= largest);
    shares[favourite] = FAVOUR * own;
}

/// Never zero, which would park the contender. [`LEAST_SHARE`] applies later, once the rivals are ranked.
fn share(forecast: f64, least: f64) -> f64 {
    (least / forecast).powi(3).clamp(f64::MIN_POSITIVE, 1.0)
}

/// The live attempts, the favoured ones first, and then from the best start to the worst, which for one
/// method is newest first. A corner push is a bet, so the first two are one of each kind, if there are both.
pub(super) fn ranked_attempts<V>(contenders: &[Contender<V>]) -> Vec<usize> {
    let is_corner = |at: usize| contenders[at].task.post.tally().corner.is_some();
    let mut attempts: Vec<usize> = (0..contenders.len())
        .rev()
        .filter(|&at| contenders[at].is_live() && contenders[at].record.role == Role::Attempt)
        .collect();
    attempts.sort_by_cached_key(|&at| {
        // The bits of numbers that are not negative are in their order.
        let residual = contenders[at].record.residual.unwrap_or(f64::INFINITY).to_bits();
        (!contenders[at].is_favoured(), is_corner(at), residual)
    });
    if let Some(other) = attempts.iter().position(|&at| is_corner(at) != is_corner(attempts[0])) {
        attempts[1..=other].rotate_right(1);
    }
    attempts
}
