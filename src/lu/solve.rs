//! Solves with `B` and its transpose. The first sweep of each leaves a list of its nonzeros, which
//! seeds the second and is what an update needs.
//!
//! Only the loading of a right-hand side is generic. The sweeps are long, and are compiled once.

use super::Factor;
use super::sweep::{Visit, Workspace};
use crate::linalg::dense::{dot, subtract_multiple};
use crate::linalg::{Entry, Isa, NONE, Pool, SparseVector};

/// A value below this is round-off; dropping it keeps the solves sparse.
const NEGLIGIBLE: f64 = 1e-14;

/// Solves for one purpose have like densities, so each purpose has its own forecast.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The entering column or the leaving row, remembered for the update.
    Column,
    Row,
    /// The extra solve of steepest-edge pricing.
    Weights,
    Flips,
    /// A full right-hand side. Nothing is dropped, as it may be a tiny residual.
    Dense,
    /// The same for the costs of the basic variables, which may well be mostly zero.
    Costs,
}

impl Purpose {
    pub(super) const COUNT: usize = 6;

    fn negligible(self) -> f64 {
        if matches!(self, Purpose::Dense | Purpose::Costs) { 1e-200 } else { NEGLIGIBLE }
    }
}

/// Which factor a sweep applies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Half {
    Lower,
    Upper,
}

impl Factor {
    /// `out = B⁻¹·rhs`. The right-hand side is by row, and may repeat one; the result is by position.
    pub fn solve(&mut self, rhs: impl Iterator<Item = (usize, f64)>, purpose: Purpose, out: &mut SparseVector) {
        self.workspace.load(rhs, &self.slots.of_row, self.forecasts_sparse(purpose, 0));
        self.solve_loaded(purpose, out);
    }

    fn solve_loaded(&mut self, purpose: Purpose, out: &mut SparseVector) {
        let mut partial = std::mem::take(&mut self.pending.scratch);
        self.solve_lower(purpose, &mut partial);

        out.clear();
        self.seed(purpose, &partial);
        let (inverse_pivot, negligible) = (std::mem::take(&mut self.inverse_pivot), purpose.negligible());
        let position = std::mem::take(&mut self.slots.position);
        self.apply::<false>(Half::Upper, purpose, inverse_pivot.len(), |slot, value: &mut f64| {
            let found = std::mem::take(value) * inverse_pivot[slot];
            if found.abs() <= negligible {
                return 0.0;
            }
            if position[slot] != NONE {
                out.insert(position[slot] as usize, found);
            }
            found
        });
        (self.inverse_pivot, self.slots.position) = (inverse_pivot, position);
        if purpose == Purpose::Column {
            std::mem::swap(&mut partial, &mut self.pending.spike);
        }
        self.pending.scratch = partial;
    }

    /// The half of a solve for [`Purpose::Column`] that an update needs.
    pub fn prepare_update(&mut self, column: impl Iterator<Item = (usize, f64)>) {
        let mut spike = std::mem::take(&mut self.pending.spike);
        self.workspace.load(column, &self.slots.of_row, self.forecasts_sparse(Purpose::Column, 0));
        self.solve_lower(Purpose::Column, &mut spike);
        spike.iter().for_each(|entry| self.workspace.value[entry.index()] = 0.0);
        self.pending.spike = spike;
    }

    /// Applies `L⁻¹` to the workspace, and lists the result in `partial`.
    fn solve_lower(&mut self, purpose: Purpose, partial: &mut Vec<Entry>) {
        partial.clear();
        let (inverse_pivot, negligible) = (std::mem::take(&mut self.inverse_pivot), purpose.negligible());
        self.apply::<true>(Half::Lower, purpose, inverse_pivot.len(), |slot, value: &mut f64| {
            let found = *value;
            if found.abs() <= negligible {
                *value = 0.0;
                return 0.0;
            }
            if inverse_pivot[slot] == 0.0 {
                *value = 0.0;
            } else {
                partial.push(Entry::new(slot, found));
            }
            found
        });
        self.inverse_pivot = inverse_pivot;
    }

    /// `out = B⁻ᵀ·rhs`. The right-hand side is by position and the result by row.
    pub fn solve_transposed(
        &mut self,
        rhs: impl Iterator<Item = (usize, f64)>,
        purpose: Purpose,
        out: &mut SparseVector,
    ) {
        self.load_by_position(rhs, purpose);
        self.solve_loaded_transposed(purpose, out);
    }

    pub(super) fn load_by_position(&mut self, rhs: impl Iterator<Item = (usize, f64)>, purpose: Purpose) {
        self.workspace.load(rhs, &self.slots.of_position, self.forecasts_sparse(purpose, 0));
    }

    fn solve_loaded_transposed(&mut self, purpose: Purpose, out: &mut SparseVector) {
        let mut partial = std::mem::take(&mut self.pending.scratch);
        self.solve_upper_transposed(purpose, &mut partial);

        out.clear();
        self.seed(purpose, &partial);
        let (slots, negligible) = (self.inverse_pivot.len(), purpose.negligible());
        let row = std::mem::take(&mut self.slots.row);
        self.apply::<false>(Half::Lower, purpose, slots, |slot, value: &mut f64| {
            let found = std::mem::take(value);
            if found.abs() <= negligible {
                return 0.0;
            }
            if row[slot] != NONE {
                out.insert(row[slot] as usize, found);
            }
            found
        });
        self.slots.row = row;
        self.pending.scratch = partial;
    }

