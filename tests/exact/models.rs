//! Small LPs that are badly scaled or badly conditioned, of every status.

use crate::dense::{Dense, FREE, INF};
use fastrand::Rng;

impl Dense {
    fn has_only_plain_bounds(&self) -> bool {
        self.cols.iter().chain(&self.rows).flat_map(|&(l, u)| [l, u]).all(|b| b.is_infinite() || b.abs() < 1e20)
    }
}

fn bounds_near(rng: &mut Rng, value: f64, room: f64) -> (f64, f64) {
    match rng.u8(..10) {
        0 => FREE,
        1 | 2 => (value, value),
        3 => (value - room, value + room),
        4 => (value, value + room),
        5 => (value - room, INF),
        6 | 7 => (value, INF),
        8 => (-INF, value + room),
        _ => (-INF, value),
    }
}

/// Bounds around a point, of which a few are moved away from it.
fn around_a_point(rng: &mut Rng, (m, n): (usize, usize), mut number: impl FnMut(&mut Rng) -> f64) -> Dense {
    let x: Vec<f64> = (0..n).map(|_| if rng.bool() { 0.0 } else { number(rng) }).collect();
    let mut lp = Dense::default();
    for &value in &x {
        let room = number(rng).abs();
        lp.cols.push(bounds_near(rng, value, room));
        lp.cost.push(if rng.u8(..5) == 0 { 0.0 } else { number(rng) });
    }
    for _ in 0..m {
        let line: Vec<f64> = (0..n).map(|_| if rng.u8(..3) == 0 { 0.0 } else { number(rng) }).collect();
        let (miss, room) = (if rng.u8(..6) == 0 { number(rng) } else { 0.0 }, number(rng).abs());
        let activity = line.iter().zip(&x).fold(miss, |sum, (a, x)| sum + a * x);
        lp.add_row(line, bounds_near(rng, activity, room));
    }
    lp
}

fn size(rng: &mut Rng) -> (usize, usize) {
    (rng.usize(1..7), rng.usize(1..7))
}

fn integers(rng: &mut Rng) -> Dense {
    let size = size(rng);
    around_a_point(rng, size, |rng| rng.i8(-5..=5).into())
}

fn in_odd_units(rng: &mut Rng) -> Dense {
    let (mut lp, decimal) = (integers(rng), rng.bool());
    lp.rescale(|| if decimal { 10f64.powi(rng.i32(-6..=6)) } else { 2f64.powi(rng.i32(-24..=24)) });
    lp
}

/// No choice of units evens these entries out.
fn of_every_magnitude(rng: &mut Rng) -> Dense {
    let (size, most) = (size(rng), rng.i32(2..=7));
    around_a_point(rng, size, |rng| f64::from(rng.i8(-99..=99)) * 10f64.powi(rng.i32(-most..=most) - 1))
}

/// A row, or a column, is a combination of two others but for a small change.
fn nearly_dependent(rng: &mut Rng) -> Dense {
    let mut lp = integers(rng);
    let (weight, change) = (f64::from(rng.i8(1..9)) / 3.0, 10f64.powi(-rng.i32(3..17)));
    let (changes_entries, changes_ends) = (rng.bool(), rng.bool());
    let mix = |rng: &mut Rng, a: f64, b: f64, changes: bool| {
        weight * a - b + if changes { change * f64::from(rng.i8(-3..=3)) } else { 0.0 }
    };
    if rng.bool() {
        let [a, b] = [(); 2].map(|()| rng.usize(..lp.rows.len()));
        for i in [a, b] {
            let side = [lp.rows[i].0, lp.rows[i].1, 1.0].into_iter().find(|side| side.is_finite()).unwrap();
            lp.rows[i] = (side, side);
        }
        let line = (0..lp.cols.len()).map(|j| mix(rng, lp.matrix[a][j], lp.matrix[b][j], changes_entries)).collect();
        let side = mix(rng, lp.rows[a].0, lp.rows[b].0, changes_ends);
        lp.add_row(line, bounds_near(rng, side, change));
    } else {
        let [a, b] = [(); 2].map(|()| rng.usize(..lp.cols.len()));
        (lp.cols[a], lp.cols[b]) = (FREE, FREE);
        let entries: Vec<f64> = lp.matrix.iter().map(|line| mix(rng, line[a], line[b], changes_entries)).collect();
        lp.add_column(entries, mix(rng, lp.cost[a], lp.cost[b], changes_ends), bounds_near(rng, 0.0, 1e6));
    }
    lp
}

