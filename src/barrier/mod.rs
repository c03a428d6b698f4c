//! A primal-dual interior-point method, with Mehrotra's predictor-corrector and Gondzio's centrality
//! correctors, each weighted as Colombo and Gondzio propose. `shard` has the optimality conditions.
//!
//! A step is a sum of Newton directions, all from one factorisation. An iteration allocates no vectors, and
//! the team shares its loops.

mod analysis;
mod cholesky;
mod normal;
mod ordering;
mod plan;
mod shard;
mod standard;
mod start;
#[cfg(test)]
mod tests;

pub use analysis::{Analysis, KeptAnalysis};
pub use plan::{Cost, Plan};

use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::dense::{dot, largest, subtract_multiple};
use crate::linalg::{Isa, filled};
use crate::model::{ErrorSums, Point};
use crate::simplex::ScaledLp;
use normal::Normal;
use shard::{Aim, Measures, PrimalDual, Shard, WEIGHTS};

/// The target for `μ` is within these shares of it. The correctors make up for so bold an aim.
const CENTRING: (f64, f64) = (1e-6, 0.1);
/// After a step shorter than the first, the iterate is too near the boundary for that, and the share may be the second.
const JAMMED: (f64, f64) = (0.25, 0.4);
/// The second-order term of a predictor that goes less far than this counts for less, in proportion.
const TRUSTED_LENGTH: f64 = 0.1;
/// A Gondzio corrector aims at steps this much longer. Another follows if it gains this share of its aim,
/// unless the steps are long enough.
const AMBITION: f64 = 0.5;
const LEAST_GAIN: f64 = 0.05;
const LONG_ENOUGH: f64 = 0.9;
const MOST_CORRECTORS: usize = 5;
/// A step may leave an error in the rows of this share of their defect, and of the largest variable.
const TOLERATED: (f64, f64) = (0.05, 1e-11);
/// In the costs, that share of their defect, and this much.
const TOLERATED_IN_COSTS: f64 = 1e-8;
/// A longer step than this counts as no better.
const LONGEST: f64 = 1.02;
/// Factors that refinement cannot mend have lost the small weights beside the large ones. The free columns' are then cut
/// by this factor, and grow no more as `μ` falls.
const STIFFENING: f64 = 10.0;
/// A step outward adds this many times `μ` to each product.
const OUTWARD: f64 = 10.0;

pub struct Barrier<'a> {
    scaled: &'a ScaledLp,
    normal: Normal<'a>,
    shards: Shards<'a>,
    /// By column: `x`; and whatever is next to be multiplied by the matrix.
    x: Vec<f64>,
    operand: Vec<f64>,
    /// By row: the duals, their step and their last direction; `b − Ax`, and what the step leaves of that.
    y: Vec<f64>,
    dy: Vec<f64>,
    direction: Vec<f64>,
    defect: Vec<f64>,
    error: Vec<f64>,
    measures: Measures,
    pairs: usize,
    correctors: usize,
    /// The free columns' weights are those for no smaller a `μ` than this.
    least_mu: f64,
    is_jammed: bool,
    /// The `x` and `y` that were last kept.
    kept: Point,
}

struct Shards<'a> {
    all: Vec<Shard>,
    cuts: Vec<usize>,
    checkpoint: &'a Checkpoint,
}

impl Shards<'_> {
    /// Calls a kernel, of this much work in all, on each shard with its part of a vector by column.
    async fn each(
        &mut self,
        out: &mut [f64],
        work: usize,
        kernel: impl Fn(&mut Shard, &mut [f64]) + Sync,
    ) -> Result<(), Halt> {
        self.checkpoint.team.each_with(&mut self.all, out, &self.cuts, |shard, out| {
            Isa::best().run(
                #[inline(always)]
                || kernel(shard, out),
            );
        });
        self.checkpoint.pass_shared(work, self.all.len()).await
    }

    /// The longest steps for each weight of the last direction.
    fn reach(&self, side: impl Fn(&Shard) -> [f64; WEIGHTS.len()]) -> [f64; WEIGHTS.len()] {
        std::array::from_fn(|k| 1.0 / self.all.iter().map(|shard| side(shard)[k]).fold(1.0 / LONGEST, f64::max))
    }
}

