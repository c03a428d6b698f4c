//! The costs and bounds that a solve was for, and whether its verdict outlasts a change to them.

use crate::linalg::{remove, scan};
use crate::model::BasisStatus::{self, AtLower, AtUpper, Basic};
use crate::model::{Deletion, Model, Sense};
use crate::results::Answer;

#[derive(Default)]
pub struct CostsAndBounds {
    cost: Vec<f64>,
    cols: OldBounds,
    rows: OldBounds,
    objective: Option<(Sense, f64)>,
}

#[derive(Default)]
struct OldBounds {
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl CostsAndBounds {
    pub fn note(&mut self, Model { cost, cols, rows, sense, offset, .. }: &Model) {
        self.cost.clone_from(cost);
        self.cols.note(&cols.lower, &cols.upper);
        self.rows.note(&rows.lower, &rows.upper);
        self.objective = Some((*sense, *offset));
    }

    /// How many of them the model has changed.
    pub fn distance(&self, Model { cost, cols, rows, .. }: &Model) -> usize {
        count_changes(&self.cost, cost)
            + self.cols.distance(&cols.lower, &cols.upper)
            + self.rows.distance(&rows.lower, &rows.upper)
    }

    /// Whether their verdict holds for the model, which has the same matrix.
    pub fn keeps_verdict(&self, Model { cost, cols, rows, sense, offset, .. }: &Model, verdict: &Answer) -> bool {
        let optimum = verdict.solution.as_ref().zip(verdict.basis.as_ref());
        let at_col = |j: usize| optimum.map(|(solution, basis)| (solution.x[j], basis.cols[j]));
        let at_row = |i: usize| optimum.map(|(solution, basis)| (solution.row_activity[i], basis.rows[i]));
        self.objective == Some((*sense, *offset))
            && count_changes(&self.cost, cost) == 0
            && self.cols.changes_are_harmless(&cols.lower, &cols.upper, at_col)
            && self.rows.changes_are_harmless(&rows.lower, &rows.upper, at_row)
    }

    /// They may lack the lines that have been added since.
    pub fn delete(&mut self, Deletion { cols, rows }: &Deletion) {
        remove(&mut self.cost, cols);
        for (bounds, places) in [(&mut self.cols, cols), (&mut self.rows, rows)] {
            remove(&mut bounds.lower, places);
            remove(&mut bounds.upper, places);
        }
    }
}

impl OldBounds {
    fn note(&mut self, lower: &[f64], upper: &[f64]) {
        lower.clone_into(&mut self.lower);
        upper.clone_into(&mut self.upper);
    }

    fn distance(&self, lower: &[f64], upper: &[f64]) -> usize {
        count_changes(&self.lower, lower) + count_changes(&self.upper, upper)
    }

    /// An optimum outlasts the change of a bound that it does not rest on and still meets exactly, as no other part of
    /// its check involves that bound. `optimum` gives a variable's value and status, if the verdict has them.
    fn changes_are_harmless(
        &self,
        lower: &[f64],
        upper: &[f64],
        optimum: impl Fn(usize) -> Option<(f64, BasisStatus)>,
    ) -> bool {
        let meets_lower = |at| matches!(optimum(at), Some((value, Basic | AtUpper)) if lower[at] <= value);
        let meets_upper = |at| matches!(optimum(at), Some((value, Basic | AtLower)) if upper[at] >= value);
        changes(&self.lower, lower).into_iter().all(meets_lower)
            && changes(&self.upper, upper).into_iter().all(meets_upper)
    }
}

fn changes(old: &[f64], new: &[f64]) -> Vec<usize> {
    scan::places(old.iter().zip(new), |(old, new)| old != new)
}

fn count_changes(old: &[f64], new: &[f64]) -> usize {
    let mut count = 0;
    scan::each(old.iter().zip(new), |(old, new)| count += usize::from(old != new));
    count
}
