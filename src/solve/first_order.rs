//! PDHG as a contender: it climbs the ladder and launches crossover attempts.

use super::entrants::Entrants;
use super::memory;
use super::verify::Verdict;
use crate::checkpoint::suspend;
use crate::model::{Point, Residuals};
use crate::options::Crossover;
use crate::pdhg::cpu::Cpu;
use crate::pdhg::{Fault, Pdhg, Units, Which, points_along_a_ray};
use crate::race::{Entry, Finish, Ladder, Launch, Message, Post, Retirement, Role, Rung};
use std::sync::atomic::Ordering::Relaxed;

/// PDHG from `start`, or from zero. `launched` is the residual of an attempt that is already running.
pub fn entry<'a>(entrants: Entrants<'a>, start: Option<Point>, launched: Option<f64>) -> Entry<'a, Verdict> {
    let run = move |post: std::sync::Arc<Post>| async move {
        let lp = entrants.lp();
        let mut climb =
            Climb { entrants, post: &post, ladder: Ladder::new(entrants.options), at_last_stall: None, hinted: false };
        launched.map(|residual| climb.ladder.observe(0, residual.max(2.0 * entrants.options.eps_rel)));
        climb.ladder.best = f64::INFINITY;
        let (why, point) = climb.run(start.unwrap_or_else(|| lp.origin())).await;
        Finish::Retired(why, Some(point))
    };
    let bytes = memory::of_pdhg(entrants.lp());
    Entry {
        role: Role::Pdhg,
        label: "pdhg".into(),
        residual: None,
        bytes,
        start: Box::new(move |post| Box::pin(run(post))),
    }
}

struct Climb<'a, 'p> {
    entrants: Entrants<'a>,
    post: &'p Post,
    ladder: Ladder,
    at_last_stall: Option<Point>,
    hinted: bool,
}

impl Climb<'_, '_> {
    async fn run(&mut self, start: Point) -> (Retirement, Point) {
        let (lp, checkpoint) = (self.entrants.lp(), &self.post.checkpoint);
        let units = match Units::new(lp, checkpoint).await {
            Ok(units) => units,
            Err(halt) => return (halt.into(), start),
        };
        let backend = Box::new(Cpu::new(lp, &units, start.clone(), self.entrants.team));
        let mut pdhg = match Pdhg::new(lp, backend, checkpoint).await {
            Ok(pdhg) => pdhg,
            Err(fault) => return (retirement(fault), start),
        };
        self.post.log(format!("pdhg runs on {}", pdhg.backend.describe()));
        let why = self.climb(&mut pdhg).await.unwrap_or_else(retirement);
        (why, pdhg.backend.iterate(Which::Kept).unwrap_or(start))
    }

    async fn climb(&mut self, pdhg: &mut Pdhg<'_>) -> Result<Retirement, Fault> {
        loop {
            let left = self.entrants.options.iteration_limit.unwrap_or(u64::MAX) - pdhg.iterations;
            if left == 0 {
                return Ok(Retirement::IterationLimit);
            }
            let residuals = pdhg.advance(left, &self.post.checkpoint).await?;
            if residuals.max() < self.ladder.best {
                pdhg.backend.keep()?;
            }
            let rung = self.ladder.observe(pdhg.iterations, residuals.max());
            self.publish(pdhg, residuals, rung.is_some());
            match rung {
                _ if residuals.max() == f64::INFINITY => {
                    self.launch(pdhg, Which::Kept, "stall")?;
                    return Ok(Retirement::Done);
                }
                Some(Rung::Target(target)) => self.launch(pdhg, Which::Latest, &exponential(target))?,
                Some(Rung::Final(target)) if self.entrants.options.crossover != Crossover::Off => {
                    self.launch(pdhg, Which::Latest, &exponential(target))?;
                    return Ok(Retirement::Done);
                }
                Some(Rung::Final(_)) if self.holds_on_original(pdhg)? => return Ok(Retirement::Converged),
                Some(Rung::Final(_)) => self.ladder.tighten(),
                Some(Rung::Stall { worth_a_launch: true }) => self.launch(pdhg, Which::Kept, "stall")?,
                Some(Rung::Stall { .. }) => self.launch_if_diverging(pdhg)?,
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

    fn launch(&self, pdhg: &mut Pdhg, which: Which, name: &str) -> Result<(), Fault> {
        let latest = self.post.tally().residuals.filter(|_| which == Which::Latest);
        let residual = latest.map_or(self.ladder.best, |residuals| residuals.max());
        self.post.send(Message::Launch(Launch {
            label: format!("crossover {name}"),
            residual,
            point: pdhg.backend.iterate(which)?,
        }));
        Ok(())
    }

    /// Presolve changes the norms that the errors are relative to.
    fn holds_on_original(&self, pdhg: &mut Pdhg) -> Result<bool, Fault> {
        let point = self.entrants.verifier.restore(&pdhg.backend.iterate(Which::Kept)?);
        Ok(self.entrants.verifier.original.residuals(&point).max() <= self.entrants.options.eps_rel)
    }

    /// Without concurrent crossover, nothing else would ever find the proof that there is no optimum.
    fn launch_if_diverging(&mut self, pdhg: &mut Pdhg) -> Result<(), Fault> {
        if self.hinted || self.entrants.options.crossover == Crossover::Concurrent {
            return Ok(());
        }
        let now = pdhg.backend.iterate(Which::Latest)?;
        self.hinted =
            self.at_last_stall.as_ref().is_some_and(|before| points_along_a_ray(self.entrants.lp(), before, &now));
        self.at_last_stall = Some(now);
        if self.hinted { self.launch(pdhg, Which::Kept, "ray") } else { Ok(()) }
    }
}

fn retirement(fault: Fault) -> Retirement {
    match fault {
        Fault::Halt(halt) => halt.into(),
        Fault::Device(cause) => Retirement::Device(cause),
    }
}

/// A target as the report names it: `1e-03`, or `2.5e-03`.
fn exponential(target: f64) -> String {
    let text = format!("{target:.1e}");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{}e{:+03}", digits.trim_end_matches(".0"), exponent.parse::<i32>().unwrap_or(0))
}
