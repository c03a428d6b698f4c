//! The race: contenders share a budget of threads until one has a verified answer.
//!
//! A contender is a suspended computation (see [`crate::checkpoint`]), so any thread can run it and
//! a parked one costs no thread. The calling thread runs contenders too; between its turns it reads
//! their messages, starts the attempts that they launch, and asks [`policy`] who runs next.

mod contender;
mod cores;
mod crew;
mod forecast;
mod ladder;
mod load;
pub mod policy;
mod rota;
#[cfg(test)]
mod tests;

pub use contender::{Entry, Finish, Launch, Message, Outcome, Post, Record, Retirement, Role};
pub use ladder::{Ladder, Rung};

use crate::model::Point;
use crate::team::Team;
use contender::Contender;
use crew::Crew;
use policy::{Budget, Policy, Shape};
use std::sync::atomic::Ordering::Relaxed;

/// Of attempts that need this many bytes, only this many stay parked. One further behind would hardly ever resume.
const LARGE_ATTEMPT: usize = 50_000_000;
const MOST_PARKED: usize = 1;

/// Supplies the contenders that join during a race.
pub trait Field<'a, V> {
    fn attempt(&self, launch: Launch) -> Entry<'a, V>;
    /// The `nth` thing to try when everything else has failed.
    fn fallback(&self, nth: usize) -> Option<Entry<'a, V>>;
}

/// The caller's side of a race. It is only ever called on the calling thread.
pub trait Observer {
    fn seconds(&self) -> f64;
    fn log(&mut self, line: std::fmt::Arguments);
    /// Whether to go on. `progress` computes the state of the race, if that is wanted.
    fn proceed(&mut self, progress: &dyn Fn() -> Standings) -> bool;
}

/// The state of a race, for a progress report.
#[derive(Default)]
pub struct Standings {
    pub pdhg_iterations: u64,
    pub barrier_iterations: u64,
    pub pivots: u64,
    pub attempts: u64,
    pub finished: u64,
    pub residuals: Option<crate::model::Residuals>,
    /// Of the simplex method that has made the most pivots.
    pub objective: Option<f64>,
}

impl std::fmt::Display for Standings {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        if self.finished > 0 {
            return write!(f, "{} solves", self.finished);
        }
        for (count, method) in [(self.pdhg_iterations, "PDHG"), (self.barrier_iterations, "barrier")] {
            if count > 0 {
                write!(f, "{count} {method} iterations, ")?;
            }
        }
        write!(f, "{} pivots", self.pivots)?;
        self.objective.map_or(Ok(()), |objective| write!(f, ", simplex objective {objective:.8e}"))
    }
}

pub enum Conclusion<V> {
    Won {
        label: String,
        verdict: V,
    },
    /// The observer said to stop.
    Stopped,
    /// A contender ended the race, or was the last to leave it.
    Retired(Retirement),
}

pub struct Finished<V> {
    pub conclusion: Conclusion<V>,
    pub records: Vec<Record>,
    /// The best points of the contenders, if none won.
    pub points: Vec<Point>,
    pub threads_used: usize,
    /// The name of the last contender to retire.
    pub last: Option<String>,
}

struct Race<'a, 'r, V> {
    field: &'r dyn Field<'a, V>,
    observer: &'r mut dyn Observer,
    budget: Budget,
    policy: Policy,
    contenders: Vec<Contender<'a, V>>,
    points: Vec<Point>,
    fallbacks: usize,
    last_retirement: Retirement,
    last: Option<String>,
}

pub fn run<'a, V: Send + 'a>(
    starters: Vec<Entry<'a, V>>,
    field: &dyn Field<'a, V>,
    budget: Budget,
    shape: Shape,
    team: &Team,
    observer: &mut dyn Observer,
) -> Finished<V> {
    let (policy, last_retirement) = (Policy::new(budget, shape), Retirement::OutOfMemory);
    let mut race = Race {
        field,
        observer,
        budget,
        policy,
        contenders: Vec::new(),
        points: Vec::new(),
        fallbacks: 0,
        last_retirement,
        last: None,
    };
    starters.into_iter().for_each(|entry| race.enter(entry));
    let ended = crossbeam_utils::thread::scope(|scope| {
        let mut crew = Crew::new(scope, team, budget);
        loop {
            if let Some(conclusion) = race.review() {
                return (conclusion, crew.size());
            }
            let lineup = race.policy.lineup(&race.contenders, crew.usable(), race.observer);
            crew.play(lineup.into_iter().map(|at| race.contenders[at].task.clone()).collect());
        }
    });
    let (conclusion, threads_used) = ended.expect("the crew's threads contain their panics");
    race.wind_up(conclusion, threads_used)
}

