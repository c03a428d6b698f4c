//! The Forrest–Tomlin update.
//!
//! With `p` the retired slot, `w = U⁻ᵀeₚ` and the spike `s = L⁻¹a`, the new slot takes the value
//! `uₚₚ·w'x` in a forward solve, has the column `s` in `U`, and has the pivot `uₚₚ·w's`.

use super::{Factor, Findings, Lu, Purpose};
use crate::linalg::{Entry, NONE};

/// Two computations of one pivot that differ by more than this share show worn factors.
const DRIFT: f64 = 1e-8;

/// The halves of the last solves that an update needs.
#[derive(Default)]
pub struct Pending {
    pub spike: Vec<Entry>,
    pub row: Vec<Entry>,
    pub row_position: Option<usize>,
}

impl Pending {
    pub fn forget(&mut self) {
        self.spike.clear();
        self.row_position = None;
    }
}

impl Factor {
    /// Whether the factors give the last column solved for [`Purpose::Column`] this `pivot` at `position`, when they
    /// compute it from the row.
    pub fn confirms(&mut self, position: usize, pivot: f64) -> bool {
        let Factor { lu, solver, pending: Pending { spike, row, row_position }, .. } = self;
        if row_position.replace(position) == Some(position) {
            std::mem::swap(&mut solver.partial, row);
            solver.partial.iter().for_each(|entry| solver.workspace.value[entry.index()] = entry.value());
        } else {
            solver.solve_upper_transposed(lu, std::iter::once((position, 1.0)), Purpose::Row);
        }
        let again: f64 = spike.iter().map(|entry| entry.value() * solver.workspace.value[entry.index()]).sum();
        solver.take_partial(row);
        (again - pivot).abs() <= DRIFT * pivot.abs()
    }

    /// Puts that column at `position`, where its solution was `pivot`. Returns whether the factors are still
    /// accurate. They must not be worn out.
    #[must_use]
    pub fn update(&mut self, position: usize, pivot: f64) -> bool {
        self.findings = Findings::default();
        let is_accurate = self.confirms(position, pivot);
        let Pending { row, spike, .. } = &self.pending;
        let (old, new) = (self.lu.slots.of_position[position] as usize, self.lu.inverse_pivot.len());
        let old_pivot = 1.0 / std::mem::take(&mut self.lu.inverse_pivot[old]);
        self.lu.slots.of_position[position] = new as u32;
        self.lu.slots.position.push(position as u32);
        self.lu.slots.row.push(NONE);
        let transformation = row.iter().map(|entry| Entry::new(entry.index(), -old_pivot * entry.value()));
        self.lu.open_slot(
            transformation,
            spike.iter().copied().filter(|entry| entry.index() != old),
            old_pivot * pivot,
        );

        self.solver.work += 50 + 8 * (row.len() + spike.len());
        self.room = self.room.saturating_sub(row.len() + spike.len());
        self.pending.forget();
        is_accurate
    }
}

impl Lu {
    /// Appends a slot with this row of `L` and this column of `U`.
    pub(super) fn open_slot(
        &mut self,
        row: impl Iterator<Item = Entry> + Clone,
        column: impl Iterator<Item = Entry> + Clone,
        pivot: f64,
    ) {
        let new = self.inverse_pivot.len();
        self.inverse_pivot.push(1.0 / pivot);
        row.clone().for_each(|entry| self.lower.cols.push(entry.index(), Entry::new(new, entry.value())));
        column.clone().for_each(|entry| self.upper.rows.push(entry.index(), Entry::new(new, entry.value())));
        self.lower.rows.add_list(row);
        self.upper.cols.add_list(column);
        self.lower.cols.add_list(std::iter::empty());
        self.upper.rows.add_list(std::iter::empty());
    }
}
