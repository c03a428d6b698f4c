//! Batches of solves.

use super::boundary::{array, ccx_error, count, create, free, given_mut};
use super::model::{ccx_model, model_of, sparse};
use super::options::{ccx_options, with_options};
use super::result::ccx_result;
use crate::error::{Error, Result, require};
use crate::{Answer, Batch, Layout};

/// The outcome of each solve of a batch.
pub struct ccx_batch(Vec<Result<Answer>>);

/// A batch's results hold all that those of ccx_solve do.
pub const CCX_KEEP_ALL: i32 = 0;
/// They hold only the status, the objective, the residuals and the report, which takes far less memory.
pub const CCX_KEEP_SUMMARY: i32 = 1;

unsafe fn run(
    options: *const ccx_options,
    keep: i32,
    solve: impl FnOnce(Batch) -> Result<Vec<Result<Answer>>>,
) -> Result<ccx_batch> {
    require!(
        matches!(keep, CCX_KEEP_ALL | CCX_KEEP_SUMMARY),
        "keep is {keep}; expected CCX_KEEP_ALL or CCX_KEEP_SUMMARY"
    );
    with_options(options, |values, control| {
        let mut batch = Batch::new(values).summaries_only(keep == CCX_KEEP_SUMMARY);
        control.connect(&mut batch.monitor);
        solve(batch).map(ccx_batch)
    })
}

/// Solves `num_models` models side by side. `keep` is CCX_KEEP_ALL or CCX_KEEP_SUMMARY.
///
/// The solves share `threads` and `memory_limit`; every other limit holds for each. The callbacks are the batch's,
/// and run on the calling thread. One solve's failure is its own, which ccx_batch_take_result reports.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_solve_models(
    num_models: i32,
    models: *const *const ccx_model,
    options: *const ccx_options,
    keep: i32,
    out: *mut *mut ccx_batch,
) -> ccx_error {
    create(out, || {
        let handles = array(models, count(num_models, "num_models")?, "models")?.iter().enumerate();
        let model =
            |(at, &handle)| model_of(handle).map_err(|_| Error::InvalidArgument(format!("models[{at}] is NULL")));
        let models = handles.map(model).collect::<Result<Vec<_>>>()?;
        run(options, keep, |batch| batch.solve_models(&models))
    })
}

/// As ccx_solve_models, for one model with each of `num_objectives` cost vectors in place of its own. They are the
/// rows of a matrix, given as for ccx_model_add_rows. The sense and the offset stay.
///
/// Neighbours start from each other's bases, so similar objectives are best listed together.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_solve_objectives(
    model: *const ccx_model,
    options: *const ccx_options,
    num_objectives: i32,
    start: *const i64,
    index: *const i32,
    value: *const f64,
    keep: i32,
    out: *mut *mut ccx_batch,
) -> ccx_error {
    create(out, || {
        let objectives = count(num_objectives, "num_objectives")?;
        require!(objectives == 0 || !start.is_null(), "start is NULL");
        let (model, costs) = (model_of(model)?, sparse(Layout::RowWise, objectives, start, index, value)?);
        run(options, keep, |batch| batch.solve_objectives(model, costs))
    })
}

/// Hands over the result of one solve, which the caller frees, or fails with that solve's error. Each result can
/// be taken once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_batch_take_result(
    batch: *mut ccx_batch,
    number: i32,
    out: *mut *mut ccx_result,
) -> ccx_error {
    create(out, || {
        let (outcomes, at) = (&mut given_mut(batch, "batch")?.0, count(number, "number")?);
        require!(at < outcomes.len(), "there is no solve {at}: the batch has {}", outcomes.len());
        let left = outcomes[at]
            .as_ref()
            .err()
            .cloned()
            .unwrap_or_else(|| Error::NotAvailable(format!("result {at} has been taken")));
        std::mem::replace(&mut outcomes[at], Err(left)).map(ccx_result::of)
    })
}

/// Frees a batch, with the results that were not taken. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_batch_free(batch: *mut ccx_batch) {
    free(batch);
}
