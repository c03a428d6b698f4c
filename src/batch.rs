//! Many models, or many objectives over one model, solved side by side.

use crate::contain::lock;
use crate::error::{Error, Result, require};
use crate::model::{Layout, Model, SparseInput};
use crate::options::Options;
use crate::race::{Budget, Monitor, Progress};
use crate::results::Answer;
use crate::results::report::Report;
use crate::solve::parallel::{self, Worker};
use crate::solve::{Run, Solver};
use crate::workspace::Workspace;
use std::borrow::Borrow;
use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::sync::{LazyLock, Mutex};

/// Objectives are solved in runs of neighbours, each from the last one's basis. So many runs for each thread
/// even out their times.
const RUNS_PER_THREAD: usize = 8;

/// Many solves that share `threads` and `memory_limit`. Every other limit holds for each solve.
///
/// Each has an outcome of its own, in the order given. After an interrupt, those that had not ended have that status.
pub struct Batch<'a> {
    options: &'a Options,
    pub(crate) monitor: Monitor<'a>,
    summaries_only: bool,
}

impl<'a> Batch<'a> {
    /// Prepares a batch.
    pub fn new(options: &'a Options) -> Batch<'a> {
        Batch {
            options,
            monitor: Monitor::new(&Options { time_limit: None, ..options.clone() }),
            summaries_only: false,
        }
    }

    /// As [`Solver::on_log`]. The log is the batch's own, as the solves are silent.
    pub fn on_log(mut self, log: impl FnMut(&str) + 'a) -> Self {
        self.monitor.log = Some(Box::new(log));
        self
    }

    /// As [`Solver::on_progress`].
    pub fn on_progress(mut self, progress: impl FnMut(&Progress) -> ControlFlow<()> + 'a) -> Self {
        self.monitor.progress = Some(Box::new(progress));
        self
    }

    /// As [`Solver::interrupted_by`].
    pub fn interrupted_by(mut self, flag: &'a AtomicBool) -> Self {
        self.monitor.interrupt = Some(flag);
        self
    }

    /// Whether each answer keeps only its status, objective and report, which take far less memory than its vectors.
    pub fn summaries_only(self, summaries_only: bool) -> Self {
        Batch { summaries_only, ..self }
    }

    /// Solves each model from scratch.
    pub fn solve_models<M: Borrow<Model> + Sync>(mut self, models: &[M]) -> Result<Vec<Result<Answer>>> {
        let largest = models.iter().map(Borrow::borrow).max_by_key(|model| model.num_nonzeros());
        let (at_once, options) = self.begin(models.len(), "models", largest)?;
        let (keep, alone) = (self.keeper(), self.alone());
        let solve = |at: usize, options: &Options, worker: &mut Worker| {
            let model = models[at].borrow();
            if worker.is_stopped() {
                return Ok(keep(unstarted(model, options)));
            }
            worker.solve(options, |monitor| Solver::new(model, options).watched_by(monitor).solve()).map(keep)
        };
        let mut answers =
            parallel::map(models.len(), at_once, &mut self.monitor, Some(0), |at, worker| solve(at, &options, worker));
        if at_once > 1 {
            self.retry_the_starved(&mut answers, |at, worker| solve(at, &alone, worker));
        }
        Ok(answers)
    }

    /// Solves the model with each row of `costs` in place of its own. The sense and the offset stay.
    pub fn solve_objectives(mut self, model: &Model, costs: SparseInput) -> Result<Vec<Result<Answer>>> {
        require!(costs.layout == Layout::RowWise, "the objectives must be given row-wise");
        let count = costs.start.len().saturating_sub(1);
        let costs = costs.checked(("objective", count), ("column", model.num_cols()))?;
        let ((at_once, options), keep) = (self.begin(count, "objectives", Some(model))?, self.keeper());
        let solve = |workspace: &mut Workspace, at: usize, options: &Options, worker: &mut Worker| {
            workspace.model.cost.fill(0.0);
            costs.add_line(at, 1.0, &mut workspace.model.cost);
            if worker.is_stopped() {
                return Ok(keep(unstarted(&workspace.model, options)));
            }
            worker.solve(options, |monitor| workspace.solver(options).watched_by(monitor).solve()).map(keep)
        };

        // The first has all the threads, and its basis starts every run.
        let (first, alone) = (Mutex::new(Workspace::new(model.try_clone()?)), self.alone());
        let mut answers = parallel::map(count.min(1), 1, &mut self.monitor, Some(0), |at, worker| {
            solve(&mut lock(&first), at, &alone, worker)
        });
        let rest: Vec<usize> = (1..count).collect();
        let runs: Vec<&[usize]> = rest.chunks(rest.len().div_ceil(RUNS_PER_THREAD * at_once).max(1)).collect();
        let (origin, summaries_only) = (LazyLock::new(|| unstarted(model, &options)), self.summaries_only);
        // After an interrupt any number of summaries must take no time, so they share a point and have no residuals.
        let forestalled = |at: usize| {
            let objective = Some(model.offset + costs.dot(at, &origin.solution()?.x));
            Ok(Answer::summary_of(Report { objective, residuals: None, ..origin.report.clone() }, origin.tolerances))
        };
        let run = |at: usize, worker: &mut Worker| {
            let mut workspace = None;
            let one = |&at: &usize| match summaries_only && worker.is_stopped() {
                true => forestalled(at),
                false => solve(workspace.get_or_insert_with(|| lock(&first).clone()), at, &options, worker),
            };
            runs[at].iter().map(one).collect::<Vec<_>>()
        };
        answers.extend(parallel::map(runs.len(), at_once, &mut self.monitor, Some(1), run).into_iter().flatten());
        if at_once > 1 {
            self.retry_the_starved(&mut answers, |at, worker| solve(&mut lock(&first), at, &alone, worker));
        }
        Ok(answers)
    }

    /// Solves again, one at a time, those whose share of the memory was too small.
    fn retry_the_starved(
        &mut self,
        answers: &mut [Result<Answer>],
        solve: impl Fn(usize, &mut Worker) -> Result<Answer> + Sync,
    ) {
        let finished = Some(answers.len() as u64 - 1);
        for (at, answer) in answers.iter_mut().enumerate() {
            if answer.as_ref().map_or_else(|error| matches!(error, Error::OutOfMemory(_)), Answer::lacked_memory) {
                *answer = parallel::map(1, 1, &mut self.monitor, finished, |_, worker| solve(at, worker)).remove(0);
            }
        }
    }

    /// The options of a solve that has all the threads and all the memory.
    fn alone(&self) -> Options {
        Options { log: false, ..self.options.clone() }
    }

    /// How many solves run at once, and the options of each.
    fn begin(&mut self, count: usize, what: &str, largest: Option<&Model>) -> Result<(usize, Options)> {
        self.options.validate()?;
        let mut budget = Budget::new(self.options);
        budget.bytes = budget.memory_limit(self.options, true).map(|(bytes, _)| bytes);
        let fitting = |model: &Model| budget.solves_at_once(model.num_nonzeros(), model.num_rows() + model.num_cols());
        let at_once = count.clamp(1, largest.map_or(1, fitting));
        self.monitor.log(format_args!("ccx {}: {count} {what}, {at_once} at a time", crate::VERSION));
        Ok((at_once, budget.for_one_of(at_once, self.options)))
    }

    fn keeper(&self) -> fn(Answer) -> Answer {
        if self.summaries_only { Answer::summary } else { |answer| answer }
    }
}

/// The answer of a solve that was interrupted before it began.
fn unstarted(model: &Model, options: &Options) -> Answer {
    Run::begin(model, options, Monitor::new(options)).stopped(None)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, options, planted, sizeable};
    use crate::{Error, Status};