impl<'a> Barrier<'a> {
    /// `start` is a rough optimum of the scaled model.
    pub async fn new(
        scaled: &'a ScaledLp,
        analysis: Analysis,
        start: Option<Point>,
        checkpoint: &'a Checkpoint,
    ) -> Result<Self, Halt> {
        // The dearer a factorisation is beside a direction, the more correctors pay.
        let ratio = analysis.cost.factor_work() / analysis.cost.direction_work();
        let correctors = ((2.0 * ratio).max(1.0).log2() as usize + 1).min(MOST_CORRECTORS);
        let mut normal = Normal::new(scaled, analysis, checkpoint).await?;
        let mut all = shard::shards_of(&normal.form, scaled);
        checkpoint.pass(30 * normal.form.n()).await?;
        let y = match start.map(|point| normal.form.point_from(&scaled.lp, &point)) {
            Some(point) => start::near(point, &mut all, &normal.form, checkpoint).await?,
            None => start::cold(&mut all, &mut normal).await?,
        };
        let (n, m) = (normal.form.n(), normal.form.m());
        let cuts = all.iter().map(|shard| shard.columns.start).chain([n]).collect();
        let mut barrier = Barrier {
            scaled,
            normal,
            pairs: all.iter().map(|shard| shard.at.dual.len()).sum(),
            shards: Shards { all, cuts, checkpoint },
            x: filled(0.0, n),
            operand: filled(0.0, n),
            y,
            dy: filled(0.0, m),
            direction: filled(0.0, m),
            defect: filled(0.0, m),
            error: filled(0.0, m),
            measures: Measures::default(),
            correctors,
            least_mu: 0.0,
            is_jammed: false,
            kept: Point { x: filled(0.0, n), y: filled(0.0, m) },
        };
        barrier.advance(PrimalDual::default()).await?;
        Ok(barrier)
    }

    /// The iterate's errors, on the unscaled model.
    pub fn errors(&self) -> ErrorSums {
        self.measures.errors
    }

    /// The mean product of a gap and its dual.
    pub fn mu(&self) -> f64 {
        self.measures.products / self.pairs.max(1) as f64
    }

    /// Remembers the iterate.
    pub fn keep(&mut self) {
        self.kept.x.copy_from_slice(&self.x);
        self.kept.y.copy_from_slice(&self.y);
    }

    /// The iterate that was last kept, unscaled, with its columns moved inside their bounds.
    pub fn kept_point(&self) -> Point {
        self.scaled.unscale(self.normal.form.point(&self.scaled.lp, &self.kept.x, &self.kept.y))
    }

    /// The same for the latest.
    pub fn point(&self) -> Point {
        self.scaled.unscale(self.normal.form.point(&self.scaled.lp, &self.x, &self.y))
    }

    pub async fn step(&mut self) -> Result<(), Halt> {
        let mu = self.mu();
        self.factorise().await?;
        self.find(Aim::Predict).await?;
        let predicted = self.accept_whole().await?;
        let most = if self.is_jammed { JAMMED.1 } else { CENTRING.1 };
        let target = mu * (self.predicted_mu(predicted) / mu).powi(3).clamp(CENTRING.0, most);
        let trust = (predicted.primal.min(predicted.dual) / TRUSTED_LENGTH).min(1.0);
        self.find(Aim::Correct { target, trust }).await?;
        let corrected = self.accept_whole().await?;
        let centred = self.centre(target, corrected).await?;
        let restored = self.restore_costs().await?.unwrap_or(centred);
        let PrimalDual { primal, dual } = self.refine().await?.unwrap_or(restored);
        self.is_jammed = primal.min(dual) < JAMMED.0;
        // A short step stays further from the bound that cut it short.
        let damping = 1.0 - (0.1 * (1.0 - primal.min(dual))).clamp(5e-4, 0.05);
        self.advance(PrimalDual { primal: (damping * primal).min(1.0), dual: (damping * dual).min(1.0) }).await
    }

