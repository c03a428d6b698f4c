//! The limits on memory on macOS, which has no containers, and commits a page only when it is used.

use std::ffi::CStr;

pub fn available() -> Option<usize> {
    let (bytes, percent_free) = (sysctl(c"hw.memsize")?, sysctl(c"kern.memorystatus_level")?);
    usize::try_from(bytes / 100 * percent_free).ok()
}

pub fn in_container() -> Option<usize> {
    None
}

pub fn address_space() -> Option<usize> {
    None
}

/// A number of four bytes or eight, as every Mac is little-endian.
fn sysctl(name: &CStr) -> Option<u64> {
    let (mut value, mut size) = (0_u64, size_of::<u64>());
    // SAFETY: the name ends in a zero, and the call writes no more than `size` bytes.
    let failed =
        unsafe { libc::sysctlbyname(name.as_ptr(), (&raw mut value).cast(), &mut size, std::ptr::null_mut(), 0) };
    (failed == 0).then_some(value)
}
