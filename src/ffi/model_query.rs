//! Reading a model back.

use super::boundary::{ccx_error, count, deliver, fill, fill_text, guard, text};
use super::model::{ccx_model, model_of};
use super::model_edit::{CCX_MAXIMIZE, CCX_MINIMIZE};
use crate::error::{Result, require};
use crate::model::check_index;
use crate::{Model, Sense};
use std::ffi::c_char;

unsafe fn query(model: *const ccx_model, read: impl FnOnce(&Model) -> Result<()>) -> ccx_error {
    guard(|| read(model_of(model)?))
}

pub fn check_size(kind: &str, given: i64, own: usize) -> Result<()> {
    require!(given == own as i64, "the model has {own} {kind}, not {given}");
    Ok(())
}

pub fn check_shape(model: &Model, num_rows: i32, num_cols: i32) -> Result<()> {
    let (rows, cols) = (model.num_rows() as i32, model.num_cols() as i32);
    require!(
        (rows, cols) == (num_rows, num_cols),
        "the model has {rows} rows and {cols} columns, not {num_rows} and {num_cols}"
    );
    Ok(())
}

unsafe fn fill_line(
    line: impl ExactSizeIterator<Item = (usize, f64)>,
    capacity: i32,
    (index, value, length): (*mut i32, *mut f64, *mut i32),
) -> Result<()> {
    let entries: Vec<(usize, f64)> = line.collect();
    let fits = (index.is_null() && value.is_null()) || entries.len() as i64 <= capacity.into();
    require!(fits, "the arrays need room for {} entries, not {capacity}", entries.len());
    fill(index, entries.iter().map(|entry| entry.0 as i32));
    fill(value, entries.iter().map(|entry| entry.1));
    fill(length, [entries.len() as i32]);
    Ok(())
}

/// The numbers of rows, columns and nonzeros. A NULL output is skipped. After a deletion, counting the nonzeros takes a pass over them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_get_size(
    model: *const ccx_model,
    num_rows: *mut i32,
    num_cols: *mut i32,
    num_nonzeros: *mut i64,
) -> ccx_error {
    query(model, |model| {
        fill(num_rows, [model.num_rows() as i32]);
        fill(num_cols, [model.num_cols() as i32]);
        fill(num_nonzeros, std::iter::once_with(|| model.num_nonzeros() as i64));
        Ok(())
    })
}

/// The direction: CCX_MINIMIZE or CCX_MAXIMIZE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_get_sense(model: *const ccx_model, sense: *mut i32) -> ccx_error {
    query(model, |model| {
        deliver(sense, "sense", || Ok(if model.sense() == Sense::Minimize { CCX_MINIMIZE } else { CCX_MAXIMIZE }))
    })
}

/// The objective's constant term.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_get_offset(model: *const ccx_model, offset: *mut f64) -> ccx_error {
    query(model, |model| deliver(offset, "offset", || Ok(model.offset())))
}

/// The columns' costs and bounds. A NULL output array is skipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_get_cols(
    model: *const ccx_model,
    num_cols: i32,
    cost: *mut f64,
    lower: *mut f64,
    upper: *mut f64,
) -> ccx_error {
    query(model, |model| {
        check_size("columns", num_cols.into(), model.num_cols())?;
        fill(cost, model.cost().iter().copied());
        fill(lower, model.col_bounds().lower.iter().copied());
        fill(upper, model.col_bounds().upper.iter().copied());
        Ok(())
    })
}

/// The rows' bounds. A NULL output array is skipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_get_rows(
    model: *const ccx_model,
    num_rows: i32,
    lower: *mut f64,
    upper: *mut f64,
) -> ccx_error {
    query(model, |model| {
        check_size("rows", num_rows.into(), model.num_rows())?;
        fill(lower, model.row_bounds().lower.iter().copied());
        fill(upper, model.row_bounds().upper.iter().copied());
        Ok(())
    })
}

/// The matrix, column-wise: `start` takes num_cols + 1 values. A NULL output array is skipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_get_matrix(
    model: *const ccx_model,
    num_cols: i32,
    num_nonzeros: i64,
    start: *mut i64,
    index: *mut i32,
    value: *mut f64,
) -> ccx_error {
    query(model, |model| {
        check_size("columns", num_cols.into(), model.num_cols())?;
        check_size("nonzeros", num_nonzeros, model.num_nonzeros())?;
        fill(start, model.matrix.start.iter().map(|&at| at as i64));
        fill(index, model.matrix.index.iter().map(|&row| row as i32));
        fill(value, model.matrix.value.iter().copied());
        Ok(())
    })
}

/// One column's nonzeros, in arrays with room for `capacity`, and their number. A NULL output is skipped, so a
/// first call can ask for the length alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_get_col(
    model: *const ccx_model,
    col: i32,
    capacity: i32,
    index: *mut i32,
    value: *mut f64,
    length: *mut i32,
) -> ccx_error {
    query(model, |model| {
        check_index("column", count(col, "col")?, model.num_cols())?;
        fill_line(model.column(col as usize), capacity, (index, value, length))
    })
}

/// The first column of this name, or -1 if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_find_col(model: *const ccx_model, name: *const c_char, col: *mut i32) -> ccx_error {
    query(model, |model| deliver(col, "col", || Ok(model.find_col(text(name, "name")?).map_or(-1, |at| at as i32))))
}

/// As ccx_model_get_col, for a row. The first call after a change of the matrix makes a copy of it by rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_get_row(
    model: *const ccx_model,
    row: i32,
    capacity: i32,
    index: *mut i32,
    value: *mut f64,
    length: *mut i32,
) -> ccx_error {
    query(model, |model| {
        check_index("row", count(row, "row")?, model.num_rows())?;
        fill_line(model.row(row as usize), capacity, (index, value, length))
    })
}

/// The first row of this name, or -1 if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_find_row(model: *const ccx_model, name: *const c_char, row: *mut i32) -> ccx_error {
    query(model, |model| deliver(row, "row", || Ok(model.find_row(text(name, "name")?).map_or(-1, |at| at as i32))))
}

/// The model's name, as a text output. "" if it has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_get_name(
    model: *const ccx_model,
    buffer: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> ccx_error {
    query(model, |model| fill_text(model.name(), buffer, capacity, length))
}

/// A column's name, as a text output. "" if it has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_get_col_name(
    model: *const ccx_model,
    col: i32,
    buffer: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> ccx_error {
    query(model, |model| {
        check_index("column", count(col, "col")?, model.num_cols())?;
        fill_text(model.col_name(col as usize), buffer, capacity, length)
    })
}

/// A row's name, as a text output. "" if it has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_get_row_name(
    model: *const ccx_model,
    row: i32,
    buffer: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> ccx_error {
    query(model, |model| {
        check_index("row", count(row, "row")?, model.num_rows())?;
        fill_text(model.row_name(row as usize), buffer, capacity, length)
    })
}

/// The warnings of the model's reader, one to a line, as a text output. "" if there are none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_get_warnings(
    model: *const ccx_model,
    buffer: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> ccx_error {
    query(model, |model| fill_text(&model.warnings().join("\n"), buffer, capacity, length))
}
