//! Presolve, and the postsolve that restores values, duals and the basis.
//!
//! Each reduction has a file with the rule and its undoing. Undoing a step turns an optimal basic
//! solution of the model after it into one of the model before it, and any basis into a basis.
//! Presolve never decides infeasibility or unboundedness: where it sees either it offers a ray, and
//! leaves the model alone.

mod activity;
mod blocks;
mod dominated;
mod doubleton;
mod dual_fixing;
mod fixed_column;
mod folding;
mod forcing_row;
mod implied_free;
mod parallel;
mod parallel_columns;
mod parallel_rows;
mod postsolve;
mod problem;
mod rays;
mod singleton_column;
mod singleton_row;
mod sparsify;
mod substitution;
#[cfg(test)]
mod tests;

pub use blocks::{BlockIndices, components, independent_blocks};
pub use folding::Folded;
pub use postsolve::Postsolve;
pub use sparsify::Sparsified;

use crate::checkpoint::{Checkpoint, Halt};
use crate::model::{Lp, Ray};
use problem::Problem;
use std::sync::Arc;

/// Work allowed for each entry and variable of the model, which keeps presolve near-linear.
const BUDGET: u64 = 1500;
const MOST_ROUNDS: usize = 50;
/// The passes over the whole model are repeated only while they lead to this share of it going.
const WORTHWHILE: f64 = 0.01;
/// Checking a ray takes a pass over the model, so no more than this many are offered.
const MOST_RAYS: usize = 8;

pub struct Presolved {
    pub lp: Arc<Lp>,
    pub postsolve: Postsolve,
}

/// What ends presolve early.
pub enum Cut<P> {
    Halt(Halt),
    /// A ray gave this proof.
    Proof(P),
}

impl<P> From<Halt> for Cut<P> {
    fn from(halt: Halt) -> Cut<P> {
        Cut::Halt(halt)
    }
}

/// The reduced model, or nothing if no rule applies. `prove` checks each ray.
pub async fn presolve_or_prove<P>(
    lp: &Lp,
    checkpoint: &Checkpoint,
    prove: impl FnMut(Ray) -> Option<P>,
) -> Result<Option<Presolved>, Cut<P>> {
    let problem = Problem::new(lp, checkpoint).await?;
    let limit = checkpoint.work() + BUDGET * (lp.nonzeros() + lp.variables()) as u64;
    let mut run = Run { problem, checkpoint, limit, prove, rays: 0 };
    let mut passed_at = usize::MAX;
    for round in 0..MOST_ROUNDS {
        let before = run.problem.size();
        if round == 1 {
            (0..lp.n()).for_each(|j| run.problem.touch(j));
        }
        run.problem.touch_columns_of_stale_rows();
        run.local_rules(round > 0).await?;
        if run.is_spent() || (round > 1 && (run.problem.size() as f64) >= (1.0 - WORTHWHILE) * before as f64) {
            break;
        }
        if std::mem::replace(&mut passed_at, run.problem.size()) == run.problem.size() {
            continue;
        }
        for pass in [dominated::reduce, parallel_rows::reduce, parallel_columns::reduce] {
            pass(&mut run.problem, checkpoint);
            run.pass().await?;
        }
    }
    Ok(if run.problem.size() < lp.variables() { Some(run.problem.finish(checkpoint).await?) } else { None })
}

struct Run<'a, F> {
    problem: Problem,
    checkpoint: &'a Checkpoint,
    /// Of the checkpoint's work.
    limit: u64,
    prove: F,
    rays: usize,
}

impl<P, F: FnMut(Ray) -> Option<P>> Run<'_, F> {
    fn is_spent(&self) -> bool {
        self.checkpoint.work() > self.limit
    }

    /// Offers the last rule's ray, and passes its work to the checkpoint.
    async fn pass(&mut self) -> Result<(), Cut<P>> {
        if self.problem.ray.is_some() && self.rays < MOST_RAYS {
            self.rays += 1;
            if let Some(proof) = self.problem.take_ray().and_then(&mut self.prove) {
                return Err(Cut::Proof(proof));
            }
        }
        Ok(self.checkpoint.pass(self.problem.take_work()).await?)
    }

    /// The rules that look at one row or column, on those that have changed, until none has.
    async fn local_rules(&mut self, aggregate: bool) -> Result<(), Cut<P>> {
        while self.problem.has_changes() && !self.is_spent() {
            for i in self.problem.take_changed_rows() {
                let problem = &mut self.problem;
                let _ = problem.row_is_gone(i)
                    || singleton_row::reduce(problem, i)
                    || forcing_row::reduce(problem, i)
                    || doubleton::reduce(problem, i);
                self.pass().await?;
            }
            for j in self.problem.take_changed_columns() {
                if self.is_spent() {
                    break;
                }
                let problem = &mut self.problem;
                let _ = !problem.alive[j]
                    || fixed_column::reduce(problem, j)
                    || dual_fixing::reduce(problem, j)
                    || ((aggregate || problem.count[j] == 1) && implied_free::reduce(problem, j))
                    || (aggregate && singleton_column::reduce(problem, j));
                self.pass().await?;
            }
        }
        Ok(())
    }
}

/// Presolve that takes up no ray.
pub async fn presolve(lp: &Lp, checkpoint: &Checkpoint) -> Result<Option<Presolved>, Halt> {
    let outcome = presolve_or_prove(lp, checkpoint, |_| None::<std::convert::Infallible>).await;
    outcome.map_err(|Cut::Halt(halt)| halt)
}
