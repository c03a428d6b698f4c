//! Crossover: from an inexact point to a basis that the simplex method can finish.
//!
//! The point is first *rounded*: each variable is either put on a bound, keeping its reduced cost,
//! or left between its bounds with a reduced cost of zero. The result is exactly optimal for a model
//! with slightly different costs and right-hand sides, and the pushes keep it so. Dual pushes bring
//! each basic variable's reduced cost to zero; primal pushes bring each nonbasic variable to a
//! bound. Most are made within [`parts`] of the model. What is left for the simplex method is the difference between the two models.

mod dual_push;
mod parts;
mod primal_push;
mod rounding;

pub use rounding::{Rounded, typical_error};

use crate::basis::{FactoredBasis, State};
use crate::checkpoint::{Checkpoint, Halt};
use crate::lu::Pivoting;
use crate::model::{Lp, Point};
use crate::simplex::{LEAST_PUSH_PIVOT, Prices, Simplex};

/// The starting basis must be well conditioned, as it multiplies the point's errors. A variable
/// that this rule leaves out only costs a push.
pub const CHOOSY: Pivoting = Pivoting { threshold: 0.1, least: 1e-3 };

/// Which half of a point is pushed: the values or the duals.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Push {
    Primal,
    Dual,
}

impl Push {
    pub fn opposite(self) -> Push {
        if self == Push::Primal { Push::Dual } else { Push::Primal }
    }
}

/// What crossover tells of itself as it goes.
#[derive(Clone, Copy)]
pub enum Progress {
    /// Before the first factorisation: the variables between their bounds, and the rows.
    Rounded { inside: usize, rows: usize },
    /// After a part of the face has made so many pushes.
    PushedInPart { count: usize },
    /// After each push on the whole model: how many of its side are left, and the work of those among them that are known to be dear.
    Pushed { left: usize, known_work: u64 },
}

/// Takes a new simplex solver to a basis near a point of its scaled model, which `round` rounds.
pub async fn push_to_basis(
    simplex: &mut Simplex<'_>,
    point: Point,
    round: fn(&Lp, &Point, &Checkpoint) -> Rounded,
    mut watch: impl FnMut(Push, Progress),
) -> Result<(), Halt> {
    simplex.basis.pass().await?;
    let checkpoint = simplex.basis.meter.checkpoint;
    let mut rounded = round(simplex.basis.lp(), &point, checkpoint);
    drop(point);
    simplex.basis.meter.work += 3 * simplex.basis.lp().pass_work();
    simplex.basis.pass().await?;
    watch(Push::Primal, Progress::Rounded { inside: rounded.candidates.len(), rows: simplex.basis.lp().m() });
    let (tolerances, Simplex { basis, prices, .. }) = (simplex.tolerances(), simplex);
    checkpoint.begin_phase("parts").await;
    let in_parts = |half, count| watch(half, Progress::PushedInPart { count });
    parts::push_all(basis.lp(), &mut rounded, tolerances, checkpoint, in_parts).await?;
    checkpoint.begin_phase("first_basis").await;
    let duals = choose_basis(basis, rounded).await?;
    checkpoint.begin_phase("dual_pushes").await;
    dual_push::push_all(basis, prices, &duals, tolerances.dual, |progress| watch(Push::Dual, progress)).await?;
    checkpoint.begin_phase("primal_pushes").await;
    primal_push::push_all(basis, tolerances.primal, |left| {
        watch(Push::Primal, Progress::Pushed { left, known_work: 0 })
    })
    .await?;
    price_for_clean_up(basis, prices);
    Ok(())
}

/// Of as many of the candidates as are independent, and of slacks. Returns the reduced costs.
async fn choose_basis(basis: &mut FactoredBasis<'_>, rounded: Rounded) -> Result<Vec<f64>, Halt> {
    let Rounded { states, values, duals, candidates } = rounded;
    for (j, (state, value)) in states.into_iter().zip(values).enumerate() {
        match state {
            State::Between => basis.leave_between(j, value),
            state => basis.rest(j, state == State::AtUpper),
        }
    }
    basis.pass().await?;
    basis.install(candidates, CHOOSY).await?;
    Ok(duals)
}

/// The clean-up moves the duals little, so it prices only the columns with no reduced cost, and a few of the next.
fn price_for_clean_up(basis: &mut FactoredBasis, prices: &mut Prices) {
    let lp = basis.lp();
    let margin = |j: usize| if basis.states()[j] == State::Fixed { f64::INFINITY } else { prices.duals()[j].abs() };
    let margins: Vec<f64> = (0..lp.n()).map(margin).collect();
    let count = margins.iter().filter(|&&margin| margin == 0.0).count() + lp.m() / 4 + 500;
    if count < margins.len() {
        let cutoff = *margins.clone().select_nth_unstable_by(count, f64::total_cmp).1;
        prices.row.restrict(lp, |j| margins[j] <= cutoff);
    }
    basis.meter.work += 2 * lp.pass_work();
}

/// How one try at a push went.
enum Try {
    /// With whether the factors are fit for another push.
    Done(bool),
    /// Nothing has moved, as the row and the column disagree on a pivot of this size.
    Unstable(f64),
}

/// Makes one push, which takes the least size of a pivot. An unstable exchange is tried again with fresh factors,
/// and then with a larger pivot.
async fn push_stably(
    basis: &mut FactoredBasis<'_>,
    mut push: impl FnMut(&mut FactoredBasis, f64) -> Try,
) -> Result<(), Halt> {
    let mut least_pivot = LEAST_PUSH_PIVOT;
    loop {
        let outcome = push(basis, least_pivot);
        match outcome {
            Try::Done(true) => {}
            Try::Unstable(size) if basis.updates() == 0 => least_pivot = 2.0 * size.max(least_pivot),
            Try::Unstable(_) | Try::Done(false) => basis.refactorise().await?,
        }
        // A push is not a pivot of the clean-up, even if it changes the basis.
        basis.meter.pivots = 0;
        basis.pass().await?;
        if let Try::Done(_) = outcome {
            return Ok(());
        }
    }
}
