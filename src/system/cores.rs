//! How many threads `threads=auto` means.
//!
//! The affinity mask is one system call, and is read every time. A container's quota takes several files,
//! which would be most of a tiny solve, so the answer is kept for a second while the mask has the same size.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{SystemTime, UNIX_EPOCH};

/// The second and the size of the mask, and below them the answer. One word needs no lock, which a `fork`
/// could leave held.
static KNOWN: AtomicU64 = AtomicU64::new(0);
const FIELD_BITS: u32 = 16;

pub fn available() -> usize {
    let ask = || std::thread::available_parallelism().map_or(1, usize::from);
    let (Some(cores), Ok(now)) = (in_affinity_mask(), SystemTime::now().duration_since(UNIX_EPOCH)) else {
        return ask();
    };
    let (key, known) = (now.as_secs() << FIELD_BITS | cores, KNOWN.load(Relaxed));
    if known >> FIELD_BITS == key {
        return usize::from(known as u16);
    }
    // On Windows the standard library takes no notice of the mask.
    let threads = ask().min(cores as usize);
    KNOWN.store(key << FIELD_BITS | threads as u64, Relaxed);
    threads
}

#[cfg(target_os = "linux")]
fn in_affinity_mask() -> Option<u64> {
    // SAFETY: a mask is plain bits, and the call writes no more than the size that it is given.
    unsafe {
        let mut mask: libc::cpu_set_t = std::mem::zeroed();
        (libc::sched_getaffinity(0, size_of_val(&mask), &mut mask) == 0).then(|| libc::CPU_COUNT(&mask) as u64)
    }
}

/// Nothing unless it leaves some processors out, as a mask covers only one group of 64.
#[cfg(windows)]
fn in_affinity_mask() -> Option<u64> {
    use windows_sys::Win32::System::Threading::{GetCurrentProcess, GetProcessAffinityMask};
    let (mut own, mut system) = (0, 0);
    // SAFETY: the handle is always valid, and the outputs are live locals.
    let is_known = unsafe { GetProcessAffinityMask(GetCurrentProcess(), &mut own, &mut system) } != 0;
    (is_known && own != 0 && own != system).then(|| own.count_ones().into())
}

#[cfg(not(any(target_os = "linux", windows)))]
fn in_affinity_mask() -> Option<u64> {
    None
}

/// As many of the `wanted` threads as can run at once.
pub fn usable(wanted: Option<usize>) -> usize {
    within_address_space(available().min(wanted.unwrap_or(usize::MAX)), super::memory::address_space())
}

/// As many of these threads as may start. A thread's stack and its arena in glibc take 66 MB of address space, and the threads may
/// have a quarter of what is left.
pub fn within_address_space(threads: usize, left: Option<usize>) -> usize {
    left.map_or(threads, |left| threads.min(1 + left / (4 * 66_000_000)))
}
