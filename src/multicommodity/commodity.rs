//! One commodity's network, and the search for its shortest paths.

use super::structure::{Limit, Multicommodity};
use crate::linalg::{Matrix, NONE};
use crate::model::Lp;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Clone, Copy)]
pub struct Arc {
    pub from: u32,
    pub to: u32,
    pub column: u32,
    pub cost: f64,
}

pub struct Commodity {
    /// By node. The root comes after these.
    pub rows: Vec<u32>,
    source: usize,
    /// Each node that takes flow, and how much.
    pub demands: Vec<(usize, f64)>,
    /// In the order of the nodes that they leave, and where those of each node begin.
    pub arcs: Vec<Arc>,
    first_arc: Vec<usize>,
    /// By arc: how much of each limit a unit of flow takes.
    pub uses: Matrix,
}

/// Shortest paths from the source, by node.
#[derive(Default)]
pub struct Tree {
    pub distance: Vec<f64>,
    /// `NONE` for the source, and for a node that cannot be reached.
    pub last_arc: Vec<u32>,
}

impl Commodity {
    /// Of the network with these rows, which it turns round if it has one sink and not one source. Adds a limit for each
    /// arc whose bound can be reached. `numbers` is working storage, by row.
    pub fn new(lp: &Lp, rows: Vec<u32>, numbers: &mut [u32], whole: &mut Multicommodity) -> Option<Commodity> {
        let (root, Multicommodity { signs, limit_of, limits, .. }) = (rows.len() as u32, whole);
        rows.iter().zip(0..).for_each(|(&i, node)| numbers[i as usize] = node);
        let mut arcs = Vec::new();
        for (&i, node) in rows.iter().zip(0..) {
            for (j, a) in lp.rows.line(i as usize).filter(|&(j, _)| lp.upper[j] > 0.0) {
                let other = lp.cols.line(j).find(|&(other, _)| other != i as usize && limit_of[other] == NONE);
                let (leaves, column, cost) = (a != signs[i as usize], j as u32, lp.cost[j]);
                match other {
                    Some((other, b)) if leaves != (b == signs[other]) => return None,
                    Some((other, _)) if leaves => arcs.push(Arc { from: node, to: numbers[other], column, cost }),
                    Some(_) => {}
                    None if leaves => arcs.push(Arc { from: node, to: root, column, cost }),
                    None => arcs.push(Arc { from: root, to: node, column, cost }),
                }
            }
        }
        let mut takes: Vec<f64> = rows.iter().map(|&i| signs[i as usize] * lp.lower[lp.n() + i as usize]).collect();
        let has_root = arcs.iter().any(|arc| arc.from == root || arc.to == root);
        let sources = |takes: &[f64]| takes.iter().filter(|&&take| take < 0.0).count() + usize::from(has_root);
        if sources(&takes) > 1 {
            takes.iter_mut().for_each(|take| *take = -*take);
            rows.iter().for_each(|&i| signs[i as usize] *= -1.0);
            arcs.iter_mut().for_each(|arc| (arc.from, arc.to) = (arc.to, arc.from));
        }
        if sources(&takes) > 1 {
            return None;
        }
        let source = takes.iter().position(|&take| take < 0.0).unwrap_or(root as usize);
        let demands: Vec<(usize, f64)> = takes.into_iter().enumerate().filter(|&(_, take)| take > 0.0).collect();
        let supply: f64 = demands.iter().map(|(_, amount)| amount).sum();

        arcs.sort_by_key(|arc| arc.from);
        let first_arc = (0..=root + 1).map(|node| arcs.partition_point(|arc| arc.from < node)).collect();
        let mut uses = Matrix::new(0);
        for j in arcs.iter().map(|arc| arc.column as usize) {
            let shared = lp.cols.line(j).filter(|&(i, _)| limit_of[i] != NONE);
            let own = (lp.upper[j] < supply).then_some((limits.len(), 1.0));
            limits.extend(own.map(|_| Limit::of_arc(lp, j)));
            uses.width = limits.len();
            uses.push_line(shared.map(|(i, a)| (limit_of[i] as usize, a.abs())).chain(own));
        }
        Some(Commodity { rows, source, demands, arcs, first_arc, uses })
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.arcs[..]) + self.uses.bytes() + 12 * self.rows.len() + 16 * self.demands.len()
    }

    /// By arc: its cost, and the price of the limits that it uses.
    pub fn lengths(&self, prices: &[f64]) -> Vec<f64> {
        self.arcs.iter().enumerate().map(|(at, arc)| arc.cost + self.uses.dot(at, prices)).collect()
    }

    /// By Dijkstra's method.
    pub fn shortest_paths(&self, lengths: &[f64]) -> Tree {
        let nodes = self.rows.len() + 1;
        let (mut distance, mut last_arc) = (vec![f64::INFINITY; nodes], vec![NONE; nodes]);
        distance[self.source] = 0.0;
        // The bits of numbers that are not negative are in their order.
        let mut queue = BinaryHeap::from([Reverse((0, self.source))]);
        while let Some(Reverse((bits, node))) = queue.pop() {
            if bits != distance[node].to_bits() {
                continue;
            }
            for at in self.first_arc[node]..self.first_arc[node + 1] {
                let (to, through) = (self.arcs[at].to as usize, distance[node] + lengths[at]);
                if through < distance[to] {
                    (distance[to], last_arc[to]) = (through, at as u32);
                    queue.push(Reverse((through.to_bits(), to)));
                }
            }
        }
        Tree { distance, last_arc }
    }

    /// From a node back to the source.
    pub fn path_to(&self, node: usize, tree: &Tree) -> Box<[u32]> {
        let into = |node: usize| Some(tree.last_arc[node]).filter(|&arc| arc != NONE);
        std::iter::successors(into(node), |&arc| into(self.arcs[arc as usize].from as usize)).collect()
    }
}
