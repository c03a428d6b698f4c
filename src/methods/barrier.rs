//! The barrier method as a contender.

use super::concurrent_crossover::{self, Health, Iterative, Thresholds};
use super::context::Context;
use super::proof::{AMPLE_REACH, DIVERGING, Watch};
use crate::barrier::{Analysis, Barrier, Cost, Plan};
use crate::checkpoint::Halt;
use crate::model::{Point, ResidualNorms, Residuals};
use crate::pipeline::{Accuracy, Form, Stage};
use crate::race::scheduler::Role;
use crate::race::{Channel, Contender, Exit, NoVerdict};
use std::sync::atomic::Ordering::Relaxed;

const MOST_ITERATIONS: u64 = 300;
/// It has stalled after this many iterations in which no error, nor `μ`, fell to a new low that matters.
const PATIENCE: u64 = 10;
/// A new low is below this share of the last.
const GAIN: f64 = 0.97;
/// This near the optimum it has half the patience, and none if an error grows by this factor: the factors
/// have then lost their accuracy.
const NEAR: f64 = 1e-3;
const LOST: f64 = 1e3;
/// There, an attempt starts after this many, as it seldom recovers.
const FALTERING: u64 = 2;
/// An error that is below this share of the residual no longer matters.
const MINOR: f64 = 1e-3;
/// It converges fast while an iteration divides its residual by this, and takes fewer than so many passes over the model.
const FAST_GAIN: f64 = 3.0;
const FAST_PASSES: f64 = 60.0;
/// The most steps outward that follow a stall.
const OUTWARD_STEPS: usize = 100;
/// A factor is heavy if it takes more than these bytes, and so many for each of the model's nonzeros.
const HEAVY: (usize, usize) = (30_000_000, 200);

pub fn contender<'a>(context: &'a Context<'a>) -> Contender<'a> {
    let (form, options) = (&context.pipeline.forms_for_points().primal, context.options);
    let lp = &*form.lp;
    context.hand_over.set_open(true);
    // The graph, the factor and the iterate are declared when their turns come.
    Contender::new(Role::Barrier, "barrier", 150 * lp.m() + 4 * lp.n(), move |channel| async move {
        let barrier = match prepare(context, form, &channel).await {
            Ok(barrier) => barrier,
            Err(halt) => return Exit::without_verdict(halt, None),
        };
        let is_cheap = channel.evidence().iteration_work < Some(FAST_PASSES * lp.pass_work() as f64);
        let mut method = Method {
            barrier,
            form,
            norms: ResidualNorms::of(lp),
            iteration: None,
            limit: options.barrier_iteration_limit,
            lows: Lows { errors: [f64::INFINITY; 3], mu: f64::INFINITY },
            idle: 0,
            reach: 0.0,
            is_cheap,
            is_exhausted: false,
            watch: Watch::new(context, &channel, "barrier ray"),
            channel: &channel,
        };
        let is_final = |point| context.pipeline.judge(point, options.eps_rel) != Accuracy::Lacking;
        let why =
            concurrent_crossover::run(&mut method, &mut Thresholds::for_barrier(options), is_final, &channel).await;
        let why = if method.is_exhausted { method.seek_a_ray().await.and(why) } else { why };
        Exit::without_verdict(why.unwrap_or_else(|why| why), method.best_point().ok())
    })
}

async fn prepare<'a>(context: &Context<'_>, form: &'a Form, channel: &'a Channel) -> Result<Barrier<'a>, Halt> {
    let (scaled, lp, checkpoint) = (&form.scaled, &*form.scaled.lp, &channel.checkpoint);
    let begin = async |verb: &str, cost: Cost| {
        channel.evidence().iteration_work = Some(cost.work());
        channel.evidence().is_heavy = cost.bytes() > HEAVY.0 + HEAVY.1 * lp.nonzeros();
        checkpoint.log(format!("barrier {verb} by {cost}"));
        channel.await_start().await?;
        channel.evidence().is_heavy = false;
        checkpoint.foreseen.store(24 * lp.nonzeros() + 190 * lp.variables() + 200 * lp.m(), Relaxed);
        Ok::<_, Halt>(())
    };
    let analysis = if let Some(analysis) = context.kept_analysis.and_then(|kept| kept.recall(lp)) {
        begin("keeps its ordering", analysis.cost).await?;
        analysis
    } else {
        let plan = Plan::new(lp, checkpoint).await?;
        channel.evidence().iteration_work = Some(plan.hoped_work());
        let plan = plan.improved(checkpoint).await?;
        begin("orders", plan.cost()).await?;
        let analysis = Analysis::new(plan, checkpoint).await?;
        context.kept_analysis.inspect(|kept| kept.keep(lp, &analysis));
        analysis
    };
    let start = context.hand_over.take().map(|point| form.to_scaled.point_forward(point));
    Barrier::new(scaled, analysis, start, checkpoint).await
}

