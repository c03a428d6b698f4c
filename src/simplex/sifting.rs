//! Sifting: solve over the priced columns, price the others once, take in those that attract, repeat.

use super::{Ending, Simplex, State, Strategy};
use crate::checkpoint::Halt;

impl Simplex<'_> {
    /// Solves the whole model from the present basis.
    pub async fn optimise(&mut self, mut strategy: Strategy) -> Result<Ending, Halt> {
        loop {
            let ending = self.optimise_priced(strategy).await?;
            if !self.row.is_partial() {
                return Ok(ending);
            }
            let extended = match &ending {
                Ending::Optimal => {
                    let y = self.row_duals();
                    self.take_in(self.tolerances.dual, |simplex, j| simplex.goal.cost[j] - simplex.lp.cols.dot(j, &y))
                }
                Ending::Infeasible { dual_ray } => self.take_in(0.0, |simplex, j| -simplex.lp.cols.dot(j, dual_ray)),
                Ending::Unbounded { .. } => false,
            };
            if !extended {
                return Ok(ending);
            }
            strategy = Strategy::CleanUp;
        }
    }

    /// If any unpriced column attracts by more than `tolerance`, starts pricing the most attractive.
    fn take_in(&mut self, tolerance: f64, dual: impl Fn(&Self, usize) -> f64) -> bool {
        let mut priced = vec![false; self.lp.variables()];
        self.row.priced().for_each(|j| priced[j] = true);
        let outside = (0..self.lp.n()).filter(|&j| !priced[j] && self.state[j].is_movable());
        let signed = |j: usize| if self.state[j] == State::AtUpper { -dual(self, j) } else { dual(self, j) };
        let mut ranked: Vec<(f64, usize)> = outside.map(|j| (signed(j), j)).collect();
        self.work += 3 * self.lp.pass_work();
        let attractive = ranked.iter().filter(|(dual, _)| *dual < -tolerance).count();
        if attractive == 0 {
            return false;
        }
        // The nearly attractive come too, or they would each cost a round of their own.
        let count = (2 * attractive).clamp(self.lp.m() / 4, 2 * self.lp.m()) + 100;
        if count < ranked.len() {
            ranked.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0));
            ranked.truncate(count);
        }
        ranked.iter().for_each(|&(_, j)| priced[j] = true);
        self.row.restrict(self.lp, |j| priced[j]);
        true
    }
}
