//! Undoing the reductions, last first, and doing them again on a start.

use super::problem::Inherited;
use super::{
    doubleton, fixed_column, forcing_row, parallel_columns, parallel_rows, singleton_column, singleton_row,
    substitution,
};
use crate::checkpoint::Halt;
use crate::linalg::{Entry, filled, reserve, try_with_room};
use crate::model::{Basis, BasisStatus, Lp, Point};

/// Along a chain of forcing rows the duals can grow past 1e30, and their round-off with them.
const OVERSHOOT: f64 = 1.0 + 1e-12;

/// A run of saved entries.
#[derive(Debug, Clone, Copy)]
pub struct Saved(usize, usize);

macro_rules! steps {
    ($($name:ident($type:ty)),+) => {
        pub enum Step {
            $($name($type)),+
        }

        $(impl From<$type> for Step {
            fn from(step: $type) -> Step {
                Step::$name(step)
            }
        })+

        impl Step {
            fn undo(&self, solution: &mut Restored) {
                match self {
                    $(Step::$name(step) => step.undo(solution)),+
                }
            }
        }
    };
}

steps!(
    Fixed(fixed_column::Fixed),
    Forcing(forcing_row::Forcing),
    SingletonRow(singleton_row::SingletonRow),
    Slack(singleton_column::Slack),
    Transfer(doubleton::Transfer),
    Substitution(substitution::Substitution),
    ParallelRows(parallel_rows::Merged),
    ParallelColumns(parallel_columns::Merged)
);

pub struct Postsolve {
    n: usize,
    m: usize,
    pub(super) steps: Vec<Step>,
    /// The original variable behind each one of the reduced model.
    pub(super) kept: Vec<usize>,
    entries: Vec<Entry>,
}

impl Step {
    /// Takes a start to the model after the step. Only `x`, the rows' duals and the statuses of what is left matter.
    fn redo(&self, start: &mut Restored) {
        match self {
            Step::Fixed(_) | Step::Forcing(_) | Step::Substitution(_) => {}
            Step::SingletonRow(step) => step.redo(start),
            Step::Slack(step) => step.redo(start),
            Step::Transfer(step) => step.redo(start),
            Step::ParallelRows(step) => step.redo(start),
            Step::ParallelColumns(step) => step.redo(start),
        }
    }
}

/// The solution so far, in the original numbering. A removed row is basic, with a zero dual, until
/// a step says otherwise. A nonbasic variable with equal bounds is on the side that suits its dual.
pub struct Restored<'a> {
    pub n: usize,
    pub x: Vec<f64>,
    /// By variable.
    pub dual: Vec<f64>,
    pub status: Vec<BasisStatus>,
    /// 1, or 0 for a dual ray, which ignores the costs.
    pub cost_weight: f64,
    /// 1, or 0 for a primal ray, for which every finite bound is zero.
    pub bound_weight: f64,
    /// 1, or a little more for a point with no basis. A dual that is to take over a reduced cost is
    /// multiplied by it, so that round-off leaves that reduced cost on the side of the column's own bound.
    pub overshoot: f64,
    entries: &'a [Entry],
}

