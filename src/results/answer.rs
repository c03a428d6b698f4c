//! The result of a solve, and what can be read from it.

use super::Status;
use super::report::Report;
use crate::error::{Error, Result, require};
use crate::io::{SolutionFile, SolutionFormat};
use crate::model::check::Tolerances;
use crate::model::{Basis, Model, Residuals, Solution};

pub const NO_BASIS: &str = "there is no basis, as its factors would not fit the memory that is available or allowed";

/// The result of a solve. It owns its data. Asking for a value that is not known is an error.
#[derive(Debug, Clone)]
pub struct Answer {
    pub(crate) report: Report,
    pub(crate) solution: Option<Solution>,
    pub(crate) basis: Option<Basis>,
    /// Where the simplex method stood, for a workspace, if there is no optimal basis.
    pub(crate) last_basis: Option<Basis>,
    pub(crate) ray: Option<Vec<f64>>,
    pub(crate) tolerances: Tolerances,
    pub(crate) is_summary: bool,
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

    /// An objective that no feasible point can beat: the optimum's, or what the duals prove at a cut-off or a limit on iterations.
    pub fn objective_bound(&self) -> Result<f64> {
        let optimum = self.report.objective.as_ref().filter(|_| self.status() == Status::Optimal);
        self.known(optimum.or(self.report.objective_bound.as_ref()), "bound on the objective").copied()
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

    /// Whether it has no basis only because none fitted the memory.
    pub(crate) fn lacked_memory(&self) -> bool {
        self.report.warnings.iter().any(|warning| warning == NO_BASIS)
    }

    /// With the status, the objective and the report alone.
    pub(crate) fn summary(self) -> Answer {
        Answer::summary_of(self.report, self.tolerances)
    }

    pub(crate) fn summary_of(report: Report, tolerances: Tolerances) -> Answer {
        Answer { report, solution: None, basis: None, last_basis: None, ray: None, tolerances, is_summary: true }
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
}
