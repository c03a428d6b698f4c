//! CPLEX LP files.

mod doubts;
mod keyword;
mod read;
mod tokens;
mod write;

pub use keyword::starts_ambiguously;
pub use read::read;
pub use write::write;

/// Many readers take no ranged rows, so one is written as two, and the second has this suffix.
const UPPER_HALF: &str = "%_upper";
/// Readers disagree on a constant in the objective, so in format 2 it is the cost of this column, fixed at 1.
const CONSTANT: &str = "%_constant";
