//! A model as the simplex method sees it, shared by every simplex solve of that model.

use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::scaling::Scaling;
use crate::model::{Lp, Model, Point};
use std::sync::Arc;

pub struct ScaledLp {
    pub lp: Arc<Lp>,
    pub scaling: Scaling,
}

impl ScaledLp {
    /// Copies the model only if it needs scaling and has another owner.
    pub async fn new(lp: impl Into<Arc<Lp>>, checkpoint: &Checkpoint) -> Result<ScaledLp, Halt> {
        let mut lp = lp.into();
        let scaling = Scaling::for_simplex(&lp.cols, &lp.rows, checkpoint).await?;
        if scaling.row.iter().chain(&scaling.col).any(|&factor| factor != 1.0) {
            let mut own = Arc::try_unwrap(lp).unwrap_or_else(|shared| shared.clone_with_help(checkpoint));
            own.scale(&scaling, checkpoint);
            lp = Arc::new(own);
        }
        Ok(ScaledLp { lp, scaling })
    }

    /// What one of a caller's model takes, with a basis but not its factors.
    pub fn bytes_for(model: &Model) -> usize {
        2 * model.matrix.bytes() + 200 * (model.num_rows() + model.num_cols())
    }

    pub fn scale(&self, point: &Point) -> Point {
        let divide = |values: &[f64], factors: &[f64]| values.iter().zip(factors).map(|(v, f)| v / f).collect();
        Point { x: divide(&point.x, &self.scaling.col), y: divide(&point.y, &self.scaling.row) }
    }

    /// Either half of the point may be empty.
    pub fn unscale(&self, mut point: Point) -> Point {
        point.x.iter_mut().zip(&self.scaling.col).for_each(|(x, factor)| *x *= factor);
        point.y.iter_mut().zip(&self.scaling.row).for_each(|(y, factor)| *y *= factor);
        point
    }

    /// What one scaled unit of a variable is in the model's own units.
    pub fn unit(&self, variable: usize) -> f64 {
        variable.checked_sub(self.lp.n()).map_or_else(|| self.scaling.col[variable], |i| 1.0 / self.scaling.row[i])
    }
}
