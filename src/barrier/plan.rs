//! Choosing the system to factorise, and its ordering.
//!
//! A column that is eliminated makes a clique of its rows in `AΘA'`. A dense one is better *kept*, as
//! a node of its own in a quasi-definite system. Keeping all columns gives the augmented system.

use super::ordering::{self, Graph, Ordering};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::{NONE, filled, try_reserve};
use crate::model::Lp;

/// No column this short is dense, nor one within this factor of the mean length.
const SHORT: usize = 40;
const DENSE_FACTOR: usize = 10;
/// A graph with more than this many edges for each nonzero of `A` is not even formed.
const MOST_EDGES: usize = 100;
/// The first choice has no more than this many times the edges of the smallest graph.
const FIRST_EDGES: usize = 5;
/// The work of ordering a graph, for each edge and each node.
const ORDERING_WORK: (f64, f64) = (60.0, 600.0);
/// A further ordering is tried if it costs less than this many factorisations.
const ORDERING_MAY_COST: f64 = 5.0;
/// Kept columns cost accuracy, so more of them must save this factor.
const KEEPING_MUST_SAVE: f64 = 1.3;

pub struct Plan {
    /// Node `i < m` is a row, and node `m + k` is column `kept[k]`.
    pub kept: Vec<u32>,
    pub graph: Graph,
    pub ordering: Ordering,
    /// The work of forming the matrix, and of a pass over the model.
    assembly: f64,
    pass: f64,
}

/// What a plan will take.
#[derive(Clone, Copy)]
pub struct Cost {
    ordering: &'static str,
    /// Of the factor, and the multiplications that make it.
    entries: f64,
    operations: f64,
    /// Of the graph.
    nodes: usize,
    edges: usize,
    kept: usize,
    assembly: f64,
    pass: f64,
}

/// What the columns' lengths alone tell of the system that keeps those longer than `limit`.
#[derive(Clone, Copy)]
struct Counts {
    limit: usize,
    nodes: usize,
    /// At most, with each counted at both ends.
    edges: usize,
    /// The products that form the matrix.
    assembly: usize,
    /// The longest column that is eliminated.
    clique: usize,
}

fn lengths(lp: &Lp) -> impl Iterator<Item = usize> + '_ {
    (0..lp.n()).map(|j| if lp.lower[j] < lp.upper[j] { lp.cols.len_of(j) } else { 0 })
}

impl Counts {
    fn of(lp: &Lp, limit: usize) -> Counts {
        let (mut nodes, mut kept_entries, mut squares, mut clique) = (lp.m(), 0, 0, 0);
        for length in lengths(lp) {
            if length > limit {
                (nodes, kept_entries) = (nodes + 1, kept_entries + length);
            } else {
                (squares, clique) = (squares + length * length.saturating_sub(1), clique.max(length));
            }
        }
        let edges = 2 * kept_entries + squares.min(lp.m().saturating_mul(lp.m()));
        Counts { limit, nodes, edges, assembly: squares / 2, clique }
    }

    fn ordering_work(&self) -> f64 {
        ORDERING_WORK.0 * self.edges as f64 + ORDERING_WORK.1 * self.nodes as f64 + 2.0 * self.assembly as f64
    }

    /// No ordering makes a factorisation cheaper than this.
    fn least_factor_work(&self) -> f64 {
        factor_work((self.clique as f64).powi(3) / 6.0, 0.0, self.assembly as f64, self.nodes)
    }
}

fn factor_work(operations: f64, entries: f64, assembly: f64, nodes: usize) -> f64 {
    operations / 14.0 + 10.0 * entries + assembly + 60.0 * nodes as f64
}

