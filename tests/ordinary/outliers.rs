//! One outlying number, of any size, changes no answer of any feature.

use crate::dense::{self, Dense, INF};
use crate::families::{FAMILIES, between};
use crate::{changes, size};
use ccx::{Layout, Model, Objectives, Options, Sense, Sides, Solver, SparseInput, Status, Weights, Workspace};
use fastrand::Rng;

/// A model, and the same with an outlier, whose lines come after its own.
struct Pair {
    plain: Dense,
    outlying: Dense,
    options: Options,
    story: String,
}

impl Pair {
    fn of(rng: &mut Rng, plain: Dense, story: &str) -> Pair {
        let (mut outlying, huge) =
            (plain.clone(), between(rng, 1.0, 1.01).powi(rng.i32(0..2)) * 10f64.powi(rng.i32(7..=18)));
        let (rows, cols) = (plain.rows.len(), plain.cols.len());
        let kind = rng.choice(["penalties", "column bounds", "a row bound", "a block"]).unwrap();
        match kind {
            "penalties" => {
                let count = rng.choice([1, rows]).unwrap();
                for (row, sign) in rng.choose_multiple(0..rows, count).into_iter().flat_map(|i| [(i, 1.0), (i, -1.0)]) {
                    outlying.add_column((0..rows).map(|i| sign * f64::from(i == row)), huge, (0.0, INF));
                }
            }
            "column bounds" => outlying
                .cols
                .iter_mut()
                .for_each(|(lower, upper)| (*lower, *upper) = (lower.max(-huge), upper.min(huge))),
            "a row bound" => outlying.add_row((0..cols).map(|_| rng.u8(..3).into()).collect(), (-INF, huge)),
            _ => {
                // Its optimum is zero, with huge values or huge duals.
                let (value, cost) = if rng.bool() { (huge, 0.0) } else { (0.0, huge) };
                let (cols, rows) = (vec![(0.0, INF); 2], vec![(value, INF), (-INF, 3.0 * value)]);
                let matrix = vec![vec![1.0, 2.0], vec![2.0, -1.0]];
                changes::append(&mut outlying, &Dense { cost: vec![cost; 2], cols, rows, matrix });
            }
        }
        let (options, settings) = dense::random_options(rng);
        Pair { plain, outlying, options, story: format!("{story}, {kind} of {huge:e}, {settings}") }
    }

    fn of_any_family(rng: &mut Rng) -> Pair {
        let ((name, family), size) = (rng.choice(FAMILIES).unwrap(), size(rng).min(60));
        let plain = family(rng, size);
        Pair::of(rng, plain, &format!("{name} of size {size}"))
    }

    /// With a budget that is a tenth too tight.
    fn infeasible(rng: &mut Rng) -> Pair {
        loop {
            let (name, family) = rng.choice(FAMILIES).unwrap();
            let mut plain = family(rng, 8);
            let least = minimised(&plain).solve(&Options::default()).unwrap().objective().unwrap();
            plain.add_row(plain.cost.clone(), (-INF, least - 0.1 * (1.0 + least.abs())));
            let pair = Pair::of(rng, plain, name);
            // Those would mend it.
            if !pair.story.contains("penalties") {
                return pair;
            }
        }
    }

    /// What differs between the numbers that a feature gives for the two models.
    fn fault(&self, accuracy: f64, feature: impl Fn(&Dense, &Options) -> Vec<f64>) -> Option<String> {
        let (expected, found) = (feature(&self.plain, &self.options), feature(&self.outlying, &self.options));
        let is_near = |a: f64, b: f64| a == b || (a - b).abs() <= accuracy * (1.0 + a.abs().min(b.abs()));
        let (expected, found) = expected.into_iter().zip(found).find(|&(a, b)| !is_near(a, b))?;
        Some(format!("{}: {found} for {expected}", self.story))
    }
}

fn minimised(lp: &Dense) -> Model {
    lp.model(Sense::Minimize)
}

/// Not a number unless the answer has that status and no warning.
fn objective(answer: ccx::Result<ccx::Answer>, status: Status) -> f64 {
    let sound = answer.ok().filter(|answer| answer.status() == status && answer.report().warnings.is_empty());
    sound.map_or(f64::NAN, |answer| answer.objective().unwrap())
}

fn assert_no_faults(share: u64, fault: fn(&mut Rng) -> Option<String>) {
    crate::assert_none(crate::cases() / share, fault);
}

#[test]
fn no_optimum_changes() {
    assert_no_faults(1, |rng| {
        Pair::of_any_family(rng)
            .fault(1e-7, |lp, options| vec![objective(minimised(lp).solve(options), Status::Optimal)])
    });
}

#[test]
fn no_optimum_of_a_race_on_two_threads_changes() {
    assert_no_faults(20, |rng| {
        let (name, family) = rng.choice(FAMILIES).unwrap();
        let plain = family(rng, if name == "quantile fit" { 300 } else { 1700 });
        let mut pair = Pair::of(rng, plain, name);
        assert!(minimised(&pair.plain).num_nonzeros() > 10_000);
        pair.options = Options::default();
        pair.options.set("threads", "2").unwrap();
        pair.fault(1e-7, |lp, options| vec![objective(minimised(lp).solve(options), Status::Optimal)])
    });
}

