//! Making and freeing a model.

use super::boundary::{array, ccx_error, count, create, free, given};
use crate::error::{Error, Result};
use crate::{Bounds, Layout, Model, SparseInput};

/// A linear program. Any number of threads may read or solve one model while none changes it.
pub struct ccx_model(pub(super) Model);

/// A matrix in compressed sparse columns.
pub const CCX_COLUMN_WISE: i32 = 0;
/// A matrix in compressed sparse rows.
pub const CCX_ROW_WISE: i32 = 1;

pub unsafe fn model_of<'a>(model: *const ccx_model) -> Result<&'a Model> {
    Ok(&given(model, "model")?.0)
}

pub unsafe fn bounds<'a>(lower: *const f64, upper: *const f64, len: usize, prefix: &str) -> Result<Bounds<'a>> {
    Ok(Bounds {
        lower: array(lower, len, &format!("{prefix}lower"))?,
        upper: array(upper, len, &format!("{prefix}upper"))?,
    })
}

pub unsafe fn sparse<'a>(
    layout: Layout,
    lines: usize,
    start: *const i64,
    index: *const i32,
    value: *const f64,
) -> Result<SparseInput<'a>> {
    let absent = start.is_null() && (lines == 0 || (index.is_null() && value.is_null()));
    let start = array(start, if absent { 0 } else { lines + 1 }, "start")?;
    let entries = SparseInput::entries(start)?;
    Ok(SparseInput { layout, start, index: array(index, entries, "index")?, value: array(value, entries, "value")? })
}

/// Makes a model to minimise, from copies of the arrays.
///
/// A bound of 1e20 or more in magnitude is infinite. Line k of the matrix (a column or a row, by
/// `layout`) has the entries start[k] to start[k + 1] - 1, in any order, with no index twice;
/// start[0] is 0. For a matrix with no entries, `start`, `index` and `value` may all be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_create(
    num_rows: i32,
    num_cols: i32,
    cost: *const f64,
    col_lower: *const f64,
    col_upper: *const f64,
    row_lower: *const f64,
    row_upper: *const f64,
    layout: i32,
    start: *const i64,
    index: *const i32,
    value: *const f64,
    out: *mut *mut ccx_model,
) -> ccx_error {
    create(out, || {
        let (rows, cols) = (count(num_rows, "num_rows")?, count(num_cols, "num_cols")?);
        let matrix = match layout {
            CCX_COLUMN_WISE => sparse(Layout::ColumnWise, cols, start, index, value)?,
            CCX_ROW_WISE => sparse(Layout::RowWise, rows, start, index, value)?,
            _ => {
                return Err(Error::InvalidArgument(format!(
                    "layout is {layout}; expected CCX_COLUMN_WISE or CCX_ROW_WISE"
                )));
            }
        };
        let (col_bounds, row_bounds) =
            (bounds(col_lower, col_upper, cols, "col_")?, bounds(row_lower, row_upper, rows, "row_")?);
        Model::new(array(cost, cols, "cost")?, col_bounds, row_bounds, matrix).map(ccx_model)
    })
}

/// Frees a model. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_free(model: *mut ccx_model) {
    free(model);
}
