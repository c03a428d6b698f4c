//! Supernodal Cholesky with signs: `K = L·S·L'`, where `S` is a known diagonal of ±1.
//!
//! faer finds the supernodes and does the dense work. The loop over them is here, because it has to
//! pass checkpoints and share its work with the solve's own threads. Each supernode is cut into
//! *panels* of bounded width, stored by rows, so a run of rows is a contiguous matrix.

mod factorise;
mod structure;

use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::dense::{dot, subtract_multiple};
use crate::linalg::{Isa, try_filled};
pub use factorise::Assemble;
use structure::Structure;

pub struct Cholesky {
    structure: Structure,
    values: Vec<f64>,
    signs: Vec<f64>,
    shares: Vec<factorise::Share>,
    gathered: Vec<f64>,
}

impl Cholesky {
    /// For the matrix whose graph this is, with its nodes in this order. `signs` is in that order too.
    pub async fn new(
        graph: &super::ordering::Graph,
        nodes: &[u32],
        signs: Vec<f64>,
        checkpoint: &Checkpoint,
    ) -> Result<Cholesky, Halt> {
        let structure = Structure::new(graph, nodes, checkpoint).await?;
        let mut values = Vec::new();
        values.try_reserve_exact(structure.entries)?;
        Ok(Cholesky { structure, values, gathered: try_filled(0.0, signs.len())?, signs, shares: Vec::new() })
    }

    pub fn solve_work(&self) -> usize {
        self.structure.entries + 10 * self.structure.rows.len()
    }

    /// Overwrites `x` with `K⁻¹x`.
    pub fn solve(&mut self, x: &mut [f64]) {
        let Cholesky { structure, values, signs, gathered, .. } = self;
        Isa::best().run(
            #[inline(always)]
            || {
                for panel in &structure.panels {
                    let (width, (block, below)) = (panel.width, panel.split(values));
                    let own = &mut gathered[..width];
                    for (k, row) in block.chunks_exact(width).enumerate() {
                        own[k] = (x[panel.first + k] - dot(&row[..k], &own[..k])) / row[k];
                        x[panel.first + k] = own[k] * signs[panel.first + k];
                    }
                    for (row, &i) in below.chunks_exact(width).zip(&structure.rows_of(panel)[width..]) {
                        x[i as usize] -= dot(row, own);
                    }
                }
                for panel in structure.panels.iter().rev() {
                    let (width, (block, below)) = (panel.width, panel.split(values));
                    let own = &mut gathered[..width];
                    own.copy_from_slice(&x[panel.first..][..width]);
                    for (row, &i) in below.chunks_exact(width).zip(&structure.rows_of(panel)[width..]) {
                        subtract_multiple(own, x[i as usize], row);
                    }
                    for (k, row) in block.chunks_exact(width).enumerate().rev() {
                        x[panel.first + k] = own[k] / row[k];
                        subtract_multiple(&mut own[..k], x[panel.first + k], row);
                    }
                }
            },
        );
    }
}
