//! The version, for the preprocessor and at run time. A test in C holds the two together.

#![allow(dead_code, reason = "the constants are for the header")]

use std::ffi::c_char;

/// The first number of this header's version.
pub const CCX_VERSION_MAJOR: i32 = 0;
/// The second, which grows when functions are added.
pub const CCX_VERSION_MINOR: i32 = 3;
/// The third.
pub const CCX_VERSION_PATCH: i32 = 0;
/// For `#if CCX_VERSION_NUMBER >= 200`, which means 0.2.0 or later. The headers of 0.1 lack it, so it counts as 0.
pub const CCX_VERSION_NUMBER: i32 = 10000 * CCX_VERSION_MAJOR + 100 * CCX_VERSION_MINOR + CCX_VERSION_PATCH;

/// The library's version, as "major.minor.patch". Valid for ever.
#[unsafe(no_mangle)]
pub extern "C" fn ccx_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
