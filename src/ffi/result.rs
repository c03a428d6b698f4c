//! Reading a result.

use super::boundary::{c_string, ccx_error, count, deliver, fill, free, given, guard};
use super::model::{ccx_model, model_of};
use crate::error::{Result, require};
use crate::{Answer, Basis};
use std::ffi::{CString, c_char};
use std::sync::OnceLock;

// The header needs the numbers spelled out; this holds them to the Rust enums.
const _: () = {
    use crate::{BasisStatus::*, Status::*};
    assert!(CCX_STATUS_OPTIMAL == Optimal as i32 && CCX_STATUS_INFEASIBLE == Infeasible as i32);
    assert!(CCX_STATUS_UNBOUNDED == Unbounded as i32 && CCX_STATUS_APPROXIMATE == Approximate as i32);
    assert!(CCX_STATUS_TIME_LIMIT == TimeLimit as i32 && CCX_STATUS_ITERATION_LIMIT == IterationLimit as i32);
    assert!(CCX_STATUS_INTERRUPTED == Interrupted as i32 && CCX_STATUS_NUMERICAL_FAILURE == NumericalFailure as i32);
    assert!(CCX_STATUS_CUTOFF == Cutoff as i32);
    assert!(CCX_BASIS_AT_LOWER == AtLower as i32 && CCX_BASIS_BASIC == Basic as i32);
    assert!(CCX_BASIS_AT_UPPER == AtUpper as i32 && CCX_BASIS_AT_ZERO == AtZero as i32);
};

/// The result of a solve. It owns its data, outlives the model, and may be read from any thread.
pub struct ccx_result {
    pub(super) answer: Answer,
    /// Written when it is first asked for.
    pub(super) report: OnceLock<CString>,
}

impl ccx_result {
    pub(super) fn of(answer: Answer) -> ccx_result {
        ccx_result { answer, report: OnceLock::new() }
    }

    pub(super) fn report(&self) -> &CString {
        self.report.get_or_init(|| c_string(&self.answer.report().to_json()))
    }
}

/// A basis was checked on the caller's model and is optimal.
pub const CCX_STATUS_OPTIMAL: i32 = 1;
/// A dual ray was checked on the caller's model, or two bounds cross.
pub const CCX_STATUS_INFEASIBLE: i32 = 2;
/// A feasible point and a primal ray were checked on the caller's model.
pub const CCX_STATUS_UNBOUNDED: i32 = 3;
/// With crossover off: a point is within eps_rel, and there is no basis.
pub const CCX_STATUS_APPROXIMATE: i32 = 4;
/// time_limit was reached.
pub const CCX_STATUS_TIME_LIMIT: i32 = 5;
/// A limit on iterations was reached. The report's message says which.
pub const CCX_STATUS_ITERATION_LIMIT: i32 = 6;
/// The interrupt was triggered, or the progress callback said to stop.
pub const CCX_STATUS_INTERRUPTED: i32 = 7;
/// No answer passed its check. The report's message says why.
pub const CCX_STATUS_NUMERICAL_FAILURE: i32 = 8;
/// Duals that were checked on the caller's model show that no point is as good as objective_cutoff.
pub const CCX_STATUS_CUTOFF: i32 = 9;
/// Nonbasic at the lower bound. A row's status speaks of its activity.
pub const CCX_BASIS_AT_LOWER: i32 = 0;
/// Basic.
pub const CCX_BASIS_BASIC: i32 = 1;
/// Nonbasic at the upper bound.
pub const CCX_BASIS_AT_UPPER: i32 = 2;
/// Nonbasic and free, at zero.
pub const CCX_BASIS_AT_ZERO: i32 = 3;

pub unsafe fn answer_of<'a>(result: *const ccx_result) -> Result<&'a Answer> {
    Ok(&given(result, "result")?.answer)
}

unsafe fn sized<'a>(result: *const ccx_result, num_rows: i32, num_cols: i32) -> Result<&'a Answer> {
    let answer = answer_of(result)?;
    answer.check_size(count(num_rows, "num_rows")?, count(num_cols, "num_cols")?).map(|()| answer)
}

pub unsafe fn fill_basis(basis: &Basis, col_status: *mut i32, row_status: *mut i32) {
    fill(col_status, basis.cols.iter().map(|&status| status as i32));
    fill(row_status, basis.rows.iter().map(|&status| status as i32));
}

unsafe fn fill_ray(ray: &[f64], len: i32, out: *mut f64) -> Result<()> {
    require!(ray.len() as i64 == i64::from(len), "the ray has {} entries, not {len}", ray.len());
    fill(out, ray.iter().copied());
    Ok(())
}

/// Frees a result. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_result_free(result: *mut ccx_result) {
    free(result);
}

/// How the solve ended: one of CCX_STATUS_*.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_get_status(result: *const ccx_result, status: *mut i32) -> ccx_error {
    guard(|| deliver(status, "status", || Ok(answer_of(result)?.status() as i32)))
}

/// The objective of the point that ccx_get_solution gives, offset included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_get_objective(result: *const ccx_result, objective: *mut f64) -> ccx_error {
    guard(|| deliver(objective, "objective", || answer_of(result)?.objective()))
}

/// An objective that no feasible point can beat: the optimum's, or what the duals prove at a cutoff or a limit on
/// iterations. The dual simplex method has one at its limit once its basis is dual feasible. Since 0.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_get_objective_bound(result: *const ccx_result, bound: *mut f64) -> ccx_error {
    guard(|| deliver(bound, "bound", || answer_of(result)?.objective_bound()))
}

