//! A shorter way to a dual ray that leans on one row, such as a budget or a cap.
//!
//! PDHG is slow to run off along such a ray, as it first spreads the row's excess over all the other rows. With that row
//! as the objective, it converges as on any model. If the optimum misses the row's bound, its duals are the ray.

use super::context::Context;
use super::device;
use super::proof::Watch;
use crate::linalg::Matrix;
use crate::model::{Lp, Point};
use crate::pdhg::{Fault, Units, Which};
use crate::race::Channel;
use crate::rays::leading_rows;

/// The row that the duals of a stalled iterate lean on most, and the sign of its dual. Nothing unless their objective
/// is above the primal one, which no feasible pair has.
pub fn suspect(lp: &Lp, iterate: &Point) -> Option<(usize, f64)> {
    let errors = lp.errors(iterate);
    let leans = leading_rows(&lp.cols, &iterate.y, |i| iterate.y[i] != 0.0);
    let row = (0..lp.m()).filter(|&i| leans[i] > 0.0).max_by(|&a, &b| leans[a].total_cmp(&leans[b]))?;
    (errors.dual_objective > errors.primal_objective).then(|| (row, iterate.y[row].signum()))
}

/// Steps toward the row's best activity, under a watch that launches the attempts at a proof. After `trial` steps it goes
/// on only while its duals gain as a ray, and never beyond `most`. Returns how many it took.
pub async fn optimise(
    context: &Context<'_>,
    (row, sign): (usize, f64),
    (trial, most): (u64, u64),
    channel: &Channel,
) -> Result<u64, Fault> {
    let (reduced, checkpoint) = (context.pipeline.reduced(), &channel.checkpoint);
    checkpoint.hold(reduced.bytes() + super::pdhg::bytes_for(reduced)).await?;
    let lp = with_row_as_objective(reduced, row, sign);
    checkpoint.log("the duals lean on one row, so pdhg seeks that row's best activity".into());
    let (units, origin) = (Units::new(&lp, checkpoint).await?, lp.origin());
    let gpu = device::reopen(context.options.device, context.gpu.get(), &lp);
    let mut pdhg = device::start(gpu, &lp, &units, &origin, checkpoint).await?;
    let mut watch = Watch::new(context, channel, "pdhg ray");
    while pdhg.iterations < most {
        let residual = pdhg.advance(most - pdhg.iterations, checkpoint).await?.max();
        let has_converged = residual <= context.options.eps_rel;
        if watch.is_due(pdhg.iterations) || has_converged {
            let mut iterate = pdhg.backend.iterate(Which::Latest)?;
            iterate.y[row] = sign;
            if watch.look(iterate).await? == 0.0 && pdhg.iterations >= trial {
                break;
            }
        }
        if has_converged || residual == f64::INFINITY {
            break;
        }
    }
    checkpoint.hold(0).await?;
    Ok(pdhg.iterations)
}

/// The row stays in its place, with no entries and no bounds. A positive `sign` asks for its largest activity.
fn with_row_as_objective(lp: &Lp, row: usize, sign: f64) -> Lp {
    let (mut cols, mut cost) = (Matrix::new(lp.m()), vec![0.0; lp.n()]);
    (0..lp.n()).for_each(|j| cols.push_line(lp.cols.line(j).filter(|&(i, _)| i != row)));
    lp.rows.line(row).for_each(|(j, entry)| cost[j] = -sign * entry);
    let (mut lower, mut upper) = (lp.lower.clone(), lp.upper.clone());
    (lower[lp.n() + row], upper[lp.n() + row]) = (f64::NEG_INFINITY, f64::INFINITY);
    Lp { rows: cols.transpose(), cols, cost, lower, upper, offset: 0.0, objective_unit: 1.0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;
    use crate::rays::divergence;
    use crate::testing::{options, over_budget};

    #[test]
    fn the_best_activity_of_a_budget_that_is_too_tight_has_a_ray_for_its_duals() {
        for seed in 0..5 {
            let model = over_budget(seed, 200);
            let (lp, budget) = (Lp::of(&model), model.num_rows() - 1);
            let turned = Model::of(&with_row_as_objective(&lp, budget, -1.0));
            let mut optimum = turned.solve(&options("")).unwrap().solution().unwrap().point(&turned);
            optimum.y[budget] = -1.0;
            let ray = Point { x: vec![0.0; lp.n()], y: optimum.y.clone() };
            assert!(divergence(&lp, ray, &optimum).reach > 1e6);
            let far_along = Point { y: optimum.y.iter().map(|y| 1e6 * y).collect(), ..optimum };
            assert_eq!(suspect(&lp, &far_along), Some((budget, -1.0)));
        }
    }
}
