//! What the operating system says of cores, memory and other programs.

pub mod cores;
pub mod load;
#[cfg_attr(ccx_simulator, path = "../../bench/simulator/machine.rs")]
pub mod machine;
pub mod memory;
