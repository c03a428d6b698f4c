use super::ordering::{self, Graph, inverse};
use super::*;
use crate::checkpoint::complete;
use crate::linalg::Matrix;
use crate::testing::{planted_on, sizeable};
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
fn the_factors_solve_the_normal_equations_with_and_without_dense_columns() {
    let mut rng = Rng::with_seed(3);
    let mut with_dense = sizeable(1, 900).0.matrix;
    (0..3).for_each(|_| with_dense.push_line((0..900).map(|i| (i, rng.f64()))));
    let mut full = Matrix::new(500);
    (0..900).for_each(|_| full.push_line(rng.choose_multiple(0..500, 30).into_iter().map(|i| (i, rng.f64() - 0.5))));
    for (matrix, dense) in [(sizeable(0, 5).0.matrix, 0), (sizeable(2, 700).0.matrix, 0), (with_dense, 3), (full, 0)] {
        let (lp, team, checkpoint) = (Lp::of(&planted_on(&mut rng, matrix).0), Team::new(1), Checkpoint::default());
        let plan = complete(Plan::new(&lp, &checkpoint)).unwrap();
        assert_eq!(plan.kept.len(), dense);
        let mut normal = complete(Normal::new(&lp, plan, &team, &checkpoint)).unwrap();
        let theta: Vec<f64> = (0..lp.variables()).map(|_| 0.1 + rng.f64()).collect();
        complete(normal.factorise(|j| theta[j], &checkpoint)).unwrap();
        let rhs: Vec<f64> = (0..lp.m()).map(|_| rng.f64()).collect();
        let y = complete(normal.solve(rhs.clone(), f64::INFINITY, &checkpoint)).unwrap();
        let image = lp.cols.combine(&(0..lp.n()).map(|j| theta[j] * lp.cols.dot(j, &y)).collect::<Vec<_>>());
        assert!((0..lp.m()).all(|i| (image[i] + theta[lp.n() + i] * y[i] - rhs[i]).abs() < 1e-8), "{} rows", lp.m());
    }
}