impl<'a> Restored<'a> {
    pub fn entries(&self, Saved(start, end): Saved) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        self.entries[start..end].iter().map(|entry| (entry.index(), entry.value()))
    }

    pub fn bounds(&self, (lower, upper): (f64, f64)) -> (f64, f64) {
        let weighted = |bound: f64| if bound.is_finite() { self.bound_weight * bound } else { bound };
        (weighted(lower), weighted(upper))
    }

    pub fn activity(&self, row: Saved) -> f64 {
        self.entries(row).map(|(j, a)| a * self.x[j]).sum()
    }

    pub fn reduced_cost(&self, cost: f64, column: Saved) -> f64 {
        self.entries(column).fold(self.cost_weight * cost, |dual, (i, a)| dual - a * self.dual[self.n + i])
    }

    /// If `from` rests on a bound that it inherited from `to = ratio·from + constant`, makes `from`
    /// basic and puts `to` on that bound, with the dual. Returns whether it did.
    pub fn return_bound(&mut self, from: usize, inherited: Inherited, to: usize, ratio: f64) -> bool {
        let at_upper = match self.status[from] {
            BasisStatus::AtLower if inherited.lower => false,
            BasisStatus::AtUpper if inherited.upper => true,
            _ => return false,
        };
        self.dual[to] = std::mem::take(&mut self.dual[from]) / ratio;
        self.status[from] = BasisStatus::Basic;
        self.status[to] = side(at_upper == (ratio > 0.0));
        true
    }

    /// The reverse: if `to` rests on a bound, which `from` is about to inherit, `from` leaves the basis.
    pub fn inherit_bound(&mut self, from: usize, to: usize, ratio: f64) {
        if let (BasisStatus::Basic, tight @ (BasisStatus::AtLower | BasisStatus::AtUpper)) =
            (self.status[from], self.status[to])
        {
            self.status[from] = side((tight == BasisStatus::AtUpper) == (ratio > 0.0));
        }
    }
}

pub fn side(upper: bool) -> BasisStatus {
    if upper { BasisStatus::AtUpper } else { BasisStatus::AtLower }
}

/// How far a value is beyond its bounds.
pub fn outside(value: f64, (lower, upper): (f64, f64)) -> f64 {
    (lower - value).max(value - upper).max(0.0)
}

/// The status that a dual's sign stands in for.
fn status_by_sign(dual: f64, (lower, upper): (f64, f64)) -> BasisStatus {
    match dual {
        _ if dual > 0.0 && lower.is_finite() => BasisStatus::AtLower,
        _ if dual < 0.0 && upper.is_finite() => BasisStatus::AtUpper,
        _ => BasisStatus::Basic,
    }
}

impl Postsolve {
    /// With room for a step for each variable, which takes only address space until it is used.
    pub(super) fn new(lp: &Lp) -> Result<Postsolve, Halt> {
        let (steps, entries) = (try_with_room(lp.variables())?, try_with_room(lp.nonzeros())?);
        Ok(Postsolve { n: lp.n(), m: lp.m(), steps, kept: Vec::new(), entries })
    }

