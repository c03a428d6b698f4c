//! Primal pushes. Each moves one nonbasic variable toward a bound until it arrives, or a basic one
//! reaches its own and the two change places. No dual moves.

use super::{LEAST_PIVOT, maintain};
use crate::checkpoint::Halt;
use crate::linalg::dense::greater;
use crate::simplex::{Simplex, State};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub async fn push_all(simplex: &mut Simplex<'_>, count: &AtomicU64) -> Result<(), Halt> {
    for j in 0..simplex.state.len() {
        if simplex.state[j] == State::Between {
            let fit = push(simplex, j);
            count.fetch_add(1, Relaxed);
            maintain(simplex, fit).await?;
        }
    }
    Ok(())
}

/// Returns whether the factors are fit for another push.
fn push(simplex: &mut Simplex<'_>, j: usize) -> bool {
    let value = simplex.value[j];
    simplex.rest_near(j, value);
    let distance = simplex.value[j] - value;
    if distance == 0.0 {
        return true;
    }
    simplex.compute_column(j);
    let direction = distance.signum();
    let Some((position, length)) =
        simplex.primal_ratio_test(direction, distance.abs(), LEAST_PIVOT, simplex.tolerances.primal)
    else {
        simplex.move_values(distance);
        return true;
    };
    let step = direction * greater(length, 0.0);
    simplex.move_values(step);
    let (leaving, at_upper) = (simplex.header[position] as usize, simplex.column.value[position] * direction < 0.0);
    let fit = simplex.exchange(position, j, simplex.column.value[position], value + step);
    simplex.rest(leaving, at_upper);
    fit
}
