//! Sparse storage, scaling, and the vector loops that the algorithms share.

pub mod dense;
pub mod double_double;
mod isa;
mod matrix;
mod matrix_edit;
mod pool;
pub mod product;
pub mod scaling;
pub mod scan;
mod storage;
mod submatrix;
mod tiles;
mod vector;

pub use double_double::DoubleDouble;
pub use isa::Isa;
pub use matrix::Matrix;
pub use matrix_edit::{all_but, remove, renumbering, retain};
pub use pool::{Entry, Pool};
pub use storage::{
    collect, copied, filled, probe, refill, reserve, try_collect, try_filled, try_reserve, try_with_room, with_room,
};
pub use submatrix::{Submatrix, SubmatrixMut};
pub use tiles::{Packed, Places, Subtraction};
pub use vector::SparseVector;

/// The index that points at nothing.
pub const NONE: u32 = u32::MAX;

/// A fixed pseudo-random number in [0, 1) for each key, so that perturbations repeat from run to run.
pub fn scatter(key: usize) -> f64 {
    let mut bits = (key as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 31)).wrapping_mul(0xd6e8_feb8_6659_fd93);
    (bits >> 11) as f64 / (1u64 << 53) as f64
}

/// The same, between 1 and 2 in size, and of either sign.
pub fn signed_scatter(key: usize) -> f64 {
    let uniform = 2.0 * scatter(key) - 1.0;
    uniform + uniform.signum()
}

/// A right-hand side that is in no way special for any matrix. It takes the even keys, so that a second solve can take
/// the odd ones.
pub fn random_probe(len: usize) -> Vec<f64> {
    (0..len).map(|i| signed_scatter(2 * i)).collect()
}
