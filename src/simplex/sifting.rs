//! Sifting: solve over the priced columns, price the others once, take in those that attract, repeat.

use super::prices::row_duals;
use super::{Ending, Simplex, Strategy};
use crate::basis::State;
use crate::checkpoint::Halt;

impl Simplex<'_> {
    /// Solves the whole model from the present basis.
    pub async fn optimise(&mut self, mut strategy: Strategy) -> Result<Ending, Halt> {
        loop {
            let ending = self.optimise_priced(strategy).await?;
            let extended = match &ending {
                _ if !self.prices.row.is_partial() => false,
                Ending::Optimal => {
                    let y = row_duals(&mut self.basis, |j| self.prices.costs()[j]);
                    self.take_in(self.tolerances.dual, 1.0, &y)
                }
                Ending::Infeasible { dual_ray } => self.take_in(0.0, 0.0, dual_ray),
                Ending::Unbounded { .. } => false,
            };
            if !extended {
                return Ok(ending);
            }
            strategy = Strategy::CleanUp;
        }
    }

    /// If any unpriced column attracts by more than `tolerance`, starts pricing the most attractive.
    /// The costs count with this weight, which is zero for a ray.
    fn take_in(&mut self, tolerance: f64, cost_weight: f64, y: &[f64]) -> bool {
        let (lp, states) = (self.basis.lp(), self.basis.states());
        let mut priced = self.prices.row.priced_flags(lp);
        let outside = (0..lp.n()).filter(|&j| !priced[j] && states[j].is_movable());
        let dual = |j: usize| cost_weight * self.goal.cost[j] - lp.cols.dot(j, y);
        let signed = |j: usize| if states[j] == State::AtUpper { -dual(j) } else { dual(j) };
        let mut ranked: Vec<(f64, usize)> = outside.map(|j| (signed(j), j)).collect();
        self.basis.meter.work += 3 * lp.pass_work();
        let attractive = ranked.iter().filter(|(dual, _)| *dual < -tolerance).count();
        if attractive == 0 {
            return false;
        }
        // The nearly attractive come too, or they would each cost a round of their own.
        let count = (2 * attractive).clamp(lp.m() / 4, 2 * lp.m()) + 100;
        if count < ranked.len() {
            ranked.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0));
            ranked.truncate(count);
        }
        ranked.iter().for_each(|&(_, j)| priced[j] = true);
        self.prices.row.restrict(lp, |j| priced[j]);
        true
    }
}
