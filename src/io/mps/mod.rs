//! MPS files, fixed and free.

mod bounds;
mod fields;
mod read;

pub use read::read;
