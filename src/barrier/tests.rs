use super::ordering::{self, Graph, inverse};
use super::*;
use crate::checkpoint::complete;
use crate::linalg::Matrix;
use crate::model::{Lp, ResidualNorms, Solution};
use crate::testing::{assert_close, planted_on, sizeable};
use fastrand::Rng;

fn cube(side: usize) -> Graph {
    let mut graph = Graph::new();
    for node in 0..side.pow(3) {
        for stride in [1, side, side * side] {
            graph.neighbour.extend((node / stride % side > 0).then(|| (node - stride) as u32));
            graph.neighbour.extend((node / stride % side + 1 < side).then(|| (node + stride) as u32));
        }
        graph.end_node();
    }
    graph
}

/// The factor's entries, by eliminating with sets.
fn true_entries(graph: &Graph, nodes: &[u32]) -> f64 {
    let place = inverse(nodes);
    let later = |k: usize| {
        graph.of(nodes[k] as usize).iter().map(|&other| place[other as usize]).filter(|&at| at as usize > k).collect()
    };
    let mut columns: Vec<std::collections::BTreeSet<u32>> = (0..nodes.len()).map(later).collect();
    let mut entries = 0;
    for k in 0..nodes.len() {
        let mut column = std::mem::take(&mut columns[k]);
        entries += 1 + column.len();
        column.pop_first().inspect(|&parent| columns[parent as usize].append(&mut column));
    }
    entries as f64
}

#[test]
fn orderings_are_permutations_and_know_their_fill() {
    let (graph, checkpoint) = (cube(16), Checkpoint::default());
    let by_degree = complete(ordering::by_minimum_degree(&graph, &checkpoint)).unwrap();
    let hopeless = complete(ordering::by_minimum_degree(&graph, &checkpoint)).unwrap();
    let hopeless = ordering::Ordering { operations: f64::INFINITY, ..hopeless };
    let dissected = complete(ordering::improved(&graph, hopeless, &checkpoint)).unwrap();
    let natural = true_entries(&graph, &(0..graph.len() as u32).collect::<Vec<_>>());
    for found in [&by_degree, &dissected] {
        let mut sorted = found.nodes.clone();
        assert_eq!(true_entries(&graph, &found.nodes), found.entries);
        assert!(found.entries < 0.35 * natural, "{}: {} of {natural}", found.name, found.entries);
        sorted.sort_unstable();
        assert!(sorted.into_iter().eq(0..graph.len() as u32));
    }
}

#[test]
fn blocks_that_only_hubs_join_are_each_ordered_as_well_as_alone() {
    let (block, blocks, hubs) = (cube(10), 20, 3);
    let (size, checkpoint) = (block.len(), Checkpoint::default());
    let (mut graph, first_hub) = (Graph::new(), blocks * size);
    for node in 0..first_hub {
        graph.neighbour.extend(block.of(node % size).iter().map(|other| other + (node - node % size) as u32));
        graph.neighbour.extend((first_hub..first_hub + hubs).map(|hub| hub as u32));
        graph.end_node();
    }
    for _ in 0..hubs {
        graph.neighbour.extend(0..first_hub as u32);
        graph.end_node();
    }
    let alone = complete(ordering::by_minimum_degree(&block, &Checkpoint::default())).unwrap();
    let joined = complete(ordering::by_minimum_degree(&graph, &checkpoint)).unwrap();
    assert_eq!(true_entries(&graph, &joined.nodes), joined.entries);
    assert!(joined.entries < 1.1 * blocks as f64 * (alone.entries + (hubs * size) as f64));
    assert!(2 * checkpoint.count().span < checkpoint.work());
}

