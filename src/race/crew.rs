//! The threads of a race. There are never more than the budget, the calling thread included, and
//! each is started only when it is first needed. One with no task helps with parallel loops.
//!
//! The calling thread never parks and the scope is crossbeam's: either of the standard ways would
//! leave a handle behind on that thread, which leak checkers report in a C program.

use super::contender::{Task, lock};
use super::load::{Load, queue_time, thread_time};
use super::policy::Budget;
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
struct Order<'a, V> {
    task: Option<Arc<Task<'a, V>>>,
    rank: Option<usize>,
}

struct Seat<'a, V> {
    order: Mutex<Order<'a, V>>,
    version: AtomicUsize,
    dismissed: AtomicBool,
}

pub struct Crew<'scope, 'env, 'a, V> {
    scope: &'scope Scope<'env>,
    team: &'env Team,
    budget: Budget,
    /// The calling thread has the first seat.
    seats: Vec<Arc<Seat<'a, V>>>,
    threads: Vec<ScopedJoinHandle<'scope, ()>>,
    idler: Idler,
    load: Load,
}

impl<'a, V> Seat<'a, V> {
    fn new() -> Arc<Self> {
        let order = Mutex::new(Order { task: None, rank: None });
        Arc::new(Seat { order, version: AtomicUsize::new(0), dismissed: AtomicBool::new(false) })
    }

    fn read(&self) -> Order<'a, V> {
        let order = lock(&self.order);
        Order { task: order.task.clone(), rank: order.rank }
    }

    fn serve(&self, team: &Team) {
        let (mut order, mut version, mut idler) = (self.read(), 0, Idler::default());
        while !self.dismissed.load(SeqCst) {
            let newest = self.version.load(SeqCst);
            if std::mem::replace(&mut version, newest) != newest {
                order = self.read();
            }
            idler.follow(&order, team, thread::park_timeout);
        }
    }
}

#[derive(Default)]
struct Idler {
    seen: usize,
    since: Option<Instant>,
    /// For how long it has done without a core by choice.
    rested: Duration,
}

impl Idler {
    /// Does a little of what the order says, or waits a little.
    fn follow<V>(&mut self, order: &Order<V>, team: &Team, nap: fn(Duration)) {
        let ran = order.task.as_ref().is_some_and(|task| task.run_slice());
        let helped = |rank: usize| (0..32).any(|_| team.help(rank, &mut self.seen) || spin());
        if ran || order.rank.is_some_and(helped) {
            self.since = None;
            return;
        }
        let now = Instant::now();
        match now - *self.since.get_or_insert(now) {
            idle if idle < SPIN => return,
            idle if idle < YIELD && order.rank.is_some() => thread::yield_now(),
            _ => nap(NAP),
        }
        self.rested += now.elapsed();
    }
}

fn spin() -> bool {
    std::hint::spin_loop();
    false
}

impl<'scope, 'env, 'a: 'env, V: Send + 'a> Crew<'scope, 'env, 'a, V> {
    pub fn new(scope: &'scope Scope<'env>, team: &'env Team, budget: Budget) -> Self {
        Crew {
            scope,
            team,
            budget,
            seats: vec![Seat::new()],
            threads: Vec::new(),
            idler: Idler::default(),
            load: Load::new(budget.threads),
        }
    }

    pub fn size(&self) -> usize {
        self.seats.len()
    }

    /// The threads that are worth using now. A race that has to repeat takes no notice of the machine.
    pub fn usable(&self) -> usize {
        if self.budget.counted { self.budget.threads } else { self.load.threads() }
    }

    /// Runs these tasks, and parks all others, for one turn.
    pub fn play(&mut self, lineup: Vec<Arc<Task<'a, V>>>) {
        self.hire(if self.team.is_wanted() { self.budget.threads } else { lineup.len() });
        let turn = if self.budget.threads == 1 { 1 } else { COUNTED_TURN };
        for task in &lineup {
            let until = if self.budget.counted { task.post.checkpoint.work() + turn } else { u64::MAX };
            task.allowed_until.store(until, SeqCst);
        }
        let unseated = self.seat(&lineup);
        let (order, began) = (self.seats[0].read(), Instant::now());
        let time_before = if self.budget.counted || self.size() == 1 { None } else { thread_time() };
        loop {
            self.idler.follow(&order, self.team, thread::sleep);
            unseated.iter().for_each(|task| _ = task.run_slice());
            let over = if self.budget.counted {
                lineup.iter().all(|task| !task.may_run())
            } else {
                lineup.iter().any(|task| task.needs_attention()) || began.elapsed() >= TURN
            };
            if over {
                break;
            }
        }
        let wanted = began.elapsed().saturating_sub(std::mem::take(&mut self.idler.rested));
        if let Some((before, after)) = time_before.and_then(|before| Some((before, thread_time()?))) {
            self.load.record(wanted, after - before, queue_time);
        }
    }

    fn hire(&mut self, wanted: usize) {
        while self.seats.len() < wanted {
            let (seat, team) = (Seat::new(), self.team);
            let theirs = seat.clone();
            // If the system refuses a thread, the calling thread does that share too.
            let Ok(thread) = self.scope.builder().name("ccx".into()).spawn(move |_| theirs.serve(team)) else {
                return;
            };
            self.seats.push(seat);
            self.threads.push(thread);
        }
    }

    /// Gives each task a seat, its old one if it had one. Returns those for which there is none.
    fn seat(&mut self, lineup: &[Arc<Task<'a, V>>]) -> Vec<Arc<Task<'a, V>>> {
        let before: Vec<Order<'a, V>> = self.seats.iter().map(|seat| seat.read()).collect();
        let is = |task: &Arc<Task<'a, V>>, order: &Order<'a, V>| {
            order.task.as_ref().is_some_and(|held| Arc::ptr_eq(held, task))
        };
        let usable = self.usable();
        let mut newcomers =
            lineup.iter().filter(|task| !before.iter().take(usable).any(|order| is(task, order))).cloned();
        let mut helpers = 0;
        for (at, order) in before.iter().enumerate() {
            let stays = lineup.iter().find(|task| at < usable && is(task, order)).cloned();
            let stayed = stays.is_some();
            let task = stays.or_else(|| newcomers.next());
            let helps = task.is_none() && at < usable;
            helpers += usize::from(helps);
            let rank = (helps || task.is_some()).then_some(helpers);
            let unchanged = stayed || (task.is_none() && order.task.is_none() && order.rank == rank);
            if !unchanged {
                *lock(&self.seats[at].order) = Order { task, rank };
                self.seats[at].version.fetch_add(1, SeqCst);
            }
            if at > 0 && (!unchanged || self.budget.counted) {
                self.threads[at - 1].thread().unpark();
            }
        }
        self.team.expect_helpers(helpers);
        newcomers.collect()
    }
}

impl<V> Drop for Crew<'_, '_, '_, V> {
    fn drop(&mut self) {
        self.team.expect_helpers(0);
        self.seats.iter().for_each(|seat| seat.dismissed.store(true, SeqCst));
        self.threads.iter().for_each(|thread| thread.thread().unpark());
        self.threads.drain(..).for_each(|thread| _ = thread.join());
    }
}
