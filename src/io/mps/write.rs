//! The MPS writer. Its output is free format, laid out in the fixed columns wherever the names fit.

use super::EXACT_BOUNDS;
use crate::io::ModelFormat;
use crate::io::labels::Labels;
use crate::io::lines::quote;
use crate::io::sink::{Number, refusal};
use crate::model::{INFINITE_BOUND, Model, Sense};
use std::io::{Result, Write};

/// A row's type, right-hand side and range, and whether they give back its bounds exactly.
struct RowRange {
    kind: char,
    rhs: f64,
    range: Option<f64>,
    exact: bool,
}

fn row_range(lower: f64, upper: f64) -> RowRange {
    let plain = |kind, rhs| RowRange { kind, rhs, range: None, exact: true };
    match upper - lower {
        0.0 => plain('E', lower),
        _ if lower.is_infinite() => plain('L', upper),
        _ if upper.is_infinite() => plain('G', lower),
        width if upper - width == lower => RowRange { range: Some(width), ..plain('L', upper) },
        width if lower + width == upper => RowRange { range: Some(width), ..plain('G', lower) },
        width if lower.abs() < upper.abs() => RowRange { kind: 'G', rhs: lower, range: Some(width), exact: false },
        width => RowRange { kind: 'L', rhs: upper, range: Some(width), exact: false },
    }
}

pub fn is_written_as_g(lower: f64, upper: f64) -> bool {
    row_range(lower, upper).kind == 'G'
}

fn line(out: &mut dyn Write, code: &str, first: &str, second: &str, value: f64) -> Result<()> {
    writeln!(out, " {code:2} {first:8}  {second:8}  {}", Number(value))
}

/// A name that no label has: in free format, HiGHS would take it for that label.
fn set_name(stem: &str, labels: &[String]) -> String {
    let mut name = stem.to_owned();
    while labels.contains(&name) {
        name.push('_');
    }
    name
}

pub fn write(model: &Model, out: &mut dyn Write) -> Result<()> {
    let labels = Labels::for_model_file(model, ModelFormat::Mps, false)?;
    let rows: Vec<RowRange> =
        model.all_bounds().skip(model.num_cols()).map(|(lower, upper)| row_range(lower, upper)).collect();
    if let Some(i) = rows.iter().position(|row| row.range.is_some_and(|range| !(0.0..INFINITE_BOUND).contains(&range)))
    {
        let row = quote(&labels.rows[i]);
        return Err(refusal(format!("MPS cannot hold row {row}, whose bounds cross or are 1e20 apart; LP format can")));
    }
    labels.write_key(out, '*', false)?;
    writeln!(out, "{}", format!("NAME          {}", labels.model).trim_end())?;
    if model.sense == Sense::Maximize {
        writeln!(out, "OBJSENSE\n    MAX")?;
    }
    writeln!(out, "ROWS\n N  {}", labels.objective)?;
    rows.iter().zip(&labels.rows).try_for_each(|(row, label)| writeln!(out, " {}  {label}", row.kind))?;

    writeln!(out, "COLUMNS")?;
    for (j, label) in labels.cols.iter().enumerate() {
        if model.cost[j] != 0.0 || model.column(j).len() == 0 {
            line(out, "", label, &labels.objective, model.cost[j])?;
        }
        model.column(j).try_for_each(|(i, value)| line(out, "", label, &labels.rows[i], value))?;
    }
    write_sides(model, &rows, &labels, out)?;
    write_bounds(model, &labels, out)?;
    writeln!(out, "ENDATA")
}

fn write_sides(model: &Model, rows: &[RowRange], labels: &Labels, out: &mut dyn Write) -> Result<()> {
    let range_set = set_name("RNG", &labels.rows);
    writeln!(out, "RHS")?;
    let sides = rows.iter().map(|row| row.rhs).zip(&labels.rows).chain([(-model.offset, &labels.objective)]);
    sides.filter(|(rhs, _)| *rhs != 0.0).try_for_each(|(rhs, label)| line(out, "", "RHS", label, rhs))?;
    if rows.iter().any(|row| row.range.is_some()) {
        writeln!(out, "RANGES")?;
    }
    for (i, (row, label)) in rows.iter().zip(&labels.rows).enumerate() {
        row.range.map_or(Ok(()), |range| line(out, "", &range_set, label, range))?;
        if !row.exact {
            writeln!(out, "* {EXACT_BOUNDS}: {label} {} {}", Number(model.rows.lower[i]), Number(model.rows.upper[i]))?;
        }
    }
    Ok(())
}

fn write_bounds(model: &Model, labels: &Labels, out: &mut dyn Write) -> Result<()> {
    let set = set_name("BND", &labels.cols);
    let bounded = model.all_bounds().zip(&labels.cols).filter(|(bounds, _)| *bounds != (0.0, f64::INFINITY));
    for (at, ((lower, upper), label)) in bounded.enumerate() {
        if at == 0 {
            writeln!(out, "BOUNDS")?;
        }
        if lower == upper {
            line(out, "FX", &set, label, lower)?;
            continue;
        }
        if lower.is_infinite() {
            writeln!(out, " {} {set:8}  {label}", if upper.is_infinite() { "FR" } else { "MI" })?;
        } else if lower != 0.0 || upper < 0.0 {
            line(out, "LO", &set, label, lower)?;
        }
        if upper.is_finite() {
            line(out, "UP", &set, label, upper)?;
        }
    }
    Ok(())
}
