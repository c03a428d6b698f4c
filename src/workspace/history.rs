//! What a workspace remembers of earlier solves: the last optimum, to go back to, and how far a limit let one get.

use crate::linalg::retain;
use crate::model::{Basis, Model, Point, Survivors};
use crate::results::{Answer, Status};

/// A proof of infeasibility within so many pivots of the last optimum leaves a basis that is worth a look.
const STRAYED: u64 = 20;

/// The costs and bounds that a solve was given.
#[derive(Default)]
struct Question([Vec<f64>; 5]);

impl Question {
    fn parts(Model { cost, cols, rows, .. }: &Model) -> [&Vec<f64>; 5] {
        [cost, &cols.lower, &cols.upper, &rows.lower, &rows.upper]
    }

    fn note(&mut self, model: &Model) {
        self.0.iter_mut().zip(Question::parts(model)).for_each(|(own, part)| own.clone_from(part));
    }

    /// How many of its numbers the model has changed.
    fn distance(&self, model: &Model) -> usize {
        let pairs = self.0.iter().zip(Question::parts(model)).flat_map(|(own, part)| own.iter().zip(part));
        pairs.filter(|(own, now)| own != now).count()
    }
}

#[derive(Default)]
pub struct History {
    /// Whether the workspace's basis is the last optimal one. If it is not: that one, and the pivots since.
    is_at_optimum: bool,
    optimal_basis: Option<Basis>,
    strayed: u64,
    optimal_point: Option<Point>,
    /// Of the last solve that had an optimum, and of the last that had none.
    solved: Question,
    unsolved: Question,
    /// If a limit ended the last solve: its best point, and whether the model is still the same.
    best_point: Option<(Point, bool)>,
    pub dual_ray: Option<Vec<f64>>,
}

impl History {
    /// Before a solve from the `present` basis. Returns the last optimal one if the model is now more like the one
    /// that it solved, as it is when a branch has been undone.
    pub fn begin(&mut self, model: &Model, present: Option<&Basis>) -> Option<Basis> {
        if std::mem::take(&mut self.is_at_optimum) {
            (self.optimal_basis, self.strayed) = (present.cloned(), 0);
            return None;
        }
        let changes = self.unsolved.distance(model);
        self.best_point.iter_mut().for_each(|(_, is_current)| *is_current &= changes == 0);
        let optimum = self.optimal_basis.clone().filter(|_| self.solved.distance(model) < changes);
        optimum.inspect(|_| self.strayed = 0)
    }

    /// After a solve. Returns the last optimal basis if a long proof of infeasibility has led away from it, as that
    /// change is sure to be undone.
    pub fn end(&mut self, model: &Model, answer: &Answer) -> Option<Basis> {
        let (status, report) = (answer.status(), answer.report());
        let point = answer.solution.as_ref().map(|solution| solution.point(model));
        self.dual_ray = answer.dual_ray().ok().map(<[f64]>::to_vec);
        if status == Status::Optimal {
            (self.is_at_optimum, self.optimal_point, self.best_point) = (true, point, None);
            self.solved.note(model);
            return None;
        }
        self.unsolved.note(model);
        self.best_point = point.filter(|_| status.is_stop()).map(|point| (point, true));
        self.strayed += report.simplex.iterations + if report.attempts.is_empty() { 0 } else { STRAYED + 1 };
        let optimum = self.optimal_basis.take_if(|_| status == Status::Infeasible && self.strayed > STRAYED)?;
        self.is_at_optimum = true;
        Some(optimum)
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
        (self.optimal_basis, self.dual_ray) = (None, None);
        self.best_point.iter_mut().for_each(|(_, is_current)| *is_current = false);
    }

    pub fn retain(&mut self, Survivors { cols, rows }: &Survivors) {
        self.change_matrix();
        let [cost, col_lower, col_upper, row_lower, row_upper] = &mut self.solved.0;
        let points = self.optimal_point.iter_mut().chain(self.best_point.iter_mut().map(|(point, _)| point));
        let of_points = points.flat_map(|Point { x, y }| [(x, cols), (y, rows)]);
        let of_question = [(cost, cols), (col_lower, cols), (col_upper, cols), (row_lower, rows), (row_upper, rows)];
        for (values, keep) in of_points.chain(of_question) {
            retain(values, &keep[..values.len()]);
        }
    }
}
