//! The scaled units in which PDHG steps.

use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::scaling::Scaling;
use crate::model::Lp;

/// The matrix is scaled by `scaling`; then the bounds are divided by `bound` and the costs by `cost`.
#[derive(Clone)]
pub struct Units {
    pub scaling: Scaling,
    pub bound: f64,
    pub cost: f64,
}

impl Units {
    pub async fn new(lp: &Lp, checkpoint: &Checkpoint) -> Result<Units, Halt> {
        let mut scaling = Scaling::equilibrating(&lp.cols, &lp.rows, checkpoint).await?;
        scaling.bound_norm(&lp.cols, &lp.rows, checkpoint).await?;
        let size = |values: &[f64], factors: &[f64]| {
            1.0 + values.iter().zip(factors).map(|(value, factor)| (value * factor).powi(2)).sum::<f64>().sqrt()
        };
        Ok(Units { bound: size(&lp.rhs_sizes(), &scaling.row), cost: size(&lp.cost, &scaling.col), scaling })
    }

    /// One scaled unit of a column's value, in the model's units.
    #[inline]
    pub fn of_x(&self, j: usize) -> f64 {
        self.scaling.col[j] * self.bound
    }

    #[inline]
    pub fn of_y(&self, i: usize) -> f64 {
        self.scaling.row[i] * self.cost
    }

    /// The factor that scales a column's cost.
    #[inline]
    pub fn per_cost(&self, j: usize) -> f64 {
        self.scaling.col[j] / self.cost
    }

    /// The factor that scales a row's bounds.
    #[inline]
    pub fn per_activity(&self, i: usize) -> f64 {
        self.scaling.row[i] / self.bound
    }
}
