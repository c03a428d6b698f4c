//! Minimum degree on the parts that a graph falls into without its hubs and its first separators, side by side.
//!
//! Each part sees the nodes that border on it, so its order is as good as if the whole graph were there.

use super::Graph;
use super::dissection::LEVELS;
use super::minimum_degree::{self, BORDER};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::{NONE, filled};
use crate::team::shard_count;
use std::collections::HashMap;

/// The separators of so many levels are dense by the time that their turn comes, so their own order does not matter.
const DENSE_LEVELS: u8 = 4;
/// The edges and nodes that are worth a part.
const GRAIN: usize = 20_000;

pub async fn order(graph: &Graph, stage: &[u8], checkpoint: &Checkpoint) -> Result<Vec<u32>, Halt> {
    let hubs = minimum_degree::hubs(graph);
    let mut stage = stage.to_vec();
    hubs.iter().for_each(|&hub| stage[hub as usize] = BORDER);
    let is_last = |node: u32| stage[node as usize] > LEVELS - DENSE_LEVELS;
    let parts = parts_without(graph, is_last, checkpoint).await?;
    let Some(parts) = parts.filter(|parts| parts.len() > 1) else {
        let nodes = minimum_degree::order(graph, &stage, &hubs, checkpoint).await?;
        return Ok([nodes, hubs].concat());
    };
    let mut place = filled(NONE, graph.len());
    (0..parts.len()).flat_map(|part| parts.of(part).iter().zip(0..)).for_each(|(&node, at)| place[node as usize] = at);
    let (whole, parts) = (&Whole { graph, stage: &stage, place }, (0..parts.len()).map(|part| parts.of(part)));
    let orders = checkpoint.together(parts, |part, own| async move { whole.order(part, &own).await }).await?;
    let mut last: Vec<u32> = (0..graph.len() as u32).filter(|&node| is_last(node)).collect();
    last.sort_by_key(|&node| stage[node as usize]);
    Ok(orders.into_iter().flatten().chain(last).collect())
}

/// The nodes of each part, which is some connected components. Nothing for a small graph.
async fn parts_without(
    graph: &Graph,
    is_left_out: impl Fn(u32) -> bool,
    checkpoint: &Checkpoint,
) -> Result<Option<Graph>, Halt> {
    let size = graph.len() + graph.neighbour.len();
    let least_size = size / shard_count(size / GRAIN);
    if least_size == size {
        return Ok(None);
    }
    let (mut part_of, mut stack) = (filled(NONE, graph.len()), Vec::new());
    let (mut parts, mut filled_size) = (0, least_size);
    for seed in (0..graph.len() as u32).filter(|&node| !is_left_out(node)) {
        if part_of[seed as usize] != NONE {
            continue;
        }
        if filled_size >= least_size {
            (parts, filled_size) = (parts + 1, 0);
        }
        part_of[seed as usize] = parts - 1;
        stack.push(seed);
        while let Some(node) = stack.pop() {
            let neighbours = graph.of(node as usize);
            for &other in neighbours {
                if part_of[other as usize] == NONE && !is_left_out(other) {
                    part_of[other as usize] = parts - 1;
                    stack.push(other);
                }
            }
            filled_size += 1 + neighbours.len();
            checkpoint.pass(5 + neighbours.len()).await?;
        }
        // One component that is nearly all of the graph is not worth a copy.
        if 10 * filled_size > 9 * size {
            return Ok(None);
        }
    }
    Ok(Some(Graph::by_label(&part_of, parts as usize)))
}

struct Whole<'a> {
    graph: &'a Graph,
    /// A hub's is [`BORDER`].
    stage: &'a [u8],
    /// Each node's place in its part, if it is in one.
    place: Vec<u32>,
}

impl Whole<'_> {
    async fn order(&self, part: &[u32], checkpoint: &Checkpoint) -> Result<Vec<u32>, Halt> {
        let (graph, border) = self.with_border(part, checkpoint).await?;
        let stages = part.iter().map(|&node| self.stage[node as usize]).chain(border.iter().map(|_| BORDER));
        let numbered = border.iter().zip(part.len() as u32..);
        let hubs: Vec<u32> =
            numbered.filter(|(node, _)| self.stage[**node as usize] == BORDER).map(|(_, at)| at).collect();
        let order = minimum_degree::order(&graph, &stages.collect::<Vec<u8>>(), &hubs, checkpoint).await?;
        Ok(order.into_iter().map(|at| part[at as usize]).collect())
    }

    /// The graph of a part's edges, and the nodes that border on the part, which are numbered after its own.
    async fn with_border(&self, part: &[u32], checkpoint: &Checkpoint) -> Result<(Graph, Vec<u32>), Halt> {
        let (mut graph, mut border, mut inward) = (Graph::new(), Vec::new(), Vec::<Vec<u32>>::new());
        let mut border_places = HashMap::new();
        for (&node, at) in part.iter().zip(0..) {
            for &other in self.graph.of(node as usize) {
                graph.neighbour.push(match self.place[other as usize] {
                    NONE => {
                        let place = *border_places.entry(other).or_insert_with(|| {
                            border.push(other);
                            inward.push(Vec::new());
                            border.len() - 1
                        });
                        inward[place].push(at);
                        (part.len() + place) as u32
                    }
                    place => place,
                });
            }
            graph.end_node();
            checkpoint.pass(10 + 5 * self.graph.of(node as usize).len()).await?;
        }
        for neighbours in inward {
            graph.neighbour.extend(neighbours);
            graph.end_node();
        }
        Ok((graph, border))
    }
}
