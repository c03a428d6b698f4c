//! Who runs: the one place where threads are given out. It sees only the [`State`] of each contender.
//!
//! [`Forecaster`] turns a contender's evidence into the work that it still needs, [`schedule`] turns the forecasts
//! into shares, and [`FairQueue`] turns the shares into turns.

mod fair_queue;
mod forecast;
mod rules;
mod state;
#[cfg(test)]
mod tests;

pub use fair_queue::FairQueue;
pub use forecast::Forecaster;
pub use rules::{far_behind, is_worth_launching, schedule};
pub use state::{Evidence, Role, Setting, State};
