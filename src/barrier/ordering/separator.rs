//! A small vertex separator, by multilevel refinement (Karypis and Kumar): contract heavy edges until
//! the graph is tiny, cut that, and improve the cut at each level on the way back.

use super::Graph;
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::NONE;
use fastrand::Rng;
use std::collections::BinaryHeap;

/// A node's side is 0, 1 or this.
pub const SEPARATOR: u8 = 2;
const COARSEST: usize = 100;
const FIRST_CUTS: usize = 3;
/// The coarse levels decide where the cut goes and cost little. So from a graph this many times smaller, they are
/// made in several ways.
const TRIAL_SHRINKAGE: usize = 8;
const TRIALS: u64 = 4;
/// The most of the graph's weight that one side may have.
const MOST_SHARE: f64 = 0.6;
/// A pass gives up after this many moves that gain nothing.
const PATIENCE: usize = 200;

pub struct Weighted {
    pub graph: Graph,
    node: Vec<i64>,
    edge: Vec<u32>,
}

/// The cost of a cut, and each node's side.
type Sides = (f64, Vec<u8>);

pub async fn separate(graph: &Weighted, checkpoint: &Checkpoint) -> Result<Vec<u8>, Halt> {
    let nodes = COARSEST.max(graph.len() / TRIAL_SHRINKAGE);
    let levels = Levels::down_to(nodes, graph, &mut Rng::with_seed(0), checkpoint).await?;
    let middle = levels.coarsest();
    let trials = checkpoint.together(1..=TRIALS, |seed, own| async move { trial(middle, seed, &own).await }).await?;
    Ok(levels.refined(lightest(trials), checkpoint).await?.1)
}

async fn trial(graph: &Weighted, seed: u64, checkpoint: &Checkpoint) -> Result<Sides, Halt> {
    let mut rng = Rng::with_seed(seed);
    let levels = Levels::down_to(COARSEST, graph, &mut rng, checkpoint).await?;
    let (coarsest, mut cuts) = (levels.coarsest(), Vec::new());
    for _ in 0..FIRST_CUTS {
        cuts.push(Cut::refined(coarsest, coarsest.grown_cut(&mut rng), checkpoint).await?);
    }
    levels.refined(lightest(cuts), checkpoint).await
}

fn lightest(cuts: Vec<Sides>) -> Sides {
    cuts.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
}

/// A graph, and ever coarser ones, each with the places in it of the nodes before.
struct Levels<'a> {
    finest: &'a Weighted,
    coarser: Vec<(Weighted, Vec<u32>)>,
}

impl<'a> Levels<'a> {
    async fn down_to(nodes: usize, finest: &'a Weighted, rng: &mut Rng, checkpoint: &Checkpoint) -> Result<Self, Halt> {
        let mut levels = Levels { finest, coarser: Vec::new() };
        while let graph = levels.coarsest()
            && graph.len() > nodes
        {
            checkpoint.pass(10 * graph.edge.len() + 30 * graph.len()).await?;
            let (coarse, image) = graph.contracted(rng);
            if 20 * coarse.len() > 19 * graph.len() {
                break;
            }
            levels.coarser.push((coarse, image));
        }
        Ok(levels)
    }

    fn coarsest(&self) -> &Weighted {
        self.coarser.last().map_or(self.finest, |(graph, _)| graph)
    }

    /// Takes a cut of the coarsest graph to the finest.
    async fn refined(mut self, mut cut: Sides, checkpoint: &Checkpoint) -> Result<Sides, Halt> {
        while let Some((_, image)) = self.coarser.pop() {
            let side = image.iter().map(|&coarse| cut.1[coarse as usize]).collect();
            cut = Cut::refined(self.coarsest(), side, checkpoint).await?;
        }
        Ok(cut)
    }
}

impl Weighted {
    pub fn unit(graph: Graph) -> Weighted {
        Weighted { node: vec![1; graph.len()], edge: vec![1; graph.neighbour.len()], graph }
    }

    fn len(&self) -> usize {
        self.node.len()
    }

