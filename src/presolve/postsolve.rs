//! Undoing the reductions, last first.

use super::problem::Inherited;
use super::{
    doubleton, fixed_column, forcing_row, parallel_columns, parallel_rows, singleton_column, singleton_row,
    substitution,
};
use crate::linalg::Entry;
use crate::model::{Basis, BasisStatus, Lp, Point};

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
    entries: &'a [Entry],
}

impl<'a> Restored<'a> {
    pub fn entries(&self, Saved(start, end): Saved) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        self.entries[start..end].iter().map(|entry| (entry.index(), entry.value()))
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
}

pub fn side(upper: bool) -> BasisStatus {
    if upper { BasisStatus::AtUpper } else { BasisStatus::AtLower }
}

impl Postsolve {
    pub(super) fn new(n: usize, m: usize) -> Postsolve {
        Postsolve { n, m, steps: Vec::new(), kept: Vec::new(), entries: Vec::new() }
    }

    pub(super) fn save(&mut self, entries: &[Entry], except: usize) -> Saved {
        let start = self.entries.len();
        self.entries.extend(entries.iter().filter(|entry| entry.index() != except));
        Saved(start, self.entries.len())
    }

    /// The original model's basis and point, from those of the `reduced` one.
    pub fn basis(&self, reduced: &Lp, basis: &Basis, point: &Point) -> (Basis, Point) {
        let Restored { x, mut dual, mut status, .. } =
            self.restore(&point.x, reduced.duals(&point.y), basis.all(), 1.0);
        let rows = status.split_off(self.n);
        (Basis { cols: status, rows }, Point { x, y: dual.split_off(self.n) })
    }

    /// The original model's point, from one with no basis.
    pub fn point(&self, reduced: &Lp, point: &Point) -> Point {
        self.restore_by_signs(reduced, &point.x, reduced.duals(&point.y), 1.0)
    }

    /// A candidate for the original model's dual ray. It is none if it leans on a step that the costs justified.
    pub fn dual_ray(&self, reduced: &Lp, ray: &[f64]) -> Vec<f64> {
        let duals = (0..reduced.n()).map(|j| -reduced.cols.dot(j, ray)).chain(ray.iter().copied()).collect();
        self.restore_by_signs(reduced, &[], duals, 0.0).y
    }

    /// The duals' signs stand in for statuses.
    fn restore_by_signs(&self, reduced: &Lp, x: &[f64], duals: Vec<f64>, cost_weight: f64) -> Point {
        let status = |(j, &dual): (usize, &f64)| match dual {
            _ if dual > 0.0 && reduced.lower[j].is_finite() => BasisStatus::AtLower,
            _ if dual < 0.0 && reduced.upper[j].is_finite() => BasisStatus::AtUpper,
            _ => BasisStatus::Basic,
        };
        let statuses: Vec<BasisStatus> = duals.iter().enumerate().map(status).collect();
        let Restored { x, mut dual, .. } = self.restore(x, duals, statuses.into_iter(), cost_weight);
        Point { x, y: dual.split_off(self.n) }
    }

    fn restore(
        &self,
        x: &[f64],
        duals: Vec<f64>,
        statuses: impl Iterator<Item = BasisStatus>,
        cost_weight: f64,
    ) -> Restored<'_> {
        let (n, variables) = (self.n, self.n + self.m);
        let (dual, status) = (vec![0.0; variables], vec![BasisStatus::Basic; variables]);
        let mut solution = Restored { n, x: vec![0.0; n], dual, status, cost_weight, entries: &self.entries };
        self.kept.iter().zip(x).for_each(|(&j, &value)| solution.x[j] = value);
        for ((&j, dual), status) in self.kept.iter().zip(duals).zip(statuses) {
            (solution.dual[j], solution.status[j]) = (dual, status);
        }
        self.steps.iter().rev().for_each(|step| step.undo(&mut solution));
        solution
    }
}
