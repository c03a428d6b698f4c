//! Reading and writing files.

use super::boundary::{array, ccx_error, create};
use super::model::ccx_model;
use crate::Model;
use crate::error::Result;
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
/// told from the contents. See ccx_model_get_warnings for what the reader had to assume.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_read(path: *const c_char, out: *mut *mut ccx_model) -> ccx_error {
    create(out, || Model::read(path_of(path)?).map(ccx_model))
}

/// As ccx_model_read, from `size` bytes in memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_read_buffer(
    data: *const c_void,
    size: usize,
    out: *mut *mut ccx_model,
) -> ccx_error {
    create(out, || Model::read_from(array(data.cast::<u8>(), size, "data")?, "buffer").map(ccx_model))
}
