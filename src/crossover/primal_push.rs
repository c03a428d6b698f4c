//! Primal pushes. Each moves one nonbasic variable toward a bound until it arrives, or a basic one
//! reaches its own and the two change places. No dual moves.

use super::maintain;
use crate::basis::{FactoredBasis, State};
use crate::checkpoint::Halt;
use crate::simplex::Move;

pub async fn push_all(basis: &mut FactoredBasis<'_>, tolerance: f64, mut watch: impl FnMut(usize)) -> Result<(), Halt> {
    let mut pending: Vec<usize> = (0..basis.states().len()).filter(|&j| basis.states()[j] == State::Between).collect();
    // Short columns first: those that enter early keep the factors sparse for the rest.
    pending.sort_by_key(|&j| basis.lp().column(j).count());
    for (left, j) in (0..pending.len()).rev().zip(pending) {
        let fit = basis.states()[j] != State::Between || push(basis, j, tolerance);
        watch(left);
        maintain(basis, fit).await?;
    }
    Ok(())
}

/// Returns whether the factors are fit for another push.
fn push(basis: &mut FactoredBasis, j: usize, tolerance: f64) -> bool {
    let value = basis.value(j);
    basis.rest_near(j, value);
    let distance = basis.value(j) - value;
    if distance == 0.0 {
        return true;
    }
    basis.solve_column(j);
    let along = Move { direction: distance.signum(), range: distance.abs(), tolerance };
    let Some(exchange) = along.push(basis, j, value) else {
        basis.move_along_column(distance, |_, _, _| {});
        return true;
    };
    basis.exchange(exchange, basis.lp().pass_work())
}
