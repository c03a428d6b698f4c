//! The dual side of a basis: the costs in use, their reduced costs, and the row that moves those.
//!
//! Only the *priced* variables have reduced costs, and a basic variable's is zero unless crossover has yet to push it.

use super::pivot_row::PivotRow;
use crate::basis::{Exchange, FactoredBasis, State};
use crate::linalg::{collect, filled, scatter};
use crate::model::Lp;

pub struct Prices {
    /// By variable.
    cost: Vec<f64>,
    dual: Vec<f64>,
    pub row: PivotRow,
}

impl Prices {
    pub fn new(lp: &Lp) -> Prices {
        let cost = collect(lp.cost.iter().copied().chain(std::iter::repeat_n(0.0, lp.m())));
        Prices { cost, dual: filled(0.0, lp.variables()), row: PivotRow::new(lp) }
    }

    #[inline(always)]
    pub fn costs(&self) -> &[f64] {
        &self.cost
    }

    #[inline(always)]
    pub fn duals(&self) -> &[f64] {
        &self.dual
    }

    /// The variables that `costs` leaves out cost nothing. The reduced costs stay until they are recomputed.
    pub fn set_costs(&mut self, costs: &[f64]) {
        let (given, rest) = self.cost.split_at_mut(costs.len());
        given.copy_from_slice(costs);
        rest.fill(0.0);
    }

    /// For a basic variable. The reduced costs stay until they are recomputed.
    pub fn set_cost(&mut self, j: usize, cost: f64) {
        self.cost[j] = cost;
    }

    /// Takes a reduced cost from elsewhere.
    pub fn set_dual(&mut self, j: usize, dual: f64) {
        self.dual[j] = dual;
    }

    /// Changes a nonbasic variable's cost, and so its reduced cost.
    pub fn shift(&mut self, j: usize, change: f64) {
        self.cost[j] += change;
        self.dual[j] += change;
    }

    /// Moves each priced nonbasic cost to its feasible side, by a random 1 to 2 times `size` times 1 + itself.
    pub fn perturb(&mut self, basis: &FactoredBasis, size: f64) {
        for at in 0..self.row.priced_count() {
            let j = self.row.priced_at(at);
            let sign = match basis.states()[j] {
                State::AtLower => 1.0,
                State::AtUpper => -1.0,
                _ => continue,
            };
            self.shift(j, sign * size * (1.0 + self.cost[j].abs()) * (1.0 + scatter(j + basis.meter.pivots as usize)));
        }
    }

    /// Of the basis's point, for the costs in use.
    pub fn objective(&self, basis: &FactoredBasis) -> f64 {
        self.cost.iter().enumerate().filter(|(_, cost)| **cost != 0.0).map(|(j, cost)| cost * basis.value(j)).sum()
    }

    /// Tells whoever watches.
    pub fn report_objective(&self, basis: &FactoredBasis) {
        let in_unit = |unit: f64| unit * (self.objective(basis) + basis.lp().offset);
        basis.meter.checkpoint.objective.store(basis.meter.objective_unit.map(in_unit));
    }

    #[inline(always)]
    pub fn violation(&self, basis: &FactoredBasis, j: usize) -> f64 {
        basis.states()[j].dual_violation(self.dual[j])
    }

    pub fn count_violations(&self, basis: &FactoredBasis, tolerance: f64) -> usize {
        if self.row.is_partial() {
            return self
                .row
                .priced()
                .filter(|&j| self.violation(basis, j) > tolerance || self.dual[j].is_nan())
                .count();
        }
        let violates = |(state, &dual): (&State, &f64)| {
            (state.may_move(true) & (dual < -tolerance)) | (state.may_move(false) & (dual > tolerance)) | dual.is_nan()
        };
        basis.states().iter().zip(&self.dual).map(|pair| usize::from(violates(pair))).sum()
    }

