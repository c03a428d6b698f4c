//! Where the factor's entries are, and which panel updates which.
//!
//! Columns are numbered in the order of the schedule, so each task has a run of the columns, of the
//! panels and of the values.

use super::schedule::{Schedule, Step};
use super::supernodes::Supernodes;
use crate::barrier::ordering::{Graph, Ordering, inverse};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::{NONE, SubmatrixMut, filled, try_filled, try_with_room};
use std::ops::Range;

/// Wide enough for dense products at full speed.
pub const WIDEST: usize = 192;

/// Some columns of a supernode, stored one after the other, each from the panel's first row.
#[derive(Clone, Copy, Default)]
pub struct Panel {
    pub offset: usize,
    /// Where its rows begin in [`Structure::rows`]: its own columns, then those below.
    first_row: u32,
    height: u32,
    width: u32,
}

impl Panel {
    #[inline(always)]
    pub fn height(&self) -> usize {
        self.height as usize
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        self.width as usize
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.height() * self.width()
    }

    #[inline(always)]
    pub fn block<'a>(&self, values: &'a mut [f64]) -> SubmatrixMut<'a> {
        SubmatrixMut::new(values, self.height(), self.width())
    }

    #[inline(always)]
    pub fn rows(&self) -> Range<usize> {
        self.first_row as usize..self.first_row as usize + self.height()
    }
}

/// An earlier panel, and the run of its rows that are columns of this one.
#[derive(Clone, Copy, Default)]
pub struct Update {
    pub from: Panel,
    pub skip: u32,
    pub run: u32,
}

pub struct Task {
    pub panels: Range<usize>,
    pub columns: Range<usize>,
    pub values: Range<usize>,
    /// The rows of its panels that are not its own columns.
    pub outside: Vec<u32>,
}

#[derive(Default)]
pub struct Structure {
    /// The graph's node behind each column.
    pub nodes: Vec<u32>,
    pub panels: Vec<Panel>,
    pub rows: Vec<u32>,
    /// As `rows`, but counting only the task's own columns and then its outside rows.
    pub local_rows: Vec<u32>,
    pub tasks: Vec<Task>,
    pub steps: Vec<Step>,
    pub entries: usize,
    updates: Vec<Update>,
    update_starts: Vec<usize>,
}

impl Structure {
    pub async fn new(graph: &Graph, ordering: &Ordering, checkpoint: &Checkpoint) -> Result<Structure, Halt> {
        let supernodes = Supernodes::new(graph, ordering, checkpoint).await?;
        let Schedule { order, tasks, steps } = Schedule::new(&supernodes);
        let places: Vec<u32> = order.iter().flat_map(|&at| supernodes.columns.of(at as usize)).copied().collect();
        let nodes = places.iter().map(|&place| ordering.nodes[place as usize]).collect();
        let (column_of, mut structure) = (inverse(&places), Structure { nodes, steps, ..Structure::default() });
        let rows = u32::try_from(places.len() + supernodes.below.neighbour.len()).map_err(|_| Halt::OutOfMemory)?;
        (structure.rows, structure.local_rows) = (try_with_room(rows as usize)?, try_with_room(rows as usize)?);
        structure.panels = try_with_room(supernodes.len())?;
        let mut local = filled(NONE, places.len());
        for task in tasks {
            let (first_panel, first_row, first_value) =
                (structure.panels.len(), structure.rows.len(), structure.entries);
            let first = structure.tasks.last().map_or(0, |task| task.columns.end);
            let mut columns = first..first;
            for at in order[task].iter().map(|&at| at as usize) {
                let (own, below) = (supernodes.columns.of(at), supernodes.below.of(at));
                columns.end += own.len();
                structure.add(own.len(), own.iter().chain(below).map(|&place| column_of[place as usize]));
            }
            let outside = structure.number_locally(&columns, &mut local);
            let (panels, values) = (first_panel..structure.panels.len(), first_value..structure.entries);
            structure.tasks.push(Task { panels, columns, values, outside });
            checkpoint.pass(20 * (structure.rows.len() - first_row)).await?;
        }
        structure.link(checkpoint).await?;
        Ok(structure)
    }

    /// Adds a supernode, cut into panels.
    fn add(&mut self, columns: usize, rows: impl Iterator<Item = u32>) {
        let start = self.rows.len();
        self.rows.extend(rows);
        let step = columns.div_ceil(columns.div_ceil(WIDEST));
        for first in (0..columns).step_by(step) {
            let (first_row, width) = ((start + first) as u32, step.min(columns - first) as u32);
            let panel = Panel { offset: self.entries, first_row, height: self.rows.len() as u32 - first_row, width };
            self.entries += panel.len();
            self.panels.push(panel);
        }
    }

    /// Fills in the local rows of the last task, and returns its outside rows. `local` is and stays `NONE`.
    fn number_locally(&mut self, columns: &Range<usize>, local: &mut [u32]) -> Vec<u32> {
        let mut outside = Vec::new();
        for &row in &self.rows[self.local_rows.len()..] {
            let is_own = (row as usize) < columns.end;
            if !is_own && local[row as usize] == NONE {
                local[row as usize] = (columns.len() + outside.len()) as u32;
                outside.push(row);
            }
            self.local_rows.push(if is_own { row - columns.start as u32 } else { local[row as usize] });
        }
        outside.iter().for_each(|&row| local[row as usize] = NONE);
        outside
    }

    async fn link(&mut self, checkpoint: &Checkpoint) -> Result<(), Halt> {
        let owner: Vec<u32> =
            (0..).zip(&self.panels).flat_map(|(at, panel)| std::iter::repeat_n(at, panel.width())).collect();
        let runs = |from: &Panel| {
            let below = &self.rows[from.rows()][from.width()..];
            let runs = below.chunk_by(|&a, &b| owner[a as usize] == owner[b as usize]);
            runs.map(|run| (owner[run[0] as usize] as usize, run.len() as u32))
        };
        let mut starts = filled(0, self.panels.len() + 2);
        self.panels.iter().flat_map(runs).for_each(|(to, _)| starts[to + 2] += 1);
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut updates = try_filled(Update::default(), starts[self.panels.len() + 1])?;
        for from in &self.panels {
            let mut skip = from.width;
            for (to, run) in runs(from) {
                updates[starts[to + 1]] = Update { from: *from, skip, run };
                starts[to + 1] += 1;
                skip += run;
            }
            checkpoint.pass(20 + 8 * from.height()).await?;
        }
        (self.updates, self.update_starts) = (updates, starts);
        Ok(())
    }

    #[inline(always)]
    pub fn updates_of(&self, panel: usize) -> &[Update] {
        &self.updates[self.update_starts[panel]..self.update_starts[panel + 1]]
    }
}
