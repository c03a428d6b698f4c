//! The network simplex method, for a model whose matrix is a graph's.
//!
//! Each row is a node, and one more node is the *root*. Each variable is an arc, which ends at the root if it has fewer
//! than two entries, as a slack does. A basis is then a spanning tree, and a pivot sends flow around a cycle with no
//! arithmetic but sums. The method decides nothing: it hands the general one a basis, which is optimal as a rule.

mod orientation;
#[cfg(test)]
mod tests;
mod tree;

pub use orientation::Orientation;

use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::{NONE, collect, with_room};
use crate::model::{Basis, BasisStatus, Lp};
use std::sync::atomic::Ordering::Relaxed;
use tree::{Link, Tree};

/// Round-off could make it cycle, so it gives up after this many pivots for each variable.
const MOST_PIVOTS: usize = 100;

/// An arc that is not in the tree points the way that its flow can change.
#[derive(Clone, Copy)]
struct Arc {
    from: u32,
    to: u32,
    cost: f64,
}

/// What an arc stands for.
#[derive(Clone, Copy)]
struct Meaning {
    variable: u32,
    /// Whether flow along the arc lowers the variable.
    lowers: bool,
    range: f64,
}

struct Network {
    arcs: Vec<Arc>,
    meanings: Vec<Meaning>,
    tree: Tree,
    tolerance: f64,
    /// Where the search for an entering arc goes on.
    next: usize,
}

/// The basis at which no arc gains more than `tolerance`, or at which one gains without end.
pub async fn solve(lp: &Lp, orientation: &Orientation, tolerance: f64, checkpoint: &Checkpoint) -> Result<Basis, Halt> {
    let mut network = Network::new(lp, orientation, tolerance);
    checkpoint.pass(4 * lp.pass_work()).await?;
    for pivots in 1..=MOST_PIVOTS * lp.variables() {
        let (entering, priced) = network.choose_entering();
        if !entering.is_some_and(|entering| network.pivot(entering)) {
            break;
        }
        checkpoint.steps.store(pivots as u64, Relaxed);
        checkpoint.pass(priced + network.tree.take_work()).await?;
    }
    Ok(network.basis(lp))
}

pub fn bytes_for(lp: &Lp) -> usize {
    (size_of::<Arc>() + size_of::<Meaning>() + 8) * lp.variables() + Tree::BYTES_PER_NODE * lp.m()
}

impl Network {
    /// The columns rest on their bounds. A slack that is then inside its own is in the tree. Each other node hangs on an
    /// artificial arc, which carries its imbalance at a cost that no path reaches.
    fn new(lp: &Lp, orientation: &Orientation, tolerance: f64) -> Network {
        let (n, root) = (lp.n(), lp.m() as u32);
        let status = |j: usize| BasisStatus::resting(lp.lower[j], lp.upper[j]);
        let value = |j: usize| [lp.lower[j], 0.0, lp.upper[j], 0.0][status(j) as usize];
        let activity = lp.cols.combine(&collect((0..n).map(value)));
        let (mut arcs, mut meanings) = (with_room(lp.variables()), with_room(lp.variables()));
        let mut add = |j: usize, lowers: bool| {
            let ((from, to), cost) = (orientation.ends(lp, j), lp.cost.get(j).copied().unwrap_or(0.0));
            arcs.push(if lowers { Arc { from: to, to: from, cost: -cost } } else { Arc { from, to, cost } });
            meanings.push(Meaning { variable: j as u32, lowers, range: lp.upper[j] - lp.lower[j] });
            arcs.len() as u32 - 1
        };
        for j in interleaved(n, lp.m()).filter(|&j| lp.lower[j] < lp.upper[j]) {
            add(j, status(j) == BasisStatus::AtUpper);
            if status(j) == BasisStatus::AtZero {
                add(j, true);
            }
        }
        let penalty = f64::from(root + 1) * lp.cost.iter().fold(1.0, |most, cost| cost.abs().max(most));
        let link = |(i, &activity): (usize, &f64)| {
            let (lower, upper) = (lp.lower[n + i], lp.upper[n + i]);
            let rises_toward_root = orientation.ends(lp, n + i).1 == root;
            if lower < activity && activity < upper {
                let rising = Link { arc: add(n + i, false), cost: 0.0, up: upper - activity, down: activity - lower };
                return if rises_toward_root { rising } else { rising.reversed() };
            }
            if lower < upper {
                add(n + i, activity >= upper);
            }
            let excess = activity - activity.clamp(lower, upper);
            let artificial = Link { arc: NONE, cost: penalty, up: f64::INFINITY, down: excess.abs() };
            if excess == 0.0 || (excess > 0.0) == rises_toward_root { artificial } else { artificial.reversed() }
        };
        let tree = Tree::star(activity.iter().enumerate().map(link));
        Network { arcs, meanings, tree, tolerance: tolerance.max(8.0 * f64::EPSILON * penalty), next: 0 }
    }

    /// The best arc of the next block that has one that gains, and how many were priced.
    fn choose_entering(&mut self) -> (Option<usize>, usize) {
        let (count, potentials) = (self.arcs.len(), self.tree.potentials());
        let (mut best, mut least, mut priced) = (None, -self.tolerance, 0);
        while best.is_none() && priced < count {
            let block = self.next..count.min(self.next + count.isqrt());
            (priced, self.next) = (priced + block.len(), block.end % count);
            for (at, arc) in block.clone().zip(&self.arcs[block]) {
                let reduced_cost = arc.cost + potentials[arc.from as usize] - potentials[arc.to as usize];
                if reduced_cost < least {
                    (best, least) = (Some(at), reduced_cost);
                }
            }
        }
        (best, priced)
    }

    /// Returns whether any arc limits the flow around the cycle.
    fn pivot(&mut self, entering: usize) -> bool {
        let Arc { from, to, cost } = self.arcs[entering];
        let link = Link { arc: entering as u32, cost, up: self.meanings[entering].range, down: 0.0 };
        let Some((full, head)) = self.tree.pivot(from, to, link) else { return false };
        if let Some(arc) = self.arcs.get_mut(full as usize).filter(|arc| arc.to == head) {
            *arc = Arc { from: arc.to, to: arc.from, cost: -arc.cost };
            self.meanings[full as usize].lowers ^= true;
        }
        true
    }

    /// An artificial arc stands for its row's slack.
    fn basis(&self, lp: &Lp) -> Basis {
        let mut statuses = collect((0..lp.variables()).map(|j| BasisStatus::resting(lp.lower[j], lp.upper[j])));
        for &Meaning { variable, lowers, .. } in self.meanings.iter().filter(|meaning| meaning.range.is_finite()) {
            statuses[variable as usize] = if lowers { BasisStatus::AtUpper } else { BasisStatus::AtLower };
        }
        for (i, arc) in self.tree.arcs().enumerate() {
            let variable = self.meanings.get(arc as usize).map_or(lp.n() + i, |meaning| meaning.variable as usize);
            statuses[variable] = BasisStatus::Basic;
        }
        Basis::of(statuses, lp.n())
    }
}

/// The columns, with neighbours far apart. They often share a node, and a block should see many.
fn interleaved(columns: usize, nodes: usize) -> impl Iterator<Item = usize> {
    let stride = (columns / nodes.max(1)).max(3);
    (0..stride).flat_map(move |first| (first..columns).step_by(stride))
}
