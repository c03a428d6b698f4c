//! The primal simplex method in extended precision, for the models that doubles cannot decide.
//!
//! It is the textbook method, with no tolerance: [`Real`] makes what cancels exactly zero, and every
//! other number counts, however small, unless it is a pivot that round-off in the data accounts for. So it does
//! not care how the model is scaled. It is about a hundred times slower than [`crate::simplex`], and starts from where that one ended.

mod factors;
mod real;

use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::double_double::{DoubleDouble, rounded};
use crate::model::{BasisStatus, Lp, Model, Ray, Solution};
use crate::simplex::ScaledLp;
use factors::Factors;
use real::{OPERATION, Real};

const MOST_UPDATES: usize = 30;
/// An update whose pivot is this many bits below its column's largest entry would cost too many digits.
const UPDATE_BITS: i32 = 20;
/// After this many pivots in a row that do not move, Bland's rule takes over, which cannot cycle.
const STALL: u32 = 100;

pub fn pricing_work(lp: &Lp) -> usize {
    OPERATION * lp.pass_work() / 2
}

/// The work that a solve may do.
#[derive(Clone, Copy)]
struct Budget<'a> {
    checkpoint: &'a Checkpoint,
    deadline: u64,
}

impl Budget<'_> {
    async fn spend(self, work: usize) -> Result<(), Halt> {
        self.checkpoint.pass(work).await?;
        if self.checkpoint.work() > self.deadline { Err(Halt::Numerical) } else { Ok(()) }
    }
}

pub struct ExtendedSimplex<'a> {
    scaled: &'a ScaledLp,
    lp: &'a Lp,
    budget: Budget<'a>,
    /// By variable.
    cost: Vec<Real>,
    lower: Vec<Real>,
    upper: Vec<Real>,
    status: Vec<BasisStatus>,
    value: Vec<Real>,
    factors: Factors,
    /// The factors are those of the statuses, with no update.
    is_fresh: bool,
    pub pivots: u64,
}

/// A nonbasic variable whose move lowers the objective.
#[derive(Clone, Copy)]
struct Entering {
    variable: usize,
    rises: bool,
}

/// The variable that ends a move, at which of its bounds, and after what length.
#[derive(Clone, Copy)]
struct Blocker {
    variable: usize,
    at_upper: bool,
    length: Real,
}

impl<'a> ExtendedSimplex<'a> {
    /// From a status for each variable. It gives up once the checkpoint's work has passed `deadline`.
    pub fn new(scaled: &'a ScaledLp, status: Vec<BasisStatus>, checkpoint: &'a Checkpoint, deadline: u64) -> Self {
        let zeros = vec![Real::ZERO; status.len()];
        ExtendedSimplex {
            scaled,
            lp: &scaled.lp,
            budget: Budget { checkpoint, deadline },
            cost: zeros.clone(),
            lower: zeros.clone(),
            upper: zeros.clone(),
            status,
            value: zeros,
            factors: Factors::default(),
            is_fresh: false,
            pivots: 0,
        }
    }

    pub fn rows(&self) -> usize {
        self.lp.m()
    }

    pub fn statuses(&self) -> &[BasisStatus] {
        &self.status
    }

    /// Any number of them may be basic.
    pub async fn start_from(&mut self, statuses: Vec<BasisStatus>) -> Result<(), Halt> {
        (self.status, self.is_fresh) = (statuses, false);
        self.factorise().await
    }

    /// Sets each variable's cost and bounds, each as a number and a small addition to it. One that is at zero is
    /// taken as free. Returns the values and the reduced costs.
    pub async fn load(&mut self, data: impl Fn(usize) -> [[f64; 2]; 3]) -> Result<[Vec<DoubleDouble>; 2], Halt> {
        for j in 0..self.status.len() {
            [self.cost[j], self.lower[j], self.upper[j]] =
                data(j).map(|[number, addition]| Real::from(number) - Real::from(-addition));
            if self.status[j] == BasisStatus::AtZero {
                (self.lower[j], self.upper[j]) = (f64::NEG_INFINITY.into(), f64::INFINITY.into());
            }
        }
        self.recompute().await?;
        self.budget.spend(8 * self.factors.solve_work() + pricing_work(self.lp)).await?;
        let y = self.factors.solve_transposed(self.cost.clone());
        let duals = (0..self.cost.len()).map(|j| self.reduced_cost(&self.cost, &y, j).narrowed());
        Ok([narrowed(&self.value), duals.collect()])
    }

