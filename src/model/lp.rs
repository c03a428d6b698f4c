//! The form that the algorithms solve: minimise `c'x + offset` with `Ax − s = 0` and bounds on `(x, s)`.
//!
//! *Variable* `j < n` is a column, and variable `n + i` is the activity, or slack, of row `i`. A
//! slack's reduced cost is its row's dual.

use super::{Axis, Model};
use crate::checkpoint::Checkpoint;
use crate::linalg::scaling::Scaling;
use crate::linalg::{Matrix, collect, copied, filled, scan};

#[derive(Debug, Clone)]
pub struct Lp {
    pub cols: Matrix,
    pub rows: Matrix,
    /// By column.
    pub cost: Vec<f64>,
    /// By variable.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub offset: f64,
    /// The caller's objective for each unit of this one: a power of two, of either sign.
    pub objective_unit: f64,
}

/// Values for the columns and duals for the rows of an [`Lp`], unscaled.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Point {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

/// A candidate for a proof that there is no optimum: multipliers for the rows, or moves of the columns.
#[derive(Debug, Clone, PartialEq)]
pub enum Ray<T = f64> {
    Dual(Vec<T>),
    Primal(Vec<T>),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum RayKind {
    Dual,
    Primal,
}

impl RayKind {
    pub fn with<T>(self, entries: Vec<T>) -> Ray<T> {
        match self {
            RayKind::Dual => Ray::Dual(entries),
            RayKind::Primal => Ray::Primal(entries),
        }
    }
}

impl<T> Ray<T> {
    pub fn kind(&self) -> RayKind {
        match self {
            Ray::Dual(_) => RayKind::Dual,
            Ray::Primal(_) => RayKind::Primal,
        }
    }
}

impl Point {
    /// With the model's size, and within its columns' bounds. Further values are as near to zero as can be.
    pub fn fitted_to(&self, model: &Model) -> Point {
        let padded =
            |values: &[f64], len| values.iter().copied().chain(std::iter::repeat(0.0)).take(len).collect::<Vec<_>>();
        let x = padded(&self.x, model.num_cols()).into_iter().zip(model.all_bounds());
        Point {
            x: x.map(|(x, (lower, upper))| x.max(lower).min(upper)).collect(),
            y: padded(&self.y, model.num_rows()),
        }
    }

    pub fn is_finite(&self) -> bool {
        self.x.iter().chain(&self.y).all(|value| value.is_finite())
    }

    /// With zeros for the duals, if it has none.
    pub fn completed(mut self, lp: &Lp) -> Point {
        self.y.resize(lp.m(), 0.0);
        self
    }
}

impl Model {
    /// The work of one pass over the matrix and the variables.
    pub(crate) fn pass_work(&self) -> u64 {
        2 * (self.num_nonzeros() + self.num_rows() + self.num_cols()) as u64
    }

    /// Without its constant.
    pub(crate) fn of(lp: &Lp) -> Model {
        let all = |count: usize| (0..count as u32).collect::<Vec<_>>();
        Model::of_part(lp, &all(lp.m()), &all(lp.n()))
    }

    /// These rows and columns of `lp`, in rising order. The columns must have no other rows.
    pub(crate) fn of_part(lp: &Lp, rows: &[u32], cols: &[u32]) -> Model {
        let mut matrix = Matrix::new(rows.len());
        for &j in cols {
            matrix
                .push_line(lp.cols.line(j as usize).map(|(i, a)| (rows.partition_point(|&row| (row as usize) < i), a)));
        }
        let pick = |values: &[f64], places: &[u32]| places.iter().map(|&at| values[at as usize]).collect();
        let axis = |first: usize, places: &[u32]| {
            let (lower, upper) = (pick(&lp.lower[first..], places), pick(&lp.upper[first..], places));
            Axis { lower, upper, ..Axis::default() }
        };
        Model {
            cost: pick(&lp.cost, cols),
            cols: axis(0, cols),
            rows: axis(lp.n(), rows),
            matrix: matrix.into(),
            ..Model::default()
        }
    }
}

impl Lp {
    pub fn of(model: &Model) -> Lp {
        Lp::with_help(model, &Checkpoint::default())
    }

