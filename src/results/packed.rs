//! A result in the packed form of [`crate::io::Packed`].
//!
//! The report travels as its JSON text. An unpacked [`Answer`] has of its own report only what the C calls read.

use super::report::{Report, Size};
use super::{Answer, Status};
use crate::error::{Error, Result, require};
use crate::io::Packed;
use crate::model::check::Tolerances;
use crate::model::{Basis, BasisStatus, Model, Residuals, Solution};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

#[derive(Serialize, Deserialize)]
pub struct PackedAnswer<'a> {
    status: u8,
    /// Rows, columns and nonzeros.
    size: [usize; 3],
    /// Primal and dual.
    tolerances: [f64; 2],
    objective: Option<f64>,
    residuals: Option<[f64; 3]>,
    /// `x`, the activities, `y` and `z`.
    solution: Option<[Cow<'a, [f64]>; 4]>,
    /// The columns, and then the rows.
    basis: Option<Vec<u8>>,
    ray: Option<Cow<'a, [f64]>>,
    is_summary: bool,
    pub report: &'a str,
}

impl<'a> Packed<'a> for PackedAnswer<'a> {
    const KIND: &'static str = "ccx result";
}

impl<'a> PackedAnswer<'a> {
    pub fn of(answer: &'a Answer, report: &'a str) -> PackedAnswer<'a> {
        let Report { status, model, objective, residuals, .. } = &answer.report;
        let vectors = |Solution { x, row_activity, y, z, .. }: &'a Solution| [x, row_activity, y, z].map(Cow::from);
        PackedAnswer {
            status: *status as u8,
            size: [model.rows, model.cols, model.nonzeros],
            tolerances: [answer.tolerances.primal, answer.tolerances.dual],
            objective: *objective,
            residuals: residuals.map(|Residuals { primal, dual, gap }| [primal, dual, gap]),
            solution: answer.solution.as_ref().map(vectors),
            basis: answer.basis.as_ref().map(|basis| basis.all().map(|status| status as u8).collect()),
            ray: answer.ray.as_ref().map(Cow::from),
            is_summary: answer.is_summary,
            report,
        }
    }

    pub fn into_answer(self) -> Result<Answer> {
        let ([rows, cols, nonzeros], [primal, dual]) = (self.size, self.tolerances);
        let status = Status::ALL.into_iter().find(|&status| status as u8 == self.status);
        let status = status.ok_or_else(|| Error::InvalidArgument(format!("{} is no status", self.status)))?;
        let fits = rows.max(cols) <= i32::MAX as usize
            && self.solution.iter().all(|vectors| vectors.each_ref().map(|v| v.len()) == [cols, rows, rows, cols])
            && self.basis.iter().all(|basis| basis.len() == cols + rows && basis.iter().all(|&status| status < 4))
            && self.ray.iter().all(|ray| ray.len() == if status == Status::Infeasible { rows } else { cols });
        require!(fits, "the arrays do not fit a result of {rows} rows and {cols} columns");

        let mut report = Report::new(&Model::default(), 1, 1);
        (report.status, report.model, report.objective) = (status, Size { rows, cols, nonzeros }, self.objective);
        report.residuals = self.residuals.map(|[primal, dual, gap]| Residuals { primal, dual, gap });
        let solution = self.solution.zip(self.objective).map(|(vectors, objective)| {
            let [x, row_activity, y, z] = vectors.map(Cow::into_owned);
            Solution { objective, x, row_activity, y, z }
        });
        let statuses = |numbers: Vec<u8>| numbers.into_iter().map(|at| BasisStatus::ALL[usize::from(at)]).collect();
        Ok(Answer {
            report,
            solution,
            basis: self.basis.map(|numbers| Basis::of(statuses(numbers), cols)),
            last_basis: None,
            ray: self.ray.map(Cow::into_owned),
            tolerances: Tolerances { primal, dual },
            is_summary: self.is_summary,
        })
    }
}
