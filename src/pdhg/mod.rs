//! Reflected, restarted Halpern PDHG (cuPDLP+, arXiv 2507.14051).
//!
//! One step takes `w = (x, y)` to `x⁺ = clamp(x − τ(c − A'y))`, `y⁺ = σ(clamp(v) − v)` with
//! `v = A(2x⁺ − x) − y/σ`, and then, `k` steps after the anchor `w₀`, moves to
//! `(k+1)/(k+2)·(2w⁺ − w) + w₀/(k+2)`. A [`Backend`] takes the steps. This module decides when to
//! restart, and how to split the step size `η` into `τ = η/ω` and `σ = ηω`. Each line multiplies these by [a size of its own](step_sizes).

mod backend;
pub mod cpu;
pub mod cuda;
mod precision;
mod step_sizes;
#[cfg(test)]
mod tests;
mod units;
mod weight;

pub use backend::{Backend, Fault, Measure, Movement, Run, Which};
pub use units::Units;

use crate::checkpoint::Checkpoint;
use crate::model::{Lp, ResidualNorms, Residuals};
use weight::PrimalWeight;

/// The most steps between two checks. A check costs about ten steps.
pub const CHECK_EVERY: u64 = 200;
/// Up to so many steps, there are only so many between two checks: the primal weight needs restarts to find its level.
const EARLY_CHECKS: [(u64, u64); 3] = [(200, 20), (800, 50), (3200, 100)];
/// Restart when the fixed-point error has fallen to this share of its value at the anchor;
const SUFFICIENT: f64 = 0.2;
/// or to this share, and has begun to rise;
const NECESSARY: f64 = 0.5;
/// or when this share of all steps lie after the anchor. cuPDLP+ has 0.36, but only a restart moves the weights.
const ARTIFICIAL: f64 = 0.15;
/// `η·‖A‖₂`
const STEP: f64 = 0.998;

/// With the anchor at zero, the iterate is this multiple of the last reflection, so many steps after it.
fn halpern_weight(age: u64) -> f64 {
    age as f64 / (age + 1) as f64
}

pub struct Pdhg<'a> {
    pub backend: Box<dyn Backend + 'a>,
    pub iterations: u64,
    norms: ResidualNorms,
    norm: f64,
    /// The work of a pass over the model.
    pass: usize,
    weight: PrimalWeight,
    epoch: Epoch,
    /// The last check, if it called for a restart that has not happened yet.
    restart: Option<(Measure, Residuals)>,
}

/// The steps since the anchor, and the fixed-point errors among them.
#[derive(Default)]
struct Epoch {
    age: u64,
    first_error: f64,
    last_error: f64,
}

impl<'a> Pdhg<'a> {
    pub async fn new(lp: &Lp, mut backend: Box<dyn Backend + 'a>, checkpoint: &Checkpoint) -> Result<Pdhg<'a>, Fault> {
        let mut stopwatch = checkpoint.stopwatch();
        let norm = estimate_norm(&mut *backend, lp.pass_work(), checkpoint).await?;
        stopwatch.lap("norm");
        let (norms, weight) = (ResidualNorms::of(lp), PrimalWeight::default());
        Ok(Pdhg {
            backend,
            iterations: 0,
            norms,
            norm,
            pass: lp.pass_work(),
            weight,
            epoch: Epoch::default(),
            restart: None,
        })
    }

    /// Steps to the next check, but no more than `most` times. Returns the errors of the new iterate.
    pub async fn advance(&mut self, most: u64, checkpoint: &Checkpoint) -> Result<Residuals, Fault> {
        if let Some((measure, residuals)) = self.restart.take() {
            self.weight.update(&measure, residuals);
            self.backend.restart(checkpoint).await?;
            self.epoch = Epoch::default();
            if self.norm < 1.0 {
                self.norm = estimate_norm(&mut *self.backend, self.pass, checkpoint).await?;
            }
        }
        let early = EARLY_CHECKS.into_iter().find(|&(until, _)| self.iterations < until);
        let count = early.map_or(CHECK_EVERY, |(_, every)| every).min(most);
        let (eta, omega) = (STEP / self.norm, self.weight.value());
        self.backend.run(Run { count, age: self.epoch.age, tau: eta / omega, sigma: eta * omega }, checkpoint).await?;
        let measure = self.backend.measure()?;
        let residuals = self.norms.residuals(measure.errors);
        self.iterations += count;

        let error = measure.last.error(eta, omega);
        if self.epoch.age == 0 {
            (self.epoch.first_error, self.epoch.last_error) = (measure.first.error(eta, omega), f64::INFINITY);
        }
        self.epoch.age += count;
        // Each move bounds ‖A‖₂ from below. One that beats the estimate shows the step to be too long.
        let overshot = measure.last.stretch() > self.norm / STEP && self.norm < 1.0;
        if overshot {
            self.norm = 1.0;
        }
        if overshot
            || measure.wants_restart
            || error <= SUFFICIENT * self.epoch.first_error
            || (error <= NECESSARY * self.epoch.first_error && error > self.epoch.last_error)
            || self.epoch.age as f64 >= ARTIFICIAL * self.iterations as f64
        {
            self.restart = Some((measure, residuals));
        }
        self.epoch.last_error = error;
        Ok(residuals)
    }
}

/// Power iteration on `A'A`. The scaling guarantees ‖A‖₂ ≤ 1 and most models come close to that,
/// so the search usually ends after a few products, as soon as little could be gained.
async fn estimate_norm(backend: &mut dyn Backend, pass: usize, checkpoint: &Checkpoint) -> Result<f64, Fault> {
    let mut estimate = 0.0;
    for round in 0..100 {
        let previous = std::mem::replace(&mut estimate, backend.power_step(round == 0)?.sqrt());
        checkpoint.pass(pass).await?;
        if !(1e-6..0.96).contains(&estimate) {
            return Ok(1.0);
        }
        if round >= 20 && estimate - previous < 1e-4 * estimate {
            break;
        }
    }
    Ok(1.02 * estimate)
}
