//! Going on from an optimum after bounds that variables rested on have been taken away.
//!
//! A jump to the opposite bound would leave the basis neither primal nor dual feasible. So each such variable stays
//! where it was, and the primal method moves it.

use super::primal::PrimalMethod;
use super::{PERTURBATION, ScaledLp, Simplex};
use crate::checkpoint::Halt;
use crate::model::BasisStatus::{AtLower, AtUpper};
use crate::model::{Basis, Model};

/// A nonbasic variable whose bound is gone.
pub struct Loosened {
    variable: usize,
    /// Scaled.
    old_bound: f64,
    is_upper: bool,
}

impl ScaledLp {
    /// Compares its own bounds, which are still the old ones, with the model's.
    pub fn loosened_in(&self, model: &Model, basis: &Basis) -> Vec<Loosened> {
        let mut found = Vec::new();
        for (axis, statuses, first) in [(&model.cols, &basis.cols, 0), (&model.rows, &basis.rows, self.lp.n())] {
            for (new, old, side) in [(&axis.lower, &self.lp.lower, AtLower), (&axis.upper, &self.lp.upper, AtUpper)] {
                for (at, (new, &old_bound)) in new.iter().zip(&old[first..]).enumerate() {
                    if (new.is_infinite() & old_bound.is_finite()) && statuses[at] == side {
                        found.push(Loosened { variable: first + at, old_bound, is_upper: side == AtUpper });
                    }
                }
            }
        }
        found
    }
}

impl Simplex<'_> {
    /// Improves the basis, if the old point is still feasible. [`Simplex::optimise`] has to follow.
    pub async fn follow_loosened(&mut self, loosened: &[Loosened]) -> Result<(), Halt> {
        if loosened.is_empty() {
            return Ok(());
        }
        self.prices.recompute(&mut self.basis);
        let mut any_moves = false;
        for &Loosened { variable: j, old_bound, is_upper } in loosened {
            let ((lower, upper), dual) = (self.basis.bounds(j), self.prices.duals()[j]);
            let gains = if is_upper { -dual } else { dual } > self.tolerances.dual;
            if gains && (lower..=upper).contains(&old_bound) {
                self.basis.confine(j, if is_upper { (old_bound, upper) } else { (lower, old_bound) }, !is_upper);
                any_moves = true;
            }
        }
        if any_moves {
            self.basis.recompute_values();
            if self.is_primal_feasible() {
                PrimalMethod::new(self, PERTURBATION).phase_2().await?;
            }
        }
        Ok(())
    }
}
