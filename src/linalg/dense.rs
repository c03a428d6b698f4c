//! Loops over dense vectors, written so that they vectorise.

/// `y -= a·x`
#[inline(always)]
pub fn subtract_multiple(y: &mut [f64], a: f64, x: &[f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y -= a * x;
    }
}

/// `x'y`, over vectors of one length.
#[inline(always)]
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    debug_assert_eq!(x.len(), y.len());
    let ((x_blocks, x_rest), (y_blocks, y_rest)) = (x.as_chunks::<16>(), y.as_chunks::<16>());
    let rest = x_rest.iter().zip(y_rest).fold(0.0, |sum, (x, y)| sum + x * y);
    if x_blocks.is_empty() {
        return rest;
    }
    let mut sums = [0.0; 16];
    for (x, y) in x_blocks.iter().zip(y_blocks) {
        for lane in 0..16 {
            sums[lane] += x[lane] * y[lane];
        }
    }
    rest + (0..4).map(|lane| (sums[lane] + sums[lane + 4]) + (sums[lane + 8] + sums[lane + 12])).sum::<f64>()
}

pub fn norm(x: &[f64]) -> f64 {
    dot(x, x).sqrt()
}

pub fn largest(x: &[f64]) -> f64 {
    let (blocks, rest) = x.as_chunks::<8>();
    let most = blocks.iter().fold([0.0; 8], |most, block| std::array::from_fn(|k| greater(most[k], block[k].abs())));
    most.iter().chain(rest).fold(0.0, |most, v| greater(most, v.abs()))
}

/// `f64::max` without its rules for NaN, which cost several instructions. Returns `a` if `b` is NaN.
#[inline(always)]
pub fn greater(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// The counterpart of [`greater`].
#[inline(always)]
pub fn lesser(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

/// Starts loading an item into the cache.
#[inline(always)]
pub fn prefetch<T>(items: &[T], at: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(items.as_ptr().wrapping_add(at).cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: as above. It changes no register and no memory.
    unsafe {
        let address = items.as_ptr().wrapping_add(at);
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = (items, at);
}
