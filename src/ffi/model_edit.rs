//! Changing a model. A call that fails changes nothing.

use super::boundary::{array, ccx_error, count, given_mut, guard, text};
use super::model::{Held, bounds, ccx_model, sparse};
use crate::error::{Error, Result};
use crate::{Layout, Sense};
use std::ffi::c_char;

/// The objective is minimised.
pub const CCX_MINIMIZE: i32 = 1;
/// The objective is maximised.
pub const CCX_MAXIMIZE: i32 = -1;

/// Applies the same code to a model, or to the workspace that holds it.
macro_rules! edit {
    ($handle:ident, |$target:ident| $change:expr) => {
        guard(|| match &mut given_mut($handle, "model")?.0 {
            Held::Alone($target) => $change,
            Held::InWorkspace($target) => $change,
        })
    };
}

unsafe fn indices(len: i32, list: *const i32, name: &str) -> Result<Vec<usize>> {
    let entries = array(list, count(len, "count")?, name)?.iter().enumerate();
    entries
        .map(|(at, &index)| if index < 0 { count(index, &format!("{name}[{at}]")) } else { Ok(index as usize) })
        .collect()
}

/// Sets the direction: CCX_MINIMIZE or CCX_MAXIMIZE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_set_sense(model: *mut ccx_model, sense: i32) -> ccx_error {
    edit!(model, |model| {
        model.set_sense(match sense {
            CCX_MINIMIZE => Sense::Minimize,
            CCX_MAXIMIZE => Sense::Maximize,
            _ => {
                return Err(Error::InvalidArgument(format!("sense is {sense}; expected CCX_MINIMIZE or CCX_MAXIMIZE")));
            }
        });
        Ok(())
    })
}

/// Sets the objective's constant term.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_set_offset(model: *mut ccx_model, offset: f64) -> ccx_error {
    edit!(model, |model| model.set_offset(offset))
}

/// Names the model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_set_name(model: *mut ccx_model, name: *const c_char) -> ccx_error {
    edit!(model, |model| text(name, "name").map(|name| model.set_name(name)))
}

/// Names a column. Any UTF-8 text will do; "" removes the name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_set_col_name(model: *mut ccx_model, col: i32, name: *const c_char) -> ccx_error {
    edit!(model, |model| model.set_col_name(count(col, "col")?, text(name, "name")?))
}

/// Names a row. Any UTF-8 text will do; "" removes the name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_set_row_name(model: *mut ccx_model, row: i32, name: *const c_char) -> ccx_error {
    edit!(model, |model| model.set_row_name(count(row, "row")?, text(name, "name")?))
}

/// Changes a column's cost.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_set_cost(model: *mut ccx_model, col: i32, cost: f64) -> ccx_error {
    edit!(model, |model| model.set_cost(count(col, "col")?, cost))
}

/// Changes a column's bounds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_set_col_bounds(
    model: *mut ccx_model,
    col: i32,
    lower: f64,
    upper: f64,
) -> ccx_error {
    edit!(model, |model| model.set_col_bounds(count(col, "col")?, lower, upper))
}

/// Changes a row's bounds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_set_row_bounds(
    model: *mut ccx_model,
    row: i32,
    lower: f64,
    upper: f64,
) -> ccx_error {
    edit!(model, |model| model.set_row_bounds(count(row, "row")?, lower, upper))
}

/// Changes the costs of the `count` listed columns. One that is listed twice gets the later value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_set_many_costs(
    model: *mut ccx_model,
    count: i32,
    cols: *const i32,
    cost: *const f64,
) -> ccx_error {
    edit!(model, |model| {
        let cols = indices(count, cols, "cols")?;
        model.set_many_costs(&cols, array(cost, cols.len(), "cost")?)
    })
}

/// Changes the bounds of the `count` listed columns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_set_many_col_bounds(
    model: *mut ccx_model,
    count: i32,
    cols: *const i32,
    lower: *const f64,
    upper: *const f64,
) -> ccx_error {
    edit!(model, |model| {
        let cols = indices(count, cols, "cols")?;
        model.set_many_col_bounds(&cols, bounds(lower, upper, cols.len(), "")?)
    })
}

/// Changes the bounds of the `count` listed rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_set_many_row_bounds(
    model: *mut ccx_model,
    count: i32,
    rows: *const i32,
    lower: *const f64,
    upper: *const f64,
) -> ccx_error {
    edit!(model, |model| {
        let rows = indices(count, rows, "rows")?;
        model.set_many_row_bounds(&rows, bounds(lower, upper, rows.len(), "")?)
    })
}

/// Changes an entry of the matrix; zero removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_set_coefficient(model: *mut ccx_model, row: i32, col: i32, value: f64) -> ccx_error {
    edit!(model, |model| model.set_coefficient(count(row, "row")?, count(col, "col")?, value))
}

/// Appends `num_new` columns, whose entries are given column-wise as for ccx_model_create.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_add_cols(
    model: *mut ccx_model,
    num_new: i32,
    cost: *const f64,
    lower: *const f64,
    upper: *const f64,
    start: *const i64,
    index: *const i32,
    value: *const f64,
) -> ccx_error {
    edit!(model, |model| {
        let new = count(num_new, "num_new")?;
        model.add_cols(
            array(cost, new, "cost")?,
            bounds(lower, upper, new, "")?,
            sparse(Layout::ColumnWise, new, start, index, value)?,
        )
    })
}

/// Appends `num_new` rows, whose entries are given row-wise as for ccx_model_create.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_add_rows(
    model: *mut ccx_model,
    num_new: i32,
    lower: *const f64,
    upper: *const f64,
    start: *const i64,
    index: *const i32,
    value: *const f64,
) -> ccx_error {
    edit!(model, |model| {
        let new = count(num_new, "num_new")?;
        model.add_rows(bounds(lower, upper, new, "")?, sparse(Layout::RowWise, new, start, index, value)?)
    })
}

/// Removes the `count` listed columns. The others keep their order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_delete_cols(model: *mut ccx_model, count: i32, cols: *const i32) -> ccx_error {
    edit!(model, |model| model.delete_cols(&indices(count, cols, "cols")?))
}

/// Removes the `count` listed rows. The others keep their order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_delete_rows(model: *mut ccx_model, count: i32, rows: *const i32) -> ccx_error {
    edit!(model, |model| model.delete_rows(&indices(count, rows, "rows")?))
}
