//! A model as the simplex method sees it, shared by every simplex solve of that model.

use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::scaling::Scaling;
use crate::model::{Lp, Point};
use std::borrow::Cow;

pub struct ScaledLp<'a> {
    pub lp: Cow<'a, Lp>,
    pub scaling: Scaling,
}

impl<'a> ScaledLp<'a> {
    pub async fn new(lp: &'a Lp, checkpoint: &Checkpoint) -> Result<ScaledLp<'a>, Halt> {
        let scaling = Scaling::for_simplex(&lp.cols, &lp.rows, checkpoint).await?;
        let identity = scaling.row.iter().chain(&scaling.col).all(|&factor| factor == 1.0);
        Ok(ScaledLp { lp: if identity { Cow::Borrowed(lp) } else { Cow::Owned(lp.scaled(&scaling)) }, scaling })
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
