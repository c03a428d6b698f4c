//! A system whose limits on memory are not known.

pub fn available() -> Option<usize> {
    None
}

pub use {available as address_space, available as in_container};
