//! Fill-reducing orderings. They are written here, not borrowed, because on a large model an
//! ordering takes seconds, and has to pass checkpoints like everything else.

mod dissection;
mod minimum_degree;
mod parts;
mod peeling;
mod separator;
mod tree;

pub use tree::Ordering;

use crate::checkpoint::{Checkpoint, Halt};
use peeling::Core;

/// Nested dissection is tried when a factorisation by minimum degree takes this many operations
/// for each edge: its own cost is then that of one or two factorisations.
const DISSECT_FROM: f64 = 2500.0;

/// A list for each node. As a graph it is undirected and has no loops, with each edge listed at both ends.
#[derive(Clone)]
pub struct Graph {
    pub start: Vec<usize>,
    pub neighbour: Vec<u32>,
}

impl Graph {
    pub fn new() -> Graph {
        Graph { start: vec![0], neighbour: Vec::new() }
    }

    /// For each label below `count`, the places that have it.
    pub fn by_label(labels: &[u32], count: usize) -> Graph {
        let labelled = || (0..).zip(labels).filter(|(_, label)| (**label as usize) < count);
        let mut start = vec![0; count + 2];
        labelled().for_each(|(_, &label)| start[label as usize + 2] += 1);
        (2..start.len()).for_each(|at| start[at] += start[at - 1]);
        let mut neighbour = vec![0; start[count + 1]];
        for (place, &label) in labelled() {
            neighbour[start[label as usize + 1]] = place;
            start[label as usize + 1] += 1;
        }
        start.pop();
        Graph { start, neighbour }
    }

    pub fn len(&self) -> usize {
        self.start.len() - 1
    }

    #[inline]
    pub fn of(&self, node: usize) -> &[u32] {
        &self.neighbour[self.start[node]..self.start[node + 1]]
    }

    /// Closes the list of the next node.
    pub fn end_node(&mut self) {
        self.start.push(self.neighbour.len());
    }
}

pub async fn by_minimum_degree(graph: &Graph, checkpoint: &Checkpoint) -> Result<Ordering, Halt> {
    order(graph, false, checkpoint).await
}

pub fn is_worth_dissecting(graph: &Graph, so_far: &Ordering) -> bool {
    so_far.operations >= DISSECT_FROM * graph.neighbour.len() as f64
}

/// The better of `so_far` and nested dissection, if that is worth trying.
pub async fn improved(graph: &Graph, so_far: Ordering, checkpoint: &Checkpoint) -> Result<Ordering, Halt> {
    if !is_worth_dissecting(graph, &so_far) {
        return Ok(so_far);
    }
    let dissected = order(graph, true, checkpoint).await?;
    Ok(if dissected.operations < so_far.operations { dissected } else { so_far })
}

async fn order(whole: &Graph, dissects: bool, checkpoint: &Checkpoint) -> Result<Ordering, Halt> {
    let core = Core::of(whole, checkpoint).await?;
    let graph = core.as_ref().map_or(whole, |core| &core.graph);
    let stages = if dissects { dissection::stages(graph, checkpoint).await? } else { vec![0; graph.len()] };
    let nodes = parts::order(graph, &stages, checkpoint).await?;
    let nodes = core.as_ref().map(|core| core.whole_order(&nodes)).unwrap_or(nodes);
    Ordering::new(if dissects { "nested dissection" } else { "minimum degree" }, whole, &nodes, checkpoint).await
}

pub fn inverse(nodes: &[u32]) -> Vec<u32> {
    let mut place = vec![0; nodes.len()];
    nodes.iter().enumerate().for_each(|(at, &node)| place[node as usize] = at as u32);
    place
}
