//! A point of the caller's model, and how far it is from optimal.

use super::outliers::LEAST_OUTLIER;
use super::{Axis, Lp, Model, Point};
use crate::checkpoint::Checkpoint;
use crate::linalg::dense::{dot, greater, lesser, norm};
use crate::linalg::double_double::{DoubleDouble, precise_dot, rounded, widened};
use crate::linalg::scan;
use serde::Serialize;
use std::hint::select_unpredictable;

/// Primal and dual values, with `z = c − A'y` for either sense.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// `c'x + offset`
    pub objective: f64,
    /// The columns' values.
    pub x: Vec<f64>,
    /// `Ax`
    pub row_activity: Vec<f64>,
    /// The rows' duals.
    pub y: Vec<f64>,
    /// The columns' reduced costs.
    pub z: Vec<f64>,
}

impl Solution {
    /// From a point of the model's [`Lp`], with compensated sums.
    pub(crate) fn of(model: &Model, Point { x, y }: Point) -> Solution {
        PreciseSolution::of(model, &widened(&x), &widened(&y), &Checkpoint::default()).rounded
    }

    /// The point within the columns' bounds that is nearest to zero, with duals of zero.
    pub(crate) fn nearest_zero(model: &Model) -> Solution {
        let Point { x, y } = Point::default().fitted_to(model);
        let (objective, row_activity) = (model.offset + dot(&model.cost, &x), model.matrix.combine(&x));
        Solution { objective, x, row_activity, y, z: model.cost.clone() }
    }

    /// The point of the model's [`Lp`] that it stands for.
    pub(crate) fn point(&self, model: &Model) -> Point {
        Point { x: self.x.clone(), y: self.y.iter().map(|y| y * model.sense.sign()).collect() }
    }

    pub(crate) fn residuals(&self, model: &Model) -> Residuals {
        self.relative_to(model, &rhs_sizes(&model.rows.lower, &model.rows.upper), &model.cost)
    }

    /// The largest of the residuals, where no bound and no cost counts for more than the terms that meet it. So one that
    /// is huge and idle excuses no error.
    pub(crate) fn error(&self, model: &Model) -> f64 {
        let mut rhs = rhs_sizes(&model.rows.lower, &model.rows.upper);
        rhs.iter_mut().zip(&self.row_activity).for_each(|(size, activity)| *size = lesser(*size, activity.abs()));
        let costs: Vec<f64> =
            model.cost.iter().zip(&self.z).map(|(cost, z)| lesser(cost.abs(), (cost - z).abs())).collect();
        self.relative_to(model, &rhs, &costs).max()
    }

    fn relative_to(&self, model: &Model, rhs: &[f64], costs: &[f64]) -> Residuals {
        let sign = model.sense.sign();
        let of_cols = ErrorSums::without_costs(&self.x, &self.z, &model.cols, sign);
        let of_rows = ErrorSums::without_costs(&self.row_activity, &self.y, &model.rows, sign);
        let sums = ErrorSums { primal_objective: sign * dot(&model.cost, &self.x), ..of_cols.merge(of_rows) };
        ResidualNorms { rhs_norm: norm(rhs), cost_norm: norm(costs), offset: sign * model.offset }.residuals(sums)
    }
}

/// The solution at a precise point, and at that point once it is doubles.
pub struct PreciseSolution {
    /// Each number is computed from the precise point, and rounded last. This one is checked.
    pub precise: Solution,
    /// The caller gets this one, with the activities and reduced costs of its own `x` and `y`.
    pub rounded: Solution,
}

impl PreciseSolution {
    /// From a point of the model's [`Lp`].
    pub fn of(model: &Model, x: &[DoubleDouble], y: &[DoubleDouble], checkpoint: &Checkpoint) -> PreciseSolution {
        let y: Vec<DoubleDouble> = y.iter().map(|y| y.scaled(model.sense.sign())).collect();
        let objective = precise_dot(model.offset, &model.cost, x).rounded();
        let ([activity, rounded_activity], [z, rounded_z]) = checkpoint.both(
            model.pass_work() as usize,
            || model.matrix.paired_combinations(x),
            || model.matrix.paired_residuals(&model.cost, &y),
        );
        // Adding zero turns a negative zero into a positive one.
        let (x, y): (_, Vec<f64>) = (rounded(x), y.iter().map(|y| y.rounded() + 0.0).collect());
        PreciseSolution {
            rounded: Solution { objective, x: x.clone(), row_activity: rounded_activity, y: y.clone(), z: rounded_z },
            precise: Solution { objective, x, row_activity: activity, y, z },
        }
    }

    pub fn around(model: &Model, precise: Solution) -> PreciseSolution {
        let point = precise.point(model);
        PreciseSolution { rounded: Solution { objective: precise.objective, ..Solution::of(model, point) }, precise }
    }
}

/// The three relative errors of a point, all zero at an optimum.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Residuals {
    /// ‖bound violations‖₂ / (1 + ‖b‖₂)
    pub primal: f64,
    /// ‖duals of a sign that no bound allows‖₂ / (1 + ‖c‖₂)
    pub dual: f64,
    /// |primal objective − dual objective| / (1 + |primal objective| + |dual objective|)
    pub gap: f64,
}

