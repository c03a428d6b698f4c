//! A copy of the factors, to go back to after updates.

use super::{Factor, Findings, Lu, most_updates};
use crate::linalg::probe;

pub struct FactorCopy {
    lu: Lu,
    findings: Findings,
    build_work: usize,
    update_work: usize,
    room: usize,
}

impl Factor {
    /// Nothing if there is no memory for it.
    pub fn try_copy(&self) -> Option<FactorCopy> {
        let Factor { lu, findings, build_work, room, solver, .. } = self;
        let lists = [&lu.lower.cols, &lu.lower.rows, &lu.upper.cols, &lu.upper.rows];
        probe(lists.iter().map(|lists| lists.bytes()).sum::<usize>() + 8 * lu.core.slots().len().pow(2)).ok()?;
        let mut own = Lu::default();
        own.copy_from(lu);
        Some(FactorCopy {
            lu: own,
            findings: *findings,
            build_work: *build_work,
            update_work: solver.update_work,
            room: *room,
        })
    }

    pub fn restore(&mut self, copy: &FactorCopy) {
        self.lu.copy_from(&copy.lu);
        (self.findings, self.room) = (copy.findings, copy.room);
        (self.build_work, self.solver.update_work) = (copy.build_work, copy.update_work);
        self.solver.workspace.resize(self.lu.slots.built + most_updates(self.lu.slots.built));
        self.pending.forget();
    }
}

impl Lu {
    /// In its own storage, which keeps the room that updates have made.
    fn copy_from(&mut self, Lu { lower, upper, core, inverse_pivot, slots }: &Lu) {
        for (own, other) in [(&mut self.lower, lower), (&mut self.upper, upper)] {
            own.cols.copy_from(&other.cols);
            own.rows.copy_from(&other.rows);
        }
        self.core.copy_from(core);
        self.inverse_pivot.clone_from(inverse_pivot);
        self.slots.built = slots.built;
        self.slots.of_row.clone_from(&slots.of_row);
        self.slots.row.clone_from(&slots.row);
        self.slots.of_position.clone_from(&slots.of_position);
        self.slots.position.clone_from(&slots.position);
    }
}
