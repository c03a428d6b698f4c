//! The last word: the simplex method in extended precision, on a model that gives way for as long as
//! its rays are too weak to be proofs.

use super::relaxed::Relaxed;
use super::{Examiner, Verdict};
use crate::extended::{Budget, ExtendedSimplex, Finding, Stop};
use crate::model::Twins;
use crate::model::check::Proof;
use crate::simplex::ScaledLp;

/// How often the model may give way, beyond twice for each variable.
const MOST_CONCESSIONS: usize = 20;

pub struct Decision<'a, 'r> {
    pub examiner: Examiner<'a>,
    pub scaled: &'a ScaledLp<'a>,
    pub relaxed: &'r mut Relaxed<'a>,
    pub extended: ExtendedSimplex<'a>,
    /// An exact primal ray, with which a feasible point is all that is missing.
    pub ray: Option<Vec<f64>>,
}

impl Decision<'_, '_> {
    /// The verdict, or the fault that the checks found.
    pub async fn reach(&mut self, budget: &Budget<'_>) -> Result<Result<Verdict, String>, Stop> {
        let mut weak_ray = None;
        let verdict = self.solve(budget, &mut weak_ray).await?;
        if verdict.is_ok() || weak_ray.is_none() {
            return Ok(verdict);
        }
        // No basis is optimal within the tolerance, and the ray is a true one, however weak.
        self.ray = weak_ray;
        self.solve(budget, &mut None).await
    }

    async fn solve(
        &mut self,
        budget: &Budget<'_>,
        weak_ray: &mut Option<Vec<f64>>,
    ) -> Result<Result<Verdict, String>, Stop> {
        let (examiner, scaling) = (self.examiner, &self.scaled.scaling);
        self.set_costs();
        for _ in 0..MOST_CONCESSIONS + 2 * self.scaled.lp.variables() {
            self.extended.set_bounds(|j| (self.relaxed.lower(j), self.relaxed.upper(j)));
            match self.extended.optimise(budget).await? {
                Finding::Optimal => {
                    let vertex = self.extended.solution(examiner.model, scaling, examiner.cost_unit);
                    return Ok(examiner.vertex(
                        Twins::around(examiner.model, vertex),
                        self.extended.statuses(),
                        self.ray.as_deref(),
                    ));
                }
                Finding::Infeasible { dual_ray } => match examiner.dual_ray(&dual_ray, &scaling.row) {
                    (Proof::Exact, dual_ray) => return Ok(Ok(Verdict::Infeasible { dual_ray })),
                    (Proof::Weak(support), _) => {
                        if let Err(fault) = self.relaxed.widen_against(support) {
                            return Ok(Err(fault));
                        }
                    }
                    (Proof::Rounded, _) => return Ok(Err("the ray is not exact".into())),
                    (Proof::Void(fault), _) => return Ok(Err(fault)),
                },
                Finding::Unbounded { primal_ray, entering } => match examiner.primal_ray(&primal_ray, &scaling.col) {
                    (Proof::Exact, ray) => {
                        self.ray = Some(ray);
                        self.set_costs();
                    }
                    (Proof::Weak(support), ray) => {
                        *weak_ray = weak_ray.take().or(support.exact.then_some(ray));
                        self.extended.level(entering, support.roomiest().map_or(entering, |member| member.variable));
                    }
                    // An earlier shift may have made it.
                    _ => self.extended.level(entering, entering),
                },
            }
        }
        Ok(Err("no model within the tolerances has an optimum".into()))
    }

    fn set_costs(&mut self) {
        self.extended.set_costs(if self.ray.is_some() { &[] } else { &self.scaled.lp.cost });
    }
}
