//! Crossover: from an inexact point to a basis that the simplex method can finish.
//!
//! The point is first *rounded*: each variable is either put on a bound, keeping its reduced cost,
//! or left between its bounds with a reduced cost of zero. The result is exactly optimal for a model
//! with slightly different costs and right-hand sides, and the pushes keep it so. Dual pushes bring
//! each basic variable's reduced cost to zero; primal pushes bring each nonbasic variable to a
//! bound. What is left for the simplex method is the difference between the two models.

mod dual_push;
mod primal_push;
mod start;

use crate::basis::FactoredBasis;
use crate::checkpoint::Halt;
use crate::model::Point;
use crate::simplex::Simplex;
use std::sync::atomic::AtomicU64;

/// Counted as they happen, so that an attempt that is cancelled still reports them.
#[derive(Debug, Default)]
pub struct Pushes {
    pub dual: AtomicU64,
    pub primal: AtomicU64,
}

/// Takes a new simplex solver to a basis near `point`.
pub async fn push_to_basis(simplex: &mut Simplex<'_>, point: Point, pushes: &Pushes) -> Result<(), Halt> {
    let pending = start::round_and_factorise(simplex, point).await?;
    let tolerances = simplex.tolerances();
    dual_push::push_all(&mut simplex.basis, &mut simplex.prices, pending, tolerances.dual, &pushes.dual).await?;
    primal_push::push_all(&mut simplex.basis, tolerances.primal, &pushes.primal).await
}

/// Factorises afresh if the factors are not `fit`.
async fn maintain(basis: &mut FactoredBasis<'_>, fit: bool) -> Result<(), Halt> {
    if !fit {
        basis.refactorise().await?;
    }
    // A push is not a pivot of the clean-up, even if it changes the basis.
    basis.meter.pivots = 0;
    basis.pass().await
}
