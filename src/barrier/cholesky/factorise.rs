//! The numeric factorisation, left-looking: each panel is assembled, updated by earlier ones, and eliminated.

use super::kernels::{Buffers, Sources, Target, at_least, divide, eliminate};
use super::structure::{Panel, Structure, Task, Update, WIDEST};
use super::{Cholesky, update_work};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::dense::subtract_multiple;
use crate::linalg::{BlockMut, Isa};
use crate::team::{Spares, Team, equal_cuts, shard_count};

/// The work of a large panel between two checkpoints, and the least for one share of it.
const BATCH: usize = 16_000_000;
const SHARE: usize = 100_000;
const ROWS_PER_SHARE: usize = 192;
/// A panel is cut between groups of so many rows.
const ROW_GROUP: usize = 8;
/// Updates of less work than this, on average, are dealt out whole instead of being cut by rows.
const SLIGHT_UPDATE: usize = 20_000;
/// Plain loops eliminate a whole panel of no more columns.
const NARROW: usize = 12;

/// The source of the matrix.
pub trait Assemble: Sync {
    /// Calls `add(i, value)` for terms that sum to the entries of column `k` with `i ≥ k`. Returns the work.
    fn column(&self, k: usize, add: impl FnMut(usize, f64)) -> usize;
}

/// One thread's working storage.
pub struct Scratch {
    /// By row: its place in the panel that is being built.
    place: Vec<u32>,
    /// That panel's diagonal before any update.
    diagonal: [f64; WIDEST],
    buffers: Buffers,
}

impl Default for Scratch {
    fn default() -> Self {
        Scratch { place: Vec::new(), diagonal: [0.0; WIDEST], buffers: Buffers::default() }
    }
}

impl Scratch {
    /// Returns the panel's first column.
    #[inline(always)]
    fn start(&mut self, structure: &Structure, panel: &Panel) -> usize {
        let rows = &structure.rows[panel.rows()];
        self.place.resize(structure.nodes.len(), 0);
        rows.iter().zip(0..).for_each(|(&row, at)| self.place[row as usize] = at);
        rows[0] as usize
    }
}

/// What every part of one factorisation uses.
struct Context<'a, A> {
    structure: &'a Structure,
    signs: &'a [f64],
    assemble: &'a A,
    spares: &'a Spares<Scratch>,
    team: &'a Team,
}

impl Cholesky {
    pub async fn factorise(&mut self, assemble: &impl Assemble, checkpoint: &Checkpoint) -> Result<(), Halt> {
        let Cholesky { structure, values, signs, spares, scratch, sums, .. } = self;
        let team = &*checkpoint.team;
        let context = Context { structure, signs, assemble, spares, team };
        // The values' memory is touched only as the first factorisation gets there.
        for step in &structure.steps {
            let tasks = &structure.tasks[step.tasks.clone()];
            if step.is_large {
                for at in tasks[0].panels.clone() {
                    let panel = &structure.panels[at];
                    let (earlier, own) = at_least(values, panel.offset + panel.len()).split_at_mut(panel.offset);
                    context.build_large(at, earlier, own, scratch, sums, checkpoint).await?;
                }
            } else {
                let (start, end) = (tasks[0].values.start, tasks[tasks.len() - 1].values.end);
                let (earlier, own) = at_least(values, end).split_at_mut(start);
                let cut = |at: usize| tasks.get(at).map_or(end, |task| task.values.start) - start;
                let work = team.sum_over(own, tasks.len(), cut, |at, own| context.run(&tasks[at], earlier, own));
                checkpoint.pass_shared(work, tasks.len()).await?;
            }
        }
        Ok(())
    }
}

fn work_of(update: &Update) -> usize {
    update_work(update.from.height() - update.skip as usize, update.run as usize, update.from.width())
}

fn elimination_work(panel: &Panel) -> usize {
    30 + update_work(panel.height(), panel.width(), panel.width() / 2)
}

