//! Sifting: solve over the priced columns, price the others once, take in those that attract, repeat.

use super::prices::row_duals;
use super::{Ending, Simplex, Strategy};
use crate::basis::State;
use crate::checkpoint::Halt;
use crate::model::Lp;

/// A cold start sifts if there are this many columns for each row, and so many more.
const WIDE: (usize, usize) = (20, 2000);

pub fn is_wide(lp: &Lp) -> bool {
    lp.n() >= WIDE.0 * lp.m() + WIDE.1
}

impl Simplex<'_> {
    /// For a cold start on a wide model: prices only the free and the basic columns, and each row's cheapest for its length.
    pub fn start_sifting(&mut self) {
        let (lp, states) = (self.basis.lp(), self.basis.states());
        if !is_wide(lp) {
            return;
        }
        let mut priced: Vec<bool> = (0..lp.n()).map(|j| matches!(states[j], State::Between | State::Basic)).collect();
        let price = |j: usize| lp.cost[j] / lp.cols.len_of(j) as f64;
        for i in 0..lp.m() {
            let others = lp.rows.line(i).map(|(j, _)| j).filter(|&j| !priced[j] && states[j].is_movable());
            if let Some(cheapest) = others.min_by(|&a, &b| price(a).total_cmp(&price(b))) {
                priced[cheapest] = true;
            }
        }
        self.basis.meter.work += 2 * lp.pass_work();
        self.prices.row.restrict(lp, |j| priced[j]);
    }

    /// Solves the whole model from the present basis.
    pub async fn optimise(&mut self, mut strategy: Strategy) -> Result<Ending, Halt> {
        let was_dual = strategy == Strategy::Dual;
        loop {
            let ending = self.optimise_priced(strategy).await?;
            let extended = match &ending {
                _ if !self.prices.row.is_partial() => false,
                Ending::Optimal => {
                    let y = row_duals(&mut self.basis, |j| self.prices.costs()[j]);
                    self.take_in(self.tolerances.dual, 1.0, &y)
                }
                Ending::Infeasible { dual_ray } => self.take_in(0.0, 0.0, dual_ray),
                Ending::Unbounded { .. } | Ending::CutOff => false,
            };
            if !extended {
                return Ok(ending);
            }
            // The dual method can go on if flips make the newcomers feasible, and is better at degenerate models.
            self.prices.recompute(&mut self.basis);
            let flips_suffice = || self.attractive().all(|j| self.basis.range(j).is_finite());
            strategy = if was_dual && flips_suffice() { Strategy::Dual } else { Strategy::CleanUp };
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
        let most = (2 * lp.m()).max(self.prices.row.priced_count() / 4);
        // A ray shows only the columns that mend one row, and more such rows are likely.
        let count = if cost_weight == 0.0 { most } else { (2 * attractive).clamp(lp.m() / 4, most) } + 100;
        if count < ranked.len() {
            ranked.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0));
            ranked.truncate(count);
        }
        ranked.iter().for_each(|&(_, j)| priced[j] = true);
        self.prices.row.restrict(lp, |j| priced[j]);
        true
    }
}
