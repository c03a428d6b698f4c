//! ccx solves linear programs to a verified optimal basis.
//!
//! ```
//! use ccx::{Bounds, Layout, Model, Options, Sense, SparseInput, Status};
//!
//! // Maximise 3x + 2y subject to x + y ≤ 4, x + 3y ≤ 6, 0 ≤ x ≤ 3, y ≥ 0.
//! let mut model = Model::new(
//!     &[3.0, 2.0],
//!     Bounds { lower: &[0.0, 0.0], upper: &[3.0, f64::INFINITY] },
//!     Bounds { lower: &[f64::NEG_INFINITY; 2], upper: &[4.0, 6.0] },
//!     SparseInput { layout: Layout::RowWise, start: &[0, 2, 4], index: &[0, 1, 0, 1], value: &[1.0, 1.0, 1.0, 3.0] },
//! )?;
//! model.set_sense(Sense::Maximize);
//! let answer = model.solve(&Options::default())?;
//! assert_eq!(answer.status(), Status::Optimal);
//! assert_eq!(answer.solution()?.x, [3.0, 1.0]);
//! # Ok::<(), ccx::Error>(())
//! ```
//!
//! [`Solver`] adds warm starts, callbacks and interrupts. A [`Workspace`] keeps its basis across changes.

#![warn(missing_docs)]
// The simulator in `bench/` leaves out the real threads, and so what only they use.
#![cfg_attr(ccx_simulator, allow(dead_code))]

mod barrier;
mod basis;
mod batch;
mod checkpoint;
mod contain;
mod crossover;
mod error;
mod extended;
mod ffi;
mod iis;
mod io;
mod lexicographic;
mod linalg;
mod lu;
mod methods;
mod model;
mod multicommodity;
mod network;
mod options;
mod pdhg;
mod pipeline;
mod pool;
mod presolve;
mod race;
mod rays;
mod refine;
mod relaxation;
mod results;
mod simplex;
mod solve;
mod system;
mod team;
#[cfg(test)]
mod testing;
#[cfg(feature = "wheel")]
mod wheel;
mod workspace;

// The command names this crate as any program does.
#[cfg(feature = "wheel")]
extern crate self as ccx;

pub use batch::Batch;
pub use error::{Error, Result};
pub use iis::{Iis, IisGroup, Sides};
pub use io::{ModelFormat, SolutionFormat};
pub use lexicographic::Objectives;
pub use model::{Basis, BasisStatus, Bounds, Layout, Model, Residuals, Sense, Solution, SparseInput};
pub use options::{Crossover, Device, Method, OPTIONS, OptionInfo, Options};
pub use pdhg::cuda::{CudaDevice, cuda_devices, release_cuda_devices};
pub use race::Progress;
pub use relaxation::{Moves, Relaxation, Weights};
pub use results::{Answer, Status, report};
pub use simplex::{Interval, Ranging};
pub use solve::Solver;
pub use workspace::{Tableau, Workspace};

/// The library's version, as `major.minor.patch`.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
