//! Changes that leave a model's optimum as it is, on paper.

use crate::dense::{Dense, FREE, INF};
use crate::families::between;
use fastrand::Rng;

/// A few of these lines, or all of them, each with a weight.
fn weighted(rng: &mut Rng, lines: impl Iterator<Item = usize>) -> Vec<(usize, f64)> {
    let most = rng.choice([1, 2, 5, 30]).unwrap();
    let chosen = rng.choose_multiple(lines, most);
    chosen.into_iter().map(|line| (line, between(rng, 0.1, 1.5) * if rng.bool() { 1.0 } else { -1.0 })).collect()
}

fn combined(weights: &[(usize, f64)], entry: impl Fn(usize) -> f64) -> f64 {
    weights.iter().map(|&(line, weight)| weight * entry(line)).sum()
}

/// A combination of equations, as an equation or as an inequality that they make tight. `miss` is added to its side.
pub fn repeat_row(rng: &mut Rng, lp: &mut Dense, miss: f64) {
    let weights = weighted(rng, (0..lp.rows.len()).filter(|&i| lp.rows[i].0 == lp.rows[i].1));
    let side = combined(&weights, |i| lp.rows[i].0) + miss;
    let line = (0..lp.cols.len()).map(|j| combined(&weights, |i| lp.matrix[i][j])).collect();
    lp.add_row(line, (side, if rng.bool() { side } else { INF }));
}

/// A combination of free columns, which is free or not negative. It costs `discount` less than they do.
/// Returns whether there are any.
pub fn repeat_column(rng: &mut Rng, lp: &mut Dense, discount: f64) -> bool {
    let weights = weighted(rng, (0..lp.cols.len()).filter(|&j| lp.cols[j] == FREE));
    let entries: Vec<f64> = lp.matrix.iter().map(|line| combined(&weights, |j| line[j])).collect();
    lp.add_column(entries, combined(&weights, |j| lp.cost[j]) - discount, if rng.bool() { FREE } else { (0.0, INF) });
    !weights.is_empty()
}

pub fn change_units(rng: &mut Rng, lp: &mut Dense) {
    lp.rescale(|| rng.choice([1.0, 1.0, 0.001, 0.3048, 1.8, 4.184, 24.0]).unwrap());
}

pub fn shuffle(rng: &mut Rng, lp: &mut Dense) {
    for i in 1..lp.rows.len() {
        let other = rng.usize(..=i);
        lp.rows.swap(i, other);
        lp.matrix.swap(i, other);
    }
    for j in 1..lp.cols.len() {
        let other = rng.usize(..=j);
        lp.cols.swap(j, other);
        lp.cost.swap(j, other);
        lp.matrix.iter_mut().for_each(|line| line.swap(j, other));
    }
}

/// Writes "no limit" as a large number.
pub fn enclose(rng: &mut Rng, lp: &mut Dense) {
    let reach = 10f64.powi(rng.i32(9..=19));
    lp.cols.iter_mut().for_each(|(lower, upper)| (*lower, *upper) = (lower.max(-reach), upper.min(reach)));
}

pub fn export_with_12_digits(lp: &mut Dense) {
    let bounds = lp.cols.iter_mut().chain(&mut lp.rows).flat_map(|(lower, upper)| [lower, upper]);
    for number in lp.matrix.iter_mut().flatten().chain(&mut lp.cost).chain(bounds).filter(|number| **number != 0.0) {
        *number = format!("{number:.11e}").parse().unwrap();
    }
}

/// Puts another model beside this one.
pub fn append(lp: &mut Dense, other: &Dense) {
    let first = lp.cols.len();
    other.cost.iter().zip(&other.cols).for_each(|(&cost, &bounds)| lp.add_column([], cost, bounds));
    for (line, &bounds) in other.matrix.iter().zip(&other.rows) {
        lp.add_row([&vec![0.0; first], &line[..]].concat(), bounds);
    }
}

/// The dual of a model of equations in columns that are not negative. Its optimum is the negative of that one's.
pub fn dual_of(lp: &Dense) -> Dense {
    Dense {
        cost: lp.rows.iter().map(|side| -side.0).collect(),
        cols: vec![FREE; lp.rows.len()],
        rows: lp.cost.iter().map(|&cost| (-INF, cost)).collect(),
        matrix: (0..lp.cols.len()).map(|j| lp.matrix.iter().map(|line| line[j]).collect()).collect(),
    }
}
