//! A basis that can be solved with and corrected, in doubles or in extended precision.

use super::errors::Errors;
use super::relaxed::Relaxed;
use super::verdict::Checker;
use super::vertex::{self, Vertex};
use crate::checkpoint::Halt;
use crate::extended::ExtendedSimplex;
use crate::linalg::dense::largest;
use crate::linalg::{DoubleDouble, random_probe};
use crate::model::check::Tolerances;
use crate::model::{BasisStatus, PreciseSolution, Ray};
use crate::simplex::{Ending, PivotGuard, Simplex, Strategy};

/// Tighter than usual, so that correcting one side leaves little to correct on the other.
const CORRECTION_TOLERANCES: Tolerances = Tolerances { primal: 1e-9, dual: 1e-9 };

pub struct Correction<'c> {
    pub relaxed: &'c Relaxed<'c>,
    pub vertex: &'c Vertex,
    pub errors: Errors,
    /// The bounds to leave out: a variable, and whether it is the upper one.
    pub lazy_bounds: Vec<(usize, bool)>,
    /// No pivot is within this share of its uncertain terms.
    pub share: f64,
    /// The checkpoint's work at which it is given up, and the basis goes back to the vertex.
    pub deadline: u64,
}

pub trait Arithmetic {
    /// `B⁻¹·rhs` by variable, for a right-hand side by row.
    fn solve(&mut self, rhs: &[f64]) -> Vec<f64>;
    /// `B⁻ᵀ·rhs` by row, for a right-hand side by variable.
    fn solve_transposed(&mut self, rhs: impl Fn(usize) -> f64) -> Vec<f64>;
    /// The same for two right-hand sides.
    fn solve_transposed_twice(&mut self, rhs: impl Fn(usize) -> [f64; 2] + Sync) -> [Vec<f64>; 2] {
        [0, 1].map(|side| self.solve_transposed(|j| rhs(j)[side]))
    }
    /// The largest entry of `B⁻¹` times a random right-hand side of about 1.
    fn magnification(&mut self) -> f64;
    fn statuses(&self) -> Vec<BasisStatus>;
    /// Goes on from other statuses, of which any number may be basic.
    async fn restart(&mut self, statuses: Vec<BasisStatus>) -> Result<(), Halt>;
    /// Nothing if this arithmetic cannot compute it.
    async fn vertex(&mut self, relaxed: &Relaxed<'_>) -> Result<Option<Vertex>, Halt>;
    /// Pivots from the vertex until its errors are gone or a ray appears.
    async fn correct(&mut self, correction: Correction<'_>) -> Result<Option<Ray<DoubleDouble>>, Halt>;
    /// The vertex on the caller's model.
    fn solution(&self, checker: &Checker, vertex: &Vertex) -> PreciseSolution;
}

/// Factors in doubles, with residuals in double-double.
pub struct Doubles<'s, 'a> {
    simplex: &'s mut Simplex<'a>,
    /// The simplex method's values and prices are those of the model's own bounds and costs.
    is_priced: bool,
    strategy: Strategy,
}

impl<'s, 'a> Doubles<'s, 'a> {
    pub fn new(simplex: &'s mut Simplex<'a>, is_priced: bool) -> Self {
        Doubles { simplex, is_priced, strategy: Strategy::CleanUp }
    }

    /// After a failure: the primal method, on more careful factors, is likely to take another path.
    pub fn take_care(&mut self) {
        self.strategy = Strategy::Primal;
        self.simplex.basis.distrust_factors();
    }

    /// Fresh factors show the basis to be nonsingular, where the updated ones leave a doubt.
    async fn confirm_factors(&mut self) -> Result<(), Halt> {
        let basis = &mut self.simplex.basis;
        basis.meter.renew();
        if basis.is_factorised() && basis.is_surely_nonsingular() { Ok(()) } else { basis.refactorise().await }
    }

    /// The ray that a solve ended with, if it has one that can be refined.
    pub async fn ray_of(&mut self, ending: Ending) -> Result<Option<Ray<DoubleDouble>>, Halt> {
        self.confirm_factors().await?;
        let basis = &self.simplex.basis;
        Ok(match ending {
            Ending::Optimal | Ending::CutOff => None,
            Ending::Infeasible { dual_ray } => vertex::refined_dual_ray(basis, &dual_ray).await?.map(Ray::Dual),
            Ending::Unbounded { primal_ray } => vertex::refined_primal_ray(basis, &primal_ray).await?.map(Ray::Primal),
        })
    }
}

/// The [spread](super::sensitivity) of each of these values, which the nonbasic ones imply.
pub fn value_spreads(simplex: &mut Simplex, values: &[f64]) -> Vec<f64> {
    let scaled = simplex.scaled();
    super::sensitivity::of_values(&mut Doubles::new(simplex, false), scaled, values, |_| 0.0)
}

impl Arithmetic for Doubles<'_, '_> {
    fn solve(&mut self, rhs: &[f64]) -> Vec<f64> {
        let basis = &mut self.simplex.basis;
        let (by_position, mut by_variable) =
            (basis.solve_dense(rhs.iter().copied()), vec![0.0; basis.lp().variables()]);
        basis.header().zip(by_position).for_each(|(j, value)| by_variable[j] = value);
        by_variable
    }

    fn solve_transposed(&mut self, rhs: impl Fn(usize) -> f64) -> Vec<f64> {
        self.simplex.basis.solve_transposed(rhs).to_vec()
    }

    fn solve_transposed_twice(&mut self, rhs: impl Fn(usize) -> [f64; 2] + Sync) -> [Vec<f64>; 2] {
        self.simplex.basis.solve_transposed_twice(rhs)
    }

    fn magnification(&mut self) -> f64 {
        self.simplex.basis.magnification()
    }

    fn statuses(&self) -> Vec<BasisStatus> {
        self.simplex.basis.statuses()
    }

    async fn restart(&mut self, statuses: Vec<BasisStatus>) -> Result<(), Halt> {
        self.is_priced = false;
        self.simplex.restart(statuses).await
    }

    async fn vertex(&mut self, relaxed: &Relaxed<'_>) -> Result<Option<Vertex>, Halt> {
        self.confirm_factors().await?;
        let prices = std::mem::take(&mut self.is_priced).then_some(&self.simplex.prices);
        Vertex::of(&mut self.simplex.basis, prices, relaxed).await
    }

    async fn correct(&mut self, correction: Correction<'_>) -> Result<Option<Ray<DoubleDouble>>, Halt> {
        let Correction { relaxed, vertex, errors, lazy_bounds, share, deadline } = correction;
        let mut goal = errors.correction(relaxed, vertex);
        for (j, is_upper) in lazy_bounds {
            let (bounds, none) =
                if is_upper { (&mut goal.upper, f64::INFINITY) } else { (&mut goal.lower, f64::NEG_INFINITY) };
            bounds.to_mut()[j] = none;
        }
        self.simplex.aim_at(goal, CORRECTION_TOLERANCES);
        self.simplex.guard = Some(PivotGuard { scaled: self.simplex.scaled(), share });
        self.simplex.basis.meter.deadline = deadline;
        let ending = self.simplex.optimise(std::mem::replace(&mut self.strategy, Strategy::CleanUp)).await;
        if ending == Err(Halt::Numerical) && self.simplex.basis.meter.checkpoint.work() > deadline {
            self.restart(vertex.statuses.clone()).await?;
        }
        self.ray_of(ending?).await
    }

    fn solution(&self, checker: &Checker, vertex: &Vertex) -> PreciseSolution {
        checker.solution(self.simplex.scaled(), vertex, self.simplex.basis.meter.checkpoint)
    }
}

impl Arithmetic for ExtendedSimplex<'_> {
    fn solve(&mut self, rhs: &[f64]) -> Vec<f64> {
        self.solve_rounded(rhs)
    }

    fn solve_transposed(&mut self, rhs: impl Fn(usize) -> f64) -> Vec<f64> {
        self.solve_transposed_rounded(rhs)
    }

    fn magnification(&mut self) -> f64 {
        largest(&self.solve_rounded(&random_probe(self.rows())))
    }

    fn statuses(&self) -> Vec<BasisStatus> {
        ExtendedSimplex::statuses(self).to_vec()
    }

    async fn restart(&mut self, statuses: Vec<BasisStatus>) -> Result<(), Halt> {
        self.start_from(statuses).await
    }

    async fn vertex(&mut self, relaxed: &Relaxed<'_>) -> Result<Option<Vertex>, Halt> {
        let [values, duals] = self.load(|j| [relaxed.cost(j), relaxed.lower(j), relaxed.upper(j)]).await?;
        Ok(Some(Vertex::exact(Arithmetic::statuses(self), values, duals, relaxed)))
    }

    async fn correct(&mut self, correction: Correction<'_>) -> Result<Option<Ray<DoubleDouble>>, Halt> {
        self.absorb(correction.errors.excused());
        correction.lazy_bounds.into_iter().for_each(|(j, is_upper)| self.drop_bound(j, is_upper));
        self.optimise(correction.share).await
    }

    fn solution(&self, checker: &Checker, _: &Vertex) -> PreciseSolution {
        PreciseSolution::around(checker.model, self.unscaled_solution(checker.model))
    }
}
