//! Who runs: the one place where cores are given out.
//!
//! Each method has a forecast of the work that it still needs, from cheap evidence. The one with the
//! least gets a full share of the threads, and the others less by the square of the ratio. A forecast
//! that proves wrong grows with the work spent, so the threads move on by themselves. Of the crossover
//! attempts, those from the best points run on the reserved threads, and the rest are parked.

use super::contender::{Contender, Role};
use super::rota::Rota;
use super::{Ladder, Observer};
use crate::model::Lp;
use crate::options::Options;
use std::sync::atomic::Ordering::Relaxed;

/// A model of fewer nonzeros is left to the simplex method, until that has done this much work. So
/// is a warm start, for this many passes over the model if that is more.
const SMALL: usize = 10_000;
const HEAD_START: u64 = 50_000_000;
const WARM_PASSES: u64 = 300;
/// No method's share falls below this, as any forecast can be wrong.
const LEAST_SHARE: f64 = 0.03;
/// What one more thread for its parallel loops is worth to a method, beside its first.
const HELPER_SHARE: f64 = 0.5;
/// The favourite's share is multiplied by this, if there is more than one thread.
const FAVOUR: f64 = 10.0;
/// Beside other methods, an attempt from a point this rough is unlikely to win, and gets the least share.
const ROUGH: f64 = 2e-2;
/// An attempt from a point this good rarely has much left to do, and gets this share.
const NEARLY_EXACT: f64 = 1e-6;
const SURE_SHARE: f64 = 4.0;
/// Typical costs, in passes over the model: of PDHG's way to a good start, and of a barrier
/// iteration beside its factorisation. Then the typical number of those iterations.
const PDHG_PASSES: f64 = 1200.0;
const BARRIER_PASSES: f64 = 40.0;
const BARRIER_ITERATIONS: f64 = 45.0;
/// An attempt that has taken more passes than this is likely to take many more.
const ATTEMPT_PASSES: f64 = 1000.0;
/// PDHG gains a digit quickly if that takes less than this: some 400 steps.
const QUICK_PASSES: f64 = 200.0;
/// The residual that PDHG has to reach for a cheap crossover, and the steps before its residual says anything.
const GOOD_START: f64 = 1e-5;
const TELLING_STEPS: f64 = 2000.0;

/// What the policy knows of the model.
#[derive(Debug, Clone, Copy, Default)]
pub struct Shape {
    rows: f64,
    cols: f64,
    /// The work of one pass over it.
    pass: f64,
    /// The work for which the simplex method runs alone, and why.
    head_start: Option<(u64, &'static str)>,
}

impl Shape {
    pub fn of(lp: &Lp, has_basis: bool) -> Shape {
        let warm = has_basis.then_some((HEAD_START.max(WARM_PASSES * lp.pass_work() as u64), "there is a basis"));
        let head_start = warm.or((lp.nonzeros() < SMALL).then_some((HEAD_START, "the model is small")));
        Shape { rows: lp.m() as f64, cols: lp.n() as f64, pass: lp.pass_work() as f64 + 1.0, head_start }
    }

    /// What one more thread is worth to a method: to the barrier method, only for its factorisations.
    fn helper_worth<V>(&self, contender: &Contender<V>) -> f64 {
        let factorising = contender
            .task
            .post
            .tally()
            .iteration_work
            .map_or(0.0, |each| each / (each + 5.0 * BARRIER_PASSES * self.pass));
        HELPER_SHARE * if contender.record.role == Role::Barrier { factorising } else { 1.0 }
    }