    /// A step that raises every product and keeps the defects. If the rows' defects are nearly as small as they can be, the duals
    /// go out along a ray.
    pub async fn step_outward(&mut self) -> Result<(), Halt> {
        self.factorise().await?;
        // The predictor only clears the step.
        self.find(Aim::Predict).await?;
        self.find(Aim::Correct { target: OUTWARD * self.mu(), trust: 0.0 }).await?;
        let PrimalDual { primal, dual } = self.accept_whole().await?;
        self.advance(PrimalDual { primal: LONG_ENOUGH * primal, dual: LONG_ENOUGH * dual }).await
    }

    /// Gondzio's correctors: while it lengthens the step, aims the outlying products back at the target.
    async fn centre(&mut self, target: f64, mut reach: PrimalDual<f64>) -> Result<PrimalDual<f64>, Halt> {
        for _ in 0..self.correctors {
            if reach.primal.min(reach.dual) > LONG_ENOUGH {
                break;
            }
            let lengths =
                PrimalDual { primal: (reach.primal + AMBITION).min(1.0), dual: (reach.dual + AMBITION).min(1.0) };
            self.find(Aim::Centre { target, lengths }).await?;
            let before = reach.primal + reach.dual;
            reach = self.accept_best(reach).await?;
            if reach.primal + reach.dual < before + LEAST_GAIN * AMBITION {
                break;
            }
        }
        Ok(reach)
    }

    async fn factorise(&mut self) -> Result<(), Halt> {
        let mu = if self.pairs == 0 { 1e-6 } else { self.mu() };
        let (least_mu, typical) = (self.least_mu, 1.0 + self.measures.sizes / self.x.len().max(1) as f64);
        let (theta, work) = (&mut self.normal.theta, 2 * self.pairs + 2 * self.x.len());
        self.shards
            .each(
                theta,
                work,
                #[inline(always)]
                |shard, theta| shard.weigh(mu, least_mu, typical, theta),
            )
            .await?;
        self.normal.factorise().await
    }

    /// Solves for a Newton direction. One that refines the step has its `Δy` already.
    async fn find(&mut self, aim: Aim) -> Result<(), Halt> {
        let Barrier { normal, shards, operand, direction, defect, .. } = self;
        let theta = &normal.theta;
        shards
            .each(
                operand,
                3 * self.pairs + self.x.len(),
                #[inline(always)]
                |shard, pull| shard.pull(aim, &theta[shard.columns.clone()], pull),
            )
            .await?;
        if !matches!(aim, Aim::Refine) {
            let share = f64::from(matches!(aim, Aim::Predict));
            normal.form.reduce(operand, |i| share * defect[i], direction, shards.checkpoint).await?;
            normal.solve(direction).await?;
        }
        if let Aim::Predict = aim {
            self.dy.fill(0.0);
        }
        let Normal { form, theta, .. } = &*normal;
        let work = form.cols.nonzeros() + 3 * form.n() + 6 * self.pairs;
        shards
            .each(
                operand,
                work,
                #[inline(always)]
                |shard, pull| shard.complete(aim, form, &theta[shard.columns.clone()], pull, direction),
            )
            .await
    }

    /// Adds the direction to the step, and returns how far the step can then go.
    async fn accept_whole(&mut self) -> Result<PrimalDual<f64>, Halt> {
        self.accept(PrimalDual { primal: 1.0, dual: 1.0 }).await?;
        let [primal, ..] = self.shards.reach(|shard| shard.rates.primal);
        let [dual, ..] = self.shards.reach(|shard| shard.rates.dual);
        Ok(PrimalDual { primal, dual })
    }

    /// The same with the share of the direction, on each side, that lets the step go furthest, if beyond `reach`.
    async fn accept_best(&mut self, reach: PrimalDual<f64>) -> Result<PrimalDual<f64>, Halt> {
        let best = |longest: [f64; WEIGHTS.len()], reach: f64| {
            let options = WEIGHTS.into_iter().zip(longest);
            // A corrector that costs no length is taken, for the centrality that it brings.
            options.fold((0.0, 0.999 * reach), |best, option| if option.1 > best.1 { option } else { best })
        };
        let primal = best(self.shards.reach(|shard| shard.rates.primal), reach.primal);
        let dual = best(self.shards.reach(|shard| shard.rates.dual), reach.dual);
        self.accept(PrimalDual { primal: primal.0, dual: dual.0 }).await?;
        Ok(PrimalDual { primal: primal.1, dual: dual.1 })
    }

