//! What the primal method divides its reduced costs by: the squared norms of the tableau's columns.
//!
//! A run begins with Devex, which costs next to nothing. One that is told to goes over to steepest edge once it drags
//! on, with weights that are sampled and then updated exactly. They stay valid for as long as no other method
//! pivots, so a series of changes of cost pays for the sampling once.

use crate::basis::{FactoredBasis, State};
use crate::checkpoint::Halt;
use crate::linalg::dense::{greater, lesser};
use crate::linalg::{SparseVector, scatter};

/// The reference framework is renewed, or the weights are sampled again, after this many proved far off.
const BAD_WEIGHTS: u32 = 10;
const SAMPLES: usize = 8;

#[derive(Default)]
pub struct ColumnNorms {
    /// By variable.
    pub weights: Vec<f32>,
    /// The Devex framework. Empty under steepest edge, where it is every variable.
    in_reference: Vec<bool>,
    bad_weights: u32,
    /// `B⁻ᵀ` times the entering column of the tableau.
    product: SparseVector,
}

impl ColumnNorms {
    pub fn devex(states: &[State]) -> ColumnNorms {
        let in_reference = states.iter().map(|&state| state != State::Basic).collect();
        ColumnNorms { weights: vec![1.0; states.len()], in_reference, ..ColumnNorms::default() }
    }

    /// With these weights, which are those of the basis.
    pub fn steepest(weights: Vec<f32>, rows: usize) -> ColumnNorms {
        ColumnNorms { weights, product: SparseVector::new(rows), ..ColumnNorms::default() }
    }

    /// For a vector `g` of random signs, `(g'B⁻¹aⱼ)²` has the mean `‖B⁻¹aⱼ‖²`.
    pub async fn sampled(basis: &mut FactoredBasis<'_>) -> Result<ColumnNorms, Halt> {
        let lp = basis.lp();
        let mut samples = vec![[0.0; SAMPLES]; lp.m()];
        for k in 0..SAMPLES {
            let solved = basis.solve_transposed(|j| 1_f64.copysign(scatter(SAMPLES * j + k) - 0.5));
            samples.iter_mut().zip(solved).for_each(|(row, &value)| row[k] = value);
            basis.meter.work += lp.pass_work() / 2;
            basis.pass().await?;
        }
        let weight = |j: usize| {
            let add = |sums: [f64; SAMPLES], (i, a): (usize, f64)| std::array::from_fn(|k| sums[k] + a * samples[i][k]);
            let squares: f64 = lp.column(j).fold([0.0; SAMPLES], add).iter().map(|sum| sum * sum).sum();
            lesser(1.0 + squares / SAMPLES as f64, 1e30) as f32
        };
        Ok(ColumnNorms::steepest((0..lp.variables()).map(weight).collect(), lp.m()))
    }

    pub fn is_steepest(&self) -> bool {
        self.in_reference.is_empty()
    }

    pub fn is_worn(&self) -> bool {
        self.bad_weights > BAD_WEIGHTS
    }

    #[inline(always)]
    pub fn counts(&self, variable: usize) -> bool {
        self.in_reference.get(variable).is_none_or(|&counts| counts)
    }

    /// Replaces a weight by the one that its column has shown.
    pub fn correct(&mut self, variable: usize, exact: f64) {
        let (guess, exact) = (self.weights[variable], greater(exact, 1.0) as f32);
        self.bad_weights += u32::from(guess > 9.0 * exact || (self.is_steepest() && exact > 9.0 * guess));
        self.weights[variable] = exact;
    }

    /// The update for a pivot in the basis's column, which takes a variable and its entry in the pivot row, and
    /// returns its new weight.
    #[inline(always)]
    pub fn update<'s, 'a>(
        &'s mut self,
        basis: &mut FactoredBasis<'a>,
        entering: usize,
        pivot: f64,
    ) -> impl FnMut(usize, f64) -> f64 + use<'s, 'a> {
        let (lp, is_steepest, entering_weight) = (basis.lp(), self.is_steepest(), f64::from(self.weights[entering]));
        if is_steepest {
            basis.solve_column_transposed(&mut self.product);
        }
        let (weights, product, inverse) = (&mut self.weights[..], &self.product.value[..], 1.0 / pivot);
        move |j, alpha| {
            let (old, ratio) = (f64::from(weights[j]), alpha * inverse);
            let new = if is_steepest {
                let overlap = j.checked_sub(lp.n()).map_or_else(|| lp.cols.dot(j, product), |i| -product[i]);
                greater(1.0 + ratio * ratio, old + ratio * (ratio * entering_weight - 2.0 * overlap))
            } else {
                greater(old, ratio * ratio * entering_weight)
            };
            weights[j] = lesser(new, 1e30) as f32;
            weights[j].into()
        }
    }
}
