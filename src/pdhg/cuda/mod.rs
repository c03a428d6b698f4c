//! PDHG on a CUDA device. Without the `cuda` feature there are no devices, and nothing else changes.

#[cfg(not(feature = "cuda"))]
mod absent;
#[cfg(feature = "cuda")]
mod backend;
#[cfg(feature = "cuda")]
mod context;
#[cfg(feature = "cuda")]
mod driver;
#[cfg(feature = "cuda")]
mod errors;
#[cfg(feature = "cuda")]
mod graph;
#[cfg(feature = "cuda")]
mod layout;
#[cfg(feature = "cuda")]
mod program;
#[cfg(feature = "cuda")]
mod session;
#[cfg(feature = "cuda")]
mod types;
#[cfg(feature = "cuda")]
mod upload;

#[cfg(not(feature = "cuda"))]
pub use absent::{Gpu, check_not_lost, devices, release_all};
#[cfg(feature = "cuda")]
pub use {backend::Gpu, context::release_all, driver::devices, errors::check_not_lost};

use crate::error::{Error, Result};

/// That of the embedded PTX.
const OLDEST_CAPABILITY: (u32, u32) = (7, 0);

/// A CUDA device.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct CudaDevice {
    /// The `N` of `device=cuda:N`.
    pub number: u32,
    /// The driver's name for it.
    pub name: String,
    /// Its whole memory, in bytes.
    pub memory: u64,
    /// Its compute capability. ccx needs 7.0.
    pub capability: (u32, u32),
}

impl CudaDevice {
    pub(crate) fn check_capability(&self) -> Result<(), String> {
        if self.capability < OLDEST_CAPABILITY {
            return Err(format!("{self} is too old: ccx needs compute capability 7.0"));
        }
        Ok(())
    }
}

impl std::fmt::Display for CudaDevice {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let CudaDevice { number, name, memory, capability: (major, minor) } = self;
        write!(f, "cuda:{number} ({name}, {} MB, compute capability {major}.{minor})", memory / 1_000_000)
    }
}

/// The CUDA devices, of which there is at least one; or an error that says why there is none.
pub fn cuda_devices() -> Result<Vec<CudaDevice>> {
    devices().map_err(Error::Device)
}

/// Releases the CUDA contexts and kernels that solves keep for later ones, with the device memory that they take.
/// One that is in use goes when its solve ends. Solving again is allowed, and makes a new one.
pub fn release_cuda_devices() {
    release_all();
}
