//! What the operating system says of cores, memory and other programs.

pub mod container;
pub mod cores;
pub mod load;
