//! Where PDHG runs. A device is opened by the contender that is about to use it, while the others work.

use crate::checkpoint::Checkpoint;
use crate::error::{Error, Result};
use crate::linalg::Isa;
use crate::model::{Lp, Point};
use crate::options::Device;
use crate::pdhg::cpu::Cpu;
use crate::pdhg::cuda::{self, CudaDevice, Gpu};
use crate::pdhg::{Fault, Pdhg, Units};

/// Below this, a whole solve on the CPU tends to take less than starting a CUDA context does.
const LEAST_NONZEROS: usize = 250_000;

/// Whether PDHG would take a GPU for this model, if there is one.
pub fn is_wanted(device: Device, lp: &Lp) -> bool {
    match device {
        Device::Cpu => false,
        Device::Cuda(_) => true,
        _ => lp.nonzeros() >= LEAST_NONZEROS,
    }
}

/// Fails if a device was asked for by name that does not exist, or is too old. No context is made.
pub fn check(device: Device) -> Result<()> {
    let Device::Cuda(number) = device else { return Ok(()) };
    named(number).and_then(|device| device.check_capability()).map_err(Error::Device)
}

/// The GPU to use, or none for the CPU. Only a device that was asked for by name can be an error.
pub fn open(device: Device, lp: &Lp, checkpoint: &Checkpoint) -> Result<Option<(CudaDevice, Gpu)>, String> {
    let found = match device {
        Device::Cpu => return Ok(None),
        Device::Cuda(number) => return opened(named(number)?, lp).map(Some),
        _ if is_wanted(device, lp) => first_that_fits(lp),
        _ => Err(format!("a model of fewer than {LEAST_NONZEROS} nonzeros is too small to gain")),
    };
    checkpoint.log(match &found {
        Ok((device, _)) => format!("the model is large enough, and fits, so pdhg runs on {device}"),
        Err(why) => format!("no GPU is used: {why}"),
    });
    Ok(found.ok())
}

/// The GPU that was chosen before, for another model, if it suits that one too.
pub fn reopen(device: Device, chosen: Option<&CudaDevice>, lp: &Lp) -> Option<Gpu> {
    cuda::check_not_lost().ok()?;
    Gpu::open(chosen.filter(|_| lp.nonzeros() > 0 && is_wanted(device, lp))?, lp).ok()
}

/// PDHG at a point, on the GPU if there is one.
pub async fn start<'a>(
    gpu: Option<Gpu>,
    lp: &'a Lp,
    units: &'a Units,
    point: &Point,
    checkpoint: &'a Checkpoint,
) -> Result<Pdhg<'a>, Fault> {
    let backend = match gpu {
        Some(gpu) => gpu.load(lp, units, point, checkpoint).await?,
        None => {
            let mut stopwatch = checkpoint.stopwatch();
            let cpu = Cpu::new(lp, units, point.clone(), (Isa::best(), false), checkpoint).await?;
            stopwatch.lap("layout");
            Box::new(cpu)
        }
    };
    Pdhg::new(lp, backend, checkpoint).await
}

fn opened(device: CudaDevice, lp: &Lp) -> Result<(CudaDevice, Gpu), String> {
    Gpu::open(&device, lp).map(|gpu| (device, gpu))
}

fn named(number: u32) -> Result<CudaDevice, String> {
    let devices = cuda::devices()?;
    let count = devices.len();
    devices
        .into_iter()
        .nth(number as usize)
        .ok_or_else(|| format!("there is no cuda:{number}: the driver finds {count} in all"))
}

fn first_that_fits(lp: &Lp) -> Result<(CudaDevice, Gpu), String> {
    cuda::check_not_lost()?;
    let mut causes = Vec::new();
    let found = cuda::devices()?.into_iter().find_map(|device| opened(device, lp).map_err(|why| causes.push(why)).ok());
    found.ok_or_else(|| causes.join("; "))
}
