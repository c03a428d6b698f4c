//! How near a basis is to singular.

use super::FactoredBasis;
use crate::linalg::dense::largest;
use crate::linalg::{random_probe, scatter};
use crate::lu::Purpose;

/// The residual of a solve with good factors, for a right-hand side of about 1.
const ACCURATE: f64 = 1e-8;
const ROUNDS: usize = 2;

impl FactoredBasis<'_> {
    /// Whether the factors are fresh, or solve for a random right-hand side almost exactly. A singular basis has no
    /// solution for one, however it was updated.
    pub fn is_surely_nonsingular(&mut self) -> bool {
        if !self.factor.findings.is_nonsingular {
            let mut residual = random_probe(self.lp.m());
            let most = self.probe(&residual);
            for (position, x) in self.spare.iter() {
                self.lp.column(self.header[position] as usize).for_each(|(i, a)| residual[i] -= a * x);
            }
            self.meter.work += 20 * self.lp.m();
            // The residual's own round-off grows with the solution.
            let is_small = |miss: &f64| miss.abs() + f64::EPSILON * most <= ACCURATE;
            self.factor.findings.is_nonsingular = residual.iter().all(is_small);
        }
        self.factor.findings.is_nonsingular
    }

    /// The largest entry of the solution for that right-hand side.
    pub fn magnification(&mut self) -> f64 {
        self.factor.findings.magnification.unwrap_or_else(|| self.probe(&random_probe(self.lp.m())))
    }

    /// Leaves the solution in `spare`, and returns its largest entry.
    fn probe(&mut self, rhs: &[f64]) -> f64 {
        self.factor.solve(rhs.iter().copied().enumerate(), Purpose::Dense, &mut self.spare);
        *self.factor.findings.magnification.insert(largest(&self.spare.value))
    }

    /// An estimate of `‖B‖₁·‖B⁻¹‖₁`, by Hager's method. It is never too high, and seldom too low by more than ten times.
    pub fn condition(&mut self) -> f64 {
        let (lp, size) = (self.lp, self.lp.m());
        let norm = self.header().map(|j| lp.column(j).map(|(_, a)| a.abs()).sum()).fold(0.0, f64::max);
        // Each round moves to the row in which `‖B⁻¹·probe‖₁` rises fastest.
        let (mut probe, mut inverse_norm): (Vec<f64>, f64) = ((0..size).map(|i| scatter(i) - 0.5).collect(), 0.0);
        for round in 0..=ROUNDS {
            let solved = self.solve_dense(probe.iter().copied());
            let length = |vector: &[f64]| vector.iter().map(|value| value.abs()).sum::<f64>();
            inverse_norm = inverse_norm.max(length(&solved) / length(&probe));
            if round < ROUNDS {
                let mut signs = vec![0.0; lp.variables()];
                self.header().zip(solved).for_each(|(j, value)| signs[j] = value.signum());
                let slopes = self.solve_transposed(|j| signs[j]);
                let steepest = (0..size).max_by(|&a, &b| slopes[a].abs().total_cmp(&slopes[b].abs()));
                probe = (0..size).map(|i| f64::from(Some(i) == steepest)).collect();
            }
        }
        (norm * inverse_norm).max(1.0)
    }
}
