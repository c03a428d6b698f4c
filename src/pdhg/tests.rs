//! Each back end against a plain reference.

use super::cpu::Cpu;
use super::cuda::{Gpu, cuda_devices, release_cuda_devices};
use super::step_sizes::{LEAST_MOVE, LEAST_SUM};
use super::*;
use crate::checkpoint::complete;
use crate::linalg::dense::{dot, largest, norm};
use crate::linalg::scaling::Scaling;
use crate::linalg::{Isa, Matrix};
use crate::model::Point;
use crate::testing::{planted_on, sizeable};
use fastrand::Rng;

/// The step as the module's comment states it, in scaled units.
struct Reference {
    lp: Lp,
    anchor: Point,
    now: Point,
    plus: Point,
    weights: Point,
    sizes: Point,
}

impl Reference {
    fn new(lp: &Lp, units: &Units, mut start: Point) -> Reference {
        start.x.iter_mut().enumerate().for_each(|(j, x)| *x /= units.of_x(j));
        start.y.iter_mut().enumerate().for_each(|(i, y)| *y /= units.of_y(i));
        let mut lp = lp.clone();
        lp.scale(&units.scaling, &Checkpoint::default());
        lp.lower.iter_mut().chain(&mut lp.upper).for_each(|bound| *bound /= units.bound);
        lp.cost.iter_mut().for_each(|cost| *cost /= units.cost);
        for (j, x) in start.x.iter_mut().enumerate() {
            *x = [lp.lower[j], lp.upper[j]]
                .into_iter()
                .find(|bound| (bound - *x).abs() <= 1e-15 * x.abs())
                .unwrap_or(*x);
        }
        let ones = Point { x: vec![1.0; lp.n()], y: vec![1.0; lp.m()] };
        let mut reference = Reference {
            anchor: start.clone(),
            now: start.clone(),
            plus: start,
            weights: ones.clone(),
            sizes: ones,
            lp,
        };
        reference.restart_at(reference.plus.clone());
        reference
    }

    /// At a back end's own iterate. A move counts by its fourth root, which would magnify the round-off between the two.
    fn restart_at(&mut self, point: Point) {
        self.plus = point;
        let Reference { lp, anchor, plus, weights, .. } = self;
        for (weights, moves) in
            [(&mut weights.x, minus(&plus.x, &anchor.x)), (&mut weights.y, minus(&plus.y, &anchor.y))]
        {
            let sum_of = |power: f64| moves.iter().map(|step| step.abs().powf(power)).sum::<f64>();
            let typical = (sum_of(0.5) / sum_of(0.25)).powi(4);
            for (weight, step) in weights.iter_mut().zip(&moves).filter(|_| typical > 0.0) {
                *weight = (*weight * (LEAST_MOVE + step.abs() / typical).powf(0.75)).sqrt();
            }
        }
        let sizes = |lines: &Matrix, own: &[f64], other: &[f64]| {
            let sum = |k: usize| lines.line(k).map(|(at, a)| a.abs() * other[at]).sum::<f64>();
            (0..own.len()).map(|k| own[k] / sum(k).max(LEAST_SUM)).collect()
        };
        self.sizes = Point { x: sizes(&lp.cols, &weights.x, &weights.y), y: sizes(&lp.rows, &weights.y, &weights.x) };
        (self.anchor, self.now) = (self.plus.clone(), self.plus.clone());
    }

