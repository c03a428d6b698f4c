//! Dual pushes. Each moves the duals along one row of `B⁻¹` until that basic variable's reduced cost
//! is zero, or a nonbasic one's would take the wrong sign and the two change places. No value moves.
//!
//! An exchange adds the pushed row to the others that meet the entering column. So the short rows go first: a long one
//! that went early would make many others long, as when a large tree of a network is joined to small ones.

use super::{Progress, Try, push_stably};
use crate::basis::{Exchange, FactoredBasis, State};
use crate::checkpoint::Halt;
use crate::linalg::dense::{greater, lesser};
use crate::simplex::Prices;

/// The first round takes the rows of up to so many entries, and each further round those that are so many times as long.
const FIRST_LENGTH: usize = 16;
const GROWTH: usize = 4;
/// Of a push along a long row, for each of its entries.
const ENTRY_WORK: usize = 40;

/// A basic variable that belongs on a bound, as its reduced cost is not zero.
struct Pending {
    variable: usize,
    /// Of its row of `B⁻¹`, when that was last solved for.
    length: usize,
}

/// From these reduced costs, by variable.
pub async fn push_all(
    basis: &mut FactoredBasis<'_>,
    prices: &mut Prices,
    duals: &[f64],
    tolerance: f64,
    mut watch: impl FnMut(Progress),
) -> Result<(), Halt> {
    let mut pending = begin(basis, prices, duals);
    let (mut longest, mut left, mut known_entries) = (FIRST_LENGTH, pending.len(), 0);
    while left > 0 {
        for mut one in std::mem::take(&mut pending) {
            known_entries -= one.length;
            if one.length <= longest {
                push_stably(basis, |basis, least_pivot| {
                    let Some(position) = basis.position_of(one.variable) else { return Try::Done(true) };
                    prices.solve_multipliers(basis, position);
                    one.length = prices.row.multipliers.count();
                    if one.length > longest {
                        return Try::Done(true);
                    }
                    push(basis, prices, position, tolerance, least_pivot)
                })
                .await?;
            }
            if one.length > longest {
                known_entries += one.length;
                pending.push(one);
            } else {
                left -= 1;
                watch(Progress::Pushed { left, known_work: (ENTRY_WORK * known_entries) as u64 });
            }
        }
        longest *= GROWTH;
    }
    Ok(())
}

/// Sets the reduced costs, and returns the pushes that the basic ones' call for.
fn begin(basis: &mut FactoredBasis, prices: &mut Prices, duals: &[f64]) -> Vec<Pending> {
    duals.iter().enumerate().for_each(|(j, &dual)| prices.set_dual(j, dual));
    basis.meter.work += 2 * duals.len();
    // From the last pivot of the factors to the first, which keeps the rows of `B⁻¹` short for longer.
    let on_bound = basis.header().rev().filter(|&j| duals[j] != 0.0);
    on_bound.map(|variable| Pending { variable, length: 0 }).collect()
}

/// Along the multipliers that were solved for last, which are those of the position.
fn push(basis: &mut FactoredBasis, prices: &mut Prices, position: usize, tolerance: f64, least_pivot: f64) -> Try {
    let leaving = basis.variable_at(position);
    let dual = prices.duals()[leaving];
    prices.price(basis);
    let Some((entering, step)) = ratio_test(basis.states(), prices, dual, tolerance, least_pivot) else {
        prices.move_along_row(dual, |_, _, _| {});
        prices.set_dual(leaving, 0.0);
        return Try::Done(true);
    };
    basis.prepare_to_enter(entering);
    let pivot = prices.entry_of(basis.lp(), entering);
    if !basis.confirms(position, pivot) {
        return Try::Unstable(pivot.abs());
    }
    prices.move_along_row(step, |_, _, _| {});
    let leaves_at_upper = basis.is_nearer_upper(leaving, basis.basics()[position].value);
    let exchange = Exchange { position, entering, pivot, value: basis.value(entering), leaves_at_upper };
    Try::Done(prices.exchange(basis, exchange, dual - step))
}

/// The variable that blocks a step toward `full`, and the step that it allows. Among those that
/// block at once, one between its bounds is preferred, as it would need a primal push otherwise.
fn ratio_test(states: &[State], prices: &Prices, full: f64, tolerance: f64, least_pivot: f64) -> Option<(usize, f64)> {
    let sign = full.signum();
    let candidates = prices.row.entries().iter().filter_map(|entry| {
        let (j, alpha) = (entry.index(), sign * entry.value());
        let blocks = alpha.abs() > least_pivot && states[j].may_move(alpha > 0.0);
        blocks.then(|| (j, alpha.abs(), greater(0.0, prices.duals()[j] * alpha.signum())))
    });
    let relaxed = |(_, size, room): (usize, f64, f64)| (room + tolerance) / size;
    let bound = candidates.clone().map(relaxed).fold(f64::INFINITY, lesser);
    if bound >= full.abs() {
        return None;
    }
    let merit = |&(j, size, _): &(usize, f64, f64)| if states[j] == State::Between { 10.0 * size } else { size };
    let best = candidates.filter(|&(_, size, room)| room <= bound * size).max_by(|a, b| merit(a).total_cmp(&merit(b)));
    best.map(|(j, size, room)| (j, sign * room / size))
}
