//! Models that the tolerances alone would get wrong. `tests/exact` has many more, against exact arithmetic.

use super::configurations;
use crate::model::check;
use crate::report::Precision;
use crate::testing::{assert_close, options, planted, sizeable};
use crate::{Bounds, Layout, Model, SparseInput, Status};
use std::fmt::Write;

fn model(text: &str) -> Model {
    Model::read_from(text.as_bytes(), "test").unwrap()
}

fn assert_optimum(model: &Model, expected: f64) {
    for (settings, options) in configurations() {
        let answer = model.solve(&options).unwrap();
        assert_eq!(answer.status(), Status::Optimal, "{settings}");
        assert_close(answer.solution().unwrap().objective, expected, settings);
    }
}

/// The best worst-case fit of a quintic to a zigzag of seven readings from `first` on. It misses each
/// by their sixth difference over 64.
fn zigzag(first: i64) -> Model {
    let mut text = String::from("min\n miss\nst\n");
    for k in 0..7 {
        let terms: String = (0..=5).map(|power| format!(" + {} k{power}", (first + k).pow(power))).collect();
        writeln!(text, "{terms} - miss <= {0}\n{terms} + miss >= {0}", 7 * (k % 2) + k / 6).unwrap();
    }
    let free: String = (0..=5).map(|power| format!(" k{power} free\n")).collect();
    model(&format!("{text}bounds\n{free}end"))
}

#[test]
fn scaling_the_objective_scales_the_optimum() {
    for (seed, power) in (0..19).zip(-9..=9) {
        let ((mut model, objective), factor) = (planted(seed, 40), 10f64.powi(power));
        model.cost.iter_mut().chain([&mut model.offset]).for_each(|cost| *cost *= factor);
        for (settings, options) in configurations() {
            let answer = model.solve(&options).unwrap();
            assert_eq!(answer.status(), Status::Optimal, "1e{power}, {settings}");
            assert_close(answer.solution().unwrap().objective / factor, objective, (power, settings));
        }
    }
}

#[test]
fn dual_violations_within_the_tolerance_do_not_add_up() {
    let terms: String = (0..500).map(|j| format!(" + 2e-9 x{j}")).collect();
    let rows: String = (0..500).map(|j| format!(" x{j} + x{} - y <= 2e6\n", (j + 1) % 500)).collect();
    let many = model(&format!("max\n{terms} - y\nst\n{rows}end"));
    assert_optimum(&many, 1.0);
    assert_eq!(many.solve(&options("presolve=off")).unwrap().report().precision, Precision::Refined);
}

#[test]
fn cancellation_is_met_with_more_digits_and_reported() {
    assert_optimum(&zigzag(1400), 223.0 / 64.0);
    let (tame, wild) = (zigzag(0).solve(&options("")).unwrap(), zigzag(1400).solve(&options("")).unwrap());
    assert_eq!((tame.report().precision, tame.report().warnings.len()), (Precision::Double, 0));
    assert_eq!((wild.report().precision, wild.report().warnings.len()), (Precision::Extended, 1));
    assert!(wild.residuals().unwrap().primal > 1e-7, "the residuals are those of the rounded point");
    let last = zigzag(1400).solve(&options("method=pdhg,crossover=final")).unwrap();
    assert_close(last.solution().unwrap().objective, 223.0 / 64.0, "without concurrent crossover");
}

#[test]
fn infeasible_means_by_more_than_the_tolerance() {
    // Ten steps of 1 must reach this far, so the ten rows and two bounds share the miss.
    let steps = |miss: f64| {
        let rows: String = (0..10).map(|j| format!(" x{} - x{j} <= 1\n", j + 1)).collect();
        model(&format!("min\n x10\nst\n{rows}bounds\n x0 = 0\n x10 >= {}\nend", 10.0 + miss))
    };
    assert_optimum(&steps(3e-9), 10.0);
    assert_optimum(&steps(11e-7), 10.0);
    for (settings, options) in configurations() {
        assert_eq!(steps(13e-7).solve(&options).unwrap().status(), Status::Infeasible, "{settings}");
    }
}

/// The long-run cost of a Markov decision process, with the balance of every state or of all but the first.
fn decision_process(seed: u64, is_complete: bool) -> Model {
    const STATES: usize = 4;
    let mut rng = fastrand::Rng::with_seed(seed);
    let (mut costs, mut total, mut balances) = (String::new(), String::new(), vec![String::new(); STATES]);
    for j in 0..3 * STATES {
        let mut odds: [f64; STATES] = std::array::from_fn(|_| rng.f64());
        odds[j / 3] *= 10f64.powi(seed as i32 % 4);
        for (state, balance) in balances.iter_mut().enumerate() {
            let net_outflow = f64::from(state == j / 3) - odds[state] / odds.iter().sum::<f64>();
            write!(balance, " {net_outflow:+e} x{j}").unwrap();
        }
        write!(costs, " + {} x{j}", rng.u8(1..100)).unwrap();
        write!(total, " + x{j}").unwrap();
    }
    let rows: String = balances[usize::from(!is_complete)..].iter().map(|row| format!("{row} = 0\n")).collect();
    model(&format!("min\n{costs}\nst\n{rows}{total} = 1\nend"))
}

