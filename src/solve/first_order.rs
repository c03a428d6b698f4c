//! PDHG as a contender: it climbs the ladder and launches crossover attempts.

use super::entrants::{Entrants, Origin};
use super::form::Form;
use super::{device, memory};
use crate::checkpoint::suspend;
use crate::model::{Point, Residuals};
use crate::options::{Crossover, Device};
use crate::pdhg::cpu::Cpu;
use crate::pdhg::{Backend, Fault, Pdhg, Units, Which, points_along_a_ray};
use crate::race::{Entry, Finish, Ladder, Post, Retirement, Role, Rung};
use crate::refine::Verified;
use std::sync::atomic::Ordering::Relaxed;

/// An iterate that is still no better than the origin after this many steps is running away too.
const HOPELESS_AFTER: u64 = 50_000;
/// One that has stalled after this many steps for each variable is better left to the simplex method.
const STEPS_PER_VARIABLE: u64 = 200;

/// PDHG from `start`, or from zero. `launched` is the residual of an attempt that is already running.
pub fn entry<'a>(entrants: Entrants<'a>, start: Option<Origin>, launched: Option<f64>) -> Entry<'a, Verified> {
    let run = move |post: std::sync::Arc<Post>| async move {
        let mut ladder = Ladder::new(entrants.options);
        if let Some(residual) = launched {
            ladder.skip_to(residual);
        }
        let form = entrants.form(true);
        let on_host = match start {
            None => form.lp.origin(),
            Some(start) => match entrants.point_of(start, &post.checkpoint).await {
                Ok(point) => form.own_point(point),
                Err(halt) => return Finish::Retired(halt.into(), None),
            },
        };
        let mut climb = Climb { entrants, form, post: &post, ladder, on_host, at_last_stall: None, hinted: false };
        let why = climb.run().await.unwrap_or_else(retirement);
        let never_ran = matches!(why, Retirement::Device(_)) && post.checkpoint.steps.load(Relaxed) == 0;
        Finish::Retired(why, (!never_ran).then(|| form.point(climb.on_host)))
    };
    let bytes = memory::of_pdhg(entrants.lp());
    Entry {
        role: Role::Pdhg,
        label: "pdhg".into(),
        residual: None,
        bytes,
        on_gpu: device::is_wanted(entrants.options.device, entrants.lp()),
        start: Box::new(move |post| Box::pin(run(post))),
    }
}

struct Climb<'a, 'p> {
    entrants: Entrants<'a>,
    form: Form<'a>,
    post: &'p Post,
    ladder: Ladder,
    /// The best iterate that has been copied out of a back end, which a device fault cannot take away.
    on_host: Point,
    at_last_stall: Option<Point>,
    hinted: bool,
}

impl Climb<'_, '_> {
    async fn run(&mut self) -> Result<Retirement, Fault> {
        let (lp, checkpoint) = (self.form.lp, &self.post.checkpoint);
        // A contender that is stopped before its first turn opens nothing.
        checkpoint.pass(0).await?;
        let gpu = device::open(self.entrants.options.device, lp, self.post)?;
        self.post.tally().on_gpu = gpu.is_some();
        let units = Units::new(lp, checkpoint).await?;
        if let Some((device, gpu)) = gpu {
            _ = self.entrants.gpu.set(device);
            let on_gpu = async {
                let backend = gpu.load(lp, &units, &self.on_host, checkpoint).await?;
                self.run_on(backend).await
            };
            match on_gpu.await {
                Err(Fault::Device(cause)) if self.entrants.options.device == Device::Auto => {
                    self.post.log(format!("the GPU failed, so PDHG resumes on the CPU: {cause}"));
                    (self.post.tally().on_gpu, self.ladder.best) = (false, f64::INFINITY);
                }
                outcome => return outcome,
            }
        }
        self.run_on(Box::new(Cpu::new(lp, &units, self.on_host.clone(), self.entrants.team))).await
    }

    async fn run_on(&mut self, backend: Box<dyn Backend + '_>) -> Result<Retirement, Fault> {
        self.post.log(format!("pdhg runs on {}", backend.describe()));
        let mut pdhg = Pdhg::new(self.form.lp, backend, &self.post.checkpoint).await?;
        pdhg.iterations = self.post.checkpoint.steps.load(Relaxed);
        let outcome = self.climb(&mut pdhg).await;
        if let Ok(best) = pdhg.backend.iterate(Which::Kept) {
            self.on_host = best;
        }
        outcome
    }

