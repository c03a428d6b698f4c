//! CPLEX LP files.

mod keyword;
mod read;
mod tokens;
mod write;

pub use keyword::starts_ambiguously;
pub use read::read;
pub use write::write;

/// Many readers take no ranged rows, so one is written as two, and the second has this suffix.
const UPPER_HALF: &str = "%_upper";
