//! The ways in which a solve can end.

use serde::Serialize;

/// How a solve ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// A basis was checked on the caller's model and is optimal.
    Optimal = 1,
    /// A dual ray was checked on the caller's model, or two bounds cross.
    Infeasible = 2,
    /// A feasible point and a primal ray were checked on the caller's model.
    Unbounded = 3,
    /// A point is within `eps_rel`, and there is no basis.
    Approximate = 4,
    /// `time_limit` was reached.
    TimeLimit = 5,
    /// A limit on iterations was reached. The report's message says which.
    IterationLimit = 6,
    /// The interrupt was set, or the progress callback said to stop.
    Interrupted = 7,
    /// No answer passed its check.
    NumericalFailure = 8,
    /// Duals that were checked on the caller's model show that no point is as good as `objective_cutoff`.
    Cutoff = 9,
}

impl Status {
    pub(crate) const ALL: [Status; 9] = {
        use Status::*;
        [Optimal, Infeasible, Unbounded, Approximate, TimeLimit, IterationLimit, Interrupted, NumericalFailure, Cutoff]
    };

    /// Whether a limit or an interrupt ended the solve.
    pub(crate) fn is_stop(self) -> bool {
        matches!(self, Status::TimeLimit | Status::IterationLimit | Status::Interrupted)
    }
}

impl std::fmt::Display for Status {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.serialize(f)
    }
}