    /// The work that a contender probably still needs, and the evidence for that.
    fn forecast<V>(&self, contender: &Contender<V>, spent: u64) -> (f64, &'static str) {
        let post = &contender.task.post;
        let (spent, steps, tally) = (spent as f64, post.checkpoint.steps.load(Relaxed) as f64, post.tally());
        match (contender.record.role, tally.iteration_work) {
            (Role::Simplex, _) => {
                // Pivots get dearer as the basis fills, so the mean so far flatters.
                let per_pivot = 3.0 * (spent + 5.0 * self.pass) / (steps + 300.0);
                (per_pivot * (2.0 * self.rows + 0.05 * self.cols).max(2.0 * steps).max(10.0), "its cost for each pivot")
            }
            (Role::Pdhg, _) => {
                // Each digit that it still lacks takes about as long as all those that it has.
                let digits = tally.residuals.map_or(0.0, |residuals| (residuals.max() / GOOD_START).log10());
                let factor = if steps < TELLING_STEPS {
                    0.7
                } else {
                    (digits + f64::from(u8::from(tally.stalled))).clamp(0.7, 5.0)
                };
                (
                    (PDHG_PASSES * self.pass - spent).max(0.3 * PDHG_PASSES * self.pass).max(factor * spent),
                    "its progress",
                )
            }
            (Role::Barrier, Some(each)) => (
                (1.3 * each + BARRIER_PASSES * self.pass) * (BARRIER_ITERATIONS - steps).max(0.3 * steps),
                "the size of its factor",
            ),
            (Role::Barrier, None) => {
                (1.5 * BARRIER_ITERATIONS * BARRIER_PASSES * self.pass + 15.0 * spent, "the model's size")
            }
            (Role::Attempt, _) => {
                (spent + 4.0 * (spent - ATTEMPT_PASSES * self.pass).max(0.0) + 1.0, "its cost so far")
            }
        }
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
        let available = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = options.threads.map_or_else(available, |threads| threads as usize);
        let quarter = (threads / 4).min(Ladder::launches(options));
        let reserved = options.crossover_threads.map_or(quarter, |count| count as usize).min(threads - 1).max(1);
        Budget { threads, reserved, counted: options.deterministic || threads == 1, bytes }
    }
}

pub struct Policy {
    budget: Budget,
    shape: Shape,
    rota: Rota,
    /// What each contender had used before the last turn.
    spent: Vec<u64>,
    /// PDHG's work when each contender entered.
    entered_at: Vec<u64>,
    favourite: Option<usize>,
}

impl Policy {
    pub fn new(budget: Budget, shape: Shape) -> Policy {
        Policy { budget, shape, rota: Rota::default(), spent: Vec::new(), entered_at: Vec::new(), favourite: None }
    }

    /// The contenders that run next. Threads that are left over help with parallel loops.
    pub fn lineup<V>(&mut self, contenders: &[Contender<V>], observer: &mut dyn Observer) -> Vec<usize> {
        self.spent.resize(contenders.len(), 0);
        let mut turn = 0;
        for (before, Contender { task, .. }) in self.spent.iter_mut().zip(contenders) {
            let spent = if self.budget.counted { task.post.checkpoint.work() } else { task.nanoseconds.load(Relaxed) };
            turn = turn.max(spent - std::mem::replace(before, spent));
        }
        let methods: Vec<usize> = (0..contenders.len())
            .filter(|&at| contenders[at].is_live() && contenders[at].record.role != Role::Attempt)
            .collect();
        let mut shares = vec![0.0; contenders.len()];
        let least = self.share_among_methods(contenders, &methods, &mut shares, observer);
        let parallel =
            |at: &usize| contenders[*at].record.role != Role::Simplex && !contenders[*at].task.post.tally().on_gpu;
        let places = if methods.iter().any(parallel) {
            self.budget.reserved
        } else {
            self.budget.threads.saturating_sub(methods.len()).max(1)
        };
        let attempts = self.ready_attempts(contenders, &methods, places);
        self.share_among_attempts(contenders, &attempts, least, &mut shares);

        // With rivals about, a helper's thread has to be won like any other, and not from a promising
        // attempt. It is claim number 0. The favourite never gives up its own thread to any of them.
        let mut helper = 0.0;
        if let Some(favourite) = self.favourite.filter(|_| least.is_some() && self.budget.threads > 1) {
            if attempts.iter().all(|&at| shares[at] < HELPER_SHARE) && parallel(&favourite) {
                helper = self.shape.helper_worth(&contenders[favourite]);
            }
            shares[favourite] *= FAVOUR;
        }
        shares.insert(0, helper);
        self.rota
            .next(turn as f64, &shares, self.budget.threads)
            .into_iter()
            .filter_map(|claim| claim.checked_sub(1))
            .collect()
    }

