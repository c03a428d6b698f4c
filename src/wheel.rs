//! The command as a function of the wheel's library, which `python/ccx_solve` calls. It is no part of the C interface.

#[path = "bin/ccx-solve/main.rs"]
mod command;

use std::ffi::{CStr, OsString, c_char};

/// # Safety
/// `words` must point at so many strings.
#[unsafe(no_mangle)]
unsafe extern "C" fn ccx_wheel_command(count: usize, words: *const *const c_char) -> u8 {
    // SAFETY: as the caller promises. Python's `os.fsencode` makes the encoding that `OsString` has.
    let word =
        |at: usize| unsafe { OsString::from_encoded_bytes_unchecked(CStr::from_ptr(*words.add(at)).to_bytes().into()) };
    command::command((0..count).map(word).collect())
}
