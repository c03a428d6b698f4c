//! The normal equations `(AΘA' + Θₛ)·Δy = r`, with `Θ` by variable.
//!
//! The factors are of a regularised matrix and lose accuracy as `Θ` spreads, so they serve as the
//! preconditioner of conjugate gradients on the true one. Usually their first answer is enough.

use super::cholesky::{Assemble, Cholesky, Structure};
use super::ordering::inverse;
use super::plan::Plan;
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::dense::{dot, largest, subtract_multiple};
use crate::linalg::{Matrix, NONE};
use crate::model::Lp;
use crate::team::Team;

/// Each diagonal entry grows by this share, which keeps round-off from making a pivot negative.
const REGULARISATION: f64 = 1e-14;
/// A row that only kept columns hold up gets this share of their weight on its diagonal.
const KEPT_SUPPORT: f64 = 1e-12;
const MOST_REFINEMENTS: usize = 8;

pub struct Normal<'a> {
    system: System<'a>,
    cholesky: Cholesky,
    permuted: Vec<f64>,
    team: &'a Team,
}

struct System<'a> {
    lp: &'a Lp,
    /// By place in the ordering: the variable whose node it is, a slack standing for its row.
    variable: Vec<u32>,
    /// By variable, `NONE` for an eliminated column.
    place: Vec<u32>,
    /// `A` by columns, with places for indices, in rising order.
    cols: Matrix,
    theta: Vec<f64>,
}

impl Assemble for System<'_> {
    fn column(&self, k: usize, mut add: impl FnMut(usize, f64)) -> usize {
        let variable = self.variable[k] as usize;
        let from_k = |j: usize| self.cols.line(j).rev().take_while(|&(i, _)| i >= k);
        let Some(row) = variable.checked_sub(self.lp.n()) else {
            add(k, -1.0 / self.theta[variable].max(1e-100));
            from_k(variable).for_each(|(i, a)| add(i, a));
            return 3 * self.cols.len_of(variable);
        };
        let (mut diagonal, mut work) = (self.theta[variable], 0);
        for (j, a) in self.lp.rows.line(row) {
            let weight = self.theta[j] * a;
            if self.place[j] == NONE {
                from_k(j).for_each(|(i, other)| add(i, weight * other));
                diagonal += REGULARISATION * weight * a;
                work += 8 + self.cols.len_of(j);
            } else if self.place[j] as usize > k {
                add(self.place[j] as usize, a);
                diagonal += KEPT_SUPPORT * weight * a;
            }
        }
        add(k, diagonal);
        work
    }
}

impl<'a> Normal<'a> {
    pub async fn new(lp: &'a Lp, plan: Plan, team: &'a Team, checkpoint: &Checkpoint) -> Result<Normal<'a>, Halt> {
        let bytes = 10 * plan.ordering.entries as usize + 24 * plan.graph.neighbour.len();
        checkpoint.hold(bytes)?;
        crate::linalg::probe(bytes)?;
        let structure = Structure::new(&plan.graph, &plan.ordering, checkpoint).await?;
        let nodes = structure.nodes.clone();
        let variable: Vec<u32> = nodes
            .iter()
            .map(|&node| node.checked_sub(lp.m() as u32).map_or(lp.n() as u32 + node, |k| plan.kept[k as usize]))
            .collect();
        let mut place = vec![NONE; lp.variables()];
        inverse(&nodes).into_iter().for_each(|at| place[variable[at as usize] as usize] = at);
        let rows: Vec<usize> =
            variable.iter().filter_map(|&variable| (variable as usize).checked_sub(lp.n())).collect();
        let mut cols = lp.rows.transpose_of(rows.iter().copied());
        cols.index.iter_mut().for_each(|at| *at = place[lp.n() + rows[*at as usize]]);
        checkpoint.pass(5 * lp.pass_work()).await?;

        let signs = variable.iter().map(|&variable| if (variable as usize) < lp.n() { -1.0 } else { 1.0 }).collect();
        let cholesky = Cholesky::new(structure, signs)?;
        let system = System { lp, variable, place, cols, theta: vec![0.0; lp.variables()] };
        Ok(Normal { system, cholesky, permuted: vec![0.0; nodes.len()], team })
    }

    pub fn theta(&self) -> &[f64] {
        &self.system.theta
    }

    pub async fn factorise(&mut self, theta: impl Fn(usize) -> f64, checkpoint: &Checkpoint) -> Result<(), Halt> {
        self.system.theta.iter_mut().enumerate().for_each(|(j, value)| *value = theta(j));
        self.cholesky.factorise(&self.system, self.team, checkpoint).await
    }

    async fn precondition(&mut self, rhs: &[f64], checkpoint: &Checkpoint) -> Result<Vec<f64>, Halt> {
        let places = &self.system.place[self.system.lp.n()..];
        self.permuted.fill(0.0);
        places.iter().zip(rhs).for_each(|(&at, &value)| self.permuted[at as usize] = value);
        self.cholesky.solve(&mut self.permuted, self.team, checkpoint).await?;
        Ok(places.iter().map(|&at| self.permuted[at as usize]).collect())
    }

    fn multiply(&self, y: &[f64]) -> Vec<f64> {
        let System { lp, theta, .. } = &self.system;
        let weighted: Vec<f64> = (0..lp.n()).map(|j| theta[j] * lp.cols.dot(j, y)).collect();
        (0..lp.m()).map(|i| lp.rows.dot(i, &weighted) + theta[lp.n() + i] * y[i]).collect()
    }

    /// Solves until no entry of the residual passes `tolerance`, or that is out of reach.
    pub async fn solve(
        &mut self,
        mut residual: Vec<f64>,
        tolerance: f64,
        checkpoint: &Checkpoint,
    ) -> Result<Vec<f64>, Halt> {
        let work = 2 * self.system.lp.pass_work();
        let mut y = self.precondition(&residual, checkpoint).await?;
        checkpoint.pass(work).await?;
        if tolerance == f64::INFINITY {
            return Ok(y);
        }
        subtract_multiple(&mut residual, 1.0, &self.multiply(&y));
        let (mut best, mut direction, mut last_alignment) = ((largest(&residual), y.clone()), vec![0.0; y.len()], 1.0);
        for round in 0..MOST_REFINEMENTS {
            if best.0 <= tolerance {
                break;
            }
            let corrected = self.precondition(&residual, checkpoint).await?;
            let alignment = dot(&residual, &corrected);
            direction
                .iter_mut()
                .zip(corrected)
                .for_each(|(direction, corrected)| *direction = corrected + alignment / last_alignment * *direction);
            let image = self.multiply(&direction);
            let step = alignment / dot(&direction, &image);
            subtract_multiple(&mut y, -step, &direction);
            subtract_multiple(&mut residual, step, &image);
            last_alignment = alignment;
            checkpoint.pass(work).await?;
            if step.is_finite() && largest(&residual) < best.0 {
                best = (largest(&residual), y.clone());
            } else if round >= 2 || !step.is_finite() {
                break;
            }
        }
        Ok(best.1)
    }
}
