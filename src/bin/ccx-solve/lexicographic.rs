//! Further objectives after the file's own: the values of rows and columns that the command line names.

use super::arguments::Arguments;
use ccx::{Answer, Bounds, Error, Layout, Model, Objectives, Sense, Solver, SparseInput};

/// The file's objective and the further ones, by rows.
pub struct Priorities {
    start: Vec<i64>,
    index: Vec<i32>,
    value: Vec<f64>,
    tolerances: Vec<f64>,
}

impl Priorities {
    /// Nothing if there are no further ones.
    pub fn of(model: &Model, arguments: &Arguments) -> ccx::Result<Option<Priorities>> {
        let mut lines: Vec<Vec<(usize, f64)>> = vec![model.cost().iter().copied().enumerate().collect()];
        for text in &arguments.then {
            let refuse = |why: &str| Error::InvalidOption(format!("--then {text}: {why}"));
            let (sense, name) = match text.split_once(':') {
                Some(("min", name)) => (Sense::Minimize, name),
                Some(("max", name)) => (Sense::Maximize, name),
                _ => return Err(refuse("expected min:NAME or max:NAME")),
            };
            let sign = if sense == model.sense() { 1.0 } else { -1.0 };
            lines.push(match (model.find_row(name), model.find_col(name)) {
                (Some(row), _) => model.row(row).map(|(j, a)| (j, sign * a)).collect(),
                (None, Some(col)) => vec![(col, sign)],
                (None, None) => return Err(refuse("the model has no such row or column")),
            });
        }
        let start = (0..=lines.len()).map(|count| lines[..count].iter().map(|line| line.len() as i64).sum()).collect();
        let (index, value) = lines.iter().flatten().map(|&(j, cost)| (j as i32, cost)).unzip();
        let tolerances = vec![arguments.relative_tolerance; lines.len()];
        Ok((lines.len() > 1).then_some(Priorities { start, index, value, tolerances }))
    }

    fn costs(&self) -> SparseInput<'_> {
        SparseInput { layout: Layout::RowWise, start: &self.start, index: &self.index, value: &self.value }
    }

    pub fn solve(&self, solver: Solver) -> ccx::Result<Answer> {
        let relative_tolerance = Some(&self.tolerances[..]);
        solver.solve_lexicographic(Objectives { costs: self.costs(), absolute_tolerance: None, relative_tolerance })
    }

    /// Gives the model the rows that the answer has for the objectives.
    pub fn add_to(&self, model: &mut Model) -> ccx::Result<()> {
        let (first, count) = (model.num_rows(), self.tolerances.len());
        model.add_rows(
            Bounds { lower: &vec![f64::NEG_INFINITY; count], upper: &vec![f64::INFINITY; count] },
            self.costs(),
        )?;
        (0..count).try_for_each(|at| model.set_row_name(first + at, &format!("objective_{at}")))
    }

    /// The value of the file's objective, and of each row or column that was named.
    pub fn values(&self, model: &Model, answer: &Answer, arguments: &Arguments) -> ccx::Result<String> {
        let activities = &answer.solution()?.row_activity[model.num_rows() - self.tolerances.len()..];
        let value = |(text, activity): (&String, &f64)| {
            let is_reversed = text.starts_with("min") != (model.sense() == Sense::Minimize);
            format!(" {}", if is_reversed { 0.0 - activity } else { *activity })
        };
        let further: String = arguments.then.iter().zip(&activities[1..]).map(value).collect();
        Ok(format!("{}{further}", activities[0] + model.offset()))
    }
}
