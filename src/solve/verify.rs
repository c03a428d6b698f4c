//! From a simplex solver's ending to a verdict that has been checked on the caller's own model.

use crate::linalg::dense::largest;
use crate::model::check::{self, Tolerances};
use crate::model::{Basis, Lp, Model, Point, Solution};
use crate::options::Options;
use crate::presolve::Presolved;
use crate::race::{Post, Retirement};
use crate::simplex::{Ending, ScaledLp, Simplex, Strategy};

/// A scaled tolerance can be too wide once unscaled. Each retry narrows it tenfold.
const RETRIES: usize = 6;
/// Entries of a ray below these shares of its largest are tried as round-off, in turn.
const RAY_NOISE: [f64; 3] = [1e-15, 1e-12, 1e-9];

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
}

pub struct Verifier<'a> {
    model: &'a Model,
    pub original: &'a Lp,
    presolved: Option<&'a Presolved>,
    pub tolerances: Tolerances,
}

impl<'a> Verifier<'a> {
    pub fn new(model: &'a Model, options: &Options, original: &'a Lp, presolved: Option<&'a Presolved>) -> Self {
        Verifier { model, original, presolved, tolerances: options.tolerances() }
    }

    /// The model that the contenders solve.
    pub fn reduced(&self) -> &'a Lp {
        self.presolved.map_or(self.original, |presolved| &presolved.lp)
    }

    /// The original model's point behind one of the reduced model.
    pub fn restore(&self, point: &Point) -> Point {
        self.presolved.map_or_else(|| point.clone(), |presolved| presolved.postsolve.point(&presolved.lp, point))
    }

    /// Verifies what a solve of the reduced model found. On failure, returns that solve's point too.
    pub async fn verify(
        &self,
        mut simplex: Simplex<'_>,
        ending: Ending,
        post: &Post,
    ) -> Result<Verdict, (Retirement, Point)> {
        let Some(presolved) = self.presolved else {
            return self.certify(&mut simplex, ending).await.map_err(|why| (why, simplex.last_point()));
        };
        if let Ending::Infeasible { dual_ray } = ending {
            let reduced = simplex.scaled.unscale(Point { x: Vec::new(), y: dual_ray }).y;
            let restored = presolved.postsolve.dual_ray(&presolved.lp, &reduced);
            if let Ok(dual_ray) = cleaned(&restored, &vec![1.0; restored.len()], |ray| check::dual_ray(self.model, ray))
            {
                return Ok(Verdict::Infeasible { dual_ray });
            }
        }
        let (basis, point) = simplex.snapshot();
        let pivots = simplex.pivots;
        drop(simplex);
        let on_original = async {
            let (basis, _) = presolved.postsolve.basis(&presolved.lp, &basis, &point);
            post.checkpoint.pass(4 * self.original.pass_work()).await?;
            let scaled = ScaledLp::new(self.original, &post.checkpoint).await?;
            let mut simplex = Simplex::new(&scaled, self.tolerances, &post.checkpoint);
            simplex.pivots = pivots;
            simplex.start_from(&basis).await?;
            let ending = simplex.optimise(Strategy::CleanUp).await?;
            let verdict = self.certify(&mut simplex, ending).await?;
            post.tally().final_pivots = simplex.pivots - pivots;
            Ok(verdict)
        };
        on_original.await.map_err(|why| (why, point))
    }

    /// For a solve of the original model: checks its ending, and goes on with it while that fails.
    async fn certify(&self, simplex: &mut Simplex<'_>, mut ending: Ending) -> Result<Verdict, Retirement> {
        let mut fault = String::new();
        for retry in 0..=RETRIES {
            // Fresh factors are what shows the basis to be nonsingular.
            let repaired = (retry > 0 || simplex.factor.updates() > 0) && simplex.refactorise().await?;
            if retry > 0 || repaired {
                let doubted_proof = matches!(ending, Ending::Infeasible { .. }) && retry % 2 == 1;
                ending = simplex.optimise(if doubted_proof { Strategy::Primal } else { Strategy::CleanUp }).await?;
                if simplex.factor.updates() > 0 && simplex.refactorise().await? {
                    fault = "the basis is singular".into();
                    continue;
                }
            }
            match self.check(simplex, &ending) {
                Ok(verdict) => return Ok(verdict),
                Err(found) => fault = found,
            }
            simplex.distrust_factors();
            let Tolerances { primal, dual } = &mut simplex.tolerances;
            *dual = (0.1 * *dual).max(1e-13);
            if !matches!(ending, Ending::Infeasible { .. }) {
                *primal = (0.1 * *primal).max(1e-13);
            }
        }
        Err(Retirement::Failed(format!("the check on the model failed: {fault}")))
    }

    fn check(&self, simplex: &mut Simplex<'_>, ending: &Ending) -> Result<Verdict, String> {
        if let Ending::Infeasible { dual_ray } = ending {
            let dual_ray = cleaned(dual_ray, &simplex.scaled.scaling.row, |ray| check::dual_ray(self.model, ray))?;
            return Ok(Verdict::Infeasible { dual_ray });
        }
        let (basis, point) = simplex.snapshot();
        let solution = Solution::of(self.model, point);
        if let Ending::Unbounded { primal_ray } = ending {
            check::primal(self.model, &solution, &basis, self.tolerances.primal)?;
            let primal_ray =
                cleaned(primal_ray, &simplex.scaled.scaling.col, |ray| check::primal_ray(self.model, ray))?;
            return Ok(Verdict::Unbounded { solution, primal_ray });
        }
        check::optimal(self.model, &solution, &basis, self.tolerances)?;
        Ok(Verdict::Optimal { solution, basis })
    }
}

/// The ray without its round-off, unscaled, and scaled exactly to a largest entry near 1, if it passes.
fn cleaned(scaled: &[f64], factors: &[f64], check: impl Fn(&[f64]) -> check::Check) -> Result<Vec<f64>, String> {
    let (most, mut outcome) = (largest(scaled), Err(String::new()));
    for noise in RAY_NOISE {
        let entries = scaled.iter().zip(factors);
        let mut ray: Vec<f64> =
            entries.map(|(entry, factor)| if entry.abs() > noise * most { entry * factor } else { 0.0 }).collect();
        let unit = largest(&ray).log2().round().exp2();
        ray.iter_mut().for_each(|entry| *entry /= unit);
        outcome = check(&ray).map(|()| ray);
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}
