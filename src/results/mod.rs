//! What a solve returns.

mod answer;
mod health;
mod packed;
mod ranging;
pub mod report;
mod status;

pub use answer::{Answer, NO_BASIS};
pub(crate) use packed::PackedAnswer;
pub use status::Status;
