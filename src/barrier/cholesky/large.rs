//! The panels of large supernodes, which the team builds together.
//!
//! A *group* of consecutive panels is open at once. In each round, every one of them takes the next updates whose
//! sources are finished, and those with none left are eliminated. The work is cut into tiles by the sizes alone.

use super::factorise::{Assemble, Context, elimination_work, work_of};
use super::kernels::{Sources, Target, at_least, eliminate};
use super::structure::{Panel, Update};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::Isa;
use crate::linalg::dense::subtract_multiple;
use crate::linalg::product::ROWS_PER_SHARD;
use crate::team::{equal_cuts, shard_count};
use std::ops::Range;

/// The rows of all a group's panels. More would only take them out of the cache.
const GROUP_ROWS: usize = 64 * ROWS_PER_SHARD;
/// The work of a round, which lies between two checkpoints; of one panel in it; and the least for one tile.
const ROUND: usize = 64_000_000;
const BATCH: usize = 8_000_000;
const TILE: usize = 100_000;
/// A panel is cut between runs of so many rows.
const ROW_RUN: usize = 8;
/// Updates of less work than this, on average, are dealt out whole instead of being cut by rows.
const SLIGHT_UPDATE: usize = 20_000;

/// A panel that is being built, with its diagonal before any update and the updates that it still lacks.
struct Open<'a> {
    panel: &'a Panel,
    values: &'a mut [f64],
    diagonal: Vec<f64>,
    updates: &'a [Update],
}

/// Some updates of a panel, and the finished values that they read, which begin at `offset`.
#[derive(Clone, Copy)]
struct Batch<'a> {
    panel: &'a Panel,
    updates: &'a [Update],
    values: &'a [f64],
    offset: usize,
}

/// How a batch is shared.
enum Cuts {
    Rows(Vec<usize>),
    /// Each run of updates goes to a copy of the panel, and these are then added to it.
    Updates(Vec<usize>),
}

/// One thread's part of a round.
struct Tile<'a> {
    batch: Batch<'a>,
    target: Target<'a>,
    /// The target is a copy of the panel, which begins at zero.
    is_copy: bool,
}