    fn edges(&self, node: usize) -> impl Iterator<Item = (usize, u32)> + '_ {
        self.graph
            .of(node)
            .iter()
            .zip(&self.edge[self.graph.start[node]..])
            .map(|(&other, &weight)| (other as usize, weight))
    }

    /// The graph with matched pairs merged, and each node's place in it.
    fn contracted(&self, rng: &mut Rng) -> (Weighted, Vec<u32>) {
        let heaviest = 3 * self.node.iter().sum::<i64>() / (2 * COARSEST as i64);
        let mut order: Vec<usize> = (0..self.len()).collect();
        rng.shuffle(&mut order);
        order.sort_by_key(|&node| self.graph.of(node).len().max(1).ilog2());
        let mut mate = vec![NONE; self.len()];
        // A leaf whose neighbours are all taken pairs with another such leaf of the same neighbour.
        let mut waiting = vec![NONE; self.len() + 1];
        for node in order {
            if mate[node] == NONE {
                let free = |other: usize| mate[other] == NONE && self.node[node] + self.node[other] <= heaviest;
                let direct = self
                    .edges(node)
                    .filter(|&(other, _)| free(other))
                    .max_by_key(|&(_, weight)| weight)
                    .map(|(other, _)| other);
                let hub = self.edges(node).max_by_key(|&(_, weight)| weight).map_or(self.len(), |(hub, _)| hub);
                let sibling = || {
                    Some(std::mem::replace(&mut waiting[hub], node as u32))
                        .filter(|&other| other != NONE && free(other as usize))
                };
                if let Some(other) = direct.map(|other| other as u32).or_else(sibling) {
                    (mate[node], mate[other as usize]) = (other, node as u32);
                }
            }
        }
        let leaders: Vec<usize> = (0..self.len()).filter(|&node| mate[node] as usize > node).collect();
        let members = |leader: usize| [leader, mate[leader] as usize].into_iter().filter(|&node| node < self.len());
        let mut image = vec![0; self.len()];
        leaders.iter().enumerate().for_each(|(at, &leader)| members(leader).for_each(|node| image[node] = at as u32));

        let mut coarse = Weighted { graph: Graph::new(), node: Vec::new(), edge: Vec::new() };
        let mut slot = vec![usize::MAX; leaders.len()];
        for (at, &leader) in leaders.iter().enumerate() {
            let first = coarse.edge.len();
            for (other, weight) in
                members(leader).flat_map(|node| self.edges(node)).map(|(other, weight)| (image[other] as usize, weight))
            {
                if (first..coarse.edge.len()).contains(&slot[other]) {
                    coarse.edge[slot[other]] = coarse.edge[slot[other]].saturating_add(weight);
                } else if other != at {
                    slot[other] = coarse.edge.len();
                    coarse.graph.neighbour.push(other as u32);
                    coarse.edge.push(weight);
                }
            }
            coarse.graph.end_node();
            coarse.node.push(members(leader).map(|node| self.node[node]).sum());
        }
        (coarse, image)
    }

    /// Side 0 grows from a random node, always by the node most tied to it; its frontier separates.
    fn grown_cut(&self, rng: &mut Rng) -> Vec<u8> {
        let (mut side, mut ties) = (vec![1; self.len()], vec![0_u64; self.len()]);
        let (mut frontier, mut room) = (BinaryHeap::new(), 2 * self.node.iter().sum::<i64>() / 5);
        let offset = rng.usize(..self.len());
        let mut seeds = (0..self.len()).map(|at| (at + offset) % self.len());
        while room > 0
            && let Some(node) = frontier.pop().map(|(_, node)| node).or_else(|| seeds.next())
        {
            if std::mem::replace(&mut side[node], 0) != 0 {
                room -= self.node[node];
                for (other, weight) in self.edges(node) {
                    if side[other] != 0 {
                        side[other] = SEPARATOR;
                        ties[other] += u64::from(weight);
                        frontier.push((ties[other], other));
                    }
                }
            }
        }
        side
    }
}

