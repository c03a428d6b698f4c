//! What stands in for the back end in a build without the `cuda` feature.

use super::CudaDevice;
use crate::checkpoint::Checkpoint;
use crate::model::{Lp, Point};
use crate::pdhg::{Backend, Fault, Units};

const ABSENT: &str = "this build of ccx has no CUDA back end: its cuda feature is off";

pub enum Gpu {}

impl Gpu {
    pub fn open(_: &CudaDevice, _: &Lp) -> Result<Gpu, String> {
        Err(ABSENT.into())
    }

    pub async fn load<'a>(
        self,
        _: &'a Lp,
        _: &'a Units,
        _: &Point,
        _: &Checkpoint,
    ) -> Result<Box<dyn Backend + 'a>, Fault> {
        match self {}
    }
}

pub fn devices() -> Result<Vec<CudaDevice>, String> {
    Err(ABSENT.into())
}

pub fn check_not_lost() -> Result<(), String> {
    Ok(())
}

pub fn release_all() {}
