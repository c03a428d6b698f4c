//! Where PDHG runs.

use crate::error::{Error, Result};
use crate::model::Lp;
use crate::options::Device;
use crate::pdhg::cuda::{CudaDevice, Gpu, cuda_devices};
use crate::race::Observer;

/// Below this, a whole solve on the CPU tends to take less than starting a CUDA context does.
const LEAST_NONZEROS: usize = 250_000;

/// The GPU to use, or none for the CPU. Only a device that was asked for by name can be an error.
pub fn choose(device: Device, lp: &Lp, observer: &mut dyn Observer) -> Result<Option<Gpu>> {
    let found = match device {
        Device::Cpu => return Ok(None),
        Device::Cuda(number) => return named(number, lp).map(Some),
        _ if lp.nonzeros() < LEAST_NONZEROS => {
            Err(format!("a model of fewer than {LEAST_NONZEROS} nonzeros is too small to gain"))
        }
        _ => first_that_fits(lp),
    };
    match &found {
        Ok(gpu) => observer.log(format_args!("taking {}: the model is large enough, and fits", gpu.device)),
        Err(why) => observer.log(format_args!("no GPU is used: {why}")),
    }
    Ok(found.ok())
}

/// The GPU that was chosen before, for another model, if it suits that one too.
pub fn reopen(device: Device, chosen: Option<&CudaDevice>, lp: &Lp) -> Option<Gpu> {
    let suits = lp.nonzeros() >= if device == Device::Auto { LEAST_NONZEROS } else { 1 };
    Gpu::open(chosen.filter(|_| suits)?.clone(), lp).ok()
}

fn named(number: u32, lp: &Lp) -> Result<Gpu> {
    let devices = cuda_devices()?;
    let count = devices.len();
    let device = devices
        .into_iter()
        .nth(number as usize)
        .ok_or_else(|| format!("there is no cuda:{number}: the driver finds {count} in all"));
    device.and_then(|device| Gpu::open(device, lp)).map_err(Error::Device)
}

fn first_that_fits(lp: &Lp) -> Result<Gpu, String> {
    let mut causes = Vec::new();
    let devices = cuda_devices().map_err(|why| why.to_string())?;
    devices
        .into_iter()
        .find_map(|device| Gpu::open(device, lp).map_err(|why| causes.push(why)).ok())
        .ok_or_else(|| causes.join("; "))
}
