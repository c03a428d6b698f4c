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
    let threads = ask();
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

#[cfg(not(target_os = "linux"))]
fn in_affinity_mask() -> Option<u64> {
    None
}