impl<A: Assemble> Context<'_, A> {
    /// Builds a task's panels on one thread. Returns the work.
    fn run(&self, task: &Task, earlier: &[f64], values: &mut [f64]) -> usize {
        let (structure, mut scratch, mut work) = (self.structure, self.spares.take(), 0);
        Isa::best().run(
            #[inline(always)]
            || {
                for (at, panel) in task.panels.clone().zip(&structure.panels[task.panels.clone()]) {
                    let (height, width, first) = (panel.height(), panel.width(), scratch.start(structure, panel));
                    let Scratch { place, diagonal, buffers } = &mut scratch;
                    let (recent, rest) = values.split_at_mut(panel.offset - task.values.start);
                    let own = &mut rest[..panel.len()];
                    for k in 0..width {
                        work += self.fill(first + k, place, &mut own[k * height..][..height]);
                        diagonal[k] = own[k * height + k].abs();
                    }
                    let (rows, recent_offset) = (&structure.rows[..], task.values.start);
                    let sources = Sources { rows, earlier, recent, recent_offset, first, place };
                    let mut target = Target { entries: BlockMut::new(own, height, width), part: None };
                    for update in structure.updates_of(at) {
                        buffers.apply(&sources, update, &mut target);
                        work += work_of(update);
                    }
                    let by_loops = if width <= NARROW { height } else { width };
                    eliminate(own, height, by_loops, &self.signs[first..][..width], diagonal);
                    if by_loops < height {
                        let (block, below) = BlockMut::new(own, height, width).split_at_row(width);
                        divide(block.view(), below);
                    }
                    work += elimination_work(panel);
                }
            },
        );
        self.spares.give_back(scratch);
        work
    }

    #[inline(always)]
    fn fill(&self, k: usize, place: &[u32], column: &mut [f64]) -> usize {
        column.fill(0.0);
        self.assemble.column(k, |i, value| column[place[i] as usize] += value)
    }

    /// Builds one panel with the whole team. How it is cut depends on the sizes alone.
    async fn build_large(
        &self,
        at: usize,
        earlier: &[f64],
        own: &mut [f64],
        scratch: &mut Scratch,
        sums: &mut Vec<f64>,
        checkpoint: &Checkpoint,
    ) -> Result<(), Halt> {
        let (structure, panel) = (self.structure, &self.structure.panels[at]);
        let (height, width, first) = (panel.height(), panel.width(), scratch.start(structure, panel));
        let Scratch { place, diagonal, .. } = scratch;
        let work = self.team.sum_over(own, width, |k| k * height, |k, column| self.fill(first + k, place, column));
        (0..width).for_each(|k| diagonal[k] = own[k * height + k].abs());
        checkpoint.pass_shared(work, width).await?;

        let sources = Sources { rows: &structure.rows, earlier, recent: &[], recent_offset: usize::MAX, first, place };
        let mut updates = structure.updates_of(at);
        while !updates.is_empty() {
            let (batch, work) = take_batch(&mut updates);
            let copies = shard_count(work / SHARE.max(16 * panel.len()));
            let shares = if copies > 1 && (work < SLIGHT_UPDATE * batch.len() || height < 2 * ROWS_PER_SHARE) {
                self.update_copies(&sources, batch, own, height, at_least(sums, copies * panel.len()));
                copies
            } else {
                let (whole, cuts) = (BlockMut::new(own, height, width), balanced_cuts(&sources, batch, height, work));
                self.by_rows(whole, &cuts, |target| self.update(&sources, batch, target));
                cuts.len() - 1
            };
            checkpoint.pass_shared(work, shares).await?;
        }

        Isa::best().run(
            #[inline(always)]
            || eliminate(own, height, width, &self.signs[first..][..width], diagonal),
        );
        checkpoint.pass(width.pow(3) / 20).await?;
        let (block, below) = BlockMut::new(own, height, width).split_at_row(width);
        let work = elimination_work(panel);
        let shares = share_count(work, height - width);
        let cuts: Vec<usize> = (0..=shares).map(|at| at * (height - width) / shares).collect();
        self.by_rows(below, &cuts, |target| divide(block.view(), target.entries.whole()));
        checkpoint.pass_shared(work, shares).await
    }

    fn update(&self, sources: &Sources, updates: &[Update], target: &mut Target) {
        let mut scratch = self.spares.take();
        Isa::best().run(
            #[inline(always)]
            || {
                for update in updates {
                    scratch.buffers.apply(sources, update, target);
                }
            },
        );
        self.spares.give_back(scratch);
    }

    /// Deals the updates out to copies of the panel, which are then added to it.
    fn update_copies(&self, sources: &Sources, updates: &[Update], own: &mut [f64], height: usize, copies: &mut [f64]) {
        let len = own.len();
        let cuts = equal_cuts(updates.len(), |at| work_of(&updates[at]), copies.len() / len);
        let count = cuts.len() - 1;
        let update_copy = |at: usize, copy: &mut [f64]| {
            copy.fill(0.0);
            let entries = BlockMut::new(copy, height, len / height);
            let dealt = &updates[cuts[at]..cuts[at + 1]];
            self.update(sources, dealt, &mut Target { entries, part: None });
        };
        self.team.over(copies, count, |at| at * len, update_copy);
        copies.chunks_exact(len).take(count).for_each(|copy| subtract_multiple(own, -1.0, copy));
    }

    /// Gives the team the runs of a matrix's rows between the cuts.
    fn by_rows(&self, mut rest: BlockMut, cuts: &[usize], each: impl Fn(&mut Target) + Sync) {
        let mut targets = Vec::with_capacity(cuts.len());
        for part in cuts.windows(2).map(|ends| ends[0]..ends[1]) {
            let (entries, below) = rest.split_at_row(part.len());
            targets.push(Target { entries, part: (cuts.len() > 2).then_some(part) });
            rest = below;
        }
        self.team.each(&mut targets, each);
    }
}

/// Cuts a panel's rows into runs of equal work. The updates of a batch often reach only a few of them.
fn balanced_cuts(sources: &Sources, batch: &[Update], height: usize, work: usize) -> Vec<usize> {
    let (mut load, mut weighted_height) = (vec![0; height.div_ceil(ROW_GROUP)], 0);
    for update in batch {
        let rows = &sources.rows[update.from.rows()][update.skip as usize..];
        let per_row = work_of(update) / rows.len();
        for &row in rows.iter().step_by(ROW_GROUP) {
            load[sources.place[row as usize] as usize / ROW_GROUP] += per_row;
        }
        weighted_height += work_of(update) * rows.len();
    }
    let groups = equal_cuts(load.len(), |group| load[group], share_count(work, weighted_height / work));
    groups.into_iter().map(|group| height.min(group * ROW_GROUP)).collect()
}

fn share_count(work: usize, rows: usize) -> usize {
    shard_count((work / SHARE).min((rows / ROWS_PER_SHARE).max(2)))
}

/// The next updates, up to a batch, and their work.
fn take_batch<'a>(updates: &mut &'a [Update]) -> (&'a [Update], usize) {
    let (mut count, mut work) = (0, 0);
    while count < updates.len() && work < BATCH {
        work += work_of(&updates[count]);
        count += 1;
    }
    (updates.split_off(..count).unwrap_or_default(), work)
}