/// Of every shape that the factorisation treats apart: tiny, a deep tree, dense columns over many small
/// subtrees, one large supernode, and tall.
fn matrices(rng: &mut Rng) -> Vec<(Matrix, bool)> {
    let mut with_dense = sizeable(1, 900).0.matrix;
    (0..3).for_each(|_| with_dense.push_line((0..900).map(|i| (i, rng.f64()))));
    let mut random = |rows: usize, cols: usize, length: usize| {
        let mut matrix = Matrix::new(rows);
        (0..cols).for_each(|_| {
            matrix.push_line(rng.choose_multiple(0..rows, length).into_iter().map(|i| (i, rng.f64() - 0.5)))
        });
        matrix
    };
    let (full, sparse, tall) = (random(700, 4000, 9), random(2500, 4000, 3), random(150, 30_000, 4).transpose());
    let plain = [Matrix::clone(&sizeable(0, 5).0.matrix), Matrix::clone(&sizeable(2, 700).0.matrix), full, sparse]
        .map(|matrix| (matrix, false));
    plain.into_iter().chain([(Matrix::clone(&with_dense), true), (tall, true)]).collect()
}

fn analysis_of(lp: &Lp) -> Analysis {
    let checkpoint = Checkpoint::default();
    complete(async { Analysis::new(Plan::new(lp, &checkpoint).await?, &checkpoint).await }).unwrap()
}

#[test]
fn the_factors_solve_the_newton_system_whatever_the_shape() {
    let mut rng = Rng::with_seed(3);
    for (matrix, keeps_columns) in matrices(&mut rng) {
        let (lp, checkpoint) = (Lp::of(&planted_on(&mut rng, matrix).0), Checkpoint::default());
        let scaled = complete(ScaledLp::new(lp.clone(), &checkpoint)).unwrap();
        let analysis = analysis_of(&scaled.lp);
        assert!(!keeps_columns || !analysis.kept.is_empty(), "{} rows", lp.m());
        let mut normal = complete(Normal::new(&scaled, analysis, &checkpoint)).unwrap();
        normal.theta.fill_with(|| 0.1 + rng.f64());
        complete(normal.factorise()).unwrap();
        // In the matrix's range, as equations may depend on each other.
        let rhs = normal.form.cols.combine(&(0..normal.form.n()).map(|_| rng.f64()).collect::<Vec<_>>());
        let (mut direct, mut refined) = (rhs.clone(), rhs.clone());
        complete(normal.solve(&mut direct)).unwrap();
        complete(normal.solve_closely(&mut rhs.clone(), &mut refined, 1e-9)).unwrap();
        let form = &normal.form;
        let error = |y: &[f64]| {
            let eliminated = (0..form.eliminated).map(|j| normal.theta[j] * form.cols.dot(j, y));
            let dx: Vec<f64> = eliminated.chain(form.kept_places.iter().map(|&place| y[place as usize])).collect();
            form.cols.combine(&dx).iter().zip(&rhs).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
        };
        // With kept columns the factors are of a matrix with pivots of `KEPT_SUPPORT`, 1e-10, which magnify
        // round-off to 1e-6. Refinement, which the method uses when that matters, has to win the digits back.
        let of_the_factors = if form.kept_places.is_empty() { 1e-8 } else { 1e-5 };
        let errors = (error(&direct), error(&refined));
        assert!(errors.0 < of_the_factors && errors.1 < 1e-8, "{} rows: {errors:?}", lp.m());
    }
}

#[test]
fn a_start_near_the_optimum_takes_fewer_iterations() {
    let (model, optimum) = sizeable(4, 300);
    let checkpoint = Checkpoint::default();
    let scaled = complete(ScaledLp::new(Lp::of(&model), &checkpoint)).unwrap();
    let solve = |start: Option<Point>| {
        let analysis = analysis_of(&scaled.lp);
        let mut barrier = complete(Barrier::new(&scaled, analysis, start, &checkpoint)).unwrap();
        let norms = ResidualNorms::of(&scaled.lp);
        let iterations = (1..60).find(|_| {
            complete(barrier.step()).unwrap();
            norms.residuals(barrier.errors()).max() < 1e-9
        });
        barrier.keep();
        assert_close(Solution::of(&model, barrier.kept_point()).objective, optimum, iterations);
        (iterations.unwrap(), scaled.scale(&barrier.kept_point()))
    };
    let (cold, mut point) = solve(None);
    let mut rng = Rng::with_seed(1);
    point.x.iter_mut().chain(&mut point.y).for_each(|value| *value += 1e-3 * (rng.f64() - 0.5));
    let warm = solve(Some(point)).0;
    assert!(warm < cold, "{warm} against {cold}");
}
