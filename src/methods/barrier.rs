//! The barrier method as a contender.

use super::concurrent_crossover::{self, Health, Iterative, Thresholds};
use super::context::Context;
use super::proof::{DIVERGING, Watch};
use crate::barrier::{Barrier, Plan};
use crate::checkpoint::Halt;
use crate::model::{Point, ResidualNorms, Residuals};
use crate::pipeline::{Accuracy, Form, Stage};
use crate::race::scheduler::Role;
use crate::race::{Channel, Contender, Exit, Retirement};
use std::sync::atomic::Ordering::Relaxed;

const MOST_ITERATIONS: u64 = 300;
/// It has stalled after this many iterations in which no error, nor `μ`, fell to a new low that matters.
const PATIENCE: u64 = 10;
/// This near the optimum it has half the patience, and none if an error grows by this factor: the factors
/// have then lost their accuracy.
const NEAR: f64 = 1e-3;
const LOST: f64 = 1e3;
/// There, an attempt starts after this many, as it seldom recovers.
const FALTERING: u64 = 2;
/// It is surging while an iteration divides its residual by this, and takes fewer than so many passes over the model.
const SURGE: (f64, f64) = (3.0, 60.0);
/// A factor is heavy if it takes more than these bytes, and so many for each of the model's nonzeros.
const HEAVY: (usize, usize) = (30_000_000, 200);

pub fn contender<'a>(context: &'a Context<'a>) -> Contender<'a> {
    let (form, options) = (&context.pipeline.forms_for_points().primal, context.options);
    let lp = &*form.lp;
    // The graph, the factor and the iterate are declared when their turns come.
    Contender::new(Role::Barrier, "barrier", 150 * lp.m() + 4 * lp.n(), move |channel| async move {
        let barrier = match prepare(form, &channel).await {
            Ok(barrier) => barrier,
            Err(halt) => return Exit::retired(halt, None),
        };
        let (norms, limit, lows) = (ResidualNorms::of(lp), options.barrier_iteration_limit, [f64::INFINITY; 4]);
        let is_cheap = channel.evidence().iteration_work < Some(SURGE.1 * lp.pass_work() as f64);
        let watch = Watch::new(context, &channel, "barrier ray");
        let mut method = Method {
            barrier,
            form,
            norms,
            iteration: None,
            limit,
            lows,
            reach: 0.0,
            idle: 0,
            is_cheap,
            watch,
            channel: &channel,
        };
        let is_final = |point| context.pipeline.judge(point, options.eps_rel) != Accuracy::Lacking;
        let why =
            concurrent_crossover::run(&mut method, &mut Thresholds::for_barrier(options), is_final, &channel).await;
        Exit::retired(why.unwrap_or_else(|why| why), method.best_point().ok())
    })
}

async fn prepare<'a>(form: &'a Form, channel: &'a Channel) -> Result<Barrier<'a>, Halt> {
    let (scaled, checkpoint) = (&form.scaled, &channel.checkpoint);
    let plan = Plan::new(&scaled.lp, checkpoint).await?;
    channel.evidence().iteration_work = Some(plan.hoped_work());
    let plan = plan.improved(checkpoint).await?;
    channel.evidence().iteration_work = Some(plan.work());
    channel.evidence().is_heavy = plan.bytes() > HEAVY.0 + HEAVY.1 * scaled.lp.nonzeros();
    let (ordering, kept) = (&plan.ordering, plan.kept.len());
    checkpoint.log(format!(
        "barrier orders by {}: {:.1e} entries, {:.1e} multiplications, {kept} dense columns",
        ordering.name, ordering.entries, ordering.operations
    ));
    let start = channel.await_start().await?.map(|point| form.to_scaled.point_forward(point));
    channel.evidence().is_heavy = false;
    checkpoint.foreseen.store(24 * scaled.lp.nonzeros() + 190 * scaled.lp.variables() + 200 * scaled.lp.m(), Relaxed);
    Barrier::new(scaled, plan, start, checkpoint).await
}

struct Method<'a> {
    barrier: Barrier<'a>,
    form: &'a Form,
    norms: ResidualNorms,
    /// Zero for the starting point.
    iteration: Option<u64>,
    limit: Option<u64>,
    /// The least of the three errors and of `μ`, and the iterations since one of them last fell.
    lows: [f64; 4],
    idle: u64,
    /// The longest of its rays'.
    reach: f64,
    is_cheap: bool,
    watch: Watch<'a>,
    channel: &'a Channel,
}

impl Iterative for Method<'_> {
    const PREFIX: &'static str = "barrier ";

    async fn iterate(&mut self) -> Result<Residuals, Retirement> {
        match self.iteration {
            None => {}
            done if done == self.limit => return Err(Retirement::IterationLimit("barrier_iteration_limit")),
            Some(_) => self.barrier.step().await?,
        }
        let iteration = self.iteration.insert(self.iteration.map_or(0, |done| done + 1));
        self.channel.checkpoint.steps.store(*iteration, Relaxed);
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
    fn health(&mut self, residuals: Residuals, best: f64) -> Result<Health, Retirement> {
        let errors = [residuals.primal, residuals.dual, residuals.gap, self.barrier.mu()];
        let matters = |k: usize| if k == 3 { best > NEAR } else { errors[k] > 1e-3 * best.min(NEAR) };
        let has_gained = (0..4).any(|k| errors[k] < 0.97 * self.lows[k] && matters(k));
        self.idle = if has_gained { 0 } else { self.idle + 1 };
        self.lows = std::array::from_fn(|k| self.lows[k].min(errors[k]));
        let (patience, worst) = if best < NEAR { (PATIENCE / 2, LOST * best) } else { (PATIENCE, f64::MAX) };
        let is_exhausted = self.idle >= patience || residuals.max() > worst || self.iteration >= Some(MOST_ITERATIONS);
        if is_exhausted && best > NEAR {
            self.watch.give_up(DIVERGING);
        }
        let is_surging = self.is_cheap && SURGE.0 * residuals.max() < best;
        Ok(match () {
            _ if is_exhausted => Health::Exhausted,
            _ if is_surging => Health::Surging,
            _ if best < NEAR && self.idle >= FALTERING => Health::Stalled,
            _ => Health::Converging,
        })
    }

    fn keep(&mut self) -> Result<(), Retirement> {
        self.barrier.keep();
        Ok(())
    }

    fn best_point(&mut self) -> Result<Point, Retirement> {
        Ok(self.form.to_lp.point_back(self.barrier.kept_point()))
    }

    fn log(&self, residuals: Residuals, notable: bool) {
        if let Some(iteration) = self.iteration.filter(|iteration| notable || iteration % 10 == 0) {
            self.channel.checkpoint.log(format!("barrier {iteration:6}  {residuals}"));
        }
    }
}
