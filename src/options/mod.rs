//! The settings of a solve. [`OPTIONS`] describes each one for the C API, the command and the docs.

mod table;
mod value;

pub use table::{OPTIONS, OptionInfo};

use crate::error::{Error, Result};
use crate::model::check::Tolerances;

/// The algorithm.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Whichever finishes first.
    Auto,
    /// PDHG with crossover.
    Pdhg,
    /// The dual simplex method.
    DualSimplex,
    /// The primal simplex method.
    PrimalSimplex,
    /// An interior-point method with crossover.
    Barrier,
}

/// When crossover starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Crossover {
    /// From intermediate iterates, beside the method that makes them.
    Concurrent,
    /// From the last iterate only.
    Final,
    /// Never: the answer is an approximate point.
    Off,
}

/// Where PDHG runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// On a GPU if there is one and the model suits it.
    Auto,
    /// On CPU threads.
    Cpu,
    /// On the CUDA device of this number.
    Cuda(u32),
}

/// The settings of a solve. `docs/options.md` has the values and defaults.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The algorithm.
    pub method: Method,
    /// When crossover starts.
    pub crossover: Crossover,
    /// The residual at which the first crossover attempt starts.
    pub eps_cross: f64,
    /// The ratio between the residuals of successive attempts.
    pub eps_factor: f64,
    /// The residual at which PDHG stops.
    pub eps_rel: f64,
    /// The most threads that run at once; `None` for as many as the process may use.
    pub threads: Option<u64>,
    /// How many threads are reserved for crossover; `None` for a quarter.
    pub crossover_threads: Option<u64>,
    /// Where PDHG runs.
    pub device: Device,
    /// Whether the model is reduced first.
    pub presolve: bool,
    /// The largest bound violation of an optimal basis, beyond round-off.
    pub primal_tolerance: f64,
    /// The largest dual of the wrong sign in an optimal basis, beyond round-off.
    pub dual_tolerance: f64,
    /// Seconds for the whole solve.
    pub time_limit: Option<f64>,
    /// The most PDHG iterations.
    pub iteration_limit: Option<u64>,
    /// The most pivots of one simplex method, or of one crossover attempt's clean-up.
    pub simplex_iteration_limit: Option<u64>,
    /// The most barrier iterations.
    pub barrier_iteration_limit: Option<u64>,
    /// The solve ends once the optimum is proven to be worse than this.
    pub objective_cutoff: Option<f64>,
    /// Megabytes that the solve may use. The system's limits apply too.
    pub memory_limit: Option<f64>,
    /// Whether the race is decided by counted work instead of the clock.
    pub deterministic: bool,
    /// Whether the log goes to standard error when there is no log callback.
    pub log: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            method: Method::Auto,
            crossover: Crossover::Concurrent,
            eps_cross: 1e-2,
            eps_factor: 0.1,
            eps_rel: 1e-6,
            threads: None,
            crossover_threads: None,
            device: Device::Auto,
            presolve: true,
            primal_tolerance: 1e-7,
            dual_tolerance: 1e-7,
            time_limit: None,
            iteration_limit: None,
            simplex_iteration_limit: None,
            barrier_iteration_limit: None,
            objective_cutoff: None,
            memory_limit: None,
            deterministic: false,
            log: false,
        }
    }
}

impl Options {
    /// Sets an option from text. On failure nothing changes.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let info = find(name)?;
        (info.set)(self, value.trim()).ok_or_else(|| info.refusal(value))
    }

    /// An option's value as text that [`Options::set`] accepts.
    pub fn get(&self, name: &str) -> Result<String> {
        Ok((find(name)?.get)(self))
    }

    pub(crate) fn tolerances(&self) -> Tolerances {
        Tolerances { primal: self.primal_tolerance, dual: self.dual_tolerance }
    }

    /// Whether any way to a basis will do, as no method is named and none has a limit on its iterations.
    pub(crate) fn leaves_the_way_open(&self) -> bool {
        let limit = self.iteration_limit.or(self.simplex_iteration_limit).or(self.barrier_iteration_limit);
        self.method == Method::Auto && self.crossover != Crossover::Off && limit.is_none()
    }

    /// Holds fields that were assigned directly to the rules of [`Options::set`].
    pub(crate) fn validate(&self) -> Result<()> {
        let fault = OPTIONS.iter().find(|info| !(info.is_valid)(self));
        fault.map_or(Ok(()), |info| Err(info.refusal(&(info.get)(self))))
    }
}

fn find(name: &str) -> Result<&'static OptionInfo> {
    OPTIONS.iter().find(|info| info.name == name).ok_or_else(|| {
        let names: Vec<&str> = OPTIONS.iter().map(|info| info.name).collect();
        Error::InvalidOption(format!("there is no option \"{name}\"; the options are {}", names.join(", ")))
    })
}
