//! Each reduction alone, and all together, must give back an optimal basis with no pivot, and take that forward again.

use super::*;
use crate::checkpoint::complete;
use crate::model::check;
use crate::simplex::{Ending, ScaledLp, Simplex, Strategy};
use crate::testing::{assert_close, planted};
use crate::{Basis, Options, Solution};

fn assert_round_trips(reduce: impl Fn(&Lp) -> Option<Presolved>) {
    let (checkpoint, tolerances, mut reduced_models) = (Checkpoint::default(), Options::default().tolerances(), 0);
    for seed in 0..1500 {
        let (model, objective) = planted(seed, 10);
        let lp = Lp::of(&model);
        let Some(Presolved { lp: reduced, postsolve }) = reduce(&lp) else { continue };
        reduced_models += 1;
        let scaled = complete(ScaledLp::new(reduced.clone(), &checkpoint)).unwrap();
        let mut simplex = Simplex::new(&scaled, tolerances, &checkpoint);
        complete(simplex.start_from(&Basis::default())).unwrap();
        assert_eq!(complete(simplex.optimise(Strategy::Dual)), Ok(Ending::Optimal), "seed {seed}");
        let (basis, point) = simplex.snapshot();
        let point = scaled.unscale(point);
        assert_close(
            model.sense.sign() * (reduced.offset + crate::linalg::dense::dot(&reduced.cost, &point.x)),
            objective,
            seed,
        );
        assert!(lp.residuals(&postsolve.point(&reduced, &point)).max() < 1e-7, "seed {seed}: the point alone");

        let (own, (basis, point)) = (&basis, postsolve.basis(&reduced, &basis, &point));
        assert!(postsolve.reduced_basis(&reduced, &basis).has_basics_of(own), "seed {seed}: forward again");
        let forward = postsolve.reduced_point(&reduced, point.clone()).completed(&reduced);
        assert!(reduced.residuals(&forward).max() < 1e-7, "seed {seed}: the point, forward again");
        assert!(lp.residuals(&point).max() < 1e-7, "seed {seed}: the point of the basis");
        let scaled = complete(ScaledLp::new(lp.clone(), &checkpoint)).unwrap();
        let mut simplex = Simplex::new(&scaled, tolerances, &checkpoint);
        complete(simplex.start_from(&basis)).unwrap();
        let point = scaled.unscale(simplex.snapshot().1);
        assert_eq!(check::optimal(&model, &Solution::of(&model, point), &basis, tolerances), Ok(()), "seed {seed}");
        let statuses: Vec<_> = basis.all().collect();
        assert!(simplex.basis.header().all(|j| statuses[j] == crate::BasisStatus::Basic), "seed {seed}: singular");
    }
    assert!(reduced_models >= 100, "the rule applied to only {reduced_models} models");
}

fn assert_pass_round_trips(pass: impl Fn(&mut Problem)) {
    assert_round_trips(|lp| {
        let mut problem = complete(Problem::new(lp, &Checkpoint::default())).unwrap();
        pass(&mut problem);
        (problem.size() < lp.variables()).then(|| complete(problem.finish(&Checkpoint::default())).unwrap())
    });
}

macro_rules! round_trips {
    ($($name:ident: $rule:path, $over:ident;)+) => {$(
        #[test]
        fn $name() {
            assert_pass_round_trips(|problem| $over(problem, $rule));
        }
    )+};
}

fn rows(problem: &mut Problem, rule: fn(&mut Problem, usize) -> bool) {
    (0..problem.m()).for_each(|i| _ = problem.row_is_gone(i) || rule(problem, i));
}

fn columns(problem: &mut Problem, rule: fn(&mut Problem, usize) -> bool) {
    (0..problem.n).for_each(|j| _ = problem.alive[j] && rule(problem, j));
}

fn whole(problem: &mut Problem, pass: fn(&mut Problem, &Checkpoint)) {
    pass(problem, &Checkpoint::default());
}

round_trips! {
    fixed_columns_round_trip: fixed_column::reduce, columns;
    dual_fixing_round_trips: dual_fixing::reduce, columns;
    singleton_columns_round_trip: singleton_column::reduce, columns;
    implied_free_columns_round_trip: implied_free::reduce, columns;
    singleton_rows_round_trip: singleton_row::reduce, rows;
    forcing_and_redundant_rows_round_trip: forcing_row::reduce, rows;
    doubleton_equations_round_trip: doubleton::reduce, rows;
    dominated_columns_round_trip: dominated::reduce, whole;
    parallel_rows_round_trip: parallel_rows::reduce, whole;
    parallel_columns_round_trip: parallel_columns::reduce, whole;
}

#[test]
fn all_reductions_together_round_trip() {
    assert_round_trips(|lp| complete(presolve(lp, &Checkpoint::default())).unwrap());
}

#[test]
fn presolve_stops_when_told_to() {
    let checkpoint = Checkpoint::default();
    checkpoint.stop();
    assert!(matches!(complete(presolve(&Lp::of(&planted(1, 10).0), &checkpoint)), Err(Halt::Stopped)));
}

