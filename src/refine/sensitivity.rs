//! How far the uncertain data move what a basis computes.
//!
//! A number's *spread* is its change when each uncertain datum changes by its own size, with a random sign. It is the
//! size of the terms that cancel in the number, whatever the model's scaling, and zero if whole numbers decide it.

use super::arithmetic::Arithmetic;
use crate::linalg::signed_scatter;
use crate::simplex::ScaledLp;

/// The solves behind a spread, which is their sum. With two, it is seldom far too low.
const SAMPLES: usize = 2;

fn random_factor(key: usize, sample: usize) -> f64 {
    signed_scatter(SAMPLES * key + sample)
}

pub fn with_random_signs(terms: &[f64], sample: usize) -> Vec<f64> {
    terms.iter().enumerate().map(|(i, terms)| terms * random_factor(i, sample)).collect()
}

/// The spread of each basic variable in `values`. `resting` is the uncertain size of a nonbasic one's value.
pub fn of_values(
    basis: &mut impl Arithmetic,
    scaled: &ScaledLp,
    values: &[f64],
    resting: impl Fn(usize) -> f64,
) -> Vec<f64> {
    let (lp, terms) = (&*scaled.lp, scaled.uncertain_row_terms(values));
    let mut changes: [Vec<f64>; SAMPLES] = std::array::from_fn(|sample| with_random_signs(&terms, sample));
    for (j, size) in (0..lp.variables()).filter(|&j| values[j] != 0.0).map(|j| (j, resting(j))) {
        for (sample, rhs) in changes.iter_mut().enumerate().filter(|_| size > 0.0) {
            let change = size * random_factor(lp.m() + j, sample);
            lp.column(j).for_each(|(i, a)| rhs[i] += a * change);
        }
    }
    let mut spreads = [vec![0.0; lp.n()], terms].concat();
    for rhs in changes {
        spreads.iter_mut().zip(basis.solve(&rhs)).for_each(|(spread, change)| *spread += change.abs());
    }
    spreads
}

/// The spread of each nonbasic variable's reduced cost for the duals `y`. `cost` is the uncertain size of a cost.
pub fn of_duals<'a>(
    basis: &mut impl Arithmetic,
    scaled: &'a ScaledLp,
    y: Vec<f64>,
    cost: impl Fn(usize) -> f64 + Sync + 'a,
) -> impl Fn(usize) -> f64 + 'a {
    let terms = move |j: usize| cost(j) + scaled.uncertain_column_terms(j, &y);
    let changes = basis.solve_transposed_twice(|j| {
        let terms = terms(j);
        std::array::from_fn(|sample| terms * random_factor(j, sample))
    });
    move |j: usize| {
        let through_basis = |change: &Vec<f64>| scaled.lp.column(j).map(|(i, a)| a * change[i]).sum::<f64>().abs();
        terms(j) + changes.iter().map(through_basis).sum::<f64>()
    }
}
