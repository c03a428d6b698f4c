//! The rows that a dual ray leans on.
//!
//! A ray *leans* on a row by the row's shares of the terms that cancel in its columns, which no scaling changes.
//! A cap on thousands of columns has thousands of shares, and a row of one hour a few.

use crate::linalg::Matrix;

/// A row leads if the ray leans on it this many times as much as on the median row.
const LEADING: f64 = 20.0;

/// For each row, how much the ray leans on it if it leads among those that `count`, and else zero.
pub fn leading_rows(cols: &Matrix, ray: &[f64], counts: impl Fn(usize) -> bool) -> Vec<f64> {
    let mut lean = vec![0.0; ray.len()];
    for j in 0..cols.lines() {
        let terms = cols.dot_terms(j, ray).max(f64::MIN_POSITIVE);
        cols.line(j).for_each(|(i, entry)| lean[i] += (entry * ray[i]).abs() / terms);
    }
    let mut counted: Vec<f64> = (0..ray.len()).filter(|&i| counts(i)).map(|i| lean[i]).collect();
    counted.sort_by(f64::total_cmp);
    let least = LEADING * counted.get(counted.len() / 2).unwrap_or(&0.0);
    lean.into_iter().map(|lean| if lean > least { lean } else { 0.0 }).collect()
}
