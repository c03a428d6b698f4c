//! Verdicts, and the way to one from a scaled vertex or ray: through the checks on the caller's model.

use super::vertex::Vertex;
use crate::checkpoint::Checkpoint;
use crate::linalg::dense::largest;
use crate::linalg::double_double::{DoubleDouble, rounded, widened};
use crate::linalg::scaling::Scaling;
use crate::model::check::{self, Proof, Tolerances};
use crate::model::{Basis, BasisStatus, Model, PreciseSolution, Ray, Solution};
use crate::options::Options;
use crate::simplex::ScaledLp;
use serde::Serialize;
use std::hint::select_unpredictable;

/// Entries of a ray below these shares of its largest are tried as round-off, in turn.
const RAY_NOISE: [f64; 5] = [0.0, 1e-26, 1e-15, 1e-12, 1e-9];

pub enum Verdict {
    Optimal {
        solution: Solution,
        basis: Basis,
    },
    Infeasible {
        dual_ray: Vec<f64>,
    },
    /// The solution is a feasible point.
    Unbounded {
        solution: Solution,
        primal_ray: Vec<f64>,
    },
    /// The solution's duals show that no feasible point beats `bound`, which is worse than the cut-off.
    CutOff {
        solution: Solution,
        bound: f64,
    },
}

impl Verdict {
    /// If the verdict stands only because a better one was too dear: what the caller should know, and its error.
    pub(super) fn shortfall(&self, model: &Model) -> Option<(&'static str, f64)> {
        const OPTIMUM: &str = "the optimum meets the tolerances, but the correction of its last small errors was \
                               given up, and they may add up in the objective";
        const PROOF: &str = "the proof holds for a matrix that differs in its tenth digits, and the search for an \
                             exact one was given up";
        match self {
            Verdict::Optimal { solution, .. } => Some((OPTIMUM, solution.error(model))),
            Verdict::Infeasible { .. } => Some((PROOF, 1.0)),
            Verdict::Unbounded { .. } | Verdict::CutOff { .. } => None,
        }
    }
}

/// A verdict, the arithmetic that it took, and what the caller should know of it.
pub struct Verified {
    pub verdict: Verdict,
    pub precision: Precision,
    pub warnings: Vec<String>,
    /// Of an optimal basis, scaled, if that is asked for and doubles can tell.
    pub condition: Option<f64>,
    /// If a correction was given up, the error that is left.
    pub shortfall: Option<f64>,
}

impl From<Verdict> for Verified {
    fn from(verdict: Verdict) -> Verified {
        Verified { verdict, precision: Precision::Double, warnings: Vec::new(), condition: None, shortfall: None }
    }
}

/// The arithmetic that an answer needed. Every answer is checked in double-double.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Precision {
    /// The basis or the ray that doubles found was right.
    #[default]
    Double,
    /// The model was solved again for the errors that double-double showed.
    Refined,
    /// The last pivots were made with numbers of 71 digits.
    Extended,
}

/// What the caller asks of an answer.
pub struct Checker<'a> {
    pub model: &'a Model,
    pub tolerances: Tolerances,
    /// In the caller's units and sense.
    pub cutoff: Option<f64>,
    pub most_pivots: u64,
    /// A checked primal ray. The costs are then dropped, as only a feasible point is missing.
    pub known_ray: Option<Vec<f64>>,
    pub estimates_condition: bool,
}

