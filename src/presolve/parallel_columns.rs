//! Of two columns that are multiples of each other, the dearer goes to a bound if the cheaper can
//! take its place without limit. If their costs are in proportion too, they become one.

use super::fixed_column::fix;
use super::parallel::{fingerprint, groups, ratio};
use super::postsolve::{Restored, outside, side};
use super::problem::{Problem, difference, times};
use super::rays::SparseRay;
use crate::checkpoint::Checkpoint;
use crate::model::BasisStatus;

/// The kept column stands for `kept + ratio·removed`.
pub struct Merged {
    kept: usize,
    removed: usize,
    ratio: f64,
    kept_bounds: (f64, f64),
    removed_bounds: (f64, f64),
}

pub fn reduce(problem: &mut Problem, checkpoint: &Checkpoint) {
    problem.work += 2 * problem.n;
    let columns = (0..problem.n).filter(|&j| problem.alive[j] && problem.count[j] > 0).collect();
    for group in groups(problem, columns, |problem, j| fingerprint(problem.column(j)), checkpoint) {
        group.iter().for_each(|&j| problem.tidy_column(j));
        let mut kept = group[0];
        for &other in &group[1..] {
            let Some(ratio) = ratio(problem.cols.get(kept), problem.cols.get(other), &mut problem.scratch) else {
                continue;
            };
            let excess = difference(problem.cost[other], ratio * problem.cost[kept]);
            if excess == 0.0 {
                merge(problem, kept, other, ratio);
            } else if !displace(problem, kept, other, ratio, excess)
                && displace(problem, other, kept, 1.0 / ratio, -excess / ratio)
            {
                kept = other;
            }
        }
    }
}

/// Fixes `loser`, which costs `excess` more than its equivalent in `winner`.
fn displace(problem: &mut Problem, winner: usize, loser: usize, ratio: f64, excess: f64) -> bool {
    let (loser_rises, winner_rises) = (excess < 0.0, (excess > 0.0) == (ratio > 0.0));
    let target = if loser_rises { problem.upper[loser] } else { problem.lower[loser] };
    let (implied, (lower, upper)) = (problem.implied_bounds(winner), problem.bounds(winner));
    if target.is_infinite() && if winner_rises { upper } else { lower }.is_infinite() {
        let step = -excess.signum();
        problem.ray = Some(SparseRay::Primal(vec![(loser, step), (winner, -step * ratio)]));
    }
    if target.is_infinite() || !if winner_rises { implied.1 } else { implied.0 } {
        return false;
    }
    // The implied bound goes too: resting on it would give the loser a dual of the wrong sign.
    problem.set_bounds(winner, if winner_rises { (lower, f64::INFINITY) } else { (f64::NEG_INFINITY, upper) });
    fix(problem, loser, side(loser_rises))
}

fn merge(problem: &mut Problem, kept: usize, removed: usize, ratio: f64) {
    let (kept_bounds, removed_bounds) = (problem.bounds(kept), problem.bounds(removed));
    let (least, most) = times(removed_bounds, ratio);
    problem.record(Merged { kept, removed, ratio, kept_bounds, removed_bounds });
    problem.remove_column(removed);
    problem.set_bounds(kept, (kept_bounds.0 + least, kept_bounds.1 + most));
}

impl Merged {
    pub fn redo(&self, start: &mut Restored) {
        start.x[self.kept] += self.ratio * start.x[self.removed];
        if start.status[self.removed] == BasisStatus::Basic {
            start.status[self.kept] = BasisStatus::Basic;
        }
    }

    pub fn undo(&self, solution: &mut Restored) {
        let resting = |(lower, upper)| BasisStatus::resting(lower, upper);
        let (kept, removed, statuses) = self.split(solution);
        (solution.x[self.kept], solution.x[self.removed]) = (kept, removed);
        solution.dual[self.removed] = self.ratio * solution.dual[self.kept];
        (solution.status[self.kept], solution.status[self.removed]) = match solution.status[self.kept] {
            BasisStatus::Basic => statuses,
            BasisStatus::AtZero => (resting(self.kept_bounds), resting(self.removed_bounds)),
            tight => (tight, side((tight == BasisStatus::AtUpper) == (self.ratio > 0.0))),
        };
    }

    /// Values that add up to the kept column's, one on a bound and the other as feasible as can be.
    fn split(&self, solution: &Restored) -> (f64, f64, (BasisStatus, BasisStatus)) {
        let total = solution.x[self.kept];
        let (kept_bounds, removed_bounds) = (solution.bounds(self.kept_bounds), solution.bounds(self.removed_bounds));
        let ends = |(lower, upper): (f64, f64)| {
            [(lower, BasisStatus::AtLower), (upper, BasisStatus::AtUpper)].into_iter().filter(|end| end.0.is_finite())
        };
        let removed_rests = ends(removed_bounds)
            .map(|(value, status)| (total - self.ratio * value, value, (BasisStatus::Basic, status)));
        let kept_rests = ends(kept_bounds)
            .map(|(value, status)| (value, (total - value) / self.ratio, (status, BasisStatus::Basic)));
        let violation = |kept: f64, removed: f64| outside(kept, kept_bounds) + outside(removed, removed_bounds);
        let best = removed_rests.chain(kept_rests).min_by(|a, b| violation(a.0, a.1).total_cmp(&violation(b.0, b.1)));
        best.unwrap_or((total, 0.0, (BasisStatus::Basic, BasisStatus::AtZero)))
    }
}
