//! The driver library: loading it, calling it, and finding out whether it has a device that will do.
//!
//! The calls are made here, and not by cudarc, which would load a toolkit's stub `libcuda.so` before the driver, panic
//! on a missing function, and put a newer driver's error code into an enum that lacks it.

use super::CudaDevice;
use super::errors::{Outcome, outcome};
use super::types::*;
use libloading::Library;
use std::ffi::{CStr, c_char, c_int, c_uint, c_ulonglong, c_void};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The embedded PTX is version 7.8.
const OLDEST_DRIVER: i32 = 11080;

/// Declares the table of functions. The tests compile only if each takes the parameters of cudarc's.
macro_rules! functions {
    ($($name:ident($($parameter:ty),*);)*) => {
        #[allow(non_snake_case)]
        pub struct Driver {
            $(pub $name: unsafe extern "C" fn($($parameter),*) -> u32,)*
        }

        #[cfg(test)]
        const _: () = {
            use {cudarc::driver::sys, mirror::Mirror};
            $(let _: unsafe fn($(<$parameter as Mirror>::Theirs),*) -> sys::CUresult = sys::$name;)*
        };

        impl Driver {
            fn of(library: &'static Library) -> Outcome<Driver> {
                let lacks = |name: &str| format!("the CUDA driver is too old: it lacks {name}");
                // SAFETY: the tests check the signatures, and the library stays loaded.
                Ok(unsafe {
                    Driver { $($name: *library.get(stringify!($name)).map_err(|_| lacks(stringify!($name)))?,)* }
                })
            }
        }
    };
}

functions! {
    cuInit(c_uint);
    cuDriverGetVersion(*mut c_int);
    cuDeviceGetCount(*mut c_int);
    cuDeviceGet(*mut c_int, c_int);
    cuDeviceGetName(*mut c_char, c_int, c_int);
    cuDeviceTotalMem_v2(*mut usize, c_int);
    cuDeviceGetAttribute(*mut c_int, Attribute, c_int);
    cuDevicePrimaryCtxRetain(*mut ContextHandle, c_int);
    cuDevicePrimaryCtxRelease_v2(c_int);
    cuCtxPushCurrent_v2(ContextHandle);
    cuCtxPopCurrent_v2(*mut ContextHandle);
    cuMemGetInfo_v2(*mut usize, *mut usize);
    cuMemAlloc_v2(*mut Address, usize);
    cuMemFree_v2(Address);
    cuMemAllocHost_v2(*mut *mut c_void, usize);
    cuMemFreeHost(*mut c_void);
    cuMemcpyHtoDAsync_v2(Address, *const c_void, usize, Stream);
    cuMemcpyDtoHAsync_v2(*mut c_void, Address, usize, Stream);
    cuMemcpyDtoDAsync_v2(Address, Address, usize, Stream);
    cuModuleLoadData(*mut Module, *const c_void);
    cuModuleUnload(Module);
    cuModuleGetFunction(*mut Function, Module, *const c_char);
    cuStreamCreate(*mut Stream, c_uint);
    cuStreamDestroy_v2(Stream);
    cuStreamQuery(Stream);
    cuEventCreate(*mut Event, c_uint);
    cuEventDestroy_v2(Event);
    cuEventRecord(Event, Stream);
    cuEventSynchronize(Event);
    cuLaunchKernel(Function, c_uint, c_uint, c_uint, c_uint, c_uint, c_uint, c_uint, Stream, *mut *mut c_void, *mut *mut c_void);
    cuGraphCreate(*mut Graph, c_uint);
    cuGraphAddKernelNode(*mut Node, Graph, *const Node, usize, *const KernelNode);
    cuGraphInstantiateWithFlags(*mut ExecutableGraph, Graph, c_ulonglong);
    cuGraphLaunch(ExecutableGraph, Stream);
    cuGraphDestroy(Graph);
    cuGraphExecDestroy(ExecutableGraph);
}

/// Calls a function of a driver, and names it in the error.
macro_rules! call {
    ($driver:expr, $function:ident($($argument:expr),*)) => {
        $crate::pdhg::cuda::errors::outcome(stringify!($function), ($driver.$function)($($argument),*))
    };
}
pub(super) use call;

