//! The bound-flipping ratio test with Harris's tolerance.
//!
//! The dual objective rises along the step with a slope that starts at the leaving variable's
//! violation, and falls by `|α|·(upper − lower)` at each reduced cost that passes zero. Breakpoints
//! are passed in groups that lie within the tolerance of each other, and the entering variable is
//! the largest pivot of the last group, unless an earlier group has a far larger one.

use super::Prices;
use crate::basis::FactoredBasis;
use crate::linalg::dense::{greater, lesser};
use crate::model::check::Tolerances;

/// A group is passed over if its largest pivot is below this share of the best on offer.
const PIVOT_SHARE: f64 = 0.1;
/// Each of so many groups is found by a pass over the breakpoints. For any more, these are sorted.
const UNSORTED_GROUPS: usize = 16;

#[derive(Debug, Clone, Copy, Default)]
struct Breakpoint {
    variable: u32,
    /// `|α|`, and the reduced cost signed so that it is feasible when positive.
    pivot: f64,
    slack: f64,
}

impl Breakpoint {
    /// The step at which its reduced cost is wrong by this much.
    #[inline(always)]
    fn step_to(&self, violation: f64) -> f64 {
        (self.slack + violation) / self.pivot
    }

    #[inline(always)]
    fn is_within(&self, step: f64) -> bool {
        self.slack <= step * (1.0 + 4.0 * f64::EPSILON) * self.pivot
    }
}

#[derive(Default)]
pub struct DualRatioTest {
    points: Vec<Breakpoint>,
    group_ends: Vec<usize>,
    flipped: usize,
}

impl DualRatioTest {
    /// The variables that the last choice passes, which go to their other bounds.
    pub fn flips(&self) -> impl ExactSizeIterator<Item = usize> + Clone + '_ {
        self.points[..self.flipped].iter().map(|point| point.variable as usize)
    }

    /// The entering variable and its `|α|`, for a leaving variable that is `excess` beyond its bound.
    pub fn choose(
        &mut self,
        basis: &FactoredBasis,
        prices: &Prices,
        tolerances: Tolerances,
        excess: f64,
        least_pivot: f64,
    ) -> Option<(usize, f64)> {
        let (count, bound) = self.collect(basis, prices, tolerances.dual, excess.signum(), least_pivot);
        if count == 0 {
            return None;
        }
        self.form_groups(basis, tolerances, count, bound, excess.abs());
        let largest_in = |group: usize| {
            let start = group.checked_sub(1).map_or(0, |before| self.group_ends[before]);
            let best =
                self.points[start..self.group_ends[group]].iter().reduce(|a, b| if b.pivot > a.pivot { b } else { a });
            (start, *best.expect("no group is empty"))
        };
        let groups = 0..self.group_ends.len();
        let wanted =
            lesser(1.0, PIVOT_SHARE * groups.clone().fold(0.0, |most, g| greater(most, largest_in(g).1.pivot)));
        let (start, best) = groups.rev().map(largest_in).find(|(_, best)| best.pivot >= wanted)?;
        self.flipped = start;
        Some((best.variable as usize, best.pivot))
    }

    /// Lists the reduced costs that the step drives toward zero. Returns their number and Harris's bound.
    fn collect(
        &mut self,
        basis: &FactoredBasis,
        prices: &Prices,
        tolerance: f64,
        sign: f64,
        least_pivot: f64,
    ) -> (usize, f64) {
        let (entries, states, duals) = (prices.row.entries(), basis.states(), prices.duals());
        if self.points.len() <= entries.len() {
            self.points.resize(entries.len() + 1, Breakpoint::default());
        }
        let mut count = 0;
        for entry in entries {
            let alpha = sign * entry.value();
            self.points[count] = Breakpoint { variable: entry.index() as u32, pivot: alpha, slack: 0.0 };
            count += usize::from(states[entry.index()].may_move(alpha > 0.0) & (alpha.abs() > least_pivot));
        }
        let mut bound = f64::INFINITY;
        for point in &mut self.points[..count] {
            point.slack = greater(0.0, duals[point.variable as usize] * 1f64.copysign(point.pivot) + tolerance);
            point.pivot = point.pivot.abs();
            if point.slack < bound * point.pivot {
                bound = point.slack / point.pivot;
            }
            point.slack -= tolerance;
        }
        (count, bound)
    }

    fn form_groups(
        &mut self,
        basis: &FactoredBasis,
        tolerances: Tolerances,
        mut count: usize,
        bound: f64,
        mut slope: f64,
    ) {
        let drop_of = |point: &Breakpoint| point.pivot * basis.range(point.variable as usize);
        let (mut passed, mut size) = (0, partition(&mut self.points[..count], bound));
        self.group_ends.clear();
        loop {
            let end = passed + size.max(1);
            slope -= self.points[passed..end].iter().map(drop_of).sum::<f64>();
            self.group_ends.push(end);
            passed = end;
            if slope <= tolerances.primal || passed == count {
                return;
            }
            if self.group_ends.len() == 1 {
                // A long step: keep only the breakpoints that it can reach, found in widening rings.
                let (mut reached, mut reach, mut rest) = (passed, bound, slope);
                while rest > 0.0 && reached < count && reach < f64::INFINITY {
                    reach = 4.0 * reach + tolerances.dual;
                    let ring = reached + partition(&mut self.points[reached..count], reach);
                    rest -= self.points[reached..ring].iter().map(drop_of).sum::<f64>();
                    reached = ring;
                }
                count = reached.max(passed + 1);
            }
            let rest = &mut self.points[passed..count];
            if self.group_ends.len() == UNSORTED_GROUPS {
                rest.sort_unstable_by(|a, b| a.step_to(0.0).total_cmp(&b.step_to(0.0)));
            }
            size = if self.group_ends.len() < UNSORTED_GROUPS {
                partition(rest, rest.iter().map(|point| point.step_to(tolerances.dual)).fold(f64::INFINITY, lesser))
            } else {
                first_group(rest, tolerances.dual)
            };
        }
    }
}

/// Moves the breakpoints within `step` to the front, and returns their number.
fn partition(points: &mut [Breakpoint], step: f64) -> usize {
    let mut front = 0;
    for at in 0..points.len() {
        if points[at].is_within(step) {
            points.swap(front, at);
            front += 1;
        }
    }
    front
}

/// The number of sorted breakpoints that lie within Harris's bound.
fn first_group(points: &[Breakpoint], tolerance: f64) -> usize {
    let mut bound = f64::INFINITY;
    let joins = |point: &&Breakpoint| {
        bound = lesser(bound, point.step_to(tolerance));
        point.is_within(bound)
    };
    points.iter().take_while(joins).count()
}
