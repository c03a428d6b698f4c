//! The part of a contender that the threads share: its computation, and what that tells the race.

use super::scheduler::Evidence;
use crate::checkpoint::{Boxed, Checkpoint, Halt};
use crate::contain::{contain, lock};
use crate::crossover::Push;
use crate::model::{Basis, Point, Ray, RayKind};
use crate::pdhg::Fault;
use crate::refine::{Failure, Verified};
use crate::system::machine::Instant;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

/// A task's time includes its waits for a device. After a longer gap between two looks at that, it has been parked.
const LONGEST_IDLE: Duration = Duration::from_millis(2);

/// A request for a crossover attempt from a point of the reduced model.
pub struct Launch {
    pub label: String,
    pub residual: f64,
    pub point: Point,
    /// The halves of the point that are moved to a corner. The last is still to be.
    pub corners: Vec<Push>,
    /// Chooses the objective that leads there.
    pub seed: usize,
    /// If it is for a proof that there is no optimum instead.
    pub ray: Option<RoughRay>,
}

/// Of the reduced model.
pub struct RoughRay {
    pub ray: Ray,
    /// The work that led to it.
    pub work: u64,
    /// No better one is to be expected.
    pub is_last: bool,
}

impl Launch {
    pub fn new(label: String, residual: f64, point: Point) -> Launch {
        Launch { label, residual, point, corners: Vec::new(), seed: 0, ray: None }
    }
}

/// How a contender ended, with its best point of the reduced model and its last basis of the caller's.
pub struct Exit {
    pub result: Result<Verified, NoVerdict>,
    pub point: Option<Point>,
    pub basis: Option<Basis>,
}

impl Exit {
    pub fn without_verdict(why: impl Into<NoVerdict>, point: Option<Point>) -> Exit {
        Exit { result: Err(why.into()), point, basis: None }
    }
}

/// Why a contender has no verdict.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum NoVerdict {
    #[error("it has done its part")]
    Done,
    #[error("it converged, and there is no crossover")]
    Converged,
    /// It is checked on the caller's model, and a feasible point would make it a proof.
    #[error("it found an improving ray")]
    ImprovingRay(Vec<f64>),
    #[error("the iterates diverge, but give no proof")]
    Diverged(RayKind),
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

impl From<Halt> for NoVerdict {
    fn from(halt: Halt) -> NoVerdict {
        match halt {
            Halt::Stopped => NoVerdict::Done,
            Halt::OutOfMemory => NoVerdict::OutOfMemory,
            Halt::Numerical => NoVerdict::Failed("numerical trouble".into()),
            Halt::PivotLimit => NoVerdict::IterationLimit("simplex_iteration_limit"),
        }
    }
}

impl From<Failure> for NoVerdict {
    fn from(failure: Failure) -> NoVerdict {
        match failure {
            Failure::Halt(halt) => halt.into(),
            Failure::Undecided(doubt) => NoVerdict::Failed(doubt),
        }
    }
}

impl From<Fault> for NoVerdict {
    fn from(fault: Fault) -> NoVerdict {
        match fault {
            Fault::Halt(halt) => halt.into(),
            Fault::Device(cause) => NoVerdict::Device(cause),
        }
    }
}

/// From a contender to the race.
#[derive(Default)]
pub struct Channel {
    pub checkpoint: Checkpoint,
    /// By [`Push`]. They are counted as they happen, so that an attempt that is cancelled still reports them.
    pub pushes: [AtomicU64; 2],
    /// Where PDHG runs, in words, and the bytes of a step.
    pub device: Mutex<(Option<String>, Option<usize>)>,
    pub(super) launches: Mutex<Vec<Launch>>,
    evidence: Mutex<Evidence>,
}

impl Channel {
    pub fn evidence(&self) -> MutexGuard<'_, Evidence> {
        lock(&self.evidence)
    }

    /// Waits until the scheduler, which now knows what the contender costs, gives it a turn.
    pub async fn await_start(&self) -> Result<(), Halt> {
        self.evidence().awaits_start = true;
        while self.evidence().awaits_start {
            self.checkpoint.wait().await?;
        }
        Ok(())
    }

    pub fn launch(&self, launch: Launch) {
        lock(&self.launches).push(launch);
    }
}

pub struct Task<'a> {
    pub channel: Arc<Channel>,
    computation: Mutex<Option<Boxed<'a, Exit>>>,
    pub exit: Mutex<Option<Exit>>,
    is_over: AtomicBool,
    /// It may run while its work is below this. Zero once it has reached it.
    pub allowed_until: AtomicU64,
    pub nanoseconds: AtomicU64,
    /// The end of its last slice, if it then waited for a device.
    idle_since: Mutex<Option<Instant>>,
}

/// A task that runs in a turn, and how many more threads help it.
pub struct Allocation<'a> {
    pub task: Arc<Task<'a>>,
    pub helpers: usize,
}

impl<'a> Task<'a> {
    pub fn new(channel: Arc<Channel>, computation: Boxed<'a, Exit>) -> Task<'a> {
        let (exit, is_over, allowed_until, nanoseconds, idle_since) = Default::default();
        Task {
            channel,
            computation: Mutex::new(Some(computation)),
            exit,
            is_over,
            allowed_until,
            nanoseconds,
            idle_since,
        }
    }

    pub fn may_run(&self) -> bool {
        self.allowed_until.load(SeqCst) != 0 && !self.is_over.load(SeqCst)
    }

    pub fn needs_attention(&self) -> bool {
        self.is_over.load(SeqCst) || !lock(&self.channel.launches).is_empty()
    }

    /// Runs one slice, unless the task is over, out of work, or running elsewhere. Returns whether it ran.
    pub fn run_slice(&self) -> bool {
        let Some(Ok(mut slot)) = self.may_run().then(|| self.computation.try_lock()) else { return false };
        let Some(computation) = slot.as_mut().filter(|_| self.may_run()) else { return false };
        let waited = lock(&self.idle_since).take().map_or(Duration::ZERO, |since| since.elapsed().min(LONGEST_IDLE));
        let poll = || computation.as_mut().poll(&mut Context::from_waker(Waker::noop()));
        let (polled, time) = self.channel.checkpoint.timed(|| contain(poll));
        self.nanoseconds.fetch_add((waited + time).as_nanos() as u64, Relaxed);
        *lock(&self.idle_since) = self.channel.checkpoint.is_idle().then(Instant::now);
        let failed =
            |panic| Poll::Ready(Exit::without_verdict(NoVerdict::Failed(format!("internal error: {panic}")), None));
        let (checkpoint, until) = (&self.channel.checkpoint, self.allowed_until.load(SeqCst));
        if let Poll::Ready(exit) = polled.unwrap_or_else(failed) {
            *slot = None;
            *lock(&self.exit) = Some(exit);
            self.is_over.store(true, SeqCst);
        } else if checkpoint.is_waiting()
            || (until != u64::MAX && (checkpoint.work() >= until || self.needs_attention()))
        {
            self.allowed_until.store(0, SeqCst);
        }
        true
    }

    /// Tells the computation to stop, and runs it on this thread until it has handed over its point.
    pub fn stop(&self) -> Option<Exit> {
        self.channel.checkpoint.stop();
        // A slice that is under way elsewhere may yet end its turn.
        drop(lock(&self.computation));
        self.allowed_until.store(u64::MAX, SeqCst);
        while self.run_slice() {}
        lock(&self.exit).take()
    }

    /// Frees its memory, after any slice that is under way.
    pub fn cancel(&self) {
        self.is_over.store(true, SeqCst);
        *lock(&self.computation) = None;
    }
}
