//! What the race knows of one contender, and what the report says of it.

use super::monitor::Progress;
use super::scheduler::{Evidence, Role, State};
use super::task::{Channel, Exit, Task};
use crate::checkpoint::{Checkpoint, Count};
use crate::contain::lock;
use crate::results::report::{Attempt, Outcome, Report};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

pub struct Contender<'a> {
    pub label: String,
    pub(super) role: Role,
    pub(super) task: Arc<Task<'a>>,
    /// Whether the log has said that it waits for memory.
    pub(super) has_waited: bool,
    /// The work that led to its launch.
    pub(super) inherited: Count,
    /// Seconds since the solve began.
    pub(super) started: f64,
    pub(super) ended: f64,
    /// Once it has left the race.
    pub outcome: Option<Outcome>,
    pub exit: Option<Exit>,
}

impl<'a> Contender<'a> {
    /// `bytes` is the memory that it is expected to need.
    pub fn new<F>(role: Role, label: &str, bytes: usize, run: impl FnOnce(Arc<Channel>) -> F) -> Contender<'a>
    where
        F: Future<Output = Exit> + Send + 'a,
    {
        let channel = Arc::new(Channel::default());
        channel.checkpoint.foreseen.store(bytes, Relaxed);
        let (algorithm, own) = (run(channel.clone()), channel.clone());
        // One that is stopped before its first turn must take no memory and open no device.
        let computation = async move {
            match own.checkpoint.pass(0).await {
                Ok(()) => algorithm.await,
                Err(halt) => Exit::without_verdict(halt, None),
            }
        };
        Contender {
            label: label.into(),
            role,
            task: Arc::new(Task::new(channel, Box::pin(computation))),
            has_waited: false,
            inherited: Count::default(),
            started: 0.0,
            ended: 0.0,
            outcome: None,
            exit: None,
        }
    }

    /// Lets a simplex method run alone for this much work.
    pub fn give_head_start(&self, work: f64) {
        if self.role == Role::Simplex {
            self.task.channel.evidence().head_start = work;
        }
    }

    /// Has the scheduler trust it for this much work, whatever it shows.
    pub fn on_trial(self, work: f64) -> Self {
        self.task.channel.evidence().trial = work;
        self
    }

    pub fn checkpoint(&self) -> &Checkpoint {
        &self.task.channel.checkpoint
    }

    /// The error that its verdict leaves, if it has a verdict. It is negative for a flawless one.
    pub(super) fn shortfall(&self) -> Option<f64> {
        Some(self.exit.as_ref()?.result.as_ref().ok()?.shortfall.unwrap_or(-1.0))
    }

    /// Whether its iterates ran off along a ray when they were last looked at.
    pub fn diverges(&self) -> bool {
        self.task.channel.evidence().diverges
    }

    pub(super) fn is_live(&self) -> bool {
        self.outcome.is_none()
    }

    /// What it has said of itself, and what its checkpoint has counted. The forecast is still to be made.
    pub(super) fn state(&self, id: usize, is_counted: bool) -> State {
        let (checkpoint, mut own) = (self.checkpoint(), self.task.channel.evidence());
        let (work, violations) = (checkpoint.work(), checkpoint.violations.load(Relaxed) as f64);
        own.most_violations = own.most_violations.max(violations);
        let evidence = Evidence {
            work: work as f64,
            spent: if is_counted { work } else { self.task.nanoseconds.load(Relaxed) } as f64,
            steps: checkpoint.steps.load(Relaxed) as f64,
            violations,
            wants_helpers: checkpoint.width() - 1,
            ..*own
        };
        State { id, role: self.role, evidence, forecast: 0.0, bytes: checkpoint.bytes() }
    }

    pub(super) fn close(&mut self, outcome: Outcome, exit: Option<Exit>, now: f64) {
        self.task.cancel();
        (self.outcome, self.exit, self.ended) = (Some(outcome), exit, now);
    }

    pub(super) fn add_to_progress(&self, progress: &mut Progress) {
        let steps = self.checkpoint().steps.load(Relaxed);
        match self.role {
            Role::Pdhg => progress.pdhg_iterations += steps,
            Role::Barrier => progress.barrier_iterations += steps,
            Role::Simplex | Role::Attempt { .. } => progress.pivots += steps,
        }
        progress.attempts += u64::from(self.role.is_attempt());
        let residuals = progress.residuals.into_iter().chain(self.task.channel.evidence().residuals);
        progress.residuals = residuals.min_by(|a, b| a.max().total_cmp(&b.max()));
        let objective = self.checkpoint().objective.load().filter(|_| self.is_live()).map(|value| (steps, value));
        progress.objective = progress.objective.into_iter().chain(objective).max_by_key(|&(pivots, _)| pivots);
    }

    /// `prelude` is the work before the race.
    pub(super) fn add_to_report(&self, report: &mut Report, prelude: Count) {
        let (channel, outcome) = (&self.task.channel, self.outcome.unwrap_or(Outcome::Cancelled));
        let (evidence, steps) = (*channel.evidence(), self.checkpoint().steps.load(Relaxed));
        let (seconds, ended) = (1e-9 * self.task.nanoseconds.load(Relaxed) as f64, self.ended);
        if let (Outcome::Won, Some(presolve)) = (outcome, &mut report.presolve) {
            presolve.postsolve_pivots = steps - evidence.pivots_before_check;
        }
        if outcome == Outcome::Won && report.blocks.is_empty() {
            let Count { work, span } = prelude + self.inherited + self.checkpoint().count();
            report.threads.serial_share = Some(span as f64 / work.max(1) as f64);
        }
        let effort = match self.role {
            Role::Attempt { residual, .. } => {
                let [primal_pushes, dual_pushes] = channel.pushes.each_ref().map(|count| count.load(Relaxed));
                return report.attempts.push(Attempt {
                    name: self.label.clone(),
                    start_residual: residual,
                    started: self.started,
                    ended,
                    seconds,
                    phases: self.checkpoint().phases(),
                    dual_pushes,
                    primal_pushes,
                    pivots: steps,
                    outcome,
                });
            }
            Role::Pdhg => {
                (report.pdhg.device, report.pdhg.bytes_per_step) = lock(&channel.device).clone();
                report.pdhg.setup = self.checkpoint().laps();
                &mut report.pdhg.effort
            }
            Role::Barrier => &mut report.barrier,
            Role::Simplex => &mut report.simplex,
        };
        effort.iterations += steps;
        effort.seconds += seconds;
        (effort.ended, effort.residuals) = (ended, evidence.residuals);
    }
}
