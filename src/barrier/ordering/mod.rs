//! Fill-reducing orderings. They are written here, not borrowed, because on a large model an
//! ordering takes seconds, and has to pass checkpoints like everything else.

mod dissection;
mod minimum_degree;
mod separator;

use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::NONE;

/// Nested dissection is tried when a factorisation by minimum degree takes this many operations
/// for each edge: its own cost is then that of one or two factorisations.
const DISSECT_FROM: f64 = 4000.0;

/// An undirected graph with no loops, each edge listed at both ends.
#[derive(Clone)]
pub struct Graph {
    pub start: Vec<usize>,
    pub neighbour: Vec<u32>,
}

impl Graph {
    pub fn new() -> Graph {
        Graph { start: vec![0], neighbour: Vec::new() }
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

pub struct Ordering {
    pub name: &'static str,
    /// The nodes in the order of their elimination.
    pub nodes: Vec<u32>,
    /// The multiplications of a factorisation, and the entries of the factor.
    pub operations: f64,
    pub entries: f64,
}

pub async fn by_minimum_degree(graph: &Graph, checkpoint: &Checkpoint) -> Result<Ordering, Halt> {
    minimum_degree::order(graph, &vec![0; graph.len()], checkpoint).await
}

/// The better of `so_far` and nested dissection, if that is worth trying.
pub async fn improved(graph: &Graph, so_far: Ordering, checkpoint: &Checkpoint) -> Result<Ordering, Halt> {
    if so_far.operations < DISSECT_FROM * graph.neighbour.len() as f64 {
        return Ok(so_far);
    }
    let dissected = minimum_degree::order(graph, &dissection::stages(graph, checkpoint).await?, checkpoint).await?;
    Ok(if dissected.operations < so_far.operations {
        Ordering { name: "nested dissection", ..dissected }
    } else {
        so_far
    })
}

/// An order with the same fill in which each subtree of the elimination tree is contiguous, as
/// supernodes need.
pub fn postordered(graph: &Graph, nodes: &[u32]) -> Vec<u32> {
    let (count, place) = (nodes.len(), inverse(nodes));
    let (mut parent, mut ancestor) = (vec![NONE; count], vec![NONE; count]);
    for (k, &node) in nodes.iter().enumerate() {
        for &other in graph.of(node as usize) {
            let mut at = place[other as usize];
            while (at as usize) < k {
                let next = std::mem::replace(&mut ancestor[at as usize], k as u32);
                if next == NONE {
                    parent[at as usize] = k as u32;
                }
                at = next;
            }
        }
    }
    let mut size = vec![1; count + 1];
    (0..count).for_each(|k| size[count.min(parent[k] as usize)] += size[k]);
    // Going down from the roots, each node takes the end of what is left of its parent's range.
    let (mut end, mut ordered) = (vec![count; count + 1], vec![0; count]);
    for k in (0..count).rev() {
        let above = count.min(parent[k] as usize);
        end[k] = end[above] - 1;
        ordered[end[k]] = nodes[k];
        end[above] -= size[k];
    }
    ordered
}

pub fn inverse(nodes: &[u32]) -> Vec<u32> {
    let mut place = vec![0; nodes.len()];
    nodes.iter().enumerate().for_each(|(at, &node)| place[node as usize] = at as u32);
    place
}
