//! What both readers share: numbers, warnings, and the model under construction.

use super::lines::{Place, quote};
use super::name_table::NameTable;
use crate::error::Result;
use crate::linalg::{Matrix, NONE, try_filled, try_reserve};
use crate::model::{INFINITE_BOUND, Model, widen};

/// The most entries in a file.
const MOST_ENTRIES: usize = i32::MAX as usize;

pub const WEIGHTED_OBJECTIVE: &str = "one of several objectives with priorities and weights; ccx takes one from a file";
pub const RELAXED: &str = "integer columns are relaxed";

/// A number, which may have a Fortran exponent or be infinite, but is never NaN.
#[inline]
pub fn number(text: &str) -> Option<f64> {
    let fortran = || text.contains(['d', 'D']).then(|| fast_float2::parse(text.replace(['d', 'D'], "e")).ok())?;
    fast_float2::parse(text).ok().or_else(fortran).filter(|value: &f64| !value.is_nan())
}

#[inline]
pub fn push<T>(values: &mut Vec<T>, value: T) -> Result<()> {
    try_reserve(values, 1)?;
    values.push(value);
    Ok(())
}

#[derive(Default)]
pub struct Draft {
    pub model: Model,
    pub rows: NameTable,
    pub cols: NameTable,
    /// Each entry's column, row and value.
    entry_cols: Vec<u32>,
    index: Vec<u32>,
    value: Vec<f64>,
    /// For each warning: its kind, and how often it arose.
    warned: Vec<(&'static str, usize)>,
}

impl Draft {
    /// Notes a warning. Only the first of each kind is spelled out.
    pub fn warn(&mut self, place: &Place, kind: &'static str, subject: &str) {
        if let Some((_, count)) = self.warned.iter_mut().find(|(known, _)| *known == kind) {
            *count += 1;
        } else {
            self.warned.push((kind, 1));
            self.model.warnings.push(format!("{}:{}: {kind}: {}", place.file, place.line, quote(subject)));
        }
    }

    pub fn warn_of_column(&mut self, place: &Place, kind: &'static str, col: usize) {
        let name = self.cols.name(col).to_owned();
        self.warn(place, kind, &name);
    }

    /// The column of this name, which is added with the default bounds if it is new.
    pub fn column(&mut self, name: &str, place: &Place) -> Result<usize> {
        if let Some(known) = self.cols.find(name) {
            return Ok(known);
        }
        push(&mut self.model.cost, 0.0)?;
        push(&mut self.model.cols.lower, 0.0)?;
        push(&mut self.model.cols.upper, f64::INFINITY)?;
        self.cols.add(name, place)
    }

    pub fn add_row(&mut self, name: &str, (lower, upper): (f64, f64), place: &Place) -> Result<usize> {
        push(&mut self.model.rows.lower, lower)?;
        push(&mut self.model.rows.upper, upper)?;
        self.rows.add(name, place)
    }

    #[inline]
    pub fn add_entry(&mut self, row: usize, col: usize, value: f64, place: &Place) -> Result<()> {
        if self.entry_cols.len() >= MOST_ENTRIES {
            return Err(place.error(format_args!("the model has more than the limit of {MOST_ENTRIES} nonzeros")));
        }
        if value != 0.0 {
            push(&mut self.entry_cols, col as u32)?;
            push(&mut self.index, row as u32)?;
            push(&mut self.value, value)?;
        }
        Ok(())
    }

    /// The columns and values of the entries that were added last, newest first, while they are in this row.
    pub fn last_entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let Draft { index, value, .. } = self;
        (0..index.len())
            .rev()
            .take_while(move |&at| index[at] as usize == row)
            .map(|at| (self.entry_cols[at] as usize, value[at]))
    }

    pub fn finish(mut self, place: &Place) -> Result<Model> {
        self.model.matrix = self.matrix()?.into();
        let mut last_col = try_filled(NONE, self.rows.len())?;
        for (j, i) in (0..self.cols.len()).flat_map(|j| self.model.column(j).map(move |(i, _)| (j, i))) {
            if std::mem::replace(&mut last_col[i], j as u32) == j as u32 {
                let (col, row) = (quote(self.cols.name(j)), quote(self.rows.name(i)));
                return Err(place.error(format_args!("column {col} has two entries in row {row}")));
            }
        }
        for (warning, (_, count)) in
            self.model.warnings.iter_mut().zip(&self.warned).filter(|(_, (_, count))| *count > 1)
        {
            *warning += &format!(" (and {} more)", count - 1);
        }
        (self.model.rows.names, self.model.cols.names) = (self.rows.into_names(), self.cols.into_names());
        Ok(self.model)
    }

    fn matrix(&mut self) -> Result<Matrix> {
        let (mut index, mut value) = (std::mem::take(&mut self.index), std::mem::take(&mut self.value));
        let mut start = try_filled(0, self.cols.len() + 1)?;
        self.entry_cols.iter().for_each(|&j| start[j as usize + 1] += 1);
        (1..start.len()).for_each(|j| start[j] += start[j - 1]);
        if !self.entry_cols.is_sorted() {
            let (mut next, mut sorted) = (start.clone(), (try_filled(0, index.len())?, try_filled(0.0, index.len())?));
            for (from, &j) in self.entry_cols.iter().enumerate() {
                (sorted.0[next[j as usize]], sorted.1[next[j as usize]]) = (index[from], value[from]);
                next[j as usize] += 1;
            }
            (index, value) = sorted;
        }
        Ok(Matrix { width: self.rows.len(), start, index, value })
    }
}

/// Bounds as a model holds them, unless one is infinite on the wrong side.
pub fn checked_bounds(lower: f64, upper: f64, name: &str, place: &Place) -> Result<(f64, f64)> {
    if !(lower < INFINITE_BOUND && upper > -INFINITE_BOUND) {
        return Err(place.error(format_args!(
            "{} gets the bounds [{lower:e}, {upper:e}], which no finite value meets",
            quote(name)
        )));
    }
    Ok((widen(lower), widen(upper)))
}
