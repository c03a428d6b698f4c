use crate::model::check;
use crate::testing::{assert_close, options, planted, sizeable};
use crate::{BasisStatus, Bounds, Error, Layout, Model, Sense, SparseInput, Status, Workspace};
use fastrand::Rng;

const INF: f64 = f64::INFINITY;

fn bounds(rng: &mut Rng) -> (f64, f64) {
    let (lower, upper) = (-f64::from(rng.u8(..9)), f64::from(rng.u8(..9)));
    [(lower, upper), (lower, upper), (lower, INF), (-INF, upper), (-INF, INF), (0.0, 0.0)][rng.usize(..6)]
}

fn entry(rng: &mut Rng) -> f64 {
    f64::from(rng.i8(-8..=8)) * [1.0, 1.0, 0.125, 64.0][rng.usize(..4)]
}

/// Makes one random change to both, which may be one that they must refuse.
fn change(rng: &mut Rng, workspace: &mut Workspace, model: &mut Model) {
    macro_rules! both {
        ($($call:tt)*) => { assert_eq!(workspace.$($call)*, model.$($call)*) };
    }
    let (rows, cols) = (model.num_rows(), model.num_cols());
    let (i, j, (lower, upper), value) = (rng.usize(..=rows), rng.usize(..=cols), bounds(rng), entry(rng));
    let (count, kind) = (rng.usize(1..4), rng.u8(..12));
    let (lowers, uppers): (Vec<f64>, Vec<f64>) = (0..count).map(|_| bounds(rng)).unzip();
    let (many, costs) = (Bounds { lower: &lowers, upper: &uppers }, vec![value; count]);
    let width = if kind % 2 == 0 { rows } else { cols };
    let places: Vec<usize> = (0..count).map(|_| rng.usize(..=width)).collect();
    let length = width.min(4);
    let start: Vec<i64> = (0..=count).map(|line| (line * length) as i64).collect();
    let index: Vec<i32> = (0..count).flat_map(|_| rng.choose_multiple(0..width as i32, length)).collect();
    let values: Vec<f64> = index.iter().map(|_| if rng.u8(..100) == 0 { f64::NAN } else { entry(rng) }).collect();
    let lines = |layout| SparseInput { layout, start: &start, index: &index, value: &values };
    match kind {
        0 => both!(add_cols(&costs, many, lines(Layout::ColumnWise))),
        1 => both!(add_rows(many, lines(Layout::RowWise))),
        2 => both!(delete_rows(&places)),
        3 => both!(delete_cols(&places)),
        4 => both!(set_many_row_bounds(&places, many)),
        5 => both!(set_many_col_bounds(&places, many)),
        6 => both!(set_row_bounds(i, lower, upper)),
        7 => both!(set_many_costs(&places, &costs)),
        8 => both!(set_col_bounds(j, lower, upper)),
        9 if rng.u8(..4) == 0 => both!(set_sense([Sense::Minimize, Sense::Maximize][i % 2])),
        _ => both!(set_coefficient(i, j, value)),
    }
    assert!(workspace.model() == model);
}

/// A model that is feasible at zero and bounded, as most of its changes leave it.
fn boxed(seed: u64, rows: usize) -> Model {
    let (mut model, mut rng) = (sizeable(seed, rows).0, Rng::with_seed(seed));
    (0..model.num_cols()).for_each(|j| model.set_col_bounds(j, -rng.f64(), 5.0).unwrap());
    (0..rows).for_each(|i| model.set_row_bounds(i, -rng.f64(), 1.0).unwrap());
    model
}

fn column_of(model: &Model, variable: usize) -> Vec<(usize, f64)> {
    variable.checked_sub(model.num_cols()).map_or_else(|| model.column(variable).collect(), |i| vec![(i, -1.0)])
}

