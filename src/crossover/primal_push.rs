//! Primal pushes. Each moves one nonbasic variable toward a bound until it arrives, or a basic one
//! reaches its own and the two change places. No dual moves.

use super::maintain;
use crate::checkpoint::Halt;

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
    simplex.push(j, value, distance.signum(), distance.abs()).unwrap_or_else(|| {
        simplex.move_values(distance);
        true
    })
}
