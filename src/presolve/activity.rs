//! The range of a row's activity over its columns' bounds, and the bounds that it implies.

use super::problem::{Problem, SLACK, over, times};

/// A larger term would swamp the others in a sum, so it counts as infinite.
const HUGE: f64 = 1e9;
/// A longer row that has changed is not summed again just to test one column.
pub const LONG_ROW: usize = 200;

/// A sum of terms that may be infinite, all with one sign.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sum {
    finite: f64,
    infinite: u32,
}

impl Sum {
    fn add(&mut self, term: f64) {
        if term.abs() < HUGE { self.finite += term } else { self.infinite += 1 }
    }

    pub fn total(self) -> Option<f64> {
        (self.infinite == 0).then_some(self.finite)
    }

    fn without(self, term: f64) -> Option<f64> {
        if term.abs() < HUGE {
            self.total().map(|total| total - term)
        } else {
            (self.infinite == 1).then_some(self.finite)
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Activity {
    pub least: Sum,
    pub most: Sum,
    pub largest_entry: f64,
}

impl Problem {
    pub fn activity_of(&mut self, i: usize) -> Activity {
        if let Some(known) = self.activity[i] {
            return known;
        }
        self.tidy_row(i);
        let mut activity = Activity::default();
        for entry in self.rows.get(i) {
            let (least, most) = times(self.bounds(entry.index()), entry.value());
            activity.least.add(least);
            activity.most.add(most);
            activity.largest_entry = activity.largest_entry.max(entry.value().abs());
        }
        *self.activity[i].insert(activity)
    }

    pub fn activity_if_cheap(&mut self, i: usize) -> Option<Activity> {
        if self.row_len(i) <= LONG_ROW { Some(self.activity_of(i)) } else { self.activity[i] }
    }

    /// Whether a column's lower and its upper bound are infinite, or follow from its rows and the
    /// other columns' bounds.
    pub fn implied_bounds(&mut self, j: usize) -> (bool, bool) {
        self.tidy_column(j);
        let (lower, upper) = self.bounds(j);
        let mut implied = (lower.is_infinite(), upper.is_infinite());
        for at in 0..self.cols.len_of(j) {
            if implied == (true, true) {
                break;
            }
            let entry = self.cols.get(j)[at];
            let Some(activity) = self.activity_if_cheap(entry.index()) else { continue };
            let ((least, most), (row_lower, row_upper)) =
                (times((lower, upper), entry.value()), self.row_bounds(entry.index()));
            let term = (
                activity.most.without(most).map_or(f64::NEG_INFINITY, |rest| row_lower - rest),
                activity.least.without(least).map_or(f64::INFINITY, |rest| row_upper - rest),
            );
            let (from, to) = over(term, entry.value());
            implied = (implied.0 || from >= lower - SLACK, implied.1 || to <= upper + SLACK);
        }
        implied
    }
}