#[test]
fn balance_equations_that_sum_to_zero_on_paper_are_dependent() {
    for seed in 0..80 {
        let independent = decision_process(seed, false).solve(&options("")).unwrap();
        assert_optimum(&decision_process(seed, true), independent.solution().unwrap().objective);
    }
}

#[test]
fn a_typed_row_depends_on_others_as_it_does_on_paper() {
    let rows = "0.1 x + 0.7 y + 0.3 z = 1.1\n 0.3 x + 2.1 y + 0.9 z = 3.3";
    for (name, entry) in [("x", 0.1), ("y", 0.7), ("z", 0.3)] {
        assert_optimum(&model(&format!("max\n {name}\nst\n {rows}\nend")), 1.1 / entry);
    }
}

#[test]
fn round_off_in_a_computed_row_is_no_constraint() {
    // The second row is 4/3 of the first, and 4e-16 x on top, which would rule out a negative x.
    let twice = model("min\n x\nst\n 2 x + 3 y = 15\n 2.666666666666667 x + 4 y >= 20\nbounds\n -1 <= x <= 1\nend");
    assert_optimum(&twice, -1.0);
    assert_eq!(twice.solve(&options("")).unwrap().report().warnings, [""; 0]);
}

#[test]
fn digits_that_must_be_followed_to_meet_the_tolerance_are_reported() {
    // At x = 1e7, where the first row alone would let it go, the second one misses by 1e-4.
    let fragile = model("max\n x\nst\n x + y = 1e7\n 1.10000000001 x + 1.1 y = 1.1e7\nend");
    let answer = fragile.solve(&options("")).unwrap();
    assert!(answer.objective().unwrap() < 1e5 && answer.residuals().unwrap().primal < 1e-14);
    assert!(answer.report().warnings[0].contains("hinges on the last digits"), "{:?}", answer.report().warnings);
}

#[test]
fn a_column_that_follows_from_others_to_seven_digits_is_reported() {
    let rows = "0.5 a + 0.50000001 b + miss >= 1\n 0.5 a + 0.49999999 b - miss <= 0";
    let answer = model(&format!("min\n miss\nst\n {rows}\nbounds\n a free\n b free\nend")).solve(&options("")).unwrap();
    assert_close(answer.objective().unwrap(), 0.5, "the objective near zero");
    assert!(answer.report().warnings[0].contains("taken as redundant"), "{:?}", answer.report().warnings);
}

#[test]
fn a_huge_bound_holds_where_the_objective_needs_it() {
    let rows = "b - a >= 1.5\nbounds\n -1e12 <= a <= 1e12\n -1e12 <= b <= 1e12\n -1e12 <= c <= 1e12";
    for (settings, options) in configurations() {
        let answer = model(&format!("min\n b - a - c\nst\n {rows}\nend")).solve(&options).unwrap();
        let x = &answer.solution().unwrap().x;
        assert!(x[0].abs() <= 1.5 && x[1].abs() <= 1.5 && x[2] == 1e12, "{settings}: {x:?}");
    }
}

#[test]
fn duals_that_a_chain_of_forcing_rows_raises_past_the_costs_digits_leave_the_optimum_exact() {
    let chain: String = (0..60).map(|k| format!(" f{} - 3 f{k} <= 0\n", k + 1)).collect();
    let rest = " 2 a + b + 3 c <= 10\n a + 3 b + c <= 10\n 3 a + 2 b + c + f60 <= 14";
    let text = format!("max\n 3 a + 4 b + 2 c + 9 f60\nst\n f0 <= 0\n{chain}{rest}\nend");
    for (settings, options) in configurations() {
        let answer = model(&text).solve(&options).unwrap();
        assert_eq!(answer.status(), Status::Optimal, "{settings}");
        assert_close(answer.objective().unwrap(), 320.0 / 17.0, &settings);
        assert!(answer.solution().unwrap().y[0] > 1e21, "{settings}");
    }
}