    /// Moves the bound or the cost of each of these variables so that it violates nothing.
    pub fn absorb(&mut self, variables: impl Iterator<Item = usize>) {
        let y = self.factors.solve_transposed(self.cost.clone());
        for j in variables {
            if self.status[j] == BasisStatus::Basic {
                self.move_bound_to_value(j);
            } else {
                self.cost[j] = self.cost[j] - self.reduced_cost(&self.cost, &y, j);
            }
        }
    }

    pub fn drop_bound(&mut self, j: usize, is_upper: bool) {
        if is_upper { self.upper[j] = f64::INFINITY.into() } else { self.lower[j] = f64::NEG_INFINITY.into() }
    }

    fn move_bound_to_value(&mut self, j: usize) {
        if self.is_below(j) {
            self.lower[j] = self.value[j];
        } else if self.is_above(j) {
            self.upper[j] = self.value[j];
        }
    }

    /// `B⁻¹·rhs` by variable, for a right-hand side by row.
    pub fn solve_rounded(&self, rhs: &[f64]) -> Vec<f64> {
        truncated(&self.factors.solve(rhs.iter().map(|&value| value.into()).collect()))
    }

    /// `B⁻ᵀ·rhs` by row, for a right-hand side by variable.
    pub fn solve_transposed_rounded(&self, rhs: impl Fn(usize) -> f64) -> Vec<f64> {
        truncated(&self.factors.solve_transposed((0..self.status.len()).map(|j| rhs(j).into()).collect()))
    }

    /// The vertex on the caller's model. Each number is computed from that model's own data, and rounded last.
    pub fn unscaled_solution(&self, model: &Model) -> Solution {
        let scaling = &self.scaled.scaling;
        let unscaled = |values: &[Real], factors: &[f64], unit: f64| -> Vec<Real> {
            values.iter().zip(factors).map(|(&value, factor)| value / Real::from(1.0 / (factor * unit))).collect()
        };
        let x = unscaled(&self.value, &scaling.col, 1.0);
        let y = unscaled(&self.factors.solve_transposed(self.cost.clone()), &scaling.row, self.lp.objective_unit);
        let mut activity = vec![Real::ZERO; y.len()];
        for (j, &value) in x.iter().enumerate() {
            model.column(j).for_each(|(i, a)| activity[i] = activity[i].minus_product((-a).into(), value));
        }
        let dual = |j: usize| Real::from(model.cost[j]).minus_products(model.column(j).map(|(i, a)| (a.into(), y[i])));
        let z: Vec<Real> = (0..x.len()).map(dual).collect();
        let terms = model.cost.iter().zip(&x).map(|(&cost, &value)| (Real::from(-cost), value));
        let objective = Real::from(model.offset).minus_products(terms).narrowed().rounded();
        let [x, row_activity, y, z] = [x, activity, y, z].map(|values| rounded(&narrowed(&values)));
        Solution { objective, x, row_activity, y, z }
    }

    /// Minimises the sum of the bound violations while there are any, and then the objective, from a loaded basis.
    /// It takes no pivot within `share` of its uncertain terms. Returns the ray if there is no optimum.
    pub async fn optimise(&mut self, share: f64) -> Result<Option<Ray<DoubleDouble>>, Halt> {
        let mut stalled = 0;
        for _ in 0..1000 + 100 * self.lp.variables() {
            self.budget.spend(3 * self.factors.solve_work() + pricing_work(self.lp)).await?;
            let violations = self.violation_costs();
            let cost = violations.as_ref().unwrap_or(&self.cost);
            let y = self.factors.solve_transposed(cost.clone());
            let mut ray = violations.as_ref().map(|_| Ray::Dual(narrowed(&y)));
            if let Some(entering) = self.choose_entering(cost, &y, stalled > STALL) {
                let mut column = self.solve_column(entering.variable);
                let (blocker, passed) = self.sound_blocker(entering, &column, stalled > STALL, share);
                if let Some(blocker) = blocker {
                    stalled = if blocker.length.is_zero() { stalled + 1 } else { 0 };
                    let is_fit = self.step(entering, blocker, &column);
                    passed.into_iter().for_each(|j| self.move_bound_to_value(j));
                    if !is_fit {
                        self.recompute().await?;
                    }
                    continue;
                }
                column[entering.variable] = (-1.0).into();
                let moves = column[..self.lp.n()].iter().map(|&a| if entering.rises { -a } else { a }.narrowed());
                ray = ray.or(Some(Ray::Primal(moves.collect())));
            }
            if self.is_fresh {
                return Ok(ray);
            }
            self.recompute().await?;
        }
        Err(Halt::Numerical)
    }

