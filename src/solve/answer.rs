//! What a solve returns.

use super::report::Report;
use crate::basis::FactoredBasis;
use crate::checkpoint::{Checkpoint, complete};
use crate::error::{Error, Result, require};
use crate::io::{SolutionFile, SolutionFormat};
use crate::model::check::{self, Tolerances};
use crate::model::{Basis, Lp, Model, Residuals, Sense, Solution};
use crate::refine::{self, Checker};
use crate::simplex::{Interval, Ranging, ScaledLp};
use serde::Serialize;

/// How a solve ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// A basis was checked on the caller's model and is optimal.
    Optimal = 1,
    /// A dual ray was checked on the caller's model, or two bounds cross.
    Infeasible = 2,
    /// A feasible point and a primal ray were checked on the caller's model.
    Unbounded = 3,
    /// A point is within `eps_rel`, and there is no basis.
    Approximate = 4,
    /// `time_limit` was reached.
    TimeLimit = 5,
    /// A limit on iterations was reached. The report's message says which.
    IterationLimit = 6,
    /// The interrupt was set, or the progress callback said to stop.
    Interrupted = 7,
    /// No answer passed its check.
    NumericalFailure = 8,
    /// Duals that were checked on the caller's model show that no point is as good as `objective_cutoff`.
    Cutoff = 9,
}

impl Status {
    pub(crate) const ALL: [Status; 9] = {
        use Status::*;
        [Optimal, Infeasible, Unbounded, Approximate, TimeLimit, IterationLimit, Interrupted, NumericalFailure, Cutoff]
    };

    /// Whether a limit or an interrupt ended the solve.
    pub(crate) fn is_stop(self) -> bool {
        matches!(self, Status::TimeLimit | Status::IterationLimit | Status::Interrupted)
    }
}

impl std::fmt::Display for Status {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.serialize(f)
    }
}

/// The result of a solve. It owns its data. Asking for a value that is not known is an error.
#[derive(Debug, Clone)]
pub struct Answer {
    pub(super) report: Report,
    pub(super) solution: Option<Solution>,
    pub(super) basis: Option<Basis>,
    /// Where the simplex method stood, for a workspace, if there is no optimal basis.
    pub(super) last_basis: Option<Basis>,
    pub(super) ray: Option<Vec<f64>>,
    pub(super) tolerances: Tolerances,
    pub(super) is_summary: bool,
}

impl Answer {
    /// How the solve ended.
    pub fn status(&self) -> Status {
        self.report.status
    }

    /// What happened, and how long it took.
    pub fn report(&self) -> &Report {
        &self.report
    }

    fn known<'a, T: ?Sized>(&self, value: Option<&'a T>, what: &str) -> Result<&'a T> {
        let why = || {
            if self.is_summary {
                "its batch kept only summaries".into()
            } else {
                format!("its status is {}", self.status())
            }
        };
        value.ok_or_else(|| Error::NotAvailable(format!("this result has no {what}: {}", why())))
    }

    /// The optimum; a feasible point if the model is unbounded; or else the best point found, whose
    /// errors are in the report. An infeasible model has none.
    pub fn solution(&self) -> Result<&Solution> {
        self.known(self.solution.as_ref(), "solution")
    }

    /// The objective of [`Answer::solution`].
    pub fn objective(&self) -> Result<f64> {
        self.known(self.report.objective.as_ref(), "solution").copied()
    }

    /// The errors of [`Answer::solution`] on the caller's model.
    pub fn residuals(&self) -> Result<Residuals> {
        self.known(self.report.residuals.as_ref(), "solution").copied()
    }

    /// The optimal basis.
    pub fn basis(&self) -> Result<&Basis> {
        self.known(self.basis.as_ref(), "basis")
    }

    /// The proof of infeasibility: a multiplier for each row.
    pub fn dual_ray(&self) -> Result<&[f64]> {
        self.known(self.ray.as_deref().filter(|_| self.status() == Status::Infeasible), "dual ray")
    }

    /// The proof of unboundedness: a direction for each column.
    pub fn primal_ray(&self) -> Result<&[f64]> {
        self.known(self.ray.as_deref().filter(|_| self.status() == Status::Unbounded), "primal ray")
    }

    /// With the status, the objective and the report alone.
    pub(crate) fn summary(self) -> Answer {
        Answer { solution: None, basis: None, ray: None, is_summary: true, ..self }
    }

    /// Fails unless `model` has the size of the one that was solved.
    pub(crate) fn check_size(&self, rows: usize, cols: usize) -> Result<()> {
        let own = &self.report.model;
        require!(
            (rows, cols) == (own.rows, own.cols),
            "the result has {} rows and {} columns, not {rows} and {cols}",
            own.rows,
            own.cols
        );
        Ok(())
    }

    /// Writes the status and whatever is known of the point, the basis and the ray, with the names
    /// of the model that was solved. If that fails, an earlier file is left as it was.
    pub fn write_solution(
        &self,
        model: &Model,
        path: impl AsRef<std::path::Path>,
        format: SolutionFormat,
    ) -> Result<()> {
        self.check_size(model.num_rows(), model.num_cols())?;
        let (solution, basis, dual_ray, primal_ray) =
            (self.solution().ok(), self.basis().ok(), self.dual_ray().ok(), self.primal_ray().ok());
        SolutionFile { model, status: self.status().to_string(), solution, basis, dual_ray, primal_ray }
            .write(path.as_ref(), format)
    }

    /// Whether the solution and the basis are optimal for a model of their size.
    fn solves(&self, model: &Model) -> bool {
        let (Some(solution), Some(basis)) = (&self.solution, &self.basis) else { return false };
        check::optimal(model, &Solution::of(model, solution.point(model)), basis, self.tolerances).is_ok()
    }

    /// Cost and right-hand-side ranging. The basis must be optimal for `model`.
    pub fn ranging(&self, model: &Model) -> Result<Ranging> {
        let basis = self.basis()?;
        self.check_size(model.num_rows(), model.num_cols())?;
        super::memory::left_for_contenders(model, &Default::default())?;
        let (lp, checkpoint) = (Lp::of(model), Checkpoint::default());
        let ranged = complete(async {
            let scaled = ScaledLp::new(&lp, &checkpoint).await?;
            let mut factored = FactoredBasis::new(&scaled.lp, &checkpoint);
            factored.start_at_vertex(basis).await?;
            if !Basis::of(factored.statuses(), lp.n()).has_basics_of(basis) {
                return Ok(Err("it is singular in double precision".into()));
            }
            // The solution is off the basis's own vertex if a bound had to give way.
            if !self.solves(model)
                && let Err(fault) =
                    refine::check_basis(&mut factored, &scaled, Checker::new(model, self.tolerances)).await?
            {
                return Ok(Err(fault));
            }
            Ranging::of(&mut factored, &scaled).await.map(Ok)
        });
        let mut ranging = ranged
            .map_err(|_| Error::OutOfMemory("not enough memory to factorise the basis".into()))?
            .map_err(|fault: String| {
                Error::InvalidArgument(format!("the result's basis is not optimal for this model: {fault}"))
            })?;
        if model.sense() == Sense::Maximize {
            ranging.cost.iter_mut().for_each(|range| *range = Interval { lower: -range.upper, upper: -range.lower });
        }
        Ok(ranging)
    }
}
