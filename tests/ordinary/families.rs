//! Models as people write them. Each says every fact once, and has a well-conditioned optimum.

use crate::dense::{Dense, FREE, INF};
use fastrand::Rng;

pub fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

fn with_rows(count: usize, mut bounds: impl FnMut(usize) -> (f64, f64)) -> Dense {
    Dense { matrix: vec![Vec::new(); count], rows: (0..count).map(&mut bounds).collect(), ..Dense::default() }
}

fn add_sparse_column(lp: &mut Dense, entries: &[(usize, f64)], cost: f64, bounds: (f64, f64)) {
    let mut column = vec![0.0; lp.rows.len()];
    entries.iter().for_each(|&(i, entry)| column[i] += entry);
    lp.add_column(column, cost, bounds);
}

/// Water runs through leaky pipes to towns, each of which can also buy or spill some.
fn leaky_network(rng: &mut Rng, size: usize) -> Dense {
    let demands: Vec<f64> = (0..size).map(|_| between(rng, -3.0, 8.0)).collect();
    let mut lp = with_rows(size, |town| (demands[town], demands[town]));
    for town in 0..size {
        add_sparse_column(&mut lp, &[(town, 1.0)], between(rng, 2.0, 30.0), (0.0, INF));
        add_sparse_column(&mut lp, &[(town, -1.0)], between(rng, 0.5, 2.0), (0.0, INF));
        for _ in 0..3 {
            let pipe = [(town, -1.0), ((town + rng.usize(1..size)) % size, between(rng, 0.8, 0.99))];
            add_sparse_column(&mut lp, &pipe, between(rng, 0.1, 1.0), (0.0, between(rng, 2.0, 20.0)));
        }
    }
    lp
}

/// Sectors use each other's output, by one of two techniques. Their trade balances are free, and priced.
fn economy(rng: &mut Rng, size: usize) -> Dense {
    let mut lp = with_rows(size + 1, |i| if i < size { (1.5, 1.5) } else { (-INF, 3.3 * size as f64) });
    for sector in (0..size).flat_map(|sector| [sector; 2]) {
        let mut entries: Vec<_> = (0..3).map(|_| (rng.usize(..size), -between(rng, 0.02, 0.25))).collect();
        entries.extend([(sector, 1.0), (size, between(rng, 0.3, 1.2))]);
        add_sparse_column(&mut lp, &entries, between(rng, 0.1, 0.9), (0.0, between(rng, 3.0, 9.0)));
    }
    (0..size).for_each(|sector| add_sparse_column(&mut lp, &[(sector, 1.0)], between(rng, 0.8, 1.6), FREE));
    lp
}

/// The least heat that keeps each room of a building in its range. The temperatures are free.
fn heating(rng: &mut Rng, size: usize) -> Dense {
    let mut lp = with_rows(2 * size, |i| if i < size { (0.0, 0.0) } else { (17.5, 60.0) });
    for room in 0..size {
        add_sparse_column(&mut lp, &[(room, between(rng, 0.1, 0.4)), (size + room, 1.0)], 0.0, FREE);
    }
    for (room, next) in (0..2 * size).map(|k| (k % size, (k + rng.usize(1..size)) % size)).collect::<Vec<_>>() {
        let wall = between(rng, 0.3, 2.0);
        for (a, b) in [(room, next), (next, room)] {
            lp.matrix[a][a] += wall;
            lp.matrix[a][b] -= wall;
        }
    }
    (0..size).for_each(|room| add_sparse_column(&mut lp, &[(room, -1.0)], between(rng, 0.2, 3.0), (0.0, 25.0)));
    lp
}

