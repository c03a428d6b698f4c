//! Making, solving and freeing a workspace, and its basis.

use super::boundary::{ccx_error, count, create, deliver, free, given_mut, guard, optional_array};
use super::model::{Held, ccx_model, model_of, sparse};
use super::model_query::check_shape;
use super::options::{ccx_options, with_options};
use super::result::{ccx_result, fill_basis};
use super::solve::basis;
use crate::error::{Result, require};
use crate::{Layout, Objectives, Workspace};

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
/// changed. Unless `method` names one of those two, ccx_solve's race takes over from the old optimum if that is no
/// quick help. The workspace keeps the basis that the solve ends at, after a limit too. It goes back to its last
/// optimal one after a long proof of infeasibility, or when the change that led to a cutoff or a limit is undone.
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

/// Optimises each of `num_objectives` cost vectors over the optima of those before it. They are the rows of a matrix,
/// given as for ccx_model_add_rows, and have the model's sense and offset. Each may become worse than its optimum by its
/// absolute tolerance or by its relative one, whichever is more. A NULL array of tolerances is zeros.
///
/// The result is that of the last stage, or of the first without an optimum, which the report's message names. It has
/// one more row for each objective, whose activity is its value without the offset. time_limit and
/// simplex_iteration_limit hold for all stages together. The model stays as it is, and the workspace's basis becomes
/// that of the first objective. Since 0.2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_workspace_solve_lexicographic(
    workspace: *mut ccx_workspace,
    options: *const ccx_options,
    num_objectives: i32,
    start: *const i64,
    index: *const i32,
    value: *const f64,
    absolute_tolerance: *const f64,
    relative_tolerance: *const f64,
    out: *mut *mut ccx_result,
) -> ccx_error {
    create(out, || {
        let (workspace, count) = (workspace_of(workspace)?, count(num_objectives, "num_objectives")?);
        require!(!start.is_null(), "start is NULL");
        let objectives = Objectives {
            costs: sparse(Layout::RowWise, count, start, index, value)?,
            absolute_tolerance: optional_array(absolute_tolerance, count),
            relative_tolerance: optional_array(relative_tolerance, count),
        };
        with_options(options, |values, control| {
            control.attach(workspace.solver(values)).solve_lexicographic(objectives)
        })
        .map(ccx_result::of)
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