    /// Returns the least forecast, if several methods are running.
    fn share_among_methods<V>(
        &mut self,
        contenders: &[Contender<V>],
        methods: &[usize],
        shares: &mut [f64],
        observer: &mut dyn Observer,
    ) -> Option<f64> {
        if let [only] = methods {
            shares[*only] = 1.0;
            return None;
        }
        let on_gpu = |at: usize| contenders[at].task.post.tally().on_gpu;
        let (head_start, why) =
            self.shape.head_start.filter(|_| !methods.iter().any(|&at| on_gpu(at))).unwrap_or_default();
        let is_ahead = |at: usize| {
            contenders[at].record.role == Role::Simplex && contenders[at].task.post.checkpoint.work() < head_start
        };
        if let Some(&simplex) = methods.iter().find(|&&at| is_ahead(at)) {
            if self.favourite.replace(simplex).is_none() {
                observer.log(format_args!("{why}, so {} starts alone", contenders[simplex].record.label));
            }
            shares[simplex] = 1.0;
            return None;
        }
        let forecast = |at: usize| self.shape.forecast(&contenders[at], self.spent[at]);
        let (best, (least, evidence)) =
            methods.iter().map(|&at| (at, forecast(at))).min_by(|a, b| a.1.0.total_cmp(&b.1.0))?;
        for &at in methods {
            // Whoever drives a GPU keeps a thread, unless that would be the only one.
            let driving = if self.budget.threads > 1 { FAVOUR * FAVOUR } else { 1.0 };
            shares[at] = if on_gpu(at) { driving } else { (least / forecast(at).0).powi(2).clamp(LEAST_SHARE, 1.0) };
        }
        if self.favourite.is_none_or(|favourite| shares[favourite] < 0.5) {
            self.favourite = Some(best);
            let forecasts: Vec<String> =
                methods.iter().map(|&at| format!("{} {:.1e}", contenders[at].record.label, forecast(at).0)).collect();
            observer.log(format_args!(
                "favouring {}, by {evidence}; work to go: {}",
                contenders[best].record.label,
                forecasts.join(", ")
            ));
        }
        Some(least)
    }

    /// The attempts that get the places. While PDHG gains digits quickly, a new one waits to see whether
    /// that goes on, as it would only slow PDHG down and then be parked.
    fn ready_attempts<V>(&mut self, contenders: &[Contender<V>], methods: &[usize], places: usize) -> Vec<usize> {
        let post = |at: usize| &contenders[at].task.post;
        let pdhg = methods.iter().find(|&&at| contenders[at].record.role == Role::Pdhg && !post(at).tally().on_gpu);
        let pdhg_work = pdhg.map(|&at| post(at).checkpoint.work());
        self.entered_at.resize(contenders.len(), pdhg_work.unwrap_or(0));
        let quick = (QUICK_PASSES * self.shape.pass) as u64;
        let must_wait = |at: usize| {
            let is_new = post(at).checkpoint.work() == 0 && post(at).tally().corner.is_none();
            let (entered, before) = (self.entered_at[at], at.checked_sub(1).map_or(0, |last| self.entered_at[last]));
            let came_quickly = before > 0 && entered < before + quick;
            is_new && came_quickly && pdhg_work.is_some_and(|work| work < entered + quick)
        };
        ranked_attempts(contenders).into_iter().take(places).filter(|&at| !must_wait(at)).collect()
    }

    fn share_among_attempts<V>(
        &self,
        contenders: &[Contender<V>],
        attempts: &[usize],
        least: Option<f64>,
        shares: &mut [f64],
    ) {
        for &at in attempts {
            shares[at] = match least {
                _ if contenders[at].record.residual <= Some(NEARLY_EXACT) => SURE_SHARE,
                Some(_) if contenders[at].record.residual > Some(ROUGH) => LEAST_SHARE,
                Some(least) => {
                    (least / self.shape.forecast(&contenders[at], self.spent[at]).0).powi(2).clamp(LEAST_SHARE, 1.0)
                }
                None => 1.0,
            };
        }
    }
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
