//! Generated models with known answers, for the tests.

use crate::linalg::Matrix;
use crate::model::Axis;
use crate::{Model, Options, Sense};
use fastrand::Rng;

const INF: f64 = f64::INFINITY;

pub fn options(settings: &str) -> Options {
    let mut options = Options::default();
    for (name, value) in settings.split(',').filter_map(|pair| pair.split_once('=')) {
        options.set(name, value).unwrap();
    }
    options
}

pub fn assert_close(found: f64, expected: f64, context: impl std::fmt::Debug) {
    assert!((found - expected).abs() <= 1e-6 * (1.0 + expected.abs()), "{found} is not {expected}: {context:?}");
}

/// Small exact entries, with some columns and rows that are multiples or sums of others.
pub fn matrix(rng: &mut Rng, rows: usize, cols: usize, per_column: usize) -> Matrix {
    let mut matrix = Matrix::new(rows);
    for _ in 0..cols {
        let count = rng.usize(0..=per_column.min(rows));
        let chosen = rng.choose_multiple(0..rows, count);
        matrix.push_line(chosen.into_iter().map(|i| (i, [-2.0, -1.0, 1.0, 1.0, 0.5, 3.0][rng.usize(..6)])));
    }
    let with_dependents = with_dependent_lines(rng, &matrix).transpose();
    with_dependent_lines(rng, &with_dependents).transpose()
}

fn with_dependent_lines(rng: &mut Rng, matrix: &Matrix) -> Matrix {
    let mut result = Matrix::new(matrix.width);
    for line in 0..matrix.lines() {
        if line < 2 || rng.usize(..8) > 0 {
            result.push_line(matrix.line(line));
            continue;
        }
        let mut weights = vec![0.0; line];
        (0..rng.usize(1..=2)).for_each(|_| weights[rng.usize(..line)] = [1.0, -1.0, 2.0][rng.usize(..3)]);
        let sum = result.combine(&weights);
        result.push_line(sum.into_iter().enumerate().filter(|(_, value)| *value != 0.0));
    }
    result
}

/// Bounds of a random type around a value, and a dual that they allow there, often a degenerate one.
fn plant_variable(rng: &mut Rng, value: f64, axis: &mut Axis) -> f64 {
    let (room, push) = (f64::from(rng.u8(1..5)), f64::from(rng.u8(0..4)));
    let (below, above, dual) = match rng.u8(..12) {
        0 => (INF, INF, 0.0),
        1 => (room, room, 0.0),
        2 => (room, INF, 0.0),
        3 => (INF, room, 0.0),
        4 | 5 => (0.0, INF, push),
        6 => (0.0, room, push),
        7 => (INF, 0.0, -push),
        8 => (room, 0.0, -push),
        _ => (0.0, 0.0, push - 1.0),
    };
    axis.lower.push(value - below);
    axis.upper.push(value + above);
    dual
}

/// A model on this matrix with a planted optimum, and the optimal objective.
pub fn planted_on(rng: &mut Rng, matrix: Matrix) -> (Model, f64) {
    let mut model = Model {
        offset: rng.i8(..).into(),
        sense: if rng.bool() { Sense::Minimize } else { Sense::Maximize },
        ..Model::default()
    };
    let x: Vec<f64> = (0..matrix.lines()).map(|_| rng.i8(-3..=3).into()).collect();
    let y: Vec<f64> =
        matrix.combine(&x).into_iter().map(|activity| plant_variable(rng, activity, &mut model.rows)).collect();
    for (j, &value) in x.iter().enumerate() {
        model.cost.push(model.sense.sign() * (plant_variable(rng, value, &mut model.cols) + matrix.dot(j, &y)));
    }
    let objective = model.offset + crate::linalg::dense::dot(&model.cost, &x);
    (Model { matrix: matrix.into(), ..model }, objective)
}

/// A planted model of up to this many rows.
pub fn planted(seed: u64, most_rows: usize) -> (Model, f64) {
    let mut rng = Rng::with_seed(seed);
    let (rows, cols, per_column) = (rng.usize(0..=most_rows), rng.usize(0..=2 * most_rows), rng.usize(2..7));
    let matrix = matrix(&mut rng, rows, cols, per_column);
    planted_on(&mut rng, matrix)
}

/// A planted model that takes every method a good many iterations.
pub fn sizeable(seed: u64, rows: usize) -> (Model, f64) {
    let mut rng = Rng::with_seed(seed);
    let mut matrix = Matrix::new(rows);
    for j in 0..3 * rows {
        let nearby = rng.choose_multiple((0..60.min(rows)).map(|offset| (j / 3 + offset) % rows), 6.min(rows));
        matrix.push_line(nearby.into_iter().map(|i| (i, f64::from(rng.i8(-20..20)) / 8.0 + 0.0625)));
    }
    planted_on(&mut rng, matrix)
}

/// Such a model, whose optimum is cut off by a row that repeats the objective.
pub fn over_budget(seed: u64, rows: usize) -> Model {
    let (mut model, objective) = sizeable(seed, rows);
    let (index, value): (Vec<i32>, Vec<f64>) =
        (0..).zip(model.cost.iter().map(|cost| cost * model.sense.sign())).unzip();
    let upper = model.sense.sign() * (objective - model.offset) - 1.0;
    let row = crate::SparseInput {
        layout: crate::Layout::RowWise,
        start: &[0, index.len() as i64],
        index: &index,
        value: &value,
    };
    model.add_rows(crate::Bounds { lower: &[f64::NEG_INFINITY], upper: &[upper] }, row).unwrap();
    model
}

/// Gas and a store meet a load in each hour, under a cap on the gas. They need about 3.5 for each hour.
pub fn capped(hours: usize, gas_per_hour: usize) -> Model {
    let balance = |t: usize| format!(" balance({t}): gas({t}) + sun({t}) + 0.9 level({t}) - level({}) = 5\n", t + 1);
    let gas: String = (0..hours).map(|t| format!(" + gas({t})")).collect();
    let sun: String = (0..hours).map(|t| format!(" sun({t}) <= {}\n", t % 4)).collect();
    let rows: String = (0..hours).map(balance).collect();
    let cap = hours * gas_per_hour;
    let text = format!("min\n gas(0)\nst\n{rows} co2: {gas} <= {cap}\nbounds\n{sun} level(0) = 0\nend");
    Model::read_from(text.as_bytes(), "test").unwrap()
}
