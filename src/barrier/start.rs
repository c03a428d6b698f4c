//! Mehrotra's starting point: least-squares solutions of the linear conditions, pushed off the walls.

use super::iterate::{Iterate, Wall};
use super::normal::Normal;
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::dense::{dot, largest};
use crate::model::Lp;

/// A wall further away than this many times the point's size is a stand-in for infinity. It gets a
/// dual to match, and no say in the shifts.
const REMOTE: f64 = 1e3;

pub async fn starting_point(
    lp: &Lp,
    walls: &[Wall],
    normal: &mut Normal<'_>,
    checkpoint: &Checkpoint,
) -> Result<Iterate, Halt> {
    normal.factorise(|j| f64::from(u8::from(lp.lower[j] < lp.upper[j])), checkpoint).await?;
    let mut value: Vec<f64> = (0..lp.variables()).map(|j| 0_f64.max(lp.lower[j]).min(lp.upper[j])).collect();
    let defect = (0..lp.m()).map(|i| value[lp.n() + i] - lp.rows.dot(i, &value)).collect();
    let multipliers = normal.solve(defect, f64::INFINITY, checkpoint).await?;
    for (j, value) in value.iter_mut().enumerate() {
        *value += normal.theta()[j] * lp.column(j).map(|(i, a)| a * multipliers[i]).sum::<f64>();
    }
    let costs: Vec<f64> = lp.cost.iter().zip(normal.theta()).map(|(cost, theta)| cost * theta).collect();
    let y = normal.solve(lp.cols.combine(&costs), f64::INFINITY, checkpoint).await?;

    let reduced = lp.duals(&y);
    let share = |j: usize| if (lp.upper[j] - lp.lower[j]).is_finite() { 0.5 } else { 1.0 };
    let mut gap: Vec<f64> = walls.iter().map(|wall| wall.sign * (value[wall.variable] - wall.bound)).collect();
    let mut dual: Vec<f64> =
        walls.iter().map(|wall| share(wall.variable) * wall.sign * reduced[wall.variable]).collect();
    for (values, floor) in [(&mut gap, 1.0), (&mut dual, 1e-3 * largest(&lp.cost) + 1e-6)] {
        let shift = floor - 1.5 * values.iter().copied().fold(0.0, f64::min);
        values.iter_mut().for_each(|value| *value += shift);
    }
    let reach = REMOTE * (1.0 + largest(&value));
    let near: Vec<f64> = gap.iter().map(|gap| gap.min(reach)).collect();
    let half = 0.5 * dot(&near, &dual);
    let (gap_shift, dual_shift) = (half / dual.iter().sum::<f64>(), half / near.iter().sum::<f64>());
    for ((gap, dual), near) in gap.iter_mut().zip(&mut dual).zip(near) {
        *gap += gap_shift;
        *dual = (*dual + dual_shift) * (near + gap_shift) / *gap;
    }
    Ok(Iterate { value, y, gap, dual })
}
