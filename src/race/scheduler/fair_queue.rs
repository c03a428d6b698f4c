//! Turning shares into turns: each claim on a thread is charged its time divided by its share, and
//! those charged least run next.

use super::state::{Schedule, State};

/// A running claim keeps its thread until it is this far ahead, in nanoseconds or work, so that it
/// has a warm cache most of the time.
const QUANTUM: f64 = 4e6;

#[derive(Default, Clone, Copy)]
struct Account {
    /// Relative to the claim at the margin between running and waiting.
    lead: f64,
    share: f64,
    running: bool,
}

pub struct FairQueue {
    /// One for each thread that might help, and then one for each contender.
    accounts: Vec<Account>,
    /// The most that the race may use.
    threads: usize,
    /// What each contender had spent before the last turn.
    spent: Vec<f64>,
}

impl FairQueue {
    pub fn new(threads: usize) -> FairQueue {
        FairQueue { accounts: Vec::new(), threads, spent: Vec::new() }
    }

    /// The contenders that run next. Threads that are left over help with parallel loops.
    pub fn next(&mut self, states: &[State], schedule: &Schedule, threads: usize) -> Vec<usize> {
        self.spent.resize(states.last().map_or(0, |state| state.id + 1).max(self.spent.len()), 0.0);
        let first = self.threads - 1;
        let (mut shares, mut turn) = (vec![0.0; first + self.spent.len()], 0.0);
        // A loop's time falls with the inverse of its threads, so what one more saves falls with their square.
        (1..=schedule.helpers).for_each(|rank| shares[rank - 1] = 2.0 / (rank * (rank + 1)) as f64);
        for (&State { id, evidence, .. }, &share) in states.iter().zip(&schedule.shares) {
            shares[first + id] = share;
            turn = f64::max(turn, evidence.spent - std::mem::replace(&mut self.spent[id], evidence.spent));
        }
        self.next_claims(turn, &shares, threads).into_iter().filter_map(|claim| claim.checked_sub(first)).collect()
    }

    /// The claims that run next, after a turn of this length. A share of zero parks a claim.
    fn next_claims(&mut self, turn: f64, shares: &[f64], threads: usize) -> Vec<usize> {
        self.accounts.resize(shares.len(), Account::default());
        self.accounts
            .iter_mut()
            .filter(|account| account.running)
            .for_each(|account| account.lead += turn / account.share);
        let leads = |running: bool| {
            let claims = self.accounts.iter().filter(move |account| account.share > 0.0 && account.running == running);
            claims.map(|account| account.lead)
        };
        let last_running = leads(true).reduce(f64::max).unwrap_or(0.0);
        let margin = leads(false).reduce(f64::min).map(|first_waiting| first_waiting.min(last_running));
        for (account, &share) in self.accounts.iter_mut().zip(shares) {
            // A claim cannot save up time that it had no use for, and its debt shrinks as its share grows.
            account.lead = match margin.map(|margin| account.lead - margin) {
                _ if account.share == 0.0 => -2.0 * QUANTUM,
                Some(lead) if lead > 0.0 && share > account.share => lead * account.share / share,
                Some(lead) => lead.max(-2.0 * QUANTUM),
                None => 0.0,
            };
            account.share = share;
        }
        let mut chosen: Vec<usize> = (0..shares.len()).filter(|&at| shares[at] > 0.0).collect();
        let place = |at: usize| self.accounts[at].lead - if self.accounts[at].running { QUANTUM } else { 0.0 };
        chosen.sort_by(|&a, &b| place(a).total_cmp(&place(b)));
        chosen.truncate(threads);
        chosen.sort_unstable();
        self.accounts.iter_mut().enumerate().for_each(|(at, account)| account.running = chosen.contains(&at));
        chosen
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn turns_follow_the_shares_and_nobody_gets_two_threads() {
        for (threads, shares, expected) in [
            (1, [1.0, 0.25, 0.0], [0.8, 0.2, 0.0]),
            (2, [10.0, 1.0, 0.5], [1.0, 0.667, 0.333]),
            (2, [10.0, 1.0, 0.02], [1.0, 0.98, 0.02]),
        ] {
            let (mut queue, mut turns) = (FairQueue::new(threads), [0.0; 3]);
            (0..10_000).flat_map(|_| queue.next_claims(1e6, &shares, threads)).for_each(|at| turns[at] += 1e-4);
            assert!((0..3).all(|at| f64::abs(turns[at] - expected[at]) < 0.01), "{turns:?}");
        }
    }
}