    pub(super) fn close(&mut self, kept: Vec<usize>) {
        self.steps.shrink_to_fit();
        self.entries.shrink_to_fit();
        self.kept = kept;
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.steps[..]) + size_of_val(&self.entries[..]) + size_of_val(&self.kept[..])
    }

    pub(super) fn save(&mut self, entries: &[Entry], except: usize) -> Saved {
        let start = self.entries.len();
        reserve(&mut self.entries, entries.len());
        self.entries.extend(entries.iter().filter(|entry| entry.index() != except));
        Saved(start, self.entries.len())
    }

    /// The work of undoing the steps.
    pub(super) fn size(&self) -> usize {
        self.entries.len() + 4 * self.steps.len()
    }

    /// The reduced model's point, within its bounds, from one of the original. `y` may be empty.
    pub fn reduced_point(&self, reduced: &Lp, Point { x, y }: Point) -> Point {
        let mut start = Restored { x, ..self.blank() };
        start.dual[self.n..].iter_mut().zip(&y).for_each(|(dual, y)| *dual = *y);
        let (Restored { x, dual, .. }, (cols, rows)) = (self.redo(start), self.kept.split_at(reduced.n()));
        let y = if y.is_empty() { y } else { rows.iter().map(|&row| dual[row]).collect() };
        Point { x: reduced.within_bounds(cols.iter().map(|&j| x[j]).collect()), y }
    }

    /// The same for a basis. Where that is degenerate, what is left of it may be singular or of another size.
    pub fn reduced_basis(&self, reduced: &Lp, basis: &Basis) -> Basis {
        let Restored { status, .. } = self.redo(Restored { status: basis.all().collect(), ..self.blank() });
        Basis::of(self.kept.iter().map(|&j| status[j]).collect(), reduced.n())
    }

    /// The original model's basis and point, from those of the `reduced` one.
    pub fn basis(&self, reduced: &Lp, basis: &Basis, point: &Point) -> (Basis, Point) {
        let mut solution = self.seeded(reduced, point);
        self.kept.iter().zip(basis.all()).for_each(|(&j, status)| solution.status[j] = status);
        let Restored { x, mut dual, mut status, .. } = self.undo(solution);
        let rows = status.split_off(self.n);
        (Basis { cols: status, rows }, Point { x, y: dual.split_off(self.n) })
    }

    /// The original model's point, from one with no basis.
    pub fn point(&self, reduced: &Lp, point: &Point) -> Point {
        let mut solution = Restored { overshoot: OVERSHOOT, ..self.seeded(reduced, point) };
        for (at, &j) in self.kept.iter().enumerate() {
            solution.status[j] = status_by_sign(solution.dual[j], (reduced.lower[at], reduced.upper[at]));
        }
        let Restored { x, mut dual, .. } = self.undo(solution);
        Point { x, y: dual.split_off(self.n) }
    }

    /// A candidate for the original model's dual ray. It is none if it leans on a step that the costs justified.
    pub fn dual_ray(&self, reduced: &Lp, ray: &[f64]) -> Vec<f64> {
        let duals = (0..reduced.n()).map(|j| -reduced.cols.dot(j, ray)).chain(ray.iter().copied());
        let bounds = reduced.lower.iter().copied().zip(reduced.upper.iter().copied());
        self.dual_ray_of(self.kept.iter().zip(duals).zip(bounds).map(|((&j, dual), bounds)| (j, dual, bounds)))
    }

    /// The same, from the dual and the bounds of each variable that is left.
    pub(super) fn dual_ray_of(&self, variables: impl Iterator<Item = (usize, f64, (f64, f64))>) -> Vec<f64> {
        let mut solution = Restored { cost_weight: 0.0, ..self.blank() };
        for (j, dual, bounds) in variables {
            (solution.dual[j], solution.status[j]) = (dual, status_by_sign(dual, bounds));
        }
        self.undo(solution).dual.split_off(self.n)
    }

    /// A candidate for the original model's primal ray, from the steps of some columns that are left.
    pub(super) fn primal_ray_of(&self, steps: &[(usize, f64)]) -> Vec<f64> {
        let mut solution = Restored { bound_weight: 0.0, ..self.blank() };
        steps.iter().for_each(|&(j, step)| solution.x[j] = step);
        self.undo(solution).x
    }

    fn blank(&self) -> Restored<'_> {
        let (n, variables) = (self.n, self.n + self.m);
        let (dual, status) = (filled(0.0, variables), filled(BasisStatus::Basic, variables));
        Restored {
            n,
            x: filled(0.0, n),
            dual,
            status,
            cost_weight: 1.0,
            bound_weight: 1.0,
            overshoot: 1.0,
            entries: &self.entries,
        }
    }

    fn seeded(&self, reduced: &Lp, point: &Point) -> Restored<'_> {
        let mut solution = self.blank();
        self.kept.iter().zip(&point.x).for_each(|(&j, &value)| solution.x[j] = value);
        self.kept.iter().zip(reduced.duals(&point.y)).for_each(|(&j, dual)| solution.dual[j] = dual);
        solution
    }

    fn redo<'a>(&self, mut start: Restored<'a>) -> Restored<'a> {
        self.steps.iter().for_each(|step| step.redo(&mut start));
        start
    }

    fn undo<'a>(&self, mut solution: Restored<'a>) -> Restored<'a> {
        self.steps.iter().rev().for_each(|step| step.undo(&mut solution));
        solution
    }
}
