//! Far bounds, such as 1e12 for "no limit", are left out until they are needed.
//!
//! A variable that flips to one, or starts on one, leaves doubles no digits for the rest of its rows.

use super::{Ending, Simplex, Strategy};
use crate::basis::{FAR, State};
use crate::checkpoint::Halt;
use crate::linalg::dense::largest;
use crate::linalg::scan;

/// With a bound that is needed, those return that are up to this many times as far.
const ALIKE: f64 = 1e3;

/// One that is left out.
struct FarBound {
    variable: usize,
    is_upper: bool,
    bound: f64,
}

impl Simplex<'_> {
    /// As [`Simplex::optimise`], from a basis whose variables rest on far bounds only if they have to. One that is
    /// between two may end at zero.
    pub async fn optimise_near(&mut self, mut strategy: Strategy) -> Result<Ending, Halt> {
        let mut absent = self.far_bounds();
        if absent.is_empty() {
            return self.optimise(strategy).await;
        }
        absent.iter().for_each(|far| self.set_goal_bound(far, far.bound * f64::INFINITY));
        loop {
            self.basis.set_bounds(|j| (self.goal.lower[j], self.goal.upper[j]));
            let ending = self.optimise(strategy).await?;
            let Some(reach) = self.nearest_needed(&absent, &ending) else { return Ok(ending) };
            absent
                .extract_if(.., |far| far.bound.abs() <= ALIKE * reach)
                .for_each(|far| self.set_goal_bound(&far, far.bound));
            strategy = Strategy::CleanUp;
        }
    }

    /// Those that zero is within, and on which no variable rests.
    fn far_bounds(&self) -> Vec<FarBound> {
        let mut found = Vec::new();
        for (bounds, is_upper) in [(&self.goal.lower, false), (&self.goal.upper, true)] {
            let (sign, resting) = if is_upper { (1.0, State::AtUpper) } else { (-1.0, State::AtLower) };
            let far = scan::places(bounds.iter(), |&bound| (sign * bound >= FAR) & bound.is_finite());
            let unused = far.into_iter().filter(|&j| ![resting, State::Fixed].contains(&self.basis.states()[j]));
            found.extend(unused.map(|variable| FarBound { variable, is_upper, bound: bounds[variable] }));
        }
        found
    }

    fn set_goal_bound(&mut self, far: &FarBound, bound: f64) {
        if far.is_upper { &mut self.goal.upper } else { &mut self.goal.lower }.to_mut()[far.variable] = bound;
    }

    /// The size of the least bound that the point passes, or that the ray heads for.
    fn nearest_needed(&self, absent: &[FarBound], ending: &Ending) -> Option<f64> {
        let steps = match ending {
            Ending::Unbounded { primal_ray } => self.basis.lp().values(primal_ray),
            Ending::Optimal => Vec::new(),
            Ending::Infeasible { .. } | Ending::CutOff => return None,
        };
        let round_off = f64::EPSILON * largest(&steps);
        let is_needed = |&&FarBound { variable, bound, .. }: &&FarBound| {
            self.basis.value(variable) / bound > 1.0
                || steps.get(variable).is_some_and(|step| step * bound.signum() > round_off)
        };
        absent.iter().filter(is_needed).map(|far| far.bound.abs()).reduce(f64::min)
    }
}
