//! Solves with a basis that stands still, which several threads can make at once.

use super::FactoredBasis;
use crate::linalg::SparseVector;
use crate::lu::{Purpose, Solver};

pub struct BasisSolver<'b> {
    pub basis: &'b FactoredBasis<'b>,
    solver: Solver,
    solution: SparseVector,
}

impl<'b> BasisSolver<'b> {
    pub fn new(basis: &'b FactoredBasis<'b>) -> BasisSolver<'b> {
        BasisSolver { basis, solver: Solver::new(basis.factor.lu()), solution: SparseVector::new(basis.lp.m()) }
    }

    /// `B⁻¹·rhs` by position, for a full right-hand side by row. Nothing small is dropped.
    pub fn solve(&mut self, rhs: impl Iterator<Item = f64>) -> &[f64] {
        self.solver.solve(self.basis.factor.lu(), rhs.enumerate(), Purpose::Dense, &mut self.solution);
        &self.solution.value
    }

    /// The same for `B⁻ᵀ·rhs`, from positions to rows.
    pub fn solve_transposed(&mut self, rhs: impl Iterator<Item = f64>) -> &[f64] {
        self.solver.solve_transposed(self.basis.factor.lu(), rhs.enumerate(), Purpose::Dense, &mut self.solution);
        &self.solution.value
    }

    /// A variable's column of the tableau, by position.
    pub fn column(&mut self, j: usize) -> &SparseVector {
        self.solver.solve(self.basis.factor.lu(), self.basis.lp.column(j), Purpose::Column, &mut self.solution);
        &self.solution
    }

    /// The row of `B⁻¹` at a position.
    pub fn solve_row(&mut self, position: usize, out: &mut SparseVector) {
        self.solver.solve_transposed(self.basis.factor.lu(), std::iter::once((position, 1.0)), Purpose::Row, out);
    }

    /// Since the last call.
    pub fn take_work(&mut self) -> usize {
        self.solver.take_work()
    }
}