fn assert_tableau(rng: &mut Rng, workspace: &mut Workspace) {
    let model = workspace.model().clone();
    let (Ok(basis), rows @ 1..) = (workspace.basis(), model.num_rows()) else { return };
    let mut tableau = workspace.tableau().unwrap();
    let (basic, statuses) = (tableau.basic_variables(), basis.all().collect::<Vec<_>>());
    assert!(basic.iter().all(|&j| statuses[j] == BasisStatus::Basic));
    assert_eq!(statuses.iter().filter(|&&status| status == BasisStatus::Basic).count(), rows);

    let rhs: Vec<f64> = (0..rows).map(|_| rng.f64()).collect();
    let (x, y) = (tableau.solve(&rhs).unwrap(), tableau.solve_transposed(&rhs).unwrap());
    let tolerance = 1e-6 * x.iter().chain(&y).fold(1.0, |most, value| value.abs().max(most));
    let mut residual = rhs.clone();
    for (position, &j) in basic.iter().enumerate() {
        column_of(&model, j).iter().for_each(|&(i, a)| residual[i] -= a * x[position]);
        let product: f64 = column_of(&model, j).iter().map(|&(i, a)| a * y[i]).sum();
        assert!((product - rhs[position]).abs() < tolerance, "B'y ≠ c");
    }
    assert!(residual.iter().all(|miss| miss.abs() < tolerance), "Bx ≠ b");
    let (position, variable) = (rng.usize(..rows), rng.usize(..statuses.len()));
    let by_row = tableau.row(position).unwrap()[variable];
    assert!((by_row - tableau.column(variable).unwrap()[position]).abs() < tolerance * (1.0 + by_row.abs()));
}

#[test]
fn after_any_sequence_of_changes_the_answer_is_that_of_a_cold_solve() {
    let (mut seen, cold_options) = ([0; 4], options("threads=1"));
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let mut model = if seed % 3 == 0 { planted(seed, 12).0 } else { boxed(seed, 4 + seed as usize) };
        let mut workspace = Workspace::new(model.clone());
        for step in 0..200 {
            change(&mut rng, &mut workspace, &mut model);
            if rng.u8(..4) == 0 {
                assert_tableau(&mut rng, &mut workspace);
            }
            match rng.u8(..20) {
                0..6 => continue,
                6 => _ = workspace.solve(&options("simplex_iteration_limit=1")).unwrap(),
                7 => _ = workspace.solve(&options("time_limit=0")).unwrap(),
                _ => {}
            }
            let method = ["auto", "auto", "dual_simplex", "primal_simplex"][rng.usize(..4)];
            let warm = workspace.solve(&options(&format!("method={method}"))).unwrap();
            let cold = model.solve(&cold_options).unwrap();
            assert_eq!(warm.status(), cold.status(), "seed {seed}, step {step}");
            seen[cold.status() as usize] += 1;
            if cold.status() == Status::Optimal {
                assert_close(warm.objective().unwrap(), cold.objective().unwrap(), (seed, step));
                assert_eq!(&workspace.basis().unwrap(), warm.basis().unwrap(), "seed {seed}, step {step}");
            }
        }
    }
    assert!(seen[1..].iter().all(|&count| count > 50), "{seen:?}");
}

#[test]
fn a_long_run_of_changes_between_two_solves_ends_at_the_answer_of_a_cold_solve() {
    for seed in 0..30 {
        let (mut rng, mut model) = (Rng::with_seed(seed), boxed(seed, 120));
        let mut workspace = Workspace::new(model.clone());
        (0..2).for_each(|round| {
            _ = workspace.set_cost(0, round.into()).and_then(|()| workspace.solve(&options(""))).unwrap()
        });
        model.set_cost(0, 1.0).unwrap();
        for _ in 0..60 {
            let (i, j) = (rng.usize(..model.num_rows() - 1), rng.usize(..model.num_cols() - 1));
            workspace
                .delete_rows(&[i])
                .and(workspace.delete_cols(&[j]))
                .and(workspace.set_coefficient(i, j, 2.0))
                .unwrap();
            model.delete_rows(&[i]).and(model.delete_cols(&[j])).and(model.set_coefficient(i, j, 2.0)).unwrap();
            // Reading it leaves no change waiting.
            model = model.clone();
        }
        let [warm, cold] = [workspace.solve(&options("")), model.solve(&options(""))]
            .map(|answer| answer.unwrap().objective().unwrap());
        assert_close(warm, cold, seed);
        assert!(workspace.model() == &model);
    }
}

