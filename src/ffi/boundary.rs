//! The boundary that every call crosses: error codes, the panic guard, and pointer checks.

use crate::contain::contain;
use crate::error::{Error, Result, require};
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};

/// What a call returns: CCX_OK, or the kind of its failure.
pub type ccx_error = i32;

/// The call succeeded.
pub const CCX_OK: ccx_error = 0;
/// An argument is NULL, out of range, not a number, or of the wrong size.
pub const CCX_ERROR_INVALID_ARGUMENT: ccx_error = 1;
/// There is no such option, or it does not take that value or type.
pub const CCX_ERROR_INVALID_OPTION: ccx_error = 2;
/// A file could not be opened, read or written.
pub const CCX_ERROR_IO: ccx_error = 3;
/// A file is malformed, past a limit, or not a linear program.
pub const CCX_ERROR_PARSE: ccx_error = 4;
/// The result does not hold the value that was asked for.
pub const CCX_ERROR_NOT_AVAILABLE: ccx_error = 5;
/// A large array could not be allocated, or would pass memory_limit.
pub const CCX_ERROR_OUT_OF_MEMORY: ccx_error = 6;
/// The device that was asked for cannot be used.
pub const CCX_ERROR_DEVICE: ccx_error = 7;
/// A bug in ccx, which was caught.
pub const CCX_ERROR_INTERNAL: ccx_error = 8;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// This thread's last failure, in words, or "". Valid until this thread's next failing call.
#[unsafe(no_mangle)]
pub extern "C" fn ccx_last_error() -> *const c_char {
    LAST_ERROR.try_with(|text| text.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "?")).unwrap_or_default()
}

pub fn guard(call: impl FnOnce() -> Result<()>) -> ccx_error {
    code_of(contain(call))
}

fn code_of(outcome: std::result::Result<Result<()>, String>) -> ccx_error {
    match outcome {
        Ok(Ok(())) => CCX_OK,
        Ok(Err(error)) => fail(error),
        Err(panic) => fail(Error::Internal(format!("internal error: {panic}"))),
    }
}

fn fail(error: Error) -> ccx_error {
    let (code, text) = match error {
        Error::InvalidArgument(text) => (CCX_ERROR_INVALID_ARGUMENT, text),
        Error::InvalidOption(text) => (CCX_ERROR_INVALID_OPTION, text),
        Error::Io(text) => (CCX_ERROR_IO, text),
        Error::Parse(text) => (CCX_ERROR_PARSE, text),
        Error::NotAvailable(text) => (CCX_ERROR_NOT_AVAILABLE, text),
        Error::OutOfMemory(text) => (CCX_ERROR_OUT_OF_MEMORY, text),
        Error::Device(text) => (CCX_ERROR_DEVICE, text),
        Error::Internal(text) => (CCX_ERROR_INTERNAL, text),
    };
    _ = LAST_ERROR.try_with(|last| last.replace(c_string(&text)));
    code
}

fn null(name: &str) -> Error {
    Error::InvalidArgument(format!("{name} is NULL"))
}

pub unsafe fn given<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    pointer.as_ref().ok_or_else(|| null(name))
}

pub unsafe fn given_mut<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    pointer.as_mut().ok_or_else(|| null(name))
}

/// An empty array may be NULL.
pub unsafe fn array<'a, T>(pointer: *const T, len: usize, name: &str) -> Result<&'a [T]> {
    Ok(if len == 0 { &[] } else { std::slice::from_raw_parts(given(pointer, name).map(|_| pointer)?, len) })
}

pub unsafe fn optional_array<'a, T>(pointer: *const T, len: usize) -> Option<&'a [T]> {
    (!pointer.is_null()).then(|| std::slice::from_raw_parts(pointer, len))
}

pub unsafe fn bytes<'a>(pointer: *const c_char, name: &str) -> Result<&'a [u8]> {
    Ok(CStr::from_ptr(given(pointer, name).map(|_| pointer)?).to_bytes())
}

pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    std::str::from_utf8(bytes(pointer, name)?)
        .map_err(|cause| Error::InvalidArgument(format!("{name} is not UTF-8: {cause}")))
}

pub fn count(value: i32, name: &str) -> Result<usize> {
    require!(value >= 0, "{name} is {value}; it cannot be negative");
    Ok(value as usize)
}

/// Writes an output that the caller must take.
pub unsafe fn deliver<T>(out: *mut T, name: &str, value: impl FnOnce() -> Result<T>) -> Result<()> {
    require!(!out.is_null(), "{name} is NULL");
    value().map(|value| out.write(value))
}

/// Makes a handle, once it is sure that there is somewhere to put it.
pub unsafe fn create<T>(out: *mut *mut T, make: impl FnOnce() -> Result<T>) -> ccx_error {
    guard(|| deliver(out, "out", || Ok(Box::into_raw(Box::new(make()?)))))
}

pub unsafe fn free<T>(handle: *mut T) {
    if !handle.is_null() {
        drop(Box::from_raw(handle));
    }
}

/// Writes outputs that the caller may skip with NULL.
pub unsafe fn fill<T>(out: *mut T, values: impl IntoIterator<Item = T>) {
    if !out.is_null() {
        values.into_iter().enumerate().for_each(|(at, value)| out.add(at).write(value));
    }
}

pub unsafe fn fill_text(value: &str, buffer: *mut c_char, capacity: usize, length: *mut usize) -> Result<()> {
    require!(
        buffer.is_null() || capacity > value.len(),
        "the text needs a buffer of {} bytes, not {capacity}",
        value.len() + 1
    );
    fill(buffer.cast::<u8>(), value.bytes().chain([0]));
    fill(length, [value.len()]);
    Ok(())
}