    /// The same, with the checkpoint's team.
    pub fn with_help(model: &Model, checkpoint: &Checkpoint) -> Lp {
        let sign = model.sense.sign();
        let copy = || Lp {
            cols: Matrix::clone(&model.matrix),
            rows: Matrix::default(),
            cost: collect(model.cost.iter().map(|c| sign * c)),
            lower: collect(model.cols.lower.iter().chain(&model.rows.lower).copied()),
            upper: collect(model.cols.upper.iter().chain(&model.rows.upper).copied()),
            offset: sign * model.offset,
            objective_unit: sign,
        };
        let (copy, rows) = checkpoint.both(model.pass_work() as usize, copy, || model.matrix.transpose());
        let mut lp = Lp { rows, ..copy };
        lp.uncross();
        lp
    }

    /// Bounds that cross, which a solve allows within its tolerance, meet halfway.
    pub fn uncross(&mut self) {
        for j in scan::places(self.lower.iter().zip(&self.upper), |(lower, upper)| lower > upper) {
            let middle = self.lower[j].midpoint(self.upper[j]);
            (self.lower[j], self.upper[j]) = (middle, middle);
        }
    }

    /// The number of rows.
    #[inline]
    pub fn m(&self) -> usize {
        self.cols.width
    }

    /// The number of columns.
    #[inline]
    pub fn n(&self) -> usize {
        self.cost.len()
    }

    pub fn variables(&self) -> usize {
        self.lower.len()
    }

    pub fn nonzeros(&self) -> usize {
        self.cols.nonzeros()
    }

    pub fn bytes(&self) -> usize {
        self.cols.bytes() + self.rows.bytes() + 8 * self.n() + 16 * self.variables()
    }

    /// What the caller's costs were divided by.
    pub fn cost_unit(&self) -> f64 {
        self.objective_unit.abs()
    }

    /// The work of one pass over the matrix and the variables.
    pub fn pass_work(&self) -> usize {
        2 * (self.nonzeros() + self.variables())
    }

    /// A variable's column of `[A  −I]`.
    #[inline]
    pub fn column(&self, j: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        let slack = j.checked_sub(self.n());
        let (index, value) = if slack.is_none() { self.cols.slices(j) } else { (&[][..], &[][..]) };
        index.iter().zip(value).map(|(&i, &v)| (i as usize, v)).chain(slack.map(|i| (i, -1.0)))
    }

    /// The point nearest to zero that is within the columns' bounds.
    pub fn origin(&self) -> Point {
        Point { x: self.within_bounds(filled(0.0, self.n())), y: filled(0.0, self.m()) }
    }

    /// Moves each value to the nearest that its column's bounds allow.
    pub fn within_bounds(&self, mut x: Vec<f64>) -> Vec<f64> {
        x.iter_mut().enumerate().for_each(|(j, x)| *x = x.max(self.lower[j]).min(self.upper[j]));
        x
    }

    /// `(x, Ax)`
    pub fn values(&self, x: &[f64]) -> Vec<f64> {
        collect(x.iter().copied().chain(self.cols.combine(x)))
    }

    /// `(c − A'y, y)`
    pub fn duals(&self, y: &[f64]) -> Vec<f64> {
        collect((0..self.n()).map(|j| self.cost[j] - self.cols.dot(j, y)).chain(y.iter().copied()))
    }

    pub fn clone_with_help(&self, checkpoint: &Checkpoint) -> Lp {
        let by_columns = || (self.cols.clone(), copied(&self.lower));
        let by_rows = || (self.rows.clone(), copied(&self.upper), copied(&self.cost));
        let ((cols, lower), (rows, upper, cost)) = checkpoint.both(self.pass_work(), by_columns, by_rows);
        Lp { cols, rows, cost, lower, upper, ..*self }
    }

    pub fn scale(&mut self, Scaling { row, col }: &Scaling, checkpoint: &Checkpoint) {
        checkpoint.both(self.pass_work(), || self.cols.scale(col, row), || self.rows.scale(row, col));
        self.cost.iter_mut().zip(col).for_each(|(cost, factor)| *cost *= factor);
        for bounds in [&mut self.lower, &mut self.upper] {
            let factors = col.iter().map(|factor| 1.0 / factor).chain(row.iter().copied());
            bounds.iter_mut().zip(factors).for_each(|(bound, factor)| *bound *= factor);
        }
    }
}
