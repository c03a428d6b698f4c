//! Presolve, and the postsolve that restores values, duals and the basis.
//!
//! Each reduction has a file with the rule and its undoing. Undoing a step turns an optimal basic
//! solution of the model after it into one of the model before it, and any basis into a basis.
//! Presolve never decides infeasibility or unboundedness: where it sees either it leaves the model
//! alone, so that the simplex method finds the ray.

mod activity;
mod dominated;
mod doubleton;
mod dual_fixing;
mod fixed_column;
mod forcing_row;
mod implied_free;
mod parallel;
mod parallel_columns;
mod parallel_rows;
mod postsolve;
mod problem;
mod singleton_column;
mod singleton_row;
mod substitution;
#[cfg(test)]
mod tests;

pub use postsolve::Postsolve;

use crate::checkpoint::{Checkpoint, Halt};
use crate::model::Lp;
use problem::Problem;

/// Work allowed for each entry and variable of the model, which keeps presolve near-linear.
const BUDGET: u64 = 1500;
const MOST_ROUNDS: usize = 50;
/// The passes over the whole model are repeated only while they lead to this share of it going.
const WORTHWHILE: f64 = 0.01;

pub struct Presolved {
    pub lp: Lp,
    pub postsolve: Postsolve,
}

/// The reduced model, or nothing if no rule applies.
pub async fn presolve(lp: &Lp, checkpoint: &Checkpoint) -> Result<Option<Presolved>, Halt> {
    let mut problem = Problem::new(lp);
    checkpoint.pass(3 * lp.pass_work()).await?;
    let limit = checkpoint.work() + BUDGET * (lp.nonzeros() + lp.variables()) as u64;
    for round in 0..MOST_ROUNDS {
        let before = problem.size();
        local_rules(&mut problem, round > 0, limit, checkpoint).await?;
        if checkpoint.work() > limit || (round > 1 && (problem.size() as f64) >= (1.0 - WORTHWHILE) * before as f64) {
            break;
        }
        for pass in [dominated::reduce, parallel_rows::reduce, parallel_columns::reduce] {
            pass(&mut problem);
            checkpoint.pass(problem.take_work()).await?;
        }
    }
    Ok((problem.size() < lp.variables()).then(|| problem.finish()))
}

/// The rules that look at one row or column, on those that have changed, until none has.
async fn local_rules(problem: &mut Problem, aggregate: bool, limit: u64, checkpoint: &Checkpoint) -> Result<(), Halt> {
    if aggregate {
        (0..problem.n).for_each(|j| problem.touch(j));
    }
    while problem.has_changes() && checkpoint.work() <= limit {
        for i in problem.take_changed_rows() {
            let _ = problem.row_is_gone(i)
                || singleton_row::reduce(problem, i)
                || forcing_row::reduce(problem, i)
                || doubleton::reduce(problem, i);
            checkpoint.pass(problem.take_work()).await?;
        }
        for j in problem.take_changed_columns() {
            let _ = !problem.alive[j]
                || checkpoint.work() > limit
                || fixed_column::reduce(problem, j)
                || dual_fixing::reduce(problem, j)
                || ((aggregate || problem.count[j] == 1) && implied_free::reduce(problem, j))
                || (aggregate && singleton_column::reduce(problem, j));
            checkpoint.pass(problem.take_work()).await?;
        }
    }
    Ok(())
}