    #[test]
    fn each_model_has_its_own_outcome_in_order() {
        let (mut models, optima): (Vec<Model>, Vec<f64>) = (0..40).map(|seed| planted(seed, 10)).unzip();
        models[7] = sizeable(0, 2000).0;
        let answers = Batch::new(&options("threads=3,memory_limit=3")).solve_models(&models).unwrap();
        assert_eq!(answers.len(), 40);
        for (at, answer) in answers.iter().enumerate() {
            match answer {
                Ok(answer) => assert_close(answer.objective().unwrap(), optima[at], at),
                Err(error) => assert!(at == 7 && matches!(error, Error::OutOfMemory(_))),
            }
        }
        assert!(answers[7].is_err());
    }

    #[test]
    fn tight_memory_runs_fewer_solves_at_once_and_starves_none() {
        let (model, optimum) = sizeable(2, 300);
        let answers = Batch::new(&options("threads=16,memory_limit=5")).solve_models(&[&model; 16]).unwrap();
        for answer in answers.into_iter().map(Result::unwrap) {
            assert_eq!(answer.status(), Status::Optimal);
            assert_close(answer.objective().unwrap(), optimum, "in a batch");
        }
    }

    #[test]
    fn objectives_have_the_answers_of_cold_solves() {
        let model = sizeable(1, 20).0;
        let (start, index): (Vec<i64>, Vec<i32>) = ((0..=120).collect(), (0..120).map(|at| at / 2).collect());
        let value = [1.0, -1.0].repeat(60);
        let costs = SparseInput { layout: Layout::RowWise, start: &start, index: &index, value: &value };
        let answers = Batch::new(&options("threads=3")).summaries_only(true).solve_objectives(&model, costs).unwrap();
        assert_eq!(answers.len(), 120);
        for (at, answer) in answers.into_iter().map(Result::unwrap).enumerate() {
            let mut alone = Model { cost: vec![0.0; 60], ..model.clone() };
            alone.cost[at / 2] = value[at];
            let cold = alone.solve(&options("")).unwrap();
            assert!(answer.status() == cold.status() && answer.solution().is_err());
            if cold.status() == Status::Optimal {
                assert_close(answer.objective().unwrap(), cold.objective().unwrap(), at);
            }
        }
    }

    #[test]
    fn objectives_that_an_interrupt_forestalls_have_the_same_value_in_a_summary() {
        let (mut model, options, flag) = (sizeable(1, 20).0, options("threads=2"), AtomicBool::new(true));
        model.set_col_bounds(1, 2.0, 3.0).unwrap();
        let costs =
            SparseInput { layout: Layout::RowWise, start: &[0, 1, 2, 3], index: &[1; 3], value: &[1.0, 2.0, 3.0] };
        for summaries_only in [false, true] {
            let batch = Batch::new(&options).interrupted_by(&flag).summaries_only(summaries_only);
            let last = batch.solve_objectives(&model, costs).unwrap().pop().unwrap().unwrap();
            assert_eq!((last.status(), last.objective()), (Status::Interrupted, Ok(model.offset + 6.0)));
            assert_eq!(last.solution().is_err(), summaries_only);
        }
    }

    #[test]
    fn a_callback_stops_the_batch_and_its_panic_reaches_the_caller() {
        let (models, options) = (vec![sizeable(2, 300).0; 6], options("threads=2"));
        let answers = Batch::new(&options).on_progress(|_| ControlFlow::Break(())).solve_models(&models).unwrap();
        assert_eq!(answers[5].as_ref().unwrap().status(), Status::Interrupted);
        let panicking = || Batch::new(&options).on_progress(|_| panic!("in the callback")).solve_models(&models);
        assert_eq!(crate::contain::contain(panicking).unwrap_err(), "in the callback");
    }
}