#[test]
fn a_basis_that_is_set_again_and_again_has_the_tableau_of_the_model_as_it_is() {
    for seed in 0..30 {
        let (mut rng, mut model) = (Rng::with_seed(seed), boxed(seed, 10 + 2 * seed as usize));
        let mut workspace = Workspace::new(model.clone());
        let root = workspace.solve(&options("")).unwrap().basis().unwrap().clone();
        for probe in 0..40 {
            if probe % 5 == 4 {
                change(&mut rng, &mut workspace, &mut model);
            }
            workspace.set_basis(&root);
            assert_tableau(&mut rng, &mut workspace);
            let j = rng.usize(..model.num_cols());
            workspace.set_col_bounds(j, 1.0, 1.0).unwrap();
            let (warm, cold) = (workspace.solve(&options("")).unwrap(), workspace.model().solve(&options("")).unwrap());
            assert_eq!(warm.status(), cold.status(), "seed {seed}, probe {probe}");
            if cold.status() == Status::Optimal {
                assert_close(warm.objective().unwrap(), cold.objective().unwrap(), (seed, probe));
            }
            workspace.set_col_bounds(j, model.cols.lower[j], model.cols.upper[j]).unwrap();
        }
    }
}

#[test]
fn a_solve_that_is_stopped_again_and_again_goes_on_to_the_optimum() {
    for settings in ["method=dual_simplex", "method=primal_simplex", "presolve=off", ""] {
        let (model, objective) = sizeable(1, 150);
        let (mut workspace, options) =
            (Workspace::new(model), options(&format!("{settings},simplex_iteration_limit=40")));
        assert!(matches!(workspace.basis(), Err(Error::NotAvailable(_))));
        let mut answers = (0..100).map(|_| workspace.solve(&options).unwrap()).enumerate();
        let (stops, last) = answers.find(|(_, answer)| answer.status() != Status::IterationLimit).unwrap();
        assert!(stops > 2 && last.status() == Status::Optimal, "{settings}: {stops}");
        assert_close(last.objective().unwrap(), objective, settings);
    }
}

#[test]
fn the_method_follows_what_changed_and_a_saved_basis_needs_no_pivot() {
    let (mut workspace, options) = (Workspace::new(boxed(2, 60)), options(""));
    let first = workspace.solve(&options).unwrap();
    let j = first.basis().unwrap().cols.iter().position(|&status| status == BasisStatus::Basic).unwrap();
    let (cost, lower) = (workspace.model().cost()[j], workspace.model().col_bounds().lower[j]);
    let winner = |workspace: &mut Workspace| {
        let report = workspace.solve(&options).unwrap().report().clone();
        assert!(report.presolve.is_none());
        (report.winner.unwrap(), report.simplex.iterations > 0)
    };
    workspace.set_cost(j, cost + 100.0).unwrap();
    assert_eq!(winner(&mut workspace), ("primal_simplex".into(), true));
    workspace.set_cost(j, cost).unwrap();
    workspace.set_basis(first.basis().unwrap());
    assert!(!winner(&mut workspace).1);
    workspace.set_col_bounds(j, lower, lower).unwrap();
    assert_eq!(winner(&mut workspace), ("dual_simplex".into(), true));
    workspace.clear_basis();
    assert!(workspace.solve(&options).unwrap().report().presolve.is_some());
}

#[test]
fn a_basis_that_is_no_help_gives_way_to_the_race() {
    let (model, objective) = sizeable(3, 2500);
    let (mut workspace, options, mut log) = (Workspace::new(model), options("threads=1"), String::new());
    workspace.set_basis(&Default::default());
    let answer = workspace.solver(&options).on_log(|line| log += line).solve().unwrap();
    assert!(log.contains("no quick help") && answer.report().presolve.is_some(), "{log}");
    assert_close(answer.objective().unwrap(), objective, "after the race");
    assert_eq!(workspace.solve(&options).unwrap().report().simplex.iterations, 0);
}

