//! Eliminating, all at once, nodes of low degree whose neighbours have far higher ones.
//!
//! Minimum degree would take them first too, but would scan the neighbours' long lists for each. In a tall
//! model they are most of the graph, and the cliques that they leave overlap a lot.

use super::Graph;
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::NONE;

/// A node is peeled if it has no more neighbours than this, each with so many times its degree.
const MOST_DEGREE: usize = 8;
const LEAST_RATIO: usize = 4;

pub struct Core {
    peeled: Vec<u32>,
    /// The nodes that are left, and their graph.
    nodes: Vec<u32>,
    pub graph: Graph,
}

impl Core {
    /// Nothing if too few nodes would go.
    pub async fn of(whole: &Graph, checkpoint: &Checkpoint) -> Result<Option<Core>, Halt> {
        let degree = |node: u32| whole.of(node as usize).len();
        let is_peeled = |&node: &u32| {
            degree(node) <= MOST_DEGREE
                && whole.of(node as usize).iter().all(|&other| degree(other) >= LEAST_RATIO * degree(node))
        };
        let (peeled, nodes): (Vec<u32>, Vec<u32>) = (0..whole.len() as u32).partition(is_peeled);
        checkpoint.pass(20 * whole.len()).await?;
        if 4 * peeled.len() < whole.len() {
            return Ok(None);
        }
        let mut number = vec![NONE; whole.len()];
        nodes.iter().zip(0..).for_each(|(&node, at)| number[node as usize] = at);
        let (mut graph, mut seen) = (Graph::new(), vec![NONE; nodes.len()]);
        for (&node, at) in nodes.iter().zip(0..) {
            seen[at as usize] = at;
            for other in whole.of(node as usize) {
                let reached = if number[*other as usize] == NONE {
                    whole.of(*other as usize)
                } else {
                    std::slice::from_ref(other)
                };
                let reached = reached.iter().map(|&other| number[other as usize]);
                graph.neighbour.extend(reached.filter(|&other| std::mem::replace(&mut seen[other as usize], at) != at));
            }
            graph.end_node();
            checkpoint.pass(20 * degree(node)).await?;
        }
        Ok(Some(Core { peeled, nodes, graph }))
    }

    /// The whole graph's order, from the core's.
    pub fn whole_order(&self, order: &[u32]) -> Vec<u32> {
        self.peeled.iter().copied().chain(order.iter().map(|&at| self.nodes[at as usize])).collect()
    }
}
