//! A basis `B` of `[A  −I]`, with its factors and its point. Its clients ask it to solve, to move, to
//! exchange and to recompute, and never touch its arrays.
//!
//! Invariants:
//! - The header lists the `m` basic variables by *position*, and the factors are those of their columns.
//!   A factorisation may reorder the positions.
//! - A nonbasic variable's value is the bound that its state names, unless that state is `Between`.
//! - Moves keep `Ax − s` as it is, which is zero after [`FactoredBasis::recompute_values`]. Changing a
//!   nonbasic variable in any other way leaves the basic values behind until then.

mod bookmark;
mod bounds;
mod condition;
mod meter;
mod parked;
mod solver;
mod state;
#[cfg(test)]
mod tests;

pub use parked::ParkedBasis;
pub use solver::BasisSolver;
pub use state::{Basic, State};

use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::{SparseVector, filled, scan, with_room};
use crate::lu::{Factor, Findings, Pivoting, Purpose};
use crate::model::{Basis, BasisStatus, Lp};
use meter::Meter;

/// A bound is far from here on, where the round-off in a scaled value passes the usual tolerance.
pub const FAR: f64 = 2.5e7;

pub struct FactoredBasis<'a> {
    lp: &'a Lp,
    pub meter: Meter<'a>,
    /// By variable. `value` holds for the nonbasic ones, and `position` for the basic ones.
    state: Vec<State>,
    value: Vec<f64>,
    position: Vec<u32>,
    bounds: bounds::Bounds,
    /// By position.
    header: Vec<u32>,
    basics: Vec<Basic>,
    factor: Factor,
    pivoting: Pivoting,
    /// False before the first factorisation, and after one that was stopped.
    factorised: bool,
    /// Nothing has moved since the basic values were computed.
    is_computed: bool,
    /// The column of the tableau that was solved for last.
    column: SparseVector,
    spare: SparseVector,
}

/// A change of basis.
pub struct Exchange {
    pub position: usize,
    pub entering: usize,
    /// The entering column's entry at the position.
    pub pivot: f64,
    /// The value at which the variable enters.
    pub value: f64,
    pub leaves_at_upper: bool,
}