impl<'a, V: Send + 'a> Race<'a, '_, V> {
    /// Acts on what has happened since the last turn. Returns the conclusion, if there is one.
    fn review(&mut self) -> Option<Conclusion<V>> {
        let mut launches = Vec::new();
        for at in 0..self.contenders.len() {
            if !self.contenders[at].is_live() {
                continue;
            }
            // The finish is read first, so that no message sent before it is missed.
            let finish = self.contenders[at].task.take_finish();
            for message in self.contenders[at].task.post.take_messages() {
                match message {
                    Message::Log(line) => self.observer.log(format_args!("{line}")),
                    Message::Launch(launch) => launches.push((at, launch)),
                }
            }
            if let Some(conclusion) = finish.and_then(|finish| self.finish(at, finish)) {
                return Some(conclusion);
            }
        }
        for (parent, launch) in launches {
            // Good points all show the same face, so one corner push on it is enough.
            let repeats = |other: &Contender<V>| other.task.post.tally().corner == launch.corner && other.is_favoured();
            if launch.corner.is_some() && self.live().any(repeats) {
                continue;
            }
            self.observer.log(format_args!("launched {} from a residual of {:.1e}", launch.label, launch.residual));
            self.enter(self.field.attempt(launch));
            let Record { inherited, post, .. } = &self.contenders[parent].record;
            let inherited = *inherited + post.checkpoint.count();
            self.contenders.last_mut().expect("it has just entered").record.inherited = inherited;
        }
        self.make_room(0);
        while self.is_deserted() {
            // A caller who asked for a device is told that it failed, not served by something else.
            let excused = !matches!(self.last_retirement, Retirement::Device(_));
            let Some(entry) = self.field.fallback(self.fallbacks).filter(|_| excused) else {
                return Some(Conclusion::Retired(self.last_retirement.clone()));
            };
            self.observer.log(format_args!("falling back on {}", entry.label));
            self.fallbacks += 1;
            self.enter(entry);
        }
        let contenders = &self.contenders;
        (!self.observer.proceed(&|| contender::standings(contenders))).then_some(Conclusion::Stopped)
    }

    /// Whether nobody is left who can be expected to finish.
    fn is_deserted(&self) -> bool {
        let failed = self.contenders.iter().any(|contender| contender.record.outcome == Outcome::Failed);
        self.live().all(|contender| failed && contender.task.post.tally().stalled)
    }

    fn live(&self) -> impl Iterator<Item = &Contender<'a, V>> {
        self.contenders.iter().filter(|contender| contender.is_live())
    }

    fn finish(&mut self, at: usize, finish: Finish<V>) -> Option<Conclusion<V>> {
        let (now, contender) = (self.observer.seconds(), &mut self.contenders[at]);
        let label = contender.record.label.clone();
        let (why, point) = match finish {
            Finish::Won(verdict) => {
                contender.close(Outcome::Won, now);
                return Some(Conclusion::Won { label, verdict });
            }
            Finish::Retired(why, point) => (why, point),
        };
        self.points.extend(point);
        contender.close(if why.is_failure() { Outcome::Failed } else { Outcome::Finished }, now);
        if why.is_failure() {
            self.observer.log(format_args!("{label} failed: {why}"));
        }
        (self.last_retirement, self.last) = (why.clone(), Some(label));
        why.ends_the_race().then_some(Conclusion::Retired(why))
    }

    fn enter(&mut self, entry: Entry<'a, V>) {
        let (now, bytes) = (self.observer.seconds(), entry.bytes);
        if entry.role == Role::Attempt && bytes >= LARGE_ATTEMPT {
            self.drop_stragglers(entry.residual);
        }
        let fits = self.make_room(bytes) && crate::linalg::probe(bytes).is_ok();
        let mut contender = Contender::new(entry, now);
        if !fits {
            self.observer.log(format_args!("skipped {} for lack of memory", contender.record.label));
            contender.close(Outcome::Skipped, now);
            self.last_retirement = Retirement::OutOfMemory;
        }
        self.contenders.push(contender);
    }

    /// Before a launch from this residual: leaves no more attempts than can run beside the new one or be parked, and
    /// none of the simplex methods that it all but beats.
    fn drop_stragglers(&mut self, residual: Option<f64>) {
        let places = if self.live().any(|contender| contender.task.post.tally().on_gpu) {
            self.budget.threads
        } else {
            self.budget.reserved
        };
        let stale = policy::ranked_attempts(&self.contenders).into_iter().skip(places + MOST_PARKED - 1);
        for at in stale.chain(self.policy.outrun(&self.contenders, residual)) {
            self.contenders[at].close(Outcome::Dropped, self.observer.seconds());
            self.observer.log(format_args!(
                "dropped {}, which is far behind, to free its memory",
                self.contenders[at].record.label
            ));
        }
    }

    /// Drops attempts, oldest first, until `bytes` more would fit the memory limit, if they ever can.
    fn make_room(&mut self, bytes: usize) -> bool {
        let Some(limit) = self.budget.bytes else { return true };
        let kept: usize =
            self.live().filter(|contender| contender.record.role != Role::Attempt).map(Contender::bytes).sum();
        if kept + bytes > limit {
            return false;
        }
        let mut used = bytes + self.live().map(Contender::bytes).sum::<usize>();
        for contender in self.contenders.iter_mut().filter(|contender| contender.is_live()) {
            if used > limit && contender.record.role == Role::Attempt {
                used -= contender.bytes().min(used);
                contender.close(Outcome::Dropped, self.observer.seconds());
                self.observer.log(format_args!("dropped {} to stay within the memory limit", contender.record.label));
                self.last_retirement = Retirement::OutOfMemory;
            }
        }
        for contender in self.live() {
            // An attempt may grow at the expense of older ones, which are then dropped.
            let others = if contender.record.role == Role::Attempt {
                kept + contender.foreseen
            } else {
                kept - contender.held().min(kept)
            };
            contender.task.post.checkpoint.allowance.store(limit.saturating_sub(others).max(1), Relaxed);
        }
        true
    }

    /// With every other thread joined: collects the best points, if they are needed, and drops the rest.
    fn wind_up(mut self, conclusion: Conclusion<V>, threads_used: usize) -> Finished<V> {
        let needs_points = !matches!(conclusion, Conclusion::Won { .. });
        for contender in self.contenders.iter_mut().filter(|contender| contender.is_live()) {
            if needs_points && contender.record.role != Role::Attempt {
                self.points.extend(contender.task.stop());
            }
            contender.close(Outcome::Cancelled, self.observer.seconds());
        }
        let records = self.contenders.into_iter().map(|contender| contender.record).collect();
        Finished { conclusion, records, points: self.points, threads_used, last: self.last }
    }
}
