//! Primal pushes. Each moves one nonbasic variable toward a bound until it arrives, or a basic one
//! reaches its own and the two change places. No dual moves.

use super::{Try, push_stably};
use crate::basis::{FactoredBasis, State};
use crate::checkpoint::Halt;
use crate::simplex::Move;

pub async fn push_all(basis: &mut FactoredBasis<'_>, tolerance: f64, mut watch: impl FnMut(usize)) -> Result<(), Halt> {
    let mut pending: Vec<usize> = (0..basis.states().len()).filter(|&j| basis.states()[j] == State::Between).collect();
    // Short columns first: those that enter early keep the factors sparse for the rest.
    pending.sort_by_key(|&j| basis.lp().column(j).count());
    for (left, j) in (0..pending.len()).rev().zip(pending) {
        push_stably(basis, |basis, least_pivot| push(basis, j, tolerance, least_pivot)).await?;
        watch(left);
    }
    Ok(())
}

/// A free variable goes on past zero, as it has to enter the basis in the end.
fn push(basis: &mut FactoredBasis, j: usize, tolerance: f64, least_pivot: f64) -> Try {
    let value = basis.value(j);
    basis.rest_near(j, value);
    let distance = basis.value(j) - value;
    if distance == 0.0 {
        return Try::Done(true);
    }
    basis.solve_column(j);
    let range = if basis.states()[j] == State::Between { f64::INFINITY } else { distance.abs() };
    let along = Move { direction: distance.signum(), range, tolerance };
    let Some(blocker @ (position, _)) = along.blocker(basis, least_pivot) else {
        basis.move_along_column(distance, |_, _, _| {});
        return Try::Done(true);
    };
    let pivot = basis.column().value[position];
    if !basis.confirms(position, pivot) {
        basis.leave_between(j, value);
        return Try::Unstable(pivot.abs());
    }
    let exchange = along.up_to(blocker, basis, j, value);
    Try::Done(basis.exchange(exchange, basis.lp().pass_work()))
}
