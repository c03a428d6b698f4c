//! The clock and the cores, as a solve sees them. `bench/simulator` has a stand-in for this file.

pub use super::cores::available as cores;
pub use std::time::Instant;

/// A loop has run, in so many parts and with so many helpers. A real clock has seen that for itself.
#[inline(always)]
pub fn observe_loop(_work: usize, _parts: usize, _helpers: usize) {}