impl<'a> FactoredBasis<'a> {
    /// Every variable rests at a bound, and there is no basis until [`FactoredBasis::install`].
    pub fn new(lp: &'a Lp, checkpoint: &'a Checkpoint) -> FactoredBasis<'a> {
        let mut basis = FactoredBasis {
            lp,
            meter: Meter::new(lp, checkpoint),
            state: filled(State::Fixed, lp.variables()),
            value: filled(0.0, lp.variables()),
            position: filled(0, lp.variables()),
            bounds: bounds::Bounds::of(lp),
            header: Vec::new(),
            basics: Vec::new(),
            factor: Factor::default(),
            pivoting: Pivoting::USUAL,
            factorised: false,
            is_computed: false,
            column: SparseVector::new(lp.m()),
            spare: SparseVector::new(lp.m()),
        };
        basis.rest_all(0, lp.lower.iter().zip(&lp.upper).map(|(lower, upper)| *upper < -lower));
        basis
    }

    #[inline(always)]
    pub fn lp(&self) -> &'a Lp {
        self.lp
    }

    /// By variable.
    #[inline(always)]
    pub fn states(&self) -> &[State] {
        &self.state
    }

    pub fn statuses(&self) -> Vec<BasisStatus> {
        self.state.iter().map(|state| state.status()).collect()
    }

    #[inline(always)]
    pub fn value(&self, j: usize) -> f64 {
        self.position_of(j).map_or(self.value[j], |position| self.basics[position].value)
    }

    #[inline(always)]
    pub fn position_of(&self, j: usize) -> Option<usize> {
        (self.state[j] == State::Basic).then(|| self.position[j] as usize)
    }

    #[inline(always)]
    pub fn variable_at(&self, position: usize) -> usize {
        self.header[position] as usize
    }

    /// The basic variables, by position.
    pub fn header(&self) -> impl ExactSizeIterator<Item = usize> + DoubleEndedIterator + Clone + '_ {
        self.header.iter().map(|&j| j as usize)
    }

    /// By position.
    #[inline(always)]
    pub fn basics(&self) -> &[Basic] {
        &self.basics
    }

    /// The exchanges since the last factorisation.
    pub fn updates(&self) -> usize {
        self.factor.updates()
    }

    /// How many times the work of a pivot's row and column a solve for the steepest-edge weights takes.
    pub fn cost_of_weights(&self) -> f32 {
        let work = |purpose| self.factor.typical_work(purpose);
        work(Purpose::Weights) / (work(Purpose::Row) + work(Purpose::Column))
    }

    pub fn is_factorised(&self) -> bool {
        self.factorised
    }

    /// Passes the work done so far to the checkpoint.
    pub async fn pass(&mut self) -> Result<(), Halt> {
        self.meter.pass(self.factor.take_work()).await
    }

    /// Starts from statuses of any number and rank. Rows beyond them are basic, columns beyond them nonbasic.
    pub async fn start_from(&mut self, basis: &Basis) -> Result<(), Halt> {
        let (n, m) = (self.lp.n(), self.lp.m());
        let rows = (0..m).map(|i| (n + i, basis.rows.get(i).copied().unwrap_or(BasisStatus::Basic)));
        let mut candidates = with_room(m);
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

    /// As [`FactoredBasis::start_from`], but a variable may stay at zero between bounds that are both beyond `reach`.
    /// So does one between far bounds that a singular basis has no place for.
    pub async fn start_at_vertex(&mut self, basis: &Basis, reach: f64) -> Result<(), Halt> {
        self.leave_at_zero(basis, BasisStatus::AtZero, reach);
        self.leave_at_zero(basis, BasisStatus::Basic, FAR);
        self.start_from(basis).await
    }

    fn leave_at_zero(&mut self, basis: &Basis, which: BasisStatus, reach: f64) {
        for (first, statuses) in [(0, &basis.cols), (self.lp.n(), &basis.rows)] {
            for at in scan::places(statuses.iter(), |&status| status == which) {
                let (lower, upper) = self.bounds.get(first + at);
                if upper.min(-lower) > reach {
                    self.leave_between(first + at, 0.0);
                }
            }
        }
    }

    /// Makes a basis of as many of the candidates as are independent, and of slacks. One that is left
    /// out stays as it is, or rests at its nearer bound if it was basic. Returns whether one was.
    pub async fn install(&mut self, mut candidates: Vec<u32>, pivoting: Pivoting) -> Result<bool, Halt> {
        self.factorised = false;
        let left_out = self.factor.build(&self.lp.cols, &mut candidates, pivoting, self.meter.checkpoint).await?;
        (self.factorised, self.factor.findings) = (true, Findings { is_nonsingular: true, magnification: None });
        self.header.iter().zip(&self.basics).for_each(|(&j, basic)| self.value[j as usize] = basic.value);
        let mut repaired = false;
        for j in left_out.into_iter().map(|j| j as usize) {
            if self.state[j] == State::Basic {
                self.rest_near(j, self.value[j]);
                repaired = true;
            }
        }
        self.set_header(candidates);
        Ok(repaired)
    }

    fn set_header(&mut self, header: Vec<u32>) {
        (self.header, self.is_computed) = (header, false);
        self.basics.clear();
        for (position, &j) in self.header.iter().enumerate() {
            let (j, (lower, upper)) = (j as usize, self.bounds.get(j as usize));
            (self.state[j], self.position[j]) = (State::Basic, position as u32);
            self.basics.push(Basic { value: self.value[j], lower, upper });
        }
        self.meter.work += 15 * self.header.len();
    }

    /// Factorises afresh, and repairs the basis if it has become singular.
    pub async fn refactorise(&mut self) -> Result<(), Halt> {
        if self.install(self.header.clone(), self.pivoting).await? {
            self.distrust_factors();
        }
        Ok(())
    }

    /// Trades sparsity for stability in later factorisations.
    pub fn distrust_factors(&mut self) {
        self.pivoting.threshold = (2.0 * self.pivoting.threshold).min(0.8);
    }

    /// `B⁻¹·rhs` by position, for a right-hand side by row.
    pub fn solve(&mut self, rhs: impl Iterator<Item = (usize, f64)>, purpose: Purpose, out: &mut SparseVector) {
        self.factor.solve(rhs, purpose, out);
    }

    /// The same for a full right-hand side. Nothing small is dropped.
    pub fn solve_dense(&mut self, rhs: impl Iterator<Item = f64>) -> Vec<f64> {
        self.factor.solve(rhs.enumerate(), Purpose::Dense, &mut self.spare);
        self.spare.value.clone()
    }

    /// `B⁻ᵀ·rhs` by row, for a right-hand side that `rhs` gives for each basic variable.
    pub fn solve_transposed(&mut self, rhs: impl Fn(usize) -> f64) -> &[f64] {
        let by_position = self.header.iter().map(|&j| rhs(j as usize)).enumerate();
        self.factor.solve_transposed(by_position, Purpose::Costs, &mut self.spare);
        &self.spare.value
    }

    /// Two such solves side by side.
    pub fn solve_transposed_twice(&mut self, rhs: impl Fn(usize) -> [f64; 2] + Sync) -> [Vec<f64>; 2] {
        let (checkpoint, work, mut pairs) = (self.meter.checkpoint, self.lp.pass_work(), filled([0.0; 2], self.lp.m()));
        checkpoint.share(&mut pairs, work, |position, pair| *pair = rhs(self.variable_at(position)));
        let solve = |side: usize| {
            let mut solver = BasisSolver::new(self);
            (solver.solve_transposed(pairs.iter().map(|pair| pair[side])).to_vec(), solver.take_work())
        };
        let ((first, one_work), (second, _)) = checkpoint.both(40 * self.lp.m(), || solve(0), || solve(1));
        self.meter.work += work + 2 * one_work;
        [first, second]
    }

    /// The row of `B⁻¹` at a position.
    pub fn solve_row(&mut self, position: usize, out: &mut SparseVector) {
        self.factor.solve_row(position, out);
    }

    /// The sum of the rows of `B⁻¹` at these positions, each times the weight of its variable.
    pub fn combine_rows(&mut self, positions: impl Iterator<Item = usize>, weights: &[f64], out: &mut SparseVector) {
        let weighted = positions.map(|position| (position, weights[self.header[position] as usize]));
        self.factor.solve_transposed(weighted, Purpose::Flips, out);
    }

    /// Solves for a variable's column of the tableau, along which it can then move and enter.
    pub fn solve_column(&mut self, j: usize) {
        self.factor.solve(self.lp.column(j), Purpose::Column, &mut self.column);
        self.meter.work += 5 * self.column.count();
    }

    /// `B⁻ᵀ` times that column, by row.
    pub fn solve_column_transposed(&mut self, out: &mut SparseVector) {
        self.factor.solve_transposed(self.column.iter(), Purpose::Weights, out);
    }

    /// The half of [`FactoredBasis::solve_column`] that lets a variable enter without moving.
    pub fn prepare_to_enter(&mut self, j: usize) {
        self.factor.prepare_update(self.lp.column(j));
    }

    /// The column that was solved for last, by position.
    #[inline(always)]
    pub fn column(&self) -> &SparseVector {
        &self.column
    }

    /// Moves the basic variables as that column's variable rises by `step`. Shows `moved` each one's
    /// position, its entry in the column, and where it is now.
    #[inline(always)]
    pub fn move_along_column(&mut self, step: f64, mut moved: impl FnMut(usize, f64, &Basic)) {
        self.is_computed = false;
        for (position, alpha) in self.column.iter() {
            let basic = &mut self.basics[position];
            basic.value -= step * alpha;
            moved(position, alpha, basic);
        }
    }

    /// Moves nonbasic variables to their other bounds, and shows `moved` the basic ones that follow.
    pub fn flip(&mut self, variables: impl Iterator<Item = usize> + Clone, mut moved: impl FnMut(usize, &Basic)) {
        let changes = variables.clone().flat_map(|j| {
            let (lower, upper) = self.bounds.get(j);
            let change = if self.state[j] == State::AtLower { upper } else { lower } - self.value[j];
            self.lp.column(j).map(move |(i, a)| (i, a * change))
        });
        self.factor.solve(changes, Purpose::Flips, &mut self.spare);
        for j in variables {
            self.rest(j, self.state[j] == State::AtLower);
            self.meter.work += 40;
        }
        for (position, change) in self.spare.iter() {
            self.basics[position].value -= change;
            moved(position, &self.basics[position]);
        }
        self.meter.work += 4 * self.spare.count();
    }

    /// Whether the row and the column of this pivot agree on it, so that an exchange would be stable.
    pub fn confirms(&mut self, position: usize, pivot: f64) -> bool {
        self.factor.confirms(position, pivot)
    }

    /// Returns whether the factors are fit for another exchange, given the work that the caller would
    /// have after a factorisation.
    #[must_use]
    pub fn exchange(&mut self, exchange: Exchange, restart_work: usize) -> bool {
        let Exchange { position, entering, pivot, value, leaves_at_upper } = exchange;
        self.rest(self.variable_at(position), leaves_at_upper);
        let (lower, upper) = self.bounds.get(entering);
        self.header[position] = entering as u32;
        self.basics[position] = Basic { value, lower, upper };
        (self.state[entering], self.position[entering]) = (State::Basic, position as u32);
        self.meter.pivots += 1;
        let accurate = self.factor.update(position, pivot);
        accurate && !self.factor.is_worn(restart_work + 30 * self.lp.m())
    }

    /// The basic values that the nonbasic ones imply.
    pub fn recompute_values(&mut self) {
        if !std::mem::replace(&mut self.is_computed, true) {
            self.basics.iter_mut().for_each(|basic| basic.value = 0.0);
            self.refine_values();
        }
    }

    /// One step of iterative refinement on `Ax − s = 0`.
    pub fn refine_values(&mut self) {
        self.header.iter().zip(&self.basics).for_each(|(&j, basic)| self.value[j as usize] = basic.value);
        let (x, slacks) = self.value.split_at(self.lp.n());
        let residual = slacks.iter().zip(self.lp.cols.combine(x)).map(|(slack, activity)| slack - activity);
        self.factor.solve(residual.enumerate(), Purpose::Dense, &mut self.spare);
        self.spare.iter().for_each(|(position, change)| self.basics[position].value += change);
        self.meter.work += self.lp.variables() + 20 * self.lp.m();
    }
}
