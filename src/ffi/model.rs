//! Making and freeing a model.

use super::boundary::{array, ccx_error, count, create, free, given};
use crate::error::{Error, Result};
use crate::{Bounds, Layout, Model, SparseInput, Workspace};

/// A linear program. Any number of threads may read or solve one model while none changes it.
pub struct ccx_model(pub(super) Held);

/// A model by itself, or one that a workspace lends out.
pub enum Held {
    Alone(Box<Model>),
    InWorkspace(Box<Workspace>),
}

impl ccx_model {
    pub(super) fn of(model: Model) -> ccx_model {
        ccx_model(Held::Alone(Box::new(model)))
    }

    /// From a workspace's last solve.
    pub(super) fn dual_ray(&self) -> Option<&[f64]> {
        if let Held::InWorkspace(workspace) = &self.0 { workspace.dual_ray() } else { None }
    }
}

/// A matrix in compressed sparse columns.
pub const CCX_COLUMN_WISE: i32 = 0;
/// A matrix in compressed sparse rows.
pub const CCX_ROW_WISE: i32 = 1;

pub unsafe fn model_of<'a>(model: *const ccx_model) -> Result<&'a Model> {
    Ok(match &given(model, "model")?.0 {
        Held::Alone(model) => model,
        Held::InWorkspace(workspace) => workspace.model(),
    })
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
        Model::new(array(cost, cols, "cost")?, col_bounds, row_bounds, matrix).map(ccx_model::of)
    })
}

/// Makes a copy of a model, with its names.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_copy(model: *const ccx_model, out: *mut *mut ccx_model) -> ccx_error {
    create(out, || model_of(model)?.try_clone().map(ccx_model::of))
}

/// Frees a model. NULL is allowed. A workspace's model is left alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_free(model: *mut ccx_model) {
    if matches!(model.as_ref(), Some(ccx_model(Held::Alone(_)))) {
        free(model);
    }
}
