//! Making, solving and freeing a workspace, and its basis.

use super::boundary::{ccx_error, create, deliver, free, given_mut, guard};
use super::model::{Held, ccx_model, model_of};
use super::model_query::check_shape;
use super::options::{ccx_options, with_options};
use super::result::{ccx_result, fill_basis};
use super::solve::basis;
use crate::Workspace;
use crate::error::Result;

/// A model that keeps its scaled copy, its basis, the factors and the pricing weights from solve to solve, across
/// changes. Only one thread at a time may use it.
pub struct ccx_workspace(ccx_model);

pub unsafe fn workspace_of<'a>(workspace: *mut ccx_workspace) -> Result<&'a mut Workspace> {
    match &mut given_mut(workspace, "workspace")?.0.0 {
        Held::InWorkspace(workspace) => Ok(workspace),
        Held::Alone(_) => unreachable!("ccx_workspace_create is the only source of the handle"),
    }
}

/// Makes a workspace, with a copy of the model and no basis yet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_workspace_create(model: *const ccx_model, out: *mut *mut ccx_workspace) -> ccx_error {
    create(out, || {
        let workspace = Workspace::new(model_of(model)?.try_clone()?);
        Ok(ccx_workspace(ccx_model(Held::InWorkspace(Box::new(workspace)))))
    })
}

/// Frees a workspace and its model. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_workspace_free(workspace: *mut ccx_workspace) {
    free(workspace);
}

/// Lends out the workspace's own model, which is valid until the workspace is freed.
///
/// Every call that takes a model takes this one. That is how a workspace is read and changed: its basis follows
/// each change. New rows are basic, and new columns nonbasic.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_workspace_get_model(
    workspace: *mut ccx_workspace,
    model: *mut *mut ccx_model,
) -> ccx_error {
    guard(|| deliver(model, "model", || given_mut(workspace, "workspace").map(drop).map(|()| &raw mut (*workspace).0)))
}

/// Solves the workspace's model. NULL options are the defaults.
///
/// With no basis, this is ccx_solve. With one, the dual or the primal simplex method goes on from it, as suits what
/// changed. Unless `method` names one of those two, ccx_solve's race takes over once that has cost as much as the
/// last race. The workspace keeps the basis that the solve ends at, after a limit too; but after a proof of
/// infeasibility that took many pivots, it goes back to its last optimal one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_workspace_solve(
    workspace: *mut ccx_workspace,
    options: *const ccx_options,
    out: *mut *mut ccx_result,
) -> ccx_error {
    create(out, || {
        let workspace = workspace_of(workspace)?;
        with_options(options, |values, control| control.attach(workspace.solver(values)).solve()).map(ccx_result::of)
    })
}

/// The present basis, as CCX_BASIS_* values: the last solve's, with the changes since. A NULL array is skipped.
///
/// It is nonsingular. If there is none, as before the first solve, the call gives CCX_ERROR_NOT_AVAILABLE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_workspace_get_basis(
    workspace: *mut ccx_workspace,
    num_rows: i32,
    num_cols: i32,
    col_status: *mut i32,
    row_status: *mut i32,
) -> ccx_error {
    guard(|| {
        let workspace = workspace_of(workspace)?;
        check_shape(workspace.model(), num_rows, num_cols)?;
        workspace.basis().map(|basis| fill_basis(&basis, col_status, row_status))
    })
}

/// Sets the basis, which is fitted and repaired as by ccx_solve_from_basis.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_workspace_set_basis(
    workspace: *mut ccx_workspace,
    num_rows: i32,
    num_cols: i32,
    col_status: *const i32,
    row_status: *const i32,
) -> ccx_error {
    guard(|| {
        let basis = basis(num_rows, num_cols, col_status, row_status)?;
        workspace_of(workspace).map(|workspace| workspace.set_basis(&basis))
    })
}

/// Makes the next solve start from scratch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_workspace_clear_basis(workspace: *mut ccx_workspace) -> ccx_error {
    guard(|| workspace_of(workspace).map(Workspace::clear_basis))
}
