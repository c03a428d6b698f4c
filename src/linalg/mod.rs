//! Sparse storage, scaling, and the vector loops that the algorithms share.

pub mod dense;
pub mod double_double;
mod isa;
mod matrix;
mod pool;
pub mod scaling;
mod vector;

pub use double_double::DoubleDouble;
pub use isa::Isa;
pub use matrix::Matrix;
pub use pool::{Entry, Pool};
pub use vector::SparseVector;

use std::collections::TryReserveError;

/// The index that points at nothing.
pub const NONE: u32 = u32::MAX;

/// `vec![value; len]` that fails instead of aborting.
pub fn try_filled<T: Clone>(value: T, len: usize) -> Result<Vec<T>, TryReserveError> {
    let mut filled = Vec::new();
    filled.try_reserve_exact(len)?;
    filled.resize(len, value);
    Ok(filled)
}

/// `collect` that fails instead of aborting.
pub fn try_collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>, TryReserveError> {
    let mut all = Vec::new();
    all.try_reserve_exact(items.len())?;
    all.extend(items);
    Ok(all)
}

/// A fixed pseudo-random number in [0, 1) for each key, so that perturbations repeat from run to run.
pub fn scatter(key: usize) -> f64 {
    let mut bits = (key as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 31)).wrapping_mul(0xd6e8_feb8_6659_fd93);
    (bits >> 11) as f64 / (1u64 << 53) as f64
}

/// Whether the allocator could hand out this many bytes now. Nothing is touched or kept.
pub fn probe(bytes: usize) -> Result<(), TryReserveError> {
    let mut block = Vec::<u8>::new();
    block.try_reserve_exact(bytes)?;
    std::hint::black_box(&block);
    Ok(())
}
