//! What a solve is expected to allocate, from the sizes of its model.

use super::{container, form};
use crate::error::{Error, Result};
use crate::linalg::probe;
use crate::model::{Lp, Model};
use crate::options::Options;

/// For a model whose shared data is no larger, finding the container's limit would be much of the solve.
const SMALL: usize = 500_000;
/// Of what the container has left. The estimates here leave out what the allocator holds on to.
const CONTAINER_SHARE: f64 = 0.7;

/// The bytes that `memory_limit`, or else the container, leaves for the contenders. Fails if the shared
/// data would not fit the limit or the machine.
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
    let asked = options.memory_limit.map(|limit| ((limit * 1e6) as usize, "memory_limit"));
    let container = (shared > SMALL).then(container::bytes_left).flatten();
    let container = container.map(|left| ((CONTAINER_SHARE * left as f64) as usize, "its container allows"));
    let limit = asked.or(container);
    limit.map(|(bytes, what)| bytes.checked_sub(shared).ok_or_else(|| needs(what))).transpose()
}

/// The bytes that several solves at once have to share.
pub fn left_for_batch(options: &Options) -> Option<usize> {
    let container = || container::bytes_left().map(|left| (CONTAINER_SHARE * left as f64) as usize);
    options.memory_limit.map(|limit| (limit * 1e6) as usize).or_else(container)
}

/// What a method may take on trust, beyond what its size foretells.
pub fn warranted(lp: &Lp) -> usize {
    30_000_000 + 200 * lp.nonzeros()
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
