//! An ordering with its elimination tree and its column counts, found without forming the factor
//! (Gilbert, Ng and Peyton).

use super::{Graph, inverse};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::{NONE, filled};

/// Each subtree is contiguous. All but `nodes` speaks of places in the order.
pub struct Ordering {
    pub name: &'static str,
    /// The nodes in the order of their elimination.
    pub nodes: Vec<u32>,
    /// `NONE` for a root.
    pub parent: Vec<u32>,
    /// The entries of each column of the factor, its diagonal included.
    pub counts: Vec<u32>,
    /// The multiplications of a factorisation, and the entries of the factor.
    pub operations: f64,
    pub entries: f64,
}

impl Ordering {
    /// With the same fill as `nodes`.
    pub async fn new(name: &'static str, graph: &Graph, nodes: &[u32], checkpoint: &Checkpoint) -> Result<Self, Halt> {
        let (nodes, parent) = postordered(nodes, &parents(graph, nodes, checkpoint).await?);
        let counts = column_counts(graph, &nodes, &parent, checkpoint).await?;
        let entries = counts.iter().map(|&count| f64::from(count)).sum();
        let operations = counts.iter().map(|&count| 0.5 * f64::from(count).powi(2)).sum();
        Ok(Ordering { name, nodes, parent, counts, operations, entries })
    }
}

async fn parents(graph: &Graph, nodes: &[u32], checkpoint: &Checkpoint) -> Result<Vec<u32>, Halt> {
    let place = inverse(nodes);
    let (mut parent, mut ancestor) = (filled(NONE, nodes.len()), filled(NONE, nodes.len()));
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
        checkpoint.pass(20 + 3 * graph.of(node as usize).len()).await?;
    }
    Ok(parent)
}

/// The nodes and their parents, in an order that has each subtree contiguous.
fn postordered(nodes: &[u32], parent: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let count = nodes.len();
    let above = |k: usize| count.min(parent[k] as usize);
    let mut size = filled(1, count + 1);
    (0..count).for_each(|k| size[above(k)] += size[k]);
    // Going down from the roots, each node takes the end of what is left of its parent's range.
    let (mut end, mut new_place) = (filled(count as u32, count + 1), filled(NONE, count + 1));
    let (mut new_nodes, mut new_parent) = (filled(0, count), filled(NONE, count));
    for k in (0..count).rev() {
        let at = end[above(k)] - 1;
        (end[k], new_place[k]) = (at, at);
        end[above(k)] -= size[k];
        (new_nodes[at as usize], new_parent[at as usize]) = (nodes[k], new_place[above(k)]);
    }
    (new_nodes, new_parent)
}

/// A row's entries form a subtree. Each of its leaves adds one to the columns above it, and where the
/// paths of two successive leaves meet, one is taken off again.
async fn column_counts(
    graph: &Graph,
    nodes: &[u32],
    parent: &[u32],
    checkpoint: &Checkpoint,
) -> Result<Vec<u32>, Halt> {
    let (count, place) = (nodes.len(), inverse(nodes));
    let mut first_descendant: Vec<u32> = (0..count as u32).collect();
    let mut merged_into = first_descendant.clone();
    let (mut last_neighbour, mut last_leaf) = (filled(NONE, count), filled(NONE, count));
    let mut change = filled(0_i64, count + 1);
    for (k, &node) in nodes.iter().enumerate() {
        let first = first_descendant[k];
        change[k] += i64::from(first as usize == k);
        for row in graph.of(node as usize).iter().map(|&other| place[other as usize] as usize).filter(|&row| row > k) {
            let before = std::mem::replace(&mut last_neighbour[row], k as u32);
            if before == NONE || before < first {
                change[k] += 1;
                match std::mem::replace(&mut last_leaf[row], k as u32) {
                    NONE => {}
                    leaf => change[representative(&mut merged_into, leaf)] -= 1,
                }
            }
        }
        if parent[k] != NONE {
            let above = parent[k] as usize;
            change[above] -= 1;
            first_descendant[above] = first_descendant[above].min(first);
            merged_into[k] = parent[k];
        }
        checkpoint.pass(30 + 3 * graph.of(node as usize).len()).await?;
    }
    (0..count).for_each(|k| change[count.min(parent[k] as usize)] += change[k]);
    Ok(change[..count].iter().map(|&entries| entries as u32).collect())
}

fn representative(merged_into: &mut [u32], mut at: u32) -> usize {
    while merged_into[at as usize] != at {
        merged_into[at as usize] = merged_into[merged_into[at as usize] as usize];
        at = merged_into[at as usize];
    }
    at as usize
}
