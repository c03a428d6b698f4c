//! Reading and writing files.

use super::boundary::{array, ccx_error, create, guard};
use super::model::{ccx_model, model_of};
use super::model_query::check_shape;
use super::result::{answer_of, ccx_result, fill_basis};
use super::solve::basis;
use crate::error::{Error, Result};
use crate::{Basis, Model, SolutionFormat};
use std::ffi::{c_char, c_void};
use std::path::Path;

/// Any bytes on Unix, and UTF-8 elsewhere.
unsafe fn path_of<'a>(path: *const c_char) -> Result<&'a Path> {
    #[cfg(unix)]
    return Ok(Path::new(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(super::boundary::bytes(
        path, "path",
    )?)));
    #[cfg(not(unix))]
    super::boundary::text(path, "path").map(Path::new)
}

/// Reads an MPS or LP file, which may be compressed with gzip, bzip2, xz or zstd. All of that is
/// told from the contents. See ccx_model_get_warnings for what the reader had to assume. A large MPS
/// file is parsed on all the cores that the process may use.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_read(path: *const c_char, out: *mut *mut ccx_model) -> ccx_error {
    create(out, || Model::read(path_of(path)?).map(ccx_model::of))
}

/// As ccx_model_read, from `size` bytes in memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_read_buffer(
    data: *const c_void,
    size: usize,
    out: *mut *mut ccx_model,
) -> ccx_error {
    create(out, || Model::read_from(array(data.cast::<u8>(), size, "data")?, "buffer").map(ccx_model::of))
}

/// Writes a model, in the format that the path ends in: .mps or .lp, which .gz or .bz2 may follow.
/// Like every write, it leaves an earlier file as it was if it fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_write(model: *const ccx_model, path: *const c_char) -> ccx_error {
    guard(|| model_of(model)?.write(path_of(path)?))
}

/// Reads a basis for `model` in the MPS basis format. A NULL array is skipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_basis_read(
    model: *const ccx_model,
    path: *const c_char,
    num_rows: i32,
    num_cols: i32,
    col_status: *mut i32,
    row_status: *mut i32,
) -> ccx_error {
    guard(|| {
        let model = model_of(model)?;
        check_shape(model, num_rows, num_cols)?;
        fill_basis(&Basis::read(model, path_of(path)?)?, col_status, row_status);
        Ok(())
    })
}

/// Writes a basis of `model` in the MPS basis format.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_basis_write(
    model: *const ccx_model,
    path: *const c_char,
    num_rows: i32,
    num_cols: i32,
    col_status: *const i32,
    row_status: *const i32,
) -> ccx_error {
    guard(|| basis(num_rows, num_cols, col_status, row_status)?.write(model_of(model)?, path_of(path)?))
}

/// A solution file of tab-separated text.
pub const CCX_SOLUTION_TEXT: i32 = 0;
/// A solution file of JSON.
pub const CCX_SOLUTION_JSON: i32 = 1;

/// Writes a result's status, values, duals, basis and ray, with the names of the model that was
/// solved. `format` is CCX_SOLUTION_TEXT or CCX_SOLUTION_JSON.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_solution_write(
    result: *const ccx_result,
    model: *const ccx_model,
    path: *const c_char,
    format: i32,
) -> ccx_error {
    guard(|| {
        let format = match format {
            CCX_SOLUTION_TEXT => SolutionFormat::Text,
            CCX_SOLUTION_JSON => SolutionFormat::Json,
            _ => {
                return Err(Error::InvalidArgument(format!(
                    "format is {format}; expected CCX_SOLUTION_TEXT or CCX_SOLUTION_JSON"
                )));
            }
        };
        answer_of(result)?.write_solution(model_of(model)?, path_of(path)?, format)
    })
}
