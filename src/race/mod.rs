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
#[cfg_attr(ccx_simulator, path = "../../bench/simulator/workers.rs")]
mod workers;

pub use budget::Budget;
pub use contender::Contender;
pub use monitor::{Monitor, Progress};
pub use task::{Channel, Exit, Launch, NoVerdict, RoughRay};
pub use workers::with_helpers;

use crate::contain::lock;
use crate::refine::Verified;
use crate::results::report::{Outcome, Report};
use crate::system::memory;
use scheduler::{Admission, Phase, Role, Setting, State};
use std::sync::atomic::Ordering::Relaxed;
use task::Allocation;
use workers::with_workers;

/// What presolve has taken and freed for each nonzero, which the allocator may still hold.
const PRESOLVE_BYTES: usize = 50;

/// A verdict with a shortfall leaves the others as much work again as the race has taken, and this much, to better it.
const TO_BETTER: u64 = 500_000_000;

/// Who takes part.
pub struct RacePlan<'a> {
    pub starters: Vec<Contender<'a>>,
    pub attempt: Box<dyn Fn(Launch) -> Contender<'a> + 'a>,
    /// To be tried when everything else has failed, from the last to the first.
    pub fallbacks: Vec<Contender<'a>>,
    /// Is called between two turns, when the barrier method is about to take its start.
    pub before_barrier_starts: Box<dyn Fn() + 'a>,
    /// The residual of a point that has converged.
    pub converged: f64,
}

pub struct Race<'a, 'r, 'm> {
    plan: RacePlan<'a>,
    budget: Budget,
    setting: Setting,
    monitor: &'r mut Monitor<'m>,
    contenders: Vec<Contender<'a>>,
    /// The winner, or else the last to leave the race.
    last: usize,
    /// The work at which the race settles for a verdict with a shortfall, once it has one.
    deadline: u64,
    /// The phase that the log named last, and the work at that time.
    logged_phase: Option<(Phase, u64)>,
    has_logged_finish: bool,
    /// The bytes that the contenders have, and those that may have been freed since any were given back to the system.
    taken: usize,
    freed: usize,
}

impl<'a, 'r, 'm> Race<'a, 'r, 'm> {
    pub fn new(plan: RacePlan<'a>, budget: Budget, setting: Setting, monitor: &'r mut Monitor<'m>) -> Self {
        Race {
            plan,
            budget,
            setting,
            monitor,
            contenders: Vec::new(),
            last: 0,
            deadline: u64::MAX,
            logged_phase: None,
            has_logged_finish: false,
            taken: 0,
            freed: PRESOLVE_BYTES * setting.nonzeros,
        }
    }

    /// Returns all the contenders, and the one whose exit ended the race, unless the monitor did.
    pub fn run(mut self, report: &mut Report) -> (Vec<Contender<'a>>, Option<usize>) {
        std::mem::take(&mut self.plan.starters).into_iter().for_each(|starter| self.enter(starter));
        let threads = with_workers(self.budget, |workers| {
            while let Some(admitted) = self.review() {
                workers.run_turn(&self.next_turn(&admitted, workers.usable()));
            }
            workers.count()
        });
        let shortfalls = self.contenders.iter().enumerate().filter_map(|(at, one)| Some((at, one.shortfall()?)));
        let winner = shortfalls.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at);
        if let Some(at) = winner {
            (self.last, self.contenders[at].outcome) = (at, Some(Outcome::Won));
        }
        let is_won = winner.is_some();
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

