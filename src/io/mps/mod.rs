//! MPS files, fixed and free.

mod ahead;
mod bounds;
mod fields;
mod read;
mod section;
mod write;

pub use fields::Fields;
pub use read::read;
pub use section::is_section;
pub use write::{is_written_as_g, write};

/// The comment that gives both bounds of a row whose range cannot reproduce them to the last bit.
const EXACT_BOUNDS: &str = "ccx exact bounds";
