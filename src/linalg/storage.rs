//! Large arrays: allocations that fail instead of aborting, on huge pages where the system has them.

use std::collections::TryReserveError;

/// An empty vector that can grow to `len` in place.
pub fn try_with_room<T>(len: usize) -> Result<Vec<T>, TryReserveError> {
    let mut room = Vec::new();
    room.try_reserve_exact(len)?;
    prefer_huge_pages(&mut room);
    Ok(room)
}

/// `vec![value; len]` that fails instead of aborting.
pub fn try_filled<T: Clone>(value: T, len: usize) -> Result<Vec<T>, TryReserveError> {
    let mut filled = try_with_room(len)?;
    filled.resize(len, value);
    Ok(filled)
}

/// `collect` that fails instead of aborting.
pub fn try_collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>, TryReserveError> {
    let mut all = try_with_room(items.len())?;
    all.extend(items);
    Ok(all)
}

/// Whether the allocator could hand out this many bytes now. Nothing is touched or kept.
pub fn probe(bytes: usize) -> Result<(), TryReserveError> {
    let mut block = Vec::<u8>::new();
    block.try_reserve_exact(bytes)?;
    std::hint::black_box(&block);
    Ok(())
}

/// Asks for huge pages behind a vector's unused room. They take far fewer faults and address translations.
#[cfg(target_os = "linux")]
fn prefer_huge_pages<T>(vector: &mut Vec<T>) {
    const HUGE_PAGE: usize = 2 << 20;
    let room = vector.spare_capacity_mut();
    let (start, bytes) = (room.as_mut_ptr().cast::<u8>(), size_of_val(room));
    let skipped = start.align_offset(HUGE_PAGE);
    let length = bytes.saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies within the vector's allocation, and the advice changes no contents.
        unsafe { libc::madvise(start.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_: &mut Vec<T>) {}
