//! The basis and its point: setting it up, changing it, and computing it afresh.

use super::pivot_row::PivotRow;
use super::{ScaledLp, Simplex};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::SparseVector;
use crate::linalg::dense::greater;
use crate::lu::{Factor, Pivoting, Purpose};
use crate::model::check::Tolerances;
use crate::model::{Basis, BasisStatus, Lp, Point};
use std::borrow::Cow;

/// As a number, the two lowest bits say whether the variable may rise and whether it may fall.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum State {
    Fixed = 0,
    AtLower = 1,
    AtUpper = 2,
    /// Nonbasic between its bounds: a free variable, or one that crossover has yet to push.
    Between = 3,
    Basic = 4,
}

impl State {
    #[inline(always)]
    pub fn may_move(self, up: bool) -> bool {
        self as u8 & (2 - u8::from(up)) != 0
    }

    #[inline(always)]
    pub fn is_movable(self) -> bool {
        self as u8 & 3 != 0
    }

    /// By how much this reduced cost invites a move that the state allows.
    #[inline(always)]
    pub fn dual_violation(self, dual: f64) -> f64 {
        if self.may_move(dual < 0.0) { dual.abs() } else { 0.0 }
    }
}

/// What the ratio tests and the dual pricing read of a basic variable, side by side.
#[derive(Debug, Clone, Copy)]
pub struct Basic {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
    /// The dual steepest-edge weight: the squared norm of this row of `B⁻¹`, or a guess at it.
    pub weight: f64,
}

impl Basic {
    #[inline(always)]
    pub fn violation(&self) -> f64 {
        greater(self.lower - self.value, self.value - self.upper)
    }
}

/// The costs and bounds to solve for, by variable. The costs may leave out the slacks.
pub struct Goal<'a> {
    pub cost: Cow<'a, [f64]>,
    pub lower: Cow<'a, [f64]>,
    pub upper: Cow<'a, [f64]>,
}

impl Goal<'_> {
    fn of(lp: &Lp) -> Goal<'_> {
        Goal { cost: lp.cost[..].into(), lower: lp.lower[..].into(), upper: lp.upper[..].into() }
    }
}

/// The costs and bounds in use, by variable.
pub struct Working {
    pub cost: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub bounds_changed: bool,
}

