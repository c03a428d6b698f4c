//! Turning shares into turns: each claim on a thread is charged its time divided by its share, and
//! those charged least run next.

/// A running claim keeps its thread until it is this far ahead, in nanoseconds or work, so that it
/// has a warm cache most of the time.
const QUANTUM: f64 = 4e6;

#[derive(Default, Clone, Copy)]
struct Account {
    /// Relative to the first claim in the queue.
    lead: f64,
    share: f64,
    running: bool,
}

#[derive(Default)]
pub struct Rota {
    accounts: Vec<Account>,
}

impl Rota {
    /// The claims that run next, after a turn of this length. A share of zero parks a claim.
    pub fn next(&mut self, turn: f64, shares: &[f64], threads: usize) -> Vec<usize> {
        self.accounts.resize(shares.len(), Account::default());
        self.accounts
            .iter_mut()
            .filter(|account| account.running)
            .for_each(|account| account.lead += turn / account.share);
        let waiting = self.accounts.iter().filter(|account| account.share > 0.0 && !account.running);
        let first = waiting.map(|account| account.lead).reduce(f64::min);
        for (account, &share) in self.accounts.iter_mut().zip(shares) {
            // A claim cannot save up time that it had no use for, and its debt shrinks as its share grows.
            account.lead = match first.map(|first| account.lead - first) {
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
        for (threads, shares, expected) in
            [(1, [1.0, 0.25, 0.0], [0.8, 0.2, 0.0]), (2, [10.0, 1.0, 0.5], [1.0, 0.667, 0.333])]
        {
            let (mut rota, mut turns) = (Rota::default(), [0.0; 3]);
            (0..10_000).flat_map(|_| rota.next(1e6, &shares, threads)).for_each(|at| turns[at] += 1e-4);
            assert!((0..3).all(|at| f64::abs(turns[at] - expected[at]) < 0.02), "{turns:?}");
        }
    }
}
