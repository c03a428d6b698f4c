//! The threads of a race. There are never more than the budget, the calling thread included, and
//! each is started only when it is first needed. One with no task helps with a task's parallel loops.
//!
//! The calling thread never parks and the scope is crossbeam's: either of the standard ways would
//! leave a handle behind on that thread, which leak checkers report in a C program.

use super::budget::Budget;
use super::task::{Allocation, Task};
use crate::checkpoint::Checkpoint;
use crate::contain::lock;
use crate::system::load::{Load, queue_time, thread_time};
use crate::team::Team;
use crossbeam_utils::thread::{Scope, ScopedJoinHandle};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

/// How long the calling thread works between two looks at the race.
const TURN: Duration = Duration::from_millis(1);
/// The work of a turn when the race is decided by work. Threads wait for each other after each.
const COUNTED_TURN: u64 = 3_000_000;
/// An idle thread spins this long, then yields this long, then sleeps in naps this long.
const SPIN: Duration = Duration::from_micros(50);
const YIELD: Duration = Duration::from_millis(2);
const NAP: Duration = Duration::from_micros(500);
/// One whose task waits for a GPU sleeps this long between two looks. The steps between two checks take a millisecond or more.
const DEVICE_NAP: Duration = Duration::from_micros(50);

/// What a thread is to do.
#[derive(Clone)]
enum Assignment<'a> {
    Run(Arc<Task<'a>>),
    /// With its rank in the team, from 1.
    Help(Arc<Team>, usize),
    Rest,
}

impl PartialEq for Assignment<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Assignment::Run(a), Assignment::Run(b)) => Arc::ptr_eq(a, b),
            (Assignment::Help(a, rank), Assignment::Help(b, other_rank)) => Arc::ptr_eq(a, b) && rank == other_rank,
            (a, b) => matches!((a, b), (Assignment::Rest, Assignment::Rest)),
        }
    }
}

/// The assignments of a team's helpers, of which it is told.
fn helpers_of<'a>(team: &Arc<Team>, count: usize) -> impl Iterator<Item = Assignment<'a>> {
    team.expect_helpers(count);
    (1..=count).map(|rank| Assignment::Help(team.clone(), rank))
}

struct Worker<'a> {
    assignment: Mutex<Assignment<'a>>,
    version: AtomicUsize,
    must_end: AtomicBool,
}

pub struct Workers<'scope, 'a> {
    scope: &'scope Scope<'a>,
    budget: Budget,
    /// The calling thread is the first.
    all: Vec<Arc<Worker<'a>>>,
    threads: Vec<ScopedJoinHandle<'scope, ()>>,
    backoff: Backoff,
    load: Load,
}

impl<'a> Worker<'a> {
    fn new() -> Arc<Self> {
        let assignment = Mutex::new(Assignment::Rest);
        Arc::new(Worker { assignment, version: AtomicUsize::new(0), must_end: AtomicBool::new(false) })
    }

    fn read(&self) -> Assignment<'a> {
        lock(&self.assignment).clone()
    }

    fn serve(&self) {
        let (mut assignment, mut version, mut backoff) = (self.read(), 0, Backoff::default());
        while !self.must_end.load(SeqCst) {
            let newest = self.version.load(SeqCst);
            if std::mem::replace(&mut version, newest) != newest {
                assignment = self.read();
            }
            match &assignment {
                Assignment::Rest => thread::park(),
                _ => backoff.follow(&assignment, thread::park_timeout),
            }
        }
    }
}

#[derive(Default)]
struct Backoff {
    seen: usize,
    since: Option<Instant>,
    /// For how long it has done without a core by choice.
    rested: Duration,
}

impl Backoff {
    /// Does a little of what the assignment says, or waits a little.
    fn follow(&mut self, assignment: &Assignment, nap: fn(Duration)) {
        let has_worked = match assignment {
            Assignment::Run(task) => task.run_slice(),
            Assignment::Help(team, rank) => (0..32).any(|_| team.help(*rank, &mut self.seen) || spin()),
            Assignment::Rest => false,
        };
        let awaits_device =
            has_worked && matches!(assignment, Assignment::Run(task) if task.channel.checkpoint.is_idle());
        if has_worked {
            self.since = None;
            if !awaits_device {
                return;
            }
        }
        let now = Instant::now();
        match now - *self.since.get_or_insert(now) {
            _ if awaits_device => nap(DEVICE_NAP),
            idle if idle < SPIN => return,
            idle if idle < YIELD && *assignment != Assignment::Rest => thread::yield_now(),
            _ => nap(NAP),
        }
        self.rested += now.elapsed();
    }
}

fn spin() -> bool {
    std::hint::spin_loop();
    false
}

