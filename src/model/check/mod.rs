//! The checks on the caller's own model that come before any claim. Each names the first fault.
//!
//! Only the round-off in [uncertain](super::digits) terms is allowed on top of a tolerance, so the sums must
//! come from [`super::PreciseSolution::precise`]. Every comparison is written so that NaN fails it.

mod ray;

pub use ray::{EXACT, Proof, dual_ray, infeasibility, primal_ray, unboundedness};

use super::digits::{LAST_DIGITS, ROUND_OFF, uncertain};
use super::{Axis, Basis, BasisStatus, Model, Solution};
use crate::linalg::DoubleDouble;
use crate::linalg::scan::all_hold;
use BasisStatus::{AtLower, AtUpper, Basic};

/// Lets a number that uses up its whole allowance be rounded to a double.
const LAST_DIGIT: f64 = 2.0 * f64::EPSILON;

/// Absolute limits on a basis's bound violations and on its duals of the wrong sign.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tolerances {
    pub primal: f64,
    pub dual: f64,
}

/// How far a bound or a cost may be missed.
pub fn allowance(tolerance: f64, datum: f64) -> f64 {
    tolerance + ROUND_OFF * datum.abs()
}

fn is_allowed(miss: f64, tolerance: f64, datum: f64) -> bool {
    miss <= allowance(tolerance, datum) + LAST_DIGIT * (datum.abs() + tolerance)
}

pub type Check = Result<(), String>;

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Check {
    if holds { Ok(()) } else { Err(fault()) }
}

pub fn describe(model: &Model, variable: usize) -> String {
    variable.checked_sub(model.num_cols()).map_or_else(|| format!("column {variable}"), |row| format!("row {row}"))
}

/// The columns, or the rows, of a solution. A check is much of a re-solve, so a stricter one without branches goes
/// first, and nearly always passes.
struct Lines<'a> {
    kind: &'static str,
    axis: &'a Axis,
    statuses: &'a [BasisStatus],
    values: &'a [f64],
    duals: &'a [f64],
    /// Empty for the rows.
    costs: &'a [f64],
}

impl<'a> Lines<'a> {
    fn of(model: &'a Model, solution: &'a Solution, basis: &'a Basis) -> [Lines<'a>; 2] {
        let Solution { x, row_activity, y, z, .. } = solution;
        [
            Lines { kind: "column", axis: &model.cols, statuses: &basis.cols, values: x, duals: z, costs: &model.cost },
            Lines { kind: "row", axis: &model.rows, statuses: &basis.rows, values: row_activity, duals: y, costs: &[] },
        ]
    }

    /// `round_off` gives what each line is allowed on top of the tolerance, if anything.
    fn check_values(&self, tolerance: f64, round_off: impl FnOnce() -> Vec<f64>) -> Check {
        let Lines { kind, axis, .. } = self;
        let lines = self.values.iter().zip(self.statuses).zip(axis.lower.iter().zip(&axis.upper));
        let is_plainly_right = |((&value, &status), (&lower, &upper)): ((&f64, &BasisStatus), (&f64, &f64))| {
            let is_near = |rest: f64| (value - rest).abs() <= tolerance;
            let rests =
                ((status == AtLower) & is_near(lower)) | ((status == AtUpper) & is_near(upper)) | (status == Basic);
            (lower - value <= tolerance) & (value - upper <= tolerance) & value.is_finite() & rests
        };
        if all_hold(lines.clone(), is_plainly_right) {
            return Ok(());
        }
        let round_off = round_off();
        for (j, ((&value, &status), (&lower, &upper))) in lines.enumerate() {
            let tolerance = tolerance + round_off.get(j).unwrap_or(&0.0);
            let rest = [lower, value, upper, 0.0][status as usize];
            let within = is_allowed(lower - value, tolerance, lower) && is_allowed(value - upper, tolerance, upper);
            ensure(value.is_finite() && within, || format!("{kind} {j} is {value:e}, outside [{lower:e}, {upper:e}]"))?;
            let rests = rest.is_finite() && is_allowed((value - rest).abs(), tolerance, rest);
            ensure(rests, || format!("{kind} {j} is {value:e}, not {rest:e}"))?;
        }
        Ok(())
    }