#[test]
fn no_approximate_optimum_changes() {
    assert_no_faults(2, |rng| {
        let mut pair = Pair::of_any_family(rng);
        pair.options.set("method", rng.choice(["pdhg", "barrier"]).unwrap()).unwrap();
        pair.options.set("crossover", "off").unwrap();
        pair.fault(1e-3, |lp, options| {
            let answer = minimised(lp).solve(options).unwrap();
            let is_solved = matches!(answer.status(), Status::Approximate | Status::Optimal);
            vec![if is_solved { answer.objective().unwrap() } else { f64::NAN }]
        })
    });
}

#[test]
fn no_re_solve_changes() {
    assert_no_faults(2, |rng| {
        let pair = Pair::of_any_family(rng);
        pair.fault(1e-7, |lp, options| {
            let (mut workspace, mut rng) = (Workspace::new(minimised(lp)), rng.clone());
            let re_solve = |_| {
                let j = rng.usize(..pair.plain.cols.len());
                if lp.cost[j] > 0.0 && pair.plain.cols[j].0 == 0.0 {
                    workspace.set_cost(j, lp.cost[j] * between(&mut rng, 1.0, 4.0)).unwrap();
                }
                let i = rng.usize(..pair.plain.rows.len());
                let factor = between(&mut rng, 0.9, 1.1);
                workspace.set_row_bounds(i, factor * lp.rows[i].0, factor * lp.rows[i].1).unwrap();
                objective(workspace.solve(options), Status::Optimal)
            };
            (0..6).map(re_solve).collect()
        })
    });
}

#[test]
fn no_range_changes() {
    assert_no_faults(2, |rng| {
        let pair = Pair::of_any_family(rng);
        let (rows, cols) = (pair.plain.rows.len(), pair.plain.cols.len());
        pair.fault(1e-6, |lp, options| {
            let model = minimised(lp);
            let ranging = model.solve(options).unwrap().ranging(&model).unwrap();
            // An outlier ends a range that had no end, but only far out.
            let ends = ranging.cost[..cols].iter().chain(&ranging.rhs[..rows]).flat_map(|one| [one.lower, one.upper]);
            ends.map(|end| end.clamp(-1e3, 1e3)).collect()
        })
    });
}

#[test]
fn no_later_objective_spoils_an_earlier_one() {
    assert_no_faults(2, |rng| {
        let pair = Pair::of_any_family(rng);
        let cols = pair.plain.cols.len();
        pair.fault(1e-7, |lp, options| {
            let mut rng = rng.clone();
            let value: Vec<f64> = lp.cost.iter().copied().chain((0..cols).map(|_| rng.f64())).collect();
            let index: Vec<i32> = (0..lp.cost.len() as i32).chain(0..cols as i32).collect();
            let start = [0, lp.cost.len() as i64, value.len() as i64];
            let costs = SparseInput { layout: Layout::RowWise, start: &start, index: &index, value: &value };
            let objectives = Objectives { costs, absolute_tolerance: None, relative_tolerance: None };
            let answer = Solver::new(&minimised(lp), options).solve_lexicographic(objectives).unwrap();
            answer.solution().unwrap().row_activity[lp.rows.len()..].to_vec()
        })
    });
}

#[test]
fn no_least_change_changes() {
    assert_no_faults(2, |rng| {
        let (pair, never) = (Pair::infeasible(rng), 10f64.powi(rng.i32(7..=18)));
        pair.fault(1e-7, |lp, options| {
            // A huge weight that is not needed is as good as an infinite one.
            let rigid = vec![if std::ptr::eq(lp, &pair.plain) { INF } else { never }; lp.cols.len()];
            let weights = Weights { col_lower: Some(&rigid), ..Weights::default() };
            let best = Solver::new(&minimised(lp), options).find_relaxation(weights, true).unwrap();
            vec![best.change, best.objective]
        })
    });
}

#[test]
fn no_outlier_joins_a_subsystem() {
    assert_no_faults(4, |rng| {
        let pair = Pair::infeasible(rng);
        pair.fault(0.0, |lp, options| {
            let model = minimised(lp);
            let iis = Solver::new(&model, options).find_iis(None).unwrap();
            let members = iis.cols.iter().zip(&lp.cols).chain(iis.rows.iter().zip(&lp.rows));
            let size = |(sides, (lower, upper)): (&Sides, &(f64, f64))| {
                [(sides.has_lower(), lower), (sides.has_upper(), upper)].map(|(has, bound)| has && bound.abs() > 1e6)
            };
            let status = iis.to_model(&model).unwrap().solve(options).unwrap().status();
            [iis.irreducible, status == Status::Infeasible, members.flat_map(size).any(|is_huge| is_huge)]
                .map(f64::from)
                .into()
        })
    });
}
