//! The simplex method, dual and primal, from any basis.
//!
//! Both work on copies of the costs and bounds, which they perturb and shift to get past degeneracy
//! and round-off. [`Simplex::optimise`] alternates between them until a basis is optimal with no
//! change left. Nonbasic variables are kept by variable, basic ones by position.

mod dual;
mod dual_ratio;
mod feasibility;
mod pivot_row;
mod primal;
mod ranging;
mod scaled;
mod shortlist;
mod sifting;
mod state;

pub use ranging::{Interval, Ranging};
pub use scaled::ScaledLp;
pub use state::{Goal, State};

use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::SparseVector;
use crate::lu::{Factor, Pivoting};
use crate::model::Lp;
use crate::model::check::Tolerances;
use pivot_row::PivotRow;
use state::{Basic, Working};

/// Alternations between dual and primal, each perturbed less, before giving up.
const ROUNDS: i32 = 30;

/// A push pivots on nothing smaller. It can afford to be choosy: the error that it leaves is one
/// more for the clean-up to remove.
pub const LEAST_PUSH_PIVOT: f64 = 1e-5;

/// How a solve begins.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    /// Dual phase 1 if need be, then phase 2.
    Dual,
    /// Primal phase 1 if need be, then phase 2.
    Primal,
    /// For a nearly optimal basis: shift the costs to make it dual feasible, and go on with the dual.
    CleanUp,
}

/// What the scaled model turned out to be. The rays are scaled too, and not yet checked.
#[derive(Debug, Clone, PartialEq)]
pub enum Ending {
    Optimal,
    Infeasible { dual_ray: Vec<f64> },
    Unbounded { primal_ray: Vec<f64> },
}

/// What an iteration did.
enum Step {
    Done,
    /// The factors or the updated values can no longer be trusted.
    Refactorise,
    End(Ending),
}

pub struct Simplex<'a> {
    pub scaled: &'a ScaledLp<'a>,
    pub lp: &'a Lp,
    pub checkpoint: &'a Checkpoint,
    pub tolerances: Tolerances,
    pub pivots: u64,
    /// Calls of [`Simplex::pass`] since the solve began.
    passes: u64,
    goal: Goal<'a>,
    pub working: Working,
    /// By variable. `value` holds for nonbasic variables, `dual` for those that are priced.
    pub state: Vec<State>,
    pub value: Vec<f64>,
    pub dual: Vec<f64>,
    /// By position.
    pub header: Vec<u32>,
    pub basics: Vec<Basic>,
    pub factor: Factor,
    /// False before the first factorisation, and after one that was stopped.
    factorised: bool,
    pivoting: Pivoting,
    /// The leaving row and the entering column of the tableau.
    pub row: PivotRow,
    pub column: SparseVector,
    spare: SparseVector,
    /// Not yet passed to the checkpoint.
    pub work: usize,
}

impl Simplex<'_> {
    /// Solves from the present basis, over the columns that are priced.
    async fn optimise_priced(&mut self, strategy: Strategy) -> Result<Ending, Halt> {
        self.restore_costs();
        self.restore_bounds();
        match strategy {
            Strategy::Dual => self.dual_phase_1().await?,
            Strategy::Primal => {
                if let Some(infeasible) = self.primal_phase_1().await? {
                    return Ok(infeasible);
                }
            }
            Strategy::CleanUp => {}
        }
        self.compute_duals();
        self.compute_values();
        for round in 0..ROUNDS {
            let perturbation = 0.1_f64.powi(round.min(3));
            if !self.is_primal_feasible() {
                let ending = match self.dual_phase_2(perturbation).await? {
                    None => self.primal_phase_1().await?.unwrap_or(Ending::Optimal),
                    Some(ending) => ending,
                };
                self.restore_costs();
                if ending != Ending::Optimal {
                    return Ok(ending);
                }
                self.compute_values();
                self.compute_duals();
                if !self.is_primal_feasible() {
                    continue;
                }
            }
            if self.is_dual_feasible() {
                if round > ROUNDS / 2 || !self.admit_free_variables().await? {
                    return Ok(Ending::Optimal);
                }
                self.compute_duals();
                self.compute_values();
                continue;
            }
            let ending = self.primal_phase_2(perturbation).await?;
            self.restore_bounds();
            self.compute_values();
            if ending != Ending::Optimal {
                // The ray stands whatever the bounds; only a feasible point is missing.
                if let Some(infeasible) = self.primal_phase_1().await? {
                    return Ok(infeasible);
                }
                self.compute_values();
                return Ok(ending);
            }
        }
        Err(Halt::Numerical)
    }

    /// Pivots in each nonbasic free variable that meets a bound when it moves, so that an optimum is
    /// a vertex if there is one. Returns whether the basis changed.
    async fn admit_free_variables(&mut self) -> Result<bool, Halt> {
        let before = self.pivots;
        for j in 0..self.state.len() {
            if self.state[j] == State::Between {
                self.compute_column(j);
                if let Some(fit) =
                    [1.0, -1.0].into_iter().find_map(|direction| self.push(j, 0.0, direction, f64::INFINITY))
                    && !fit
                {
                    self.refactorise().await?;
                }
                self.pass().await?;
            }
        }
        Ok(self.pivots > before)
    }

    /// Moves a nonbasic variable, whose column is computed, from `value` until a basic one blocks it
    /// within `range`, and exchanges the two. Returns whether the factors are still fit; or nothing,
    /// having done nothing, if none blocks. The duals are left as they are.
    pub fn push(&mut self, j: usize, value: f64, direction: f64, range: f64) -> Option<bool> {
        let (position, length) = self.primal_ratio_test(direction, range, LEAST_PUSH_PIVOT, self.tolerances.primal)?;
        let (step, leaving, pivot) =
            (direction * length.max(0.0), self.header[position] as usize, self.column.value[position]);
        self.move_values(step);
        let fit = self.exchange(position, j, pivot, value + step);
        self.rest(leaving, pivot * direction < 0.0);
        Some(fit)
    }

    /// Passes the work done so far to the checkpoint.
    pub async fn pass(&mut self) -> Result<(), Halt> {
        // No sane solve takes this many steps; one that cycles must not run for ever.
        self.passes += 1;
        if self.passes > 2000 + 50 * self.lp.variables() as u64 {
            return Err(Halt::Numerical);
        }
        self.checkpoint.steps.store(self.pivots, std::sync::atomic::Ordering::Relaxed);
        self.checkpoint.pass(std::mem::take(&mut self.work) + self.factor.take_work() + 100).await
    }
}