impl Residuals {
    /// The largest of the three, or infinity if one is not a number.
    pub fn max(&self) -> f64 {
        if (self.primal + self.dual + self.gap).is_nan() {
            f64::INFINITY
        } else {
            self.primal.max(self.dual).max(self.gap)
        }
    }
}

impl std::fmt::Display for Residuals {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "primal {:7.1e}  dual {:7.1e}  gap {:7.1e}", self.primal, self.dual, self.gap)
    }
}

/// The sums over the variables from which [`Residuals`] follow.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ErrorSums {
    pub primal_squares: f64,
    pub dual_squares: f64,
    pub primal_objective: f64,
    pub dual_objective: f64,
}

/// A variable's violation of its bounds, its dual if no bound within `reach` allows that, and its term in the dual objective.
#[inline(always)]
fn error_terms(value: f64, dual: f64, (lower, upper): (f64, f64), reach: f64) -> [f64; 3] {
    let bound = select_unpredictable(dual > 0.0, lower, upper);
    let priced = bound.abs() < reach;
    let violation = value - lesser(greater(value, lower), upper);
    [violation, select_unpredictable(priced, 0.0, dual), dual * select_unpredictable(priced, bound, 0.0)]
}

impl ErrorSums {
    #[inline(always)]
    pub fn add(&mut self, value: f64, dual: f64, cost: f64, lower: f64, upper: f64) {
        let [violation, stray_dual, term] = error_terms(value, dual, (lower, upper), f64::INFINITY);
        self.primal_squares += violation * violation;
        self.dual_squares += stray_dual * stray_dual;
        self.primal_objective += cost * value;
        self.dual_objective += term;
    }

    /// For many variables, whose duals count with this sign. The terms are listed first, so that both loops vectorise.
    fn without_costs(values: &[f64], duals: &[f64], axis: &Axis, sign: f64) -> ErrorSums {
        const BLOCK: usize = 256;
        let (mut sums, [mut violations, mut strays, mut terms]) = (ErrorSums::default(), [[0.0; BLOCK]; 3]);
        for (first, values) in (0..).step_by(BLOCK).zip(values.chunks(BLOCK)) {
            let lines = values.iter().zip(&duals[first..]).zip(axis.lower[first..].iter().zip(&axis.upper[first..]));
            let lists = violations.iter_mut().zip(&mut strays).zip(&mut terms);
            scan::each(lists.zip(lines), |(((violation, stray), term), ((&value, dual), (&lower, &upper)))| {
                // A bound far beyond the value stands for none, and would magnify the round-off in a dual of zero.
                let reach = LEAST_OUTLIER * (1.0 + value.abs());
                [*violation, *stray, *term] = error_terms(value, sign * dual, (lower, upper), reach);
            });
            let len = values.len();
            sums.primal_squares += dot(&violations[..len], &violations[..len]);
            sums.dual_squares += dot(&strays[..len], &strays[..len]);
            sums.dual_objective += dot(&terms[..len], &[1.0; BLOCK][..len]);
        }
        sums
    }

    pub fn merge(self, other: ErrorSums) -> ErrorSums {
        ErrorSums {
            primal_squares: self.primal_squares + other.primal_squares,
            dual_squares: self.dual_squares + other.dual_squares,
            primal_objective: self.primal_objective + other.primal_objective,
            dual_objective: self.dual_objective + other.dual_objective,
        }
    }
}

/// What makes the errors of an [`Lp`] relative.
#[derive(Debug, Clone, Copy)]
pub struct ResidualNorms {
    rhs_norm: f64,
    cost_norm: f64,
    offset: f64,
}

impl ResidualNorms {
    pub fn of(lp: &Lp) -> ResidualNorms {
        ResidualNorms { rhs_norm: norm(&lp.rhs_sizes()), cost_norm: norm(&lp.cost), offset: lp.offset }
    }

    pub fn residuals(&self, sums: ErrorSums) -> Residuals {
        let (primal, dual) = (sums.primal_objective + self.offset, sums.dual_objective + self.offset);
        Residuals {
            primal: sums.primal_squares.sqrt() / (1.0 + self.rhs_norm),
            dual: sums.dual_squares.sqrt() / (1.0 + self.cost_norm),
            gap: (primal - dual).abs() / (1.0 + primal.abs() + dual.abs()),
        }
    }
}

/// The magnitude of each row's larger finite bound: the `b` of the relative errors.
fn rhs_sizes(lower: &[f64], upper: &[f64]) -> Vec<f64> {
    let size = |bound: f64| if bound.is_finite() { bound.abs() } else { 0.0 };
    lower.iter().zip(upper).map(|(&lower, &upper)| greater(size(lower), size(upper))).collect()
}

impl Lp {
    pub fn rhs_sizes(&self) -> Vec<f64> {
        rhs_sizes(&self.lower[self.n()..], &self.upper[self.n()..])
    }

    pub fn residuals(&self, point: &Point) -> Residuals {
        ResidualNorms::of(self).residuals(self.errors(point))
    }

    pub fn errors(&self, point: &Point) -> ErrorSums {
        let mut sums = ErrorSums::default();
        for (j, (value, dual)) in self.values(&point.x).into_iter().zip(self.duals(&point.y)).enumerate() {
            sums.add(value, dual, self.cost.get(j).copied().unwrap_or(0.0), self.lower[j], self.upper[j]);
        }
        sums
    }
}
