//! One solve's clock, log and report, and the [`Answer`] that each way of ending makes of them.

use super::no_optimum::make_usable;
use crate::barrier::KeptAnalysis;
use crate::model::{Model, Point, Solution, check};
use crate::options::Options;
use crate::race::{Budget, Monitor};
use crate::refine::{Checker, Verdict, Verified};
use crate::results::report::{Health, Report};
use crate::results::{Answer, Status};

const DIVERGES: &str = "the iterates diverge, so the model looks infeasible or unbounded; --relaxation \
                        (find_relaxation) finds the least change that makes it feasible";

pub struct Run<'a, 'm> {
    pub model: &'a Model,
    pub options: &'a Options,
    pub monitor: Monitor<'m>,
    pub report: Report,
    pub budget: Budget,
    /// Where the workspace keeps the barrier method's analysis, if the answer goes to one.
    pub kept_analysis: Option<KeptAnalysis>,
    /// The best point of an earlier solve of the same model, which a limit ended.
    pub best_so_far: Option<Point>,
    /// A checked improving ray. Only a feasible point is then missing.
    pub known_ray: Option<Vec<f64>>,
    /// Whether it is [a solve for another's ray](super::no_optimum), which begins none of its own.
    pub is_auxiliary: bool,
    /// Whether its iterates have diverged before, and an auxiliary model found no ray.
    pub had_false_alarm: bool,
}

impl<'a, 'm> Run<'a, 'm> {
    pub fn begin(model: &'a Model, options: &'a Options, mut monitor: Monitor<'m>) -> Self {
        monitor.begin(model);
        let budget = Budget::new(options);
        let report = Report::new(model, budget.threads, budget.reserved);
        Run {
            model,
            options,
            monitor,
            report,
            budget,
            kept_analysis: None,
            best_so_far: None,
            known_ray: None,
            is_auxiliary: false,
            had_false_alarm: false,
        }
    }

    pub fn is_for_a_workspace(&self) -> bool {
        self.kept_analysis.is_some()
    }

    /// Puts the model's health in the report and the log.
    pub fn check_health(&mut self) {
        if self.report.health.is_none() {
            let health = self.report.health.insert(Health::of(self.model, self.options.primal_tolerance));
            self.monitor.log(format_args!("{health}"));
            health.warnings.iter().for_each(|warning| self.monitor.log(format_args!("warning: {warning}")));
        }
    }

    pub fn checker(&self) -> Checker<'a> {
        Checker {
            estimates_condition: self.report.health.is_some(),
            known_ray: self.known_ray.clone(),
            ..Checker::new(self.model, self.options)
        }
    }

    pub fn crossed_bounds(mut self, variable: usize) -> Answer {
        let (line, (lower, upper)) =
            (check::describe(self.model, variable), self.model.all_bounds().nth(variable).unwrap_or_default());
        let fault = format!("{line} has the lower bound {lower} above the upper bound {upper}");
        (self.report.winner, self.report.message) = (Some("presolve".into()), Some(fault));
        self.answer(Status::Infeasible, None)
    }

    /// Whether an earlier verdict that still holds meets the options, and nothing stops the solve at its outset.
    pub fn would_accept(&mut self, verdict: &Answer) -> bool {
        let is_cut_off = verdict.objective().is_ok_and(|objective| self.checker().cuts_off(objective));
        verdict.tolerances == self.options.tolerances() && !is_cut_off && self.monitor.proceed(|_| {})
    }

    /// With such a verdict, which the `winner` would have come to without a pivot.
    pub fn again(mut self, winner: &str, Answer { report, solution, basis, ray, .. }: Answer) -> Answer {
        self.monitor.log(format_args!("no change since the last solve bears on its verdict"));
        (self.report.winner, self.report.precision) = (Some(winner.into()), report.precision);
        self.warn(report.warnings);
        Answer { basis, ray, ..self.answer(report.status, solution) }
    }

    pub fn warn(&mut self, warnings: impl IntoIterator<Item = String>) {
        for warning in warnings {
            self.monitor.log(format_args!("warning: {warning}"));
            self.report.warnings.push(warning);
        }
    }

    pub fn with_verdict(mut self, winner: &str, verified: Verified) -> Answer {
        let checker = self.checker();
        let Verified { mut verdict, precision, warnings, condition, .. } = verified;
        if !self.is_auxiliary {
            make_usable(&mut self, &mut verdict);
        }
        if let (Some(health), Some(condition)) = (&mut self.report.health, condition) {
            self.monitor.log(format_args!("the basis has a condition of about {condition:.0e}"));
            health.set_condition(condition).inspect(|warning| self.monitor.log(format_args!("warning: {warning}")));
        }
        (self.report.winner, self.report.precision, self.report.diverges) = (Some(winner.into()), precision, false);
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
            Verdict::Unbounded { solution, primal_ray } => (Status::Unbounded, Some(solution), None, Some(primal_ray)),
        };
        Answer { basis, ray, ..self.answer(status, solution) }
    }

    /// The monitor has ended the solve.
    pub fn stopped(self, point: Option<Point>) -> Answer {
        let status = self.monitor.stopped.unwrap_or(Status::Interrupted);
        self.unproven(status, point)
    }

    /// With the best point of the caller's model, or else with the one nearest to zero. `y` may be empty.
    pub fn unproven(mut self, status: Status, point: Option<Point>) -> Answer {
        if self.report.diverges {
            self.report.message = Some(self.report.message.map_or(DIVERGES.into(), |why| format!("{why}; {DIVERGES}")));
        }
        let of_point = |point: Point| Solution::of(self.model, Point { y: point.fitted_to(self.model).y, ..point });
        let mut solution = point.filter(Point::is_finite).map_or_else(|| Solution::nearest_zero(self.model), of_point);
        if status == Status::IterationLimit && self.known_ray.is_none() {
            self.report.objective_bound =
                check::objective_bound(self.model, &solution, self.options.dual_tolerance).ok();
        }
        if let Some(earlier) = self.best_so_far.take().filter(|_| status.is_stop()) {
            let error = |solution: &Solution| solution.error(self.model);
            solution =
                std::cmp::min_by(solution, Solution::of(self.model, earlier), |a, b| error(a).total_cmp(&error(b)));
        }
        self.answer(status, Some(solution))
    }

    fn answer(mut self, status: Status, solution: Option<Solution>) -> Answer {
        self.report.residuals = solution.as_ref().map(|solution| solution.residuals(self.model));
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
                _ if self.report.diverges => String::new(),
                Status::Cutoff => format!(", no objective beats {}", self.report.objective_bound.unwrap_or(f64::NAN)),
                _ => format!(", not proven optimal; the best point has objective {}, {residuals}", solution.objective),
            };
        }
        line.extend(self.report.winner.iter().map(|winner| format!("; won by {winner}")));
        line.extend(self.report.message.iter().map(|message| format!("; {message}")));
        self.monitor.log(format_args!("{line}"));
    }
}
