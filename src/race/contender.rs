//! A contender: its computation, what it tells the race, and what the race records of it.

use super::Standings;
use crate::checkpoint::{Boxed, Checkpoint, Count, Halt};
use crate::contain::contain;
use crate::crossover::{Push, Pushes};
use crate::model::{Basis, Point, Residuals};
use serde::Serialize;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::task::{Context, Poll, Waker};
use std::time::Instant;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Pdhg,
    Barrier,
    Simplex,
    /// A crossover attempt.
    Attempt,
}

pub type Start<'a, V> = Box<dyn FnOnce(Arc<Post>) -> Boxed<'a, Finish<V>> + 'a>;

pub struct Entry<'a, V> {
    pub role: Role,
    pub label: String,
    /// The residual of the point that an attempt starts from.
    pub residual: Option<f64>,
    /// The memory that it is expected to need.
    pub bytes: usize,
    pub on_gpu: bool,
    pub start: Start<'a, V>,
}

/// A request for a crossover attempt.
pub struct Launch {
    pub label: String,
    pub residual: f64,
    pub point: Point,
    /// The side of the point to move to a corner first.
    pub corner: Option<Push>,
}

pub enum Message {
    Log(String),
    Launch(Launch),
}

pub enum Finish<V> {
    Won(V),
    /// With its best point, if it has one.
    Retired(Retirement, Option<Point>),
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Retirement {
    #[error("it has done its part")]
    Done,
    #[error("it converged, and there is no crossover")]
    Converged,
    /// With the option that set it.
    #[error("{0} was reached")]
    IterationLimit(&'static str),
    #[error("not enough memory")]
    OutOfMemory,
    #[error("{0}")]
    Failed(String),
    #[error("{0}")]
    Device(String),
}

impl From<Halt> for Retirement {
    fn from(halt: Halt) -> Retirement {
        match halt {
            Halt::Stopped => Retirement::Done,
            Halt::OutOfMemory => Retirement::OutOfMemory,
            Halt::Numerical => Retirement::Failed("numerical trouble".into()),
            Halt::PivotLimit => Retirement::IterationLimit("simplex_iteration_limit"),
        }
    }
}

impl Retirement {
    pub(super) fn is_failure(&self) -> bool {
        matches!(self, Retirement::OutOfMemory | Retirement::Failed(_) | Retirement::Device(_))
    }

    pub(super) fn ends_the_race(&self) -> bool {
        matches!(self, Retirement::Converged | Retirement::IterationLimit(_))
    }
}

/// What a contender has shown of itself so far.
#[derive(Debug, Clone, Default)]
pub struct Tally {
    /// Of the latest iterate.
    pub residuals: Option<Residuals>,
    /// It has stopped making progress.
    pub stalled: bool,
    /// The work of each iteration, if it knows that in advance.
    pub iteration_work: Option<f64>,
    /// It needs far more memory than the model warrants, so it runs only once it is the favourite.
    pub is_heavy: bool,
    pub device: Option<String>,
    pub on_gpu: bool,
    pub bytes_per_step: Option<usize>,
    /// An attempt goes before those from better points until it has done this much work.
    pub favoured_until: u64,
    /// The side that an attempt moves to a corner first.
    pub corner: Option<Push>,
    /// The pivots that the caller's model needed after postsolve.
    pub final_pivots: u64,
}

/// A contender's side of the race.
#[derive(Default)]
pub struct Post {
    pub checkpoint: Checkpoint,
    pub pushes: Pushes,
    /// The basis of the caller's model at which it ended, if that was asked for.
    pub last_basis: OnceLock<Basis>,
    tally: Mutex<Tally>,
    messages: Mutex<Vec<Message>>,
    /// There is something for the race to act on.
    pub(super) urgent: AtomicBool,
}

/// The data behind these locks is valid at every step, so a panic elsewhere does not spoil it.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Post {
    pub fn tally(&self) -> MutexGuard<'_, Tally> {
        lock(&self.tally)
    }

    fn send(&self, message: Message) {
        let urgent = matches!(message, Message::Launch(_));
        lock(&self.messages).push(message);
        self.urgent.fetch_or(urgent, SeqCst);
    }

    pub fn launch(&self, name: &str, residual: f64, point: Point) {
        self.request(Launch { label: format!("crossover {name}"), residual, point, corner: None });
    }

    pub fn request(&self, launch: Launch) {
        self.send(Message::Launch(launch));
    }

    pub fn log(&self, line: String) {
        self.send(Message::Log(line));
    }

    pub(super) fn take_messages(&self) -> Vec<Message> {
        self.urgent.store(false, SeqCst);
        std::mem::take(&mut lock(&self.messages))
    }
}

/// The part of a contender that the threads share.
pub struct Task<'a, V> {
    pub post: Arc<Post>,
    computation: Mutex<Option<Boxed<'a, Finish<V>>>>,
    finish: Mutex<Option<Finish<V>>>,
    over: AtomicBool,
    /// It may run while its work is below this. Zero once it has reached it.
    pub allowed_until: AtomicU64,
    pub nanoseconds: AtomicU64,
}

