//! The caller's model as it is posed to presolve and the contenders: with an objective of ordinary size.
//!
//! Their tolerances and relative errors assume that. The unit is a power of two, so nothing is rounded.

use super::monitor::Monitor;
use crate::checkpoint::Checkpoint;
use crate::linalg::dense::largest;
use crate::model::{Lp, Ray};
use crate::presolve::{Cut, Presolved, presolve_or_prove};
use crate::race::Observer;
use crate::refine::Checker;
use std::borrow::Cow;

/// An objective whose largest cost is below this is scaled up until that is about 1.
const TINY: f64 = 1.0 / 16.0;
/// One whose typical cost is above 2 to the first power is scaled down to the second. Going by the
/// largest would let one penalty drown the real costs.
const HUGE_EXPONENT: f64 = 16.0;
const USUAL_EXPONENT: f64 = 6.0;

pub struct Posed<'a> {
    pub lp: Cow<'a, Lp>,
    /// What the costs were divided by.
    pub cost_unit: f64,
    /// A checked primal ray, if the costs were dropped because only a feasible point is missing.
    pub ray: Option<Vec<f64>>,
}

impl<'a> Posed<'a> {
    pub fn new(original: &'a Lp) -> Posed<'a> {
        let cost_unit = cost_unit(&original.cost);
        let mut lp = Cow::Borrowed(original);
        if cost_unit != 1.0 {
            let Lp { cost, offset, .. } = lp.to_mut();
            cost.iter_mut().for_each(|cost| *cost /= cost_unit);
            *offset = (*offset / cost_unit).clamp(-1e300, 1e300);
        }
        Posed { lp, cost_unit, ray: None }
    }

    /// Presolves, and takes up the proofs that this comes across. Returns the dual ray if one ends the solve.
    pub fn presolve(&mut self, checker: Checker, monitor: &mut Monitor) -> Result<Option<Presolved>, Vec<f64>> {
        loop {
            let checkpoint = Checkpoint::default();
            let presolve = presolve_or_prove(&self.lp, &checkpoint, |ray| checker.proof_in(&ray));
            match monitor.supervise(presolve, &checkpoint) {
                Ok(presolved) => return Ok(presolved),
                Err(Cut::Stopped) => return Ok(None),
                Err(Cut::Proof(Ray::Dual(ray))) => return Err(ray),
                Err(Cut::Proof(Ray::Primal(ray))) => {
                    monitor.log(format_args!("presolve finds an improving ray, so any feasible point will do"));
                    self.lp.to_mut().cost.fill(0.0);
                    self.ray = Some(ray);
                }
            }
        }
    }
}

/// What the costs are divided by.
pub fn cost_unit(costs: &[f64]) -> f64 {
    let most = largest(costs);
    let exponent = if most > 0.0 && most < TINY {
        most.log2()
    } else if most > HUGE_EXPONENT.exp2() {
        let exponents = costs.iter().filter(|cost| **cost != 0.0).map(|cost| cost.abs().log2());
        let typical = exponents.clone().sum::<f64>() / exponents.count() as f64;
        if typical > HUGE_EXPONENT { typical - USUAL_EXPONENT } else { 0.0 }
    } else {
        0.0
    };
    exponent.floor().clamp(-900.0, 900.0).exp2()
}