    fn step(&mut self, Run { tau, sigma, .. }: Run, age: u64) -> Movement {
        let (lp, Point { x, y }) = (&self.lp, &self.now);
        let clamp = |value: f64, j: usize| value.max(lp.lower[j]).min(lp.upper[j]);
        self.plus.x =
            (0..lp.n()).map(|j| clamp(x[j] - tau * self.sizes.x[j] * (lp.cost[j] - lp.cols.dot(j, y)), j)).collect();
        let (dx, ax) = (minus(&self.plus.x, x), lp.cols.combine(&self.plus.x));
        let adx = lp.cols.combine(&dx);
        self.plus.y = (0..lp.m())
            .map(|i| (i, sigma * self.sizes.y[i]))
            .map(|(i, sigma)| (i, sigma, ax[i] + adx[i] - y[i] / sigma))
            .map(|(i, sigma, v)| sigma * (clamp(v, lp.n() + i) - v))
            .collect();
        let dy = minus(&self.plus.y, y);
        let k = age as f64;
        let average = |plus: &[f64], change: &[f64], anchor: &[f64]| {
            (0..plus.len())
                .map(|at| anchor[at] + (k + 1.0) / (k + 2.0) * (plus[at] + change[at] - anchor[at]))
                .collect()
        };
        self.now =
            Point { x: average(&self.plus.x, &dx, &self.anchor.x), y: average(&self.plus.y, &dy, &self.anchor.y) };
        Movement { primal: square(&dx, &self.sizes.x), dual: square(&dy, &self.sizes.y), cross: dot(&dy, &adx) }
    }
}

fn square(offsets: &[f64], sizes: &[f64]) -> f64 {
    offsets.iter().zip(sizes).map(|(offset, size)| offset * offset / size).sum()
}

fn minus(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// Sizes around the edges of slices, warps and blocks; empty lines; and lines of each bin's length.
fn shapes() -> impl Iterator<Item = Lp> {
    [(0, 0), (0, 3), (3, 0), (1, 1), (15, 17), (31, 33), (32, 64), (255, 257), (257, 256), (14, 2500), (2100, 12)]
        .into_iter()
        .map(|(rows, cols)| {
            let mut rng = Rng::with_seed((rows + cols) as u64);
            let (lines, width) = (rows.min(cols), rows.max(cols));
            let mut matrix = Matrix::new(width);
            for line in 0..lines {
                let length = [width, 0, 32, 33, 512, 513, 63, 64, 65, 256, 40, 40, 40]
                    .get(line)
                    .copied()
                    .unwrap_or_else(|| rng.usize(..5));
                let chosen = rng.choose_multiple(0..width, length.min(width));
                matrix.push_line(chosen.into_iter().map(|at| (at, rng.f64() * 4.0 - 1.0)));
            }
            Lp::of(&planted_on(&mut rng, if rows < cols { matrix.transpose() } else { matrix }).0)
        })
}

fn as_it_is_and_in_bytes(lp: Lp) -> [Lp; 2] {
    let mut rounded = lp.clone();
    let entries = rounded.cols.value.iter_mut().chain(&mut rounded.rows.value);
    entries.for_each(|a| *a = a.signum() * (3.0 * a.abs()).min(99.0).ceil());
    [lp, rounded]
}

fn assert_follows_reference(backend: &mut dyn Backend, lp: &Lp, units: &Units, precision: f64) {
    let close = |found: f64, expected: f64, size: f64, what: &str| {
        assert!(
            (found - expected).abs() <= precision * size,
            "{what}: {found} is not {expected}, on {} by {}",
            lp.m(),
            lp.n()
        );
    };
    // It began at the origin, and may have restarted once.
    let (checkpoint, mut reference, mut age) = (Checkpoint::default(), Reference::new(lp, units, lp.origin()), 0);
    let scaled = |point: Point| Reference::new(lp, units, point).anchor;
    reference.restart_at(scaled(backend.iterate(Which::Latest).unwrap()));
    for (count, restart) in [(1, false), (4, true), (4, false)] {
        let run = Run { count, age, tau: 0.7, sigma: 1.3 };
        complete(backend.run(run, &checkpoint)).unwrap();
        let (measure, found) = (backend.measure().unwrap(), backend.iterate(Which::Latest).unwrap());
        let moves: Vec<Movement> = (age..age + count).map(|age| reference.step(run, age)).collect();
        let Point { x, y } = &reference.plus;
        let size = 1.0 + largest(x) + largest(y);
        (0..lp.n()).for_each(|j| close(found.x[j] / units.of_x(j), x[j], size, "x"));
        (0..lp.m()).for_each(|i| close(found.y[i] / units.of_y(i), y[i], size, "y"));
        for (found, expected) in
            [(measure.last, moves[moves.len() - 1])].into_iter().chain((age == 0).then_some((measure.first, moves[0])))
        {
            for (found, expected) in
                [(found.primal, expected.primal), (found.dual, expected.dual), (found.cross, expected.cross)]
            {
                close(found, expected, size * size, "movement");
            }
        }
        close(
            measure.primal_distance,
            square(&minus(x, &reference.anchor.x), &reference.sizes.x).sqrt(),
            size,
            "primal distance",
        );
        close(
            measure.dual_distance,
            square(&minus(y, &reference.anchor.y), &reference.sizes.y).sqrt(),
            size,
            "dual distance",
        );
        let (errors, expected) = (ResidualNorms::of(lp).residuals(measure.errors), lp.residuals(&found));
        for (found, expected) in
            [(errors.primal, expected.primal), (errors.dual, expected.dual), (errors.gap, expected.gap)]
        {
            close(found, expected, 100.0 * (1.0 + expected), "residual");
        }
        backend.keep().unwrap();
        assert_eq!(backend.iterate(Which::Kept).unwrap(), found);
        age += count;
        if restart {
            complete(backend.restart(&checkpoint)).unwrap();
            reference.restart_at(scaled(found));
            age = 0;
        }
    }
}

fn assert_finds_norm(backend: &mut dyn Backend, lp: &Lp, units: &Units) {
    if lp.nonzeros() > 0 {
        let found = (0..60).map(|round| backend.power_step(round == 0).unwrap()).last().unwrap();
        let Reference { lp: mut scaled, sizes, .. } = Reference::new(lp, units, lp.origin());
        let [col, row] = [sizes.x, sizes.y].map(|sizes| sizes.into_iter().map(f64::sqrt).collect());
        scaled.scale(&Scaling { row, col }, &Checkpoint::default());
        let power =
            |v: Vec<f64>, _| scaled.rows.combine(&scaled.cols.combine(&v)).iter().map(|w| w / norm(&v)).collect();
        let expected = norm(&(0..500).fold(vec![1.0; lp.n()], power));
        assert!(
            found <= expected * 1.001 && found > 0.93 * expected && expected < 1.0 + 1e-9,
            "‖A‖² is {expected}, not {found}"
        );
    }
}

fn units_of(lp: &Lp) -> Units {
    complete(Units::new(lp, &Checkpoint::default())).unwrap()
}

fn cpu<'a>(lp: &'a Lp, units: &'a Units, checkpoint: &'a Checkpoint, arithmetic: (Isa, bool)) -> Cpu<'a> {
    complete(Cpu::new(lp, units, lp.origin(), arithmetic, checkpoint)).unwrap()
}

