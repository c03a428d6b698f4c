//! The starting basis.

use super::Rounded;
use crate::basis::{FactoredBasis, State};
use crate::checkpoint::Halt;
use crate::lu::Pivoting;
use crate::model::Lp;
use crate::simplex::{Prices, Simplex};

/// The starting basis must be well conditioned, as it multiplies the point's errors. A variable
/// that this rule leaves out only costs a push.
const CHOOSY: Pivoting = Pivoting { threshold: 0.1, least: 1e-3 };

/// A basic variable that belongs on a bound, and the reduced cost that says so.
pub struct Pending {
    pub variable: usize,
    pub dual: f64,
}

pub async fn factorise(simplex: &mut Simplex<'_>, rounded: Rounded) -> Result<Vec<Pending>, Halt> {
    let (Simplex { basis, prices, .. }, Rounded { states, values, duals, inside }) = (simplex, rounded);
    let lp = basis.lp();
    for (j, &state) in states.iter().enumerate() {
        match state {
            State::Between => basis.leave_between(j, values[j]),
            state => basis.rest(j, state == State::AtUpper),
        }
    }
    let priority = |j: usize| if states[j] == State::Fixed { f64::INFINITY } else { duals[j].abs() };
    price_live_columns(lp, prices, &(0..lp.n()).map(priority).collect::<Vec<_>>(), 3 * lp.m());
    basis.meter.work += 2 * lp.pass_work();
    basis.pass().await?;

    basis.install(inside, CHOOSY).await?;
    (0..duals.len()).filter(|&j| basis.position_of(j).is_none()).for_each(|j| prices.set_dual(j, duals[j]));
    let on_bound = basis.header().filter(|&j| duals[j] != 0.0);
    Ok(on_bound.map(|variable| Pending { variable, dual: duals[variable] }).collect())
}

/// The clean-up moves the duals little, so it needs fewer columns than the pushes did.
pub fn price_for_clean_up(basis: &mut FactoredBasis, prices: &mut Prices) {
    let (lp, mut priority) = (basis.lp(), vec![f64::INFINITY; basis.lp().n()]);
    for j in prices.row.priced().filter(|&j| j < lp.n() && basis.states()[j] != State::Fixed) {
        priority[j] = prices.duals()[j].abs();
    }
    price_live_columns(lp, prices, &priority, lp.m() / 4);
    basis.meter.work += 2 * lp.pass_work();
}

/// Restricts pricing to the columns with the smallest reduced costs: all that have none, and so many `more`.
fn price_live_columns(lp: &Lp, prices: &mut Prices, priority: &[f64], more: usize) {
    let live = priority.iter().filter(|&&dual| dual == 0.0).count() + more + 500;
    if live < priority.len() {
        let cutoff = *priority.to_vec().select_nth_unstable_by(live, f64::total_cmp).1;
        prices.row.restrict(lp, |j| priority[j] <= cutoff);
    }
}
