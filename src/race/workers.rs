//! The threads of a race. There are never more than the budget, the calling thread included, and
//! each is started only when it is first needed. One with no task helps with parallel loops.
//!
//! The calling thread never parks and the scope is crossbeam's: either of the standard ways would
//! leave a handle behind on that thread, which leak checkers report in a C program.

use super::budget::Budget;
use super::task::Task;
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

/// What a thread is to do: run the task if it can, and else help with this rank, if it has one.
struct Assignment<'a> {
    task: Option<Arc<Task<'a>>>,
    rank: Option<usize>,
}

struct Worker<'a> {
    assignment: Mutex<Assignment<'a>>,
    version: AtomicUsize,
    must_end: AtomicBool,
}

pub struct Workers<'scope, 'env, 'a> {
    scope: &'scope Scope<'env>,
    team: &'env Team,
    budget: Budget,
    /// The calling thread is the first.
    all: Vec<Arc<Worker<'a>>>,
    threads: Vec<ScopedJoinHandle<'scope, ()>>,
    backoff: Backoff,
    load: Load,
}

impl<'a> Worker<'a> {
    fn new() -> Arc<Self> {
        let assignment = Mutex::new(Assignment { task: None, rank: None });
        Arc::new(Worker { assignment, version: AtomicUsize::new(0), must_end: AtomicBool::new(false) })
    }

    fn read(&self) -> Assignment<'a> {
        let assignment = lock(&self.assignment);
        Assignment { task: assignment.task.clone(), rank: assignment.rank }
    }

    fn serve(&self, team: &Team) {
        let (mut assignment, mut version, mut backoff) = (self.read(), 0, Backoff::default());
        while !self.must_end.load(SeqCst) {
            let newest = self.version.load(SeqCst);
            if std::mem::replace(&mut version, newest) != newest {
                assignment = self.read();
            }
            backoff.follow(&assignment, team, thread::park_timeout);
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
    fn follow(&mut self, assignment: &Assignment, team: &Team, nap: fn(Duration)) {
        let ran = assignment.task.as_ref().is_some_and(|task| task.run_slice());
        let helped = |rank: usize| (0..32).any(|_| team.help(rank, &mut self.seen) || spin());
        if ran || assignment.rank.is_some_and(helped) {
            self.since = None;
            return;
        }
        let now = Instant::now();
        match now - *self.since.get_or_insert(now) {
            idle if idle < SPIN => return,
            idle if idle < YIELD && assignment.rank.is_some() => thread::yield_now(),
            _ => nap(NAP),
        }
        self.rested += now.elapsed();
    }
}

fn spin() -> bool {
    std::hint::spin_loop();
    false
}

impl<'scope, 'env, 'a: 'env> Workers<'scope, 'env, 'a> {
    pub fn new(scope: &'scope Scope<'env>, team: &'env Team, budget: Budget) -> Self {
        Workers {
            scope,
            team,
            budget,
            all: vec![Worker::new()],
            threads: Vec::new(),
            backoff: Backoff::default(),
            load: Load::new(budget.threads),
        }
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// The threads that are worth using now. A race that has to repeat takes no notice of the machine.
    pub fn usable(&self) -> usize {
        if self.budget.counted { self.budget.threads } else { self.load.threads() }
    }

    /// Runs these tasks, and parks all others, for one turn.
    pub fn run_turn(&mut self, tasks: Vec<Arc<Task<'a>>>) {
        self.start_threads(if self.team.is_wanted() { self.budget.threads } else { tasks.len() });
        let turn = if self.budget.threads == 1 { 1 } else { COUNTED_TURN };
        for task in &tasks {
            let until = if self.budget.counted { task.channel.checkpoint.work() + turn } else { u64::MAX };
            task.allowed_until.store(until, SeqCst);
        }
        let left_over = self.assign(&tasks);
        let (assignment, began) = (self.all[0].read(), Instant::now());
        let time_before = if self.budget.counted || self.count() == 1 { None } else { thread_time() };
        loop {
            self.backoff.follow(&assignment, self.team, thread::sleep);
            left_over.iter().for_each(|task| _ = task.run_slice());
            let over = if self.budget.counted {
                tasks.iter().all(|task| !task.may_run())
            } else {
                tasks.iter().any(|task| task.needs_attention()) || began.elapsed() >= TURN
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
            let (worker, team) = (Worker::new(), self.team);
            let theirs = worker.clone();
            // If the system refuses a thread, the calling thread does that share too.
            let Ok(thread) = self.scope.builder().name("ccx".into()).spawn(move |_| theirs.serve(team)) else {
                return;
            };
            self.all.push(worker);
            self.threads.push(thread);
        }
    }

    /// Gives each task a worker, its old one if it had one. Returns those for which there is none.
    fn assign(&mut self, tasks: &[Arc<Task<'a>>]) -> Vec<Arc<Task<'a>>> {
        let before: Vec<Assignment<'a>> = self.all.iter().map(|worker| worker.read()).collect();
        let is = |task: &Arc<Task<'a>>, assignment: &Assignment<'a>| {
            assignment.task.as_ref().is_some_and(|held| Arc::ptr_eq(held, task))
        };
        let usable = self.usable();
        let mut newcomers =
            tasks.iter().filter(|task| !before.iter().take(usable).any(|assignment| is(task, assignment))).cloned();
        let mut helpers = 0;
        for (at, assignment) in before.iter().enumerate() {
            let stays = tasks.iter().find(|task| at < usable && is(task, assignment)).cloned();
            let stayed = stays.is_some();
            let task = stays.or_else(|| newcomers.next());
            let helps = task.is_none() && at < usable;
            helpers += usize::from(helps);
            let rank = (helps || task.is_some()).then_some(helpers);
            let unchanged = stayed || (task.is_none() && assignment.task.is_none() && assignment.rank == rank);
            if !unchanged {
                *lock(&self.all[at].assignment) = Assignment { task, rank };
                self.all[at].version.fetch_add(1, SeqCst);
            }
            if at > 0 && (!unchanged || self.budget.counted) {
                self.threads[at - 1].thread().unpark();
            }
        }
        self.team.expect_helpers(helpers);
        newcomers.collect()
    }
}

impl Drop for Workers<'_, '_, '_> {
    fn drop(&mut self) {
        self.team.expect_helpers(0);
        self.all.iter().for_each(|worker| worker.must_end.store(true, SeqCst));
        self.threads.iter().for_each(|thread| thread.thread().unpark());
        self.threads.drain(..).for_each(|thread| _ = thread.join());
    }
}
