//! The caller's model, its solutions and bases, and the checks that decide what may be claimed.

mod basis;
pub(crate) mod check;
pub(crate) mod digits;
mod dual;
mod edit;
mod gaps;
mod input;
mod lazy_matrix;
mod lp;
mod names;
pub(crate) mod outliers;
mod solution;

pub use basis::{Basis, BasisStatus};
pub use dual::Dualised;
pub(crate) use edit::{Addition, Deletion, check_index};
pub use input::{Bounds, Layout, SparseInput};
pub(crate) use input::{INFINITE_BOUND, widen};
pub(crate) use lp::{Lp, Point, Ray, RayKind};
pub(crate) use names::Names;
pub(crate) use solution::{ErrorSums, PreciseSolution, ResidualNorms};
pub use solution::{Residuals, Solution};

use crate::error::{Result, require};
use crate::linalg::{Matrix, probe, try_collect};
use lazy_matrix::LazyMatrix;
use std::sync::OnceLock;

/// Whether the objective is minimised or maximised.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Sense {
    /// The least objective value is sought.
    #[default]
    Minimize,
    /// The greatest objective value is sought.
    Maximize,
}

impl Sense {
    /// The factor that turns the objective into one to minimise.
    pub(crate) fn sign(self) -> f64 {
        if self == Sense::Minimize { 1.0 } else { -1.0 }
    }
}

/// What a model holds for each of its rows, or each of its columns.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Axis {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub names: Names,
}

/// A value that is worked out when it is first needed. It takes no part in copies and comparisons.
#[derive(Debug, Default)]
pub(crate) struct Derived<T>(OnceLock<T>);

impl<T> Clone for Derived<T> {
    fn clone(&self) -> Self {
        Derived(OnceLock::new())
    }
}

impl<T> PartialEq for Derived<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// What a model's file says beyond the model. It takes no part in comparisons, and is not packed.
#[derive(Debug, Clone, Default)]
pub(crate) struct Incidental<T>(pub T);

impl<T> PartialEq for Incidental<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// A linear program: optimise `c'x + offset` subject to bounds on `Ax` and on `x`.
///
/// Every number in it is valid: costs and coefficients are finite, and no bound is NaN.
/// A call that fails leaves the model as it was.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Model {
    pub(crate) name: String,
    pub(crate) objective_name: String,
    pub(crate) sense: Sense,
    pub(crate) offset: f64,
    pub(crate) cost: Vec<f64>,
    pub(crate) cols: Axis,
    pub(crate) rows: Axis,
    /// By columns, with no zeros and no repeated entries.
    pub(crate) matrix: LazyMatrix,
    pub(crate) by_rows: Derived<Matrix>,
    pub(crate) warnings: Vec<String>,
    /// By name, whether a ranged row of its MPS file has the type `G`, where ccx would write it otherwise.
    pub(crate) is_type_g: Incidental<hashbrown::HashMap<String, bool>>,
}

impl Model {
    /// A model to minimise, with one column for each cost and one row for each pair of row bounds.
    pub fn new(cost: &[f64], cols: Bounds, rows: Bounds, matrix: SparseInput) -> Result<Model> {
        input::check_costs(cost, 0)?;
        let (cols, rows) = (cols.checked("column", cost.len(), 0)?, rows.checked("row", rows.lower.len(), 0)?);
        let matrix = matrix.by_lines(Layout::ColumnWise, rows.lower.len(), cost.len())?.into();
        Ok(Model { cost: try_collect(cost.iter().copied())?, cols, rows, matrix, ..Model::default() })
    }

    /// As [`Model::new`], from an `sprs` matrix in either storage order.
    pub fn from_sprs(cost: &[f64], cols: Bounds, rows: Bounds, matrix: sprs::CsMatView<f64>) -> Result<Model> {
        let shape = (rows.lower.len(), cost.len());
        require!(matrix.shape() == shape, "the matrix is {:?}, but the bounds and costs are {shape:?}", matrix.shape());
        input::check_count("row", shape.0)?;
        input::check_count("column", shape.1)?;
        let start = try_collect(matrix.proper_indptr().iter().map(|&at| at as i64))?;
        let index = try_collect(matrix.indices().iter().map(|&i| i as i32))?;
        let layout = if matrix.is_csc() { Layout::ColumnWise } else { Layout::RowWise };
        Model::new(cost, cols, rows, SparseInput { layout, start: &start, index: &index, value: matrix.data() })
    }

