//! All that the barrier method works out from a matrix's pattern alone, and the store that keeps it between solves.

use super::cholesky::Structure;
use super::plan::{Cost, Plan};
use crate::checkpoint::{Checkpoint, Halt};
use crate::contain::lock;
use crate::model::Lp;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, Mutex};

/// The system, its ordering and its symbolic factor.
#[derive(Clone)]
pub struct Analysis {
    /// The columns that are nodes of the system.
    pub kept: Vec<u32>,
    pub(super) structure: Arc<Structure>,
    pub cost: Cost,
}

impl Analysis {
    pub async fn new(plan: Plan, checkpoint: &Checkpoint) -> Result<Analysis, Halt> {
        let cost = plan.cost();
        checkpoint.hold(cost.bytes()).await?;
        crate::linalg::probe(cost.bytes())?;
        let structure = Structure::new(&plan.graph, &plan.ordering, checkpoint).await?.into();
        Ok(Analysis { kept: plan.kept, structure, cost })
    }
}

/// The last analysis, with a hash of its pattern. Clones share it.
#[derive(Clone, Default)]
pub struct KeptAnalysis(Arc<Mutex<Option<(u64, Analysis)>>>);

impl KeptAnalysis {
    /// One for another pattern is dropped.
    pub fn recall(&self, lp: &Lp) -> Option<Analysis> {
        let mut kept = lock(&self.0);
        kept.take_if(|(pattern, _)| *pattern != pattern_of(lp));
        kept.as_ref().map(|(_, analysis)| analysis.clone())
    }

    pub fn keep(&self, lp: &Lp, analysis: &Analysis) {
        *lock(&self.0) = Some((pattern_of(lp), analysis.clone()));
    }
}

/// A fixed column is no part of the system.
fn pattern_of(lp: &Lp) -> u64 {
    let mut hasher = DefaultHasher::new();
    (lp.m(), &lp.cols.start, &lp.cols.index).hash(&mut hasher);
    (0..lp.n()).filter(|&j| lp.lower[j] == lp.upper[j]).for_each(|j| j.hash(&mut hasher));
    hasher.finish()
}
