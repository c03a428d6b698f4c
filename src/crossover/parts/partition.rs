//! Cutting the nodes of a face into parts that share few nets.

use super::face::{Face, Net};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::{NONE, filled};
use std::collections::VecDeque;

/// A net with more nodes says little of which of them belong together.
const LONG: usize = 50;

pub struct Partition<'a> {
    pub face: Face<'a>,
    /// The nodes of each, in rising order.
    pub parts: Vec<Vec<u32>>,
    /// By net: how many parts it meets, and the last of them.
    meetings: Vec<(u32, u32)>,
}

impl<'a> Partition<'a> {
    /// Into parts of about so many nodes.
    pub async fn new(face: Face<'a>, size: usize, checkpoint: &Checkpoint) -> Result<Partition<'a>, Halt> {
        let mut partition = Partition { parts: Vec::new(), meetings: filled((0, NONE), face.nets.len()), face };
        let mut first = 0;
        while partition.face.moves[first..].contains(&true) {
            let entries = partition.grow(size, &mut first);
            checkpoint.pass(10 * entries).await?;
        }
        Ok(partition)
    }

    /// How many parts share a net.
    pub fn sharers(&self, net: usize) -> u32 {
        self.meetings[net].0
    }

    /// The share of the nets that are shared, among those that meet any part.
    pub fn border(&self) -> f64 {
        let meeting = |least: u32| self.meetings.iter().filter(|(count, _)| *count >= least).count() as f64;
        meeting(2) / meeting(1)
    }

    /// Adds a part by breadth-first search, from seeds that are no earlier than `first`. A tight net that is cut stops
    /// the nodes on both sides, so tight nets go first, and may double the size. Returns the entries that were read.
    fn grow(&mut self, size: usize, first: &mut usize) -> usize {
        let (Face { by_node, by_net, moves, nets, .. }, number) = (&mut self.face, self.parts.len() as u32);
        let (mut tight, mut loose): (VecDeque<usize>, VecDeque<usize>) = Default::default();
        let (mut part, mut entries) = (Vec::with_capacity(size), 0);
        while part.len() < if tight.is_empty() { size } else { 2 * size } {
            let nodes = if let Some(net) = tight.pop_front().or_else(|| loose.pop_front()) {
                by_net.slices(net).0
            } else {
                let Some(skipped) = moves[*first..].iter().position(|&moves| moves) else { break };
                *first += skipped;
                &[*first as u32]
            };
            for &node in nodes.iter().filter(|&&node| std::mem::take(&mut moves[node as usize])) {
                part.push(node);
                let own_nets = by_node.slices(node as usize).0;
                entries += 1 + own_nets.len();
                for net in own_nets.iter().map(|&net| net as usize) {
                    let (count, last) = &mut self.meetings[net];
                    if std::mem::replace(last, number) == number {
                        continue;
                    }
                    *count += 1;
                    match nets[net] {
                        _ if own_nets.len().max(by_net.len_of(net)) > LONG => {}
                        Net::Tight => tight.push_back(net),
                        Net::Loose => loose.push_back(net),
                        Net::Idle => {}
                    }
                }
            }
        }
        part.sort_unstable();
        self.parts.push(part);
        entries
    }
}
