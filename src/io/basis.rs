//! The MPS basis format. It lists the differences from the slack basis: `XL` and `XU` make a column
//! basic in place of a row, whose activity rests at its lower or upper bound; `UL` and `LL` put a
//! column at a bound. It has no code for a variable at zero between bounds, so that is in a comment, `*ZC` or `*ZR`.
//!
//! Gurobi makes each ranged row an equation with one more column, `MPS_Rg` and the row's name, and its files speak of that
//! model. The column is zero at the row's lower bound if the row has the type `G`, and else at its upper bound.

use super::labels::Labels;
use super::lines::Lines;
use super::mps::{Fields, is_written_as_g};
use super::{ModelFormat, sink, source};
use crate::error::{Result, require};
use crate::model::{Basis, BasisStatus, Model};
use hashbrown::HashMap;
use std::io::{self, Write};
use std::path::Path;

/// Gurobi's name for a ranged row's column begins so.
const RANGE_PREFIX: &str = "MPS_Rg";

impl Basis {
    /// Reads a basis of `model` in the MPS basis format.
    pub fn read(model: &Model, path: impl AsRef<Path>) -> Result<Basis> {
        let (file, name) = source::open(path.as_ref())?;
        let labels =
            Labels::new(model, ModelFormat::Mps, false).map_err(|cause| sink::failure("the model's names", cause))?;
        let (cols, rows) = (index(&labels.cols, |j| model.col_name(j)), index(&labels.rows, |i| model.row_name(i)));
        let mut basis = Basis {
            cols: vec![BasisStatus::AtLower; model.num_cols()],
            rows: vec![BasisStatus::Basic; model.num_rows()],
        };
        // By row, the statuses of those columns, in a file of Gurobi's that has them.
        let mut ranges: Option<Vec<BasisStatus>> = None;
        let untouched_ranges = || vec![BasisStatus::AtLower; model.num_rows()];
        let mut lines = Lines::new(file, &name)?;
        while lines.advance()? {
            let (line, place) = (lines.line(), &lines.place);
            let mut apply = |fields: &[&str]| {
                let find = |names: &HashMap<&str, usize>, at: usize, what| {
                    let name = fields.get(at).copied().unwrap_or("");
                    names.get(name).copied().ok_or_else(|| place.expected(what, name))
                };
                let code = fields.first().map_or(String::new(), |code| code.to_ascii_uppercase());
                let (status, row_status) = match &code[..] {
                    "XL" => (BasisStatus::Basic, Some(BasisStatus::AtLower)),
                    "XU" => (BasisStatus::Basic, Some(BasisStatus::AtUpper)),
                    "BS" => (BasisStatus::Basic, None),
                    "LL" => (BasisStatus::AtLower, None),
                    "UL" => (BasisStatus::AtUpper, None),
                    _ => return Err(place.expected("XL, XU, LL, UL or BS", line)),
                };
                let col = find(&cols, 1, "a column of the model");
                let range = fields.get(1).and_then(|name| rows.get(name.strip_prefix(RANGE_PREFIX)?));
                let listed = match range {
                    Some(&row) if col.is_err() => &mut ranges.get_or_insert_with(untouched_ranges)[row],
                    _ => &mut basis.cols[col?],
                };
                if let Some(status) = row_status {
                    basis.rows[find(&rows, 2, "a row of the model")?] = status;
                }
                *listed = status;
                Ok(())
            };
            match Fields::free(line).get() {
                [word, ..] if word.eq_ignore_ascii_case("ENDATA") => {
                    ranges.iter().for_each(|ranges| basis.take_in(ranges, model));
                    return Ok(basis.settled(model));
                }
                ["NAME", .., count, "Variables", _, "Constraints"]
                    if count.parse().is_ok_and(|count: usize| count > model.num_cols()) =>
                {
                    ranges = Some(untouched_ranges());
                }
                ["*ZC", name] if cols.contains_key(name) => basis.cols[cols[name]] = BasisStatus::AtZero,
                ["*ZR", name] if rows.contains_key(name) => basis.rows[rows[name]] = BasisStatus::AtZero,
                [word, ..] if word.starts_with('*') || word.eq_ignore_ascii_case("NAME") => {}
                [] => {}
                fields => apply(fields)
                    .or_else(|error| Fields::fixed(line).and_then(|fixed| apply(fixed.get()).ok()).ok_or(error))?,
            }
        }
        Err(lines.place.error("the file ends before ENDATA; it may have been cut short"))
    }