/// The process that started the driver, or zero.
static STARTED_IN: AtomicU32 = AtomicU32::new(0);

/// Whether this is a child of `fork` that has inherited a started driver, which it must not touch.
pub fn is_inherited() -> bool {
    ![0, std::process::id()].contains(&STARTED_IN.load(Relaxed))
}

/// A driver always has the versioned name, and a stub as a rule only the other. macOS has neither.
#[cfg(not(windows))]
fn load() -> Option<Library> {
    // SAFETY: loading the driver runs only its own initialisers.
    ["libcuda.so.1", "libcuda.so"].into_iter().find_map(|name| unsafe { Library::new(name) }.ok())
}

/// Only from the system's folder, or a file of that name in the working folder would be run.
#[cfg(windows)]
fn load() -> Option<Library> {
    use libloading::os::windows::{self, LOAD_LIBRARY_SEARCH_SYSTEM32};
    // SAFETY: loading the driver runs only its own initialisers.
    unsafe { windows::Library::load_with_flags("nvcuda.dll", LOAD_LIBRARY_SEARCH_SYSTEM32) }.ok().map(Library::from)
}

impl Driver {
    /// Loads and starts the driver, once for the process.
    pub fn get() -> Outcome<&'static Driver> {
        static DRIVER: OnceLock<Outcome<Driver>> = OnceLock::new();
        if is_inherited() {
            return Err("CUDA was started before this process was forked, so it cannot be used here".into());
        }
        DRIVER.get_or_init(Driver::start).as_ref().map_err(String::clone)
    }

    fn start() -> Outcome<Driver> {
        // It is never unloaded, as even a start that fails may leave threads of its own.
        let library = Box::leak(Box::new(load().ok_or("the CUDA driver library was not found")?));
        let (driver, mut version) = (Driver::of(library)?, 0);
        STARTED_IN.store(std::process::id(), Relaxed);
        // SAFETY: the output is a live local.
        unsafe {
            match (driver.cuInit)(0) {
                STUB_LIBRARY => return Err("the CUDA library is the toolkit's stub, not a driver".into()),
                NO_DEVICE => return Err(FINDS_NONE.into()),
                code => outcome("cuInit", code).map_err(|why| format!("the CUDA driver did not start: {why}"))?,
            }
            call!(driver, cuDriverGetVersion(&mut version))?;
        }
        if version < OLDEST_DRIVER {
            let (major, minor) = (version / 1000, version % 1000 / 10);
            return Err(format!("the CUDA driver is too old: it is for CUDA {major}.{minor}, and ccx needs 11.8"));
        }
        Ok(driver)
    }

    fn describe(&self, number: i32) -> Outcome<CudaDevice> {
        let (mut device, mut name, mut memory, mut major, mut minor) = (0, [0_u8; 256], 0, 0, 0);
        // SAFETY: each output is a live local, and the name keeps its last zero.
        unsafe {
            call!(self, cuDeviceGet(&mut device, number))?;
            call!(self, cuDeviceGetName(name.as_mut_ptr().cast(), 255, device))?;
            call!(self, cuDeviceTotalMem_v2(&mut memory, device))?;
            call!(self, cuDeviceGetAttribute(&mut major, Attribute::CapabilityMajor, device))?;
            call!(self, cuDeviceGetAttribute(&mut minor, Attribute::CapabilityMinor, device))?;
        }
        let name = CStr::from_bytes_until_nul(&name).unwrap_or_default().to_string_lossy().into_owned();
        Ok(CudaDevice { number: number as u32, name, memory: memory as u64, capability: (major as u32, minor as u32) })
    }
}

const FINDS_NONE: &str = "the CUDA driver finds no device";

/// There is at least one.
pub fn devices() -> Outcome<Vec<CudaDevice>> {
    let (driver, mut count) = (Driver::get()?, 0);
    // SAFETY: the output is a live local.
    unsafe { call!(driver, cuDeviceGetCount(&mut count)) }?;
    if count == 0 { Err(FINDS_NONE.into()) } else { (0..count).map(|number| driver.describe(number)).collect() }
}
