//! Nested dissection. It only sorts the nodes into stages, separators after the parts that they
//! separate; minimum degree then orders each stage. The parts of one level are cut side by side.

use super::Graph;
use super::separator::{SEPARATOR, Weighted, separate};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::NONE;

/// Minimum degree does as well on the parts that are left after this many cuts, or are this small.
pub const LEVELS: u8 = 8;
const SMALL: usize = 200;

/// Some nodes of the whole graph, and the graph among them.
struct Part {
    nodes: Vec<u32>,
    graph: Graph,
}

pub async fn stages(graph: &Graph, checkpoint: &Checkpoint) -> Result<Vec<u8>, Halt> {
    let mut stage = vec![0; graph.len()];
    let mut parts = vec![Part { nodes: (0..graph.len() as u32).collect(), graph: graph.clone() }];
    for level in (1..=LEVELS).rev() {
        parts.retain(|part| part.nodes.len() >= SMALL);
        // A part that is alone keeps the team for its own trials.
        let cuts = match <[Part; 1]>::try_from(std::mem::take(&mut parts)) {
            Ok([only]) => vec![only.cut(checkpoint).await?],
            Err(parts) => checkpoint.together(parts, |part, own| async move { part.cut(&own).await }).await?,
        };
        for (separator, halves) in cuts {
            separator.into_iter().for_each(|node| stage[node as usize] = level);
            parts.extend(halves);
        }
    }
    Ok(stage)
}

impl Part {
    /// Its separator and its halves, or nothing.
    async fn cut(self, checkpoint: &Checkpoint) -> Result<(Vec<u32>, Vec<Part>), Halt> {
        let whole = Weighted::unit(self.graph);
        let side = separate(&whole, checkpoint).await?;
        let on = |wanted: u8| (0..side.len()).filter(|&node| side[node] == wanted).collect::<Vec<_>>();
        let named = |places: &[usize]| places.iter().map(|&at| self.nodes[at]).collect::<Vec<_>>();
        let separator = on(SEPARATOR);
        // A separator of half the nodes separates nothing worth having.
        if 2 * separator.len() >= side.len() {
            return Ok(Default::default());
        }
        checkpoint.pass(3 * whole.graph.neighbour.len()).await?;
        let halves = [on(0), on(1)].map(|half| Part { nodes: named(&half), graph: whole.graph.among(&half) });
        Ok((named(&separator), halves.into()))
    }
}

impl Graph {
    /// The graph of these nodes, numbered in their order.
    fn among(&self, nodes: &[usize]) -> Graph {
        let (mut part, mut local) = (Graph::new(), vec![NONE; self.len()]);
        nodes.iter().zip(0..).for_each(|(&node, at)| local[node] = at);
        for &node in nodes {
            let others = self.of(node).iter().map(|&other| local[other as usize]);
            part.neighbour.extend(others.filter(|&other| other != NONE));
            part.end_node();
        }
        part
    }
}