#[test]
fn every_instruction_set_follows_the_reference_in_both_precisions() {
    let checkpoint = Checkpoint::default();
    for lp in shapes().chain([Lp::of(&sizeable(1, 23_000).0)]).flat_map(as_it_is_and_in_bytes) {
        let units = units_of(&lp);
        for (isa, (double, precision)) in Isa::available().flat_map(|isa| [(isa, (true, 1e-12)), (isa, (false, 1e-4))])
        {
            let mut backend = cpu(&lp, &units, &checkpoint, (isa, double));
            if lp.m() < 5000 {
                assert_finds_norm(&mut backend, &lp, &units);
            }
            assert_follows_reference(&mut backend, &lp, &units, precision);
        }
    }
}

#[test]
fn single_precision_does_not_limit_convergence() {
    for seed in 0..4 {
        let (lp, checkpoint) = (Lp::of(&sizeable(seed, 60).0), Checkpoint::default());
        let units = units_of(&lp);
        let mut pdhg =
            complete(Pdhg::new(&lp, Box::new(cpu(&lp, &units, &checkpoint, (Isa::best(), false))), &checkpoint))
                .unwrap();
        assert!(
            (0..3000).any(|_| complete(pdhg.advance(CHECK_EVERY, &checkpoint)).unwrap().max() < 1e-12),
            "seed {seed}"
        );
        assert!(lp.residuals(&pdhg.backend.iterate(Which::Latest).unwrap()).max() < 2e-12);
    }
}

