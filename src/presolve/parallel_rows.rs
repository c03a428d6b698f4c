//! A row that is a multiple of another hands that one its bounds.

use super::parallel::{fingerprint, groups, ratio};
use super::postsolve::Restored;
use super::problem::{Inherited, Problem, intersect, over};
use super::rays::SparseRay;
use crate::checkpoint::Checkpoint;

pub struct Merged {
    kept: usize,
    removed: usize,
    ratio: f64,
    inherited: Inherited,
}

pub fn reduce(problem: &mut Problem, checkpoint: &Checkpoint) {
    let rows = (0..problem.m()).filter(|&i| !problem.row_is_gone(i) && problem.row_len(i) > 1).collect();
    for group in groups(problem, rows, |problem, i| fingerprint(problem.row(i)), checkpoint) {
        group.iter().for_each(|&i| problem.tidy_row(i));
        group[1..].iter().for_each(|&removed| _ = merge(problem, group[0], removed));
    }
    problem.work += 2 * problem.m();
}

fn merge(problem: &mut Problem, kept: usize, removed: usize) -> Option<()> {
    let ratio = ratio(problem.rows.get(kept), problem.rows.get(removed), &mut problem.scratch)?;
    let (own, other) = (problem.row_bounds(kept), over(problem.row_bounds(removed), ratio));
    let Some((bounds, inherited)) = intersect(own, other) else {
        let sign = if own.0 > other.1 { 1.0 } else { -1.0 };
        let multipliers = vec![(kept, sign * ratio.abs()), (removed, -sign * ratio.signum())];
        problem.ray = Some(SparseRay::Dual(multipliers));
        return None;
    };
    problem.record(Merged { kept, removed, ratio, inherited });
    problem.remove_row(removed);
    problem.set_row_bounds(kept, bounds);
    Some(())
}

impl Merged {
    pub fn redo(&self, start: &mut Restored) {
        let (kept, removed) = (start.n + self.kept, start.n + self.removed);
        start.dual[kept] += self.ratio * start.dual[removed];
        start.inherit_bound(kept, removed, self.ratio);
    }

    pub fn undo(&self, solution: &mut Restored) {
        solution.return_bound(solution.n + self.kept, self.inherited, solution.n + self.removed, self.ratio);
    }
}
