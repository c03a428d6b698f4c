//! The steepest-edge weights of both methods, between their runs.
//!
//! They are only guesses, each of which is made exact when its row or column is chosen. So they stay of use after a few
//! pivots or changes that they did not follow.

use super::column_norms::ColumnNorms;
use crate::basis::FactoredBasis;
use crate::linalg::remove;

/// They are estimated afresh once more than this share of the basis has none, and a few more.
const MOST_UNKNOWN: (f64, usize) = (0.05, 10);

#[derive(Default)]
pub struct EdgeWeights {
    /// Zero where none is known. Empty before the first run.
    by_variable: Vec<f32>,
    /// Those with which the last run began, for a caller that goes back to that basis, as strong branching does.
    at_start: Vec<f32>,
    /// Whether the primal method should use steepest edge, which pays if its weights serve many solves.
    pub wants_columns: bool,
    /// Its weights, zero for the variables that were basic. Empty if it has none.
    columns: Vec<f32>,
}

impl EdgeWeights {
    pub fn store(&mut self, basis: &FactoredBasis, by_position: &[f64]) {
        self.by_variable.clear();
        self.by_variable.resize(basis.states().len(), 0.0);
        basis.header().zip(by_position).for_each(|(j, &weight)| self.by_variable[j] = weight.min(1e30) as f32);
    }

    /// Goes back to those with which the last run began, if that was from this basis.
    pub fn recall(&mut self, basis: &FactoredBasis) {
        let are_all_known =
            |weights: &[f32]| basis.header().all(|j| weights.get(j).is_some_and(|weight| *weight > 0.0));
        if !self.at_start.is_empty() && are_all_known(&self.at_start) {
            std::mem::swap(&mut self.by_variable, &mut self.at_start);
        }
    }

    pub fn store_start(&mut self, basis: &FactoredBasis, by_position: &[f64]) {
        self.store(basis, by_position);
        self.at_start.clone_from(&self.by_variable);
    }

    /// Returns how many of the basic variables have none. Those get 1.
    pub fn load(&self, basis: &FactoredBasis, by_position: &mut [f64]) -> usize {
        let mut unknown = 0;
        for (j, weight) in basis.header().zip(by_position) {
            let known = self.by_variable.get(j).filter(|weight| **weight > 0.0);
            unknown += usize::from(known.is_none());
            *weight = known.map_or(1.0, |&weight| weight.into());
        }
        unknown
    }

    /// Whether they serve a basis of this size in which so many are unknown.
    pub fn suffice(&self, size: usize, unknown: usize) -> bool {
        !self.by_variable.is_empty() && unknown <= (MOST_UNKNOWN.0 * size as f64) as usize + MOST_UNKNOWN.1
    }

    pub(super) fn store_columns(&mut self, basis: &FactoredBasis, norms: ColumnNorms) {
        if norms.is_steepest() {
            self.columns = norms.weights;
            basis.header().for_each(|j| self.columns[j] = 0.0);
        }
    }

    /// The primal method's weights, unless the basis has changed too much since. One that is unknown gets 1.
    pub(super) fn take_columns(&mut self, basis: &FactoredBasis) -> Option<ColumnNorms> {
        let mut weights = std::mem::take(&mut self.columns);
        let entered = basis.header().filter(|&j| weights.get(j).is_some_and(|&weight| weight > 0.0)).count();
        weights.iter_mut().for_each(|weight| *weight = weight.max(1.0));
        (!weights.is_empty() && entered <= MOST_UNKNOWN.1).then(|| ColumnNorms::steepest(weights, basis.lp().m()))
    }

    /// Follows new variables at this place.
    pub fn insert(&mut self, at: usize, count: usize) {
        self.at_start.clear();
        for weights in [&mut self.by_variable, &mut self.columns].into_iter().filter(|weights| !weights.is_empty()) {
            weights.splice(at..at, std::iter::repeat_n(0.0, count));
        }
    }

    /// Follows the deletion of these variables.
    pub fn delete(&mut self, variables: &[usize]) {
        self.at_start.clear();
        remove(&mut self.by_variable, variables);
        remove(&mut self.columns, variables);
    }
}
