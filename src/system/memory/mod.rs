//! The bytes that the process may still take, where the system tells. Beyond what is `available` on the machine or
//! left `in_container`, it is throttled or killed; beyond its `address_space`, an allocation aborts it.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(not(any(target_os = "linux", target_os = "macos", windows)), path = "unknown.rs")]
mod limits;

pub use limits::{address_space, available, in_container};

/// Hands the pages of what has been freed back to the system. glibc would keep them for the thread that had them.
pub fn give_back() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call touches only memory that is free.
    unsafe {
        libc::malloc_trim(0);
    }
}
