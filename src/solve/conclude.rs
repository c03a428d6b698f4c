//! Turning the end of a solve into an [`Answer`].

use super::monitor::Monitor;
use super::pivoting::WARM_LABEL;
use super::report::Report;
use super::verify::Verifier;
use super::{Answer, Start, Status};
use crate::checkpoint::Halt;
use crate::error::{Error, Result};
use crate::model::{Lp, Model, Point, Solution};
use crate::options::Options;
use crate::race::{Conclusion, Finished, Observer, Outcome, Record, Retirement};
use crate::refine::{Checker, Verdict, Verified};

pub struct Conclude<'a, 'm> {
    pub model: &'a Model,
    pub options: &'a Options,
    pub monitor: Monitor<'m>,
    pub report: Report,
    /// Whether the answer goes to a workspace.
    pub keeps_basis: bool,
}

impl Conclude<'_, '_> {
    pub fn crossed_bounds(mut self, fault: String) -> Answer {
        (self.report.winner, self.report.message) = (Some("presolve".into()), Some(fault));
        self.answer(Status::Infeasible, None)
    }

    /// Presolve found this ray, and it has been checked.
    pub fn contradiction(mut self, dual_ray: Vec<f64>) -> Answer {
        self.report.winner = Some("presolve".into());
        Answer { ray: Some(dual_ray), ..self.answer(Status::Infeasible, None) }
    }

    /// The verdict of an earlier solve of the same model.
    pub fn again(mut self, Answer { report, solution, basis, ray, .. }: Answer) -> Answer {
        self.monitor.log(format_args!("nothing has changed since the last solve"));
        (self.report.winner, self.report.precision, self.report.residuals) =
            (report.winner, report.precision, report.residuals);
        self.warn(report.warnings);
        Answer { basis, ray, ..self.answer(report.status, solution) }
    }

    fn warn(&mut self, warnings: impl IntoIterator<Item = String>) {
        for warning in warnings {
            self.monitor.log(format_args!("warning: {warning}"));
            self.report.warnings.push(warning);
        }
    }

    /// A limit or an interrupt came before any contender had begun.
    pub(super) fn before_the_race(self, verifier: &Verifier, start: Start) -> Answer {
        let status = self.monitor.stopped.unwrap_or(Status::Interrupted);
        let given =
            if let Start::Point { point, .. } = start { Some(point.completed(verifier.reduced())) } else { None };
        self.with_best(status, verifier, given.into_iter().collect())
    }

    /// A limit or an interrupt ended a solve outside the race, at this point if it had begun.
    pub fn halted(mut self, halt: Halt, point: Option<Point>) -> Answer {
        let status = self.monitor.stopped.filter(|_| halt == Halt::Stopped).unwrap_or(Status::IterationLimit);
        self.report.message = (status == Status::IterationLimit).then(|| Retirement::from(halt).to_string());
        let point = point.filter(Point::is_finite).unwrap_or_else(|| Lp::of(self.model).origin());
        let solution = Solution::of(self.model, point);
        self.report.residuals = Some(solution.residuals(self.model));
        self.answer(status, Some(solution))
    }

    pub fn after_the_race(self, verifier: &Verifier, finished: Finished<Verified>) -> Result<Answer> {
        // The winner's, or else a workspace's own, whose progress must not be lost, or else the furthest.
        let merit = |record: &&Record| {
            (record.outcome == Outcome::Won, record.label == WARM_LABEL, record.post.checkpoint.work())
        };
        let with_basis = finished.records.iter().filter(|record| record.post.last_basis.get().is_some());
        let last_basis = with_basis.max_by_key(merit).and_then(|record| record.post.last_basis.get().cloned());
        self.with_conclusion(verifier, finished).map(|answer| Answer { last_basis, ..answer })
    }

