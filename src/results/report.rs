//! What happened in a solve. The JSON report has these structures' field names as its keys.

pub use super::health::{Health, Magnitudes};
pub use crate::refine::Precision;

use super::Status;
use crate::model::{Model, Residuals};
use serde::Serialize;
use std::collections::BTreeMap;

/// The report of one solve.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The library's version.
    pub version: &'static str,
    /// How the solve ended.
    pub status: Status,
    /// Of the result's point, if it has one.
    pub objective: Option<f64>,
    /// An objective that no feasible point can beat: with the status `cutoff`, and at a limit on iterations if the duals prove one.
    pub objective_bound: Option<f64>,
    /// The errors of the result's point on the caller's model.
    pub residuals: Option<Residuals>,
    /// Who found the answer: `crossover 1e-03`, `dual_simplex`, `presolve` and so on.
    pub winner: Option<String>,
    /// The cause of a failure, the limit on iterations that was reached, or the bounds that cross.
    pub message: Option<String>,
    /// What qualifies the answer, such as an optimum that doubles cannot express within the tolerances.
    pub warnings: Vec<String>,
    /// The arithmetic that the answer needed.
    pub precision: Precision,
    /// The time of the whole solve.
    pub seconds: f64,
    /// The size of the caller's model.
    pub model: Size,
    /// The sizes of the model's numbers. Absent from a workspace's re-solve, of which it would be too much.
    pub health: Option<Health>,
    /// The thread budget and its use.
    pub threads: Threads,
    /// Absent if presolve did not run.
    pub presolve: Option<Presolve>,
    /// PDHG's part.
    pub pdhg: Pdhg,
    /// The barrier method's part.
    pub barrier: Effort,
    /// The simplex methods' part, outside crossover attempts.
    pub simplex: Effort,
    /// The crossover attempts, in the order of their launches.
    pub attempts: Vec<Attempt>,
    /// The independent blocks that were solved apart, if any. The methods' parts include their work, and the
    /// winner is the one that went on from their bases.
    pub blocks: Vec<Block>,
    /// Whether a solve that has no verdict looks infeasible or unbounded, as its iterates run off along a ray.
    pub diverges: bool,
    /// The counted work for each thread.
    #[serde(skip)]
    pub(crate) work: u64,
}

/// One independent block of the presolved model.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Block {
    /// Its size.
    #[serde(flatten)]
    pub size: Size,
    /// How its solve ended.
    pub status: Status,
    /// Who found its answer.
    pub winner: Option<String>,
    /// Where its PDHG ran last, if it did.
    pub device: Option<String>,
    /// The time of its solve.
    pub seconds: f64,
}

/// The size of a model.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Size {
    /// The number of rows.
    pub rows: usize,
    /// The number of columns.
    pub cols: usize,
    /// The number of nonzeros.
    pub nonzeros: usize,
}

/// The thread budget and its use.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Threads {
    /// The most that the solve might use.
    pub allowed: usize,
    /// How many of them crossover might take from PDHG.
    pub reserved: usize,
    /// How many it used, the calling thread included.
    pub used: usize,
    /// Of the counted work that led to the answer, the share that 16 threads would leave on the longest path.
    pub serial_share: Option<f64>,
}

/// What presolve did.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Presolve {
    /// The size of the reduced model.
    #[serde(flatten)]
    pub size: Size,
    /// The time that it took.
    pub seconds: f64,
    /// The pivots that the winner needed on the caller's model, after postsolve.
    pub postsolve_pivots: u64,
}

/// What a method did. All zero if it did not run.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Effort {
    /// Its iterations or pivots.
    pub iterations: u64,
    /// The time for which it had a thread or a GPU.
    pub seconds: f64,
    /// When it left the race, in seconds since the solve began.
    pub ended: f64,
    /// The errors of its last iterate on the reduced model, for PDHG and the barrier method.
    pub residuals: Option<Residuals>,
}

/// What PDHG did.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Pdhg {
    /// What every method reports.
    #[serde(flatten)]
    pub effort: Effort,
    /// Where it ran last, in words.
    pub device: Option<String>,
    /// What its last step read and wrote.
    pub bytes_per_step: Option<usize>,
    /// The seconds that passed in each piece of its set-up: `device`, `scaling`, `layout` and `norm`, and on a GPU
    /// `upload` and `graphs`.
    pub setup: BTreeMap<&'static str, f64>,
}

/// One crossover attempt.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Attempt {
    /// As `winner` would name it.
    pub name: String,
    /// The largest relative error of the point that it began from.
    pub start_residual: f64,
    /// When it was launched, in seconds since the solve began.
    pub started: f64,
    /// When it ended.
    pub ended: f64,
    /// The time for which it had a thread.
    pub seconds: f64,
    /// That time by phase, for those that it reached: `corner`, `parts`, `first_basis`, `dual_pushes`, `primal_pushes`, `clean_up` and `check`.
    pub phases: BTreeMap<&'static str, f64>,
    /// The basic variables whose reduced costs it pushed to zero.
    pub dual_pushes: u64,
    /// The nonbasic variables that it pushed to bounds.
    pub primal_pushes: u64,
    /// The simplex pivots of its clean-up.
    pub pivots: u64,
    /// What became of it.
    pub outcome: Outcome,
}

/// What became of a contender.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// Its answer was verified first.
    Won,
    /// It did its part without an answer of its own, as PDHG does when it converges.
    Finished,
    /// The race ended first.
    Cancelled,
    /// It gave up.
    Failed,
    /// It was never started, for lack of memory.
    Skipped,
    /// It was abandoned, to free its memory.
    Dropped,
}

impl Report {
    pub(crate) fn new(model: &Model, allowed: usize, reserved: usize) -> Report {
        Report {
            version: crate::VERSION,
            status: Status::NumericalFailure,
            objective: None,
            objective_bound: None,
            residuals: None,
            winner: None,
            message: None,
            warnings: Vec::new(),
            precision: Precision::Double,
            seconds: 0.0,
            model: Size { rows: model.num_rows(), cols: model.num_cols(), nonzeros: model.num_nonzeros() },
            health: None,
            threads: Threads { allowed, reserved, used: 1, serial_share: None },
            presolve: None,
            pdhg: Pdhg::default(),
            barrier: Effort::default(),
            simplex: Effort::default(),
            attempts: Vec::new(),
            blocks: Vec::new(),
            diverges: false,
            work: 0,
        }
    }

    /// Counts in the work of another solve, of which so many ran at once.
    pub(crate) fn add_efforts(&mut self, other: &Report, at_once: usize) {
        let efforts = [
            (&mut self.pdhg.effort, &other.pdhg.effort),
            (&mut self.barrier, &other.barrier),
            (&mut self.simplex, &other.simplex),
        ];
        for (whole, part) in efforts {
            whole.iterations += part.iterations;
            whole.seconds += part.seconds;
        }
        self.threads.used = self.threads.used.max(at_once * other.threads.used);
        self.work += other.work / at_once as u64;
    }

    /// The same for an independent block, which is listed too.
    pub(crate) fn add_block(&mut self, block: &Report, at_once: usize) {
        self.add_efforts(block, at_once);
        self.blocks.push(Block {
            size: block.model.clone(),
            status: block.status,
            winner: block.winner.clone(),
            device: block.pdhg.device.clone(),
            seconds: block.seconds,
        });
    }

    /// The report as JSON. A number that is not finite is `null`.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("the report has only string keys")
    }
}
