//! PDHG as a contender.

use super::concurrent_crossover::{self, Health, Iterative, Thresholds};
use super::context::Context;
use super::proof::{LEAST_REACH, Watch};
use super::{device, leading_row};
use crate::checkpoint::Halt;
use crate::contain::lock;
use crate::model::{Basis, Lp, Point, Residuals};
use crate::options::{self, Crossover, Device};
use crate::pdhg::{CHECK_EVERY, Pdhg, Units, Which};
use crate::pipeline::{Accuracy, Form, Stage};
use crate::race::scheduler::Role;
use crate::race::{Channel, Contender, Exit, NoVerdict};
use crate::simplex::Simplex;
use std::sync::atomic::Ordering::Relaxed;

/// It has stalled when its residual has not halved over this many steps and as many again as it took to get there.
const PATIENCE: u64 = 4000;
/// An iterate that is still no better than the origin after this many steps is running away too.
const HOPELESS_AFTER: u64 = 50_000;
/// One that has stalled after this many steps for each variable is better left to the simplex method.
const STEPS_PER_VARIABLE: u64 = 200;

/// The search along a leading row may take this many times the steps that led to it.
const LEADING_ROW_STEPS: u64 = 5;

/// What PDHG starts from.
pub enum Origin {
    Zero,
    Basis(Basis),
    Point(Point),
}

pub fn bytes_for(lp: &Lp) -> usize {
    28 * lp.nonzeros() + 100 * lp.variables()
}

pub fn contender<'a>(context: &'a Context<'a>, origin: Origin, thresholds: Thresholds) -> Contender<'a> {
    let forms = context.pipeline.forms_for_points();
    let (lp, form) = (&*forms.primal.lp, forms.best());
    Contender::new(Role::Pdhg, "pdhg", bytes_for(lp), move |channel| {
        channel.evidence().on_gpu = device::is_wanted(context.options.device, lp);
        async move {
            let mut best = match first_point(context, form, origin, &channel).await {
                Ok(point) => point,
                Err(halt) => return Exit::without_verdict(halt, None),
            };
            let why = run(context, form, &mut best, thresholds, &channel).await.unwrap_or_else(|why| why);
            let never_ran = matches!(why, NoVerdict::Device(_)) && channel.checkpoint.steps.load(Relaxed) == 0;
            Exit::without_verdict(why, (!never_ran).then(|| form.to_lp.point_back(best)))
        }
    })
}

/// A point of the form, within its columns' bounds.
async fn first_point(context: &Context<'_>, form: &Form, origin: Origin, channel: &Channel) -> Result<Point, Halt> {
    let (primal, tolerances) = (&context.pipeline.forms.primal, context.options.tolerances());
    let point = match origin {
        Origin::Zero => return Ok(form.lp.origin()),
        Origin::Point(point) => point,
        Origin::Basis(basis) => {
            let mut simplex = Simplex::new(&primal.scaled, tolerances, &channel.checkpoint);
            simplex.start_from(&basis).await?;
            let Point { x, y } = primal.to_scaled.point_back(simplex.snapshot().1);
            Point { x: primal.lp.within_bounds(x), y }
        }
    };
    Ok(form.to_lp.point_forward(point))
}

/// `best` is the best iterate that has been copied out of a back end, which a device fault cannot take away.
async fn run(
    context: &Context<'_>,
    form: &Form,
    best: &mut Point,
    mut thresholds: Thresholds,
    channel: &Channel,
) -> Result<NoVerdict, NoVerdict> {
    let (options, checkpoint) = (context.options, &channel.checkpoint);
    let mut stopwatch = checkpoint.stopwatch();
    let opened = device::open(options.device, &form.lp, checkpoint).map_err(NoVerdict::Device)?;
    let mut gpu = opened.map(|(device, gpu)| (context.gpu.set(device), gpu).1);
    channel.evidence().on_gpu = gpu.is_some();
    // A GPU would be idle while the last attempt cleans up, and a sharper point may need far fewer pivots.
    thresholds.goes_on = gpu.is_some() && options.leaves_the_way_open() && options.crossover == Crossover::Concurrent;
    stopwatch.lap("device");
    let units = Units::new(&form.lp, checkpoint).await?;
    stopwatch.lap("scaling");
    loop {
        let on_this_device = async {
            let mut pdhg = device::start(gpu.take(), &form.lp, &units, best, checkpoint).await?;
            if options.device != Device::Auto || !channel.evidence().on_gpu {
                checkpoint.log(format!("pdhg runs on {}", pdhg.backend.describe()));
            }
            lock(&channel.device).0 = Some(pdhg.backend.describe());
            pdhg.iterations = checkpoint.steps.load(Relaxed);
            let mut method = Method {
                context,
                form,
                pdhg,
                best,
                stall: Stall { residual: f64::INFINITY, due: PATIENCE, is_hopeless: false },
                watch: Watch::new(context, channel, "pdhg ray"),
                last_seen: f64::INFINITY,
                next_milestone: CHECK_EVERY,
                is_at_a_milestone: false,
                has_led: false,
                channel,
            };
            let is_final = |point| context.pipeline.judge(point, options.eps_rel) != Accuracy::Lacking;
            let outcome = concurrent_crossover::run(&mut method, &mut thresholds, is_final, channel).await;
            _ = method.best_point();
            outcome
        };
        match on_this_device.await {
            Err(NoVerdict::Device(cause)) if options.device == Device::Auto => {
                checkpoint.log(format!("the GPU failed, so PDHG resumes on the CPU: {cause}"));
                channel.evidence().on_gpu = false;
            }
            outcome => return outcome,
        }
    }
}