    fn with_conclusion(mut self, verifier: &Verifier, finished: Finished<Verified>) -> Result<Answer> {
        self.report.add(&finished.records, self.monitor.supervised, finished.threads_used);
        let why = match finished.conclusion {
            Conclusion::Won { label, verdict } => {
                self.report.winner = Some(label);
                return Ok(self.with_verdict(verifier.checker, verdict));
            }
            Conclusion::Stopped => {
                let status = self.monitor.stopped.unwrap_or(Status::Interrupted);
                return Ok(self.with_best(status, verifier, finished.points));
            }
            Conclusion::Retired(why) => why,
        };
        let status = match &why {
            Retirement::Converged => Status::Approximate,
            Retirement::IterationLimit(_) => Status::IterationLimit,
            Retirement::OutOfMemory if finished.points.is_empty() => {
                return Err(Error::OutOfMemory("no method fits the memory that is available or allowed".into()));
            }
            Retirement::Device(cause) if finished.points.is_empty() => return Err(Error::Device(cause.clone())),
            _ => Status::NumericalFailure,
        };
        match status {
            Status::Approximate => self.report.winner = finished.last,
            Status::NumericalFailure | Status::IterationLimit => self.report.message = Some(why.to_string()),
            _ => {}
        }
        Ok(self.with_best(status, verifier, finished.points))
    }

    pub fn with_verdict(mut self, checker: Checker, verified: Verified) -> Answer {
        let Verified { verdict, precision, warnings } = verified;
        self.report.precision = precision;
        self.warn(warnings.into_iter().chain(checker.rounding_warning(&verdict)));
        let verdict = match verdict {
            Verdict::Optimal { solution, .. } if checker.cuts_off(solution.objective) => {
                Verdict::CutOff { bound: solution.objective, solution }
            }
            verdict => verdict,
        };
        let (status, solution, basis, ray) = match verdict {
            Verdict::CutOff { solution, bound } => {
                self.report.objective_bound = Some(bound);
                (Status::Cutoff, Some(solution), None, None)
            }
            Verdict::Optimal { solution, basis } => (Status::Optimal, Some(solution), Some(basis), None),
            Verdict::Infeasible { dual_ray } => (Status::Infeasible, None, None, Some(dual_ray)),
            Verdict::Unbounded { solution, primal_ray, .. } => {
                (Status::Unbounded, Some(solution), None, Some(primal_ray))
            }
        };
        self.report.residuals = solution.as_ref().map(|solution| solution.residuals(self.model));
        Answer { basis, ray, ..self.answer(status, solution) }
    }

    /// With the contenders' best point, or else with the one that they all start from. They are compared
    /// on the model that they solved: postsolve can magnify the round-off in a good point's duals.
    fn with_best(mut self, status: Status, verifier: &Verifier, points: Vec<Point>) -> Answer {
        let finite = points.into_iter().filter(Point::is_finite);
        let rated = finite.map(|point| (verifier.reduced().residuals(&point).max(), point));
        let best = rated.min_by(|a, b| a.0.total_cmp(&b.0)).map_or_else(|| verifier.reduced().origin(), |best| best.1);
        let point = verifier.restore(&best);
        self.report.residuals = Some(verifier.original.residuals(&point));
        let solution = Solution::of(self.model, point);
        self.answer(status, Some(solution))
    }

    fn answer(mut self, status: Status, solution: Option<Solution>) -> Answer {
        if self.options.iteration_limit.is_some() && self.report.pdhg.effort.iterations == 0 {
            self.monitor.log(format_args!(
                "warning: iteration_limit counts PDHG iterations only, and PDHG did not run; \
                 see simplex_iteration_limit and barrier_iteration_limit"
            ));
        }
        if self.monitor.log.is_some() {
            self.log_ending(status, solution.as_ref());
        }
        (self.report.status, self.report.seconds) = (status, self.monitor.seconds());
        self.report.objective = solution.as_ref().map(|solution| solution.objective);
        Answer {
            report: self.report,
            solution,
            basis: None,
            last_basis: None,
            ray: None,
            tolerances: self.options.tolerances(),
            is_summary: false,
        }
    }

    fn log_ending(&mut self, status: Status, solution: Option<&Solution>) {
        let mut line = status.to_string().replace('_', " ");
        if let (Some(solution), Some(residuals)) = (solution, self.report.residuals) {
            line += &match status {
                Status::Optimal => format!(", objective {}", solution.objective),
                Status::Unbounded => String::new(),
                Status::Cutoff => format!(", no objective beats {}", self.report.objective_bound.unwrap_or(f64::NAN)),
                _ => format!(", not proven optimal; the best point has objective {}, {residuals}", solution.objective),
            };
        }
        line.extend(self.report.winner.iter().map(|winner| format!("; won by {winner}")));
        line.extend(self.report.message.iter().map(|message| format!("; {message}")));
        self.monitor.log(format_args!("{line}"));
    }
}