impl<'scope, 'a> Workers<'scope, 'a> {
    fn new(scope: &'scope Scope<'a>, budget: Budget) -> Self {
        Workers {
            scope,
            budget,
            all: vec![Worker::new()],
            threads: Vec::new(),
            backoff: Backoff::default(),
            load: Load::new(budget.cores),
        }
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// The threads that are worth using now. A race that has to repeat takes no notice of the machine.
    pub fn usable(&self) -> usize {
        if self.budget.counted { self.budget.threads } else { self.load.threads() }
    }

    /// Runs these tasks, and parks all others, for one turn. The calling thread takes those that outnumber the threads too.
    pub fn run_turn(&mut self, allocations: &[Allocation<'a>]) {
        let tasks = || allocations.iter().map(|allocation| &allocation.task);
        let has_loops = tasks().any(|task| task.channel.checkpoint.has_shared());
        self.start_threads(if has_loops { self.budget.threads } else { allocations.len().min(self.budget.threads) });
        let turn = if self.budget.threads == 1 { 1 } else { COUNTED_TURN };
        for task in tasks() {
            let until = if self.budget.counted { task.channel.checkpoint.work() + turn } else { u64::MAX };
            task.allowed_until.store(until, SeqCst);
        }
        let mut wanted: Vec<Assignment> = tasks().cloned().map(Assignment::Run).collect();
        for Allocation { task, helpers } in allocations {
            let spare = self.count().min(self.budget.cores).saturating_sub(wanted.len());
            wanted.extend(helpers_of(&task.channel.checkpoint.team, spare.min(*helpers)));
        }
        let left_over: Vec<_> = tasks().skip(self.count()).collect();
        self.assign(wanted);
        let (assignment, began) = (self.all[0].read(), Instant::now());
        let time_before = if self.budget.counted || self.count() == 1 { None } else { thread_time() };
        loop {
            self.backoff.follow(&assignment, thread::sleep);
            left_over.iter().for_each(|task| _ = task.run_slice());
            let over = if self.budget.counted {
                tasks().all(|task| !task.may_run())
            } else {
                tasks().any(|task| task.needs_attention()) || began.elapsed() >= TURN
            };
            if over {
                break;
            }
        }
        let wanted = began.elapsed().saturating_sub(std::mem::take(&mut self.backoff.rested));
        if let Some((before, after)) = time_before.and_then(|before| Some((before, thread_time()?))) {
            self.load.record(wanted, after - before, queue_time);
        }
    }

    fn start_threads(&mut self, wanted: usize) {
        while self.all.len() < wanted {
            let worker = Worker::new();
            let theirs = worker.clone();
            // If the system refuses a thread, the calling thread does that share too.
            let Ok(thread) = self.scope.builder().name("ccx".into()).spawn(move |_| theirs.serve()) else {
                return;
            };
            self.all.push(worker);
            self.threads.push(thread);
        }
    }

    /// Gives the first workers these assignments, as far as they go. Each keeps the one that it has if it can.
    fn assign(&mut self, mut wanted: Vec<Assignment<'a>>) {
        wanted.truncate(self.count());
        let (busy, before) = (wanted.len(), self.all.iter().map(|worker| worker.read()).collect::<Vec<_>>());
        let is_kept =
            |one: &Assignment<'a>| *one != Assignment::Rest && wanted.contains(one) && before[..busy].contains(one);
        let mut new = wanted.iter().filter(|assignment| !is_kept(assignment)).cloned();
        for (at, (worker, old)) in self.all.iter().zip(&before).enumerate() {
            let stays = if at < busy { is_kept(old) } else { *old == Assignment::Rest };
            let wakes = !stays || (self.budget.counted && at < busy);
            if !stays {
                *lock(&worker.assignment) = new.next().unwrap_or(Assignment::Rest);
                worker.version.fetch_add(1, SeqCst);
            }
            if at > 0 && wakes {
                self.threads[at - 1].thread().unpark();
            }
        }
    }
}

/// Runs `lead` on this thread. The workers' threads end before it returns.
pub fn with_workers<'a, T>(budget: Budget, lead: impl FnOnce(&mut Workers<'_, 'a>) -> T) -> T {
    let led = crossbeam_utils::thread::scope(|scope| lead(&mut Workers::new(scope, budget)));
    led.expect("the workers contain their panics")
}

/// The same for an algorithm that runs alone, while the other cores help its team.
pub fn with_helpers<T>(checkpoint: &Checkpoint, budget: Budget, lead: impl FnOnce() -> T) -> T {
    with_workers(budget, |workers| {
        workers.start_threads(budget.cores);
        let helpers = helpers_of(&checkpoint.team, workers.count() - 1);
        workers.assign([Assignment::Rest].into_iter().chain(helpers).collect());
        lead()
    })
}

impl Drop for Workers<'_, '_> {
    fn drop(&mut self) {
        self.all.iter().for_each(|worker| worker.must_end.store(true, SeqCst));
        self.threads.iter().for_each(|thread| thread.thread().unpark());
        self.threads.drain(..).for_each(|thread| _ = thread.join());
    }
}
