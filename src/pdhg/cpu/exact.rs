//! An iterate in double precision and the model's own units, with its products and errors.

use crate::linalg::filled;
use crate::model::{ErrorSums, Lp, Point};
use crate::team::{Team, cuts};

const GRAIN: usize = 20_000;

#[derive(Clone)]
pub struct Exact {
    pub point: Point,
    pub activity: Vec<f64>,
    pub reduced_cost: Vec<f64>,
    col_cuts: Vec<usize>,
    row_cuts: Vec<usize>,
}

impl Exact {
    pub fn new(lp: &Lp, point: Point) -> Exact {
        Exact {
            point,
            activity: filled(0.0, lp.m()),
            reduced_cost: filled(0.0, lp.n()),
            col_cuts: cuts(lp.n(), |j| lp.cols.len_of(j) + 4, GRAIN),
            row_cuts: cuts(lp.m(), |i| lp.rows.len_of(i) + 4, GRAIN),
        }
    }

    /// Of the side that has fewer.
    pub fn shards(&self) -> usize {
        self.col_cuts.len().min(self.row_cuts.len()) - 1
    }

    /// Brings the products up to date with the point.
    pub fn measure(&mut self, lp: &Lp, team: &Team) -> ErrorSums {
        let Point { x, y } = &self.point;
        let cols = fill(team, &mut self.reduced_cost, &self.col_cuts, |j, sums| {
            let dual = lp.cost[j] - lp.cols.dot(j, y);
            sums.add(x[j], dual, lp.cost[j], lp.lower[j], lp.upper[j]);
            dual
        });
        let rows = fill(team, &mut self.activity, &self.row_cuts, |i, sums| {
            let activity = lp.rows.dot(i, x);
            sums.add(activity, y[i], 0.0, lp.lower[lp.n() + i], lp.upper[lp.n() + i]);
            activity
        });
        cols.merge(rows)
    }
}

fn fill(team: &Team, out: &mut [f64], cuts: &[usize], line: impl Fn(usize, &mut ErrorSums) -> f64 + Sync) -> ErrorSums {
    let mut shards: Vec<_> = cuts[..cuts.len() - 1].iter().map(|&first| (first, ErrorSums::default())).collect();
    team.each_with(&mut shards, out, cuts, |(first, total), out| {
        let mut sums = ErrorSums::default();
        out.iter_mut().enumerate().for_each(|(at, out)| *out = line(*first + at, &mut sums));
        *total = sums;
    });
    shards.into_iter().fold(ErrorSums::default(), |total, (_, sums)| total.merge(sums))
}
