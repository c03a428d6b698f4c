//! Approximate minimum degree (Amestoy, Davis and Duff) on a quotient graph, in stages.
//!
//! An eliminated node becomes an *element*: the clique of its neighbours. A variable lists the
//! elements that it is in and its remaining direct neighbours. Variables with equal lists merge.
//! The next pivot has the least estimated fill for each node that it eliminates (Rothberg and
//! Eisenstat), among the variables of the earliest stage.

use super::Graph;
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::{NONE, Pool, collect, filled, with_room};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The stage of nodes that count as neighbours, but are not eliminated.
pub const BORDER: u8 = u8::MAX;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Variable,
    Element,
    Gone,
}

/// The hubs that a node is next to. With more hubs than bits, each bit stands for a run of them.
#[derive(Clone, Copy, Default, PartialEq)]
struct HubSet([u64; 4]);

impl HubSet {
    const BITS: usize = 256;

    fn insert(&mut self, bit: usize) {
        self.0[bit / 64] |= 1 << (bit % 64);
    }

    fn with(self, other: HubSet) -> HubSet {
        HubSet(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    fn len(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }
}

struct Quotient<'a> {
    /// By node, unless there are no hubs; and how many a bit stands for.
    hubs: Vec<HubSet>,
    hubs_per_bit: u32,
    stage: &'a [u8],
    kind: Vec<Kind>,
    /// A variable's direct neighbours, or an element's variables.
    variables: Pool<u32>,
    elements: Pool<u32>,
    /// The nodes that a variable stands for: their number (zero unless it is a variable), and their chain.
    weight: Vec<u32>,
    chain: Vec<(u32, u32)>,
    /// A variable's approximate external degree, or an element's size.
    degree: Vec<u32>,
    /// For a variable: the last pivot that it was next to. For an element: the last that it
    /// overlapped, and its size outside that pivot's clique.
    seen: Vec<u32>,
    outside: Vec<u32>,
    marks: (Vec<u64>, u64),
    key: Vec<u64>,
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    clique: Vec<u32>,
    hashes: Vec<(u32, u32)>,
    left: u32,
    work: usize,
}

/// A node of far higher degree than most slows every step, and would come last anyway. All such are set
/// aside, as long as a dense block of them is no dearer than a few passes over the graph.
pub fn hubs(graph: &Graph) -> Vec<u32> {
    let (edges, degree) = (graph.neighbour.len(), |node: u32| graph.of(node as usize).len());
    let high = (20 * edges / graph.len().max(1)).max(100);
    let mut hubs: Vec<u32> = (0..graph.len() as u32).filter(|&node| degree(node) > high).collect();
    if hubs.len().pow(2) > edges {
        hubs.retain(|&node| degree(node) > 10 * graph.len().isqrt());
    }
    hubs
}

/// Of all the nodes before the stage [`BORDER`], which the hubs are in.
pub async fn order(graph: &Graph, stage: &[u8], hubs: &[u32], checkpoint: &Checkpoint) -> Result<Vec<u32>, Halt> {
    let mut quotient = Quotient::new(graph, stage, hubs);
    for node in 0..graph.len() {
        quotient.add(node, graph.of(node));
        checkpoint.pass(20 + 4 * graph.of(node).len()).await?;
    }
    let mut nodes = with_room(graph.len());
    while let Some(pivot) = quotient.next_pivot().filter(|&pivot| stage[pivot] != BORDER) {
        quotient.eliminate(pivot);
        nodes.extend(std::iter::successors(Some(pivot as u32), |&node| {
            Some(quotient.chain[node as usize].0).filter(|&next| next != NONE)
        }));
        checkpoint.pass(std::mem::take(&mut quotient.work) + 100).await?;
    }
    Ok(nodes)
}

impl<'a> Quotient<'a> {
    fn new(graph: &Graph, stage: &'a [u8], hubs: &[u32]) -> Quotient<'a> {
        let count = graph.len();
        let mut quotient = Quotient {
            hubs: filled(HubSet::default(), if hubs.is_empty() { 0 } else { count }),
            hubs_per_bit: hubs.len().div_ceil(HubSet::BITS) as u32,
            stage,
            kind: filled(Kind::Variable, count),
            variables: Pool::with_capacity(count, graph.neighbour.len()),
            elements: Pool::default(),
            weight: filled(1, count),
            chain: collect((0..count as u32).map(|node| (NONE, node))),
            degree: filled(0, count),
            seen: filled(NONE, count),
            outside: filled(0, count),
            marks: (filled(0, count), 0),
            key: filled(u64::MAX, count),
            queue: with_room(count).into(),
            clique: Vec::new(),
            hashes: Vec::new(),
            left: (count - hubs.len()) as u32,
            work: 0,
        };
        for (at, &hub) in hubs.iter().enumerate() {
            let bit = at / quotient.hubs_per_bit as usize;
            graph.of(hub as usize).iter().for_each(|&node| quotient.hubs[node as usize].insert(bit));
            quotient.retire(hub as usize);
        }
        quotient.elements.reset((0..count).map(|_| 4));
        quotient
    }

    fn add(&mut self, node: usize, neighbours: &[u32]) {
        self.variables.add_list(neighbours.iter().copied().filter(|&other| self.weight[other as usize] > 0));
        self.degree[node] = self.variables.len_of(node) as u32;
        self.enqueue(node, 0);
    }

    fn retire(&mut self, node: usize) {
        (self.kind[node], self.weight[node]) = (Kind::Gone, 0);
    }

    fn hub_degree(&self, node: usize) -> u32 {
        self.hubs.get(node).map_or(0, |hubs| hubs.len() * self.hubs_per_bit)
    }

    /// Whether two nodes with the same neighbours may be eliminated as one.
    fn is_like(&self, node: usize, other: usize) -> bool {
        self.stage[node] == self.stage[other] && self.hubs.get(node) == self.hubs.get(other)
    }

    /// `known` of the variable's neighbours already form a clique.
    fn enqueue(&mut self, node: usize, known: u32) {
        if self.kind[node] == Kind::Variable {
            let pairs = |count: u32| f64::from(count) * (f64::from(count) - 1.0);
            let degree = self.degree[node] + self.hub_degree(node);
            let fill = (pairs(degree) - pairs(known.min(degree))) / f64::from(self.weight[node]);
            let key = u64::from(self.stage[node]) << 32 | u64::from((fill.abs() as f32).to_bits());
            if std::mem::replace(&mut self.key[node], key) != key {
                self.queue.push(Reverse((key, node as u32)));
            }
        }
    }

    fn next_pivot(&mut self) -> Option<usize> {
        if self.left == 0 {
            return None;
        }
        let current = |&Reverse((key, node)): &Reverse<(u64, u32)>| {
            self.kind[node as usize] == Kind::Variable && self.key[node as usize] == key
        };
        // Making the queue anew drops stale entries and repeats alike, at a cost that they have paid for.
        if self.queue.len() > 2 * self.kind.len() + 1000 {
            let entries = self.key.iter().enumerate().map(|(node, &key)| Reverse((key, node as u32)));
            self.queue = entries.filter(current).collect();
            self.work += 10 * self.kind.len();
        }
        let before = self.queue.len();
        let next = std::iter::from_fn(|| self.queue.pop()).find(current).map(|Reverse((_, node))| node as usize);
        self.work += 100 * (before - self.queue.len());
        next
    }

    /// Moves the nodes of `from` to the end of the chain of `to`.
    fn absorb(&mut self, to: usize, from: usize) {
        let last = self.chain[to].1 as usize;
        self.chain[last].0 = from as u32;
        self.chain[to].1 = self.chain[from].1;
        self.retire(from);
    }

    fn eliminate(&mut self, pivot: usize) {
        self.form_clique(pivot);
        let clique = std::mem::take(&mut self.clique);
        for &node in &clique {
            if !self.hubs.is_empty() {
                self.hubs[node as usize] = self.hubs[node as usize].with(self.hubs[pivot]);
            }
            for &element in self.elements.get(node as usize) {
                let element = element as usize;
                if std::mem::replace(&mut self.seen[element], pivot as u32) != pivot as u32 {
                    self.outside[element] = self.degree[element];
                }
                self.outside[element] = self.outside[element].saturating_sub(self.weight[node as usize]);
            }
        }
        self.hashes.clear();
        clique.iter().for_each(|&node| self.prune(node as usize, pivot));
        self.merge_indistinguishable();

        let size: u32 = clique.iter().map(|&node| self.weight[node as usize]).sum();
        self.degree[pivot] = size;
        self.variables.retain(pivot, |_| false);
        for node in clique.iter().map(|&node| node as usize) {
            if self.kind[node] == Kind::Variable {
                self.variables.push(pivot, node as u32);
                self.degree[node] = (self.degree[node] + size).min(self.left) - self.weight[node];
                self.enqueue(node, size - self.weight[node] + self.hub_degree(pivot));
            }
        }
        self.work += 60 * clique.len();
        self.clique = clique;
    }

    fn form_clique(&mut self, pivot: usize) {
        self.left -= std::mem::take(&mut self.weight[pivot]);
        self.clique.clear();
        for list in self.elements.get(pivot).iter().map(|&element| element as usize).chain([pivot]) {
            if self.kind[list] != Kind::Gone {
                for &node in self.variables.get(list) {
                    if self.weight[node as usize] > 0
                        && std::mem::replace(&mut self.seen[node as usize], pivot as u32) != pivot as u32
                    {
                        self.clique.push(node);
                    }
                }
                self.work += 3 * self.variables.len_of(list);
                self.kind[list] = Kind::Gone;
            }
        }
        self.kind[pivot] = Kind::Element;
    }

    /// Drops what the new element covers from a variable's lists, and bounds its degree outside it.
    fn prune(&mut self, node: usize, pivot: usize) {
        let (mut degree, mut hash) = (0_u32, 0_u32);
        self.work += 6 * self.elements.len_of(node) + 3 * self.variables.len_of(node);
        self.elements.retain(node, |element| {
            let at = element as usize;
            if self.outside[at] == 0 {
                self.kind[at] = Kind::Gone;
            }
            let keep = self.kind[at] == Kind::Element;
            if keep {
                (degree, hash) = (degree.saturating_add(self.outside[at]), hash.wrapping_add(element));
            }
            keep
        });
        self.variables.retain(node, |other| {
            let keep = self.weight[other as usize] > 0 && self.seen[other as usize] != pivot as u32;
            if keep {
                (degree, hash) = (degree.saturating_add(self.weight[other as usize]), hash.wrapping_add(other));
            }
            keep
        });
        if degree == 0 && self.is_like(node, pivot) {
            self.left -= self.weight[node];
            return self.absorb(pivot, node);
        }
        self.degree[node] = self.degree[node].min(degree);
        self.elements.push(node, pivot as u32);
        self.hashes.push((hash.wrapping_add(self.stage[node].into()), node as u32));
    }

    fn merge_indistinguishable(&mut self) {
        let mut hashes = std::mem::take(&mut self.hashes);
        hashes.sort_unstable();
        self.work += 20 * hashes.len();
        for group in hashes.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1) {
            for (at, node) in group.iter().map(|&(_, node)| node as usize).enumerate().take(8) {
                if self.kind[node] != Kind::Variable {
                    continue;
                }
                self.marks.1 += 1;
                self.elements
                    .get(node)
                    .iter()
                    .chain(self.variables.get(node))
                    .for_each(|&other| self.marks.0[other as usize] = self.marks.1);
                for candidate in group[at + 1..].iter().map(|&(_, candidate)| candidate as usize) {
                    let same = |lists: &Pool<u32>| {
                        lists.len_of(candidate) == lists.len_of(node)
                            && lists.get(candidate).iter().all(|&other| self.marks.0[other as usize] == self.marks.1)
                    };
                    if self.kind[candidate] == Kind::Variable
                        && self.is_like(candidate, node)
                        && same(&self.elements)
                        && same(&self.variables)
                    {
                        self.weight[node] += self.weight[candidate];
                        self.absorb(node, candidate);
                    }
                }
            }
        }
        self.hashes = hashes;
    }
}