    /// Acts on what has happened since the last turn. Returns those who may run, if the race goes on.
    fn review(&mut self) -> Option<Vec<State>> {
        let (mut attempts, mut outdated) = (Vec::new(), Vec::new());
        for at in self.live() {
            let Contender { task, inherited, .. } = &self.contenders[at];
            // The exit is read first, so that nothing sent before it is missed.
            let exit = lock(&task.exit).take();
            self.monitor.log_from(&task.channel.checkpoint);
            for launch in std::mem::take(&mut *lock(&task.channel.launches)) {
                let inherited = *inherited + task.channel.checkpoint.count();
                outdated.extend(launch.ray.is_some().then(|| launch.label.clone()));
                attempts.push(Contender { inherited, ..(self.plan.attempt)(launch) });
            }
            if self.contenders[at].is_live() && exit.is_some_and(|exit| self.finish(at, exit)) {
                return None;
            }
        }
        // A method's next ray is much the better start.
        for one in self.contenders.iter_mut().filter(|one| one.is_live() && outdated.contains(&one.label)) {
            one.close(Outcome::Cancelled, None, self.monitor.seconds());
        }
        for attempt in attempts {
            let residual = attempt.role.residual();
            self.monitor.log(format_args!("launched {} from a residual of {residual:.1e}", attempt.label));
            self.enter(attempt);
        }
        let mut admitted = self.admit()?;
        while self.is_deserted() {
            // A caller who asked for a device is told that it failed, not served by something else.
            let last_exit = &self.contenders[self.last].exit;
            let is_excused = !matches!(last_exit, Some(Exit { result: Err(NoVerdict::Device(_)), .. }));
            let fallback = self.plan.fallbacks.pop().filter(|_| is_excused)?;
            self.monitor.log(format_args!("falling back on {}", fallback.label));
            self.enter(fallback);
            admitted = self.admit()?;
        }
        let count = |progress: &mut _| self.contenders.iter().for_each(|one| one.add_to_progress(progress));
        (self.monitor.proceed(count) && self.work() <= self.deadline).then_some(admitted)
    }