impl Plan {
    /// Orders the system that the counts favour, and then others for as long as that looks worth its cost.
    pub async fn new(lp: &Lp, checkpoint: &Checkpoint) -> Result<Plan, Halt> {
        let dense = SHORT.max(DENSE_FACTOR * lp.nonzeros() / lp.n().max(1));
        let mut choices = Vec::from([dense, SHORT, 2, usize::MAX].map(|limit| Counts::of(lp, limit)));
        let fewest = choices.iter().map(|counts| counts.edges).min().unwrap_or(0);
        choices.retain(|counts| counts.edges <= MOST_EDGES * lp.nonzeros());
        // The augmented system is always among the choices, and has the fewest edges or nearly so.
        let first = choices.iter().position(|counts| counts.edges <= FIRST_EDGES * fewest).unwrap_or(0);
        choices[..=first].rotate_right(1);
        let (mut best, mut tried) = (Plan::of(lp, choices[0], checkpoint).await?, vec![choices[0].nodes]);
        for counts in choices {
            // Once the fill outweighs the graph, the smaller graph nearly always has the smaller factor.
            let is_denser =
                counts.edges > 2 * best.graph.neighbour.len() && best.ordering.entries > counts.edges as f64;
            let is_promising = counts.ordering_work() < ORDERING_MAY_COST * best.cost().factor_work()
                && 2.0 * counts.least_factor_work() < best.cost().factor_work();
            if is_promising && !is_denser && !tried.contains(&counts.nodes) {
                tried.push(counts.nodes);
                let plan = Plan::of(lp, counts, checkpoint).await?;
                let margin = if plan.kept.len() > best.kept.len() { KEEPING_MUST_SAVE } else { 1.0 };
                if margin * plan.cost().work() < best.cost().work() {
                    best = plan;
                }
            }
        }
        Ok(best)
    }

    async fn of(lp: &Lp, counts: Counts, checkpoint: &Checkpoint) -> Result<Plan, Halt> {
        let kept: Vec<u32> =
            (0..).zip(lengths(lp)).filter(|&(_, length)| length > counts.limit).map(|(j, _)| j).collect();
        let graph = graph_of(lp, &kept, checkpoint).await?;
        let ordering = ordering::by_minimum_degree(&graph, checkpoint).await?;
        Ok(Plan { kept, graph, ordering, assembly: counts.assembly as f64, pass: lp.pass_work() as f64 })
    }

    pub async fn improved(self, checkpoint: &Checkpoint) -> Result<Plan, Halt> {
        Ok(Plan { ordering: ordering::improved(&self.graph, self.ordering, checkpoint).await?, ..self })
    }

    pub fn cost(&self) -> Cost {
        let Plan { ordering: Ordering { name, entries, operations, .. }, assembly, pass, .. } = *self;
        let (nodes, edges, kept) = (self.graph.len(), self.graph.neighbour.len(), self.kept.len());
        Cost { ordering: name, entries, operations, nodes, edges, kept, assembly, pass }
    }

    /// Of a typical iteration, if [`Plan::improved`] goes well. A dissection often halves the factor's work.
    pub fn hoped_work(&self) -> f64 {
        let may_improve = ordering::is_worth_dissecting(&self.graph, &self.ordering);
        self.cost().work() - if may_improve { 0.5 * self.cost().factor_work() } else { 0.0 }
    }
}

impl Cost {
    pub fn factor_work(&self) -> f64 {
        factor_work(self.operations, self.entries, self.assembly, self.nodes)
    }

    /// Of two products with the matrix, a solve and the vector work.
    pub fn direction_work(&self) -> f64 {
        2.0 * self.entries + 20.0 * self.nodes as f64 + 2.5 * self.pass + 1.0
    }

    /// Of a typical iteration.
    pub fn work(&self) -> f64 {
        self.factor_work() + 4.5 * self.direction_work()
    }

    /// Of the factor and its analysis.
    pub fn bytes(&self) -> usize {
        12 * self.entries as usize + 24 * self.edges
    }
}

impl std::fmt::Display for Cost {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Cost { ordering, entries, operations, kept, .. } = self;
        write!(out, "{ordering}: {entries:.1e} entries, {operations:.1e} multiplications, {kept} dense columns")
    }
}

async fn graph_of(lp: &Lp, kept: &[u32], checkpoint: &Checkpoint) -> Result<Graph, Halt> {
    let mut node_of = filled(NONE, lp.n());
    kept.iter().enumerate().for_each(|(k, &j)| node_of[j as usize] = (lp.m() + k) as u32);
    let (mut graph, mut seen) = (Graph::new(), filled(NONE, lp.m()));
    for i in 0..lp.m() {
        seen[i] = i as u32;
        try_reserve(&mut graph.neighbour, lp.m() + kept.len())?;
        let mut work = 20;
        for j in lp.rows.slices(i).0.iter().map(|&j| j as usize) {
            if node_of[j] != NONE {
                graph.neighbour.push(node_of[j]);
            } else if lp.lower[j] < lp.upper[j] {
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
        checkpoint.hold(24 * graph.neighbour.len()).await?;
        checkpoint.pass(work).await?;
    }
    for &j in kept {
        graph.neighbour.extend(lp.cols.slices(j as usize).0);
        graph.end_node();
    }
    crate::linalg::probe(20 * graph.neighbour.len())?;
    Ok(graph)
}
