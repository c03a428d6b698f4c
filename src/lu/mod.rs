//! The LU factors of a basis `B`, whose columns come from `[A  −I]`.
//!
//! Everything is indexed by *slot*, the place of a pivot in the elimination order. A factorisation
//! fills slots `0..m`, of which the last may form a dense core. A Forrest–Tomlin update retires one
//! slot and opens a new one at the end: its row transformation is one more row of `L`, and its spike
//! one more column of `U`. So `L` stays unit lower triangular and `U` upper triangular, and a solve
//! is two sweeps. A retired slot keeps its entries, and its zero inverse pivot silences them.

mod border;
mod buckets;
mod build;
mod copy;
mod dense;
mod markowitz;
mod singletons;
mod solve;
mod sweep;
#[cfg(test)]
mod tests;
mod update;

pub use copy::FactorCopy;
pub use solve::{Purpose, Solver};

use crate::linalg::{Entry, Pool, SparseVector};

/// More updates than this are not worth the round-off that they gather. In a large basis they seldom meet.
fn most_updates(size: usize) -> usize {
    (size / 8).max(4000)
}

/// The updates also make the rest of each solve denser, which their own count does not show.
const UPDATE_PREMIUM: usize = 3;

/// Which pivots a factorisation accepts.
#[derive(Debug, Clone, Copy)]
pub struct Pivoting {
    /// The least size of a pivot, relative to the largest entry left in its column.
    pub threshold: f64,
    /// A column with nothing larger left counts as dependent on the others.
    pub least: f64,
}

impl Pivoting {
    pub const USUAL: Pivoting = Pivoting { threshold: 0.1, least: 1e-10 };
}

/// The entries off the diagonal of a triangular factor, held both ways.
#[derive(Default)]
struct Triangle {
    cols: Pool<Entry>,
    rows: Pool<Entry>,
}

/// What the owner of the factors has found out about the basis. A change of the basis clears it.
#[derive(Default, Clone, Copy)]
pub struct Findings {
    pub is_nonsingular: bool,
    /// The largest entry of the solution for a random right-hand side of about 1.
    pub magnification: Option<f64>,
}

/// What a solve reads. Several threads may solve at once, each with a [`Solver`] of its own.
#[derive(Default)]
pub struct Lu {
    lower: Triangle,
    upper: Triangle,
    core: dense::Core,
    inverse_pivot: Vec<f64>,
    slots: Slots,
}

/// The factors, with what it takes to build and to update them.
#[derive(Default)]
pub struct Factor {
    pub findings: Findings,
    lu: Lu,
    solver: Solver,
    pending: update::Pending,
    /// The work of the factorisation.
    build_work: usize,
    /// How many more entries the updates may store. They get as many as the factors have, and some for each row.
    room: usize,
    elimination: build::Elimination,
}

/// The maps between slots, rows, and positions in the basis. A slot may have `NONE` of either.
#[derive(Default)]
struct Slots {
    /// How many the factorisation filled.
    built: usize,
    of_row: Vec<u32>,
    row: Vec<u32>,
    of_position: Vec<u32>,
    position: Vec<u32>,
}

impl Factor {
    pub fn lu(&self) -> &Lu {
        &self.lu
    }

    pub fn updates(&self) -> usize {
        self.lu.inverse_pivot.len() - self.lu.slots.built
    }

    /// Whether the updates have cost as much as a fresh start, which takes `overhead` besides the
    /// factorisation. If each update slows the solves equally, that moment minimises the mean cost.
    pub fn is_worn(&self, overhead: usize) -> bool {
        !self.has_room_for(0) || self.room == 0 || UPDATE_PREMIUM * self.solver.update_work > self.build_work + overhead
    }

    /// Of a recent solve.
    pub fn typical_work(&self, purpose: Purpose) -> f32 {
        self.solver.typical[purpose as usize].iter().sum()
    }

    /// The work of the solves and updates since the last call.
    pub fn take_work(&mut self) -> usize {
        self.solver.take_work()
    }

    /// As [`Solver::solve`]. A solve for [`Purpose::Column`] is remembered for the update.
    pub fn solve(&mut self, rhs: impl Iterator<Item = (usize, f64)>, purpose: Purpose, out: &mut SparseVector) {
        self.solver.solve(&self.lu, rhs, purpose, out);
        if purpose == Purpose::Column {
            std::mem::swap(&mut self.solver.partial, &mut self.pending.spike);
        }
    }

    /// The half of that solve that an update needs.
    pub fn prepare_update(&mut self, column: impl Iterator<Item = (usize, f64)>) {
        self.solver.solve_lower(&self.lu, column, Purpose::Column);
        self.solver.take_partial(&mut self.pending.spike);
    }

    /// As [`Solver::solve_transposed`].
    pub fn solve_transposed(
        &mut self,
        rhs: impl Iterator<Item = (usize, f64)>,
        purpose: Purpose,
        out: &mut SparseVector,
    ) {
        self.solver.solve_transposed(&self.lu, rhs, purpose, out);
    }

    /// `out` becomes the row of `B⁻¹` at this position, which is remembered for the update.
    pub fn solve_row(&mut self, position: usize, out: &mut SparseVector) {
        self.solve_transposed(std::iter::once((position, 1.0)), Purpose::Row, out);
        std::mem::swap(&mut self.solver.partial, &mut self.pending.row);
        self.pending.row_position = Some(position);
    }
}