    fn work(&self) -> u64 {
        self.contenders.iter().map(|contender| contender.checkpoint().work()).sum()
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
            Ok(Verified { shortfall: Some(error), .. }) => {
                let label = &self.contenders[at].label;
                self.monitor.log(format_args!("{label} leaves an error of {error:.1e}, which others may better"));
                self.deadline = self.deadline.min(2 * self.work() + TO_BETTER);
                (Outcome::Finished, false)
            }
            Ok(_) => (Outcome::Finished, true),
            Err(NoVerdict::Converged | NoVerdict::IterationLimit(_)) => (Outcome::Finished, true),
            Err(NoVerdict::ImprovingRay(_) | NoVerdict::Diverged(_)) => (Outcome::Finished, true),
            Err(NoVerdict::Done) => (Outcome::Finished, false),
            Err(why) => {
                self.monitor.log(format_args!("{} failed: {why}", self.contenders[at].label));
                (Outcome::Failed, false)
            }
        };
        self.contenders[at].close(outcome, Some(exit), self.monitor.seconds());
        self.last = at;
        if self.contenders[at].shortfall().is_some() && self.contenders[at].role.is_attempt() && !is_the_end {
            // Other attempts would come to much the same vertex.
            let others = self.contenders.iter_mut().filter(|one| one.is_live() && one.role != Role::Simplex);
            others.for_each(|one| one.close(Outcome::Cancelled, None, self.monitor.seconds()));
        }
        is_the_end || self.has_no_room_for_a_basis()
    }

    /// Whether the last to leave was the best attempt from a converged point, and lacked memory. Any other way to an
    /// optimal basis would have to factorise much the same.
    fn has_no_room_for_a_basis(&self) -> bool {
        let Contender { role, exit, .. } = &self.contenders[self.last];
        let is_as_good = |other: &Contender| other.is_live() && other.role.residual() <= role.residual();
        matches!(exit, Some(Exit { result: Err(NoVerdict::OutOfMemory), .. }))
            && role.residual() <= self.plan.converged
            && role.corners() == 0
            && !self.contenders.iter().any(is_as_good)
    }

    /// What the scheduler is to know of the live contenders.
    fn states(&self) -> Vec<State> {
        let state = |id: usize| self.contenders[id].state(id, self.budget.counted);
        let mut states: Vec<State> = self.live().into_iter().map(state).collect();
        scheduler::forecast(&self.setting, &mut states);
        states
    }

    fn next_turn(&mut self, states: &[State], threads: usize) -> Vec<Allocation<'a>> {
        self.log_phase(states);
        // PDHG on a GPU gives way to a contender that has no thread, and the calling thread then serves it between slices.
        let drives_gpu = |state: &&State| state.evidence.on_gpu && state.evidence.steps > 0.0 && !self.budget.counted;
        let driver = states.iter().find(drives_gpu).map(|state| state.id).filter(|_| threads > 1);
        let reserved = self.setting.reserved.min(threads - 1).max(1);
        let setting = Setting { threads: threads + usize::from(driver.is_some()), reserved, ..self.setting };
        let mut next = scheduler::allocate(&setting, states);
        next.sort_by_key(|&(id, _)| Some(id) == driver);
        for &(id, _) in &next {
            if std::mem::take(&mut self.contenders[id].task.channel.evidence().awaits_start) {
                (self.plan.before_barrier_starts)();
            }
        }
        next.into_iter().map(|(id, helpers)| Allocation { task: self.contenders[id].task.clone(), helpers }).collect()
    }

    /// Near ties would fill the log, so a change within a phase, or back to an earlier one, waits until the work has doubled.
    fn log_phase(&mut self, states: &[State]) {
        let (phase, work) = (scheduler::phase(states), self.work());
        let is_news = match (self.logged_phase, phase) {
            (None, _) => states.len() > 1 && states.iter().filter(|state| state.has_begun()).count() > 1,
            (Some((Phase::Probe, _)), Phase::Commit(_) | Phase::Finish(_)) => true,
            (Some((Phase::Commit(_), _)), Phase::Finish(_)) => !std::mem::replace(&mut self.has_logged_finish, true),
            (Some(_), Phase::Probe) => false,
            (Some((logged, work_then)), _) => phase != logged && work > 2 * work_then,
        };
        if !is_news {
            return;
        }
        self.logged_phase = Some((phase, work));
        let label = |id: usize| self.contenders[id].label.as_str();
        let methods = states.iter().filter(|state| !state.role.is_attempt());
        let line = match phase {
            Phase::Probe => format!("probe: {}", methods.map(|state| label(state.id)).collect::<Vec<_>>().join(", ")),
            Phase::Commit(id) => {
                let time = |state: &State| format!("{} {:.2} s", label(state.id), 1e-9 * state.forecast);
                format!("commit: {}; to go: {}", label(id), methods.map(time).collect::<Vec<_>>().join(", "))
            }
            Phase::Finish(id) => format!("finish: {}", label(id)),
        };
        self.monitor.log(format_args!("{line}"));
    }

    fn enter(&mut self, contender: Contender<'a>) {
        self.contenders.push(Contender { started: self.monitor.seconds(), ..contender });
    }

    /// Drops those that have to go, and shares the spare memory among those that may run. Returns these, unless no
    /// basis fits.
    fn admit(&mut self) -> Option<Vec<State>> {
        let (states, mut admitted) = (self.states(), Vec::new());
        for (state, admission) in states.iter().zip(scheduler::admit(&self.setting, &states)) {
            let (contender, megabytes) = (&mut self.contenders[state.id], state.bytes as f64 / 1e6);
            match admission {
                Admission::Admitted => admitted.push(*state),
                Admission::Waiting if std::mem::replace(&mut contender.has_waited, true) => {}
                Admission::Waiting => self.monitor.log(format_args!("{} waits for {megabytes:.0} MB", contender.label)),
                Admission::FarBehind => self.evict(state, "to free its memory, as it is far behind"),
                Admission::CrowdedOut => self.evict(state, "to leave its memory to those ahead"),
                Admission::TooLarge => {
                    self.evict(state, &format!("for lack of memory: it needs {megabytes:.0} MB"));
                    if self.has_no_room_for_a_basis() {
                        return None;
                    }
                }
            }
        }
        let taken: usize = admitted.iter().map(|state| state.bytes).sum();
        // An array that grows frees its old place, so any change may leave memory with the allocator.
        self.freed += taken.abs_diff(std::mem::replace(&mut self.taken, taken));
        if self.freed > self.setting.memory_limit.min(self.setting.memory_aim) / 10 {
            self.freed = 0;
            memory::give_back();
        }
        let spare = self.setting.memory_limit - taken;
        for &State { id, bytes, .. } in &admitted {
            self.contenders[id].checkpoint().allowance.store((bytes + spare / admitted.len()).max(1), Relaxed);
        }
        Some(admitted)
    }

    /// PDHG and the barrier method hand over their points first.
    fn evict(&mut self, state: &State, why: &str) {
        let contender = &mut self.contenders[state.id];
        let (verb, outcome) =
            if state.has_begun() { ("dropped", Outcome::Dropped) } else { ("skipped", Outcome::Skipped) };
        self.monitor.log(format_args!("{verb} {} {why}", contender.label));
        let has_point = state.role.launches_attempts() && state.evidence.residuals.is_some();
        let point = has_point.then(|| contender.task.stop()?.point).flatten();
        contender.close(outcome, Some(Exit::without_verdict(NoVerdict::OutOfMemory, point)), self.monitor.seconds());
        self.last = state.id;
    }
}
