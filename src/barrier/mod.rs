//! A primal-dual interior-point method, with Mehrotra's predictor-corrector and Gondzio's centrality
//! correctors. `iterate` has the optimality conditions; each direction is a Newton step on them.

mod cholesky;
mod iterate;
mod normal;
mod ordering;
mod plan;
mod start;
#[cfg(test)]
mod tests;

pub use plan::Plan;

use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::dense::largest;
use crate::model::{Lp, Point};
use crate::team::Team;
use iterate::{Defects, Iterate, Steps, Wall};
use normal::Normal;

/// A Gondzio corrector aims at steps this much longer, moves the products `g·z` into this band
/// around the target, and is kept if it gains this share of its aim.
const AMBITION: f64 = 0.3;
const BAND: f64 = 10.0;
const LEAST_GAIN: f64 = 0.05;
/// A variable is weighted as if it had a wall no further away than this many times its own size.
/// That regularises the free ones, by an amount that vanishes with `μ`.
const HORIZON: f64 = 30.0;

pub struct Barrier<'a> {
    lp: &'a Lp,
    walls: Vec<Wall>,
    normal: Normal<'a>,
    at: Iterate,
    correctors: usize,
    checkpoint: &'a Checkpoint,
}

impl<'a> Barrier<'a> {
    pub async fn new(lp: &'a Lp, plan: Plan, team: &'a Team, checkpoint: &'a Checkpoint) -> Result<Barrier<'a>, Halt> {
        // The dearer a factorisation is beside a solve, the more correctors pay.
        let ratio = plan.work() / (2.0 * plan.ordering.entries + 10.0 * lp.pass_work() as f64 + 1.0);
        let correctors = (ratio.max(1.0).log2() as usize + 1).min(5);
        let (walls, mut normal) = (iterate::walls(lp), Normal::new(lp, plan, team, checkpoint).await?);
        let at = start::starting_point(lp, &walls, &mut normal, checkpoint).await?;
        Ok(Barrier { lp, walls, normal, at, correctors, checkpoint })
    }

    /// The iterate, with its columns moved inside their bounds.
    pub fn point(&self) -> Point {
        Point { x: self.lp.within_bounds(self.at.value[..self.lp.n()].to_vec()), y: self.at.y.clone() }
    }

    /// The mean product of a gap and its dual.
    pub fn mu(&self) -> f64 {
        self.at.mu()
    }

    pub async fn step(&mut self) -> Result<(), Halt> {
        let (mu, defects) = (self.at.mu(), Defects::of(self.lp, &self.walls, &self.at));
        self.factorise(mu).await?;

        let mut wanted: Vec<f64> = self.at.gap.iter().zip(&self.at.dual).map(|(gap, dual)| -gap * dual).collect();
        let affine = self.direction(&defects, &wanted, false).await?;
        let reach = self.at.longest_steps(&affine, 1.0);
        let affine_mu = self.at.products(&affine, reach).sum::<f64>() / self.walls.len().max(1) as f64;
        let target = mu * (affine_mu / mu).powi(3).clamp(1e-6, 0.9);
        // The second-order term of a step that could hardly be taken says little.
        let trust = (4.0 * reach.primal.min(reach.dual)).min(1.0);
        wanted
            .iter_mut()
            .zip(affine.gap.iter().zip(&affine.dual))
            .for_each(|(wanted, (gap, dual))| *wanted += target - trust * gap * dual);
        let corrected = self.direction(&defects, &wanted, true).await?;
        let direction = self.centre(corrected, &defects, wanted, target).await?;

        let Steps { primal, dual } = self.at.longest_steps(&direction, 2.0);
        let damping = 1.0 - (0.1 * (1.0 - primal.min(dual))).clamp(5e-4, 0.05);
        self.at.advance(&direction, Steps { primal: (damping * primal).min(1.0), dual: (damping * dual).min(1.0) });
        Ok(())
    }

    async fn factorise(&mut self, mu: f64) -> Result<(), Halt> {
        let (lp, at) = (self.lp, &self.at);
        let mut stiffness = vec![0.0; lp.variables()];
        self.walls
            .iter()
            .zip(at.gap.iter().zip(&at.dual))
            .for_each(|(wall, (gap, dual))| stiffness[wall.variable] += dual / gap);
        let typical = 1.0 + at.value.iter().map(|value| value.abs()).sum::<f64>() / lp.variables().max(1) as f64;
        let mu = if self.walls.is_empty() { 1e-6 } else { mu };
        let least = |j: usize| mu / (HORIZON * (at.value[j].abs() + typical)).powi(2);
        self.normal
            .factorise(
                |j| if lp.lower[j] < lp.upper[j] { 1.0 / stiffness[j].max(least(j)) } else { 0.0 },
                self.checkpoint,
            )
            .await
    }

    /// Gondzio's correctors: while it lengthens the steps, aims the outlying products back at the target.
    async fn centre(
        &mut self,
        mut direction: Iterate,
        defects: &Defects,
        mut wanted: Vec<f64>,
        target: f64,
    ) -> Result<Iterate, Halt> {
        let mut reach = self.at.longest_steps(&direction, 1.0);
        for _ in 0..self.correctors {
            if reach.primal.min(reach.dual) > 0.9 {
                break;
            }
            let aim = Steps { primal: (reach.primal + AMBITION).min(1.0), dual: (reach.dual + AMBITION).min(1.0) };
            for (wanted, product) in wanted.iter_mut().zip(self.at.products(&direction, aim)) {
                *wanted += (product.max(target / BAND).min(BAND * target) - product).max(-BAND * target);
            }
            let trial = self.direction(defects, &wanted, true).await?;
            let longer = self.at.longest_steps(&trial, 1.0);
            let gain = longer.primal + longer.dual - reach.primal - reach.dual;
            if gain > 0.0 {
                (direction, reach) = (trial, longer);
            }
            if gain < LEAST_GAIN * AMBITION {
                break;
            }
        }
        Ok(direction)
    }

    /// The Newton direction that removes the defects and changes each product by `wanted`.
    async fn direction(&mut self, defects: &Defects, wanted: &[f64], refined: bool) -> Result<Iterate, Halt> {
        let (lp, at) = (self.lp, &self.at);
        let mut pull = defects.cost.clone();
        for (k, wall) in self.walls.iter().enumerate() {
            pull[wall.variable] -= wall.sign * (wanted[k] - at.dual[k] * defects.wall[k]) / at.gap[k];
        }
        pull.iter_mut().zip(self.normal.theta()).for_each(|(pull, theta)| *pull *= theta);
        let rhs = (0..lp.m()).map(|i| defects.row[i] + lp.rows.dot(i, &pull) - pull[lp.n() + i]).collect();
        // An error here becomes a defect of the rows, and nothing else.
        let tolerance =
            if refined { 0.05 * largest(&defects.row) + 1e-11 * (1.0 + largest(&at.value)) } else { f64::INFINITY };
        let y = self.normal.solve(rhs, tolerance, self.checkpoint).await?;

        let prices = (0..lp.n()).map(|j| lp.cols.dot(j, &y)).chain(y.iter().map(|y| -y));
        let mut value = pull;
        value
            .iter_mut()
            .zip(prices.zip(self.normal.theta()))
            .for_each(|(value, (price, theta))| *value = theta * price - *value);
        let gap: Vec<f64> = self
            .walls
            .iter()
            .zip(&defects.wall)
            .map(|(wall, defect)| wall.sign * value[wall.variable] + defect)
            .collect();
        let dual = (0..gap.len()).map(|k| (wanted[k] - at.dual[k] * gap[k]) / at.gap[k]).collect();
        self.checkpoint.pass(2 * lp.pass_work() + 12 * gap.len()).await?;
        Ok(Iterate { value, y, gap, dual })
    }
}
