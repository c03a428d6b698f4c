//! What the scheduler knows. A unit of work is about a nanosecond.

use crate::model::Residuals;

/// Of the machine and the reduced model.
#[derive(Debug, Clone, Copy, Default)]
pub struct Setting {
    pub threads: usize,
    /// How many attempts may run beside a method that is ahead of them.
    pub reserved: usize,
    pub nonzeros: usize,
    /// The work of one pass over the model.
    pub pass: f64,
    /// The bytes that the contenders may take together, and those that they should not pass without need.
    pub memory_limit: usize,
    pub memory_aim: usize,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Pdhg,
    Barrier,
    Simplex,
    /// A crossover attempt, from a point with this residual, of which so many halves are moved to a corner.
    Attempt {
        residual: f64,
        corners: u8,
    },
}

impl Role {
    pub fn is_attempt(self) -> bool {
        matches!(self, Role::Attempt { .. })
    }

    pub fn launches_attempts(self) -> bool {
        matches!(self, Role::Pdhg | Role::Barrier)
    }

    pub fn residual(self) -> f64 {
        if let Role::Attempt { residual, .. } = self { residual } else { f64::INFINITY }
    }

    pub fn corners(self) -> u8 {
        if let Role::Attempt { corners, .. } = self { corners } else { 0 }
    }
}

/// What a contender has shown of itself so far.
#[derive(Debug, Clone, Copy, Default)]
pub struct Evidence {
    pub work: f64,
    /// The nanoseconds for which it has had a thread, or its work if the race has to repeat.
    pub spent: f64,
    /// Its iterations or pivots.
    pub steps: f64,
    /// The violations that a simplex method has yet to remove, and the most that it has had.
    pub violations: f64,
    pub most_violations: f64,
    /// Of the latest iterate, and the residual of the best.
    pub residuals: Option<Residuals>,
    pub least_residual: Option<f64>,
    pub is_stalled: bool,
    /// Its iterates run off along a ray.
    pub diverges: bool,
    /// The work of an iteration, once the barrier method's analysis has found it.
    pub iteration_work: Option<f64>,
    /// It has done its analysis, and is ready to begin from PDHG's iterate.
    pub awaits_start: bool,
    /// It is about to take far more memory than the model does.
    pub is_heavy: bool,
    pub on_gpu: bool,
    /// For a simplex method with good chances: the work for which it runs alone, and that for which it is on trial.
    pub head_start: f64,
    pub trial: f64,
    /// How many helpers its loops can use at present.
    pub wants_helpers: usize,
    /// The work that its remaining pushes will take at their present rate.
    pub pushes_to_go: f64,
    /// Its work when it had done its pushes, and when it came to the check of its answer.
    pub clean_up_began: Option<f64>,
    pub check_began: Option<f64>,
    pub pivots_before_check: u64,
}

/// Of a live contender.
#[derive(Debug, Clone, Copy)]
pub struct State {
    /// Its place in the order of entry.
    pub id: usize,
    pub role: Role,
    pub evidence: Evidence,
    /// The time that it probably still needs, in the unit of [`Evidence::spent`].
    pub forecast: f64,
    /// The memory that it has, or asks for.
    pub bytes: usize,
}

impl State {
    pub fn has_begun(&self) -> bool {
        self.evidence.work > 0.0
    }
}
