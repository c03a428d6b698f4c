//! Solving a model's independent blocks apart, each by a race of its own, which chooses its own device.
//!
//! Each then fits the cache better, and none waits for the slowest to converge. Their bases together are
//! only a start for the whole model, whose answer is verified as any other.

use super::parallel;
use super::run::Run;
use crate::error::Result;
use crate::methods::Start;
use crate::model::{Basis, BasisStatus, Lp, Model, Point, Ray};
use crate::options::{Device, Options};
use crate::presolve::{BlockIndices, independent_blocks};
use crate::results::{Answer, Status};

/// A block of fewer nonzeros is not worth a race.
const LEAST_BLOCK: usize = 10_000;
/// Nor is anything gained if one block is more than this share of the model.
const MOST_SHARE: f64 = 0.7;

/// The blocks of the presolved model, if they are to be solved apart.
pub fn of(lp: &Lp, options: &Options) -> Option<Vec<BlockIndices>> {
    let is_free_to_choose = options.leaves_the_way_open() && !matches!(options.device, Device::Cuda(_));
    let blocks =
        (is_free_to_choose && lp.nonzeros() >= 2 * LEAST_BLOCK).then(|| independent_blocks(lp, LEAST_BLOCK))?;
    (blocks[0].nonzeros as f64 <= MOST_SHARE * lp.nonzeros() as f64).then_some(blocks)
}

/// What the blocks have reached, and the ray of one that has no optimum.
pub struct Unfinished {
    pub point: Point,
    pub ray: Option<Ray>,
}

/// Returns an optimal basis of `lp` if every block has one. Each has its part of the start and of the rival basis.
pub fn solve(
    lp: &Lp,
    blocks: &[BlockIndices],
    run: &mut Run,
    (start, rival): (&Start, Option<&Basis>),
    solve_one: fn(Run, Start, Option<Basis>) -> Result<Answer>,
) -> Result<Basis, Unfinished> {
    // As many run at once as can be kept busy until the largest is done.
    let most = run.budget.solves_at_once(blocks[0].nonzeros, blocks[0].rows.len() + blocks[0].cols.len());
    let at_once = ((lp.nonzeros() as f64 / blocks[0].nonzeros as f64).round() as usize).clamp(1, most);
    run.monitor.log(format_args!("solving {} independent blocks, {at_once} at a time", blocks.len()));
    let options = Options {
        presolve: false,
        crossover_threads: None,
        objective_cutoff: None,
        time_limit: run.monitor.time_left(),
        ..run.budget.for_one_of(at_once, run.options)
    };
    let answers = parallel::map(blocks.len(), at_once, &mut run.monitor, None, |at, worker| {
        let BlockIndices { rows, cols, .. } = &blocks[at];
        let model = (!worker.is_stopped()).then(|| Model::of_part(lp, rows, cols))?;
        let start = match start {
            Start::Point { point: Point { x, y }, .. } => {
                Start::Point { point: Point { x: gather(cols, x), y: gather(rows, y) }, at_once: false }
            }
            _ => Start::Cold,
        };
        let rival = rival.map(|basis| Basis { cols: gather(cols, &basis.cols), rows: gather(rows, &basis.rows) });
        let answer =
            worker.solve(&options, |monitor| solve_one(Run::begin(&model, &options, monitor), start, rival)).ok();
        if answer.as_ref().is_none_or(|answer| answer.status() != Status::Optimal) {
            worker.stop_all();
        }
        answer
    });
    let mut basis = Basis { cols: vec![BasisStatus::Basic; lp.n()], rows: vec![BasisStatus::Basic; lp.m()] };
    let (mut point, mut ray, mut optima) = (lp.origin(), None, 0);
    for (block, answer) in blocks.iter().zip(answers).filter_map(|(block, answer)| Some((block, answer?))) {
        run.report.add_block(answer.report(), at_once);
        if answer.status() == Status::TimeLimit {
            run.monitor.stopped.get_or_insert(Status::TimeLimit);
        }
        let padded = |places: &[u32], own: &[f64], len: usize| {
            let mut whole = vec![0.0; len];
            scatter(places, own, &mut whole);
            whole
        };
        let dual_ray = answer.dual_ray().map(|y| Ray::Dual(padded(&block.rows, y, lp.m())));
        let primal_ray = answer.primal_ray().map(|steps| Ray::Primal(padded(&block.cols, steps, lp.n())));
        ray = dual_ray.ok().or(ray).or(primal_ray.ok());
        run.report.diverges |= answer.report().diverges;
        if let Some(solution) = answer.solution {
            scatter(&block.cols, &solution.x, &mut point.x);
            scatter(&block.rows, &solution.y, &mut point.y);
        }
        if let Some(own) = answer.basis {
            scatter(&block.cols, &own.cols, &mut basis.cols);
            scatter(&block.rows, &own.rows, &mut basis.rows);
            optima += 1;
        }
    }
    let is_on_a_gpu = |device: &&String| device.starts_with("cuda");
    let on_gpus = run.report.blocks.iter().filter_map(|block| block.device.as_ref()).filter(is_on_a_gpu).count();
    if on_gpus > 0 {
        run.monitor.log(format_args!("pdhg ran on a GPU for {on_gpus} of the blocks"));
    }
    if optima == blocks.len() { Ok(basis) } else { Err(Unfinished { point, ray }) }
}

/// Nothing of a `whole` that is empty.
fn gather<T: Copy>(places: &[u32], whole: &[T]) -> Vec<T> {
    places.iter().filter_map(|&place| whole.get(place as usize).copied()).collect()
}

fn scatter<T: Copy>(places: &[u32], values: &[T], whole: &mut [T]) {
    places.iter().zip(values).for_each(|(&place, &value)| whole[place as usize] = value);
}
