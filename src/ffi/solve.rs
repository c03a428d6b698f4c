//! The calls that solve.

use super::boundary::{array, ccx_error, count, create, optional_array};
use super::model::{ccx_model, model_of};
use super::options::{ccx_options, with_options};
use super::result::ccx_result;
use crate::error::{Error, Result};
use crate::{Answer, Basis, BasisStatus, Solver};

unsafe fn run(
    model: *const ccx_model,
    options: *const ccx_options,
    out: *mut *mut ccx_result,
    solve: impl FnOnce(Solver) -> Result<Answer>,
) -> ccx_error {
    create(out, || {
        with_options(options, |values, control| solve(control.attach(Solver::new(model_of(model)?, values))))
            .map(ccx_result::of)
    })
}

unsafe fn statuses(numbers: *const i32, len: usize, name: &str) -> Result<Vec<BasisStatus>> {
    let status = |(at, &number): (usize, &i32)| {
        let known = BasisStatus::ALL.into_iter().find(|&status| status as i32 == number);
        known.ok_or_else(|| Error::InvalidArgument(format!("{name}[{at}] is {number}, which is no basis status")))
    };
    array(numbers, len, name)?.iter().enumerate().map(status).collect()
}

pub unsafe fn basis(num_rows: i32, num_cols: i32, col_status: *const i32, row_status: *const i32) -> Result<Basis> {
    let (rows, cols) = (count(num_rows, "num_rows")?, count(num_cols, "num_cols")?);
    Ok(Basis { cols: statuses(col_status, cols, "col_status")?, rows: statuses(row_status, rows, "row_status")? })
}

unsafe fn point<'a>(
    num_rows: i32,
    num_cols: i32,
    x: *const f64,
    y: *const f64,
) -> Result<(&'a [f64], Option<&'a [f64]>)> {
    let (rows, cols) = (count(num_rows, "num_rows")?, count(num_cols, "num_cols")?);
    Ok((array(x, cols, "x")?, optional_array(y, rows)))
}

/// Solves a model. NULL options are the defaults.
///
/// CCX_OK means that there is a result; its status says how the solve ended. Every thread that the
/// solve started has been joined when it returns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_solve(
    model: *const ccx_model,
    options: *const ccx_options,
    out: *mut *mut ccx_result,
) -> ccx_error {
    run(model, options, out, |solver| solver.solve())
}

/// Solves by the simplex method from a basis. Under method=auto, if that looks like taking long, its
/// vertex goes through presolve and is a hint to every method.
///
/// The sizes are those of the basis, and need not be the model's: further rows start basic, further
/// columns nonbasic, and a basis that is singular or has the wrong count is repaired.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_solve_from_basis(
    model: *const ccx_model,
    options: *const ccx_options,
    num_rows: i32,
    num_cols: i32,
    col_status: *const i32,
    row_status: *const i32,
    out: *mut *mut ccx_result,
) -> ccx_error {
    run(model, options, out, |solver| solver.solve_from_basis(&basis(num_rows, num_cols, col_status, row_status)?))
}

/// Solves from a point, such as a similar model's solution, which goes through presolve and is a hint
/// to every method. `y` may be NULL. Under a simplex `method`, the point chooses the first basis.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_solve_from_point(
    model: *const ccx_model,
    options: *const ccx_options,
    num_rows: i32,
    num_cols: i32,
    x: *const f64,
    y: *const f64,
    out: *mut *mut ccx_result,
) -> ccx_error {
    run(model, options, out, |solver| point(num_rows, num_cols, x, y).and_then(|(x, y)| solver.solve_from_point(x, y)))
}

/// Turns any solver's approximate optimum into an optimal basis. `y` may be NULL.
///
/// Crossover starts from the point at once. If it misses `eps_rel`, PDHG polishes it
/// meanwhile and launches further attempts. The `crossover` and `presolve` options are ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_crossover(
    model: *const ccx_model,
    options: *const ccx_options,
    num_rows: i32,
    num_cols: i32,
    x: *const f64,
    y: *const f64,
    out: *mut *mut ccx_result,
) -> ccx_error {
    run(model, options, out, |solver| point(num_rows, num_cols, x, y).and_then(|(x, y)| solver.crossover(x, y)))
}
