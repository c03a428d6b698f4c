//! How much more work each contender probably needs. A unit of work is about a nanosecond.
//!
//! A forecast that proves wrong grows with the work spent, so the threads move on by themselves.

use super::rules::is_nearly_exact;
use super::state::{Evidence, Role, Setting, State};

/// Typical costs, in passes over the model: of PDHG's way to a good start with the attempts along it, of a
/// barrier solve with a sparse factor, of an attempt that goes well, and of each digit that its start lacks.
const PDHG_PASSES: f64 = 4000.0;
const BARRIER_PASSES: f64 = 1000.0;
const ATTEMPT_PASSES: f64 = 1000.0;
const LACKING_DIGIT_PASSES: f64 = 3000.0;
/// Of the barrier method's set-up, with PDHG's steps to its start.
const START_PASSES: f64 = 250.0;
/// Of a corner push and the crossover after it.
pub const CORNER_PASSES: f64 = 500.0;
/// The residuals from which crossover is cheap, for PDHG and for the barrier method.
const GOOD_STARTS: (f64, f64) = (1e-5, 1e-7);
/// A poor residual of PDHG's says little before this many steps. A fast fall tells once it is below this.
const TELLING_STEPS: f64 = 2000.0;
const TELLING_RESIDUAL: f64 = 1e-2;
/// The barrier iterations that a digit takes, unless more have shown to be needed.
const ITERATIONS_PER_DIGIT: f64 = 3.0;
/// Pivots get dearer as the basis fills: by as much again as they have so far, but no more than this.
const MOST_PIVOT_GROWTH: f64 = 20.0;
/// The cost of a pivot says little before so many.
const TELLING_PIVOTS: f64 = 300.0;
/// A few violations seldom take more pivots each than this, even while they do not fall. They are known after so many.
const PIVOTS_PER_VIOLATION: f64 = 20.0;
const FIRST_PIVOTS: f64 = 50.0;
/// A simplex method nearly always seems closer to its end than it is. So it is taken to need this many times what it
/// seems to, and never less than so many times what it has had.
const SIMPLEX_CAUTION: f64 = 2.0;
const LEAST_SIMPLEX_FACTOR: f64 = 3.0;

/// What it remembers of one contender.
#[derive(Clone, Copy, Default)]
pub struct Forecaster {
    most_violations: f64,
    cheapest_pivot: Option<f64>,
    /// The work spent and the progress made at two marks, the later at 1.5 times the work of the earlier or more.
    marks: [(f64, f64); 2],
    /// The work spent before the barrier method had its starting point.
    set_up: f64,
    /// The least of PDHG's residuals, which rise and fall between restarts.
    least_residual: Option<f64>,
}

impl Forecaster {
    pub fn forecast(&mut self, role: Role, evidence: &Evidence, setting: &Setting) -> f64 {
        match role {
            // The network simplex method shows nothing of how far it is, and its pivots grow little dearer.
            Role::Simplex if setting.is_network => evidence.spent + setting.pass,
            Role::Simplex => self.simplex(evidence, setting),
            // Once the iterates run off, they gain reach quickly.
            Role::Pdhg if evidence.diverges => evidence.spent,
            Role::Pdhg => self.pdhg(evidence, setting),
            Role::Barrier => self.barrier(evidence, setting),
            Role::Attempt { residual, .. } => attempt(evidence, residual, setting),
        }
    }

    /// The work and the progress since the earlier mark.
    fn lately(&mut self, spent: f64, progress: f64) -> (f64, f64) {
        if spent > 1.5 * self.marks[1].0 {
            self.marks = [self.marks[1], (spent, progress)];
        }
        (spent - self.marks[0].0, progress - self.marks[0].1)
    }

    /// The pivots that the violations will take at the rate at which they have gone, or two for each row if
    /// that is fewer, at the cost that a pivot is heading for.
    fn simplex(&mut self, &Evidence { spent, steps: pivots, violations, .. }: &Evidence, setting: &Setting) -> f64 {
        self.most_violations = self.most_violations.max(violations);
        let (lately_spent, late_pivots) = self.lately(spent, pivots);
        let per_pivot = (lately_spent + setting.pass) / (late_pivots + 100.0);
        let cheapest = self.cheapest_pivot.map_or(per_pivot, |cheapest| cheapest.min(per_pivot));
        self.cheapest_pivot = (pivots >= TELLING_PIVOTS).then_some(cheapest);
        let growth = (per_pivot / cheapest).min(MOST_PIVOT_GROWTH);
        let at_this_rate = pivots * (violations + 1.0) / (self.most_violations - violations);
        let most = if pivots < FIRST_PIVOTS { f64::INFINITY } else { PIVOTS_PER_VIOLATION * (violations + 1.0) };
        let to_go = at_this_rate.min(most).min(2.0 * setting.basis_rows).max(pivots);
        (SIMPLEX_CAUTION * growth * per_pivot * to_go).max(LEAST_SIMPLEX_FACTOR * setting.simplex_handicap() * spent)
    }

