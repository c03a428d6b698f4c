//! Who runs: the one place where cores are given out.

use super::contender::{Contender, Role};
use super::{Ladder, Observer};
use crate::options::Options;
use std::sync::atomic::Ordering::Relaxed;

/// A running contender keeps its thread until it is this far ahead, in nanoseconds or work, so that
/// it has a warm cache most of the time.
const QUANTUM: f64 = 4e6;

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

/// A contender's use of threads, each nanosecond or unit of work divided by its share at the time.
#[derive(Default, Clone, Copy)]
struct Account {
    spent: f64,
    charged: f64,
    share: f64,
    running: bool,
}

pub struct Policy {
    budget: Budget,
    accounts: Vec<Account>,
}

impl Policy {
    pub fn new(budget: Budget) -> Policy {
        Policy { budget, accounts: Vec::new() }
    }

    /// The contenders that run next: those furthest behind their shares.
    pub fn lineup<V>(&mut self, contenders: &mut [Contender<V>], _observer: &mut dyn Observer) -> Vec<usize> {
        self.accounts.resize(contenders.len(), Account::default());
        let shares = self.shares(contenders);
        let floor = self.accounts.iter().zip(&shares).filter(|(account, share)| account.share > 0.0 && **share > 0.0);
        let front = floor.map(|(account, _)| account.charged).reduce(f64::max).unwrap_or(0.0);
        for ((account, contender), share) in self.accounts.iter_mut().zip(&*contenders).zip(shares) {
            let task = &contender.task;
            let spent =
                if self.budget.counted { task.post.checkpoint.work() } else { task.nanoseconds.load(Relaxed) } as f64;
            if account.share > 0.0 {
                account.charged += (spent - account.spent) / account.share;
            } else {
                account.charged = front - 2.0 * QUANTUM;
            }
            (account.spent, account.share) = (spent, share);
        }
        let mut lineup: Vec<usize> = (0..contenders.len()).filter(|&at| self.accounts[at].share > 0.0).collect();
        let place = |at: usize| self.accounts[at].charged - if self.accounts[at].running { QUANTUM } else { 0.0 };
        lineup.sort_by(|&a, &b| place(a).total_cmp(&place(b)));
        lineup.truncate(self.budget.threads);
        lineup.sort_unstable();
        self.accounts.iter_mut().enumerate().for_each(|(at, account)| account.running = lineup.contains(&at));
        lineup
    }

    /// Each contender's claim on a thread. Zero parks it.
    fn shares<V>(&self, contenders: &[Contender<V>]) -> Vec<f64> {
        let methods =
            || contenders.iter().filter(|contender| contender.is_live() && contender.record.role != Role::Attempt);
        let needs_team =
            methods().any(|method| method.record.role != Role::Simplex && !method.task.post.tally().on_gpu);
        let mut places = if needs_team {
            self.budget.reserved
        } else {
            self.budget.threads.saturating_sub(methods().count()).max(1)
        };
        let mut shares = vec![0.0; contenders.len()];
        for (share, contender) in shares.iter_mut().zip(contenders).rev().filter(|(_, contender)| contender.is_live()) {
            if contender.record.role != Role::Attempt {
                *share = 1.0;
            } else if places > 0 {
                (*share, places) = (1.0, places - 1);
            }
        }
        shares
    }
}
