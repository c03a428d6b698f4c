use super::*;
use crate::checkpoint::complete;
use crate::testing::{assert_close, options};
use crate::{Model, Status};
use fastrand::Rng;
use std::fmt::Write;

/// The ways in which people write such a model.
#[derive(Clone, Copy, Default)]
struct Style {
    /// Each commodity has one sink, and many sources.
    gathers: bool,
    /// Supply and unmet demand are columns with one entry.
    has_root: bool,
    bounds_arcs: bool,
    /// An equation gives each road's total to a column, which can be extended at a price.
    has_totals: bool,
    negates_rows: bool,
}

/// A ring with chords, whose roads each carry `capacity` or a little more.
fn roads(rng: &mut Rng, (nodes, commodities): (usize, usize), capacity: usize, style: Style) -> Model {
    let ring = (0..nodes).flat_map(|node| [(node, (node + 1) % nodes), ((node + 1) % nodes, node)]);
    let chords = (0..2 * nodes).map(|at| (at / 2, (at / 2 + rng.usize(1..nodes)) % nodes));
    let roads: Vec<(usize, usize)> = ring.chain(chords).collect();
    let lengths: Vec<usize> = roads.iter().map(|_| rng.usize(0..20)).collect();
    let [mut costs, mut rows, mut bounds] = [const { String::new() }; 3];
    for k in 0..commodities {
        let mut takes: Vec<i32> = (0..nodes).map(|_| rng.i32(-3..6).max(0)).collect();
        let source = rng.usize(..nodes);
        takes[source] = 0;
        takes[source] = if style.has_root { 0 } else { -takes.iter().sum::<i32>() };
        for (node, take) in takes.into_iter().enumerate() {
            let sign = if style.negates_rows && rng.bool() { -1 } else { 1 };
            for (road, &(from, to)) in roads.iter().enumerate().filter(|(_, ends)| ends.0 == node || ends.1 == node) {
                let enters = node == if style.gathers { from } else { to };
                write!(rows, " {:+} x{k}_{road}", if enters { sign } else { -sign }).unwrap();
            }
            if style.has_root {
                write!(rows, " {sign:+} u{k}_{node}").unwrap();
                write!(costs, " + {} u{k}_{node}", if node == source { 0 } else { 60 }).unwrap();
            }
            writeln!(rows, " = {}", sign * take).unwrap();
        }
        for (road, length) in lengths.iter().enumerate() {
            write!(costs, " + {length} x{k}_{road}").unwrap();
            if style.bounds_arcs && road >= 2 * nodes {
                writeln!(bounds, " x{k}_{road} <= {}", rng.usize(0..8)).unwrap();
            }
        }
    }
    for road in 0..roads.len() {
        let (sign, capacity) = (if style.negates_rows && rng.bool() { -1 } else { 1 }, capacity + rng.usize(0..5));
        (0..commodities).for_each(|k| write!(rows, " {sign:+} x{k}_{road}").unwrap());
        if style.has_totals {
            writeln!(rows, " {0:+} t{road} {0:+} e{road} = 0", -sign).unwrap();
            write!(costs, " + 0.5 t{road} + 9 e{road}").unwrap();
            writeln!(bounds, " t{road} <= {capacity}").unwrap();
        } else {
            writeln!(rows, " {} {}", if sign > 0 { "<=" } else { ">=" }, sign * capacity as i32).unwrap();
        }
    }
    Model::read_from(format!("min\n{costs}\nst\n{rows}bounds\n{bounds}end").as_bytes(), "roads").unwrap()
}

fn structure_of(model: &Model) -> Option<Multicommodity> {
    complete(Multicommodity::of(&Lp::of(model), &Checkpoint::default())).unwrap()
}

#[test]
fn its_point_is_optimal_however_the_model_is_written() {
    let (mut rng, checkpoint, mut rounds) = (Rng::with_seed(1), Checkpoint::default(), 0);
    for case in 0..96 {
        let [gathers, has_root, bounds_arcs, has_totals, negates_rows] =
            [0, 1, 2, 3, 4].map(|bit| case >> bit & 1 == 1);
        let model = roads(&mut rng, (16, 12), 32, Style { gathers, has_root, bounds_arcs, has_totals, negates_rows });
        let reference = model.solve(&options("method=dual_simplex")).unwrap();
        let (lp, structure) = (Lp::of(&model), structure_of(&model).unwrap_or_else(|| panic!("{case}")));
        let outcome = complete(async {
            let mut generation = PathGeneration::new(&lp, &structure, options("").tolerances(), &checkpoint).await?;
            while generation.improve().await? {}
            Ok::<_, Halt>((generation.point(), generation.rounds))
        });
        assert_eq!(outcome.is_ok(), reference.status() == Status::Optimal, "{case}");
        if let Ok((point, taken)) = outcome {
            assert!(lp.residuals(&point).max() < 1e-8, "{case}: {:?}", lp.residuals(&point));
            assert_close(crate::linalg::dense::dot(&lp.cost, &point.x), reference.objective().unwrap(), case);
            rounds += taken;
        }
    }
    assert!(rounds > 500, "the limits bound so little that {rounds} rounds were enough");
}

#[test]
fn what_could_make_a_length_negative_or_a_second_source_is_not_taken_on() {
    let model = roads(&mut Rng::with_seed(2), (16, 12), 40, Style::default());
    let changes: [fn(&mut Model); 4] = [
        |model| model.cost[0] = -1.0,
        |model| model.cols.lower[0] = -1.0,
        |model| (model.rows.lower[16 * 12], model.rows.upper[16 * 12]) = (1.0, f64::INFINITY),
        |model| {
            for (i, take) in [-1.0, -1.0, 1.0, 1.0].into_iter().enumerate() {
                (model.rows.lower[i], model.rows.upper[i]) = (take, take);
            }
        },
    ];
    assert!(structure_of(&model).is_some());
    for (case, change) in changes.into_iter().enumerate() {
        let mut changed = model.clone();
        change(&mut changed);
        assert!(structure_of(&changed).is_none(), "{case}");
    }
}

#[test]
fn a_large_flow_is_its_to_win_and_to_prove_infeasible() {
    let solve = |capacity: usize, settings: &str| {
        roads(&mut Rng::with_seed(3), (100, 40), capacity, Style::default()).solve(&options(settings)).unwrap()
    };
    let (answer, reference) = (solve(300, "threads=1,deterministic=on"), solve(300, "method=dual_simplex"));
    assert_eq!(answer.report().winner.as_deref(), Some("path_generation"));
    assert_close(answer.objective().unwrap(), reference.objective().unwrap(), "a flow");
    let answer = solve(5, "threads=1,deterministic=on");
    assert_eq!((answer.status(), answer.report().winner.as_deref()), (Status::Infeasible, Some("path ray")));
}

/// The equations hold the totals up too, which the master leaves out.
#[test]
fn the_clean_up_restores_a_bound_that_the_flows_do_not_press_on() {
    let mut model = roads(&mut Rng::with_seed(4), (60, 30), 200, Style { has_totals: true, ..Style::default() });
    let totals = model.num_cols() - 2 * 240..model.num_cols();
    totals.step_by(2).take(20).for_each(|j| model.cols.lower[j] = 150.0);
    assert!(structure_of(&model).is_some());
    let [auto, dual] = ["threads=1", "method=dual_simplex"].map(|settings| model.solve(&options(settings)).unwrap());
    assert_close(auto.objective().unwrap(), dual.objective().unwrap(), "a flow");
}
