//! How far each cost and each right-hand side can move before an optimal basis changes.

use super::pivot_row::PivotRow;
use super::{Prices, ScaledLp};
use crate::basis::{BasisSolver, FactoredBasis, State};
use crate::checkpoint::Checkpoint;
use crate::pool::Pool;
use crate::team::Spares;

/// Smaller entries of the tableau are round-off, and limit nothing.
const LEAST_ENTRY: f64 = 1e-11;
/// The variables of one task for the pool. A model with fewer starts no thread.
const TASK: usize = 2048;

/// A closed interval, whose ends may be infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    /// The least value.
    pub lower: f64,
    /// The greatest value.
    pub upper: f64,
}

/// The values of one datum at a time for which a basis stays optimal.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Ranging {
    /// For each column, of its cost.
    pub cost: Vec<Interval>,
    /// For each row, of its right-hand side: both bounds of an equation, the bound at which a
    /// nonbasic row rests, or the finite bound nearest to a basic row's activity.
    pub rhs: Vec<Interval>,
}

impl Interval {
    const ALL: Interval = Interval { lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    /// Narrows an interval of steps `t` that holds zero, so that `t·rate ≤ room`.
    fn limit(&mut self, rate: f64, room: f64) {
        if rate > LEAST_ENTRY {
            self.upper = self.upper.min(room.max(0.0) / rate);
        } else if rate < -LEAST_ENTRY {
            self.lower = self.lower.max(room.max(0.0) / rate);
        }
    }

    /// Narrows it so that the reduced cost `dual − t·rate` suits the state.
    fn keep_sign(&mut self, state: State, dual: f64, rate: f64) {
        if state.may_move(true) {
            self.limit(rate, dual);
        }
        if state.may_move(false) {
            self.limit(-rate, -dual);
        }
    }

    fn placed(self, origin: f64, unit: f64) -> Interval {
        Interval { lower: (origin + self.lower) * unit, upper: (origin + self.upper) * unit }
    }
}

impl Ranging {
    /// The ranges of an optimal basis of the scaled model, unscaled and for minimising.
    pub(crate) fn of(basis: &mut FactoredBasis<'_>, scaled: &ScaledLp, pool: &Pool) -> Ranging {
        let (lp, mut prices) = (basis.lp(), Prices::new(basis.lp()));
        basis.recompute_values();
        basis.refine_values();
        prices.recompute(basis);
        let (basis, spares) = (&*basis, Spares::<Option<(BasisSolver, PivotRow)>>::default());
        let tasks = pool.map(lp.variables().div_ceil(TASK), |task| {
            spares.with(|spare| {
                let (solver, row) = spare.get_or_insert_with(|| (BasisSolver::new(basis), PivotRow::new(lp)));
                let alone = Checkpoint::default();
                let range = |j: usize| match j < lp.n() {
                    true => cost_range(solver, row, prices.duals(), j, &alone).placed(0.0, 1.0 / scaled.unit(j)),
                    false => rhs_range(solver, j).placed(0.0, scaled.unit(j)),
                };
                (task * TASK..lp.variables()).take(TASK).map(range).collect::<Vec<_>>()
            })
        });
        let mut cost = tasks.concat();
        let rhs = cost.split_off(lp.n());
        Ranging { cost, rhs }
    }
}

fn cost_range(
    solver: &mut BasisSolver,
    row: &mut PivotRow,
    duals: &[f64],
    j: usize,
    checkpoint: &Checkpoint,
) -> Interval {
    let basis = solver.basis;
    let (lp, mut steps) = (basis.lp(), Interval::ALL);
    let Some(position) = basis.position_of(j) else {
        // The cost less its reduced cost would lose the worth's digits to a huge cost.
        let (worth, state) = (lp.cols.dot(j, &duals[lp.n()..]), basis.states()[j]);
        let lower = if state.may_move(true) { worth.min(lp.cost[j]) } else { f64::NEG_INFINITY };
        return Interval { lower, upper: if state.may_move(false) { worth.max(lp.cost[j]) } else { f64::INFINITY } };
    };
    solver.solve_row(position, &mut row.multipliers);
    row.price(lp, basis.states(), checkpoint);
    for entry in row.entries() {
        steps.keep_sign(basis.states()[entry.index()], duals[entry.index()], entry.value());
    }
    steps.placed(lp.cost[j], 1.0)
}

fn rhs_range(solver: &mut BasisSolver, j: usize) -> Interval {
    let basis = solver.basis;
    let (lower, upper) = basis.bounds(j);
    let mut steps = Interval::ALL;
    match basis.states()[j] {
        _ if lower.is_infinite() && upper.is_infinite() => return Interval::ALL,
        State::Basic => {
            let activity = basis.value(j).clamp(lower, upper);
            return match activity - lower < upper - activity {
                _ if lower == upper => Interval { lower, upper },
                true => Interval { upper: activity, ..Interval::ALL },
                false => Interval { lower: activity, ..Interval::ALL },
            };
        }
        State::AtLower => steps.limit(1.0, upper - lower),
        State::AtUpper => steps.limit(-1.0, upper - lower),
        _ => {}
    }
    for (position, alpha) in solver.column(j).iter() {
        let basic = &basis.basics()[position];
        steps.limit(alpha, basic.value - basic.lower);
        steps.limit(-alpha, basic.upper - basic.value);
    }
    steps.placed(basis.value(j), 1.0)
}