impl<'a> Checker<'a> {
    pub fn new(model: &'a Model, options: &Options) -> Checker<'a> {
        let most_pivots = options.simplex_iteration_limit.unwrap_or(u64::MAX);
        Checker {
            model,
            tolerances: options.tolerances(),
            cutoff: options.objective_cutoff,
            most_pivots,
            known_ray: None,
            estimates_condition: false,
        }
    }

    /// Whether an objective is worse than the cut-off.
    pub fn cuts_off(&self, objective: f64) -> bool {
        self.cutoff.is_some_and(|cutoff| self.model.sense.sign() * (objective - cutoff) > 0.0)
    }

    /// The verdict of a dual feasible vertex, if its duals prove the optimum to be worse than the cut-off.
    pub fn cut_off(&self, PreciseSolution { precise: solution, .. }: PreciseSolution) -> Option<Verdict> {
        let bound = check::objective_bound(self.model, &solution, self.tolerances.dual).ok()?;
        self.cuts_off(bound).then_some(Verdict::CutOff { solution, bound })
    }

    /// The scaled vertex on the caller's model.
    pub fn solution(&self, scaled: &ScaledLp, vertex: &Vertex, checkpoint: &Checkpoint) -> PreciseSolution {
        let x = unscaled(vertex.x(), &scaled.scaling.col, 1.0);
        PreciseSolution::of(
            self.model,
            &x,
            &unscaled(vertex.precise_y(), &scaled.scaling.row, scaled.lp.cost_unit()),
            checkpoint,
        )
    }

    /// Optimal; or with a primal ray, unbounded.
    pub fn vertex(
        &self,
        PreciseSolution { precise: vertex, rounded: solution }: PreciseSolution,
        statuses: &[BasisStatus],
        primal_ray: Option<&[f64]>,
    ) -> Result<Verdict, String> {
        let mut basis = Basis::of(statuses.to_vec(), vertex.x.len());
        let model = self.model;
        for (statuses, duals, axis) in
            [(&mut basis.cols, &vertex.z, &model.cols), (&mut basis.rows, &vertex.y, &model.rows)]
        {
            for (j, (status, dual)) in statuses.iter_mut().zip(duals).enumerate() {
                let has_either_side = (axis.lower[j] >= axis.upper[j]) & (*status != BasisStatus::Basic);
                *status =
                    select_unpredictable(has_either_side, BasisStatus::for_dual(dual * model.sense.sign()), *status);
            }
        }
        match primal_ray {
            Some(_) => check::primal(self.model, &vertex, &basis, self.tolerances.primal)?,
            None => check::optimal(self.model, &vertex, &basis, self.tolerances)?,
        }
        Ok(match primal_ray {
            Some(ray) => Verdict::Unbounded { solution, primal_ray: ray.to_vec() },
            None => Verdict::Optimal { solution, basis },
        })
    }

    /// What a scaled ray proves, and the ray for the caller. Whether a primal one gains enough is for its basis to say.
    pub fn proof_along(&self, ray: &Ray<DoubleDouble>, scaling: &Scaling) -> (Proof, Vec<f64>) {
        match ray {
            Ray::Dual(y) => {
                best_cleaning(y, &scaling.row, |y| check::infeasibility(self.model, y, self.tolerances.primal))
            }
            Ray::Primal(steps) => {
                best_cleaning(steps, &scaling.col, |steps| check::unboundedness(self.model, steps, 0.0))
            }
        }
    }

    /// The proof in a ray that no basis stands behind, such as one from presolve. It must be exact, as only a basis
    /// can tell round-off from a small pivot.
    pub fn proof_in(&self, ray: &Ray) -> Option<Ray> {
        let (Ray::Dual(entries) | Ray::Primal(entries)) = ray;
        let (proof, cleaned) = self.strongest_proof(&ray.kind().with(widened(entries)), &vec![1.0; entries.len()]);
        (proof == Proof::Exact).then_some(cleaned)
    }

    /// What a ray in these units proves within the tolerances, and the ray for the caller.
    pub fn strongest_proof(&self, ray: &Ray<DoubleDouble>, units: &[f64]) -> (Proof, Ray) {
        let (model, Tolerances { primal, dual }) = (self.model, self.tolerances);
        let (proof, cleaned) = match ray {
            Ray::Dual(y) => best_cleaning(y, units, |y| check::infeasibility(model, y, primal)),
            Ray::Primal(steps) => best_cleaning(steps, units, |steps| check::unboundedness(model, steps, dual)),
        };
        (proof, ray.kind().with(cleaned))
    }

    pub fn redundancy_warning(&self, variable: usize) -> String {
        format!(
            "{} follows from others to seven digits, and was taken as redundant; if it is not, a better objective \
             lies far out, and centring the data will reach it",
            check::describe(self.model, variable)
        )
    }

    /// What the caller should know of a verdict whose numbers no longer pass once they are doubles.
    pub fn rounding_warning(&self, verdict: &Verdict) -> Option<String> {
        let (model, tolerance) = (self.model, self.tolerances.primal);
        let (what, fault) = match verdict {
            Verdict::Optimal { solution, basis } => ("optimum", check::point(model, solution, basis, tolerance)),
            Verdict::CutOff { .. } => return None,
            Verdict::Infeasible { dual_ray } => ("proof", check::dual_ray(model, dual_ray)),
            Verdict::Unbounded { solution, primal_ray } => {
                ("proof", check::feasible(model, solution, tolerance).and(check::primal_ray(model, primal_ray)))
            }
        };
        fault.err().map(|fault| format!("the {what} holds, but doubles cannot express it: once rounded, {fault}"))
    }
}

fn unscaled(values: &[DoubleDouble], factors: &[f64], unit: f64) -> Vec<DoubleDouble> {
    values.iter().zip(factors).map(|(value, factor)| value.scaled(factor * unit)).collect()
}

/// The strongest proof among the ray's versions without round-off, unscaled, with a largest entry near 1.
fn best_cleaning(ray: &[DoubleDouble], factors: &[f64], prove: impl Fn(&[DoubleDouble]) -> Proof) -> (Proof, Vec<f64>) {
    let sizes: Vec<f64> = ray.iter().map(|entry| entry.rounded().abs()).collect();
    let (most, mut last_count) = (largest(&sizes), usize::MAX);
    let mut best = (Proof::Void("the ray is not finite".into()), Vec::new());
    for noise in RAY_NOISE {
        let count = sizes.iter().filter(|&&size| size > noise * most).count();
        if std::mem::replace(&mut last_count, count) == count {
            continue;
        }
        let kept = |(&size, &factor): (&f64, &f64)| if size > noise * most { factor } else { 0.0 };
        let factors: Vec<f64> = sizes.iter().zip(factors).map(kept).collect();
        let unit = largest(&rounded(&unscaled(ray, &factors, 1.0))).log2().round().exp2();
        let cleaned = unscaled(ray, &factors, 1.0 / unit);
        let proof = prove(&cleaned);
        if proof == Proof::Exact || matches!(best.0, Proof::Void(_)) {
            best = (proof, cleaned.iter().map(|entry| entry.rounded() + 0.0).collect());
        }
        if best.0 == Proof::Exact {
            break;
        }
    }
    best
}