    /// Algorithm 1 of the paper. The race runs the attempts, and ends this loop when one of them wins.
    async fn climb(&mut self, pdhg: &mut Pdhg<'_>) -> Result<Retirement, Fault> {
        loop {
            let left = self.entrants.options.iteration_limit.unwrap_or(u64::MAX) - pdhg.iterations;
            if left == 0 {
                return Ok(Retirement::IterationLimit("iteration_limit"));
            }
            let residuals = self.form.residuals(pdhg.advance(left, &self.post.checkpoint).await?);
            if residuals.max() < self.ladder.best {
                pdhg.backend.keep()?;
            }
            let rung = self.ladder.observe(pdhg.iterations, residuals.max());
            self.publish(pdhg, residuals, rung.is_some());
            match rung {
                _ if residuals.max() == f64::INFINITY => {
                    self.launch(pdhg, "stall")?;
                    return Ok(Retirement::Done);
                }
                Some(Rung::Target(target)) => self.launch(pdhg, &Rung::name(target))?,
                Some(Rung::Final(target)) if self.entrants.options.crossover != Crossover::Off => {
                    self.launch(pdhg, &Rung::name(target))?;
                    return Ok(Retirement::Done);
                }
                Some(Rung::Final(_))
                    if self.entrants.holds_on_original(&self.form.point(pdhg.backend.iterate(Which::Kept)?)) =>
                {
                    return Ok(Retirement::Converged);
                }
                Some(Rung::Final(_)) => self.ladder.tighten(),
                Some(Rung::Stall { worth_a_launch: true }) => self.launch(pdhg, "stall")?,
                Some(Rung::Stall { .. }) => self.launch_if_hopeless(pdhg, residuals)?,
                None => continue,
            }
            suspend().await;
        }
    }

    fn publish(&self, pdhg: &Pdhg, residuals: Residuals, notable: bool) {
        self.post.checkpoint.steps.store(pdhg.iterations, Relaxed);
        let mut tally = self.post.tally();
        (tally.residuals, tally.stalled) = (Some(residuals), self.ladder.stalled);
        (tally.device, tally.bytes_per_step) = (Some(pdhg.backend.describe()), pdhg.backend.bytes_per_step());
        if notable || (pdhg.iterations / crate::pdhg::CHECK_EVERY).is_power_of_two() {
            self.post.log(format!("pdhg {:9}  {residuals}", pdhg.iterations));
        }
    }

    fn launch(&mut self, pdhg: &mut Pdhg, name: &str) -> Result<(), Fault> {
        self.on_host = pdhg.backend.iterate(Which::Kept)?;
        self.post.launch(name, self.ladder.best, self.form.point(self.on_host.clone()));
        Ok(())
    }

    /// Without concurrent crossover, nothing else would ever find the proof that there is no
    /// optimum, or the optimum of a model that is too ill-conditioned for PDHG.
    fn launch_if_hopeless(&mut self, pdhg: &mut Pdhg, residuals: Residuals) -> Result<(), Fault> {
        if self.hinted || self.entrants.options.crossover == Crossover::Concurrent {
            return Ok(());
        }
        let now = pdhg.backend.iterate(Which::Latest)?;
        self.hinted = self.at_last_stall.as_ref().is_some_and(|before| points_along_a_ray(self.form.lp, before, &now));
        self.hinted |= residuals.max() > 0.99 && pdhg.iterations > HOPELESS_AFTER;
        self.at_last_stall = Some(now);
        if self.hinted {
            return self.launch(pdhg, "ray");
        }
        self.hinted = pdhg.iterations > HOPELESS_AFTER + STEPS_PER_VARIABLE * self.form.lp.variables() as u64;
        if self.hinted { self.launch(pdhg, "stall") } else { Ok(()) }
    }
}

fn retirement(fault: Fault) -> Retirement {
    match fault {
        Fault::Halt(halt) => halt.into(),
        Fault::Device(cause) => Retirement::Device(cause),
    }
}
