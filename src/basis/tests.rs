use super::*;
use crate::checkpoint::complete;
use crate::testing::sizeable;

#[test]
fn moves_flips_exchanges_and_factorisations_keep_the_invariants() {
    let (mut rng, checkpoint) = (fastrand::Rng::with_seed(0), Checkpoint::default());
    let lp = Lp::of(&sizeable(0, 30).0);
    let mut basis = FactoredBasis::new(&lp, &checkpoint);
    complete(basis.start_from(&Basis::default())).unwrap();
    basis.recompute_values();
    for _ in 0..1000 {
        let entering = rng.usize(..lp.variables());
        if basis.position_of(entering).is_some() {
            continue;
        } else if basis.range(entering).is_finite() && rng.bool() {
            basis.flip([entering].into_iter(), |_, _| {});
        } else {
            basis.solve_column(entering);
            let (position, pivot) = basis.column().iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).unwrap();
            let Basic { value, lower, upper } = basis.basics()[position];
            let step = (value - [lower, upper, 0.0].into_iter().find(|rest| rest.is_finite()).unwrap()) / pivot;
            basis.move_along_column(step, |_, _, _| {});
            let value = basis.value(entering) + step;
            if !basis.exchange(Exchange { position, entering, pivot, value, leaves_at_upper: false }, 0) {
                complete(basis.refactorise()).unwrap();
            }
        }
        assert!(basis.header().enumerate().all(|(position, j)| basis.position_of(j) == Some(position)));
        assert_eq!(basis.states().iter().filter(|&&state| state == State::Basic).count(), lp.m());
        let values: Vec<f64> = (0..lp.variables()).map(|j| basis.value(j)).collect();
        assert!(lp.values(&values[..lp.n()]).iter().zip(&values).all(|(a, b)| (a - b).abs() < 1e-6));
    }
    assert!(basis.meter.pivots > 400);
}

#[test]
fn the_condition_is_estimated_from_below_and_within_ten_times() {
    for seed in 0..30 {
        let (model, checkpoint) = (sizeable(seed, 30).0, Checkpoint::default());
        let (lp, answer) = (Lp::of(&model), model.solve(&Default::default()).unwrap());
        let mut basis = FactoredBasis::new(&lp, &checkpoint);
        complete(basis.start_from(answer.basis().unwrap())).unwrap();
        let norm = basis.header().map(|j| lp.column(j).map(|(_, a)| a.abs()).sum()).fold(0.0, f64::max);
        let columns = (0..lp.m()).map(|k| basis.solve_dense((0..lp.m()).map(|i| f64::from(i == k))));
        let exact = norm * columns.map(|column| column.iter().map(|value| value.abs()).sum()).fold(0.0, f64::max);
        assert!((0.1 * exact..1.001 * exact).contains(&basis.condition()), "seed {seed}");
    }
}

#[test]
fn a_basis_that_is_set_for_the_third_time_takes_no_factorisation() {
    let model = sizeable(0, 30).0;
    let (lp, answer) = (Lp::of(&model), model.solve(&Default::default()).unwrap());
    let mut parked = ParkedBasis::new(Basis::default());
    let factorises = [(); 4].map(|()| {
        let checkpoint = Checkpoint::default();
        parked.set_statuses(answer.basis().unwrap().clone());
        parked.bookmark();
        let mut basis = FactoredBasis::new(&lp, &checkpoint);
        complete(basis.resume(&mut parked)).unwrap();
        basis.recompute_values();
        assert!(answer.solution().unwrap().x.iter().enumerate().all(|(j, x)| (basis.value(j) - x).abs() < 1e-6));
        basis.park(&mut parked);
        parked.set_statuses(Basis::default().fitted_to(&model));
        checkpoint.work() > 0
    });
    assert_eq!(factorises, [true, true, false, false]);
}
