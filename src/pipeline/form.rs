//! The last two stages: the reduced model or its dual, and that scaled.

use super::stage::Chain;
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::probe;
use crate::model::{Dualised, Lp};
use crate::simplex::ScaledLp;
use std::sync::Arc;

/// A model is dualised if it has this many rows for each column, and is large enough for that to matter.
/// From two to four rows for each column, as many models lose as gain.
const TALL: usize = 5;
const LEAST_ROWS: usize = 200;

pub fn is_tall(rows: usize, cols: usize) -> bool {
    rows >= LEAST_ROWS && rows >= TALL * cols
}

pub struct Form {
    pub is_dual: bool,
    /// For PDHG, which has a scaling of its own, and the stages from the reduced model to it.
    pub lp: Arc<Lp>,
    pub to_lp: Chain,
    /// The same for the other methods.
    pub scaled: Arc<ScaledLp>,
    pub to_scaled: Chain,
}

impl Form {
    pub async fn new(reduced: &Arc<Lp>, is_dual: bool, checkpoint: &Checkpoint) -> Result<Form, Halt> {
        let (mut lp, mut to_lp) = (reduced.clone(), Chain::default());
        probe(if is_dual { 4 } else { 1 } * reduced.bytes())?;
        if is_dual {
            let dualised = Dualised::of(reduced);
            lp = dualised.lp.clone();
            to_lp.0.push(Arc::new(dualised));
        }
        let scaled = Arc::new(ScaledLp::new(lp.clone(), checkpoint).await?);
        let mut to_scaled = to_lp.clone();
        to_scaled.0.push(scaled.clone());
        Ok(Form { is_dual, lp, to_lp, scaled, to_scaled })
    }

    pub fn bytes(&self) -> usize {
        let copies = if Arc::ptr_eq(&self.lp, &self.scaled.lp) { 1 } else { 2 };
        copies * self.lp.bytes() + 8 * self.lp.variables()
    }
}