impl<V> Task<'_, V> {
    pub fn may_run(&self) -> bool {
        self.allowed_until.load(SeqCst) != 0 && !self.over.load(SeqCst)
    }

    /// Runs one slice, unless the task is over, out of work, or running elsewhere. Returns whether it ran.
    pub fn run_slice(&self) -> bool {
        if !self.may_run() {
            return false;
        }
        let Ok(mut slot) = self.computation.try_lock() else { return false };
        let Some(computation) = slot.as_mut().filter(|_| self.may_run()) else { return false };
        let began = Instant::now();
        let polled = contain(|| computation.as_mut().poll(&mut Context::from_waker(Waker::noop())));
        self.nanoseconds.fetch_add(began.elapsed().as_nanos() as u64, Relaxed);
        let finish = match polled {
            Ok(Poll::Ready(finish)) => finish,
            Err(panic) => Finish::Retired(Retirement::Failed(format!("internal error: {panic}")), None),
            Ok(Poll::Pending) => {
                let until = self.allowed_until.load(SeqCst);
                if until != u64::MAX && (self.post.checkpoint.work() >= until || self.post.urgent.load(SeqCst)) {
                    self.allowed_until.store(0, SeqCst);
                }
                return true;
            }
        };
        *slot = None;
        *lock(&self.finish) = Some(finish);
        self.post.urgent.store(true, SeqCst);
        self.over.store(true, SeqCst);
        true
    }

    pub fn needs_attention(&self) -> bool {
        self.post.urgent.load(SeqCst) || self.over.load(SeqCst)
    }

    pub fn take_finish(&self) -> Option<Finish<V>> {
        lock(&self.finish).take()
    }

    /// Tells the computation to stop, and runs it on this thread until it has handed over its point.
    pub fn stop(&self) -> Option<Point> {
        self.post.checkpoint.stop();
        self.allowed_until.store(u64::MAX, SeqCst);
        while self.run_slice() {}
        match self.take_finish()? {
            Finish::Retired(_, point) => point,
            Finish::Won(_) => None,
        }
    }
}

/// What became of a contender.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// Its answer was verified first.
    Won,
    /// It did its part without an answer of its own, as PDHG does when it converges.
    Finished,
    /// The race ended first.
    Cancelled,
    /// It gave up.
    Failed,
    /// It was never started, for lack of memory.
    Skipped,
    /// It was abandoned, to free its memory.
    Dropped,
}

pub struct Record {
    pub role: Role,
    pub label: String,
    pub residual: Option<f64>,
    /// Since the solve began; and the time for which it had a thread.
    pub started: f64,
    pub ended: f64,
    pub seconds: f64,
    pub outcome: Outcome,
    pub post: Arc<Post>,
    /// The work that led to its launch.
    pub inherited: Count,
}

pub struct Contender<'a, V> {
    pub task: Arc<Task<'a, V>>,
    pub record: Record,
    pub foreseen: usize,
    live: bool,
}

impl<'a, V> Contender<'a, V> {
    pub fn new(Entry { role, label, residual, bytes, on_gpu, start }: Entry<'a, V>, now: f64) -> Self {
        let post = Arc::new(Post::default());
        post.tally().on_gpu = on_gpu;
        let task = Task {
            post: post.clone(),
            computation: Mutex::new(Some(start(post.clone()))),
            finish: Mutex::new(None),
            over: AtomicBool::new(false),
            allowed_until: AtomicU64::new(0),
            nanoseconds: AtomicU64::new(0),
        };
        let record = Record {
            role,
            label,
            residual,
            started: now,
            ended: now,
            seconds: 0.0,
            outcome: Outcome::Cancelled,
            post,
            inherited: Count::default(),
        };
        Contender { task: Arc::new(task), record, foreseen: bytes, live: true }
    }

    pub fn is_live(&self) -> bool {
        self.live
    }

    pub fn is_favoured(&self) -> bool {
        self.task.post.checkpoint.work() < self.task.post.tally().favoured_until
    }

    /// Whether it has come to the check of its answer, and that has not stalled.
    pub fn is_checking(&self) -> bool {
        let checkpoint = &self.task.post.checkpoint;
        checkpoint.work() < checkpoint.checking_until.load(Relaxed)
    }

    pub fn held(&self) -> usize {
        self.task.post.checkpoint.held.load(Relaxed)
    }

    pub fn bytes(&self) -> usize {
        self.foreseen + self.held()
    }

    /// Ends it and frees its memory, after any slice that is under way.
    pub fn close(&mut self, outcome: Outcome, now: f64) {
        self.task.over.store(true, SeqCst);
        *lock(&self.task.computation) = None;
        self.live = false;
        (self.record.outcome, self.record.ended) = (outcome, now);
        self.record.seconds = self.task.nanoseconds.load(Relaxed) as f64 * 1e-9;
    }
}

pub fn standings<V>(contenders: &[Contender<V>]) -> Standings {
    let mut standings = Standings::default();
    for Contender { record, .. } in contenders {
        *match record.role {
            Role::Pdhg => &mut standings.pdhg_iterations,
            Role::Barrier => &mut standings.barrier_iterations,
            Role::Simplex | Role::Attempt => &mut standings.pivots,
        } += record.post.checkpoint.steps.load(Relaxed);
        standings.attempts += u64::from(record.role == Role::Attempt);
        let residuals = standings.residuals.into_iter().chain(record.post.tally().residuals);
        standings.residuals = residuals.min_by(|a, b| a.max().total_cmp(&b.max()));
    }
    let pivoting =
        contenders.iter().filter(|contender| contender.is_live()).map(|contender| &contender.record.post.checkpoint);
    let objectives =
        pivoting.filter_map(|checkpoint| Some((checkpoint.steps.load(Relaxed), checkpoint.objective.load()?)));
    Standings { objective: objectives.max_by_key(|&(pivots, _)| pivots).map(|(_, objective)| objective), ..standings }
}