    /// `out` becomes the row of `B⁻¹` at this position.
    pub fn solve_row(&mut self, position: usize, out: &mut SparseVector) {
        self.solve_transposed(std::iter::once((position, 1.0)), Purpose::Row, out);
        std::mem::swap(&mut self.pending.scratch, &mut self.pending.row);
        self.pending.row_position = Some(position);
    }

    /// Applies `U⁻ᵀ` to the workspace, and lists the result in `partial`.
    pub(super) fn solve_upper_transposed(&mut self, purpose: Purpose, partial: &mut Vec<Entry>) {
        partial.clear();
        let (inverse_pivot, negligible) = (std::mem::take(&mut self.inverse_pivot), purpose.negligible());
        self.apply::<true>(Half::Upper, purpose, inverse_pivot.len(), |slot, value: &mut f64| {
            *value *= inverse_pivot[slot];
            if value.abs() <= negligible {
                *value = 0.0;
            } else {
                partial.push(Entry::new(slot, *value));
            }
            *value
        });
        self.inverse_pivot = inverse_pivot;
    }

    fn forecasts_sparse(&self, purpose: Purpose, sweep: usize) -> bool {
        purpose != Purpose::Dense && self.costs.typical[purpose as usize][sweep] < 3.0 * self.slots.of_row.len() as f32
    }

    fn seed(&mut self, purpose: Purpose, partial: &[Entry]) {
        if self.forecasts_sparse(purpose, 1) {
            partial.iter().for_each(|entry| self.workspace.mark(entry.index()));
        }
    }

    /// One sweep over all slots. Upward it applies `L⁻¹` or `U⁻ᵀ`, downward `U⁻¹` or `L⁻ᵀ`.
    #[inline(always)]
    fn apply<const UP: bool>(&mut self, half: Half, purpose: Purpose, slots: usize, visit: impl Visit) {
        let (sweep, size) = (usize::from(!UP), self.slots.of_row.len());
        let (work, overhead) = if self.forecasts_sparse(purpose, sweep) {
            (self.sweep_all::<true, UP>(half, slots, visit), 40 + size / 32_768)
        } else {
            (self.sweep_all::<false, UP>(half, slots, visit), size / 2)
        };
        let typical = &mut self.costs.typical[purpose as usize][sweep];
        *typical += 0.1 * (work as f32 - *typical);
        self.costs.unreported += work + overhead;
    }

    /// Returns the work done on sparse lists.
    #[inline(never)]
    fn sweep_all<const MARKED: bool, const UP: bool>(
        &mut self,
        half: Half,
        slots: usize,
        mut visit: impl Visit,
    ) -> usize {
        let (size, core, by_columns) = (self.slots.built, self.core.slots(), UP == (half == Half::Lower));
        let triangle = if half == Half::Lower { &self.lower } else { &self.upper };
        let lists = if by_columns { &triangle.cols } else { &triangle.rows };
        let mut work = 0;
        for part in if UP { [0, 1, 2, 3] } else { [3, 2, 1, 0] } {
            if part == 1 {
                let (sparse, dense) =
                    sweep_core::<MARKED, UP>(&self.core, &mut self.workspace, lists, by_columns, &mut visit);
                work += sparse;
                self.costs.unreported += dense;
                continue;
            }
            let range = match part {
                0 => 0..core.start,
                2 => core.end..size,
                _ => size..slots,
            };
            let done = self.workspace.sweep::<MARKED, UP>(range, lists, &mut visit);
            work += done;
            // The updates' own lists are swept downward; about as many of their entries are met upward.
            if part == 3 {
                self.costs.updates += 2 * done;
            }
        }
        work
    }
}

/// The sweep through the dense core. Returns the work on sparse lists and on dense columns.
#[inline(always)]
fn sweep_core<const MARKED: bool, const UP: bool>(
    core: &super::dense::Core,
    workspace: &mut Workspace,
    lists: &Pool<Entry>,
    by_columns: bool,
    visit: &mut impl Visit,
) -> (usize, usize) {
    let slots = core.slots();
    if MARKED {
        workspace.unmark(slots.clone());
    }
    let nonzero = |value: &f64| *value != 0.0;
    let Some(first) = workspace.value[slots.clone()].iter().position(nonzero) else { return (0, slots.len() / 4) };
    let (mut sparse, mut dense) = (0, 0);
    Isa::best().run(
        #[inline(always)]
        || {
            if !by_columns && !UP {
                // The visit clears each value, so the dense part of L⁻ᵀ has to come first.
                let values = &mut workspace.value[slots.clone()];
                let end = values.iter().rposition(nonzero).map_or(0, |last| last + 1);
                for k in (0..end).rev() {
                    values[k] -= dot(&core.column(k).1[..end - k - 1], &values[k + 1..end]);
                }
                dense += end * end / 2;
            }
            for at in 0..slots.len() {
                let k = if UP { at } else { slots.len() - 1 - at };
                let (slot, (above, below)) = (slots.start + k, core.column(k));
                if !by_columns && UP && k > first {
                    workspace.value[slot] -= dot(&above[first..], &workspace.value[slots.start + first..slot]);
                    dense += k - first;
                }
                if workspace.value[slot] == 0.0 {
                    continue;
                }
                let mut factor = 0.0;
                sparse += workspace.step::<MARKED>(slot, lists, &mut |slot, value: &mut f64| {
                    factor = visit(slot, value);
                    factor
                });
                if by_columns && factor != 0.0 {
                    let (column, from) = if UP { (below, slot + 1) } else { (above, slots.start) };
                    subtract_multiple(&mut workspace.value[from..], factor, column);
                    dense += column.len();
                }
            }
        },
    );
    (sparse, dense / 4)
}
