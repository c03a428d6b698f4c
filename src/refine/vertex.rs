//! A basis's vertex and rays in double-double: residuals in that precision, solved with the factors
//! in doubles, until the corrections vanish.

use super::arithmetic::Arithmetic;
use super::relaxed::Relaxed;
use super::sensitivity;
use crate::basis::{BasisSolver, FactoredBasis};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::dense::{dot, greater, largest, lesser};
use crate::linalg::double_double::{DoubleDouble, largest_of, rounded, widened};
use crate::linalg::scan;
use crate::model::BasisStatus;
use crate::simplex::{Prices, uncertain_size};
use std::sync::Arc;

/// Relative to the largest value: a correction that ends the refinement, the largest at which it may
/// stall, and the accuracy that is never passed.
const CONVERGED: f64 = 1e-25;
const STALLED: f64 = 1e-21;
const RESOLUTION: f64 = 1e-29;
const STEADY: f64 = 1e-9;
/// Corrections that shrink by less than this show factors too poor to trust.
const CONTRACTION: f64 = 0.02;
/// A sum over a ray in doubles that is below this share of its largest entry is taken for zero.
const CANCELLED: f64 = 1e-9;
/// A change of the objective by this share of itself, or of a usual cost, shows.
const NOTICEABLE: f64 = 1e-7;

pub struct Vertex {
    /// By variable.
    pub statuses: Vec<BasisStatus>,
    pub values: Vec<DoubleDouble>,
    pub duals: Vec<DoubleDouble>,
    /// The least change that shows in the objective.
    pub noticeable_change: f64,
    value_error: Error,
    dual_error: Error,
    columns: usize,
}

/// The likely error of any number of a refinement, and the last correction of each, by variable or by row.
#[derive(Default)]
struct Error {
    general: f64,
    last_changes: Vec<f64>,
}

impl Vertex {
    /// Nothing if a refinement does not converge. With `prices`, the refinements start from those and from the
    /// basis's values, which must be for the model's own costs and bounds.
    pub async fn of(
        basis: &mut FactoredBasis<'_>,
        prices: Option<&Prices>,
        relaxed: &Relaxed<'_>,
    ) -> Result<Option<Vertex>, Halt> {
        basis.pass().await?;
        let (basis, lp, statuses) = (&*basis, basis.lp(), &basis.statuses());
        let primal = |own: Arc<Checkpoint>| async move {
            let mut values = relaxed.resting_values(statuses);
            if prices.is_some() {
                basis.header().zip(basis.basics()).for_each(|(j, basic)| values[j] = basic.value.into());
            }
            Ok(refine_values(basis, &mut values, &own).await?.map(|error| (values, error)))
        };
        let dual = |own: Arc<Checkpoint>| async move {
            let (start, mut duals) = (prices.map(|prices| &prices.duals()[lp.n()..]), relaxed.costs());
            let Some((y, error)) = refine_duals(basis, start, |j| duals[j], &own).await? else { return Ok(None) };
            lp.rows.add_precise_lines(-1.0, &y, &mut duals);
            duals[lp.n()..].copy_from_slice(&y);
            own.pass(2 * lp.pass_work()).await?;
            Ok(Some((duals, error)))
        };
        let (primal, dual) = basis.meter.checkpoint.join(primal, dual).await?;
        let Some(((values, value_error), (duals, dual_error))) = primal.zip(dual) else { return Ok(None) };
        Ok(Some(Vertex { value_error, dual_error, ..Vertex::exact(statuses.clone(), values, duals, relaxed) }))
    }

    /// From numbers that are right in all their digits.
    pub fn exact(
        statuses: Vec<BasisStatus>,
        values: Vec<DoubleDouble>,
        duals: Vec<DoubleDouble>,
        relaxed: &Relaxed,
    ) -> Vertex {
        let (lp, columns) = (&relaxed.scaled.lp, relaxed.scaled.lp.n());
        let objective = if relaxed.ignores_costs { 0.0 } else { dot(&lp.cost, &rounded(&values[..columns])) };
        let noticeable_change = NOTICEABLE * (objective.abs() + lp.cost_unit().max(1.0).recip());
        let (value_error, dual_error) = Default::default();
        Vertex { statuses, values, duals, noticeable_change, value_error, dual_error, columns }
    }

    /// The columns' values.
    pub fn x(&self) -> &[DoubleDouble] {
        &self.values[..self.columns]
    }

    /// The rows' duals.
    pub fn precise_y(&self) -> &[DoubleDouble] {
        &self.duals[self.columns..]
    }

    pub fn y(&self) -> Vec<f64> {
        rounded(self.precise_y())
    }

    pub fn error_in_value(&self, j: usize) -> f64 {
        self.value_error.general + RESOLUTION * self.values[j].rounded().abs()
    }