/// The powers of readings that lie far from zero, and a value for each reading.
fn readings(rng: &mut Rng) -> Vec<(Vec<f64>, f64)> {
    let (degree, first) = (rng.i32(1..=5), 10f64.powf(3.7 * rng.f64()).round());
    let unit = if rng.u8(..4) == 0 { first.log2().round().exp2() } else { 1.0 };
    let times = (0..degree + rng.i32(2..=3)).map(|k| (first + f64::from(k)) / unit);
    times.map(|time| ((0..=degree).map(|power| time.powi(power)).collect(), rng.u8(..=10).into())).collect()
}

/// The best worst-case fit of a polynomial, or the question whether one fits to within 2.
fn trend(rng: &mut Rng) -> Dense {
    let readings = readings(rng);
    let count = readings[0].0.len();
    let mut lp = Dense { cost: vec![0.0; count], cols: vec![FREE; count], ..Dense::default() };
    lp.cost.push(1.0);
    lp.cols.push((0.0, if rng.u8(..4) == 0 { 2.0 } else { INF }));
    for (powers, value) in readings {
        lp.add_row([&powers[..], &[-1.0]].concat(), (-INF, value));
        lp.add_row([&powers[..], &[1.0]].concat(), (value, INF));
    }
    lp
}

/// Weights on the readings that no polynomial can see.
fn moments(rng: &mut Rng) -> Dense {
    let readings = readings(rng);
    let (reach, miss) = (if rng.u8(..5) == 0 { INF } else { 1.0 }, f64::from(rng.u8(..4) / 3));
    let cost = readings.iter().map(|(_, value)| *value).collect();
    let mut lp = Dense { cost, cols: vec![(-reach, reach); readings.len()], ..Dense::default() };
    for power in 0..readings[0].0.len() {
        let side = if power == 1 { miss } else { 0.0 };
        lp.add_row(readings.iter().map(|(powers, _)| powers[power]).collect(), (side, side));
    }
    lp
}

/// Each stage is at least, or at most, a large or a small multiple of the one before.
fn chain(rng: &mut Rng) -> Dense {
    let (n, growth) = (rng.usize(2..7), 10f64.powi(rng.i32(-7..=7)));
    let mut lp = Dense { cost: vec![0.0; n], cols: vec![(0.0, INF); n], ..Dense::default() };
    let (first, stage) = if rng.bool() { ((1.0, INF), (0.0, INF)) } else { ((0.0, 1.0), (-INF, 0.0)) };
    lp.cols[0] = first;
    for j in 1..n {
        let mut line = vec![0.0; n];
        (line[j - 1], line[j]) = (-growth, 1.0);
        lp.add_row(line, stage);
    }
    lp.cost[n - 1] = if rng.u8(..4) > 0 { first.0 - 0.5 } else { 0.5 - first.0 };
    lp.cost[rng.usize(..n - 1)] = rng.i8(-1..=1).into();
    if rng.u8(..3) == 0 {
        lp.cols[n - 1].1 = 10f64.powi(rng.i32(0..19));
    }
    lp
}

fn hilbert(rng: &mut Rng) -> Dense {
    let (n, shift) = (rng.usize(2..7), rng.usize(1..40));
    let mut lp = Dense::default();
    for i in 0..n {
        let line: Vec<f64> = (0..n).map(|j| 1.0 / (i + j + shift) as f64).collect();
        let sum: f64 = line.iter().sum();
        lp.cost.push(if rng.u8(..4) == 0 { -sum } else { sum });
        lp.cols.push(if rng.bool() { (0.0, INF) } else { FREE });
        lp.add_row(line, bounds_near(rng, sum, 1e-6));
    }
    lp
}

type Family = (&'static str, fn(&mut Rng) -> Dense);

pub const FAMILIES: [Family; 7] = [
    ("odd units", in_odd_units),
    ("every magnitude", of_every_magnitude),
    ("nearly dependent", nearly_dependent),
    ("trend", trend),
    ("moments", moments),
    ("chain", chain),
    ("hilbert", hilbert),
];

/// A model of the family, and the power of ten that its objective was multiplied by.
pub fn generate(rng: &mut Rng, family: fn(&mut Rng) -> Dense) -> (Dense, f64) {
    let mut lp = std::iter::repeat_with(|| family(rng)).find(Dense::has_only_plain_bounds).unwrap();
    let scale = if rng.bool() { 1.0 } else { 10f64.powi(rng.i32(-9..=9)) };
    lp.cost.iter_mut().for_each(|cost| *cost *= scale);
    (lp, scale)
}
