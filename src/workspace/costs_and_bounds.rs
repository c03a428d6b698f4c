//! What a solve was asked, but for the matrix, and whether its verdict answers a later question too.

use crate::linalg::{retain, scan};
use crate::model::BasisStatus::{AtLower, AtUpper, Basic};
use crate::model::{Model, Sense, Survivors};
use crate::results::Answer;

#[derive(Default)]
pub struct Question {
    /// The costs, the columns' bounds and the rows'.
    numbers: [Vec<f64>; 5],
    objective: Option<(Sense, f64)>,
}

fn numbers_of(Model { cost, cols, rows, .. }: &Model) -> [&Vec<f64>; 5] {
    [cost, &cols.lower, &cols.upper, &rows.lower, &rows.upper]
}

impl Question {
    pub fn note(&mut self, model: &Model) {
        self.numbers.iter_mut().zip(numbers_of(model)).for_each(|(own, now)| own.clone_from(now));
        self.objective = Some((model.sense, model.offset));
    }

    /// How many of its costs and bounds the model has changed.
    pub fn distance(&self, model: &Model) -> usize {
        let mut changes = 0;
        for (own, now) in self.numbers.iter().zip(numbers_of(model)) {
            scan::each(own.iter().zip(now), |(own, now)| changes += usize::from(own != now));
        }
        changes
    }

    /// Whether its verdict holds for the model, which has the same matrix. An optimum outlasts the change of a bound
    /// that it does not rest on and still meets exactly, as no other part of its check involves that bound.
    pub fn has_answered(&self, model: &Model, verdict: &Answer) -> bool {
        let ([cost, old @ ..], [_, new @ ..]) = (&self.numbers, numbers_of(model));
        let is_harmless = |part: usize, at: usize| {
            let Some((solution, basis)) = verdict.solution.as_ref().zip(verdict.basis.as_ref()) else { return false };
            let (values, statuses) = [(&solution.x, &basis.cols), (&solution.row_activity, &basis.rows)][part / 2];
            match (part % 2, statuses[at]) {
                (0, Basic | AtUpper) => new[part][at] <= values[at],
                (1, Basic | AtLower) => new[part][at] >= values[at],
                _ => false,
            }
        };
        let changes = |part: usize| scan::places(old[part].iter().zip(new[part]), |(old, new)| old != new);
        self.objective == Some((model.sense, model.offset))
            && scan::all_hold(cost.iter().zip(&model.cost), |(old, new)| old == new)
            && (0..4).all(|part| changes(part).into_iter().all(|at| is_harmless(part, at)))
    }

    /// It may lack the lines that have been added since.
    pub fn retain(&mut self, Survivors { cols, rows }: &Survivors) {
        for (values, keep) in self.numbers.iter_mut().zip([cols, cols, cols, rows, rows]) {
            retain(values, &keep[..values.len()]);
        }
    }
}