    /// Factorises unless the factors are fresh, and repairs the basis if need be.
    async fn factorise(&mut self) -> Result<(), Halt> {
        if !self.is_fresh {
            let mut basic: Vec<bool> = self.status.iter().map(|&status| status == BasisStatus::Basic).collect();
            self.factors = Factors::new(self.lp, &mut basic, self.budget).await?;
            self.is_fresh = true;
            for (status, is_basic) in self.status.iter_mut().zip(basic) {
                if is_basic != (*status == BasisStatus::Basic) {
                    *status = if is_basic { BasisStatus::Basic } else { BasisStatus::AtLower };
                }
            }
        }
        Ok(())
    }

    /// Computes the values, with fresh factors.
    async fn recompute(&mut self) -> Result<(), Halt> {
        self.factorise().await?;
        let basic: Vec<bool> = self.status.iter().map(|&status| status == BasisStatus::Basic).collect();
        for j in 0..basic.len() {
            if basic[j] {
                self.value[j] = Real::ZERO;
            } else {
                self.rest(j, self.status[j] == BasisStatus::AtUpper);
            }
        }
        let residual = |i: usize| {
            self.value[self.lp.n() + i].minus_products(self.lp.rows.line(i).map(|(j, a)| (a.into(), self.value[j])))
        };
        let solved = self.factors.solve((0..self.lp.m()).map(residual).collect());
        (0..basic.len()).filter(|&j| basic[j]).for_each(|j| self.value[j] = solved[j]);
        Ok(())
    }

    fn rest(&mut self, j: usize, at_upper: bool) {
        (self.status[j], self.value[j]) = match (self.lower[j].is_finite(), self.upper[j].is_finite()) {
            (false, false) => (BasisStatus::AtZero, Real::ZERO),
            (true, has_upper) if !(at_upper && has_upper) => (BasisStatus::AtLower, self.lower[j]),
            _ => (BasisStatus::AtUpper, self.upper[j]),
        };
    }

    fn is_below(&self, j: usize) -> bool {
        self.value[j] < self.lower[j] && (self.lower[j] - self.value[j]).is_positive()
    }

    fn is_above(&self, j: usize) -> bool {
        self.value[j] > self.upper[j] && (self.value[j] - self.upper[j]).is_positive()
    }

    /// The gradient of the sum of the violations, if there are any.
    fn violation_costs(&self) -> Option<Vec<Real>> {
        let slope = |j: usize| Real::from(f64::from(i8::from(self.is_above(j)) - i8::from(self.is_below(j))));
        let slopes: Vec<Real> = (0..self.status.len()).map(slope).collect();
        slopes.iter().any(|slope| !slope.is_zero()).then_some(slopes)
    }

    fn reduced_cost(&self, cost: &[Real], y: &[Real], j: usize) -> Real {
        cost[j].minus_products(self.lp.column(j).map(|(i, a)| (a.into(), y[i])))
    }

    /// The largest reduced cost of the wrong sign, or under Bland's rule the first.
    fn choose_entering(&self, cost: &[Real], y: &[Real], bland: bool) -> Option<Entering> {
        let movable =
            (0..cost.len()).filter(|&j| self.status[j] != BasisStatus::Basic && self.lower[j] < self.upper[j]);
        let mut attractive = movable.filter_map(|variable| {
            let dual = self.reduced_cost(cost, y, variable);
            let rises = !dual.is_positive();
            let against = if rises { BasisStatus::AtUpper } else { BasisStatus::AtLower };
            let attracts = !dual.is_zero() && self.status[variable] != against;
            attracts.then(|| (dual.truncated().abs(), Entering { variable, rises }))
        });
        let chosen = if bland { attractive.next() } else { attractive.max_by(|a, b| a.0.total_cmp(&b.0)) };
        chosen.map(|(_, entering)| entering)
    }

