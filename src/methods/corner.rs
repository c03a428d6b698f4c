//! The corner push (Rothberg, arXiv 2511.13894): PDHG moves a point to a corner of its optimal face, which
//! leaves crossover little to push.
//!
//! The face is the model with each variable fixed that the point has on a bound. It is presolved, and
//! gets a random objective. Only `x` changes: the duals still fit. The mirror image, for the duals, is
//! the same on the dual model.

use super::context::Context;
use super::device;
use crate::checkpoint::{Checkpoint, Halt};
use crate::crossover::{Progress, Push, Rounded};
use crate::linalg::scatter;
use crate::model::{Dualised, Lp, Point};
use crate::pdhg::cuda::Gpu;
use crate::pdhg::{CHECK_EVERY, Fault, Units, Which};
use crate::pipeline::Stage;
use crate::presolve::presolve;
use crate::race::{Launch, NoVerdict};
use std::sync::Arc;

/// The corner's infeasibility is left to the clean-up, but its objective hardly matters.
const FEASIBLE: f64 = 3e-5;
const NEARLY_OPTIMAL: f64 = 1e-3;
const MOST_STEPS: u64 = 8000;
/// A face that PDHG cannot even meet so nearly is empty, as the rounding has fixed too much.
const MISSED: f64 = 1e-3;
/// A corner push and the crossover after it take about so many passes over the model, and this much work besides.
const PASSES: u64 = 500;
const OVERHEAD: u64 = 10_000_000;
/// With threads to spare, its steps are shared and hold nobody up, so it counts for this much less.
const SPARE_DISCOUNT: u64 = 16;
/// From a rougher point the clean-up costs more than the pushes.
const SHARP: f64 = 1e-5;
/// With this many candidates beyond two for each row, choosing the first basis is dear in itself.
const CROWDED: usize = 2000;
/// The first pushes are not typical, so it takes so many, and the attempt must have had this share of that cost.
const TELLING: u64 = 32;
const EVIDENCE: f64 = 0.15;
/// A corner with more than this share of the point's variables still between their bounds saves too little.
const LEAST_GAIN: f64 = 0.98;

/// The face, its presolve, and PDHG on what is left.
pub fn bytes_for(lp: &Lp) -> usize {
    90 * lp.nonzeros() + 200 * lp.variables()
}

/// Watches an attempt's pushes, for the moment at which a corner push becomes the better bet.
pub struct Trigger {
    /// Nothing if there is to be no corner push, or no other.
    cost: Option<u64>,
    /// The half that is being pushed, its pushes so far, and the work before them.
    phase: Option<(Push, u64, u64)>,
}

impl Trigger {
    pub fn new(context: &Context, residual: f64) -> Trigger {
        let work = PASSES * context.pipeline.reduced().pass_work() as u64 + OVERHEAD;
        let cost = if context.corner_places > 1 { work / SPARE_DISCOUNT } else { work };
        Trigger { cost: (residual <= SHARP).then_some(cost), phase: None }
    }

    /// True, once, if the pushes that are left would cost more than a corner push.
    pub fn fires(&mut self, half: Push, progress: Progress, work: u64) -> bool {
        let Some(cost) = self.cost else { return false };
        let too_dear = match progress {
            Progress::Rounded { inside, rows } => inside > 2 * rows + CROWDED,
            Progress::PushedInPart { .. } => false,
            Progress::Pushed { left, known_work } => {
                let (_, count, began) = self.phase.filter(|phase| phase.0 == half).unwrap_or((half, 0, work));
                self.phase = Some((half, count + 1, began));
                let is_telling = count >= TELLING && work as f64 > EVIDENCE * cost as f64;
                known_work > cost || (is_telling && (work - began) / count * left as u64 > cost)
            }
        };
        self.cost = self.cost.filter(|_| !too_dear);
        too_dear
    }
}