/// Each stage is forced to zero by the one before, and its dual is three times the next one's.
#[test]
fn a_point_keeps_its_residuals_where_the_duals_outgrow_doubles() {
    let stages: String = (0..80).map(|t| format!(" u{} + v{t} - 3.1 u{t} <= 0\n", t + 1)).collect();
    let text = format!("min\n x + y - 0.7 u80\nst\n{stages} x + 2 y >= 3\n 2 x + y >= 3\nbounds\n u0 = 0\nend");
    let lp = Lp::of(&crate::Model::read_from(text.as_bytes(), "test").unwrap());
    let Presolved { lp: reduced, postsolve } = complete(presolve(&lp, &Checkpoint::default())).unwrap().unwrap();
    let point = postsolve.point(&reduced, &crate::model::Point { x: vec![1.0001; 2], y: vec![0.3333; 2] });
    assert!(crate::linalg::dense::largest(&point.y) > 1e30 && lp.residuals(&point).max() < 2e-4);
}

#[test]
fn a_folded_optimum_unfolds_to_an_optimum() {
    for seed in 0..40 {
        // So many copies of a model, and a row that ties them all and does not bind.
        let (part, copies) = (planted(seed, 12).0, 40 + seed as usize);
        let (lp, rows) = (Lp::of(&part), copies * part.num_rows());
        let mut matrix = crate::linalg::Matrix::new(rows + 1);
        for (copy, j) in (0..copies).flat_map(|copy| (0..lp.n()).map(move |j| (copy, j))) {
            matrix.push_line(lp.cols.line(j).map(|(i, a)| (copy * lp.m() + i, a)).chain([(rows, 1.0)]));
        }
        let tiled =
            |all: &[f64], last: f64| [all[..lp.n()].repeat(copies), all[lp.n()..].repeat(copies), vec![last]].concat();
        let (lower, upper) = (tiled(&lp.lower, -1e9), tiled(&lp.upper, 1e9));
        let whole =
            Lp { rows: matrix.transpose(), cols: matrix, cost: lp.cost.repeat(copies), lower, upper, ..lp.clone() };
        let folded = complete(Folded::of(&whole, &Checkpoint::default())).unwrap();
        let Some(folded) = folded else {
            assert!(lp.variables() < 3, "{seed}");
            continue;
        };
        assert!(folded.lp.variables() <= lp.variables() + 1, "{seed}");
        let all = |count: usize| (0..count as u32).collect::<Vec<_>>();
        let small = crate::Model::of_part(&folded.lp, &all(folded.lp.m()), &all(folded.lp.n()));
        let optimum = small.solve(&crate::Options::default()).unwrap().solution().unwrap().point(&small);
        let unfolded = folded.unfold(&optimum);
        assert!(whole.residuals(&unfolded).max() < 1e-9, "{seed}");
        assert!(folded.lp.residuals(&folded.fold(&unfolded)).max() < 1e-9, "{seed}");
    }
}

#[test]
fn sparsified_rows_have_the_same_optimum_and_give_back_its_duals() {
    let (checkpoint, mut sparsified_models) = (Checkpoint::default(), 0);
    for seed in 0..300 {
        // Each row holds multiples of some earlier ones, which are often equations.
        let (mut rng, mut dense, mut rows) =
            (fastrand::Rng::with_seed(seed), Vec::<[f64; 60]>::new(), crate::linalg::Matrix::new(60));
        for i in 0..14 {
            let mut row = [0.0; 60];
            (0..4).for_each(|_| row[rng.usize(..60)] = rng.i8(1..5).into());
            for _ in 0..i.min(2) {
                let (earlier, ratio) = (dense[rng.usize(..i.min(5))], [-2.0, 0.5, 1.0][rng.usize(..3)]);
                (0..60).for_each(|j| row[j] += ratio * earlier[j]);
            }
            rows.push_line(row.into_iter().enumerate().filter(|&(_, a)| a != 0.0));
            dense.push(row);
        }
        let (model, objective) = crate::testing::planted_on(&mut rng, rows.transpose());
        let lp = Lp::of(&model);
        let Some(sparsified) = complete(Sparsified::of(&lp, &checkpoint)).unwrap() else { continue };
        sparsified_models += 1;
        assert!(5 * sparsified.lp.nonzeros() <= 4 * lp.nonzeros(), "{seed}");
        let all = |count: usize| (0..count as u32).collect::<Vec<_>>();
        let sparse = crate::Model::of_part(&sparsified.lp, &all(lp.m()), &all(lp.n()));
        let optimum = sparse.solve(&Options::default()).unwrap().solution().unwrap().point(&sparse);
        let back = crate::model::Point { y: sparsified.duals_back(optimum.y.clone()), x: optimum.x };
        assert!(lp.residuals(&back).max() < 1e-9, "{seed}");
        assert_close(Solution::of(&model, back.clone()).objective, objective, seed);
        sparsified.duals_forward(back.y).into_iter().zip(optimum.y).for_each(|(a, b)| assert_close(a, b, seed));
    }
    assert!(sparsified_models >= 50, "it applied to only {sparsified_models} models");
}
