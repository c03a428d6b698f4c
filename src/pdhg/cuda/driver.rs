//! Finding out whether there is a driver and a device that will do, without a panic or a message.

use crate::error::{Error, Result};
use cudarc::driver::sys::{self, CUdevice_attribute as Attribute, CUresult};
use std::ffi::CStr;

/// The embedded PTX is version 7.8, for compute capability 7.0.
const OLDEST_DRIVER: i32 = 11080;
pub const OLDEST_CAPABILITY: (u32, u32) = (7, 0);

/// Every function that this back end calls. cudarc would panic on finding one missing.
const FUNCTIONS: &str = "cuInit cuDriverGetVersion cuDeviceGetCount cuDeviceGet cuDeviceGetName cuDeviceTotalMem_v2 \
    cuDeviceGetAttribute cuDevicePrimaryCtxRetain cuDevicePrimaryCtxRelease_v2 cuCtxPushCurrent_v2 cuCtxPopCurrent_v2 \
    cuMemGetInfo_v2 cuMemAlloc_v2 cuMemFree_v2 cuMemAllocHost_v2 cuMemFreeHost cuMemcpyHtoDAsync_v2 \
    cuMemcpyDtoHAsync_v2 cuMemcpyDtoDAsync_v2 cuModuleLoadData cuModuleUnload cuModuleGetFunction cuStreamCreate \
    cuStreamDestroy_v2 cuStreamQuery cuStreamSynchronize cuLaunchKernel cuStreamBeginCapture_v2 cuStreamEndCapture \
    cuGraphInstantiateWithFlags cuGraphLaunch cuGraphDestroy cuGraphExecDestroy";

/// Calls a driver function, and names it in the error.
macro_rules! driver {
    ($function:ident($($argument:expr),*)) => {
        match cudarc::driver::sys::$function($($argument),*) {
            cudarc::driver::sys::CUresult::CUDA_SUCCESS => Ok(()),
            failure => Err(format!("{} failed with {}", stringify!($function), $crate::pdhg::cuda::driver::name_of(failure))),
        }
    };
}
pub(super) use driver;

/// By number, as a newer driver may return a code that the bindings have no name for.
pub fn name_of(failure: CUresult) -> String {
    let code = failure as u32;
    let meaning = match code {
        2 => " (out of memory)",
        700..=719 => " (a device fault)",
        803 | 804 => " (the driver does not match its kernel module or the device)",
        _ => "",
    };
    format!("CUDA error {code}{meaning}")
}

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

impl std::fmt::Display for CudaDevice {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let CudaDevice { number, name, memory, capability: (major, minor) } = self;
        write!(f, "cuda:{number} ({name}, {} MB, compute capability {major}.{minor})", memory / 1_000_000)
    }
}

/// The CUDA devices, of which there is at least one; or an error that says why there is none.
pub fn cuda_devices() -> Result<Vec<CudaDevice>> {
    list().map_err(Error::Device)
}

fn list() -> Result<Vec<CudaDevice>, String> {
    // SAFETY: this only loads the driver library and looks up names; nothing found is called.
    let missing = unsafe {
        if !sys::is_culib_present() {
            return Err("the CUDA driver library was not found".into());
        }
        FUNCTIONS.split_whitespace().find(|name| sys::culib().get::<unsafe extern "C" fn()>(name.as_bytes()).is_err())
    };
    if let Some(name) = missing {
        return Err(format!("the CUDA driver is too old: it lacks {name}"));
    }
    let (mut version, mut count) = (0, 0);
    // SAFETY: the functions exist, and each output is a live local of the type that it expects.
    unsafe {
        match sys::cuInit(0) {
            CUresult::CUDA_SUCCESS => driver!(cuDeviceGetCount(&mut count))?,
            CUresult::CUDA_ERROR_STUB_LIBRARY => {
                return Err("the CUDA library is the toolkit's stub, not a driver".into());
            }
            CUresult::CUDA_ERROR_NO_DEVICE => {}
            failure => return Err(format!("the CUDA driver did not start: {}", name_of(failure))),
        }
        driver!(cuDriverGetVersion(&mut version))?;
    }
    if version < OLDEST_DRIVER {
        return Err(format!(
            "the CUDA driver is too old: it is for CUDA {}.{}, and ccx needs 11.8",
            version / 1000,
            version % 1000 / 10
        ));
    }
    if count == 0 {
        return Err("the CUDA driver finds no device".into());
    }
    (0..count).map(describe).collect()
}

fn describe(number: i32) -> Result<CudaDevice, String> {
    let (mut device, mut name, mut memory, mut major, mut minor) = (0, [0_u8; 256], 0, 0, 0);
    // SAFETY: the driver has started, each output is a live local, and the name keeps its last zero.
    unsafe {
        driver!(cuDeviceGet(&mut device, number))?;
        driver!(cuDeviceGetName(name.as_mut_ptr().cast(), 255, device))?;
        driver!(cuDeviceTotalMem_v2(&mut memory, device))?;
        driver!(cuDeviceGetAttribute(&mut major, Attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR, device))?;
        driver!(cuDeviceGetAttribute(&mut minor, Attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR, device))?;
    }
    let name = CStr::from_bytes_until_nul(&name).unwrap_or_default().to_string_lossy().into_owned();
    Ok(CudaDevice { number: number as u32, name, memory: memory as u64, capability: (major as u32, minor as u32) })
}
