//! Large arrays: on huge pages where the system has them, and with allocations that can fail instead of aborting.

use std::collections::TryReserveError;

/// An empty vector that can grow to `len` in place.
pub fn try_with_room<T>(len: usize) -> Result<Vec<T>, TryReserveError> {
    let mut room = Vec::new();
    room.try_reserve_exact(len)?;
    prefer_huge_pages(&room);
    Ok(room)
}

/// `Vec::with_capacity`, for an array whose memory has been planned for.
pub fn with_room<T>(len: usize) -> Vec<T> {
    let room = Vec::with_capacity(len);
    prefer_huge_pages(&room);
    room
}

/// The same for `vec![value; len]`.
pub fn filled<T: Clone>(value: T, len: usize) -> Vec<T> {
    let mut filled = with_room(len);
    filled.resize(len, value);
    filled
}

/// The same for `collect`.
pub fn collect<T>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut all = with_room(items.size_hint().0);
    all.extend(items);
    all
}

/// The same for `clone`.
pub fn copied<T: Copy>(items: &[T]) -> Vec<T> {
    collect(items.iter().copied())
}

/// Empties a vector, and fills it anew.
pub fn refill<T: Clone>(vector: &mut Vec<T>, value: T, len: usize) {
    vector.clear();
    reserve(vector, len);
    vector.resize(len, value);
}

/// The same for `Vec::reserve`.
#[inline]
pub fn reserve<T>(vector: &mut Vec<T>, more: usize) {
    if vector.capacity() - vector.len() < more {
        vector.reserve(more);
        prefer_huge_pages(vector);
    }
}

/// `reserve` that fails instead of aborting.
#[inline]
pub fn try_reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<(), TryReserveError> {
    if vector.capacity() - vector.len() < more {
        vector.try_reserve(more)?;
        prefer_huge_pages(vector);
    }
    Ok(())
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

/// Asks for huge pages behind a vector. They take far fewer faults and address translations. The advice covers every
/// page of it, so that the allocator can still grow it without a copy.
#[cfg(target_os = "linux")]
fn prefer_huge_pages<T>(vector: &Vec<T>) {
    const WORTHWHILE: usize = 4 << 20;
    let (start, bytes) = (vector.as_ptr().cast::<u8>(), vector.capacity() * size_of::<T>());
    if bytes >= WORTHWHILE {
        // SAFETY: the call only reads a setting. On ARM a page may have 16 kB or 64 kB.
        let before = start.addr() % unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        // SAFETY: the advice changes no contents, and each of these pages holds a part of the vector.
        unsafe { libc::madvise(start.wrapping_sub(before).cast_mut().cast(), before + bytes, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_: &Vec<T>) {}
