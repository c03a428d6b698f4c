//! Adding and removing rows whose slacks are basic, without a factorisation.
//!
//! A new row `a` opens a slot whose row of `L` is `U⁻ᵀa` and whose pivot is the slack's −1. A removed row keeps
//! its slot, but no row or position names it any more. Nothing else depends on a basic slack's value.

use super::{Factor, Purpose, most_updates};
use crate::linalg::{Entry, NONE, renumbering, retain};

impl Factor {
    /// Whether there are slots left for this many more rows or updates.
    pub fn has_room_for(&self, count: usize) -> bool {
        self.updates() + count < most_updates(self.lu.slots.built)
    }

    /// Appends a row, given by position, with its slack at a new last position. There must be room.
    pub fn add_row(&mut self, entries: impl Iterator<Item = (usize, f64)>) {
        self.solver.solve_upper_transposed(&self.lu, entries, Purpose::Row);
        self.solver.take_partial(&mut self.pending.row);
        let (slot, size) = (self.lu.inverse_pivot.len() as u32, self.lu.slots.of_row.len() as u32);
        self.lu.open_slot(self.pending.row.iter().copied(), std::iter::empty::<Entry>(), -1.0);
        self.lu.slots.of_row.push(slot);
        self.lu.slots.of_position.push(slot);
        self.lu.slots.row.push(size);
        self.lu.slots.position.push(size);
        self.findings.magnification = None;
        self.pending.forget();
    }

    /// Keeps the flagged rows and positions. The other positions must hold the other rows' slacks.
    pub fn retain(&mut self, rows: &[bool], positions: &[bool]) {
        let slots = &mut self.lu.slots;
        for (slot_of, of_slot, keep) in
            [(&mut slots.of_row, &mut slots.row, rows), (&mut slots.of_position, &mut slots.position, positions)]
        {
            let new = renumbering(keep);
            of_slot.iter_mut().for_each(|old| *old = new.get(*old as usize).copied().unwrap_or(NONE));
            retain(slot_of, keep);
        }
        self.findings.magnification = None;
        self.pending.forget();
    }
}
