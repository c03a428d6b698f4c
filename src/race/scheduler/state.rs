//! What the scheduler knows. A unit of work is about a nanosecond.

use crate::model::Residuals;

/// Of the machine and the reduced model.
#[derive(Debug, Clone, Copy, Default)]
pub struct Setting {
    pub threads: usize,
    /// How many attempts may run beside the methods that launch them.
    pub reserved: usize,
    pub nonzeros: usize,
    /// The work of one pass over the model.
    pub pass: f64,
    pub basis_rows: f64,
    /// Whether the first simplex method starts from a basis, and whether it is the network simplex method.
    pub has_basis: bool,
    pub is_network: bool,
    /// The bytes that the contenders may take together, and those that they should not pass without need.
    pub memory_limit: usize,
    pub memory_aim: usize,
}

/// Beyond so many nonzeros a simplex method wins less and less often, as its pivots grow in both number and cost.
const SIMPLEX_RANGE: f64 = 5e5;

impl Setting {
    /// How many corner pushes may run at once.
    pub fn corner_places(&self) -> usize {
        (self.reserved / 2).max(1)
    }

    /// How much more it takes to trust a simplex method than on a small model.
    pub fn simplex_handicap(&self) -> f64 {
        (self.nonzeros as f64 / SIMPLEX_RANGE).max(1.0)
    }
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
    /// Its iterations or pivots, and the violations that a simplex method has yet to remove.
    pub steps: f64,
    pub violations: f64,
    /// Of the latest iterate.
    pub residuals: Option<Residuals>,
    pub is_stalled: bool,
    /// Its iterates run off along a ray.
    pub diverges: bool,
    /// The work of an iteration, if that is known in advance.
    pub iteration_work: Option<f64>,
    /// It has done its analysis, and is ready to begin from PDHG's iterate.
    pub awaits_start: bool,
    /// It is about to take far more memory than the model does.
    pub is_heavy: bool,
    pub on_gpu: bool,
    /// It is the simplex method from an earlier answer that fits the model well.
    pub is_warm: bool,
    /// How many helpers its loops can use at present.
    pub wants_helpers: usize,
    /// It has a corner to find, or pushes to make that would cost more.
    pub is_on_a_large_face: bool,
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
    /// The work that led to its launch.
    pub launched_after: f64,
    pub evidence: Evidence,
    /// The work that it probably still needs.
    pub forecast: f64,
    /// The memory that it has, or asks for.
    pub bytes: usize,
}

impl State {
    /// Whether it does little but launch a GPU's work and wait for it.
    pub fn drives_gpu(&self) -> bool {
        self.evidence.on_gpu && self.evidence.steps > 0.0
    }

    pub fn has_begun(&self) -> bool {
        self.evidence.work > 0.0
    }
}

/// What it decides. Threads go to the claims in proportion to their shares, but no more than one to each.
#[derive(Debug, Default)]
pub struct Schedule {
    /// For each state. Zero parks a contender.
    pub shares: Vec<f64>,
    /// How many more threads are claimed for parallel loops.
    pub helpers: usize,
    /// The `id` of the method that is expected to win, if it has rivals.
    pub favourite: Option<usize>,
}