struct Method<'a> {
    context: &'a Context<'a>,
    form: &'a Form,
    pdhg: Pdhg<'a>,
    best: &'a mut Point,
    stall: Stall,
    watch: Watch<'a>,
    /// The residual when the watch was last due.
    last_seen: f64,
    /// The step at which it next logs and offers its iterate, and whether it has just done so. The steps double in between.
    next_milestone: u64,
    is_at_a_milestone: bool,
    /// Whether it has followed a leading row.
    has_led: bool,
    channel: &'a Channel,
}

struct Stall {
    /// The residual after the last real progress, and the step at which no more counts as a stall.
    residual: f64,
    due: u64,
    is_hopeless: bool,
}

impl Method<'_> {
    /// Iterates whose residual keeps halving are not running away.
    async fn look_for_a_proof(&mut self, residual: f64) -> Result<(), NoVerdict> {
        let steps = self.pdhg.iterations;
        if !self.watch.is_due(steps) || residual <= 0.5 * std::mem::replace(&mut self.last_seen, residual) {
            return Ok(());
        }
        let iterate = self.form.to_lp.point_back(self.pdhg.backend.iterate(Which::Latest)?);
        let is_suspect = self.channel.evidence().is_stalled && !self.has_led;
        let suspect = is_suspect.then(|| leading_row::suspect(self.context.pipeline.reduced(), &iterate)).flatten();
        self.watch.look(iterate).await?;
        if let Some(row) = suspect {
            self.has_led = true;
            let most = (LEADING_ROW_STEPS * steps).min(self.steps_left());
            self.pdhg.iterations += leading_row::optimise(self.context, row, (steps / 2, most), self.channel).await?;
        }
        Ok(())
    }

    fn steps_left(&self) -> u64 {
        self.context.options.iteration_limit.unwrap_or(u64::MAX) - self.pdhg.iterations
    }
}

impl Iterative for Method<'_> {
    const PREFIX: &'static str = "";

    async fn iterate(&mut self) -> Result<Residuals, NoVerdict> {
        let left = self.steps_left();
        if left == 0 {
            return Err(NoVerdict::IterationLimit("iteration_limit"));
        }
        let own = self.pdhg.advance(left, &self.channel.checkpoint).await?;
        self.is_at_a_milestone = self.pdhg.iterations >= self.next_milestone;
        if self.is_at_a_milestone {
            self.next_milestone = 2 * self.pdhg.iterations;
            let iterate = || self.pdhg.backend.iterate(Which::Latest).map(|point| self.form.to_lp.point_back(point));
            self.context.hand_over.offer(iterate)?;
        }
        self.channel.checkpoint.steps.store(self.pdhg.iterations, Relaxed);
        *lock(&self.channel.device) = (Some(self.pdhg.backend.describe()), self.pdhg.backend.bytes_per_step());
        let residuals = if self.form.is_dual { Residuals { primal: own.dual, dual: own.primal, ..own } } else { own };
        self.look_for_a_proof(residuals.max()).await?;
        Ok(residuals)
    }

    fn health(&mut self, residuals: Residuals, _: f64) -> Result<Health, NoVerdict> {
        let (residual, steps, stall) = (residuals.max(), self.pdhg.iterations, &mut self.stall);
        if residual == f64::INFINITY {
            self.watch.give_up(LEAST_REACH);
            return Ok(Health::Exhausted);
        }
        if residual <= 0.5 * stall.residual {
            (stall.residual, stall.due, self.channel.evidence().is_stalled) = (residual, 2 * steps + PATIENCE, false);
        }
        if steps < stall.due {
            return Ok(Health::Converging);
        }
        (stall.due, self.channel.evidence().is_stalled) = (2 * steps, true);
        let runs_away = residual > 0.99 && steps > HOPELESS_AFTER;
        let diverges = runs_away || self.channel.evidence().diverges;
        if diverges {
            // Under `auto`, the other methods' progress is not thrown away on a slight sign.
            self.watch.give_up(if self.context.options.method == options::Method::Auto { LEAST_REACH } else { 0.0 });
        }
        // With concurrent crossover, an attempt is already looking for the answer that PDHG cannot give.
        if stall.is_hopeless || self.context.options.crossover == Crossover::Concurrent {
            return Ok(Health::Stalled);
        }
        stall.is_hopeless = diverges || steps > HOPELESS_AFTER + STEPS_PER_VARIABLE * self.form.lp.variables() as u64;
        Ok(if stall.is_hopeless { Health::Hopeless(if diverges { "ray" } else { "stall" }) } else { Health::Stalled })
    }

    fn keep(&mut self) -> Result<(), NoVerdict> {
        Ok(self.pdhg.backend.keep()?)
    }

    fn best_point(&mut self) -> Result<Point, NoVerdict> {
        *self.best = self.pdhg.backend.iterate(Which::Kept)?;
        Ok(self.form.to_lp.point_back(self.best.clone()))
    }

    fn log(&self, residuals: Residuals, notable: bool) {
        if notable || self.is_at_a_milestone {
            self.channel.checkpoint.log(format!("pdhg {:9}  {residuals}", self.pdhg.iterations));
        }
    }
}
