//! What a solve is expected to allocate, from the sizes of its model.

use super::form;
use crate::error::{Error, Result};
use crate::linalg::probe;
use crate::model::{Lp, Model};
use crate::options::Options;

/// The bytes that `memory_limit` leaves for the contenders. Fails if the shared data would not fit
/// the limit or the machine.
pub fn left_for_contenders(model: &Model, options: &Options) -> Result<Option<usize>> {
    // The model by rows and by columns, its presolved and its scaled copy, and the postsolve stack.
    let mut shared = 90 * model.num_nonzeros() + 130 * (model.num_rows() + model.num_cols());
    if form::is_tall(model.num_rows(), model.num_cols()) {
        // Its dual, and the scaled copy of that.
        shared += 48 * model.num_nonzeros() + 80 * model.num_rows();
    }
    let needs = |what: &str| {
        Error::OutOfMemory(format!("the solve needs at least {:.1} MB, more than {what}", shared as f64 / 1e6))
    };
    probe(shared).map_err(|_| needs("can be allocated"))?;
    options
        .memory_limit
        .map(|limit| ((limit * 1e6) as usize).checked_sub(shared).ok_or_else(|| needs("memory_limit")))
        .transpose()
}

pub fn of_pdhg(lp: &Lp) -> usize {
    28 * lp.nonzeros() + 100 * lp.variables()
}

/// The face, its presolve, and PDHG on what is left.
pub fn of_corner(lp: &Lp) -> usize {
    90 * lp.nonzeros() + 200 * lp.variables()
}

/// Without the fill of the factors, which is declared as it arises.
pub fn of_simplex(lp: &Lp) -> usize {
    8 * lp.nonzeros() + 110 * lp.variables() + 450 * lp.m()
}

/// Without the ordering and the factor, which are declared once their sizes are known.
pub fn of_barrier(lp: &Lp) -> usize {
    36 * lp.nonzeros() + 330 * lp.variables()
}