/// The upper quartile of some readings, as a linear function of a few features.
fn quantile_fit(rng: &mut Rng, size: usize) -> Dense {
    let mut lp = with_rows(2 * size, |_| [between(rng, 5.0, 50.0); 2].into());
    for _ in 0..3 + size / 20 {
        lp.add_column((0..2 * size).map(|_| between(rng, -4.0, 20.0)), 0.0, FREE);
    }
    for reading in 0..2 * size {
        add_sparse_column(&mut lp, &[(reading, 1.0)], 0.75, (0.0, INF));
        add_sparse_column(&mut lp, &[(reading, -1.0)], 0.25, (0.0, INF));
    }
    lp
}

pub type Family = (&'static str, fn(&mut Rng, usize) -> Dense);

pub const FAMILIES: [Family; 4] =
    [("leaky network", leaky_network), ("economy", economy), ("heating", heating), ("quantile fit", quantile_fit)];

/// The long-run cost of keeping a machine, with the balance of every state first, and the total last. `write` is applied
/// to the chances of a move, or to the entries that are made from them.
pub fn maintenance(rng: &mut Rng, size: usize, write: fn(f64) -> f64) -> Dense {
    let mut lp = with_rows(size + 1, |i| [f64::from(i == size); 2].into());
    let (writes_chances, inertia) = (rng.bool(), rng.choice([0.0, 3.0, 20.0]).unwrap());
    for state in (0..size).flat_map(|state| [state; 3]) {
        let mut odds = vec![0.0; size];
        for to in [(state + 1) % size, rng.usize(..size), rng.usize(..size), 0] {
            odds[to] += between(rng, 0.1, 1.0);
        }
        odds[state] += inertia * rng.f64();
        let total: f64 = odds.iter().sum();
        let outflow = |to: usize| {
            let (stays, chance) = (f64::from(to == state), odds[to] / total);
            if writes_chances { stays - write(chance) } else { write(stays - chance) }
        };
        lp.add_column((0..size).map(outflow).chain([1.0]), between(rng, 1.0, 9.0), (0.0, INF));
    }
    lp
}

/// The long-run cost of a repair shop's backlog, with or without overtime, laid out like [`maintenance`]. The chance of
/// a long backlog is far below any tolerance, and its cost is high.
pub fn backlog(rng: &mut Rng, size: usize) -> Dense {
    let mut lp = with_rows(size + 1, |i| [f64::from(i == size); 2].into());
    let (breaks, overtime) = (between(rng, 0.1, 0.3), between(rng, 1.0, 3.0));
    for (jobs, (slowest, wage)) in (0..size).flat_map(|jobs| [(jobs, (0.2, 0.0)), (jobs, (0.5, overtime))]) {
        let mends = between(rng, slowest, slowest + 0.2);
        let (more, fewer) = ((jobs + 1).min(size - 1), jobs.saturating_sub(1));
        let flows = [(jobs, breaks + mends), (more, -breaks), (fewer, -mends), (size, 1.0)];
        add_sparse_column(&mut lp, &flows, jobs as f64 + wage, (0.0, INF));
    }
    lp
}

/// Goods move within regions that each balance. A route between two of them costs `forbidden`.
pub fn regions(rng: &mut Rng, size: usize, forbidden: Option<f64>) -> Dense {
    let mut supplies: Vec<f64> = (0..size).map(|_| between(rng, -5.0, 5.0)).collect();
    for region in supplies.chunks_mut(4) {
        region[0] = -region[1..].iter().sum::<f64>();
    }
    let mut lp = with_rows(size, |node| (supplies[node], supplies[node]));
    for (from, to) in (0..size).flat_map(|from| (1..8).map(move |step| (from, (from + step * step) % size))) {
        let usual = between(rng, 1.0, 9.0);
        if let Some(cost) = forbidden.filter(|_| from / 4 != to / 4) {
            add_sparse_column(&mut lp, &[(from, 1.0), (to, -1.0)], cost, (0.0, INF));
        }
        add_sparse_column(&mut lp, &[(from, 1.0), (from / 4 * 4 + to % 4, -1.0)], usual, (0.0, INF));
    }
    lp
}
