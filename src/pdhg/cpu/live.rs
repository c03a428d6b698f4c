//! Leaving out of the steps the columns that stay on a bound, and the rows that stay slack.
//!
//! At a restart, a column is *frozen* if its reduced cost holds it on a bound by a margin of several times its recent swings.
//! A row without a dual is frozen if its activity is that far inside its bounds. The others are *live*, and only they count toward each other's
//! step sizes. Each check still measures the whole model, and frozen variables that have come to matter are thawed. That needs no
//! restart: they are still at the anchor. Restarts at every check would set the primal weight oscillating.

use super::exact::Exact;
use crate::linalg::Matrix;
use crate::linalg::dense::lesser;
use crate::model::Lp;
use crate::pdhg::{Movement, Run, Units};

/// The margin, in swings.
const MARGIN: f32 = 3.0;
/// The share of a swing that is remembered from check to check.
const MEMORY: f32 = 0.6;
/// New slices cost some forty steps, so they must save this share of each.
const WORTHWHILE: f64 = 0.2;
/// Frozen variables matter when the squared step that they are denied is this share of the one taken.
const NOTICEABLE: f64 = 0.25;

/// By variable.
pub struct Live {
    /// 1 or −1 if frozen, which is the sign of the margin that holds it. 0 if live.
    frozen: Vec<f32>,
    /// The margins at the last check, and how much they have lately moved between checks.
    last: Vec<f32>,
    swing: Vec<f32>,
    /// The squared step that the frozen variables were denied at the last check, over the one taken.
    denied: f64,
}

/// Each column's reduced cost, and then each row's distance inside its bounds.
fn margins<'a>(lp: &'a Lp, at: &'a Exact) -> impl Iterator<Item = f32> + 'a {
    let bounds = lp.lower[lp.n()..].iter().zip(&lp.upper[lp.n()..]);
    let slacks = bounds.zip(&at.activity).map(|((lower, upper), activity)| lesser(activity - lower, upper - activity));
    at.reduced_cost.iter().copied().chain(slacks).map(|margin| lesser(margin, 1e30) as f32)
}

impl Live {
    pub fn new(lp: &Lp, start: &Exact) -> Live {
        let last: Vec<f32> = margins(lp, start).collect();
        Live { frozen: vec![0.0; last.len()], swing: vec![0.0; last.len()], last, denied: 0.0 }
    }

    /// The columns and the rows that can move. An equation that the frozen columns alone satisfy cannot.
    pub fn lines(&self, lp: &Lp) -> [Vec<u32>; 2] {
        let is_live = |j: usize| self.frozen[j] == 0.0;
        let is_settled = |i: usize| {
            let row = lp.n() + i;
            self.last[row] == 0.0 && lp.lower[row] == lp.upper[row] && !lp.rows.line(i).any(|(j, _)| is_live(j))
        };
        let (cols, rows) = ((0..lp.n()).filter(|&j| is_live(j)), (0..lp.m()).filter(|&i| is_live(lp.n() + i)));
        [cols.map(|j| j as u32).collect(), rows.filter(|&i| !is_settled(i)).map(|i| i as u32).collect()]
    }

    /// Takes note of a check.
    pub fn observe(&mut self, lp: &Lp, units: &Units, at: &Exact, run: Run, last: Movement) {
        margins(lp, at).zip(self.swing.iter_mut().zip(&mut self.last)).for_each(|(margin, (swing, last))| {
            *swing = (margin - *last).abs().max(MEMORY * *swing);
            *last = margin;
        });
        let pulled = (0..lp.variables()).filter(|&j| self.frozen[j] * self.last[j] < 0.0);
        let step = |j: usize| match (f64::from(self.last[j].abs()), j.checked_sub(lp.n())) {
            (pull, None) => (run.tau * pull * units.per_cost(j)).min((lp.upper[j] - lp.lower[j]) / units.of_x(j)),
            (pull, Some(i)) => (run.tau * run.sigma).sqrt() * pull * units.per_activity(i),
        };
        self.denied = pulled.map(|j| step(j).powi(2)).sum::<f64>()
            / (last.primal + last.dual * run.tau / run.sigma + f64::MIN_POSITIVE);
    }

    /// Between restarts: thaws the variables that are no longer held, if they matter. Returns whether it did.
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

    /// At a restart: chooses the frozen variables anew if that is needed or pays. Returns whether it did.
    pub fn revise(&mut self, lp: &Lp, at: &Exact) -> bool {
        let side = |j: usize| {
            let (margin, bound) = (self.last[j], if self.last[j] > 0.0 { lp.lower[j] } else { lp.upper[j] });
            let rests = match j.checked_sub(lp.n()) {
                None => at.point.x[j] == bound,
                Some(i) => at.point.y[i] == 0.0 && margin > 0.0,
            };
            if rests & (margin.abs() > MARGIN * self.swing[j]) { margin.signum() } else { 0.0 }
        };
        let frozen: Vec<f32> = (0..lp.variables()).map(side).collect();
        let changes =
            std::mem::take(&mut self.denied) > 0.0 || work(lp, &frozen) < (1.0 - WORTHWHILE) * work(lp, &self.frozen);
        if changes {
            self.frozen = frozen;
        }
        changes
    }
}

/// Of a step, roughly.
fn work(lp: &Lp, frozen: &[f32]) -> f64 {
    let live = |matrix: &Matrix, frozen: &[f32]| {
        let lines = (0..matrix.lines()).filter(|&k| frozen[k] == 0.0);
        lines.fold((0.0, 0.0), |(count, entries), k| (count + 1.0, entries + matrix.len_of(k) as f64))
    };
    let ((cols, in_cols), (rows, in_rows)) = (live(&lp.cols, &frozen[..lp.n()]), live(&lp.rows, &frozen[lp.n()..]));
    cols + 2.0 * rows + in_cols * in_rows / lp.nonzeros().max(1) as f64
}
