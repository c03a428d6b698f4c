//! Going on from an optimum after bounds that variables rested on have moved outward.
//!
//! A jump to a bound that may be far away leaves many violations, or the basis not even dual feasible. So each such
//! variable stays where it was, and the primal method moves it.

use super::primal::PrimalMethod;
use super::{PERTURBATION, ScaledLp, Simplex};
use crate::checkpoint::Halt;
use crate::linalg::scaling::Scaling;
use crate::linalg::scan;
use crate::model::BasisStatus::{AtLower, AtUpper};
use crate::model::{Basis, Model};

/// A nonbasic variable whose bound has moved away from it.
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
        let (Scaling { row, col }, n) = (&self.scaling, self.lp.n());
        for (cols, rows, old, side) in [
            (&model.cols.lower, &model.rows.lower, &self.lp.lower, AtLower),
            (&model.cols.upper, &model.rows.upper, &self.lp.upper, AtUpper),
        ] {
            // The factors are powers of two, so a bound that has not changed is equal.
            let of_cols = scan::places(cols.iter().zip(old).zip(col), |((new, old), factor)| *new != old * factor);
            let of_rows =
                scan::places(rows.iter().zip(&old[n..]).zip(row), |((new, old), factor)| new * factor != *old);
            let of_cols = of_cols.into_iter().map(|j| (j, cols[j] / col[j]));
            for (variable, new) in of_cols.chain(of_rows.into_iter().map(|i| (n + i, rows[i] * row[i]))) {
                if (new > old[variable]) == (side == AtUpper) && basis.status(variable) == side {
                    found.push(Loosened { variable, old_bound: old[variable], is_upper: side == AtUpper });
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
