//! Proofs that there is no optimum, from the iterates of PDHG and the barrier method.
//!
//! On such a model the iterates run off along a ray, which [`divergence`] detects. That rough ray is nearly a point
//! of a [`cone`]. A basis and a few pivots [`purify`] it, to 32 digits, and it then faces the usual check.
//! Where that fails, the optimum of an [`auxiliary`] model is the ray to purify.

mod auxiliary;
mod cone;
mod divergence;
mod lean;
mod purify;

pub use auxiliary::Auxiliary;
pub use cone::Cone;
pub use divergence::{Divergence, divergence};
pub use lean::leading_rows;
pub use purify::{feasible_point_near, proof_near};
