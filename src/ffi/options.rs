//! The options of a solve.

use super::boundary::{ccx_error, create, deliver, fill_text, free, given, given_mut, guard, text};
use super::control::Control;
use crate::Options;
use crate::error::{Error, Result};
use std::ffi::c_char;

/// The settings of a solve, and its callbacks. Solves may share one while nobody changes it.
#[derive(Default)]
pub struct ccx_options {
    pub(super) values: Options,
    pub(super) control: Control,
}

/// Calls `run` with the options, or with the defaults for NULL.
pub unsafe fn with_options<T>(options: *const ccx_options, run: impl FnOnce(&Options, &Control) -> T) -> T {
    let defaults = ccx_options::default();
    let options = options.as_ref().unwrap_or(&defaults);
    run(&options.values, &options.control)
}

unsafe fn set(options: *mut ccx_options, name: *const c_char, value: &str) -> Result<()> {
    given_mut(options, "options")?.values.set(text(name, "name")?, value)
}

unsafe fn get(options: *const ccx_options, name: *const c_char) -> Result<String> {
    given(options, "options")?.values.get(text(name, "name")?)
}

unsafe fn get_number<T: std::str::FromStr>(
    options: *const ccx_options,
    name: *const c_char,
    unlimited: T,
    kind: &str,
) -> Result<T> {
    let (value, name) = (get(options, name)?, text(name, "name")?);
    let digits = match &value[..] {
        "none" => return Ok(unlimited),
        "on" => "1",
        "off" if name != "crossover" => "0",
        other => other,
    };
    digits.parse().map_err(|_| Error::InvalidOption(format!("option {name} is \"{value}\", which is not {kind}")))
}

/// Makes options with the default values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_options_create(out: *mut *mut ccx_options) -> ccx_error {
    create(out, || Ok(ccx_options::default()))
}

/// Frees options. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_options_free(options: *mut ccx_options) {
    free(options);
}

/// Sets any option from text. The options are listed in docs/options.md and by `ccx-solve --help`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_options_set(
    options: *mut ccx_options,
    name: *const c_char,
    value: *const c_char,
) -> ccx_error {
    guard(|| set(options, name, text(value, "value")?))
}

/// Sets a numeric option, or an on/off option with 1 or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_options_set_int(options: *mut ccx_options, name: *const c_char, value: i64) -> ccx_error {
    guard(|| set(options, name, &value.to_string()))
}

/// Sets a numeric option. Infinity removes a limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_options_set_double(
    options: *mut ccx_options,
    name: *const c_char,
    value: f64,
) -> ccx_error {
    guard(|| set(options, name, &value.to_string()))
}

/// Any option's value, as a text output that ccx_options_set accepts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_options_get(
    options: *const ccx_options,
    name: *const c_char,
    buffer: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> ccx_error {
    guard(|| fill_text(&get(options, name)?, buffer, capacity, length))
}

/// A whole-number option, with INT64_MAX for no limit, or an on/off option as 1 or 0.
/// A value such as "auto" is no number, and gives CCX_ERROR_INVALID_OPTION.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_options_get_int(
    options: *const ccx_options,
    name: *const c_char,
    value: *mut i64,
) -> ccx_error {
    guard(|| deliver(value, "value", || get_number(options, name, i64::MAX, "a whole number")))
}

/// A numeric option, with infinity for no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_options_get_double(
    options: *const ccx_options,
    name: *const c_char,
    value: *mut f64,
) -> ccx_error {
    guard(|| deliver(value, "value", || get_number(options, name, f64::INFINITY, "a number")))
}
