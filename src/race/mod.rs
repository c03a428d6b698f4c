//! The race: contenders share a budget of threads until one has a verified answer.
//!
//! A contender is a suspended computation (see [`crate::checkpoint`]), so any thread can run it and
//! a parked one costs no thread. The calling thread runs contenders too; between its turns it reads
//! their messages, starts the attempts that they launch, and asks the [`scheduler`] who runs next.

mod budget;
mod contender;
mod monitor;
pub mod scheduler;
mod task;
#[cfg(test)]
mod tests;
mod workers;

pub use budget::Budget;
pub use contender::Contender;
pub use monitor::{Monitor, Progress};
pub use task::{Channel, Exit, Launch, Retirement};

use crate::contain::lock;
use crate::results::report::{Outcome, Report};
use crate::team::Team;
use scheduler::{FairQueue, Setting, State};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use task::Task;
use workers::Workers;

/// Contenders that need fewer bytes are not worth dropping.
const LARGE: usize = 50_000_000;

/// Who takes part.
pub struct Field<'a> {
    pub starters: Vec<Contender<'a>>,
    pub attempt: Box<dyn Fn(Launch) -> Contender<'a> + 'a>,
    /// To be tried when everything else has failed, from the last to the first.
    pub fallbacks: Vec<Contender<'a>>,
}

pub struct Race<'a, 'r, 'm> {
    field: Field<'a>,
    budget: Budget,
    setting: Setting,
    monitor: &'r mut Monitor<'m>,
    contenders: Vec<Contender<'a>>,
    /// The winner, or else the last to leave the race.
    last: usize,
    queue: FairQueue,
    favourite: Option<usize>,
}

impl<'a, 'r, 'm> Race<'a, 'r, 'm> {
    pub fn new(field: Field<'a>, budget: Budget, setting: Setting, monitor: &'r mut Monitor<'m>) -> Self {
        let queue = FairQueue::default();
        Race { field, budget, setting, monitor, contenders: Vec::new(), last: 0, queue, favourite: None }
    }

    /// Returns all the contenders, and the one whose exit ended the race, unless the monitor did.
    pub fn run(mut self, team: &Team, report: &mut Report) -> (Vec<Contender<'a>>, Option<usize>) {
        std::mem::take(&mut self.field.starters).into_iter().for_each(|starter| self.enter(starter));
        let threads = crossbeam_utils::thread::scope(|scope| {
            let mut workers = Workers::new(scope, team, self.budget);
            while self.review() {
                workers.run_turn(self.next_tasks(workers.usable()));
            }
            workers.count()
        });
        let threads = threads.expect("the workers contain their panics");
        let is_won = self.contenders[self.last].outcome == Some(Outcome::Won);
        for contender in &mut self.contenders {
            if contender.is_live() {
                let exit = (!is_won && !contender.role.is_attempt()).then(|| contender.task.stop()).flatten();
                contender.close(Outcome::Cancelled, exit, self.monitor.seconds());
            }
            contender.add_to_report(report, self.monitor.supervised);
            // With more threads, the same work takes less of the caller's time.
            report.work += contender.checkpoint().work() / threads as u64;
        }
        report.work += self.monitor.supervised.work;
        report.threads.used = report.threads.used.max(threads);
        (self.contenders, (is_won || self.monitor.stopped.is_none()).then_some(self.last))
    }

    /// Acts on what has happened since the last turn. Returns whether the race goes on.
    fn review(&mut self) -> bool {
        let mut attempts = Vec::new();
        for at in self.live() {
            let Contender { task, inherited, .. } = &self.contenders[at];
            // The exit is read first, so that nothing sent before it is missed.
            let exit = lock(&task.exit).take();
            self.monitor.log_from(&task.channel.checkpoint);
            for launch in std::mem::take(&mut *lock(&task.channel.launches)) {
                let inherited = *inherited + task.channel.checkpoint.count();
                attempts.push(Contender { inherited, ..(self.field.attempt)(launch) });
            }
            if exit.is_some_and(|exit| self.finish(at, exit)) {
                return false;
            }
        }
        for attempt in attempts {
            let residual = attempt.role.residual();
            if scheduler::is_worth_launching(&self.states(), residual) {
                self.monitor.log(format_args!("launched {} from a residual of {residual:.1e}", attempt.label));
                self.enter(attempt);
            }
        }
        self.make_room(0);
        while self.is_deserted() {
            // A caller who asked for a device is told that it failed, not served by something else.
            let last_exit = &self.contenders[self.last].exit;
            let is_excused = !matches!(last_exit, Some(Exit { result: Err(Retirement::Device(_)), .. }));
            let Some(fallback) = self.field.fallbacks.pop().filter(|_| is_excused) else { return false };
            self.monitor.log(format_args!("falling back on {}", fallback.label));
            self.enter(fallback);
        }
        self.monitor.proceed(|progress| self.contenders.iter().for_each(|one| one.add_to_progress(progress)))
    }

