//! The driver: from the caller's request, through the pipeline and the race, to an answer.

mod blocks;
mod from_scratch;
mod no_optimum;
pub mod parallel;
mod run;
mod solver;
#[cfg(test)]
mod tests;

pub(crate) use from_scratch::from_scratch;
pub(crate) use run::Run;
pub(crate) use solver::Resolve;
pub use solver::Solver;
