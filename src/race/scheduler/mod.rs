//! Who runs, as pure functions of what each contender has shown. `docs/architecture.md` has what each rule is worth.
//!
//! [`forecast`] estimates the time that each contender still needs, [`admit`] gives out the memory, and [`allocate`] gives
//! the threads to the lowest forecasts. A forecast grows with the time spent, so a contender that disappoints gives way.

mod forecast;
mod memory;
mod state;
#[cfg(test)]
mod tests;
mod threads;

pub use forecast::{Phase, forecast, phase};
pub use memory::{Admission, admit};
pub use state::{Evidence, Role, Setting, State};
pub use threads::allocate;