impl<A: Assemble> Context<'_, A> {
    pub(super) async fn build_large(
        &self,
        mut panels: Range<usize>,
        values: &mut Vec<f64>,
        copies: &mut Vec<f64>,
        checkpoint: &Checkpoint,
    ) -> Result<(), Halt> {
        let all = &self.structure.panels;
        while !panels.is_empty() {
            let group = panels.start..panels.start + prefix_len(&all[panels.clone()], Panel::height, GROUP_ROWS);
            let last = &all[group.end - 1];
            let (earlier, mut own) = at_least(values, last.offset + last.len()).split_at_mut(all[group.start].offset);
            panels.start = group.end;
            let open = group.map(|at| {
                let values = own.split_off_mut(..all[at].len()).unwrap_or_default();
                Open { panel: &all[at], values, diagonal: Vec::new(), updates: self.structure.updates_of(at) }
            });
            self.build_group(open.collect(), earlier, copies, checkpoint).await?;
        }
        Ok(())
    }

    async fn build_group<'a>(
        &self,
        mut open: Vec<Open<'a>>,
        earlier: &'a [f64],
        copies: &mut Vec<f64>,
        checkpoint: &Checkpoint,
    ) -> Result<(), Halt> {
        self.fill_all(&mut open, checkpoint).await?;
        let mut finished = vec![(0, earlier)];
        while !open.is_empty() {
            while self.update_all(&mut open, &finished, copies, checkpoint).await? {}
            let mut complete: Vec<Open> = open.extract_if(.., |one| one.updates.is_empty()).collect();
            self.eliminate_all(&mut complete, checkpoint).await?;
            finished.extend(complete.into_iter().map(|one| (one.panel.offset, &*one.values)));
        }
        Ok(())
    }

    async fn fill_all(&self, open: &mut [Open<'_>], checkpoint: &Checkpoint) -> Result<(), Halt> {
        let mut columns: Vec<(&Panel, usize, &mut [f64])> = Vec::new();
        for Open { panel, values, .. } in open.iter_mut() {
            columns.extend(values.chunks_exact_mut(panel.height()).enumerate().map(|(k, column)| (*panel, k, column)));
        }
        let (count, shards) = (columns.len(), shard_count(columns.len()));
        let fill = |_, columns: &mut [(&Panel, usize, &mut [f64])]| {
            self.spares.with(|scratch| {
                let works = columns.iter_mut().map(|(panel, k, column)| {
                    let first = scratch.start(self.structure, panel);
                    self.fill(first + *k, &scratch.place, column)
                });
                works.sum()
            })
        };
        let work = self.team.sum_over(&mut columns, shards, |at| at * count / shards, fill);
        for Open { panel, values, diagonal, .. } in open {
            diagonal.extend(values.iter().step_by(panel.height() + 1).map(|value| value.abs()));
        }
        checkpoint.pass_shared(work, shards).await
    }

    /// One round of updates from the `finished` runs of values. Returns whether there were any.
    async fn update_all<'a>(
        &self,
        open: &mut [Open<'a>],
        finished: &[(usize, &'a [f64])],
        copies: &mut Vec<f64>,
        checkpoint: &Checkpoint,
    ) -> Result<bool, Halt> {
        let (mut batches, mut work) = (Vec::new(), 0);
        for one in open {
            if let Some(batch) = (work < ROUND).then(|| one.take_batch(finished)).flatten() {
                work += batch.work();
                batches.push((batch, self.cuts_of(batch), &mut *one.values));
            }
        }
        let copied = |(batch, cuts, _): &(Batch, Cuts, _)| match cuts {
            Cuts::Rows(_) => 0,
            Cuts::Updates(cuts) => (cuts.len() - 1) * batch.panel.len(),
        };
        let mut spare = at_least(copies, batches.iter().map(copied).sum());
        let (mut tiles, mut sums) = (Vec::new(), Vec::new());
        for entry in batches {
            let own_copies = spare.split_off_mut(..copied(&entry)).unwrap_or_default();
            match entry {
                (batch, Cuts::Rows(cuts), values) => {
                    let parts = cuts.windows(2).map(|ends| (cuts.len() > 2).then_some(ends[0]..ends[1]));
                    let runs = batch.panel.block(values).cut_rows(cuts.iter().copied());
                    tiles.extend(runs.zip(parts).map(|(entries, part)| Tile {
                        batch,
                        target: Target { entries, part },
                        is_copy: false,
                    }));
                }
                (batch, Cuts::Updates(cuts), values) => sums.push((batch, cuts, values, own_copies)),
            }
        }
        for (batch, cuts, _, copies) in &mut sums {
            tiles.extend(cuts.windows(2).zip(copies.chunks_exact_mut(batch.panel.len())).map(|(ends, copy)| {
                let dealt = Batch { updates: &batch.updates[ends[0]..ends[1]], ..*batch };
                Tile { batch: dealt, target: Target { entries: batch.panel.block(copy), part: None }, is_copy: true }
            }));
        }
        self.team.each(&mut tiles, |tile| self.update(tile));
        let shares = tiles.len();
        self.team.each(&mut sums, |(_, _, values, copies)| {
            copies.chunks_exact(values.len()).for_each(|copy| subtract_multiple(values, -1.0, copy));
        });
        checkpoint.pass_shared(work, shares).await?;
        Ok(shares > 0)
    }

    fn update(&self, Tile { batch, target, is_copy }: &mut Tile) {
        if *is_copy {
            (0..batch.panel.width()).for_each(|k| target.entries.column(k).fill(0.0));
        }
        self.spares.with(|scratch| {
            let (first, rows) = (scratch.start(self.structure, batch.panel), &self.structure.rows);
            let (recent, recent_offset) = (batch.values, batch.offset);
            let sources = Sources { rows, earlier: &[], recent, recent_offset, first, place: &scratch.place };
            Isa::best().run(
                #[inline(always)]
                || {
                    for update in batch.updates {
                        scratch.buffers.apply(&sources, update, target);
                    }
                },
            );
        });
    }

    /// Into tiles of equal work. The updates of a batch often reach only a few of the rows.
    fn cuts_of(&self, batch @ Batch { panel, updates, .. }: Batch) -> Cuts {
        let (work, height) = (batch.work(), panel.height());
        let copies = shard_count(work / TILE.max(16 * panel.len()));
        if copies > 1 && (work < SLIGHT_UPDATE * updates.len() || height < 2 * ROWS_PER_SHARD) {
            return Cuts::Updates(equal_cuts(updates.len(), |at| work_of(&updates[at]), copies));
        }
        let (mut load, mut weighted_height) = (vec![0; height.div_ceil(ROW_RUN)], 0);
        self.spares.with(|scratch| {
            scratch.start(self.structure, panel);
            for update in updates {
                let rows = &self.structure.rows[update.from.rows()][update.skip as usize..];
                let per_row = work_of(update) / rows.len();
                for &row in rows.iter().step_by(ROW_RUN) {
                    load[scratch.place[row as usize] as usize / ROW_RUN] += per_row;
                }
                weighted_height += work_of(update) * rows.len();
            }
        });
        let runs = equal_cuts(load.len(), |run| load[run], tile_count(work, weighted_height / work));
        Cuts::Rows(runs.into_iter().map(|run| height.min(run * ROW_RUN)).collect())
    }

    async fn eliminate_all(&self, complete: &mut [Open<'_>], checkpoint: &Checkpoint) -> Result<(), Halt> {
        self.team.each(complete, |Open { panel, values, diagonal, .. }| {
            let signs = &self.signs[self.structure.rows[panel.rows().start] as usize..][..panel.width()];
            Isa::best().run(
                #[inline(always)]
                || eliminate(values, panel.height(), panel.width(), signs, diagonal),
            );
        });
        let work = complete.iter().map(|one| one.panel.width().pow(3) / 20).sum();
        checkpoint.pass_shared(work, complete.len()).await?;
        let (mut tiles, mut work) = (Vec::new(), 0);
        for Open { panel, values, .. } in complete {
            let (block, below) = panel.block(values).split_at_row(panel.width());
            let (block, rows) = (block.into_view(), panel.height() - panel.width());
            let count = tile_count(elimination_work(panel), rows);
            tiles.extend(below.cut_rows((0..=count).map(|at| at * rows / count)).map(|rows| (block, rows)));
            work += elimination_work(panel);
        }
        self.team
            .each(&mut tiles, |(block, rows)| self.spares.with(|scratch| scratch.buffers.divide(*block, rows.whole())));
        checkpoint.pass_shared(work, tiles.len()).await
    }
}

impl<'a> Open<'a> {
    fn take_batch(&mut self, finished: &[(usize, &'a [f64])]) -> Option<Batch<'a>> {
        let next = self.updates.first()?.from.offset;
        let &(offset, values) =
            finished.iter().find(|(offset, values)| (*offset..offset + values.len()).contains(&next))?;
        let ready = self.updates.partition_point(|update| update.from.offset < offset + values.len());
        let updates = self.updates.split_off(..prefix_len(&self.updates[..ready], work_of, BATCH))?;
        Some(Batch { panel: self.panel, updates, values, offset })
    }
}

impl Batch<'_> {
    fn work(self) -> usize {
        self.updates.iter().map(work_of).sum()
    }
}

fn tile_count(work: usize, rows: usize) -> usize {
    shard_count((work / TILE).min((rows / ROWS_PER_SHARD).max(2)))
}

/// How many of the items it takes for their sizes to reach `total`, or else all.
fn prefix_len<T>(items: &[T], size: impl Fn(&T) -> usize, total: usize) -> usize {
    let sums_before = items.iter().scan(0, |sum, item| Some(std::mem::replace(sum, *sum + size(item))));
    sums_before.take_while(|&sum| sum < total).count()
}
