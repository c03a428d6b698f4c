//! The tableau of a workspace's basis.

use super::boundary::{array, ccx_error, count, fill, guard};
use super::model_query::{check_shape, check_size};
use super::workspace::{ccx_workspace, workspace_of};
use crate::Tableau;
use crate::error::Result;

unsafe fn tableau<'a>(workspace: *mut ccx_workspace, num_rows: i32) -> Result<Tableau<'a>> {
    let workspace = workspace_of(workspace)?;
    check_size("rows", num_rows.into(), workspace.model().num_rows())?;
    workspace.tableau()
}

/// The basic variable at each position of the basis matrix B.
///
/// The model is taken as Ax - r = 0. Variable j < num_cols is column j, and variable num_cols + i is the activity
/// r of row i, whose column of [A -I] is minus a unit vector. Positions hold until the workspace is next solved or
/// changed. This call and the next four need a basis, and work in the caller's own units.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_workspace_get_basic_variables(
    workspace: *mut ccx_workspace,
    num_rows: i32,
    variables: *mut i32,
) -> ccx_error {
    guard(|| {
        tableau(workspace, num_rows)
            .map(|tableau| fill(variables, tableau.basic_variables().into_iter().map(|j| j as i32)))
    })
}

/// Solves B solution = rhs. `rhs` is by row and `solution` by position. They may be one array.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_workspace_basis_solve(
    workspace: *mut ccx_workspace,
    num_rows: i32,
    rhs: *const f64,
    solution: *mut f64,
) -> ccx_error {
    guard(|| {
        tableau(workspace, num_rows)?.solve(array(rhs, num_rows as usize, "rhs")?).map(|values| fill(solution, values))
    })
}

/// Solves B' solution = rhs. `rhs` is by position and `solution` by row. They may be one array.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_workspace_basis_solve_transposed(
    workspace: *mut ccx_workspace,
    num_rows: i32,
    rhs: *const f64,
    solution: *mut f64,
) -> ccx_error {
    guard(|| {
        tableau(workspace, num_rows)?
            .solve_transposed(array(rhs, num_rows as usize, "rhs")?)
            .map(|values| fill(solution, values))
    })
}

/// The row of B^-1 [A -I] at a position: its entries for the columns, and those for the rows' activities. Its
/// product with any (x, Ax) is zero. A NULL array is skipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_workspace_get_tableau_row(
    workspace: *mut ccx_workspace,
    position: i32,
    num_rows: i32,
    num_cols: i32,
    col_entries: *mut f64,
    row_entries: *mut f64,
) -> ccx_error {
    guard(|| {
        check_shape(workspace_of(workspace)?.model(), num_rows, num_cols)?;
        let mut entries = tableau(workspace, num_rows)?.row(count(position, "position")?)?;
        fill(row_entries, entries.split_off(num_cols as usize));
        fill(col_entries, entries);
        Ok(())
    })
}

/// A variable's column of B^-1 [A -I], by position.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_workspace_get_tableau_col(
    workspace: *mut ccx_workspace,
    variable: i32,
    num_rows: i32,
    entries: *mut f64,
) -> ccx_error {
    guard(|| tableau(workspace, num_rows)?.column(count(variable, "variable")?).map(|values| fill(entries, values)))
}
