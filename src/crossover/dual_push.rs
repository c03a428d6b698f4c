//! Dual pushes. Each moves the duals along one row of `B⁻¹` until that basic variable's reduced cost
//! is zero, or a nonbasic one's would take the wrong sign and the two change places. No value moves.

use super::maintain;
use super::start::Pending;
use crate::checkpoint::Halt;
use crate::linalg::NONE;
use crate::linalg::dense::{greater, lesser};
use crate::simplex::{LEAST_PUSH_PIVOT, Simplex, State};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub async fn push_all(simplex: &mut Simplex<'_>, pending: Vec<Pending>, count: &AtomicU64) -> Result<(), Halt> {
    let mut position_of = vec![NONE; simplex.lp.variables()];
    let mut fit = false;
    for Pending { variable, dual } in pending {
        if !fit {
            simplex.header.iter().enumerate().for_each(|(position, &j)| position_of[j as usize] = position as u32);
        }
        fit = simplex.state[variable as usize] != State::Basic
            || push(simplex, position_of[variable as usize] as usize, dual);
        count.fetch_add(1, Relaxed);
        maintain(simplex, fit).await?;
    }
    Ok(())
}

/// Returns whether the factors are fit for another push.
fn push(simplex: &mut Simplex<'_>, position: usize, dual: f64) -> bool {
    simplex.compute_multipliers(position);
    simplex.price();
    let Some((entering, step)) = ratio_test(simplex, dual) else {
        simplex.move_duals(dual);
        return true;
    };
    let pivot = simplex.lp.column(entering).map(|(i, a)| a * simplex.row.multipliers.value[i]).sum();
    simplex.factor.prepare_update(simplex.lp.column(entering));
    simplex.move_duals(step);
    let (leaving, value) = (simplex.header[position] as usize, simplex.basics[position].value);
    let fit = simplex.exchange(position, entering, pivot, simplex.value[entering]);
    simplex.rest_near(leaving, value);
    simplex.dual[leaving] = dual - step;
    fit
}

/// The variable that blocks a step toward `full`, and the step that it allows. Among those that
/// block at once, one between its bounds is preferred, as it would need a primal push otherwise.
fn ratio_test(simplex: &Simplex<'_>, full: f64) -> Option<(usize, f64)> {
    let sign = full.signum();
    let candidates = simplex.row.entries().iter().filter_map(|entry| {
        let (j, alpha) = (entry.index(), sign * entry.value());
        let blocks = alpha.abs() > LEAST_PUSH_PIVOT && simplex.state[j].may_move(alpha > 0.0);
        blocks.then(|| (j, alpha.abs(), greater(0.0, simplex.dual[j] * alpha.signum())))
    });
    let relaxed = |(_, size, room): (usize, f64, f64)| (room + simplex.tolerances.dual) / size;
    let bound = candidates.clone().map(relaxed).fold(f64::INFINITY, lesser);
    if bound >= full.abs() {
        return None;
    }
    let merit = |&(j, size, _): &(usize, f64, f64)| if simplex.state[j] == State::Between { 10.0 * size } else { size };
    let best = candidates.filter(|&(_, size, room)| room <= bound * size).max_by(|a, b| merit(a).total_cmp(&merit(b)));
    best.map(|(j, size, room)| (j, sign * room / size))
}
