//! Leaving out of the steps the columns that stay on a bound.
//!
//! A column is *frozen* while its reduced cost holds it on a bound by a margin of several times its
//! recent swings. Each check still prices every column, so the residuals are those of the whole
//! model, and a frozen column that has come to matter forces a restart that thaws it.

use super::exact::Exact;
use crate::linalg::dense::greater;
use crate::model::Lp;
use crate::pdhg::{Movement, Run, Units};

/// The margin, in swings; and the share of a swing that is remembered from check to check.
const MARGIN: f32 = 3.0;
const MEMORY: f32 = 0.6;
/// New slices cost some forty steps, so they must save this share of each.
const WORTHWHILE: f64 = 0.2;
/// Frozen columns force a restart when the squared step that they are denied is this share of the one taken.
const NOTICEABLE: f64 = 0.5;
/// The most that a row's factor grows for having fewer live entries.
const MOST_BOOST: f64 = 4.0;

pub fn tune(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

pub struct Live {
    /// 1 if frozen at the lower bound, −1 at the upper, 0 if live.
    frozen: Vec<f32>,
    last: Vec<f32>,
    swing: Vec<f32>,
    /// The squared step that the frozen columns were denied at the last check.
    violation: f64,
}

/// How firmly the reduced cost holds a column on the bound where it is; negative if it pulls away.
#[inline]
fn hold(lp: &Lp, at: &Exact, j: usize) -> f64 {
    let (x, dual) = (at.point.x[j], at.reduced_cost[j]);
    let from_lower = if x == lp.lower[j] { dual } else { f64::NEG_INFINITY };
    greater(from_lower, if x == lp.upper[j] { -dual } else { f64::NEG_INFINITY })
}

impl Live {
    pub fn new(start: &Exact) -> Live {
        let last: Vec<f32> = start.reduced_cost.iter().map(|&dual| dual as f32).collect();
        Live { frozen: vec![0.0; last.len()], swing: vec![0.0; last.len()], last, violation: 0.0 }
    }

    pub fn columns(&self) -> Vec<u32> {
        (0..self.frozen.len() as u32).filter(|&j| self.frozen[j as usize] == 0.0).collect()
    }

    /// Takes note of a check. Returns whether frozen columns are holding back convergence.
    pub fn observe(&mut self, lp: &Lp, units: &Units, at: &Exact, run: Run, last: Movement) -> bool {
        self.violation = 0.0;
        for (j, &dual) in at.reduced_cost.iter().enumerate() {
            self.swing[j] = (dual as f32 - self.last[j]).abs().max(MEMORY * self.swing[j]);
            self.last[j] = dual as f32;
            if self.frozen[j] * (dual as f32) < 0.0 {
                self.violation +=
                    (run.tau * dual.abs() * units.per_cost(j)).min((lp.upper[j] - lp.lower[j]) / units.of_x(j)).powi(2);
            }
        }
        self.violation / run.tau > tune("NOTICE", NOTICEABLE) * (last.primal / run.tau + last.dual / run.sigma)
    }

    /// At a restart: chooses the frozen columns anew if that is needed or pays. Returns whether it did.
    pub fn revise(&mut self, lp: &Lp, at: &Exact) -> bool {
        let margin = tune("MARGIN", MARGIN.into()) as f32;
        let side = |j: usize| if hold(lp, at, j) as f32 > margin * self.swing[j] { self.last[j].signum() } else { 0.0 };
        let frozen: Vec<f32> = (0..lp.n()).map(side).collect();
        let work = |frozen: &[f32]| {
            (2 * lp.m() + (0..lp.n()).map(|j| if frozen[j] != 0.0 { 0 } else { lp.cols.len_of(j) + 1 }).sum::<usize>())
                as f64
        };
        let changes = self.violation > 0.0 || work(&frozen) < (1.0 - WORTHWHILE) * work(&self.frozen);
        if std::env::var("TRACE").is_ok() {
            eprintln!("live {:.3} {changes} {}", work(&frozen) / work(&vec![0.0; lp.n()]), self.violation);
        }
        if changes {
            self.frozen = frozen;
        }
        changes
    }

    /// Units in which each row's step is as long as its live entries alone allow. `step` is `η`.
    pub fn units(&self, lp: &Lp, whole: &Units, step: f64) -> Units {
        let mut sums = vec![[0.0; 2]; lp.m()];
        for j in 0..lp.n() {
            let factor = whole.before_last_pass[j];
            lp.cols.line(j).for_each(|(i, a)| sums[i][usize::from(self.frozen[j] != 0.0)] += a.abs() * factor);
        }
        let mut units = whole.clone();
        let most = tune("BOOST", MOST_BOOST);
        for (factor, [live, frozen]) in units.scaling.row.iter_mut().zip(sums) {
            *factor *= (1.0 + frozen / (live + f64::MIN_POSITIVE)).sqrt().min(most) / step.max(1.0);
        }
        units
    }
}
