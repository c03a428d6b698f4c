//! The barrier method's point, and directions from it.
//!
//! Each finite bound of a variable that is not fixed is a *wall*, with a gap `g > 0` and a dual
//! `z > 0`. With `σ = 1` for a lower bound and `−1` for an upper one, the optimality conditions are
//! `Ax − s = 0`, `σ(v − bound) = g`, `c − [A −I]'y = Σ σz`, and `g·z = 0`.

use crate::linalg::dense::{dot, greater, subtract_multiple};
use crate::model::Lp;

pub struct Wall {
    pub variable: usize,
    pub sign: f64,
    pub bound: f64,
}

pub fn walls(lp: &Lp) -> Vec<Wall> {
    let sides = |variable: usize| {
        [(1.0, lp.lower[variable]), (-1.0, lp.upper[variable])].map(|(sign, bound)| Wall { variable, sign, bound })
    };
    (0..lp.variables())
        .filter(|&j| lp.lower[j] < lp.upper[j])
        .flat_map(sides)
        .filter(|wall| wall.bound.is_finite())
        .collect()
}

/// A point or a direction: `value` by variable, `y` by row, `gap` and `dual` by wall.
#[derive(Clone)]
pub struct Iterate {
    pub value: Vec<f64>,
    pub y: Vec<f64>,
    pub gap: Vec<f64>,
    pub dual: Vec<f64>,
}

#[derive(Clone, Copy)]
pub struct Steps {
    pub primal: f64,
    pub dual: f64,
}

impl Iterate {
    /// The mean of `g·z`.
    pub fn mu(&self) -> f64 {
        dot(&self.gap, &self.dual) / self.gap.len().max(1) as f64
    }

    /// The longest steps, up to `most`, that keep the gaps and the duals from going negative.
    pub fn longest_steps(&self, direction: &Iterate, most: f64) -> Steps {
        let longest = |values: &[f64], changes: &[f64]| {
            1.0 / values.iter().zip(changes).fold(1.0 / most, |rate, (value, change)| greater(rate, -change / value))
        };
        Steps { primal: longest(&self.gap, &direction.gap), dual: longest(&self.dual, &direction.dual) }
    }

    /// Each `g·z` after these steps.
    pub fn products<'a>(&'a self, direction: &'a Iterate, steps: Steps) -> impl Iterator<Item = f64> + 'a {
        let moved = |values: &'a [f64], changes: &'a [f64], step: f64| {
            values.iter().zip(changes).map(move |(value, change)| value + step * change)
        };
        moved(&self.gap, &direction.gap, steps.primal)
            .zip(moved(&self.dual, &direction.dual, steps.dual))
            .map(|(gap, dual)| gap * dual)
    }

    pub fn advance(&mut self, direction: &Iterate, steps: Steps) {
        subtract_multiple(&mut self.value, -steps.primal, &direction.value);
        subtract_multiple(&mut self.gap, -steps.primal, &direction.gap);
        subtract_multiple(&mut self.y, -steps.dual, &direction.y);
        subtract_multiple(&mut self.dual, -steps.dual, &direction.dual);
    }
}

/// What the three linear conditions lack: by row, by wall, and by variable.
pub struct Defects {
    pub row: Vec<f64>,
    pub wall: Vec<f64>,
    pub cost: Vec<f64>,
}

impl Defects {
    pub fn of(lp: &Lp, walls: &[Wall], at: &Iterate) -> Defects {
        let mut cost = lp.duals(&at.y);
        walls.iter().zip(&at.dual).for_each(|(wall, dual)| cost[wall.variable] -= wall.sign * dual);
        Defects {
            row: (0..lp.m()).map(|i| at.value[lp.n() + i] - lp.rows.dot(i, &at.value)).collect(),
            wall: walls
                .iter()
                .zip(&at.gap)
                .map(|(wall, gap)| wall.sign * (at.value[wall.variable] - wall.bound) - gap)
                .collect(),
            cost,
        }
    }
}
