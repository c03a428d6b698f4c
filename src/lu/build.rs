//! Factorisation: singleton passes, Markowitz elimination, a dense core, and repair.

use super::markowitz::Kernel;
use super::singletons::Singletons;
use super::{Factor, Pivoting, Triangle, most_updates};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::{Entry, Matrix, NONE, Pool, refill, reserve};

/// So many entries of updates take too little memory to call for a factorisation.
const LEAST_ROOM: usize = 1 << 20;

#[derive(Clone, Copy)]
pub struct Triplet {
    pub row: u32,
    pub col: u32,
    pub value: f64,
}

/// The pivots and factor entries found so far, by row and by *candidate*, a place in the given list.
#[derive(Default)]
pub struct Record {
    pub row_slot: Vec<u32>,
    pub col_slot: Vec<u32>,
    /// In slot order. A column of `NONE` stands for the row's slack, put in as a repair.
    pub pivots: Vec<Triplet>,
    pub lower: Vec<Triplet>,
    pub upper: Vec<Triplet>,
}

impl Record {
    /// With the factors that are made of it. The room that it has to grow stands for their updates.
    pub fn bytes(&self) -> usize {
        (size_of::<Triplet>() + 2 * size_of::<Entry>()) * (self.lower.capacity() + self.upper.capacity())
    }

    fn reset(&mut self, rows: usize, candidates: usize) {
        for (slots, len) in [(&mut self.row_slot, rows), (&mut self.col_slot, candidates)] {
            refill(slots, NONE, len);
        }
        self.pivots.clear();
        self.lower.clear();
        self.upper.clear();
        reserve(&mut self.pivots, rows);
    }

    #[inline]
    pub fn pivot(&mut self, row: u32, col: u32, value: f64) {
        let slot = self.pivots.len() as u32;
        self.row_slot[row as usize] = slot;
        if let Some(col_slot) = self.col_slot.get_mut(col as usize) {
            *col_slot = slot;
        }
        self.pivots.push(Triplet { row, col, value });
    }
}

/// The working storage of a factorisation, kept so that the next one allocates nothing.
#[derive(Default)]
pub struct Elimination {
    record: Record,
    singletons: Singletons,
    kernel: Kernel,
    counts: [Vec<u32>; 2],
}

impl Factor {
    /// Factorises a largest independent set of the variables in `basic`, which may be any number,
    /// and completes it with slacks. Leaves the basis in `basic`, and returns the variables left out.
    pub async fn build(
        &mut self,
        cols: &Matrix,
        basic: &mut Vec<u32>,
        pivoting: Pivoting,
        checkpoint: &Checkpoint,
    ) -> Result<Vec<u32>, Halt> {
        let began = checkpoint.work();
        let Elimination { record, singletons, kernel, .. } = &mut self.elimination;
        record.reset(cols.width, basic.len());
        singletons.eliminate(cols, basic, pivoting, record, checkpoint).await?;
        kernel.load(cols, basic, record);
        self.lu.core.release();
        kernel.eliminate(pivoting, record, checkpoint).await?;
        self.lu.core.eliminate(kernel, pivoting, record, checkpoint).await?;
        for row in 0..cols.width {
            if record.row_slot[row] == NONE {
                record.pivot(row as u32, NONE, -1.0);
            }
        }

        let left_out = basic.iter().zip(&record.col_slot).filter(|(_, slot)| **slot == NONE).map(|(j, _)| *j).collect();
        let slack = |row: u32| cols.lines() as u32 + row;
        let chosen = record.pivots.iter().map(|p| basic.get(p.col as usize).copied().unwrap_or(slack(p.row))).collect();
        let entries = record.lower.len() + record.upper.len();
        let work = 12 * entries + 20 * cols.width;
        self.room = entries + self.lu.core.slots().len().pow(2) / 2 + cols.width + LEAST_ROOM;
        self.store(checkpoint);
        if basic.len() > cols.width {
            // No later factorisation will need as much.
            self.elimination = Elimination::default();
        }
        *basic = chosen;
        checkpoint.pass(work).await?;
        self.build_work = (checkpoint.work() - began) as usize;
        self.solver.update_work = 0;
        Ok(left_out)
    }

    fn store(&mut self, checkpoint: &Checkpoint) {
        let Elimination { record, counts, .. } = &mut self.elimination;
        let size = record.pivots.len();
        for (triangle, entries) in [(&mut self.lu.lower, &mut record.lower), (&mut self.lu.upper, &mut record.upper)] {
            entries.retain_mut(|entry| {
                (entry.row, entry.col) = (record.row_slot[entry.row as usize], record.col_slot[entry.col as usize]);
                entry.col != NONE
            });
            let (Triangle { rows, cols }, [in_row, in_col], entries) = (triangle, &mut *counts, &entries[..]);
            checkpoint.both(
                6 * entries.len() + 5 * size,
                || fill(rows, size, entries.iter().map(|entry| (entry.row, entry.col, entry.value)), in_row),
                || fill(cols, size, entries.iter().map(|entry| (entry.col, entry.row, entry.value)), in_col),
            );
        }
        self.lu.inverse_pivot.clear();
        reserve(&mut self.lu.inverse_pivot, size + most_updates(size));
        self.lu.inverse_pivot.extend(record.pivots.iter().map(|pivot| 1.0 / pivot.value));
        self.lu.slots.built = size;
        self.lu.slots.of_row.clone_from(&record.row_slot);
        self.lu.slots.row.clear();
        self.lu.slots.row.extend(record.pivots.iter().map(|pivot| pivot.row));
        for identity in [&mut self.lu.slots.of_position, &mut self.lu.slots.position] {
            identity.clear();
            identity.extend(0..size as u32);
        }
        self.solver.workspace.resize(size + most_updates(size));
        self.pending.forget();
    }
}

/// So many lists, from entries that each name a list and an index. `counts` is working storage.
fn fill(
    lists: &mut Pool<Entry>,
    size: usize,
    entries: impl Iterator<Item = (u32, u32, f64)> + Clone,
    counts: &mut Vec<u32>,
) {
    refill(counts, 0, size);
    entries.clone().for_each(|(list, ..)| counts[list as usize] += 1);
    lists.reset(counts.iter().map(|&count| count as usize));
    entries.for_each(|(list, index, value)| lists.push(list as usize, Entry::new(index as usize, value)));
}