/// The reduced model's point, with one half moved to a corner. Nothing if it was at one already, or if none is found.
pub async fn push(
    context: &Context<'_>,
    half: Push,
    &Launch { ref point, seed, .. }: &Launch,
    checkpoint: &Checkpoint,
) -> Result<Option<Point>, NoVerdict> {
    let scaled = &context.pipeline.forms.primal.scaled;
    let point = scaled.scale(point);
    let moved = match half {
        Push::Primal => {
            corner_of(context, &scaled.lp, &point, seed, checkpoint).await?.map(|x| Point { x, y: point.y })
        }
        Push::Dual => {
            let dual = Dualised::of(&scaled.lp);
            let multipliers = corner_of(context, &dual.lp, &dual.point_from(&point), seed, checkpoint).await?;
            multipliers.map(|multipliers| Point { x: point.x, y: dual.row_duals(&multipliers) })
        }
    };
    Ok(moved.map(|point| scaled.unscale(point)))
}

async fn corner_of(
    context: &Context<'_>,
    lp: &Lp,
    point: &Point,
    seed: usize,
    checkpoint: &Checkpoint,
) -> Result<Option<Vec<f64>>, Fault> {
    let rounded = Rounded::new(lp, point, checkpoint);
    let (mut whole_face, inside) = (rounded.face(lp), rounded.candidates.len() as f64);
    drop(rounded);
    let mut presolved = presolve(&whole_face, checkpoint).await?;
    let start = Point { x: point.x.clone(), y: Vec::new() };
    let (start, face) = match &mut presolved {
        Some(presolved) => {
            drop(whole_face);
            (presolved.point_forward(start), Arc::make_mut(&mut presolved.lp))
        }
        None => (start, &mut whole_face),
    };
    for (j, &value) in start.x.iter().enumerate() {
        // Toward the nearer bound, so that the objective is bounded.
        let (above_lower, below_upper) = (value - face.lower[j], face.upper[j] - value);
        let sign = if above_lower <= below_upper { 1.0 } else { -1.0 };
        face.cost[j] = if above_lower.min(below_upper).is_finite() { sign * scatter(seed * lp.n() + j) } else { 0.0 };
    }
    let (start, gpu) = (start.completed(face), device::reopen(context.options.device, context.gpu.get(), face));
    let corner = match descend(gpu, face, &start, checkpoint).await {
        Err(Fault::Device(cause)) => {
            checkpoint.log(format!("the GPU failed, so the corner push runs on the CPU: {cause}"));
            descend(None, face, &start, checkpoint).await
        }
        outcome => outcome,
    };
    let Some(corner) = corner? else { return Ok(None) };
    let x = presolved.iter().fold(corner, |corner, presolved| presolved.point_back(corner)).x;
    let moved = Point { x, y: point.y.clone() };
    Ok((Rounded::new(lp, &moved, checkpoint).candidates.len() as f64 <= LEAST_GAIN * inside).then_some(moved.x))
}

async fn descend(gpu: Option<Gpu>, face: &Lp, start: &Point, checkpoint: &Checkpoint) -> Result<Option<Point>, Fault> {
    let units = Units::new(face, checkpoint).await?;
    let mut pdhg = device::start(gpu, face, &units, start, checkpoint).await?;
    loop {
        let residuals = pdhg.advance(CHECK_EVERY, checkpoint).await?;
        if residuals.max() == f64::INFINITY {
            return Err(Halt::Numerical.into());
        }
        if (residuals.primal <= FEASIBLE && residuals.max() <= NEARLY_OPTIMAL) || pdhg.iterations >= MOST_STEPS {
            let (rows, cols, device) = (face.m(), face.n(), pdhg.backend.describe());
            checkpoint
                .log(format!("corner {:7}  {residuals}  on a face of {rows} by {cols}, on {device}", pdhg.iterations));
            return (residuals.primal <= MISSED).then(|| pdhg.backend.iterate(Which::Latest)).transpose();
        }
    }
}