    /// The number of constraints.
    pub fn num_rows(&self) -> usize {
        self.rows.lower.len()
    }

    /// The number of variables.
    pub fn num_cols(&self) -> usize {
        self.cost.len()
    }

    /// The number of nonzero entries of `A`. The first call after a deletion takes a pass over them.
    pub fn num_nonzeros(&self) -> usize {
        self.matrix.nonzeros()
    }

    /// The model's name, empty if it has none.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The direction of optimisation.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The objective's constant term.
    pub fn offset(&self) -> f64 {
        self.offset
    }

    /// The objective's coefficients.
    pub fn cost(&self) -> &[f64] {
        &self.cost
    }

    /// The bounds on `x`.
    pub fn col_bounds(&self) -> Bounds<'_> {
        Bounds { lower: &self.cols.lower, upper: &self.cols.upper }
    }

    /// The bounds on `Ax`.
    pub fn row_bounds(&self) -> Bounds<'_> {
        Bounds { lower: &self.rows.lower, upper: &self.rows.upper }
    }

    /// The rows and values of a column's nonzeros. Panics if there is no such column.
    pub fn column(&self, col: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + '_ {
        self.matrix.line(col)
    }

    /// The columns and values of a row's nonzeros. Panics if there is no such row. The first call after a
    /// change of the matrix makes a copy of it by rows.
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + '_ {
        self.by_rows.0.get_or_init(|| self.matrix.transpose()).line(row)
    }

    /// The first column of this name.
    pub fn find_col(&self, name: &str) -> Option<usize> {
        self.cols.names.find(name)
    }

    /// The first row of this name.
    pub fn find_row(&self, name: &str) -> Option<usize> {
        self.rows.names.find(name)
    }

    /// A copy, or an error if there is no memory for one.
    pub(crate) fn try_clone(&self) -> Result<Model> {
        probe(self.matrix.bytes() + 64 * (self.num_rows() + self.num_cols()))?;
        Ok(self.clone())
    }

    /// A column's name, empty if it has none.
    pub fn col_name(&self, col: usize) -> &str {
        self.cols.names.get(col)
    }

    /// A row's name, empty if it has none.
    pub fn row_name(&self, row: usize) -> &str {
        self.rows.names.get(row)
    }

    /// What the reader of the model's file wants the caller to know.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The bounds of the columns and then of the rows.
    pub(crate) fn all_bounds(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        [&self.cols, &self.rows].into_iter().flat_map(|axis| axis.lower.iter().copied().zip(axis.upper.iter().copied()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_sprs_matrix_gives_the_same_model_in_either_order_and_as_a_slice() {
        let (cost, cols) = ([1.0, 2.0, 3.0], Bounds { lower: &[0.0; 3], upper: &[9.0; 3] });
        let rows = Bounds { lower: &[1.0; 2], upper: &[f64::INFINITY; 2] };
        let entries =
            SparseInput { layout: Layout::RowWise, start: &[0, 2, 3], index: &[0, 2, 1], value: &[4.0, 5.0, 6.0] };
        let expected = Model::new(&cost, cols, rows, entries).unwrap();
        let taller = sprs::CsMat::new((3, 3), vec![0, 1, 3, 4], vec![1, 0, 2, 1], vec![7.0, 4.0, 5.0, 6.0]);
        let by_rows = taller.slice_outer(1..3);
        assert_eq!(Model::from_sprs(&cost, cols, rows, by_rows).unwrap(), expected);
        assert_eq!(Model::from_sprs(&cost, cols, rows, by_rows.to_owned().to_csc().view()).unwrap(), expected);
        assert!(Model::from_sprs(&cost, cols, rows, taller.view()).unwrap_err().to_string().contains("(3, 3)"));
    }
}