    fn solve_column(&self, variable: usize) -> Vec<Real> {
        let mut column = vec![Real::ZERO; self.lp.m()];
        self.lp.column(variable).for_each(|(i, a)| column[i] = a.into());
        self.factors.solve(column)
    }

    /// The first blocker whose pivot is more than `share` of its uncertain terms, and the variables before it.
    fn sound_blocker(
        &self,
        entering: Entering,
        column: &[Real],
        bland: bool,
        share: f64,
    ) -> (Option<Blocker>, Vec<usize>) {
        let (mut pivots, mut moves, mut passed) = (column.to_vec(), truncated(column), Vec::new());
        moves[entering.variable] = 1.0;
        let is_round_off = |blocker: &Blocker| {
            let multipliers = self.solve_transposed_rounded(|j| f64::from(j == blocker.variable));
            let uncertainty = self.scaled.pivot_uncertainty(&multipliers, moves.iter().copied().enumerate());
            moves[blocker.variable].abs() < share * uncertainty
        };
        loop {
            match self.ratio_test(entering, &pivots, bland) {
                Some(blocker) if share > 0.0 && is_round_off(&blocker) => {
                    pivots[blocker.variable] = Real::ZERO;
                    passed.push(blocker.variable);
                }
                blocker => return (blocker, passed),
            }
        }
    }

    /// The first bound that the move meets. A violated one counts only from its wrong side. A tie goes
    /// to the largest pivot, or under Bland's rule to the first.
    fn ratio_test(&self, entering: Entering, column: &[Real], bland: bool) -> Option<Blocker> {
        let range = self.upper[entering.variable] - self.lower[entering.variable];
        let own = Blocker { variable: entering.variable, at_upper: entering.rises, length: range };
        let mut first = range.is_finite().then_some(own);
        for (variable, &alpha) in column.iter().enumerate().filter(|(_, alpha)| !alpha.is_zero()) {
            let rate = if entering.rises { -alpha } else { alpha };
            let (below, above) = (self.is_below(variable), self.is_above(variable));
            let at_upper = above || (rate.is_positive() && !below);
            let bound = if at_upper { self.upper[variable] } else { self.lower[variable] };
            if !bound.is_finite() || if rate.is_positive() { above } else { below } {
                continue;
            }
            let length = (bound - self.value[variable]) / rate;
            let is_better = |other: Blocker| match other.length - length {
                lead if lead.is_zero() => !bland && alpha.exponent() > column[other.variable].exponent(),
                lead => lead.is_positive(),
            };
            if first.is_none_or(is_better) {
                first = Some(Blocker { variable, at_upper, length });
            }
        }
        first
    }

    /// Makes the move. Returns whether the factors are fit for another.
    fn step(&mut self, entering: Entering, blocker: Blocker, column: &[Real]) -> bool {
        let step = if entering.rises { blocker.length } else { -blocker.length };
        self.value.iter_mut().zip(column).for_each(|(value, &alpha)| *value = value.minus_product(alpha, step));
        self.value[entering.variable] = self.value[entering.variable] - -step;
        self.status[entering.variable] = BasisStatus::Basic;
        self.rest(blocker.variable, blocker.at_upper);
        self.pivots += 1;
        if blocker.variable == entering.variable {
            return true;
        }
        self.is_fresh = false;
        self.factors.update(entering.variable, blocker.variable, column);
        let least = column[blocker.variable].exponent() + UPDATE_BITS;
        self.factors.updates() < MOST_UPDATES && column.iter().all(|alpha| alpha.exponent() <= least)
    }
}

fn truncated(values: &[Real]) -> Vec<f64> {
    values.iter().map(|value| value.truncated()).collect()
}

fn narrowed(values: &[Real]) -> Vec<DoubleDouble> {
    values.iter().map(|value| value.narrowed()).collect()
}
