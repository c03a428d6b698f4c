//! What the operating system says of cores, memory and other programs.

pub mod cores;
pub mod load;
pub mod memory;
