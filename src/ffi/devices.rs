//! Listing and releasing devices.

use super::boundary::{ccx_error, count, deliver, fill, fill_text, guard};
use crate::{Error, cuda_devices, release_cuda_devices};
use std::ffi::c_char;

/// The number of CUDA devices. With no driver or no device it is 0, and the call succeeds;
/// ccx_get_cuda_device then fails with the cause.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_get_cuda_device_count(count: *mut i32) -> ccx_error {
    guard(|| deliver(count, "count", || Ok(cuda_devices().map_or(0, |devices| devices.len() as i32))))
}

/// The memory in bytes, the compute capability (90 for 9.0) and, as a text output, the name of the
/// device that the option value "cuda:number" selects. A NULL output is skipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_get_cuda_device(
    number: i32,
    memory: *mut i64,
    capability: *mut i32,
    buffer: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> ccx_error {
    guard(|| {
        let device = cuda_devices()?
            .into_iter()
            .nth(count(number, "number")?)
            .ok_or_else(|| Error::Device(format!("there is no cuda:{number}")))?;
        fill_text(&device.name, buffer, capacity, length)?;
        fill(memory, [device.memory as i64]);
        fill(capability, [(10 * device.capability.0 + device.capability.1) as i32]);
        Ok(())
    })
}

/// Releases the CUDA contexts and kernels that solves keep for later ones, with the device memory that they take.
/// One that is in use goes when its solve ends. Solving again is allowed, and makes a new one.
#[unsafe(no_mangle)]
pub extern "C" fn ccx_release_cuda_devices() -> ccx_error {
    guard(|| {
        release_cuda_devices();
        Ok(())
    })
}