    /// Gives each ranged row that is nonbasic as an equation the status that its column stands for.
    fn take_in(&mut self, ranges: &[BasisStatus], model: &Model) {
        for (i, status) in self.rows.iter_mut().enumerate().filter(|(_, status)| **status != BasisStatus::Basic) {
            let (lower, upper) = (model.rows.lower[i], model.rows.upper[i]);
            let is_type_g =
                || model.is_type_g.0.get(model.row_name(i)).copied().unwrap_or(is_written_as_g(lower, upper));
            *status = match ranges[i] {
                BasisStatus::Basic => BasisStatus::Basic,
                _ if lower == upper || (upper - lower).is_infinite() => *status,
                side if (side == BasisStatus::AtLower) == is_type_g() => BasisStatus::AtLower,
                _ => BasisStatus::AtUpper,
            };
        }
    }

    /// Moves each nonbasic variable that the file put on an infinite bound to where it can rest.
    fn settled(mut self, model: &Model) -> Basis {
        for (status, (lower, upper)) in self.cols.iter_mut().chain(&mut self.rows).zip(model.all_bounds()) {
            if (*status == BasisStatus::AtLower && lower.is_infinite())
                || (*status == BasisStatus::AtUpper && upper.is_infinite())
            {
                *status = BasisStatus::resting(lower, upper);
            }
        }
        self
    }

    /// Writes a basis of `model` in the MPS basis format. If that fails, an earlier file is left as it was.
    pub fn write(&self, model: &Model, path: impl AsRef<Path>) -> Result<()> {
        let (own, size) = ((self.rows.len(), self.cols.len()), (model.num_rows(), model.num_cols()));
        require!(own == size, "the basis has {own:?} rows and columns, and the model has {size:?}");
        let basic = self.all().filter(|&status| status == BasisStatus::Basic).count();
        require!(basic == size.0, "the basis has {basic} basic variables for {} rows", size.0);
        sink::replace(path.as_ref(), |out| self.write_lines(model, out))
    }

    fn write_lines(&self, model: &Model, out: &mut dyn Write) -> io::Result<()> {
        let labels = Labels::new(model, ModelFormat::Mps, false)?;
        writeln!(out, "NAME          {}", labels.model)?;
        let mut nonbasic_rows = self.rows.iter().zip(&labels.rows).filter(|(status, _)| **status != BasisStatus::Basic);
        for (&status, col) in self.cols.iter().zip(&labels.cols) {
            if status == BasisStatus::AtUpper {
                // Clp reads a second name on every line, so there is a filler for it.
                writeln!(out, " UL {col:8}  _dummy_")?;
            } else if status == BasisStatus::Basic
                && let Some((&rest, row)) = nonbasic_rows.next()
            {
                writeln!(out, " {} {col:8}  {row}", if rest == BasisStatus::AtUpper { "XU" } else { "XL" })?;
            }
        }
        let names = labels.cols.iter().map(|col| ("*ZC", col)).chain(labels.rows.iter().map(|row| ("*ZR", row)));
        for ((status, (lower, upper)), (code, name)) in self.all().zip(model.all_bounds()).zip(names) {
            if status == BasisStatus::AtZero && BasisStatus::resting(lower, upper) != status {
                writeln!(out, "{code} {name}")?;
            }
        }
        writeln!(out, "ENDATA")
    }
}

/// Finds a line by its label, or else by its own name.
fn index<'a>(labels: &'a [String], name: impl Fn(usize) -> &'a str) -> HashMap<&'a str, usize> {
    let names = (0..labels.len()).map(|at| (name(at), at)).filter(|(name, _)| !name.is_empty());
    names.chain(labels.iter().enumerate().map(|(at, label)| (&label[..], at))).collect()
}
