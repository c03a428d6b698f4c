//! What can move in one half of a rounded point, and what ties it.
//!
//! *Nodes* move, and *nets* limit them. In the primal half the nodes are the columns between their bounds, and the nets are the
//! rows. In the dual half the nodes are the rows' duals, and the nets are the columns. The sum over a *tight* net must not
//! change: it is a row on a bound, or the reduced cost of a candidate for the basis. A *loose* net has room.

use crate::basis::State;
use crate::checkpoint::{Checkpoint, Halt};
use crate::crossover::{Push, Rounded};
use crate::linalg::{Matrix, collect, filled};
use crate::model::Lp;

#[derive(Clone, Copy, PartialEq)]
pub enum Net {
    Tight,
    Loose,
    /// A fixed column, whose reduced cost may be anything.
    Idle,
}

pub struct Face<'a> {
    pub half: Push,
    pub by_node: &'a Matrix,
    pub by_net: &'a Matrix,
    /// By node.
    pub moves: Vec<bool>,
    pub nets: Vec<Net>,
    /// The nodes that move, and by how many they outnumber their tight nets. At least so many pushes are needed.
    pub size: usize,
    pub freedom: usize,
}

impl<'a> Face<'a> {
    /// A node with more nets than `most_nets` is held still, so that it does not join them all.
    pub async fn new(
        lp: &'a Lp,
        rounded: &Rounded,
        half: Push,
        most_nets: usize,
        checkpoint: &Checkpoint,
    ) -> Result<Face<'a>, Halt> {
        let (cols, rows) = rounded.states.split_at(lp.n());
        let (by_node, by_net) = if half == Push::Primal { (&lp.cols, &lp.rows) } else { (&lp.rows, &lp.cols) };
        let (mut moves, mut nets);
        if half == Push::Primal {
            moves = collect(cols.iter().map(|&state| state == State::Between));
            nets = collect(rows.iter().map(|&state| if state == State::Between { Net::Loose } else { Net::Tight }));
        } else {
            moves = filled(true, lp.m());
            nets = collect(cols.iter().map(|&state| if state == State::Fixed { Net::Idle } else { Net::Loose }));
            for j in rounded.candidates.iter().map(|&j| j as usize) {
                match j.checked_sub(lp.n()) {
                    Some(row) => moves[row] = false,
                    None => nets[j] = Net::Tight,
                }
            }
        }
        moves.iter_mut().enumerate().for_each(|(node, moves)| *moves &= by_node.len_of(node) <= most_nets);
        let mut face = Face { half, by_node, by_net, moves, nets, size: 0, freedom: 0 };
        let entries = face.presolve();
        checkpoint.pass(2 * lp.variables() + 4 * entries).await?;
        Ok(face)
    }

    /// A tight net holds its last node still. Returns the entries that were read.
    fn presolve(&mut self) -> usize {
        let tight_nets = |node: u32| {
            let nets = self.by_node.slices(node as usize).0.iter().map(|&net| net as usize);
            nets.filter(|&net| self.nets[net] == Net::Tight)
        };
        // By net: how many nodes it has left, and their XOR, which names the last one.
        let (mut left, mut entries): (Vec<(u32, u32)>, usize) = (filled((0, 0), self.nets.len()), 0);
        for node in (0..self.moves.len() as u32).filter(|&node| self.moves[node as usize]) {
            tight_nets(node).for_each(|net| left[net] = (left[net].0 + 1, left[net].1 ^ node));
            entries += self.by_node.len_of(node as usize);
        }
        let mut singletons: Vec<usize> = (0..left.len()).filter(|&net| left[net].0 == 1).collect();
        while let Some(net) = singletons.pop() {
            let (1, node) = left[net] else { continue };
            self.moves[node as usize] = false;
            for net in tight_nets(node) {
                left[net] = (left[net].0 - 1, left[net].1 ^ node);
                singletons.extend((left[net].0 == 1).then_some(net));
            }
            entries += self.by_node.len_of(node as usize);
        }
        self.size = self.moves.iter().filter(|&&moves| moves).count();
        self.freedom = self.size.saturating_sub(left.iter().filter(|(count, _)| *count > 0).count());
        entries
    }
}
