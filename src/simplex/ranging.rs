//! How far each cost and each right-hand side can move before an optimal basis changes.

use super::{Simplex, State};
use crate::checkpoint::Halt;

/// Smaller entries of the tableau are round-off, and limit nothing.
const LEAST_ENTRY: f64 = 1e-11;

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

impl Simplex<'_> {
    /// The ranges of the present, optimal basis, unscaled and for minimising.
    pub async fn ranging(&mut self) -> Result<Ranging, Halt> {
        self.compute_values();
        self.compute_values();
        self.compute_duals();
        let mut position_of = vec![None; self.lp.variables()];
        self.header.iter().enumerate().for_each(|(position, &j)| position_of[j as usize] = Some(position));
        let mut ranging = Ranging { cost: Vec::new(), rhs: Vec::new() };
        for (j, position) in position_of.into_iter().enumerate() {
            if j < self.lp.n() {
                ranging.cost.push(self.cost_steps(j, position).placed(self.lp.cost[j], 1.0 / self.scaled.unit(j)));
            } else {
                ranging.rhs.push(self.rhs_range(j, position).placed(0.0, self.scaled.unit(j)));
            }
            self.pass().await?;
        }
        Ok(ranging)
    }

    fn cost_steps(&mut self, j: usize, position: Option<usize>) -> Interval {
        let mut steps = Interval::ALL;
        if let Some(position) = position {
            self.compute_multipliers(position);
            self.price();
            for entry in self.row.entries() {
                steps.keep_sign(self.state[entry.index()], self.dual[entry.index()], entry.value());
            }
        } else {
            steps.keep_sign(self.state[j], self.dual[j], -1.0);
        }
        steps
    }

    fn rhs_range(&mut self, j: usize, position: Option<usize>) -> Interval {
        let (lower, upper) = (self.lp.lower[j], self.lp.upper[j]);
        if lower.is_infinite() && upper.is_infinite() {
            return Interval::ALL;
        }
        if let Some(position) = position {
            let activity = self.basics[position].value.clamp(lower, upper);
            return match activity - lower < upper - activity {
                _ if lower == upper => Interval { lower, upper },
                true => Interval { upper: activity, ..Interval::ALL },
                false => Interval { lower: activity, ..Interval::ALL },
            };
        }
        let mut steps = Interval::ALL;
        match self.state[j] {
            State::AtLower => steps.limit(1.0, upper - lower),
            State::AtUpper => steps.limit(-1.0, upper - lower),
            _ => {}
        }
        self.compute_column(j);
        for (position, alpha) in self.column.iter() {
            let basic = &self.basics[position];
            steps.limit(alpha, basic.value - basic.lower);
            steps.limit(-alpha, basic.upper - basic.value);
        }
        steps.placed(self.value[j], 1.0)
    }
}
