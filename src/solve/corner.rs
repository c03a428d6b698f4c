//! The corner push (Rothberg, arXiv 2511.13894): PDHG moves a point to a corner of its optimal face, which
//! leaves crossover little to push.
//!
//! The face is the model with each variable fixed that the point has on a bound. It is presolved, and
//! gets a random objective. Only `x` changes: the duals still fit. The mirror image, for the duals, is
//! the same on the dual model.

use super::device;
use super::entrants::Entrants;
use crate::checkpoint::Halt;
use crate::crossover::{Progress, Rounded, Side};
use crate::linalg::scatter;
use crate::model::{Dualised, Lp, Point};
use crate::pdhg::cpu::Cpu;
use crate::pdhg::cuda::Cuda;
use crate::pdhg::{Backend, CHECK_EVERY, Fault, Pdhg, Units, Which};
use crate::presolve::presolve_or_prove;
use crate::race::Post;

/// The corner's infeasibility is left to the clean-up, but its objective hardly matters.
const FEASIBLE: f64 = 3e-5;
const NEARLY_OPTIMAL: f64 = 1e-3;
const MOST_STEPS: u64 = 8000;
/// What a corner push and the crossover after it typically take, in passes over the model.
const COST_PASSES: f64 = 500.0;
/// From a rougher point the clean-up costs more than the pushes.
const SHARP: f64 = 1e-5;
/// With this many candidates beyond two for each row, choosing the first basis is dear in itself.
const CROWDED: usize = 2000;
/// The pushes between two forecasts.
const SAMPLE: usize = 64;

/// Watches an attempt's pushes, for the moment at which a corner push becomes the better bet.
pub struct Forecast {
    threshold: f64,
    /// The side that is being pushed, the pushes since the last forecast, and the work at that time.
    sample: Option<(Side, usize, u64)>,
}

impl Forecast {
    pub fn new(lp: &Lp, residual: f64) -> Forecast {
        let threshold = if residual <= SHARP { COST_PASSES * lp.pass_work() as f64 + 1e7 } else { f64::INFINITY };
        Forecast { threshold, sample: None }
    }

    /// True, once, if the pushes that are left would cost more than a corner push.
    pub fn is_too_dear(&mut self, side: Side, progress: Progress, work: u64) -> bool {
        let cost = match progress {
            Progress::Rounded { inside, rows } if inside > 2 * rows + CROWDED => f64::MAX,
            Progress::Rounded { .. } => 0.0,
            Progress::Pushed { left } => self.cost_of_a_push(side, work).map_or(0.0, |each| each * left as f64),
        };
        let too_dear = cost > self.threshold;
        if too_dear {
            self.threshold = f64::INFINITY;
        }
        too_dear
    }

    /// Counts a push. At the end of each sample, returns its mean.
    fn cost_of_a_push(&mut self, side: Side, work: u64) -> Option<f64> {
        let (_, count, began) = self.sample.filter(|sample| sample.0 == side).unwrap_or((side, 0, work));
        self.sample = (count < SAMPLE).then_some((side, count + 1, began));
        (count == SAMPLE).then(|| (work - began) as f64 / SAMPLE as f64)
    }
}

/// The reduced model's point, with one side moved to a corner.
pub async fn push(entrants: Entrants<'_>, side: Side, point: &Point, post: &Post) -> Result<Point, Halt> {
    let (lp, point) = (&*entrants.scaled.lp, entrants.scaled.scale(point));
    let moved = match side {
        Side::Primal => Point { x: corner_of(entrants, lp, &point, post).await?, y: point.y },
        Side::Dual => {
            let dual = Dualised::of(lp);
            let multipliers = corner_of(entrants, &dual.lp, &dual.point_from(&point), post).await?;
            Point { x: point.x, y: dual.row_duals(&multipliers) }
        }
    };
    Ok(entrants.scaled.unscale(moved))
}

async fn corner_of(entrants: Entrants<'_>, lp: &Lp, point: &Point, post: &Post) -> Result<Vec<f64>, Halt> {
    let face = Rounded::new(lp, point).face(lp);
    let presolved = presolve_or_prove(&face, &post.checkpoint, |_| None::<()>).await.map_err(|_| Halt::Stopped)?;
    let (mut face, postsolve) = presolved.map_or((face, None), |presolved| (presolved.lp, Some(presolved.postsolve)));
    let x = postsolve.as_ref().map_or_else(|| point.x.clone(), |postsolve| postsolve.restrict(&face, &point.x));
    for (j, &value) in x.iter().enumerate() {
        // Toward the nearer bound, so that the objective is bounded.
        let (above_lower, below_upper) = (value - face.lower[j], face.upper[j] - value);
        let sign = if above_lower <= below_upper { 1.0 } else { -1.0 };
        face.cost[j] = if above_lower.min(below_upper).is_finite() { sign * scatter(j) } else { 0.0 };
    }
    let corner = descend(entrants, &face, Point { x, y: Vec::new() }.completed(&face), post).await?;
    Ok(postsolve.map(|postsolve| postsolve.point(&face, &corner)).unwrap_or(corner).x)
}

/// On the device that PDHG took, or if that fails, on the CPU.
async fn descend(entrants: Entrants<'_>, face: &Lp, start: Point, post: &Post) -> Result<Point, Halt> {
    let units = Units::new(face, &post.checkpoint).await?;
    if let Some(gpu) = device::reopen(entrants.options.device, entrants.gpu.get(), face) {
        match async { iterate(face, Box::new(Cuda::new(face, &units, &start, gpu)?), post).await }.await {
            Err(Fault::Device(cause)) => {
                post.log(format!("the GPU failed, so the corner push runs on the CPU: {cause}"))
            }
            Err(Fault::Halt(halt)) => return Err(halt),
            Ok(corner) => return Ok(corner),
        }
    }
    iterate(face, Box::new(Cpu::new(face, &units, start, entrants.team)), post).await.map_err(|fault| match fault {
        Fault::Halt(halt) => halt,
        Fault::Device(_) => Halt::Numerical,
    })
}

async fn iterate(face: &Lp, backend: Box<dyn Backend + '_>, post: &Post) -> Result<Point, Fault> {
    let mut pdhg = Pdhg::new(face, backend, &post.checkpoint).await?;
    loop {
        let residuals = pdhg.advance(CHECK_EVERY, &post.checkpoint).await?;
        if residuals.max() == f64::INFINITY {
            return Err(Halt::Numerical.into());
        }
        if (residuals.primal <= FEASIBLE && residuals.max() <= NEARLY_OPTIMAL) || pdhg.iterations >= MOST_STEPS {
            let (rows, cols, device) = (face.m(), face.n(), pdhg.backend.describe());
            post.log(format!("corner {:7}  {residuals}  on a face of {rows} by {cols}, on {device}", pdhg.iterations));
            return pdhg.backend.iterate(Which::Latest);
        }
    }
}
