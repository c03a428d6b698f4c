//! Solves with a workspace's basis, in the caller's units.
//!
//! The factors are those of `R·B·U`, where `R` holds the rows' scaling factors and `U` the basic variables' units.

use crate::basis::ParkedBasis;
use crate::error::{Result, require};
use crate::linalg::SparseVector;
use crate::lu::{Factor, Purpose};
use crate::model::Model;
use crate::simplex::ScaledLp;

/// The basis matrix `B` of a [`Workspace`](crate::Workspace), and the tableau `B⁻¹[A  −I]`.
///
/// The model is taken as `Ax − r = 0`. *Variable* `j` is column `j` if there is one, and else the activity `r`
/// of row `j − num_cols`. The columns of `B` are those of the basic variables, by *position*. Positions hold
/// until the workspace is next solved or changed.
pub struct Tableau<'a> {
    model: &'a Model,
    scaled: &'a ScaledLp,
    header: &'a [u32],
    factor: &'a mut Factor,
}

impl<'a> Tableau<'a> {
    pub(super) fn new(model: &'a Model, scaled: &'a ScaledLp, basis: &'a mut ParkedBasis) -> Tableau<'a> {
        let (header, factor) = basis.factors().expect("the basis has been factorised");
        Tableau { model, scaled, header, factor }
    }

    /// The basic variable at each position.
    pub fn basic_variables(&self) -> Vec<usize> {
        self.header.iter().map(|&j| j as usize).collect()
    }

    /// `B⁻¹·rhs` by position, for a right-hand side by row.
    pub fn solve(&mut self, rhs: &[f64]) -> Result<Vec<f64>> {
        self.check_rhs(rhs).map(|()| self.solve_sparse(rhs.iter().copied().enumerate()))
    }

    /// `B⁻ᵀ·rhs` by row, for a right-hand side by position.
    pub fn solve_transposed(&mut self, rhs: &[f64]) -> Result<Vec<f64>> {
        self.check_rhs(rhs).map(|()| self.solve_sparse_transposed(rhs.iter().copied().enumerate()))
    }

    /// The row at a position, by variable. Its product with `(x, r)` is zero, and its basic entries are exact.
    pub fn row(&mut self, position: usize) -> Result<Vec<f64>> {
        let size = self.header.len();
        require!(position < size, "there is no position {position}: the basis has {size}");
        let multipliers = self.solve_sparse_transposed([(position, 1.0)].into_iter());
        let columns = (0..self.model.num_cols()).map(|j| self.model.matrix.dot(j, &multipliers));
        let mut row: Vec<f64> = columns.chain(multipliers.iter().map(|multiplier| 0.0 - multiplier)).collect();
        self.header.iter().enumerate().for_each(|(at, &j)| row[j as usize] = f64::from(at == position));
        Ok(row)
    }

    /// A variable's column, by position.
    pub fn column(&mut self, variable: usize) -> Result<Vec<f64>> {
        let (model, variables) = (self.model, self.model.num_cols() + self.header.len());
        require!(variable < variables, "there is no variable {variable}: the columns and rows are {variables} in all");
        Ok(match variable.checked_sub(model.num_cols()) {
            _ if self.header.contains(&(variable as u32)) => {
                self.header.iter().map(|&j| f64::from(j as usize == variable)).collect()
            }
            Some(row) => self.solve_sparse([(row, -1.0)].into_iter()),
            None => self.solve_sparse(model.column(variable)),
        })
    }

    fn check_rhs(&self, rhs: &[f64]) -> Result<()> {
        require!(rhs.len() == self.header.len(), "rhs has {} values; the basis needs {}", rhs.len(), self.header.len());
        for (at, value) in rhs.iter().enumerate() {
            require!(value.is_finite(), "rhs[{at}] is {value}; it must be finite");
        }
        Ok(())
    }

    fn solve_sparse(&mut self, rhs: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let (scaled, mut solved) = (self.scaled, SparseVector::new(self.header.len()));
        self.factor.solve(rhs.map(|(i, value)| (i, value * scaled.scaling.row[i])), Purpose::Dense, &mut solved);
        solved.value.iter().zip(self.header).map(|(value, &j)| value * scaled.unit(j as usize)).collect()
    }

    fn solve_sparse_transposed(&mut self, rhs: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let (scaled, header, mut solved) = (self.scaled, self.header, SparseVector::new(self.header.len()));
        let in_units = rhs.map(|(position, value)| (position, value * scaled.unit(header[position] as usize)));
        self.factor.solve_transposed(in_units, Purpose::Dense, &mut solved);
        solved.value.iter().zip(&scaled.scaling.row).map(|(value, factor)| value * factor).collect()
    }
}
