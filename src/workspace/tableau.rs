//! Solves with a workspace's basis, in the caller's units.
//!
//! The factors are those of `R·B·U`, where `R` holds the rows' scaling factors and `U` the basic variables' units.

use crate::basis::ParkedBasis;
use crate::error::{Result, require};
use crate::linalg::{SparseVector, signed_scatter};
use crate::lu::{Factor, Purpose};
use crate::model::Model;
use crate::simplex::ScaledLp;

/// The solves behind a spread. With two, it is seldom far too low.
const SAMPLES: usize = 2;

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

    /// For each variable, the size of the terms that cancel in its dual, given the rows' duals `y`. That is how far it
    /// moves when every term changes by its own size, with a random sign.
    pub(crate) fn dual_spreads(&mut self, y: &[f64]) -> Vec<f64> {
        let (model, header) = (self.model, self.header);
        let own = |j: usize| model.cost.get(j).map_or(0.0, |cost| cost.abs() + model.matrix.dot_terms(j, y));
        let mut spreads: Vec<f64> = (0..model.num_cols() + header.len()).map(own).collect();
        for sample in 0..SAMPLES {
            let changes = header.iter().map(|&j| own(j as usize) * signed_scatter(SAMPLES * j as usize + sample));
            let moves = self.solve_sparse_transposed(changes.enumerate());
            let of_cols = (0..model.num_cols()).map(|j| model.matrix.dot(j, &moves));
            spreads.iter_mut().zip(of_cols.chain(moves.iter().copied())).for_each(|(sum, one)| *sum += one.abs());
        }
        spreads
    }

    /// The same for each variable's value, given the columns' values `x`.
    pub(crate) fn value_spreads(&mut self, x: &[f64]) -> Vec<f64> {
        let (terms, header) = (self.model.matrix.combine_terms(x), self.header);
        let mut spreads = vec![0.0; x.len() + header.len()];
        for sample in 0..SAMPLES {
            let changes = terms.iter().enumerate().map(|(i, size)| (i, size * signed_scatter(SAMPLES * i + sample)));
            header.iter().zip(self.solve_sparse(changes)).for_each(|(&j, one)| spreads[j as usize] += one.abs());
        }
        spreads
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