#[test]
fn a_re_solve_keeps_to_the_memory_limit_and_loses_nothing() {
    let (model, objective) = sizeable(3, 400);
    let mut workspace = Workspace::new(model);
    let basis = workspace.solve(&options("")).unwrap().basis().unwrap().clone();
    workspace.set_basis(&basis);
    assert!(matches!(workspace.solve(&options("memory_limit=0.05")), Err(Error::OutOfMemory(_))));
    let answer = workspace.solve(&options("memory_limit=5")).unwrap();
    assert_eq!(answer.report().simplex.iterations, 0);
    assert_close(answer.objective().unwrap(), objective, "with room");
}

#[test]
fn undoing_the_change_behind_a_cutoff_a_limit_or_a_proof_leads_back_to_the_optimum() {
    let model = boxed(4, 150);
    let mut workspace = Workspace::new(model.clone());
    let first = workspace.solve(&options("")).unwrap();
    let basic: Vec<usize> = (0..450).filter(|&j| first.basis().unwrap().cols[j] == BasisStatus::Basic).collect();
    let of_basic = |values: &[f64]| basic.iter().map(|&j| values[j]).collect::<Vec<_>>();
    let (lower, upper, x) =
        (of_basic(&model.cols.lower), of_basic(&model.cols.upper), of_basic(&first.solution().unwrap().x));
    let cutoff = first.objective().unwrap() + 100.0 * model.sense.sign();
    for settings in [format!("objective_cutoff={cutoff}"), "simplex_iteration_limit=7".into(), String::new()] {
        let mut pivots = 0;
        for shift in 1..=5 {
            let beyond: Vec<f64> = x.iter().map(|x| x + f64::from(shift)).collect();
            workspace.set_many_col_bounds(&basic, Bounds { lower: &beyond, upper: &beyond }).unwrap();
            let answer = workspace.solve(&options(&settings)).unwrap();
            assert_ne!(answer.status(), Status::Optimal);
            pivots += answer.report().simplex.iterations;
        }
        workspace.set_many_col_bounds(&basic, Bounds { lower: &lower, upper: &upper }).unwrap();
        let again = workspace.solve(&options("")).unwrap();
        assert!(
            again.status() == Status::Optimal && again.report().simplex.iterations == 0 && pivots > 0,
            "{settings}"
        );
    }
}

#[test]
fn undoing_a_branch_of_many_pivots_leads_back_to_the_optimum() {
    let (model, options) = (boxed(4, 150), options(""));
    let mut workspace = Workspace::new(model.clone());
    let first = workspace.solve(&options).unwrap();
    let (cols, zeros): (Vec<usize>, _) = ((0..100).collect(), [0.0; 100]);
    workspace.set_many_col_bounds(&cols, Bounds { lower: &zeros, upper: &zeros }).unwrap();
    let branch = workspace.solve(&options).unwrap();
    assert!(branch.status() == Status::Optimal && branch.report().simplex.iterations > 20);
    let (lower, upper) = (&model.cols.lower[..100], &model.cols.upper[..100]);
    workspace.set_many_col_bounds(&cols, Bounds { lower, upper }).unwrap();
    let again = workspace.solve(&options).unwrap();
    assert_eq!((again.report().simplex.iterations, again.basis().unwrap()), (0, first.basis().unwrap()));
}