    fn check_duals(&self, sign: f64, tolerance: f64, round_off: impl Fn(usize) -> f64) -> Check {
        let lines = self.duals.iter().zip(self.statuses).zip(self.axis.lower.iter().zip(&self.axis.upper));
        let is_plainly_right = |((&dual, &status), (lower, upper)): ((&f64, &BasisStatus), (&f64, &f64))| {
            let may_rise = (status != AtUpper) & (sign * dual < -tolerance);
            let may_fall = (status != AtLower) & (sign * dual > tolerance);
            let is_fixed = (lower >= upper) & ((status == AtLower) | (status == AtUpper));
            dual.is_finite() & (is_fixed | !(may_rise | may_fall))
        };
        if all_hold(lines, is_plainly_right) {
            return Ok(());
        }
        for (j, (dual, &status)) in self.duals.iter().map(|dual| sign * dual).zip(self.statuses).enumerate() {
            let may_move = f64::from(self.axis.lower[j] < self.axis.upper[j]);
            let wrong = [-dual * may_move, dual.abs(), dual * may_move, dual.abs()][status as usize];
            if !(dual.is_finite()
                && is_allowed(wrong, tolerance + round_off(j), self.costs.get(j).copied().unwrap_or(0.0)))
            {
                return Err(format!("{} {j} has the dual {dual:e}", self.kind));
            }
        }
        Ok(())
    }
}

/// The point is within its bounds, and the nonbasic variables of `basis` are where it says.
pub fn point(model: &Model, solution: &Solution, basis: &Basis, tolerance: f64) -> Check {
    Lines::of(model, solution, basis).iter().try_for_each(|lines| lines.check_values(tolerance, Vec::new))
}

/// The point is within its bounds.
pub fn feasible(model: &Model, solution: &Solution, tolerance: f64) -> Check {
    let anywhere = Basis { cols: vec![Basic; model.num_cols()], rows: vec![Basic; model.num_rows()] };
    point(model, solution, &anywhere, tolerance)
}

/// As [`point`], beyond the round-off in each row's terms. That is twice what a refinement concedes, as the terms move.
pub fn primal(model: &Model, solution: &Solution, basis: &Basis, tolerance: f64) -> Check {
    let [cols, rows] = Lines::of(model, solution, basis);
    cols.check_values(tolerance, Vec::new)?;
    rows.check_values(tolerance, || {
        let mut round_off = vec![0.0; model.num_rows()];
        for (j, x) in solution.x.iter().enumerate() {
            model.column(j).for_each(|(i, a)| round_off[i] += 2.0 * ROUND_OFF * uncertain(a) * x.abs());
        }
        round_off
    })
}

/// The basis has the right size, and the solution is its primal and dual feasible point. That the
/// basis is nonsingular is for its factorisation to show.
pub fn optimal(model: &Model, solution: &Solution, basis: &Basis, tolerances: Tolerances) -> Check {
    let basic = basis.all().filter(|&status| status == BasisStatus::Basic).count();
    ensure(basic == model.num_rows(), || format!("{basic} variables are basic for {} rows", model.num_rows()))?;
    ensure(solution.objective.is_finite(), || "the objective overflows".into())?;
    primal(model, solution, basis, tolerances.primal)?;
    let ([cols, rows], sign) = (Lines::of(model, solution, basis), model.sense.sign());
    let terms = |j: usize| model.column(j).map(|(i, a)| uncertain(a) * solution.y[i].abs()).sum::<f64>();
    cols.check_duals(sign, tolerances.dual, |j| 2.0 * LAST_DIGITS * (uncertain(model.cost[j]) + terms(j)))?;
    rows.check_duals(sign, tolerances.dual, |_| 0.0)
}

/// The objective that no feasible point can beat, by these duals. One that selects an infinite bound must be
/// within the tolerance, and is then taken for zero.
pub fn objective_bound(model: &Model, solution: &Solution, tolerance: f64) -> Result<f64, String> {
    let mut bound = DoubleDouble::from(model.offset);
    let (mut terms, duals) = (0.0, solution.z.iter().chain(&solution.y));
    for (j, (&dual, (lower, upper))) in duals.zip(model.all_bounds()).enumerate() {
        let selected = if model.sense.sign() * dual > 0.0 { lower } else { upper };
        if selected.is_finite() {
            bound = bound.plus_product(dual, selected.into());
            terms += (dual * selected).abs();
        } else {
            let cost = model.cost.get(j).copied().unwrap_or(0.0);
            ensure(is_allowed(dual.abs(), tolerance, cost), || {
                format!("{} has the dual {dual:e}", describe(model, j))
            })?;
        }
    }
    // Each dual was rounded once.
    Ok(bound.rounded() - model.sense.sign() * LAST_DIGIT * terms)
}

/// The first variable whose bounds cross even when each is widened by the tolerance.
pub fn crossed_bounds(model: &Model, tolerance: f64) -> Option<usize> {
    let crosses =
        |(lower, upper): (f64, f64)| lower - upper > allowance(tolerance, lower) + allowance(tolerance, upper);
    let in_axis = |Axis { lower, upper, .. }: &Axis| {
        lower.iter().zip(upper).position(|(&lower, &upper)| lower > upper && crosses((lower, upper)))
    };
    in_axis(&model.cols).or_else(|| Some(model.num_cols() + in_axis(&model.rows)?))
}
