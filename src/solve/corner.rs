//! The corner push (Rothberg, arXiv 2511.13894): PDHG moves a point to a corner of its optimal face, which
//! leaves crossover little to push.
//!
//! The face is the model with each variable fixed that the point has on a bound. It is presolved, and
//! gets a random objective. Only `x` changes: the duals still fit. The mirror image, for the duals, is
//! the same on the dual model.

use super::device;
use super::entrants::Entrants;
use crate::checkpoint::Halt;
use crate::crossover::{Progress, Push, Rounded};
use crate::linalg::scatter;
use crate::model::{Dualised, Lp, Point};
use crate::pdhg::cpu::Cpu;
use crate::pdhg::{Backend, CHECK_EVERY, Fault, Pdhg, Units, Which};
use crate::presolve::presolve_or_prove;
use crate::race::Post;

/// The corner's infeasibility is left to the clean-up, but its objective hardly matters.
const FEASIBLE: f64 = 3e-5;
const NEARLY_OPTIMAL: f64 = 1e-3;
const MOST_STEPS: u64 = 8000;
/// What a corner push and the crossover after it typically take, in passes over the model.
const COST_PASSES: u64 = 500;
/// From a rougher point the clean-up costs more than the pushes.
const SHARP: f64 = 1e-5;
/// With this many candidates beyond two for each row, choosing the first basis is dear in itself.
const CROWDED: usize = 2000;
/// The first pushes are not typical, so they must have taken this share of that cost before they tell.
const EVIDENCE: f64 = 0.15;
/// A corner with more than this share of the point's variables still between their bounds saves too little.
const LEAST_GAIN: f64 = 0.98;

/// The work that a corner push is expected to take.
pub fn cost(lp: &Lp) -> u64 {
    COST_PASSES * lp.pass_work() as u64 + 10_000_000
}

/// Watches an attempt's pushes, for the moment at which a corner push becomes the better bet.
pub struct Forecast {
    /// Nothing if there is to be no corner push, or no other.
    cost: Option<u64>,
    /// The side that is being pushed, its pushes so far, and the work before them.
    phase: Option<(Push, u64, u64)>,
}

impl Forecast {
    pub fn new(lp: &Lp, residual: f64) -> Forecast {
        Forecast { cost: (residual <= SHARP).then(|| cost(lp)), phase: None }
    }

    /// True, once, if the pushes that are left would cost more than a corner push.
    pub fn is_too_dear(&mut self, side: Push, progress: Progress, work: u64) -> bool {
        let Some(cost) = self.cost else { return false };
        let too_dear = match progress {
            Progress::Rounded { inside, rows } => inside > 2 * rows + CROWDED,
            Progress::Pushed { left } => {
                let (_, count, began) = self.phase.filter(|phase| phase.0 == side).unwrap_or((side, 0, work));
                self.phase = Some((side, count + 1, began));
                let spent = (work - began) as f64;
                spent > EVIDENCE * cost as f64 && spent / count as f64 * left as f64 > cost as f64
            }
        };
        self.cost = self.cost.filter(|_| !too_dear);
        too_dear
    }
}

/// The reduced model's point, with one side moved to a corner. Nothing if it was at one already.
pub async fn push(entrants: Entrants<'_>, side: Push, point: &Point, post: &Post) -> Result<Option<Point>, Halt> {
    let (lp, point) = (&*entrants.scaled.lp, entrants.scaled.scale(point));
    let moved = match side {
        Push::Primal => corner_of(entrants, lp, &point, post).await?.map(|x| Point { x, y: point.y }),
        Push::Dual => {
            let dual = Dualised::of(lp);
            let multipliers = corner_of(entrants, &dual.lp, &dual.point_from(&point), post).await?;
            multipliers.map(|multipliers| Point { x: point.x, y: dual.row_duals(&multipliers) })
        }
    };
    Ok(moved.map(|point| entrants.scaled.unscale(point)))
}

async fn corner_of(entrants: Entrants<'_>, lp: &Lp, point: &Point, post: &Post) -> Result<Option<Vec<f64>>, Halt> {
    let rounded = Rounded::new(lp, point);
    let (face, inside) = (rounded.face(lp), rounded.inside.len() as f64);
    drop(rounded);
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
    let x = postsolve.map(|postsolve| postsolve.point(&face, &corner)).unwrap_or(corner).x;
    let moved = Point { x, y: point.y.clone() };
    Ok((Rounded::new(lp, &moved).inside.len() as f64 <= LEAST_GAIN * inside).then_some(moved.x))
}

/// On the device that PDHG took, or if that fails, on the CPU.
async fn descend(entrants: Entrants<'_>, face: &Lp, start: Point, post: &Post) -> Result<Point, Halt> {
    let units = Units::new(face, &post.checkpoint).await?;
    if let Some(gpu) = device::reopen(entrants.options.device, entrants.gpu.get(), face) {
        match async { iterate(face, gpu.load(face, &units, &start, &post.checkpoint).await?, post).await }.await {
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
