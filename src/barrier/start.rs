//! The starting point: a guess at the optimum, with every gap and every dual moved off zero by one amount.
//!
//! A cold guess is the least-squares solution of the linear conditions, as Mehrotra has it, and moves by its typical
//! size. His shift, by the worst violation, starts much further out. PDHG's iterate (Rothberg, arXiv 2603.03150) moves
//! only by as much as its errors call for. Making all its products equal instead takes a quarter more iterations.

use super::normal::Normal;
use super::shard::Shard;
use super::standard::{Kind, StandardForm};
use crate::checkpoint::{Checkpoint, Halt};
use crate::model::Point;

/// A bound further away than this many times the point's size is a stand-in for infinity. It gets a
/// dual to match, and no say in the shift.
const REMOTE: f64 = 1e3;
/// No gap starts below the first, and no dual below the second.
const FLOORS: (f64, f64) = (1.0, 1e-6);
/// A rough optimum's first `μ` is this many times its mean error, as it is further from the optimum than that shows.
const CAUTION: f64 = 5.0;
/// It moves by at least this share of a typical gap and dual.
const LEAST_SHIFT: f64 = 1e-4;

/// Puts the shards at the point, and returns its row duals.
pub async fn cold(shards: &mut [Shard], normal: &mut Normal<'_>) -> Result<Vec<f64>, Halt> {
    let y = least_squares(shards, normal).await?;
    let sizes =
        shards.iter().flat_map(|shard| shard.at.primal.iter().zip(&shard.zero)).map(|(x, zero)| (x - zero).abs());
    let reach = REMOTE * (1.0 + sizes.fold(0.0, f64::max));
    let (mut gap_squares, mut dual_squares, mut count) = (0.0, 0.0, 0.0);
    for (gap, dual) in pairs(shards) {
        gap_squares += if *gap < reach { gap.powi(2) } else { 0.0 };
        dual_squares += dual.powi(2);
        count += 1.0;
    }
    let gap_shift = (gap_squares / count).sqrt() + FLOORS.0;
    let dual_shift = (dual_squares / count).sqrt() + FLOORS.1;
    for (gap, dual) in pairs(shards) {
        *gap = gap.abs() + gap_shift;
        *dual = (dual.abs() + dual_shift) * (reach / *gap).min(1.0);
    }
    Ok(y)
}

/// Puts the shards near a rough optimum, and returns its row duals.
pub async fn near(
    Point { mut x, y }: Point,
    shards: &mut [Shard],
    form: &StandardForm,
    checkpoint: &Checkpoint,
) -> Result<Vec<f64>, Halt> {
    // What the errors are worth in the objective, and the squared defects of the costs and of the rows.
    let (mut worth, mut cost_squares, mut row_squares) = (0.0, 0.0, 0.0);
    for Shard { columns, kind, range, at, .. } in shards.iter_mut() {
        for (k, j) in columns.clone().enumerate() {
            let reduced_cost = form.cost[j] - form.cols.dot(j, &y);
            let defect = match kind {
                Kind::Free => reduced_cost,
                Kind::Positive => {
                    (x[j], at.dual[k]) = (x[j].max(0.0), reduced_cost.max(0.0));
                    reduced_cost.min(0.0)
                }
                Kind::Boxed => {
                    x[j] = x[j].clamp(0.0, range[k]);
                    at.primal[range.len() + k] = range[k] - x[j];
                    (at.dual[k], at.dual[range.len() + k]) = (reduced_cost.max(0.0), (-reduced_cost).max(0.0));
                    0.0
                }
            };
            at.primal[k] = x[j];
            worth += (defect * x[j]).abs();
            cost_squares += defect.powi(2);
        }
    }
    checkpoint.pass(form.cols.nonzeros() + 15 * form.n()).await?;
    for (i, y) in y.iter().enumerate() {
        let defect = form.rhs[i] - form.rows.dot(i, &x);
        worth += (defect * y).abs();
        row_squares += defect.powi(2);
    }
    // Means of roots, which a few huge bounds or costs do not sway.
    let (mut gap_roots, mut dual_roots, mut count) = (0.0, 0.0, f64::MIN_POSITIVE);
    for (gap, dual) in pairs(shards) {
        gap_roots += gap.sqrt();
        dual_roots += dual.sqrt();
        worth += *gap * *dual;
        count += 1.0;
    }
    let [typical_gap, typical_dual] = [gap_roots, dual_roots].map(|roots| (roots / count).powi(2) + 1e-9);
    let gap_per_dual = typical_gap / typical_dual;
    let error = worth.max(row_squares / gap_per_dual).max(cost_squares * gap_per_dual) / count;
    let share = (CAUTION * error / (typical_gap * typical_dual)).sqrt().max(LEAST_SHIFT);
    for (gap, dual) in pairs(shards) {
        *gap += share * typical_gap;
        *dual += share * typical_dual;
    }
    checkpoint.pass(form.rows.nonzeros() + 15 * form.n()).await?;
    Ok(y)
}

fn pairs(shards: &mut [Shard]) -> impl Iterator<Item = (&mut f64, &mut f64)> {
    shards.iter_mut().flat_map(|shard| shard.at.primal.iter_mut().zip(&mut shard.at.dual))
}

/// The solution of `Ax = b` that is nearest to the model's origin, and the duals of least reduced costs.
async fn least_squares(shards: &mut [Shard], normal: &mut Normal<'_>) -> Result<Vec<f64>, Halt> {
    let checkpoint = normal.checkpoint;
    normal.factorise().await?;
    let nearest = |shard: &Shard, k: usize| match shard.kind {
        Kind::Free => 0.0,
        Kind::Positive => shard.zero[k].max(0.0),
        Kind::Boxed => shard.zero[k].clamp(0.0, shard.range[k]),
    };
    let x: Vec<f64> = shards.iter().flat_map(|shard| (0..shard.zero.len()).map(move |k| nearest(shard, k))).collect();
    let (mut multipliers, mut y) = (vec![0.0; normal.form.m()], vec![0.0; normal.form.m()]);
    normal.form.multiply(&x, &mut multipliers, |i, activity| normal.form.rhs[i] - activity, checkpoint).await?;
    normal.solve(&mut multipliers).await?;
    normal.form.multiply(&normal.form.cost, &mut y, |_, product| product, checkpoint).await?;
    normal.solve(&mut y).await?;

    let form = &normal.form;
    for Shard { columns, kind, range, at, .. } in shards {
        for (k, j) in columns.clone().enumerate() {
            let (value, reduced_cost) = (x[j] + form.cols.dot(j, &multipliers), form.cost[j] - form.cols.dot(j, &y));
            at.primal[k] = value;
            match kind {
                Kind::Free => {}
                Kind::Positive => at.dual[k] = reduced_cost,
                Kind::Boxed => {
                    at.primal[range.len() + k] = range[k] - value;
                    (at.dual[k], at.dual[range.len() + k]) = (0.5 * reduced_cost, -0.5 * reduced_cost);
                }
            }
        }
    }
    checkpoint.pass(2 * form.cols.nonzeros() + 30 * form.n()).await?;
    Ok(y)
}
