//! Solves with a basis that stands still, which several threads can make at once.

use super::FactoredBasis;
use crate::linalg::SparseVector;
use crate::lu::{Purpose, Solver};

pub struct BasisSolver<'b> {
    basis: &'b FactoredBasis<'b>,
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

    /// Since the last call.
    pub fn take_work(&mut self) -> usize {
        self.solver.take_work()
    }
}