    pub fn recompute(&mut self, basis: &mut FactoredBasis) {
        let lp = basis.lp();
        let y = basis.solve_transposed(|j| self.cost[j]).to_vec();
        let (columns, slacks) = self.dual.split_at_mut(lp.n());
        if self.row.is_partial() {
            let priced = self.row.priced().take_while(|&j| j < lp.n());
            priced.for_each(|j| columns[j] = self.cost[j] - lp.cols.dot(j, &y));
        } else {
            // By rows, which are fewer and longer as a rule, and many of which have no dual.
            columns.copy_from_slice(&self.cost[..lp.n()]);
            y.iter().enumerate().filter(|(_, y)| **y != 0.0).for_each(|(i, y)| lp.rows.add_line(i, -y, columns));
        }
        slacks.iter_mut().zip(&self.cost[lp.n()..]).zip(&y).for_each(|((dual, cost), y)| *dual = cost + y);
        basis.header().for_each(|j| self.dual[j] = 0.0);
        basis.meter.work += 2 * self.row.priced_work(lp);
    }

    /// Solves for a position's row of `B⁻¹`.
    pub fn solve_multipliers(&mut self, basis: &mut FactoredBasis, position: usize) {
        basis.solve_row(position, &mut self.row.multipliers);
    }

    /// One variable's entry in the row of the tableau that belongs to the multipliers.
    pub fn entry_of(&self, lp: &Lp, j: usize) -> f64 {
        lp.column(j).map(|(i, a)| a * self.row.multipliers.value[i]).sum()
    }

    /// Forms that row.
    pub fn price(&mut self, basis: &mut FactoredBasis) {
        basis.meter.work += self.row.price(basis.lp(), basis.states(), basis.meter.checkpoint);
    }

    /// Takes away the costs of the basic variables at these positions, and forms the row by which the reduced costs rise.
    pub fn drop_basic_costs(&mut self, basis: &mut FactoredBasis, positions: impl Iterator<Item = usize> + Clone) {
        basis.combine_rows(positions.clone(), &self.cost, &mut self.row.multipliers);
        positions.for_each(|position| self.cost[basis.variable_at(position)] = 0.0);
        self.price(basis);
    }

    /// Moves the reduced costs by `−step` times the row. Shows `moved` each variable, its entry, and its
    /// new reduced cost.
    #[inline(always)]
    pub fn move_along_row(&mut self, step: f64, mut moved: impl FnMut(usize, f64, f64)) {
        for entry in self.row.entries() {
            let dual = &mut self.dual[entry.index()];
            *dual -= step * entry.value();
            moved(entry.index(), entry.value(), *dual);
        }
    }

    /// Makes the exchange, and gives the variable that leaves this reduced cost. Returns whether the
    /// factors are fit for another.
    #[must_use]
    pub fn exchange(&mut self, basis: &mut FactoredBasis, exchange: Exchange, leaving_dual: f64) -> bool {
        self.dual[basis.variable_at(exchange.position)] = leaving_dual;
        self.dual[exchange.entering] = 0.0;
        basis.exchange(exchange, self.restart_work(basis.lp()))
    }

    /// What a client has to do again after a factorisation.
    pub fn restart_work(&self, lp: &Lp) -> usize {
        3 * self.row.priced_work(lp)
    }
}

/// The rows' duals for these costs, after a step of iterative refinement.
pub fn row_duals(basis: &mut FactoredBasis, cost: impl Fn(usize) -> f64) -> Vec<f64> {
    let lp = basis.lp();
    let mut y = basis.solve_transposed(&cost).to_vec();
    let correction = basis.solve_transposed(|j| lp.column(j).fold(cost(j), |residual, (i, a)| residual - a * y[i]));
    y.iter_mut().zip(correction).for_each(|(y, change)| *y += change);
    basis.header().filter(|&j| j >= lp.n()).for_each(|j| y[j - lp.n()] = -cost(j));
    y
}
