//! Column generation over paths, for multicommodity flow.
//!
//! Each commodity's flow is a sum of paths from its source to its demands. A small *master* model chooses among the paths
//! that are known, under the limits that have been violated so far. Its duals price the arcs, and a search for shortest paths
//! then finds the next paths. The method decides nothing: it hands crossover a point, which is an optimal vertex as a rule.

mod commodity;
mod master;
mod routing;
mod structure;
#[cfg(test)]
mod tests;

pub use structure::Multicommodity;

use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::filled;
use crate::model::check::Tolerances;
use crate::model::{Lp, Point};
use master::Master;
use routing::Routing;

/// Degenerate masters could take turns for ever, so it gives up after this many rounds.
const MOST_ROUNDS: usize = 1000;
/// The work of a search for shortest paths, for each arc; and the most that the team does between two checkpoints.
const SEARCH_WORK: usize = 25;
const LONGEST_LOOP: usize = 64_000_000;

pub struct PathGeneration<'a> {
    lp: &'a Lp,
    structure: &'a Multicommodity,
    routings: Vec<Routing<'a>>,
    master: Master<'a>,
    rounds: usize,
    checkpoint: &'a Checkpoint,
}

pub fn bytes_for(lp: &Lp) -> usize {
    4 * lp.nonzeros() + 150 * lp.m()
}

impl<'a> PathGeneration<'a> {
    /// Sends each demand along its cheapest path.
    pub async fn new(
        lp: &'a Lp,
        structure: &'a Multicommodity,
        tolerances: Tolerances,
        checkpoint: &'a Checkpoint,
    ) -> Result<Self, Halt> {
        let mut routings: Vec<Routing> = structure.commodities.iter().map(Routing::new).collect();
        find_paths(&mut routings, &filled(0.0, structure.limits.len()), checkpoint).await?;
        let mut master = Master::new(lp, structure, &routings, tolerances);
        master.tighten();
        checkpoint.pass(lp.pass_work()).await?;
        Ok(PathGeneration { lp, structure, routings, master, rounds: 0, checkpoint })
    }

    /// Solves the master, and adds the paths and the limits that it lacked. Returns whether there were any.
    pub async fn improve(&mut self) -> Result<bool, Halt> {
        self.rounds += 1;
        if self.rounds > MOST_ROUNDS {
            return Err(Halt::Numerical);
        }
        self.master.solve(&mut self.routings, self.checkpoint).await?;
        let new_paths = find_paths(&mut self.routings, &self.master.prices, self.checkpoint).await?;
        let violated = self.master.tighten();
        Ok(new_paths + violated > 0)
    }

    /// Whether some limit is still violated at a price that dwarfs the costs. The duals may then be a ray.
    pub fn looks_infeasible(&self) -> bool {
        self.master.looks_infeasible()
    }

    pub fn point(&self) -> Point {
        let mut point = Point { x: filled(0.0, self.lp.n()), y: filled(0.0, self.lp.m()) };
        self.master.write(&mut point);
        self.routings.iter().for_each(|routing| routing.write(&self.structure.signs, &mut point));
        point
    }
}

/// Gives each demand its shortest path at these prices, if it has none as short. Returns how many are new.
async fn find_paths(routings: &mut [Routing<'_>], prices: &[f64], checkpoint: &Checkpoint) -> Result<usize, Halt> {
    let work_of =
        |routings: &[Routing]| routings.iter().map(|one| SEARCH_WORK * one.commodity.arcs.len()).sum::<usize>();
    let at_once = routings.len().div_ceil(work_of(routings).div_ceil(LONGEST_LOOP).max(1));
    for some in routings.chunks_mut(at_once) {
        checkpoint.each(some, work_of(some), |_, routing| routing.find_paths(prices)).await?;
    }
    checkpoint.hold(routings.iter().map(Routing::bytes).sum()).await?;
    routings.iter().map(|routing| routing.new_paths).sum::<Option<usize>>().ok_or(Halt::Numerical)
}
