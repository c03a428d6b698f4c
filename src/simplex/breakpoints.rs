//! The breakpoints of a step in the primal method's phase 1.
//!
//! Along the entering column, the sum of the violations is convex and piecewise linear. Its slope rises by `|α|` where a
//! violating variable with the entry `α` reaches its bound. A step may pass such points while the slope is negative.

use crate::basis::FactoredBasis;

/// A step ends where less than this share of its first slope would be left, as it would gain little more.
const LEAST_SLOPE: f64 = 0.1;

#[derive(Clone, Copy)]
struct Breakpoint {
    position: usize,
    /// Of the step that reaches it.
    length: f64,
    rise: f64,
}

/// Those that are open, from the nearest to the furthest.
#[derive(Default)]
pub struct Breakpoints(Vec<Breakpoint>);

/// Gives a basic variable with this phase 1 cost no bound but the one that it violates.
pub fn stop_at_violated_bound(basis: &mut FactoredBasis, position: usize, cost: f64) {
    let (lower, upper) = basis.bounds(basis.variable_at(position));
    basis.limit(position, if cost < 0.0 { (f64::NEG_INFINITY, lower) } else { (upper, f64::INFINITY) });
}

impl Breakpoints {
    /// Lets the variables that are worth passing go on to their other bounds, in a move along the column at which the
    /// violations fall by `slope`. Returns whether there is one.
    pub fn open(&mut self, basis: &mut FactoredBasis, costs: &[f64], direction: f64, slope: f64) -> bool {
        self.0.clear();
        for (position, alpha) in basis.column().iter() {
            let (cost, basic) = (costs[basis.variable_at(position)], basis.basics()[position]);
            let rise = cost * alpha * direction;
            if rise > 0.0 {
                let violation = if cost < 0.0 { basic.upper - basic.value } else { basic.value - basic.lower };
                self.0.push(Breakpoint { position, length: violation / rise, rise });
            }
        }
        self.0.sort_unstable_by(|a, b| a.length.total_cmp(&b.length));
        basis.meter.work += 2 * basis.column().count() + 20 * self.0.len();
        let mut slope_left = slope;
        let is_worth_passing = |point: &&Breakpoint| {
            slope_left -= point.rise;
            slope_left > LEAST_SLOPE * slope && basis.range(basis.variable_at(point.position)) > 0.0
        };
        let count = self.0.iter().take_while(is_worth_passing).count();
        self.0.truncate(count);
        self.0.iter().for_each(|point| basis.limit(point.position, basis.bounds(basis.variable_at(point.position))));
        count > 0
    }

    /// Undoes that for those that a step of this length does not reach. Returns the positions of the others.
    pub fn close_beyond(
        &mut self,
        length: f64,
        basis: &mut FactoredBasis,
        costs: &[f64],
    ) -> impl ExactSizeIterator<Item = usize> + Clone + use<'_> {
        let reached = self.0.partition_point(|point| point.length <= length);
        for Breakpoint { position, .. } in self.0.drain(reached..) {
            stop_at_violated_bound(basis, position, costs[basis.variable_at(position)]);
        }
        self.0.iter().map(|point| point.position)
    }
}
