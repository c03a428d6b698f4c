//! The limits on memory on Windows. It commits memory when that is allocated, so what the process may still commit,
//! under the limits of its job and of the machine, takes the part of its address space.

use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};

pub fn available() -> Option<usize> {
    usize::try_from(status()?.ullAvailPhys).ok()
}

pub fn in_container() -> Option<usize> {
    None
}

pub fn address_space() -> Option<usize> {
    status().and_then(|status| usize::try_from(status.ullAvailPageFile.min(status.ullAvailVirtual)).ok())
}

fn status() -> Option<MEMORYSTATUSEX> {
    let mut status = MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    // SAFETY: the call writes only to `status`, which states its size.
    (unsafe { GlobalMemoryStatusEx(&mut status) } != 0).then_some(status)
}
