//! The paths that are known for one commodity, and their flows.

use super::commodity::{Commodity, Tree};
use crate::model::Point;

/// A new path is shorter than the known ones by this share.
const SHORTER: f64 = 1e-10;
/// A path goes once it has been longer than its demand's best for so many rounds.
const MOST_IDLE: u8 = 2;
/// Paths pay only while they hold no more than so many arcs for each of the network's. In a long chain they do not.
const MOST_STORED: usize = 50;

pub struct Path {
    /// From the demand back to the source.
    pub arcs: Box<[u32]>,
    pub flow: f64,
    pub is_basic: bool,
    idle: u8,
}

pub struct Demand {
    node: usize,
    pub amount: f64,
    /// The first is the *key* path, which carries what the others do not.
    pub paths: Vec<Path>,
}

pub struct Routing<'a> {
    pub commodity: &'a Commodity,
    pub demands: Vec<Demand>,
    tree: Tree,
    /// The arcs of all its paths.
    stored: usize,
    /// Of the last search. Nothing if a demand cannot be reached, or if the paths take too much memory.
    pub new_paths: Option<usize>,
}

impl<'a> Routing<'a> {
    pub fn new(commodity: &'a Commodity) -> Routing<'a> {
        let demands = commodity.demands.iter().map(|&(node, amount)| Demand { node, amount, paths: Vec::new() });
        Routing { commodity, demands: demands.collect(), tree: Tree::default(), stored: 0, new_paths: None }
    }

    pub fn bytes(&self) -> usize {
        4 * self.stored
    }

    /// Adds the shortest paths at these prices, and drops those that have long been idle.
    pub fn find_paths(&mut self, prices: &[f64]) {
        let (commodity, lengths, mut count) = (self.commodity, self.commodity.lengths(prices), 0);
        (self.tree, self.stored, self.new_paths) = (commodity.shortest_paths(&lengths), 0, None);
        for Demand { node, amount, paths } in &mut self.demands {
            let (least, mut is_known) = ((1.0 + SHORTER) * self.tree.distance[*node], false);
            if least.is_infinite() || self.stored > MOST_STORED * commodity.arcs.len() {
                return;
            }
            paths.retain_mut(|path| {
                let is_shortest = path.arcs.iter().map(|&arc| lengths[arc as usize]).sum::<f64>() <= least;
                is_known |= is_shortest;
                path.idle = if is_shortest || path.is_basic || path.flow > 0.0 { 0 } else { path.idle + 1 };
                path.idle < MOST_IDLE
            });
            if !is_known {
                let (arcs, is_key) = (commodity.path_to(*node, &self.tree), paths.is_empty());
                paths.reserve_exact(1);
                paths.push(Path { arcs, flow: if is_key { *amount } else { 0.0 }, is_basic: is_key, idle: 0 });
                count += 1;
            }
            self.stored += paths.iter().map(|path| path.arcs.len()).sum::<usize>();
        }
        self.new_paths = Some(count);
    }

    /// Of all its demands, at the last prices.
    pub fn total_distance(&self) -> f64 {
        self.demands.iter().map(|demand| self.tree.distance[demand.node]).sum()
    }

    /// Its arcs' flows, and its nodes' distances as their duals.
    pub fn write(&self, signs: &[f64], Point { x, y }: &mut Point) {
        for path in self.demands.iter().flat_map(|demand| &demand.paths) {
            path.arcs.iter().for_each(|&arc| x[self.commodity.arcs[arc as usize].column as usize] += path.flow);
        }
        // No arc from a node that cannot be reached may look like a short cut.
        let furthest = self.tree.distance.iter().copied().filter(|distance| distance.is_finite()).fold(0.0, f64::max);
        for (&i, distance) in self.commodity.rows.iter().zip(&self.tree.distance) {
            y[i as usize] = signs[i as usize] * distance.min(furthest);
        }
    }
}

impl Demand {
    /// Makes the fullest path the key. It is basic, if need be in the place of another.
    pub fn choose_key(&mut self) {
        let fullest = (0..self.paths.len()).max_by(|&a, &b| self.paths[a].flow.total_cmp(&self.paths[b].flow));
        self.paths.swap(0, fullest.unwrap_or(0));
        if !std::mem::replace(&mut self.paths[0].is_basic, true) {
            self.paths[1..].iter_mut().filter(|path| path.is_basic).take(1).for_each(|path| path.is_basic = false);
        }
    }
}

impl Path {
    /// Its arcs and those of another, without the ends that they have in common.
    pub fn differing<'p>(&'p self, other: &'p Path) -> (&'p [u32], &'p [u32]) {
        let (mut own, mut others) = (&self.arcs[..], &other.arcs[..]);
        while let ([own_rest @ .., a], [other_rest @ .., b]) = (own, others)
            && a == b
        {
            (own, others) = (own_rest, other_rest);
        }
        let common = own.iter().zip(others).take_while(|(a, b)| a == b).count();
        (&own[common..], &others[common..])
    }
}
