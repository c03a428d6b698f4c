//! Cutting the tree of supernodes into tasks for the threads.
//!
//! The first stage has the largest subtrees that are each within a grain of work. The next has those of
//! the tree that is left, and so on. The tasks of a stage do not depend on each other. A supernode that
//! is more than a grain by itself is shared from within instead. All this depends on the matrix alone.

use super::supernodes::Supernodes;
use super::update_work;
use crate::linalg::NONE;
use crate::team::shard_count;
use std::ops::Range;

/// The work of a task is this share of the whole, within these limits.
const GRAIN_SHARE: usize = 64;
const GRAINS: (usize, usize) = (200_000, 1_000_000);
/// The tasks between two checkpoints are as many as a loop of all the work would have shards, but no more than this
/// work, which one thread does within the time that a stop may take.
const LONGEST_STEP: usize = 128_000_000;
/// A supernode of so many entries is shared from within in the solves too, so it has a step to itself.
const SOLVED_ALONE: usize = 250_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Size {
    Small,
    Large,
    Huge,
}

pub struct Schedule {
    /// The supernodes, task after task.
    pub order: Vec<u32>,
    /// Runs of `order`.
    pub tasks: Vec<Range<usize>>,
    pub steps: Vec<Step>,
}

#[derive(Clone)]
pub struct Step {
    /// They may run at once.
    pub tasks: Range<usize>,
    /// Each is one large supernode.
    pub is_large: bool,
}

/// The work of building each supernode, which is where the updates from its descendants are done.
fn work_of(supernodes: &Supernodes) -> Vec<usize> {
    let mut work = vec![0; supernodes.len()];
    for at in 0..supernodes.len() {
        let (width, below) = (supernodes.columns.of(at).len(), supernodes.below.of(at));
        work[at] += 60 * width + update_work(width + below.len(), width, width / 2);
        let mut height = below.len();
        for run in below.chunk_by(|&a, &b| supernodes.owner[a as usize] == supernodes.owner[b as usize]) {
            work[supernodes.owner[run[0] as usize] as usize] += update_work(height, run.len(), width);
            height -= run.len();
        }
    }
    work
}

impl Schedule {
    pub fn new(supernodes: &Supernodes) -> Schedule {
        let (work, count, parent) = (work_of(supernodes), supernodes.len(), &supernodes.parent);
        let total: usize = work.iter().sum();
        let grain = (total / GRAIN_SHARE).clamp(GRAINS.0, GRAINS.1);
        let per_step = shard_count(2 * total / grain).clamp(2, LONGEST_STEP / grain);
        // Each supernode's stage, and the work of its subtree within that stage.
        let (mut stage, mut load) = (vec![0_u32; count], vec![0; count]);
        for at in 0..count {
            if load[at] > 0 && load[at] + work[at] > grain {
                (stage[at], load[at]) = (stage[at] + 1, 0);
            }
            load[at] += work[at];
            let above = parent[at] as usize;
            if parent[at] != NONE && stage[at] >= stage[above] {
                load[above] = load[at] + if stage[at] == stage[above] { load[above] } else { 0 };
                stage[above] = stage[at];
            }
        }
        let mut root: Vec<u32> = (0..count as u32).collect();
        for at in (0..count).rev().filter(|&at| parent[at] != NONE && stage[parent[at] as usize] == stage[at]) {
            root[at] = root[parent[at] as usize];
        }
        let entries = |at: usize| {
            supernodes.columns.of(at).len() * (supernodes.columns.of(at).len() + supernodes.below.of(at).len())
        };
        let size = |at: usize| match () {
            _ if work[at] <= grain => Size::Small,
            _ if entries(at) < SOLVED_ALONE => Size::Large,
            _ => Size::Huge,
        };
        let phase = |at: u32| (stage[at as usize], size(at as usize));
        let mut order: Vec<u32> = (0..count as u32).collect();
        order.sort_by_key(|&at| (phase(at), root[at as usize]));

        let (mut tasks, mut steps, mut end) = (Vec::new(), Vec::new(), 0);
        for members in order.chunk_by(|&a, &b| phase(a) == phase(b)) {
            let (first, last, size) = (tasks.len(), end + members.len(), phase(members[0]).1);
            let (mut start, mut filled) = (end, 0);
            for subtree in members.chunk_by(|&a, &b| root[a as usize] == root[b as usize]) {
                end += subtree.len();
                filled += load[root[subtree[0] as usize] as usize];
                if 2 * filled >= grain || end == last {
                    tasks.push(start..end);
                    (start, filled) = (end, 0);
                }
            }
            let (together, is_large) = (if size == Size::Huge { 1 } else { per_step }, size > Size::Small);
            let step = |first: usize| Step { tasks: first..tasks.len().min(first + together), is_large };
            steps.extend((first..tasks.len()).step_by(together).map(step));
        }
        Schedule { order, tasks, steps }
    }
}