    pub fn error_in_dual(&self, relaxed: &Relaxed, j: usize) -> f64 {
        self.dual_error.general * relaxed.scaled.lp.column(j).map(|(_, a)| a.abs()).sum::<f64>()
    }

    /// Whether the last correction left a violation of this size all but unchanged, as it seldom does round-off.
    pub fn is_steady(&self, relaxed: &Relaxed, j: usize, size: f64) -> bool {
        let change = |error: &Error, at: usize| error.last_changes.get(at).map_or(0.0, |change| change.abs());
        let in_dual = || relaxed.scaled.lp.column(j).map(|(i, a)| a.abs() * change(&self.dual_error, i)).sum();
        size * STEADY > if self.statuses[j] == BasisStatus::Basic { change(&self.value_error, j) } else { in_dual() }
    }

    /// The variables that may violate a bound, or the sign that their status asks of their dual.
    pub fn suspects(&self, relaxed: &Relaxed) -> Vec<usize> {
        let (lp, has_own_bounds) = (&relaxed.scaled.lp, relaxed.has_own_bounds());
        let numbers = self.values.iter().zip(&self.duals).zip(lp.lower.iter().zip(&lp.upper));
        scan::places(self.statuses.iter().zip(numbers), |(&status, ((value, dual), (&lower, &upper)))| {
            let is_outside = (value.above(lower) < 0.0) | (value.above(upper) > 0.0);
            let may_rise = (status != BasisStatus::AtUpper) & (dual.rounded() < 0.0);
            let may_fall = (status != BasisStatus::AtLower) & (dual.rounded() > 0.0);
            let is_fixed = (lower == upper) & has_own_bounds & (status != BasisStatus::AtZero);
            let is_basic = status == BasisStatus::Basic;
            (is_basic & is_outside) | (!is_basic & !is_fixed & (may_rise | may_fall))
        })
    }

    /// The spread of each basic variable's distance to its nearer bound.
    pub fn value_spreads(&self, basis: &mut impl Arithmetic, relaxed: &Relaxed) -> Vec<f64> {
        let (scaled, is_basic) = (relaxed.scaled, |j: usize| self.statuses[j] == BasisStatus::Basic);
        let uncertain_bound = |j: usize| {
            let bound = if self.least_slack(relaxed, j).1 { scaled.lp.upper[j] } else { scaled.lp.lower[j] };
            if bound.is_finite() { uncertain_size(bound, scaled.unit(j)) } else { 0.0 }
        };
        let resting = |j: usize| if is_basic(j) { 0.0 } else { uncertain_bound(j) };
        let mut spreads = sensitivity::of_values(basis, scaled, &rounded(&self.values), resting);
        (0..spreads.len()).filter(|&j| is_basic(j)).for_each(|j| spreads[j] += uncertain_bound(j));
        spreads
    }

    /// The distance to a variable's nearer bound, negative beyond it, and whether that is the upper one.
    #[inline]
    pub fn least_slack(&self, relaxed: &Relaxed, j: usize) -> (f64, bool) {
        let (above_lower, below_upper) = self.slacks(relaxed, j);
        (lesser(above_lower, below_upper), below_upper < above_lower)
    }

    /// How far a variable is above its lower bound and below its upper one.
    #[inline]
    pub fn slacks(&self, relaxed: &Relaxed, j: usize) -> (f64, f64) {
        let above = |[bound, addition]: [f64; 2]| self.values[j].above(bound) - addition;
        (above(relaxed.lower(j)), -above(relaxed.upper(j)))
    }
}

/// Follows the corrections of one refinement.
struct Convergence {
    last: f64,
}

enum Progress {
    Continuing,
    /// With the likely error.
    Converged(f64),
    Diverged,
}

impl Convergence {
    fn new() -> Convergence {
        Convergence { last: f64::INFINITY }
    }

    fn observe(&mut self, correction: &[f64], values: &[DoubleDouble]) -> Progress {
        let (size, scale) = (largest(correction), largest_of(values));
        let shrinks = size < CONTRACTION * std::mem::replace(&mut self.last, size);
        if !scale.is_finite() || correction.iter().filter(|change| change.is_nan()).count() > 0 {
            Progress::Diverged
        } else if size <= CONVERGED * scale || (!shrinks && size <= STALLED * scale) {
            Progress::Converged(greater(RESOLUTION * scale, 4.0 * size))
        } else if shrinks {
            Progress::Continuing
        } else {
            Progress::Diverged
        }
    }
}

