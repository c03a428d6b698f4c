//! An estimate of `‖B‖₁·‖B⁻¹‖₁`, by Hager's method. It is never too high, and seldom too low by more than ten times.

use super::FactoredBasis;
use crate::linalg::scatter;

const ROUNDS: usize = 2;

impl FactoredBasis<'_> {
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