/// The iterations of each method. Those of crossover are the pushes and pivots of all its attempts. A NULL output is skipped. Since 0.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_get_iterations(
    result: *const ccx_result,
    simplex: *mut i64,
    barrier: *mut i64,
    pdhg: *mut i64,
    crossover: *mut i64,
) -> ccx_error {
    guard(|| {
        let report = answer_of(result)?.report();
        fill(simplex, [report.simplex.iterations as i64]);
        fill(barrier, [report.barrier.iterations as i64]);
        fill(pdhg, [report.pdhg.effort.iterations as i64]);
        fill(
            crossover,
            [report.attempts.iter().map(|one| (one.dual_pushes + one.primal_pushes + one.pivots) as i64).sum()],
        );
        Ok(())
    })
}

/// The seconds of the whole solve, and those for which each part had a thread. Parts run side by side, so they may add up to
/// more. A NULL output is skipped. Since 0.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_get_seconds(
    result: *const ccx_result,
    total: *mut f64,
    presolve: *mut f64,
    simplex: *mut f64,
    barrier: *mut f64,
    pdhg: *mut f64,
    crossover: *mut f64,
) -> ccx_error {
    guard(|| {
        let report = answer_of(result)?.report();
        fill(total, [report.seconds]);
        fill(presolve, [report.presolve.as_ref().map_or(0.0, |presolve| presolve.seconds)]);
        fill(simplex, [report.simplex.seconds]);
        fill(barrier, [report.barrier.seconds]);
        fill(pdhg, [report.pdhg.effort.seconds]);
        fill(crossover, [report.attempts.iter().fold(0.0, |sum, attempt| sum + attempt.seconds)]);
        Ok(())
    })
}

/// The values x, the activities Ax, the rows' duals y, and z = c - A'y. A NULL array is skipped.
///
/// This is the optimum; a feasible point if the model is unbounded; or else the best point found,
/// which is not optimal. An infeasible model gives CCX_ERROR_NOT_AVAILABLE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_get_solution(
    result: *const ccx_result,
    num_rows: i32,
    num_cols: i32,
    x: *mut f64,
    row_activity: *mut f64,
    y: *mut f64,
    z: *mut f64,
) -> ccx_error {
    guard(|| {
        let solution = sized(result, num_rows, num_cols)?.solution()?;
        for (out, values) in
            [(x, &solution.x), (row_activity, &solution.row_activity), (y, &solution.y), (z, &solution.z)]
        {
            fill(out, values.iter().copied());
        }
        Ok(())
    })
}

/// The relative errors of that point on the caller's model. A NULL output is skipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_get_residuals(
    result: *const ccx_result,
    primal: *mut f64,
    dual: *mut f64,
    gap: *mut f64,
) -> ccx_error {
    guard(|| {
        let residuals = answer_of(result)?.residuals()?;
        fill(primal, [residuals.primal]);
        fill(dual, [residuals.dual]);
        fill(gap, [residuals.gap]);
        Ok(())
    })
}

/// The optimal basis, as CCX_BASIS_* values, which are HiGHS's. A NULL array is skipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_get_basis(
    result: *const ccx_result,
    num_rows: i32,
    num_cols: i32,
    col_status: *mut i32,
    row_status: *mut i32,
) -> ccx_error {
    guard(|| sized(result, num_rows, num_cols)?.basis().map(|basis| fill_basis(basis, col_status, row_status)))
}

/// The proof of infeasibility, y. With z = -A'y, the sum of each multiplier times the bound that
/// its sign selects (lower if positive) is positive. Crossed bounds come with no ray.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_get_dual_ray(result: *const ccx_result, num_rows: i32, ray: *mut f64) -> ccx_error {
    guard(|| fill_ray(answer_of(result)?.dual_ray()?, num_rows, ray))
}

/// The proof of unboundedness: a direction that improves the objective and meets no bound.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_get_primal_ray(result: *const ccx_result, num_cols: i32, ray: *mut f64) -> ccx_error {
    guard(|| fill_ray(answer_of(result)?.primal_ray()?, num_cols, ray))
}

/// For each cost and each right-hand side, the interval in which the optimal basis stays optimal.
///
/// `model` is the one that was solved. A row's right-hand side is both bounds of an equation, the
/// bound at which a nonbasic row rests, or the finite bound nearest to a basic row's activity. The
/// call takes about two basis solves for each row, on the threads that the solve was allowed. A NULL array is skipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_get_ranging(
    result: *const ccx_result,
    model: *const ccx_model,
    num_rows: i32,
    num_cols: i32,
    cost_lower: *mut f64,
    cost_upper: *mut f64,
    rhs_lower: *mut f64,
    rhs_upper: *mut f64,
) -> ccx_error {
    guard(|| {
        let ranging = sized(result, num_rows, num_cols)?.ranging(model_of(model)?)?;
        for (lower, upper, intervals) in [(cost_lower, cost_upper, ranging.cost), (rhs_lower, rhs_upper, ranging.rhs)] {
            fill(lower, intervals.iter().map(|interval| interval.lower));
            fill(upper, intervals.iter().map(|interval| interval.upper));
        }
        Ok(())
    })
}

/// The report, as JSON that the result owns. NULL, with ccx_last_error set, if `result` is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_get_report(result: *const ccx_result) -> *const c_char {
    let mut report = std::ptr::null();
    guard(|| given(result, "result").map(|result| report = result.report().as_ptr()));
    report
}
