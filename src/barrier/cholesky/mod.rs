//! Supernodal Cholesky of a quasi-definite matrix: `K = L·D·L'`, where the signs of `D` are known.
//!
//! It passes checkpoints, and shares its work with the solve's own threads. No result depends on how many help.

mod factorise;
mod kernels;
mod large;
mod schedule;
mod solve;
mod structure;
mod supernodes;

pub use factorise::Assemble;
pub use structure::Structure;

use crate::checkpoint::Halt;
use crate::linalg::try_with_room;
use crate::team::Spares;
use factorise::Scratch;
use solve::Local;
use std::sync::Arc;

pub struct Cholesky {
    structure: Arc<Structure>,
    /// `L`, with `D` in place of its diagonal of ones.
    values: Vec<f64>,
    signs: Vec<f64>,
    spares: Spares<Scratch>,
    /// Copies of panels that several threads update.
    copies: Vec<f64>,
    /// By task.
    locals: Vec<Local>,
}

impl Cholesky {
    /// `signs` is in the structure's order.
    pub fn new(structure: Arc<Structure>, signs: Vec<f64>) -> Result<Cholesky, Halt> {
        let values = try_with_room(structure.entries)?;
        let locals = (0..structure.tasks.len()).map(|task| Local::new(&structure, task)).collect();
        let (spares, copies) = Default::default();
        Ok(Cholesky { structure, values, signs, spares, copies, locals })
    }
}

/// The work of forming a product of these sizes and scattering it.
fn update_work(rows: usize, columns: usize, depth: usize) -> usize {
    15 + rows + rows * columns * (depth + 12) / 20
}
