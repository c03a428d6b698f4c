//! The primal simplex method in extended precision, for the models that doubles cannot decide.
//!
//! It is the textbook method, with no tolerance: [`Real`] makes what cancels exactly zero, and every
//! other number counts, however small. So it does not care how the model is scaled. It is about a
//! hundred times slower than [`crate::simplex`], and starts from where that one ended.

mod factors;
mod real;

use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::double_double::{DoubleDouble, rounded};
use crate::linalg::scaling::Scaling;
use crate::model::{BasisStatus, Lp, Model, Solution};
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

/// Why a solve ended without a finding.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    Halt(Halt),
    OverBudget,
}

/// The work that a solve may do.
pub struct Budget<'a> {
    checkpoint: &'a Checkpoint,
    until: u64,
}

impl<'a> Budget<'a> {
    pub fn new(checkpoint: &'a Checkpoint, work: u64) -> Budget<'a> {
        Budget { checkpoint, until: checkpoint.work().saturating_add(work) }
    }

    async fn spend(&self, work: usize) -> Result<(), Stop> {
        self.checkpoint.pass(work).await.map_err(Stop::Halt)?;
        if self.checkpoint.work() > self.until { Err(Stop::OverBudget) } else { Ok(()) }
    }

    fn hold(&self, bytes: usize) -> Result<(), Stop> {
        self.checkpoint.hold(bytes).map_err(Stop::Halt)
    }
}

/// What the model turned out to be, not yet checked.
pub enum Finding {
    Optimal,
    Infeasible { dual_ray: Vec<DoubleDouble> },
    Unbounded { primal_ray: Vec<DoubleDouble>, entering: usize },
}

pub struct ExtendedSimplex<'a> {
    lp: &'a Lp,
    /// By variable.
    cost: Vec<Real>,
    lower: Vec<Real>,
    upper: Vec<Real>,
    status: Vec<BasisStatus>,
    value: Vec<Real>,
    factors: Factors,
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
    /// From a status for each variable. Any number of them may be basic.
    pub fn new(lp: &'a Lp, status: Vec<BasisStatus>) -> ExtendedSimplex<'a> {
        let zeros = vec![Real::ZERO; lp.variables()];
        let (cost, lower, upper) = (zeros.clone(), zeros.clone(), zeros.clone());
        ExtendedSimplex { lp, cost, lower, upper, status, value: zeros, factors: Factors::default(), pivots: 0 }
    }

    /// The variables that `costs` leaves out cost nothing.
    pub fn set_costs(&mut self, costs: &[f64]) {
        self.cost.fill(Real::ZERO);
        self.cost.iter_mut().zip(costs).for_each(|(own, &cost)| *own = cost.into());
    }

    /// Sets each variable's bounds, each as a number and a small addition to it.
    pub fn set_bounds(&mut self, bounds: impl Fn(usize) -> ([f64; 2], [f64; 2])) {
        let total = |[number, addition]: [f64; 2]| Real::from(number) - Real::from(-addition);
        for j in 0..self.status.len() {
            let (lower, upper) = bounds(j);
            self.lower[j] = total(lower);
            self.upper[j] = total(upper);
        }
    }

    /// Changes the cost of `shifted`, which moves with `entering`, so that their move gains exactly nothing.
    pub fn level(&mut self, entering: usize, shifted: usize) {
        let mut column = self.solve_column(entering);
        column[entering] = (-1.0).into();
        let dual = Real::ZERO.minus_products(self.cost.iter().copied().zip(column.iter().copied()));
        self.cost[shifted] = self.cost[shifted] - -dual / column[shifted];
    }

    pub fn statuses(&self) -> &[BasisStatus] {
        &self.status
    }

    /// The vertex on the caller's model, which `scaling` and `cost_unit` turned into this one. Each
    /// number is computed from that model's own data, and rounded last.
    pub fn solution(&self, model: &Model, scaling: &Scaling, cost_unit: f64) -> Solution {
        let unscaled = |values: &[Real], factors: &[f64], unit: f64| -> Vec<Real> {
            values.iter().zip(factors).map(|(&value, factor)| value / Real::from(1.0 / (factor * unit))).collect()
        };
        let x = unscaled(&self.value, &scaling.col, 1.0);
        let y =
            unscaled(&self.factors.solve_transposed(self.cost.clone()), &scaling.row, model.sense.sign() * cost_unit);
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

    /// Minimises the sum of the bound violations while there are any, and then the objective.
    pub async fn optimise(&mut self, budget: &Budget<'_>) -> Result<Finding, Stop> {
        let (mut stalled, mut fit) = (0, false);
        for _ in 0..1000 + 100 * self.lp.variables() {
            if !fit {
                self.refactorise(budget).await?;
            }
            budget.spend(2 * self.factors.solve_work() + pricing_work(self.lp)).await?;
            let violations = self.violation_costs();
            let cost = violations.as_ref().unwrap_or(&self.cost);
            let y = self.factors.solve_transposed(cost.clone());
            let finding = if let Some(entering) = self.choose_entering(cost, &y, stalled > STALL) {
                let mut column = self.solve_column(entering.variable);
                if let Some(blocker) = self.ratio_test(entering, &column, stalled > STALL) {
                    stalled = if blocker.length.is_zero() { stalled + 1 } else { 0 };
                    fit = self.step(entering, blocker, &column);
                    continue;
                }
                column[entering.variable] = (-1.0).into();
                let ray = column[..self.lp.n()].iter().map(|&a| if entering.rises { -a } else { a }.narrowed());
                Finding::Unbounded { primal_ray: ray.collect(), entering: entering.variable }
            } else if violations.is_some() {
                Finding::Infeasible { dual_ray: narrowed(&y) }
            } else {
                Finding::Optimal
            };
            if self.factors.updates() == 0 {
                return Ok(finding);
            }
            fit = false;
        }
        Err(Stop::Halt(Halt::Numerical))
    }

    /// Factorises, repairs the basis if need be, and computes the values afresh.
    async fn refactorise(&mut self, budget: &Budget<'_>) -> Result<(), Stop> {
        let mut basic: Vec<bool> = self.status.iter().map(|&status| status == BasisStatus::Basic).collect();
        self.factors = Factors::new(self.lp, &mut basic, budget).await?;
        for j in 0..basic.len() {
            if basic[j] {
                (self.status[j], self.value[j]) = (BasisStatus::Basic, Real::ZERO);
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

    /// The largest reduced cost of the wrong sign, or under Bland's rule the first.
    fn choose_entering(&self, cost: &[Real], y: &[Real], bland: bool) -> Option<Entering> {
        let movable =
            (0..cost.len()).filter(|&j| self.status[j] != BasisStatus::Basic && self.lower[j] < self.upper[j]);
        let mut attractive = movable.filter_map(|variable| {
            let dual = cost[variable].minus_products(self.lp.column(variable).map(|(i, a)| (a.into(), y[i])));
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
        self.factors.update(entering.variable, blocker.variable, column);
        let least = column[blocker.variable].exponent() + UPDATE_BITS;
        self.factors.updates() < MOST_UPDATES && column.iter().all(|alpha| alpha.exponent() <= least)
    }
}

fn narrowed(values: &[Real]) -> Vec<DoubleDouble> {
    values.iter().map(|value| value.narrowed()).collect()
}
