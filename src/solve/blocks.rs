//! Solving a model's independent blocks apart, each by a race of its own.
//!
//! Each then fits the cache better, and none waits for the slowest to converge. Their bases together are
//! only a start for the whole model, whose answer is verified as any other.

use super::report::Report;
use super::{Answer, Monitor, Solver, Start, Status, lanes};
use crate::model::{Basis, BasisStatus, Lp, Model};
use crate::options::{Crossover, Device, Method, Options};
use crate::presolve::{Block, independent_blocks};
use crate::race::policy::Budget;
use crate::race::{Observer, Standings};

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
    let options = Options {
        presolve: false,
        device: Device::Cpu,
        crossover_threads: None,
        objective_cutoff: None,
        time_limit: monitor.time_left(),
        ..budget.for_one_of(lanes, options)
    };
    let answers = lanes::map(blocks.len(), lanes, (monitor, None), |at, lane| {
        let model = (!lane.is_stopped()).then(|| Model::of_part(lp, &blocks[at].rows, &blocks[at].cols))?;
        let answer = lane.solve(Solver::new(&model, &options)).ok();
        if answer.as_ref().is_none_or(|answer| answer.status() != Status::Optimal) {
            lane.stop_all();
        }
        answer
    });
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