#[test]
fn an_unchanged_workspace_does_not_refine_again() {
    let mut workspace = crate::Workspace::new(zigzag(1400));
    let first = workspace.solve(&options("")).unwrap();
    let second = workspace.solve(&options("")).unwrap();
    assert_eq!(
        (second.solution(), second.basis(), &second.report().warnings),
        (first.solution(), first.basis(), &first.report().warnings)
    );
    assert!(first.report().simplex.iterations > 0 && second.report().simplex.iterations == 0);
    workspace.set_cost(0, 2.0).unwrap();
    assert_close(workspace.solve(&options("")).unwrap().objective().unwrap(), 223.0 / 32.0, "after a change");
}

#[test]
fn unbounded_means_by_more_than_round_off_in_the_costs() {
    assert_optimum(
        &model("min\n 0.3 x - 0.300000000001 y + z\nst\n x - y + z = 1\nbounds\n x free\n y free\nend"),
        0.3,
    );
    let faint = model("min\n - 1e-12 x + y\nst\n x + y >= 1\nend");
    for (settings, options) in configurations() {
        assert_eq!(faint.solve(&options).unwrap().status(), Status::Unbounded, "{settings}");
    }
}

#[test]
fn a_stray_is_excused_by_its_own_terms_alone() {
    let chain = model("min\n d\nst\n a >= 1\n b - 1e6 a >= 0\n c - 1e6 b >= 0\n d - 1e6 c >= 0\nend");
    assert!(check::dual_ray(&chain, &[1.0, 1e-6, 1e-12, 1e-18]).is_err());
    assert_optimum(&chain, 1e18);
}

#[test]
fn presolve_proves_what_it_sees_without_a_pivot() {
    let base = sizeable(0, 200).0;
    let rows = base.matrix.transpose();
    let row = (0..200).find(|&i| base.rows.lower[i] == base.rows.upper[i] && rows.len_of(i) > 8).unwrap();
    let twice: (Vec<i32>, Vec<f64>) = rows.line(row).map(|(j, a)| (j as i32, 2.0 * a)).unzip();
    for ((index, value), lower) in [(Default::default(), 1.0), (twice, 2.0 * base.rows.upper[row] + 1.0)] {
        let (mut model, start) = (base.clone(), [0, index.len() as i64]);
        let entries = SparseInput { layout: Layout::RowWise, start: &start, index: &index, value: &value };
        model.add_rows(Bounds { lower: &[lower], upper: &[f64::INFINITY] }, entries).unwrap();
        let answer = model.solve(&options("")).unwrap();
        assert_eq!(check::dual_ray(&model, answer.dual_ray().unwrap()), Ok(()));
        assert_eq!((answer.report().winner.as_deref(), answer.report().simplex.iterations), (Some("presolve"), 0));
    }
}

#[test]
fn an_improving_ray_from_presolve_leaves_only_feasibility_to_find() {
    let open = model("max\n x + 2 y + z\nst\n x - 2 y = 1\n y - z + w <= 4\n z + w >= 2\nend");
    let mut log = String::new();
    let answer = crate::Solver::new(&open, &options("")).on_log(|line| log += line).solve().unwrap();
    assert_eq!(check::primal_ray(&open, answer.primal_ray().unwrap()), Ok(()));
    assert!(log.contains("presolve finds an improving ray") && answer.residuals().unwrap().primal == 0.0, "{log}");
}

#[test]
fn the_best_chances_of_crossing_a_long_walk_match_their_closed_form() {
    const STATES: usize = 2000;
    let mut rng = fastrand::Rng::with_seed(2);
    let (mut rows, mut odds, mut sums) = (String::new(), 1.0, vec![1.0]);
    for state in 0..STATES {
        let chances = [0; 2].map(|_| 4990 - rng.u16(..20));
        for up in chances.map(|chance| f64::from(chance) / 1e4) {
            let below = if state > 0 { format!(" - {:.4} x{}", 1.0 - up, state - 1) } else { String::new() };
            let above = if state + 1 < STATES { format!("- {up} x{} >= 0", state + 1) } else { format!(">= {up}") };
            writeln!(rows, " x{state}{below} {above}").unwrap();
        }
        let best = f64::from(chances[0].max(chances[1]));
        odds *= (1e4 - best) / best;
        sums.push(sums[state] + odds);
    }
    let objective: String = (0..STATES).map(|state| format!(" + x{state}")).collect();
    let bounds: String = (0..STATES).map(|state| format!(" x{state} <= 1\n")).collect();
    let walk = model(&format!("min\n{objective}\nst\n{rows}bounds\n{bounds}end"));
    let found = walk.solve(&options("threads=1,deterministic=on")).unwrap().objective().unwrap();
    let expected = sums[..STATES].iter().sum::<f64>() / sums[STATES];
    assert!((found / expected - 1.0).abs() < 1e-3, "{found}, not {expected}");
}
