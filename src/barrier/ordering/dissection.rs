//! Nested dissection. It only sorts the nodes into stages, separators after the parts that they
//! separate; minimum degree then orders each stage.

use super::Graph;
use super::separator::{SEPARATOR, Weighted, separate};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::NONE;

/// Minimum degree does as well on the parts that are left after this many cuts, or are this small.
const LEVELS: u8 = 6;
const SMALL: usize = 200;

pub async fn stages(graph: &Graph, checkpoint: &Checkpoint) -> Result<Vec<u8>, Halt> {
    let (mut stage, mut local) = (vec![0; graph.len()], vec![NONE; graph.len()]);
    let mut rng = fastrand::Rng::with_seed(1);
    let mut parts = vec![((0..graph.len() as u32).collect::<Vec<u32>>(), LEVELS)];
    while let Some((nodes, level)) = parts.pop() {
        if level == 0 || nodes.len() < SMALL {
            continue;
        }
        nodes.iter().enumerate().for_each(|(at, &node)| local[node as usize] = at as u32);
        let mut part = Graph::new();
        for &node in &nodes {
            part.neighbour.extend(
                graph.of(node as usize).iter().map(|&other| local[other as usize]).filter(|&other| other != NONE),
            );
            part.end_node();
        }
        nodes.iter().for_each(|&node| local[node as usize] = NONE);

        let side = separate(Weighted::unit(part), &mut rng, checkpoint).await?;
        let on = |wanted: u8| nodes.iter().zip(&side).filter(move |(_, side)| **side == wanted).map(|(&node, _)| node);
        // A separator of half the nodes separates nothing worth having.
        if 2 * on(SEPARATOR).count() < nodes.len() {
            on(SEPARATOR).for_each(|node| stage[node as usize] = level);
            parts.extend([0, 1].map(|half| (on(half).collect(), level - 1)));
        }
    }
    Ok(stage)
}