struct Method<'a> {
    barrier: Barrier<'a>,
    form: &'a Form,
    norms: ResidualNorms,
    /// Zero for the starting point.
    iteration: Option<u64>,
    limit: Option<u64>,
    lows: Lows,
    /// The iterations since it last gained.
    idle: u64,
    /// The longest of its rays'.
    reach: f64,
    is_cheap: bool,
    is_exhausted: bool,
    watch: Watch<'a>,
    channel: &'a Channel,
}

/// The least that its three errors and `μ` have been.
struct Lows {
    errors: [f64; 3],
    mu: f64,
}

impl Lows {
    /// Takes in an iterate, after which the residual was `best`. Returns whether it has a new low that matters.
    fn record(&mut self, Residuals { primal, dual, gap }: Residuals, mu: f64, best: f64) -> bool {
        // Near the optimum, `μ` falls even when the errors cannot follow.
        let mut has_gained = best > NEAR && mu < GAIN * self.mu;
        self.mu = self.mu.min(mu);
        for (low, error) in self.errors.iter_mut().zip([primal, dual, gap]) {
            has_gained |= error < GAIN * *low && error > MINOR * best.min(NEAR);
            *low = low.min(error);
        }
        has_gained
    }
}

impl Method<'_> {
    /// Counts the iterate that is about to be made, if the limit allows it.
    fn count_iteration(&mut self) -> Result<u64, NoVerdict> {
        if self.iteration.is_some() && self.iteration == self.limit {
            return Err(NoVerdict::IterationLimit("barrier_iteration_limit"));
        }
        let iteration = *self.iteration.insert(self.iteration.map_or(0, |done| done + 1));
        self.channel.checkpoint.steps.store(iteration, Relaxed);
        Ok(iteration)
    }

    /// On an infeasible model the steps jam, and the iterates only creep along the ray. Steps outward do not.
    async fn seek_a_ray(&mut self) -> Result<(), NoVerdict> {
        let errors = self.barrier.errors();
        let is_suspect = errors.dual_objective > errors.primal_objective && self.norms.residuals(errors).gap > NEAR;
        for _ in (0..OUTWARD_STEPS).filter(|_| is_suspect) {
            self.count_iteration()?;
            self.barrier.step_outward().await?;
            let reach = self.watch.look(self.form.to_lp.point_back(self.barrier.point())).await?;
            if reach >= AMPLE_REACH {
                return Ok(());
            }
        }
        if is_suspect || self.channel.evidence().least_residual > Some(NEAR) {
            self.watch.give_up(DIVERGING);
        }
        Ok(())
    }
}

impl Iterative for Method<'_> {
    const PREFIX: &'static str = "barrier ";

    async fn iterate(&mut self) -> Result<Residuals, NoVerdict> {
        if self.count_iteration()? > 0 {
            self.barrier.step().await?;
        }
        let errors = self.barrier.errors();
        // No feasible pair has its objectives in this order.
        if errors.dual_objective > errors.primal_objective {
            let reach = self.watch.look(self.form.to_lp.point_back(self.barrier.point())).await?;
            if reach > 2.0 * self.reach.max(1e-2) {
                (self.reach, self.idle) = (reach, 0);
            }
        }
        Ok(self.norms.residuals(errors))
    }

    /// The usual cause of a stall is that there is no optimum, so it does not go on.
    fn health(&mut self, residuals: Residuals, best: f64) -> Result<Health, NoVerdict> {
        self.idle = if self.lows.record(residuals, self.barrier.mu(), best) { 0 } else { self.idle + 1 };
        let (patience, worst) = if best < NEAR { (PATIENCE / 2, LOST * best) } else { (PATIENCE, f64::MAX) };
        self.is_exhausted = self.idle >= patience || residuals.max() > worst || self.iteration >= Some(MOST_ITERATIONS);
        Ok(match () {
            _ if self.is_exhausted => Health::Exhausted,
            _ if self.is_cheap && FAST_GAIN * residuals.max() < best => Health::ConvergingFast,
            _ if best < NEAR && self.idle >= FALTERING => Health::Stalled,
            _ => Health::Converging,
        })
    }

    fn keep(&mut self) -> Result<(), NoVerdict> {
        self.barrier.keep();
        Ok(())
    }

    fn best_point(&mut self) -> Result<Point, NoVerdict> {
        Ok(self.form.to_lp.point_back(self.barrier.kept_point()))
    }

    fn log(&self, residuals: Residuals, notable: bool) {
        if let Some(iteration) = self.iteration.filter(|iteration| notable || iteration % 10 == 0) {
            self.channel.checkpoint.log(format!("barrier {iteration:6}  {residuals}"));
        }
    }
}
