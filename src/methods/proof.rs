//! Attempts at a proof that there is no optimum, and the watch on a method's iterates that launches them.

use super::context::Context;
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::dense::largest;
use crate::model::{Point, Ray};
use crate::pipeline::{Pipeline, Stage, bytes_to_certify};
use crate::race::scheduler::Role;
use crate::race::{Channel, Contender, Exit, Launch, NoVerdict, RoughRay};
use crate::rays::{Divergence, divergence, feasible_point_near, proof_near};
use crate::refine::Verdict;

/// The iterates diverge if their ray has this reach, and it is worth an attempt from that.
pub const DIVERGING: f64 = 1.0;
pub const LEAST_REACH: f64 = 10.0;
/// Another attempt follows when the reach is this many times as long, or the method has done twice the work.
const BETTER: f64 = 100.0;
/// If an attempt fails from this reach, a longer one is unlikely to help.
pub const AMPLE_REACH: f64 = 1e4;
/// Beside a move of this size, postsolve's bounds and constants vanish.
const FAR_OUT: f64 = 1e30;
/// PDHG's iterates are looked at from this step on, each time that the steps have grown by this factor.
const FIRST_LOOK: u64 = 200;
const LOOK_EVERY: f64 = 1.25;
/// A look takes one thread several passes over the model, in which a GPU makes hundreds of steps. So it also waits for the
/// work of so many passes.
const PASSES_BETWEEN_LOOKS: u64 = 40;

/// Of one method.
pub struct Watch<'a> {
    pipeline: &'a Pipeline<'a>,
    channel: &'a Channel,
    label: &'static str,
    /// The step and the work from which the next look is due.
    next_look: (u64, u64),
    /// The last iterate that it saw, scaled.
    before: Option<Point>,
    /// The reach of the last ray that it launched, and the work that led to that.
    launched: (f64, u64),
    best: Option<Divergence>,
}

impl<'a> Watch<'a> {
    /// `label` names its attempts.
    pub fn new(context: &'a Context<'a>, channel: &'a Channel, label: &'static str) -> Watch<'a> {
        let (pipeline, next_look) = (context.pipeline, (FIRST_LOOK, 0));
        Watch { pipeline, channel, label, next_look, before: None, launched: (0.0, 0), best: None }
    }

    /// True at ever longer intervals of PDHG's steps.
    pub fn is_due(&mut self, steps: u64) -> bool {
        let (work, pass) = (self.channel.checkpoint.work(), self.pipeline.reduced().pass_work() as u64);
        let is_due = steps >= self.next_look.0 && work >= self.next_look.1;
        if is_due {
            self.next_look = ((LOOK_EVERY * steps as f64) as u64, work + PASSES_BETWEEN_LOOKS * pass);
        }
        is_due
    }

    /// Looks for a ray in an iterate of the reduced model, and in the move from the last one. Returns the reach.
    pub async fn look(&mut self, iterate: Point) -> Result<f64, Halt> {
        let (scaled, checkpoint) = (&self.pipeline.forms.primal.scaled, &self.channel.checkpoint);
        checkpoint.pass(3 * scaled.lp.pass_work()).await?;
        let now = scaled.scale(&iterate);
        let minus = |to: &[f64], from: &[f64]| to.iter().zip(from).map(|(to, from)| to - from).collect();
        let step = self.before.take().map(|from| Point { x: minus(&now.x, &from.x), y: minus(&now.y, &from.y) });
        let further = |a: Divergence, b: Divergence| if b.reach > a.reach { b } else { a };
        let moves = step.into_iter().map(|step| divergence(&scaled.lp, step, &now));
        let latest = moves.fold(divergence(&scaled.lp, now.clone(), &now), further);
        let reach = latest.reach;
        self.before = Some(now);
        self.channel.evidence().diverges = reach >= DIVERGING;
        if reach >= LEAST_REACH && (reach > BETTER * self.launched.0 || checkpoint.work() > 2 * self.launched.1) {
            self.launched = (reach, checkpoint.work());
            self.launch(latest.ray.clone(), reach >= AMPLE_REACH);
        }
        self.best = Some(self.best.take().into_iter().fold(latest, further));
        Ok(reach)
    }

    /// The method will find no better ray than it has. That gets a last attempt if it has this reach.
    pub fn give_up(&mut self, least_reach: f64) {
        if let Some(best) = self.best.take().filter(|best| best.reach >= least_reach) {
            self.channel.evidence().diverges = true;
            self.launch(best.ray, true);
        }
    }

    fn launch(&self, scaled_ray: Ray, is_last: bool) {
        let (ray, work) = (self.pipeline.forms.primal.scaled.ray_back(scaled_ray), self.channel.checkpoint.work());
        let ray = ray.map(|ray| RoughRay { ray, work, is_last });
        self.channel.launch(Launch { ray, ..Launch::new(self.label.into(), 1.0, Point::default()) });
    }
}

/// It is a check from its start, and but for the last, a failure costs nothing but its time.
pub fn contender<'a>(context: &'a Context<'a>, launch: &Launch, rough: RoughRay) -> Contender<'a> {
    let (pipeline, role) = (context.pipeline, Role::Attempt { residual: launch.residual, corners: 0 });
    Contender::new(role, &launch.label, bytes_to_certify(pipeline.checker.model), move |channel| {
        channel.evidence().check_began = Some(0.0);
        async move {
            let kind = rough.ray.kind();
            let result = match prove(pipeline, rough.ray, rough.work, &channel.checkpoint).await {
                Ok(Ray::Dual(dual_ray)) => Ok(Verdict::Infeasible { dual_ray }.into()),
                Ok(Ray::Primal(ray)) => Err(NoVerdict::ImprovingRay(ray)),
                Err(Halt::Numerical) if rough.is_last && context.seeks_rays => Err(NoVerdict::Diverged(kind)),
                Err(_) => Err(NoVerdict::Done),
            };
            Exit { result, point: None, basis: None }
        }
    })
}

/// The checked ray of the caller's model near a rough one of the reduced model.
pub async fn prove(pipeline: &Pipeline<'_>, ray: Ray, work: u64, checkpoint: &Checkpoint) -> Result<Ray, Halt> {
    let rough = match ray {
        Ray::Primal(steps) => {
            let length = FAR_OUT / largest(&steps);
            let far_out = steps.into_iter().map(|step| length * step).collect();
            Ray::Primal(columns_back(pipeline, pipeline.reduced().within_bounds(far_out)))
        }
        ray => pipeline.to_reduced.ray_back(ray).ok_or(Halt::Numerical)?,
    };
    proof_near(&pipeline.checker, rough, None, work, checkpoint).await
}

/// The verdict "unbounded", if a ray is known and a feasible point is near this one of the reduced model. That needs no vertex.
pub async fn complete(pipeline: &Pipeline<'_>, point: &Point, checkpoint: &Checkpoint) -> Option<Verdict> {
    let ray = pipeline.checker.known_ray.as_deref()?;
    feasible_point_near(&pipeline.checker, columns_back(pipeline, point.x.clone()), ray, checkpoint).await.ok()
}

fn columns_back(pipeline: &Pipeline, x: Vec<f64>) -> Vec<f64> {
    pipeline.to_reduced.point_back(Point { x, y: Vec::new() }.completed(pipeline.reduced())).x
}