    /// Each digit that it lacks, up to three, takes about twice as long as all those that it has. While digits
    /// come faster than that, they are taken to go on coming at half the rate.
    fn pdhg(&mut self, evidence: &Evidence, setting: &Setting) -> f64 {
        let residual = evidence.residuals.map(|residuals| residuals.max());
        self.least_residual = residual.into_iter().chain(self.least_residual).reduce(f64::min);
        let digits = self.least_residual.map_or(0.0, digits_lacking) + f64::from(evidence.is_stalled);
        let lacking = if evidence.steps < TELLING_STEPS { 0.0 } else { digits };
        let typical = PDHG_PASSES * setting.pass;
        let usual = (typical - evidence.spent).max(0.5 * typical).max(2.0 * lacking.clamp(0.7, 3.0) * evidence.spent);
        let least = self.least_residual.unwrap_or(1.0).min(1.0);
        let (lately_spent, late_digits) = self.lately(evidence.spent, -least.log10());
        let at_half_the_rate = 2.0 * (lately_spent + setting.pass) / late_digits.abs() * (digits + 1.0);
        if least < TELLING_RESIDUAL { usual.min(at_half_the_rate) } else { usual }
    }

    /// An iteration costs what those so far have, with the analysis's estimate for the first.
    fn barrier(
        &mut self,
        &Evidence { spent, steps, iteration_work, residuals, diverges, .. }: &Evidence,
        setting: &Setting,
    ) -> f64 {
        // The analysis is the decisive evidence, so it is taken for granted until it drags on.
        let Some(estimate) = iteration_work else {
            return (BARRIER_PASSES * setting.pass).max(5.0 * spent);
        };
        if residuals.is_none() {
            self.set_up = spent;
        }
        // The estimate counts as one iteration, and the one under way as a half.
        let each = (1.5 * estimate).max(estimate + spent - self.set_up) / (steps + 1.5);
        if diverges {
            return each * ITERATIONS_PER_DIGIT;
        }
        let all_digits = -GOOD_STARTS.1.log10();
        let digits = residuals.map_or(all_digits, |residuals| (residuals.max() / GOOD_STARTS.1).log10());
        let start = if residuals.is_none() { START_PASSES * setting.pass } else { 0.0 };
        start + each * ITERATIONS_PER_DIGIT.max(steps / all_digits) * digits.clamp(1.0, all_digits)
    }
}

/// A rough start leaves much to clean up, and so, it seems, does one whose attempt has overrun the typical cost.
/// Once the clean-up is under way, each violation takes a pivot or more.
fn attempt(evidence: &Evidence, residual: f64, setting: &Setting) -> f64 {
    let &Evidence { spent, work, steps, violations, clean_up_began, .. } = evidence;
    let per_pivot = clean_up_began.map_or(0.0, |began| (1.0 - began / work) * spent / (steps + 10.0));
    let clean_up = (LACKING_DIGIT_PASSES * setting.pass * digits_lacking(residual)).max(2.0 * violations * per_pivot);
    let overrun = (spent - ATTEMPT_PASSES * setting.pass).max(0.0);
    let corner = if evidence.is_on_a_large_face { CORNER_PASSES * setting.pass } else { 0.0 };
    (spent + corner + clean_up + 4.0 * overrun + 1.0).max(evidence.pushes_to_go)
}

/// A better point saves no pushes. So where a nearly exact one has shown what they cost, that is what PDHG and the barrier
/// method still need at least.
pub fn count_in_the_pushes(states: &mut [State]) {
    let plain = states.iter().filter(|state| is_nearly_exact(state) && state.role.corners() == 0);
    let pushes = plain.map(|attempt| attempt.evidence.pushes_to_go).fold(0.0, f64::max);
    let methods = states.iter_mut().filter(|state| matches!(state.role, Role::Pdhg | Role::Barrier));
    methods.for_each(|method| method.forecast = method.forecast.max(pushes));
}

/// Of a good start from PDHG.
fn digits_lacking(residual: f64) -> f64 {
    (residual / GOOD_STARTS.0).log10().max(0.0)
}
