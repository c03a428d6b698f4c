//! Solving a model's independent blocks apart, each by a race of its own.
//!
//! Each then fits the cache better, and none waits for the slowest to converge. Their bases together are
//! only a start for the whole model, whose answer is verified as any other.

use super::monitor::Monitor;
use super::report::Report;
use super::{Answer, Solver, Start, Status};
use crate::contain::contain;
use crate::model::{Basis, BasisStatus, Lp, Model};
use crate::options::{Crossover, Device, Method, Options};
use crate::presolve::{Block, independent_blocks};
use crate::race::policy::Budget;
use crate::race::{Observer, Standings};
use std::ops::ControlFlow;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::Duration;

/// A block of fewer nonzeros is not worth a race.
const LEAST_BLOCK: usize = 10_000;
/// Nor is anything gained if one block is more than this share of the model.
const MOST_SHARE: f64 = 0.7;

/// The blocks of the presolved model, if they are to be solved apart.
pub fn of(lp: &Lp, options: &Options) -> Option<Vec<Block>> {
    let is_free_to_choose = options.method == Method::Auto
        && options.crossover != Crossover::Off
        && !options.limits_iterations()
        && !matches!(options.device, Device::Cuda(_));
    let blocks =
        (is_free_to_choose && lp.nonzeros() >= 2 * LEAST_BLOCK).then(|| independent_blocks(lp, LEAST_BLOCK))?;
    (blocks[0].nonzeros as f64 <= MOST_SHARE * lp.nonzeros() as f64).then_some(blocks)
}

/// Returns the start for the whole model: a basis if every block is optimal, or their points if the solve
/// was stopped. If one has no optimum, the race for the whole model has to find the proof.
pub fn solve(
    lp: &Lp,
    blocks: &[Block],
    options: &Options,
    budget: Budget,
    monitor: &mut Monitor,
    report: &mut Report,
) -> Start {
    // As many run at once as can be kept busy until the largest is done.
    let lanes = (lp.nonzeros() as f64 / blocks[0].nonzeros as f64).round() as usize;
    let lanes = lanes.clamp(1, budget.threads);
    monitor.log(format_args!("solving {} independent blocks, {lanes} at a time", blocks.len()));
    let began = monitor.seconds();
    let options = Options {
        presolve: false,
        log: false,
        device: Device::Cpu,
        threads: Some((budget.threads / lanes) as u64),
        crossover_threads: None,
        objective_cutoff: None,
        time_limit: options.time_limit.map(|limit| (limit - began).max(0.0)),
        memory_limit: budget.bytes.map(|bytes| 1e-6 * (bytes / lanes).max(1) as f64),
        ..options.clone()
    };
    let answers = blocks.iter().map(|_| OnceLock::new()).collect();
    let queue = Queue { lp, blocks, options, answers, next: AtomicUsize::new(0), stop: AtomicBool::new(false) };
    queue.run(lanes, monitor);

    let answers: Vec<Option<Answer>> = queue.answers.into_iter().map(OnceLock::into_inner).collect();
    answers.iter().flatten().for_each(|answer| report.add_block(answer.report(), lanes));
    if let Some(basis) = joint_basis(lp, blocks, &answers) {
        return Start::Basis(basis);
    }
    if monitor.proceed(&Standings::default) {
        return Start::Cold;
    }
    let mut point = lp.origin();
    for (block, solution) in
        blocks.iter().zip(&answers).filter_map(|(block, answer)| Some((block, answer.as_ref()?.solution().ok()?)))
    {
        scatter(&block.cols, &solution.x, &mut point.x);
        scatter(&block.rows, &solution.y, &mut point.y);
    }
    Start::Point { point, at_once: false }
}

fn joint_basis(lp: &Lp, blocks: &[Block], answers: &[Option<Answer>]) -> Option<Basis> {
    let mut joint = Basis { cols: vec![BasisStatus::Basic; lp.n()], rows: vec![BasisStatus::Basic; lp.m()] };
    for (block, answer) in blocks.iter().zip(answers) {
        let basis = answer.as_ref()?.basis.as_ref()?;
        scatter(&block.cols, &basis.cols, &mut joint.cols);
        scatter(&block.rows, &basis.rows, &mut joint.rows);
    }
    Some(joint)
}

fn scatter<T: Copy>(places: &[u32], values: &[T], whole: &mut [T]) {
    places.iter().zip(values).for_each(|(&place, &value)| whole[place as usize] = value);
}

struct Queue<'a> {
    lp: &'a Lp,
    blocks: &'a [Block],
    options: Options,
    answers: Vec<OnceLock<Answer>>,
    next: AtomicUsize,
    stop: AtomicBool,
}

/// Stops the other lanes when it is dropped, as when a callback unwinds.
struct Stopper<'a>(&'a AtomicBool);

impl Drop for Stopper<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

impl Queue<'_> {
    /// The calling thread takes one lane, and watches the limits meanwhile.
    fn run(&self, lanes: usize, monitor: &mut Monitor) {
        let busy = AtomicUsize::new(0);
        let mut watch = || self.stop.fetch_or(!monitor.proceed(&Standings::default), Relaxed);
        let ended = crossbeam_utils::thread::scope(|scope| {
            for _ in 1..lanes {
                let lane = scope.builder().name("ccx".into()).spawn(|_| {
                    self.stop.fetch_or(contain(|| self.serve(&mut || false)).is_err(), Relaxed);
                    busy.fetch_sub(1, Relaxed);
                });
                busy.fetch_add(usize::from(lane.is_ok()), Relaxed);
            }
            let _on_unwind = Stopper(&self.stop);
            self.serve(&mut watch);
            while busy.load(Relaxed) != 0 {
                watch();
                std::thread::sleep(Duration::from_millis(1));
            }
        });
        ended.expect("the lanes contain their panics");
    }

    fn serve(&self, watch: &mut dyn FnMut() -> bool) {
        while !self.stop.load(Relaxed) {
            let at = self.next.fetch_add(1, Relaxed);
            let Some(Block { rows, cols, .. }) = self.blocks.get(at) else { return };
            let model = Model::of_part(self.lp, rows, cols);
            let solver = Solver::new(&model, &self.options).interrupted_by(&self.stop).on_progress(|_| {
                watch();
                ControlFlow::Continue(())
            });
            let answer = solver.solve().ok();
            self.stop.fetch_or(answer.as_ref().is_none_or(|answer| answer.status() != Status::Optimal), Relaxed);
            answer.into_iter().for_each(|answer| _ = self.answers[at].set(answer));
        }
    }
}