    /// Leaves the step's `Δx` in the operand.
    async fn accept(&mut self, weights: PrimalDual<f64>) -> Result<(), Halt> {
        subtract_multiple(&mut self.dy, -weights.dual, &self.direction);
        self.shards
            .each(
                &mut self.operand,
                2 * self.pairs + self.x.len(),
                #[inline(always)]
                |shard, dx| {
                    shard.accept(weights);
                    dx.copy_from_slice(shard.dx());
                },
            )
            .await
    }

    /// `μ` after these lengths of the predictor.
    fn predicted_mu(&self, lengths: PrimalDual<f64>) -> f64 {
        let (primal, dual) = (lengths.primal.min(1.0), lengths.dual.min(1.0));
        let change = |shard: &Shard| dot(&shard.terms, &[primal, dual, primal * dual]);
        (self.mu() + self.shards.all.iter().map(change).sum::<f64>() / self.pairs.max(1) as f64).max(0.0)
    }

    /// An eliminated column meets its cost exactly, but a kept one only as well as the factors solve. Removes that
    /// error if it matters, and then returns how far the step can go.
    async fn restore_costs(&mut self) -> Result<Option<PrimalDual<f64>>, Halt> {
        let Barrier { normal: Normal { form, .. }, shards, operand, dy, .. } = self;
        if form.kept_places.is_empty() {
            return Ok(None);
        }
        let work = form.cols.nonzeros() - form.cols.start[form.eliminated] + 2 * form.n();
        shards
            .each(
                operand,
                work,
                #[inline(always)]
                |shard, _| shard.take_off_step(form, dy),
            )
            .await?;
        let most = |of: fn(&Shard) -> f64| shards.all.iter().map(of).fold(0.0, f64::max);
        if most(|shard| shard.defects.after) <= TOLERATED.0 * most(|shard| shard.defects.before) + TOLERATED_IN_COSTS {
            return Ok(None);
        }
        self.find(Aim::Restore).await?;
        self.accept_whole().await.map(Some)
    }

    /// The same for the factors' errors in the rows.
    async fn refine(&mut self) -> Result<Option<PrimalDual<f64>>, Halt> {
        let Barrier { normal, shards, operand, defect, error, direction, .. } = self;
        normal.form.multiply(operand, error, |i, change| defect[i] - change, shards.checkpoint).await?;
        let tolerance = TOLERATED.0 * largest(defect) + TOLERATED.1 * (1.0 + self.measures.largest);
        if largest(error) <= tolerance {
            return Ok(None);
        }
        if normal.solve_closely(error, direction, tolerance).await? > tolerance {
            self.least_mu = STIFFENING * self.mu().max(self.least_mu);
        }
        self.find(Aim::Refine).await?;
        self.accept_whole().await.map(Some)
    }

    /// Takes the step, and measures the new iterate.
    async fn advance(&mut self, lengths: PrimalDual<f64>) -> Result<(), Halt> {
        let Barrier { normal: Normal { form, .. }, shards, x, y, defect, .. } = self;
        subtract_multiple(y, -lengths.dual, &self.dy);
        let work = form.cols.nonzeros() + 6 * form.n() + 2 * self.pairs;
        shards
            .each(
                x,
                work,
                #[inline(always)]
                |shard, x| shard.advance(lengths, form, y, x),
            )
            .await?;
        form.multiply(x, defect, |i, activity| form.rhs[i] - activity, shards.checkpoint).await?;
        let of_rows = ErrorSums {
            primal_squares: defect.iter().zip(&form.row_units).map(|(defect, unit)| (defect * unit).powi(2)).sum(),
            dual_squares: 0.0,
            primal_objective: form.offset,
            dual_objective: form.offset + dot(&form.rhs, y),
        };
        let start = Measures { errors: of_rows, ..Measures::default() };
        self.measures = shards.all.iter().map(|shard| shard.measures).fold(start, Measures::merge);
        shards.checkpoint.pass(6 * form.m()).await
    }
}
