//! Solution files, as text and as JSON. Both hold the same table for the columns and for the rows.

use super::sink;
use crate::error::Result;
use crate::model::{Basis, BasisStatus, Model, Solution};
use serde::Serialize;
use std::io::{self, Write};
use std::path::Path;

const VERSION: u32 = 1;

/// The format of a solution file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SolutionFormat {
    /// Tab-separated text.
    Text,
    /// JSON.
    Json,
}

pub struct SolutionFile<'a> {
    pub model: &'a Model,
    pub status: String,
    pub solution: Option<&'a Solution>,
    pub basis: Option<&'a Basis>,
    pub dual_ray: Option<&'a [f64]>,
    pub primal_ray: Option<&'a [f64]>,
}

#[derive(Serialize)]
struct Document<'a> {
    format: &'static str,
    version: u32,
    model: &'a str,
    status: &'a str,
    objective: Option<f64>,
    columns: Vec<Line<'a>>,
    rows: Vec<Line<'a>>,
}

#[derive(Serialize)]
struct Line<'a> {
    name: &'a str,
    value: Option<f64>,
    dual: Option<f64>,
    basis: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ray: Option<f64>,
}

pub fn word(status: BasisStatus) -> &'static str {
    match status {
        BasisStatus::AtLower => "at_lower",
        BasisStatus::Basic => "basic",
        BasisStatus::AtUpper => "at_upper",
        BasisStatus::AtZero => "at_zero",
    }
}

impl SolutionFile<'_> {
    pub fn write(&self, path: &Path, format: SolutionFormat) -> Result<()> {
        let column = |j: usize| Line {
            name: self.model.col_name(j),
            value: self.solution.map(|solution| solution.x[j]),
            dual: self.solution.map(|solution| solution.z[j]),
            basis: self.basis.map(|basis| word(basis.cols[j])),
            ray: self.primal_ray.map(|ray| ray[j]),
        };
        let row = |i: usize| Line {
            name: self.model.row_name(i),
            value: self.solution.map(|solution| solution.row_activity[i]),
            dual: self.solution.map(|solution| solution.y[i]),
            basis: self.basis.map(|basis| word(basis.rows[i])),
            ray: self.dual_ray.map(|ray| ray[i]),
        };
        let document = Document {
            format: "ccx solution",
            version: VERSION,
            model: self.model.name(),
            status: &self.status,
            objective: self.solution.map(|solution| solution.objective),
            columns: (0..self.model.num_cols()).map(column).collect(),
            rows: (0..self.model.num_rows()).map(row).collect(),
        };
        sink::replace(path, |out| match format {
            SolutionFormat::Text => document.write_text(out),
            SolutionFormat::Json => {
                serde_json::to_writer(&mut *out, &document).map_err(io::Error::from).and_then(|()| writeln!(out))
            }
        })
    }
}

/// A name as it is if it begins with a letter and is one plain word, and else as a JSON string.
pub fn quoted(name: &str) -> String {
    let plain = name.starts_with(char::is_alphabetic)
        && !name.contains(|c: char| c.is_whitespace() || c.is_control() || c == '"');
    let breaks = ['\u{85}', '\u{2028}', '\u{2029}'];
    let escape = |text: String, c: char| text.replace(c, &format!("\\u{:04x}", u32::from(c)));
    if plain { name.into() } else { breaks.into_iter().fold(serde_json::Value::from(name).to_string(), escape) }
}

impl Document<'_> {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let number = |value: Option<f64>| value.map_or("-".into(), |value| format!("{:?}", value + 0.0));
        writeln!(out, "{}\t{}\nmodel\t{}\nstatus\t{}", self.format, self.version, quoted(self.model), self.status)?;
        writeln!(out, "objective\t{}", number(self.objective))?;
        for (title, lines) in [("columns", &self.columns), ("rows", &self.rows)] {
            writeln!(out, "\n{title}\t{}\nname\tvalue\tdual\tbasis\tray", lines.len())?;
            for Line { name, value, dual, basis, ray } in lines {
                writeln!(
                    out,
                    "{}\t{}\t{}\t{}\t{}",
                    quoted(name),
                    number(*value),
                    number(*dual),
                    basis.unwrap_or("-"),
                    number(*ray)
                )?;
            }
        }
        Ok(())
    }
}