/// Solves `Ax − s = 0` for the basic variables. Returns their likely error, if that converges.
async fn refine_values(
    basis: &FactoredBasis<'_>,
    values: &mut [DoubleDouble],
    checkpoint: &Checkpoint,
) -> Result<Option<Error>, Halt> {
    let (lp, mut solver, mut convergence) = (basis.lp(), BasisSolver::new(basis), Convergence::new());
    loop {
        let (x, slacks) = values.split_at(lp.n());
        let activity = lp.cols.precise_combine(x);
        let residual = activity.into_iter().zip(slacks).map(|(sum, &slack)| -sum.plus_product(-1.0, slack).rounded());
        let correction = solver.solve(residual);
        basis.header().zip(correction).for_each(|(j, &change)| values[j] = values[j].plus(change));
        match convergence.observe(correction, values) {
            Progress::Continuing => checkpoint.pass(lp.pass_work() + solver.take_work()).await?,
            Progress::Converged(general) => {
                let mut last_changes = vec![0.0; values.len()];
                basis.header().zip(correction).for_each(|(j, &change)| last_changes[j] = change);
                checkpoint.pass(lp.pass_work() + solver.take_work()).await?;
                return Ok(Some(Error { general, last_changes }));
            }
            Progress::Diverged => return Ok(None),
        }
    }
}

/// Solves `B'y = c` for the basic variables' costs. Returns `y` and its likely error, if that converges.
async fn refine_duals(
    basis: &FactoredBasis<'_>,
    start: Option<&[f64]>,
    cost: impl Fn(usize) -> DoubleDouble,
    checkpoint: &Checkpoint,
) -> Result<Option<(Vec<DoubleDouble>, Error)>, Halt> {
    let (lp, mut solver, mut convergence) = (basis.lp(), BasisSolver::new(basis), Convergence::new());
    let mut y = start.map_or_else(|| vec![DoubleDouble::default(); lp.m()], widened);
    // A basic slack's dual is known, and its residual stays zero.
    let (columns, slacks): (Vec<usize>, Vec<usize>) = basis.header().partition(|&j| j < lp.n());
    let settle_slacks = |y: &mut [DoubleDouble]| slacks.iter().for_each(|&j| y[j - lp.n()] = cost(j).scaled(-1.0));
    let mut residual = vec![0.0; lp.variables()];
    settle_slacks(&mut y);
    loop {
        let mut sums: Vec<DoubleDouble> = columns.iter().map(|&j| cost(j)).collect();
        lp.cols.subtract_precise_dots(&y, columns.iter().copied().zip(&mut sums));
        columns.iter().zip(sums).for_each(|(&j, sum)| residual[j] = sum.rounded());
        let correction = solver.solve_transposed(basis.header().map(|j| residual[j])).to_vec();
        y.iter_mut().zip(&correction).for_each(|(y, &change)| *y = y.plus(change));
        settle_slacks(&mut y);
        checkpoint.pass(lp.pass_work() + solver.take_work()).await?;
        match convergence.observe(&correction, &y) {
            Progress::Continuing => {}
            Progress::Converged(general) => return Ok(Some((y, Error { general, last_changes: correction }))),
            Progress::Diverged => return Ok(None),
        }
    }
}

/// A sum over a ray whose largest entry is `most`, where the ray was defined by sums of 0 or ±1.
fn unless_cancelled(sum: f64, most: f64) -> f64 {
    if sum.abs() > (CANCELLED * most).min(0.5) { sum } else { 0.0 }
}

/// The multipliers that price the basic variables as `ray` was meant to.
pub async fn refined_dual_ray(basis: &FactoredBasis<'_>, ray: &[f64]) -> Result<Option<Vec<DoubleDouble>>, Halt> {
    let (lp, most) = (basis.lp(), largest(ray));
    let price =
        |j: usize| j.checked_sub(lp.n()).map_or_else(|| unless_cancelled(lp.cols.dot(j, ray), most), |i| -ray[i]);
    Ok(refine_duals(basis, None, |j| price(j).into(), basis.meter.checkpoint).await?.map(|(y, _)| y))
}

/// The columns' moves that go with those which `ray` gives to the nonbasic variables.
pub async fn refined_primal_ray(basis: &FactoredBasis<'_>, ray: &[f64]) -> Result<Option<Vec<DoubleDouble>>, Halt> {
    let (lp, most) = (basis.lp(), largest(ray));
    let activity = lp.cols.combine(ray).into_iter();
    let slacks = activity.map(|sum| unless_cancelled(sum, most));
    let mut moves: Vec<DoubleDouble> = ray.iter().copied().chain(slacks).map(DoubleDouble::from).collect();
    basis.header().for_each(|j| moves[j] = DoubleDouble::default());
    let converged = refine_values(basis, &mut moves, basis.meter.checkpoint).await?;
    moves.truncate(lp.n());
    Ok(converged.map(|_| moves))
}

/// The basis's point, if it can be refined.
pub async fn precise_values(basis: &FactoredBasis<'_>) -> Result<Option<Vec<DoubleDouble>>, Halt> {
    let mut values: Vec<DoubleDouble> = (0..basis.lp().variables()).map(|j| basis.value(j).into()).collect();
    Ok(refine_values(basis, &mut values, basis.meter.checkpoint).await?.map(|_| values))
}
