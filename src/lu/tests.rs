use super::*;
use crate::checkpoint::{Checkpoint, complete};
use crate::linalg::{Matrix, SparseVector};
use fastrand::Rng;

fn random_matrix(rng: &mut Rng, rows: usize, cols: usize, per_column: usize) -> Matrix {
    let mut matrix = Matrix::new(rows);
    for _ in 0..cols {
        let count = rng.usize(1..=per_column);
        let chosen = rng.choose_multiple(0..rows, count);
        matrix.push_line(chosen.into_iter().map(|i| (i, [-2.0, -1.0, 1.0, 0.5, 3.0][rng.usize(..5)])));
    }
    matrix
}

fn column(matrix: &Matrix, j: u32) -> Vec<(usize, f64)> {
    match (j as usize).checked_sub(matrix.lines()) {
        Some(row) => vec![(row, -1.0)],
        None => matrix.line(j as usize).collect(),
    }
}

fn build(matrix: &Matrix, basic: &mut Vec<u32>) -> (Factor, Vec<u32>) {
    let mut factor = Factor::default();
    let pivoting = Pivoting { least: 1e-6, ..Pivoting::USUAL };
    let left_out = complete(factor.build(matrix, basic, pivoting, &Checkpoint::default())).unwrap();
    (factor, left_out)
}

fn assert_solves(rng: &mut Rng, factor: &mut Factor, matrix: &Matrix, basic: &[u32]) {
    let m = matrix.width;
    for (purpose, count) in [(Purpose::Flips, 1), (Purpose::Weights, m / 2), (Purpose::Dense, m)] {
        let mut rhs = SparseVector::new(m);
        rng.choose_multiple(0..m, count).into_iter().for_each(|i| rhs.insert(i, rng.f64() + 0.5));
        let mut out = SparseVector::new(m);
        factor.solve(rhs.iter(), purpose, &mut out);
        let mut residual = rhs.value.clone();
        for (position, x) in out.iter() {
            column(matrix, basic[position]).iter().for_each(|&(i, v)| residual[i] -= v * x);
        }
        assert!(residual.iter().all(|r| r.abs() < 1e-8 * (1.0 + out.squared_norm().sqrt())), "B·x ≠ b");

        factor.solve_transposed(rhs.iter(), purpose, &mut out);
        for (position, &j) in basic.iter().enumerate() {
            let product: f64 = column(matrix, j).iter().map(|&(i, v)| v * out.value[i]).sum();
            assert!((product - rhs.value[position]).abs() < 1e-8 * (1.0 + out.squared_norm().sqrt()), "B'y ≠ c");
        }
    }
}

#[test]
fn both_solves_hold_after_any_sequence_of_updates() {
    let mut cores = 0;
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let m = [1, 7, 64, 130, 700][seed as usize % 5];
        let matrix = random_matrix(&mut rng, m, 3 * m, m.min([2, 4, 30][seed as usize % 3]).min(4000 / m));
        let count = rng.usize(0..=2 * m);
        let mut basic = rng.choose_multiple(0..3 * m as u32 + m as u32 / 4, count);
        let (mut factor, _) = build(&matrix, &mut basic);
        cores += usize::from(!factor.lu.core.slots().is_empty());
        let (mut solved, mut row) = (SparseVector::new(m), SparseVector::new(m));
        for step in 0..80 {
            if step % 16 == 0 {
                assert_solves(&mut rng, &mut factor, &matrix, &basic);
            }
            let entering = rng.u32(0..4 * m as u32);
            factor.solve(column(&matrix, entering).into_iter(), Purpose::Column, &mut solved);
            let most = crate::linalg::dense::largest(&solved.value);
            let good: Vec<_> = solved.iter().filter(|(_, v)| v.abs() > 0.2 * most).collect();
            let (position, pivot) = good[rng.usize(..good.len())];
            if rng.bool() {
                factor.solve_row(position, &mut row);
            }
            basic[position] = entering;
            if !factor.update(position, pivot) {
                factor = build(&matrix, &mut basic).0;
            }
        }
        assert_solves(&mut rng, &mut factor, &matrix, &basic);
    }
    assert!(cores >= 3, "the dense core went untested");
}

#[test]
fn a_singular_basis_loses_its_dependent_columns_to_slacks() {
    for (seed, per_column) in [(1, 3), (2, 8), (3, 90)] {
        let mut rng = Rng::with_seed(seed);
        let mut matrix = Matrix::new(90);
        let noise = random_matrix(&mut rng, 90, 60, per_column);
        for j in 0..60 {
            matrix.push_line(noise.line(j).filter(|&(i, _)| i != j).chain([(j, 300.0)]));
        }
        for j in 0..30 {
            let mut weights = vec![0.0; matrix.lines()];
            (weights[j], weights[j + 30]) = (1.0, -0.5);
            let sum = matrix.combine(&weights);
            matrix.push_line(sum.into_iter().enumerate().filter(|(_, v)| *v != 0.0));
        }
        let mut basic: Vec<u32> = (0..90).collect();
        let (mut factor, left_out) = build(&matrix, &mut basic);
        assert_eq!(left_out.len(), 30);
        assert_eq!(basic.iter().filter(|&&j| j >= 90).count(), 30);
        assert_solves(&mut rng, &mut factor, &matrix, &basic);
    }
}

#[test]
fn long_columns_are_eliminated_like_any_other() {
    let mut rng = Rng::with_seed(0);
    for _ in 0..10 {
        let mut matrix = Matrix::new(600);
        for j in 0..600 {
            let others = (1..if j < 3 { 400 } else { 3 }).map(|k| ((j + k) % 600, rng.f64() - 0.5));
            matrix.push_line([(j, 4.0)].into_iter().chain(others));
        }
        let mut basic: Vec<u32> = (0..600).collect();
        let (mut factor, left_out) = build(&matrix, &mut basic);
        assert!(left_out.is_empty());
        assert_solves(&mut rng, &mut factor, &matrix, &basic);
    }
}

#[test]
fn a_dense_core_of_low_rank_is_kept_as_lists() {
    let mut rng = Rng::with_seed(0);
    let (mut matrix, mut few) = (Matrix::new(200), Matrix::new(200));
    (0..5).for_each(|_| few.push_line((0..200).map(|i| (i, rng.f64() - 0.5))));
    for _ in 0..60 {
        matrix.push_line(few.combine(&[(); 5].map(|()| rng.f64() - 0.5)).into_iter().enumerate());
    }
    let mut basic: Vec<u32> = (0..60).collect();
    let (mut factor, left_out) = build(&matrix, &mut basic);
    assert!(left_out.len() == 55 && factor.lu.core.slots().is_empty());
    assert_solves(&mut rng, &mut factor, &matrix, &basic);
}
