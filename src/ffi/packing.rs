//! Models and results as bytes, for another process.

use super::boundary::{array, c_string, ccx_error, create, fill, given, guard};
use super::model::{ccx_model, model_of};
use super::result::ccx_result;
use crate::error::{Result, require};
use crate::io::{Packed, PackedModel};
use crate::results::PackedAnswer;
use std::ffi::c_void;

unsafe fn fill_packed<'a>(
    packed: impl Packed<'a>,
    buffer: *mut c_void,
    capacity: usize,
    size: *mut usize,
) -> Result<()> {
    let needed = packed.size();
    if !buffer.is_null() {
        require!(capacity >= needed, "the buffer needs {needed} bytes, not {capacity}");
        buffer.cast::<u8>().write_bytes(0, needed);
        packed.write(std::slice::from_raw_parts_mut(buffer.cast(), needed));
    }
    fill(size, [needed]);
    Ok(())
}

/// Writes all of a model as bytes, which this and every later release unpack exactly, on any machine. `size` gets
/// their number. With a NULL buffer, that is all that happens.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_pack(
    model: *const ccx_model,
    buffer: *mut c_void,
    capacity: usize,
    size: *mut usize,
) -> ccx_error {
    guard(|| fill_packed(PackedModel::of(model_of(model)?)?, buffer, capacity, size))
}

/// Makes a model from the bytes of ccx_model_pack.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_model_unpack(data: *const c_void, size: usize, out: *mut *mut ccx_model) -> ccx_error {
    create(out, || PackedModel::read(array(data.cast(), size, "data")?)?.into_model().map(ccx_model::of))
}

/// As ccx_model_pack, for a result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_result_pack(
    result: *const ccx_result,
    buffer: *mut c_void,
    capacity: usize,
    size: *mut usize,
) -> ccx_error {
    guard(|| {
        let result = given(result, "result")?;
        fill_packed(PackedAnswer::of(&result.answer, &result.report().to_string_lossy()), buffer, capacity, size)
    })
}

/// Makes a result from the bytes of ccx_result_pack.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_result_unpack(data: *const c_void, size: usize, out: *mut *mut ccx_result) -> ccx_error {
    create(out, || {
        let packed = PackedAnswer::read(array(data.cast(), size, "data")?)?;
        Ok(ccx_result { report: c_string(packed.report).into(), answer: packed.into_answer()? })
    })
}
