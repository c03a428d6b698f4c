//! Who runs: the one place where threads are given out. It sees only the [`State`] of each contender.
//!
//! [`Forecaster`] turns a contender's evidence into the work that it still needs, [`admit`] says who may have
//! memory, [`schedule`] turns their forecasts into shares, and [`FairQueue`] turns the shares into turns.

mod fair_queue;
mod forecast;
mod helpers;
mod memory;
mod rules;
mod state;
#[cfg(test)]
mod tests;

pub use fair_queue::FairQueue;
pub use forecast::{CORNER_PASSES, Forecaster, count_in_the_pushes};
pub use helpers::helpers;
pub use memory::{Admission, admit};
pub use rules::{is_worth_launching, schedule};
pub use state::{Evidence, Role, Setting, State};
