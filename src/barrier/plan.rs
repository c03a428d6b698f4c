//! Choosing the system to factorise, and its ordering.
//!
//! A column that is eliminated makes a clique of its rows in `AΘA'`. A dense one is better *kept*, as
//! a node of its own in a quasi-definite system. Keeping all columns gives the augmented system.

use super::ordering::{self, Graph, Ordering};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::{Matrix, NONE};
use crate::model::Lp;

/// No column this short is dense, nor one within this factor of the mean length.
const SHORT: usize = 40;
const DENSE_FACTOR: usize = 10;
/// Cliques of more than this many entries for each nonzero of `A` are not even formed.
const MOST_CLIQUES: usize = 400;
/// Kept columns cost accuracy, so they must save this factor.
const KEEPING_MUST_SAVE: f64 = 2.0;
/// If the rows' cliques are smaller than the columns' by this factor, no other system is even tried.
const ROWS_MUST_SAVE: usize = 10;

pub struct Plan {
    /// Node `i < m` is a row, and node `m + k` is column `kept[k]`.
    pub kept: Vec<u32>,
    pub graph: Graph,
    pub ordering: Ordering,
    assembly: f64,
}

impl Plan {
    pub async fn new(lp: &Lp, checkpoint: &Checkpoint) -> Result<Plan, Halt> {
        let longest = (0..lp.n()).map(|j| lp.cols.len_of(j)).max().unwrap_or(0);
        let dense = SHORT.max(DENSE_FACTOR * lp.nonzeros() / lp.n().max(1)).min(longest);
        let mut best: Option<Plan> = None;
        let mut limits = vec![longest, dense, SHORT.min(dense), 2.min(dense)];
        limits.dedup();
        // Eliminating the rows instead makes cliques of their columns. In a tall model those are far smaller.
        let cliques = |matrix: &Matrix| (0..matrix.lines()).map(|line| matrix.len_of(line).pow(2)).sum::<usize>();
        if lp.m() > 2 * lp.n() && ROWS_MUST_SAVE * cliques(&lp.rows) < cliques(&lp.cols) {
            limits = vec![2.min(dense)];
        }
        for limit in limits {
            let assembly: usize = (0..lp.n())
                .map(|j| lp.cols.len_of(j))
                .filter(|&length| length <= limit)
                .map(|length| length * length)
                .sum();
            let cheap_enough =
                |best: &Plan| best.work() < 300.0 * lp.pass_work() as f64 || (limit < dense && lp.n() > 2 * lp.m());
            if assembly > MOST_CLIQUES * lp.nonzeros() || best.as_ref().is_some_and(cheap_enough) {
                continue;
            }
            let kept: Vec<u32> = (0..lp.n() as u32).filter(|&j| lp.cols.len_of(j as usize) > limit).collect();
            let graph = graph_of(lp, &kept, checkpoint).await?;
            let plan = Plan {
                ordering: ordering::by_minimum_degree(&graph, checkpoint).await?,
                kept,
                graph,
                assembly: assembly as f64,
            };
            if best.as_ref().is_none_or(|best| KEEPING_MUST_SAVE * plan.work() < best.work()) {
                best = Some(plan);
            }
        }
        best.ok_or(Halt::OutOfMemory)
    }

    pub async fn improved(self, checkpoint: &Checkpoint) -> Result<Plan, Halt> {
        Ok(Plan { ordering: ordering::improved(&self.graph, self.ordering, checkpoint).await?, ..self })
    }

    /// The work of one factorisation and the solves that go with it.
    pub fn work(&self) -> f64 {
        self.ordering.operations / 8.0 + 12.0 * self.ordering.entries + self.assembly + 150.0 * self.graph.len() as f64
    }
}

async fn graph_of(lp: &Lp, kept: &[u32], checkpoint: &Checkpoint) -> Result<Graph, Halt> {
    let mut node_of = vec![NONE; lp.n()];
    kept.iter().enumerate().for_each(|(k, &j)| node_of[j as usize] = (lp.m() + k) as u32);
    let (mut graph, mut seen) = (Graph::new(), vec![NONE; lp.m()]);
    for i in 0..lp.m() {
        seen[i] = i as u32;
        graph.neighbour.try_reserve(lp.m() + kept.len())?;
        let mut work = 20;
        for j in lp.rows.slices(i).0.iter().map(|&j| j as usize) {
            if node_of[j] != NONE {
                graph.neighbour.push(node_of[j]);
            } else {
                work += 8 + lp.cols.len_of(j);
                graph.neighbour.extend(
                    lp.cols
                        .slices(j)
                        .0
                        .iter()
                        .filter(|&&other| std::mem::replace(&mut seen[other as usize], i as u32) != i as u32),
                );
            }
        }
        graph.end_node();
        // The orderings hold a few more copies.
        checkpoint.hold(24 * graph.neighbour.len())?;
        checkpoint.pass(work).await?;
    }
    for &j in kept {
        graph.neighbour.extend(lp.cols.slices(j as usize).0);
        graph.end_node();
    }
    crate::linalg::probe(20 * graph.neighbour.len())?;
    Ok(graph)
}
