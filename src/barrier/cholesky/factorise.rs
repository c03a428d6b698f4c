//! The numeric factorisation, left-looking: each panel is assembled, updated by earlier ones, and eliminated.

use super::kernels::{Buffers, Sources, Target, at_least, eliminate};
use super::structure::{Panel, Structure, Task, Update, WIDEST};
use super::{Cholesky, update_work};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::Isa;
use crate::team::{Spares, Team};

/// Plain loops eliminate a whole panel of no more columns.
const NARROW: usize = 12;

/// The source of the matrix.
pub trait Assemble: Sync {
    /// Calls `add(i, value)` for terms that sum to the entries of column `k` with `i ≥ k`. Returns the work.
    fn column(&self, k: usize, add: impl FnMut(usize, f64)) -> usize;
}

/// One thread's working storage.
#[derive(Default)]
pub struct Scratch {
    /// By row: its place in the panel that is being built, and where that panel's values begin.
    pub place: Vec<u32>,
    placed: Option<usize>,
    pub buffers: Buffers,
}

impl Scratch {
    /// Returns the panel's first column.
    #[inline(always)]
    pub fn start(&mut self, structure: &Structure, panel: &Panel) -> usize {
        let rows = &structure.rows[panel.rows()];
        if self.placed.replace(panel.offset) != Some(panel.offset) {
            self.place.resize(structure.nodes.len(), 0);
            rows.iter().zip(0..).for_each(|(&row, at)| self.place[row as usize] = at);
        }
        rows[0] as usize
    }
}

/// What every part of one factorisation uses.
pub struct Context<'a, A> {
    pub structure: &'a Structure,
    pub signs: &'a [f64],
    assemble: &'a A,
    pub spares: &'a Spares<Scratch>,
    pub team: &'a Team,
}

impl Cholesky {
    pub async fn factorise(&mut self, assemble: &impl Assemble, checkpoint: &Checkpoint) -> Result<(), Halt> {
        let Cholesky { structure, values, signs, spares, copies, .. } = self;
        let team = &*checkpoint.team;
        let context = Context { structure, signs, assemble, spares, team };
        // The values' memory is touched only as the first factorisation gets there.
        for steps in structure.steps.chunk_by(|step, next| step.is_large && next.is_large) {
            let tasks = &structure.tasks[steps[0].tasks.start..steps[steps.len() - 1].tasks.end];
            if steps[0].is_large {
                let panels = tasks[0].panels.start..tasks[tasks.len() - 1].panels.end;
                context.build_large(panels, values, copies, checkpoint).await?;
            } else {
                let (start, end) = (tasks[0].values.start, tasks[tasks.len() - 1].values.end);
                let (earlier, own) = at_least(values, end).split_at_mut(start);
                let cut = |at: usize| tasks.get(at).map_or(end, |task| task.values.start) - start;
                let run =
                    |at: usize, own: &mut [f64]| spares.with(|scratch| context.run(&tasks[at], earlier, own, scratch));
                let work = team.sum_over(own, tasks.len(), cut, run);
                checkpoint.pass_shared(work, tasks.len()).await?;
            }
        }
        Ok(())
    }
}

pub fn work_of(update: &Update) -> usize {
    update_work(update.from.height() - update.skip as usize, update.run as usize, update.from.width())
}

pub fn elimination_work(panel: &Panel) -> usize {
    30 + update_work(panel.height(), panel.width(), panel.width() / 2)
}

impl<A: Assemble> Context<'_, A> {
    /// Builds a task's panels on one thread. Returns the work.
    fn run(&self, task: &Task, earlier: &[f64], values: &mut [f64], scratch: &mut Scratch) -> usize {
        let (structure, mut diagonal, mut work) = (self.structure, [0.0; WIDEST], 0);
        Isa::best().run(
            #[inline(always)]
            || {
                for (at, panel) in task.panels.clone().zip(&structure.panels[task.panels.clone()]) {
                    let (height, width, first) = (panel.height(), panel.width(), scratch.start(structure, panel));
                    let Scratch { place, buffers, .. } = scratch;
                    let (recent, rest) = values.split_at_mut(panel.offset - task.values.start);
                    let own = &mut rest[..panel.len()];
                    for k in 0..width {
                        work += self.fill(first + k, place, &mut own[k * height..][..height]);
                        diagonal[k] = own[k * height + k].abs();
                    }
                    let (rows, recent_offset) = (&structure.rows[..], task.values.start);
                    let sources = Sources { rows, earlier, recent, recent_offset, first, place };
                    let mut target = Target { entries: panel.block(own), part: None };
                    for update in structure.updates_of(at) {
                        buffers.apply(&sources, update, &mut target);
                        work += work_of(update);
                    }
                    let by_loops = if width <= NARROW { height } else { width };
                    eliminate(own, height, by_loops, &self.signs[first..][..width], &diagonal);
                    if by_loops < height {
                        let (block, below) = panel.block(own).split_at_row(width);
                        buffers.divide(block.view(), below);
                    }
                    work += elimination_work(panel);
                }
            },
        );
        work
    }

    #[inline(always)]
    pub fn fill(&self, k: usize, place: &[u32], column: &mut [f64]) -> usize {
        column.fill(0.0);
        self.assemble.column(k, |i, value| column[place[i] as usize] += value)
    }
}
