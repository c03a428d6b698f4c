//! The least change that makes a model feasible.

use super::boundary::{ccx_error, create, fill, free, given, guard, optional_array};
use super::model::{ccx_model, model_of};
use super::model_query::{check_shape, check_size};
use super::options::{ccx_options, with_options};
use crate::{Model, Relaxation, Solver, Weights};

/// The least change of a model's bounds that makes it feasible. It owns its data.
pub struct ccx_relaxation {
    relaxation: Relaxation,
    relaxed: Model,
}

/// Finds the least weighted sum of moves of bounds that makes the model feasible, which is zero if it is. If `optimize`
/// is not 0, it is the one among all such changes that allows the best objective.
///
/// The four arrays have the cost of moving each bound by one unit. NULL is 1 for all, and infinity forbids a move.
///
/// time_limit and simplex_iteration_limit hold for the whole search. The call gives CCX_ERROR_NOT_AVAILABLE if the
/// bounds that may not move are infeasible by themselves, or if it was stopped before the least change was known.
/// Since 0.2, as are the functions of a relaxation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_find_relaxation(
    model: *const ccx_model,
    options: *const ccx_options,
    num_rows: i32,
    num_cols: i32,
    col_lower: *const f64,
    col_upper: *const f64,
    row_lower: *const f64,
    row_upper: *const f64,
    optimize: i32,
    out: *mut *mut ccx_relaxation,
) -> ccx_error {
    create(out, || {
        let model = model_of(model)?;
        check_shape(model, num_rows, num_cols)?;
        let [col_lower, col_upper] = [col_lower, col_upper].map(|weights| optional_array(weights, model.num_cols()));
        let [row_lower, row_upper] = [row_lower, row_upper].map(|weights| optional_array(weights, model.num_rows()));
        let weights = Weights { col_lower, col_upper, row_lower, row_upper };
        let relaxation = with_options(options, |values, control| {
            control.attach(Solver::new(model, values)).find_relaxation(weights, optimize != 0)
        })?;
        Ok(ccx_relaxation { relaxed: relaxation.to_model(model)?, relaxation })
    })
}

/// Frees a relaxation. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_relaxation_free(relaxation: *mut ccx_relaxation) {
    free(relaxation);
}

/// How far each lower bound falls and each upper bound rises, and the weighted sum of that. A NULL output is skipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_relaxation_get_moves(
    relaxation: *const ccx_relaxation,
    num_rows: i32,
    num_cols: i32,
    col_lower: *mut f64,
    col_upper: *mut f64,
    row_lower: *mut f64,
    row_upper: *mut f64,
    change: *mut f64,
) -> ccx_error {
    guard(|| {
        let ccx_relaxation { relaxation: found, relaxed } = given(relaxation, "relaxation")?;
        check_shape(relaxed, num_rows, num_cols)?;
        let moves = [&found.cols.lower, &found.cols.upper, &found.rows.lower, &found.rows.upper];
        for (out, moves) in [col_lower, col_upper, row_lower, row_upper].into_iter().zip(moves) {
            fill(out, moves.iter().copied());
        }
        fill(change, [found.change]);
        Ok(())
    })
}

/// A point that meets the moved bounds, and the model's own objective there. A NULL output is skipped.
///
/// `status` is CCX_STATUS_OPTIMAL, unless the objective was to be optimised and that ended otherwise. The change is the
/// least even then.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_relaxation_get_point(
    relaxation: *const ccx_relaxation,
    num_cols: i32,
    x: *mut f64,
    objective: *mut f64,
    status: *mut i32,
) -> ccx_error {
    guard(|| {
        let found = &given(relaxation, "relaxation")?.relaxation;
        check_size("columns", num_cols.into(), found.x.len())?;
        fill(x, found.x.iter().copied());
        fill(objective, [found.objective]);
        fill(status, [found.status as i32]);
        Ok(())
    })
}

/// Makes a copy of the model that was relaxed, with its bounds moved.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_relaxation_to_model(
    relaxation: *const ccx_relaxation,
    out: *mut *mut ccx_model,
) -> ccx_error {
    create(out, || given(relaxation, "relaxation")?.relaxed.try_clone().map(ccx_model::of))
}
