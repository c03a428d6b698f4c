//! Groups of columns that are stored as one dense block, and the rows below each.

use crate::barrier::ordering::{Graph, Ordering, inverse};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::NONE;

/// A supernode of up to so many columns may be this share zeros.
const RELAXATION: [(usize, f64); 3] = [(16, 0.25), (48, 0.12), (usize::MAX, 0.05)];

/// Children come before their parents. Columns and rows are places in the ordering, and rise.
pub struct Supernodes {
    pub columns: Graph,
    pub below: Graph,
    /// By supernode, `NONE` for a root.
    pub parent: Vec<u32>,
    /// By column.
    pub owner: Vec<u32>,
}

impl Supernodes {
    pub async fn new(graph: &Graph, ordering: &Ordering, checkpoint: &Checkpoint) -> Result<Supernodes, Halt> {
        let (joins, count) = (joins_its_parent(ordering), ordering.nodes.len());
        let tops: Vec<u32> = (0..count as u32).filter(|&k| !joins[k as usize]).collect();
        let mut owner = vec![NONE; count];
        tops.iter().enumerate().for_each(|(at, &top)| owner[top as usize] = at as u32);
        (0..count).rev().filter(|&k| joins[k]).for_each(|k| owner[k] = owner[ordering.parent[k] as usize]);
        let owner_above = |&top: &u32| owner.get(ordering.parent[top as usize] as usize).copied().unwrap_or(NONE);
        let parent: Vec<u32> = tops.iter().map(owner_above).collect();
        let (columns, children) = (Graph::by_label(&owner, tops.len()), Graph::by_label(&parent, tops.len()));
        checkpoint.pass(40 * count).await?;

        let (place, mut below, mut seen) = (inverse(&ordering.nodes), Graph::new(), vec![NONE; count]);
        below.neighbour.try_reserve(tops.iter().map(|&top| ordering.counts[top as usize] as usize - 1).sum())?;
        let mut rows = Vec::new();
        for (at, &top) in tops.iter().enumerate() {
            let own = columns.of(at).iter().flat_map(|&k| graph.of(ordering.nodes[k as usize] as usize));
            let inherited = children.of(at).iter().flat_map(|&child| below.of(child as usize));
            let mut work = 50;
            inherited.copied().chain(own.map(|&node| place[node as usize])).for_each(|row| {
                work += 2;
                if row > top && std::mem::replace(&mut seen[row as usize], top) != top {
                    rows.push(row);
                }
            });
            rows.sort_unstable();
            work += 10 * rows.len();
            below.neighbour.append(&mut rows);
            below.end_node();
            checkpoint.pass(work).await?;
        }
        Ok(Supernodes { columns, below, parent, owner })
    }

    pub fn len(&self) -> usize {
        self.parent.len()
    }
}

/// By column: whether the supernode that ends there merges into its parent's.
fn joins_its_parent(Ordering { parent, counts, .. }: &Ordering) -> Vec<bool> {
    let mut widths = vec![1; parent.len()];
    let mut nonzeros: Vec<usize> = counts.iter().map(|&count| count as usize).collect();
    let stored = |top: usize, width: usize| width * (width - 1) / 2 + width * counts[top] as usize;
    let mut joins = vec![false; parent.len()];
    for (child, above) in parent.iter().enumerate().filter(|(_, above)| **above != NONE) {
        let above = *above as usize;
        let (width, own) = (widths[child] + widths[above], stored(child, widths[child]));
        let (merged, filled) = (stored(above, width), nonzeros[child] + nonzeros[above]);
        let added = merged - own - stored(above, widths[above]);
        let share = RELAXATION.iter().find(|(most, _)| width <= *most).map_or(0.0, |(_, share)| *share);
        if added == 0 || (added <= own && (merged - filled) as f64 <= share * merged as f64) {
            (joins[child], widths[above], nonzeros[above]) = (true, width, filled);
        }
    }
    joins
}