#[test]
fn an_optimum_stands_through_the_changes_of_bounds_that_it_meets_and_through_no_others() {
    let (options, mut stood) = (options(""), 0);
    for seed in 0..20 {
        let (mut workspace, mut rng) = (Workspace::new(boxed(seed, 6)), Rng::with_seed(seed));
        let mut last = workspace.solve(&options).unwrap().solution().unwrap().clone();
        for step in 0..60 {
            let (i, j) = (rng.usize(..6), rng.usize(..18));
            let mut near = |value: f64| [-1.0, 1.0].map(|side| value + side * [-0.01, 0.0, 0.5][rng.usize(..3)]);
            let ([lower, upper], [least, most]) = (near(last.x[j]), near(last.row_activity[i]));
            match step % 10 {
                0 => workspace.set_offset(f64::from(step)).unwrap(),
                1..5 => workspace.set_row_bounds(i, least.min(most), most).unwrap(),
                _ => workspace.set_col_bounds(j, lower.min(upper), upper).unwrap(),
            }
            let mut stands = false;
            let answer =
                workspace.solver(&options).on_log(|line| stands |= line.contains("no change")).solve().unwrap();
            let (model, cold) = (workspace.model(), workspace.model().solve(&options).unwrap());
            assert_eq!(answer.status(), cold.status(), "seed {seed}, step {step}");
            if let (Ok(solution), Ok(basis)) = (answer.solution(), answer.basis()) {
                assert_close(solution.objective, cold.objective().unwrap(), (seed, step));
                assert_eq!(check::optimal(model, solution, basis, options.tolerances()), Ok(()));
                (last, stood) = (solution.clone(), stood + usize::from(stands));
            }
        }
    }
    assert!(stood > 100, "{stood}");
}

#[test]
fn a_second_limit_leaves_no_worse_a_point_than_the_first() {
    let mut workspace = Workspace::new(sizeable(1, 150).0);
    let first = workspace.solve(&options("method=pdhg,crossover=final,iteration_limit=60")).unwrap();
    let second = workspace.solve(&options("time_limit=0")).unwrap();
    assert_eq!([first.status(), second.status()], [Status::IterationLimit, Status::TimeLimit]);
    assert!(second.residuals().unwrap().max() <= 1.001 * first.residuals().unwrap().max());
}

#[test]
fn the_barrier_method_keeps_its_ordering_while_the_pattern_stands() {
    let (mut workspace, options) = (Workspace::new(sizeable(2, 120).0), options("method=barrier,presolve=off"));
    let keeps_it = |workspace: &mut Workspace| {
        let mut log = String::new();
        workspace.clear_basis();
        let answer = workspace.solver(&options).on_log(|line| log += line).solve().unwrap();
        assert_close(
            answer.objective().unwrap(),
            workspace.model().solve(&options).unwrap().objective().unwrap(),
            &log,
        );
        log.contains("keeps its ordering")
    };
    assert!(!keeps_it(&mut workspace));
    let cost = workspace.model().cost.clone();
    cost.iter().enumerate().for_each(|(j, cost)| workspace.set_cost(j, 3.0 * cost).unwrap());
    assert!(keeps_it(&mut workspace));
    let x = workspace.solve(&options).unwrap().solution().unwrap().x.clone();
    let movable = (0..x.len()).find(|&j| workspace.model().cols.lower[j] < workspace.model().cols.upper[j]).unwrap();
    workspace.set_col_bounds(movable, x[movable], x[movable]).unwrap();
    assert!(!keeps_it(&mut workspace) && keeps_it(&mut workspace));
}

#[test]
fn the_dual_method_has_a_valid_bound_at_its_limit_that_rises_with_its_pivots() {
    let (mut model, mut rng) = (sizeable(3, 800).0, Rng::with_seed(1));
    model.cost.fill_with(|| 1.0 + rng.f64());
    model.sense = Sense::Minimize;
    for axis in [&mut model.cols, &mut model.rows] {
        axis.lower.fill(0.0);
        axis.upper.fill(INF);
    }
    let mut workspace = Workspace::new(model);
    let root = workspace.solve(&options("threads=1")).unwrap();
    // Moved bounds leave the basis dual feasible, and far from optimal.
    (0..800).for_each(|i| workspace.set_row_bounds(i, 1.0, INF).unwrap());
    let optimum = workspace.model().solve(&options("")).unwrap().objective_bound().unwrap();
    let bounds = [0, 5, 210].map(|limit| {
        workspace.set_basis(root.basis().unwrap());
        let answer =
            workspace.solve(&options(&format!("method=dual_simplex,simplex_iteration_limit={limit}"))).unwrap();
        assert_eq!((answer.status(), answer.report().simplex.iterations), (Status::IterationLimit, limit));
        answer.objective_bound().unwrap()
    });
    assert!(bounds.is_sorted() && bounds[0] < bounds[2] && bounds[2] <= optimum, "{bounds:?} {optimum}");
}