struct Cut<'a> {
    graph: &'a Weighted,
    side: Vec<u8>,
    weights: [i64; 3],
    work: usize,
}

impl Cut<'_> {
    /// After passes toward each side in turn until neither gains.
    async fn refined(graph: &Weighted, side: Vec<u8>, checkpoint: &Checkpoint) -> Result<Sides, Halt> {
        let mut weights = [0; 3];
        side.iter().zip(&graph.node).for_each(|(&side, weight)| weights[usize::from(side)] += weight);
        let mut cut = Cut { graph, side, weights, work: 0 };
        let (mut toward, mut idle) = (u8::from(weights[1] < weights[0]), 0);
        for _ in 0..10 {
            idle = if cut.pass(toward) { 0 } else { idle + 1 };
            checkpoint.pass(3 * std::mem::take(&mut cut.work) + 2 * graph.len()).await?;
            if idle == 2 {
                break;
            }
            toward = 1 - toward;
        }
        Ok((cut.cost(), cut.side))
    }

    /// The separator's weight, and more for uneven sides, of which the larger has all its cuts still to come.
    fn cost(&self) -> f64 {
        let [left, right, separator] = self.weights.map(|weight| weight as f64 + 1.0);
        separator / (left * right)
    }

    fn put(&mut self, node: usize, side: u8) -> (usize, u8) {
        let before = std::mem::replace(&mut self.side[node], side);
        self.weights[usize::from(before)] -= self.graph.node[node];
        self.weights[usize::from(side)] += self.graph.node[node];
        (node, before)
    }

    /// Moving a separator node to one side pulls its neighbours on the `far` side into the separator.
    fn gain(&mut self, node: usize, far: u8) -> i64 {
        let (graph, weight) = (&self.graph.graph, &self.graph.node);
        self.work += graph.of(node).len() + 10;
        weight[node]
            - graph
                .of(node)
                .iter()
                .map(|&other| if self.side[other as usize] == far { weight[other as usize] } else { 0 })
                .sum::<i64>()
    }

    /// Makes the best moves toward one side, bad ones too, and keeps them up to the best cut seen.
    fn pass(&mut self, toward: u8) -> bool {
        let (graph, far) = (self.graph, 1 - toward);
        let most = (MOST_SHARE * self.weights.iter().sum::<i64>() as f64) as i64;
        let (mut gains, mut queue) = (vec![0; graph.len()], BinaryHeap::new());
        for node in 0..graph.len() {
            if self.side[node] == SEPARATOR {
                gains[node] = self.gain(node, far);
                queue.push((gains[node], node));
            }
        }
        let first = self.cost();
        let (mut best, mut undo, mut idle) = ((first, self.weights[2]), Vec::new(), 0);
        while idle < PATIENCE
            && let Some((gain, node)) = queue.pop()
        {
            if self.side[node] != SEPARATOR
                || gain != gains[node]
                || self.weights[usize::from(toward)] + graph.node[node] > most
            {
                continue;
            }
            undo.push(self.put(node, toward));
            for pulled in graph.graph.of(node).iter().map(|&other| other as usize) {
                if self.side[pulled] == far {
                    undo.push(self.put(pulled, SEPARATOR));
                    gains[pulled] = self.gain(pulled, far);
                    queue.push((gains[pulled], pulled));
                    for other in graph
                        .graph
                        .of(pulled)
                        .iter()
                        .map(|&other| other as usize)
                        .filter(|&other| self.side[other] == SEPARATOR)
                    {
                        gains[other] += graph.node[pulled];
                        queue.push((gains[other], other));
                        self.work += 5;
                    }
                }
            }
            idle += 1;
            if self.cost() < best.0 {
                (best, idle) = ((self.cost(), self.weights[2]), 0);
                undo.clear();
            } else if self.weights[2] > best.1 + best.1 / 4 + 10 {
                break;
            }
        }
        undo.into_iter().rev().for_each(|(node, side)| _ = self.put(node, side));
        best.0 < first
    }
}
