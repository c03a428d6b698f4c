//! Leaving out of the steps the columns that stay on a bound.
//!
//! At a restart, a column is *frozen* if its reduced cost holds it on a bound by a margin of several
//! times its recent swings. Each check still prices every column, so the residuals are those of the
//! whole model, and frozen columns that have come to matter are thawed. That needs no restart: they
//! are still at the anchor. Restarts at every check would set the primal weight oscillating.

use super::exact::Exact;
use crate::linalg::dense::greater;
use crate::model::Lp;
use crate::pdhg::{Movement, Run, Units};

/// The margin, in swings.
const MARGIN: f32 = 3.0;
/// The share of a swing that is remembered from check to check.
const MEMORY: f32 = 0.6;
/// New slices cost some forty steps, so they must save this share of each.
const WORTHWHILE: f64 = 0.2;
/// Frozen columns matter when the squared step that they are denied is this share of the one taken.
const NOTICEABLE: f64 = 0.25;
/// The most that a row's factor grows for having fewer live entries.
const MOST_BOOST: f64 = 4.0;

pub struct Live {
    /// 1 if frozen at the lower bound, −1 at the upper, 0 if live.
    frozen: Vec<f32>,
    /// The reduced costs at the last check, and how much they have lately moved between checks.
    last: Vec<f32>,
    swing: Vec<f32>,

    /// The squared step that the frozen columns were denied at the last check, over the one taken.
    denied: f64,
}

impl Live {
    pub fn new(start: &Exact) -> Live {
        let last: Vec<f32> = start.reduced_cost.iter().map(|&dual| dual as f32).collect();
        Live { frozen: vec![0.0; last.len()], swing: vec![0.0; last.len()], last, denied: 0.0 }
    }

    pub fn columns(&self) -> Vec<u32> {
        (0..self.frozen.len() as u32).filter(|&j| self.frozen[j as usize] == 0.0).collect()
    }

    /// Takes note of a check.
    pub fn observe(&mut self, lp: &Lp, units: &Units, at: &Exact, run: Run, last: Movement) {
        for ((swing, last), &dual) in self.swing.iter_mut().zip(&mut self.last).zip(&at.reduced_cost) {
            *swing = (dual as f32 - *last).abs().max(MEMORY * *swing);
            *last = dual as f32;
        }
        let pulled = (0..lp.n()).filter(|&j| self.frozen[j] * self.last[j] < 0.0);
        let step = |j: usize| {
            (run.tau * at.reduced_cost[j].abs() * units.per_cost(j)).min((lp.upper[j] - lp.lower[j]) / units.of_x(j))
        };
        self.denied = pulled.map(|j| step(j).powi(2)).sum::<f64>()
            / (last.primal + last.dual * run.tau / run.sigma + f64::MIN_POSITIVE);
    }

    /// Between restarts: thaws the columns that are no longer held, if they matter. Returns whether it did.
    pub fn thaw(&mut self) -> bool {
        let matters = self.denied > NOTICEABLE;
        if matters {
            self.denied = 0.0;
            for ((frozen, last), swing) in self.frozen.iter_mut().zip(&self.last).zip(&self.swing) {
                *frozen = if *frozen * last > MARGIN * swing { *frozen } else { 0.0 };
            }
        }
        matters
    }

    /// At a restart: chooses the frozen columns anew if that is needed or pays. Returns whether it did.
    pub fn revise(&mut self, lp: &Lp, at: &Exact) -> bool {
        let side = |j: usize| {
            let (dual, bound) = (self.last[j], if self.last[j] > 0.0 { lp.lower[j] } else { lp.upper[j] });
            if (at.point.x[j] == bound) & (dual.abs() > MARGIN * self.swing[j]) { dual.signum() } else { 0.0 }
        };
        let frozen: Vec<f32> = (0..lp.n()).map(side).collect();
        let work = |frozen: &[f32]| {
            (2 * lp.m() + (0..lp.n()).map(|j| usize::from(frozen[j] == 0.0) * (lp.cols.len_of(j) + 1)).sum::<usize>())
                as f64
        };
        let changes = std::mem::take(&mut self.denied) > 0.0 || work(&frozen) < (1.0 - WORTHWHILE) * work(&self.frozen);
        if changes {
            self.frozen = frozen;
        }
        changes
    }

    /// Units in which each row's step is as long as its live entries alone allow. `step` is `η`.
    pub fn units(&self, lp: &Lp, whole: &Units, step: f64) -> Units {
        let mut live = vec![0.0; lp.m()];
        for j in (0..lp.n()).filter(|&j| self.frozen[j] == 0.0) {
            lp.cols.line(j).for_each(|(i, a)| live[i] += a.abs() * whole.col_weights[j]);
        }
        let mut units = whole.clone();
        for ((factor, live), all) in units.scaling.row.iter_mut().zip(live).zip(&whole.row_sums) {
            *factor *= greater(1.0, (all / live).sqrt()).min(MOST_BOOST) / step.max(1.0);
        }
        units
    }
}