impl<'a> Simplex<'a> {
    /// Every variable rests at a bound, and there is no basis until [`Simplex::install`].
    pub fn new(scaled: &'a ScaledLp<'a>, tolerances: Tolerances, checkpoint: &'a Checkpoint) -> Simplex<'a> {
        let lp = &*scaled.lp;
        let (m, variables) = (lp.m(), lp.variables());
        let (lower, upper) = (lp.lower.clone(), lp.upper.clone());
        let mut simplex = Simplex {
            scaled,
            lp,
            checkpoint,
            tolerances,
            pivots: 0,
            passes: 0,
            goal: Goal::of(lp),
            working: Working { cost: vec![0.0; variables], lower, upper, bounds_changed: false },
            state: vec![State::Fixed; variables],
            value: vec![0.0; variables],
            dual: vec![0.0; variables],
            header: Vec::new(),
            basics: Vec::new(),
            factor: Factor::default(),
            factorised: false,
            pivoting: Pivoting::USUAL,
            row: PivotRow::new(lp),
            column: SparseVector::new(m),
            spare: SparseVector::new(m),
            work: 30 * variables,
        };
        simplex.restore_costs();
        (0..variables).for_each(|j| simplex.rest_near(j, 0.0));
        simplex
    }

    /// Makes later solves find the optimum for other costs and bounds.
    pub fn aim_at(&mut self, goal: Goal<'a>, tolerances: Tolerances) {
        (self.goal, self.tolerances, self.passes) = (goal, tolerances, 0);
        self.working.bounds_changed = true;
    }

    /// By variable. One with equal bounds is at its lower.
    pub fn statuses(&self) -> Vec<BasisStatus> {
        let status = |state: &State| match state {
            State::Basic => BasisStatus::Basic,
            State::Fixed | State::AtLower => BasisStatus::AtLower,
            State::AtUpper => BasisStatus::AtUpper,
            State::Between => BasisStatus::AtZero,
        };
        self.state.iter().map(status).collect()
    }

    /// `B⁻¹·rhs` by position, for a right-hand side by row. Nothing small is dropped.
    pub fn solve_dense(&mut self, rhs: impl Iterator<Item = f64>) -> Vec<f64> {
        self.factor.solve(rhs.enumerate(), Purpose::Dense, &mut self.spare);
        self.spare.value.clone()
    }

    /// `B⁻ᵀ·rhs` by row, for a right-hand side by position.
    pub fn solve_dense_transposed(&mut self, rhs: impl Iterator<Item = f64>) -> Vec<f64> {
        self.factor.solve_transposed(rhs.enumerate(), Purpose::Dense, &mut self.spare);
        self.spare.value.clone()
    }

    /// Starts from a basis of any size and rank. Rows beyond it are basic, columns beyond it nonbasic.
    pub async fn start_from(&mut self, basis: &Basis) -> Result<(), Halt> {
        let (n, m) = (self.lp.n(), self.lp.m());
        let rows = (0..m).map(|i| (n + i, basis.rows.get(i).copied().unwrap_or(BasisStatus::Basic)));
        let mut candidates = Vec::with_capacity(m);
        for (j, status) in basis.cols.iter().copied().take(n).enumerate().chain(rows) {
            match status {
                BasisStatus::Basic => candidates.push(j as u32),
                BasisStatus::AtLower => self.rest(j, false),
                BasisStatus::AtUpper => self.rest(j, true),
                BasisStatus::AtZero => {}
            }
        }
        self.install(candidates, self.pivoting).await.map(drop)
    }

    /// Makes a basis of as many of the candidates as are independent. Returns the others, untouched.
    pub async fn install(&mut self, mut candidates: Vec<u32>, pivoting: Pivoting) -> Result<Vec<u32>, Halt> {
        self.factorised = false;
        let left_out = self.factor.build(&self.lp.cols, &mut candidates, pivoting, self.checkpoint).await?;
        self.factorised = true;
        // While a variable is basic its `dual` is spare, and carries its weight across the reordering.
        for (&j, basic) in self.header.iter().zip(&self.basics) {
            (self.value[j as usize], self.dual[j as usize]) = (basic.value, basic.weight);
        }
        self.header = candidates;
        self.basics.clear();
        for &j in &self.header {
            let (j, Working { lower, upper, .. }) = (j as usize, &self.working);
            let carried = std::mem::take(&mut self.dual[j]);
            let weight =
                if std::mem::replace(&mut self.state[j], State::Basic) == State::Basic { carried } else { 1.0 };
            self.basics.push(Basic { value: self.value[j], lower: lower[j], upper: upper[j], weight });
        }
        self.work += 15 * self.header.len();
        Ok(left_out)
    }

    /// Factorises afresh, which reorders the positions. Returns whether the basis had to be repaired.
    pub async fn refactorise(&mut self) -> Result<bool, Halt> {
        let left_out = self.install(self.header.clone(), self.pivoting).await?;
        for &j in &left_out {
            self.dual[j as usize] = 0.0;
            self.rest_near(j as usize, self.value[j as usize]);
            self.distrust_factors();
        }
        Ok(!left_out.is_empty())
    }

    /// Trades sparsity for stability in later factorisations.
    pub fn distrust_factors(&mut self) {
        self.pivoting.threshold = (2.0 * self.pivoting.threshold).min(0.8);
    }

    /// Makes a variable nonbasic at its upper or lower bound, or else wherever it can rest.
    #[inline]
    pub fn rest(&mut self, j: usize, at_upper: bool) {
        let (lower, upper) = (self.working.lower[j], self.working.upper[j]);
        (self.state[j], self.value[j]) = match (lower.is_finite(), upper.is_finite()) {
            _ if lower == upper => (State::Fixed, lower),
            (false, false) => (State::Between, 0.0),
            (true, has_upper) if !(at_upper && has_upper) => (State::AtLower, lower),
            _ => (State::AtUpper, upper),
        };
    }

    #[inline]
    pub fn rest_near(&mut self, j: usize, value: f64) {
        self.rest(j, self.working.upper[j] - value < value - self.working.lower[j]);
    }

    /// Solves for a variable's column of the tableau.
    pub fn compute_column(&mut self, j: usize) {
        self.factor.solve(self.lp.column(j), Purpose::Column, &mut self.column);
        self.work += 5 * self.column.count();
    }

    /// Solves for a position's row of `B⁻¹`.
    pub fn compute_multipliers(&mut self, position: usize) {
        self.factor.solve_row(position, &mut self.row.multipliers);
    }

    /// Forms the row of the tableau that belongs to the multipliers.
    pub fn price(&mut self) {
        self.work += self.row.price(self.lp, &self.state);
    }

    /// Moves the basic variables as the entering one rises by `step`.
    pub fn move_values(&mut self, step: f64) {
        for (position, alpha) in self.column.iter() {
            self.basics[position].value -= step * alpha;
        }
    }

    /// Moves the reduced costs by `−step` times the pivot row.
    pub fn move_duals(&mut self, step: f64) {
        for entry in self.row.entries() {
            self.dual[entry.index()] -= step * entry.value();
        }
    }

    /// Puts `entering`, whose column is computed, in the basis with this value. The caller must let
    /// the leaving variable rest. Returns whether the factors are fit for another pivot.
    #[must_use]
    pub fn exchange(&mut self, position: usize, entering: usize, pivot: f64, value: f64) -> bool {
        self.header[position] = entering as u32;
        self.state[entering] = State::Basic;
        self.dual[entering] = 0.0;
        let basic = &mut self.basics[position];
        (basic.value, basic.lower, basic.upper) = (value, self.working.lower[entering], self.working.upper[entering]);
        self.pivots += 1;
        let accurate = self.factor.update(position, pivot);
        accurate && !self.factor.is_worn(3 * self.row.priced_work(self.lp) + 30 * self.lp.m())
    }

    /// The basic values that the nonbasic ones imply.
    pub fn compute_values(&mut self) {
        self.basics.iter_mut().for_each(|basic| basic.value = 0.0);
        self.correct_values();
    }

    /// One step of iterative refinement on `Ax − s = 0`.
    fn correct_values(&mut self) {
        self.header.iter().zip(&self.basics).for_each(|(&j, basic)| self.value[j as usize] = basic.value);
        let (x, slacks) = self.value.split_at(self.lp.n());
        let activity = self.lp.cols.combine(x);
        let residual = slacks.iter().zip(activity).map(|(slack, activity)| slack - activity);
        self.factor.solve(residual.enumerate(), Purpose::Dense, &mut self.spare);
        self.spare.iter().for_each(|(position, change)| self.basics[position].value += change);
        self.work += self.lp.variables() + 20 * self.lp.m();
    }

    /// Leaves the rows' duals in `spare`.
    fn compute_row_duals(&mut self) {
        let costs = self.header.iter().map(|&j| self.working.cost[j as usize]);
        self.factor.solve_transposed(costs.enumerate(), Purpose::Dense, &mut self.spare);
    }

    /// The reduced costs of the priced variables.
    pub fn compute_duals(&mut self) {
        self.compute_row_duals();
        let (n, y) = (self.lp.n(), &self.spare.value);
        for j in self.row.priced() {
            self.dual[j] = match (self.state[j], j.checked_sub(n)) {
                (State::Basic, _) => 0.0,
                (_, Some(i)) => self.working.cost[j] + y[i],
                (_, None) => self.working.cost[j] - self.lp.cols.dot(j, y),
            };
        }
        self.work += 2 * self.row.priced_work(self.lp);
    }

    /// The rows' duals for the working costs, after a step of iterative refinement.
    pub fn row_duals(&mut self) -> Vec<f64> {
        self.compute_row_duals();
        let mut y = self.spare.value.clone();
        let residual =
            |&j: &u32| self.lp.column(j as usize).fold(self.working.cost[j as usize], |r, (i, a)| r - a * y[i]);
        self.factor.solve_transposed(self.header.iter().map(residual).enumerate(), Purpose::Dense, &mut self.spare);
        self.spare.iter().for_each(|(i, change)| y[i] += change);
        for &j in &self.header {
            if let Some(i) = (j as usize).checked_sub(self.lp.n()) {
                y[i] = -self.working.cost[j as usize];
            }
        }
        y
    }

    /// The unscaled point that a solve had reached when it was stopped.
    pub fn last_point(&mut self) -> Point {
        if self.factorised {
            return self.snapshot().1;
        }
        self.header.iter().zip(&self.basics).for_each(|(&j, basic)| self.value[j as usize] = basic.value);
        self.scaled.unscale(Point { x: self.value[..self.lp.n()].to_vec(), y: self.dual[self.lp.n()..].to_vec() })
    }

    /// The basis and its unscaled point, for the true costs and bounds.
    pub fn snapshot(&mut self) -> (Basis, Point) {
        self.aim_at(Goal::of(self.lp), self.tolerances);
        self.restore_costs();
        self.restore_bounds();
        self.compute_values();
        self.correct_values();
        self.header.iter().zip(&self.basics).for_each(|(&j, basic)| self.value[j as usize] = basic.value);
        let y = self.row_duals();
        let status = |j: usize| match self.state[j] {
            State::Basic => BasisStatus::Basic,
            State::AtLower => BasisStatus::AtLower,
            State::AtUpper => BasisStatus::AtUpper,
            State::Between => BasisStatus::AtZero,
            State::Fixed => {
                BasisStatus::for_dual(self.lp.column(j).fold(self.working.cost[j], |z, (i, a)| z - a * y[i]))
            }
        };
        let n = self.lp.n();
        let basis = Basis { cols: (0..n).map(status).collect(), rows: (n..self.lp.variables()).map(status).collect() };
        self.work += self.lp.pass_work();
        (basis, self.scaled.unscale(Point { x: self.value[..n].to_vec(), y }))
    }
}