    fn live(&self) -> Vec<usize> {
        (0..self.contenders.len()).filter(|&at| self.contenders[at].is_live()).collect()
    }

    /// Whether nobody is left who can be expected to finish.
    fn is_deserted(&self) -> bool {
        let one_failed = self.contenders.iter().any(|contender| contender.outcome == Some(Outcome::Failed));
        self.contenders.iter().all(|one| !one.is_live() || (one_failed && one.task.channel.evidence().is_stalled))
    }

    /// Returns whether this exit ends the race.
    fn finish(&mut self, at: usize, exit: Exit) -> bool {
        let (outcome, is_the_end) = match &exit.result {
            Ok(_) => (Outcome::Won, true),
            Err(Retirement::Converged | Retirement::IterationLimit(_)) => (Outcome::Finished, true),
            Err(Retirement::Done) => (Outcome::Finished, false),
            Err(why) => {
                self.monitor.log(format_args!("{} failed: {why}", self.contenders[at].label));
                (Outcome::Failed, false)
            }
        };
        self.contenders[at].close(outcome, Some(exit), self.monitor.seconds());
        self.last = at;
        is_the_end
    }

    /// What the scheduler is to know of the live contenders.
    fn states(&mut self) -> Vec<State> {
        let state = |(id, one): (usize, &mut Contender)| {
            let evidence = one.evidence(self.budget.counted);
            let forecast = one.forecaster.forecast(one.role, &evidence, &self.setting);
            State { id, role: one.role, launched_after: one.inherited.work as f64, evidence, forecast }
        };
        self.contenders.iter_mut().enumerate().filter(|(_, one)| one.is_live()).map(state).collect()
    }

    fn next_tasks(&mut self, threads: usize) -> Vec<Arc<Task<'a>>> {
        let states = self.states();
        let schedule = scheduler::schedule(&Setting { threads, ..self.setting }, &states, self.favourite);
        if let Some(id) = schedule.favourite.filter(|&id| self.favourite.replace(id) != Some(id)) {
            let time = |state: &State| format!("{} {:.2} s", self.contenders[state.id].label, 1e-9 * state.forecast);
            let times: Vec<String> = states.iter().filter(|state| !state.role.is_attempt()).map(time).collect();
            self.monitor.log(format_args!("favouring {}; to go: {}", self.contenders[id].label, times.join(", ")));
        }
        self.queue.next(&states, &schedule, threads).into_iter().map(|id| self.contenders[id].task.clone()).collect()
    }

    fn enter(&mut self, contender: Contender<'a>) {
        let (at, bytes) = (self.contenders.len(), contender.foreseen);
        let fits = self.make_room(bytes) && crate::linalg::probe(bytes).is_ok();
        self.contenders.push(Contender { started: self.monitor.seconds(), ..contender });
        if !fits {
            self.evict(at, Outcome::Skipped, "for lack of memory");
        } else if bytes >= LARGE {
            let states = self.states();
            for at in scheduler::far_behind(&self.setting, &states, self.favourite) {
                self.evict(at, Outcome::Dropped, "to free its memory, as it is far behind");
            }
        }
    }

    fn evict(&mut self, at: usize, outcome: Outcome, why: &str) {
        let verb = if outcome == Outcome::Skipped { "skipped" } else { "dropped" };
        self.monitor.log(format_args!("{verb} {} {why}", self.contenders[at].label));
        self.contenders[at].close(outcome, Some(Exit::retired(Retirement::OutOfMemory, None)), self.monitor.seconds());
        self.last = at;
    }

    /// Drops attempts, oldest first, until `bytes` more would fit the memory limit, if they ever can.
    fn make_room(&mut self, bytes: usize) -> bool {
        let Some(limit) = self.budget.bytes else { return true };
        let (attempts, methods): (Vec<_>, Vec<_>) =
            self.live().into_iter().partition(|&at| self.contenders[at].role.is_attempt());
        let total = |race: &Self, some: &[usize]| some.iter().map(|&at| race.contenders[at].bytes()).sum::<usize>();
        let Some(spare) = limit.checked_sub(total(self, &methods) + bytes) else { return false };
        for oldest in 0..attempts.len() {
            if total(self, &attempts[oldest..]) > spare {
                self.evict(attempts[oldest], Outcome::Dropped, "to stay within the memory limit");
            }
        }
        // Each may grow at the expense of the attempts, which are then dropped.
        for contender in self.contenders.iter().filter(|contender| contender.is_live()) {
            let own = if contender.role.is_attempt() { 0 } else { contender.bytes() };
            let allowance = (spare + bytes + own).saturating_sub(contender.foreseen);
            contender.checkpoint().allowance.store(allowance.max(1), Relaxed);
        }
        true
    }
}
