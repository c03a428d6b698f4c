//! The LP writer. The objective lists every column, with a zero if need be, which keeps their order.

use super::{CONSTANT, UPPER_HALF};
use crate::io::ModelFormat;
use crate::io::labels::Labels;
use crate::io::sink::Number;
use crate::model::{Model, Sense};
use std::io::{Result, Write};

/// Old readers take lines of 255 characters or so.
const TERMS_PER_LINE: usize = 4;

pub fn write(model: &Model, out: &mut dyn Write) -> Result<()> {
    let row_bounds = || model.all_bounds().skip(model.num_cols());
    let is_ranged = |(lower, upper): (f64, f64)| lower != upper && lower.is_finite() && upper.is_finite();
    let has_constant = model.offset != 0.0;
    let labels = Labels::for_model_file(model, ModelFormat::Lp, has_constant || row_bounds().any(is_ranged))?;
    labels.write_key(out, '\\', has_constant)?;
    if !labels.model.is_empty() {
        writeln!(out, "\\ Problem name: {}", labels.model)?;
    }
    write!(out, "{}\n {}:", if model.sense == Sense::Minimize { "Minimize" } else { "Maximize" }, labels.objective)?;
    terms(out, model.cost.iter().copied().enumerate(), &labels)?;
    if has_constant {
        signed(out, model.offset)?;
        write!(out, " {CONSTANT}")?;
    }

    writeln!(out, "\nSubject To")?;
    let rows = model.matrix.transpose();
    for (i, (lower, upper)) in row_bounds().enumerate() {
        let mut row = |suffix: &str, relation: &str, rhs: f64| {
            write!(out, " {}{suffix}:", labels.rows[i])?;
            let filler = (rows.len_of(i) == 0 && model.num_cols() > 0).then_some((0, 0.0));
            terms(out, rows.line(i).chain(filler), &labels)?;
            writeln!(out, " {relation} {}", Number(rhs))
        };
        match upper.is_finite() {
            _ if lower == upper => row("", "=", lower)?,
            true if lower.is_infinite() => row("", "<=", upper)?,
            true => row("", ">=", lower).and_then(|()| row(UPPER_HALF, "<=", upper))?,
            false => row("", ">=", lower)?,
        }
    }

    writeln!(out, "Bounds")?;
    for ((lower, upper), label) in model.all_bounds().zip(&labels.cols) {
        match (lower.is_finite(), upper.is_finite()) {
            _ if lower == upper => writeln!(out, " {label} = {}", Number(lower))?,
            (false, false) => writeln!(out, " {label} free")?,
            (false, true) => writeln!(out, " -inf <= {label} <= {}", Number(upper))?,
            (true, true) => writeln!(out, " {} <= {label} <= {}", Number(lower), Number(upper))?,
            (true, false) if lower != 0.0 => writeln!(out, " {label} >= {}", Number(lower))?,
            (true, false) => {}
        }
    }
    if has_constant {
        writeln!(out, " {CONSTANT} = 1")?;
    }
    writeln!(out, "End")
}

fn signed(out: &mut dyn Write, value: f64) -> Result<()> {
    write!(out, " {} {}", if value < 0.0 { '-' } else { '+' }, Number(value.abs()))
}

fn terms(out: &mut dyn Write, entries: impl Iterator<Item = (usize, f64)>, labels: &Labels) -> Result<()> {
    for (at, (j, value)) in entries.enumerate() {
        if at > 0 && at % TERMS_PER_LINE == 0 {
            write!(out, "\n  ")?;
        }
        signed(out, value)?;
        write!(out, " {}", labels.cols[j])?;
    }
    Ok(())
}
