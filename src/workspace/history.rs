//! What a workspace remembers of earlier solves: the last verdict, an optimum to go back to, and how far a limit let
//! one get.

use super::costs_and_bounds::CostsAndBounds;
use crate::linalg::remove;
use crate::model::{Basis, Deletion, Model, Point};
use crate::results::{Answer, Status};

/// Going back to an optimum takes a factorisation, which costs about so many pivots.
const STRAYED: u64 = 20;

struct Optimum {
    solved: CostsAndBounds,
    basis: Basis,
}

#[derive(Default)]
pub struct History {
    /// What the workspace's basis was found for, and whether it is optimal for that.
    last: CostsAndBounds,
    is_at_optimum: bool,
    /// The verdict on that, until another solve begins.
    verdict: Option<Answer>,
    /// An earlier one, and the pivots since.
    optimum: Option<Optimum>,
    strayed: u64,
    optimal_point: Option<Point>,
    /// If a limit ended the last solve: its best point, and whether the model is still the same.
    best_point: Option<(Point, bool)>,
    pub dual_ray: Option<Vec<f64>>,
}

impl History {
    /// The last verdict, if the changes since have left it standing.
    pub fn recall(&self, model: &Model) -> Option<&Answer> {
        self.verdict.as_ref().filter(|verdict| self.last.keeps_verdict(model, verdict))
    }

    /// Before a solve from the `present` basis. Returns the earlier optimum if the model is now more like the one
    /// that it solved, as it is when a branch has been undone.
    pub fn begin(&mut self, model: &Model, present: Option<&Basis>) -> Option<Basis> {
        self.verdict = None;
        let (changes, is_at_optimum) = (self.last.distance(model), std::mem::take(&mut self.is_at_optimum));
        self.best_point.iter_mut().for_each(|(_, is_current)| *is_current &= changes == 0);
        if let Some(nearer) = self.optimum.as_ref().filter(|optimum| optimum.solved.distance(model) < changes) {
            let is_worth_it = !is_at_optimum || self.strayed > STRAYED;
            return is_worth_it.then(|| nearer.basis.clone()).inspect(|_| self.strayed = 0);
        }
        if let Some(basis) = present.filter(|_| is_at_optimum) {
            let spare = self.optimum.take().map(|optimum| optimum.solved).unwrap_or_default();
            self.optimum = Some(Optimum { solved: std::mem::replace(&mut self.last, spare), basis: basis.clone() });
            self.strayed = 0;
        }
        None
    }

    /// After a solve. Returns the earlier optimum if a long proof of infeasibility has led away from it, as that
    /// change is sure to be undone.
    pub fn end(&mut self, model: &Model, answer: &Answer) -> Option<Basis> {
        let (status, report) = (answer.status(), answer.report());
        let point = answer.solution.as_ref().map(|solution| solution.point(model));
        self.dual_ray = answer.dual_ray().ok().map(<[f64]>::to_vec);
        self.last.note(model);
        self.strayed += report.simplex.iterations + if report.attempts.is_empty() { 0 } else { STRAYED + 1 };
        self.verdict =
            matches!(status, Status::Optimal | Status::Infeasible | Status::Unbounded).then(|| answer.clone());
        if status == Status::Optimal {
            (self.is_at_optimum, self.optimal_point, self.best_point) = (true, point, None);
            return None;
        }
        self.best_point = point.filter(|_| status.is_stop()).map(|point| (point, true));
        let optimum = self.optimum.take_if(|_| status == Status::Infeasible && self.strayed > STRAYED)?;
        (self.last, self.is_at_optimum, self.verdict) = (optimum.solved, true, None);
        Some(optimum.basis)
    }

    /// Whether a limit ended the last solve.
    pub fn was_stopped(&self) -> bool {
        self.best_point.is_some()
    }

    /// Of the solves of this very model that limits have ended.
    pub fn best_point(&self) -> Option<&Point> {
        self.best_point.as_ref().filter(|(_, is_current)| *is_current).map(|(point, _)| point)
    }

    /// To start a race from. They lack the lines that have been added since.
    pub fn points(&self) -> impl Iterator<Item = &Point> {
        self.optimal_point.iter().chain(self.best_point.iter().map(|(point, _)| point))
    }

    /// Only the workspace's own basis follows such a change.
    pub fn change_matrix(&mut self) {
        (self.verdict, self.optimum, self.dual_ray) = (None, None, None);
        self.best_point.iter_mut().for_each(|(_, is_current)| *is_current = false);
    }

    pub fn delete(&mut self, deletion: &Deletion) {
        self.change_matrix();
        self.last.delete(deletion);
        for Point { x, y } in self.optimal_point.iter_mut().chain(self.best_point.iter_mut().map(|(point, _)| point)) {
            remove(x, &deletion.cols);
            remove(y, &deletion.rows);
        }
    }
}
