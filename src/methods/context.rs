//! What the contenders of one race share.

use super::hand_over::HandOver;
use crate::barrier::KeptAnalysis;
use crate::options::Options;
use crate::pdhg::cuda::CudaDevice;
use crate::pipeline::Pipeline;
use std::sync::OnceLock;

pub struct Context<'a> {
    pub options: &'a Options,
    pub pipeline: &'a Pipeline<'a>,
    /// The GPU that PDHG has taken, if any.
    pub gpu: OnceLock<CudaDevice>,
    pub hand_over: HandOver,
    /// That of the workspace, if the solve is for one. A simplex method that is stopped then leaves its basis too.
    pub kept_analysis: Option<&'a KeptAnalysis>,
    /// Whether the race is to end when the iterates diverge and give no proof.
    pub seeks_rays: bool,
    /// How many corner pushes may run at once. With more than one, the machine has threads to spare.
    pub corner_places: usize,
}