#[test]
fn a_long_epoch_changes_to_double_precision() {
    let (lp, checkpoint) = (Lp::of(&sizeable(0, 20).0), Checkpoint::default());
    let units = units_of(&lp);
    let mut backend = cpu(&lp, &units, &checkpoint, (Isa::best(), false));
    let asked = (0..100).any(|nth| {
        complete(backend.run(Run { count: 20_000, age: 20_000 * nth, tau: 0.9, sigma: 0.9 }, &checkpoint)).unwrap();
        backend.measure().unwrap().wants_restart
    });
    assert!(asked && backend.describe().contains("f32"));
    complete(backend.restart(&checkpoint)).unwrap();
    assert!(backend.describe().contains("f64"));
}

fn on_the_device<'a>(lp: &'a Lp, units: &'a Units) -> Box<dyn Backend + 'a> {
    let number = std::env::var("CCX_TEST_DEVICE").map_or(0, |number| number.parse().unwrap());
    let gpu = Gpu::open(&cuda_devices().unwrap()[number], lp).unwrap();
    complete(gpu.load(lp, units, &lp.origin(), &Checkpoint::default())).unwrap()
}

#[test]
#[ignore = "needs a GPU or scripts/emulated-cuda; scripts/test-cuda and the hardware kit run it"]
fn cuda_kernels_follow_the_reference() {
    for lp in shapes().flat_map(as_it_is_and_in_bytes) {
        let units = units_of(&lp);
        let mut backend = on_the_device(&lp, &units);
        if lp.m() == 31 || lp.m() == 14 {
            assert_finds_norm(&mut *backend, &lp, &units);
        }
        assert_follows_reference(&mut *backend, &lp, &units, 1e-4);
    }
    release_cuda_devices();
}

#[test]
#[ignore = "as above"]
fn cuda_sums_a_line_of_a_million_entries() {
    let (mut rng, mut rows) = (Rng::with_seed(0), Matrix::new(1_000_000));
    for length in [1_000_000, 3, 4096, 4097] {
        rows.push_line((0..length).map(|j| (j, rng.f64() * 4.0 - 1.0)));
    }
    let lp = Lp::of(&planted_on(&mut rng, rows.transpose()).0);
    let units = units_of(&lp);
    assert_follows_reference(&mut *on_the_device(&lp, &units), &lp, &units, 1e-5);
    release_cuda_devices();
}

#[test]
#[ignore = "as above"]
fn cuda_changes_to_double_precision_and_is_then_exact() {
    let checkpoint = Checkpoint::default();
    for lp in shapes().filter(|lp| lp.nonzeros() > 0).flat_map(as_it_is_and_in_bytes) {
        // With powers of two, the reference gets the device's iterate to the last bit.
        let mut units = units_of(&lp);
        let factors = units.scaling.row.iter_mut().chain(&mut units.scaling.col);
        factors.chain([&mut units.bound, &mut units.cost]).for_each(|factor| *factor = factor.log2().floor().exp2());
        let mut backend = on_the_device(&lp, &units);
        let mut asks_after = |age: u64, size: f64| {
            complete(backend.run(Run { count: CHECK_EVERY, age, tau: size, sigma: size }, &checkpoint)).unwrap();
            backend.measure().unwrap().wants_restart
        };
        // Tiny steps far from the anchor stand for a long crawl, which would be slow to emulate.
        assert!(!asks_after(0, 0.9) && asks_after(1_000_000, 1e-9), "{} by {}", lp.m(), lp.n());
        assert!(backend.describe().contains("f32"));
        complete(backend.restart(&checkpoint)).unwrap();
        assert!(backend.describe().contains("f64"));
        assert_follows_reference(&mut *backend, &lp, &units, 1e-12);
    }
    release_cuda_devices();
}
