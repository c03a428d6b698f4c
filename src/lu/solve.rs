//! Solves with `B` and its transpose. The first sweep of each leaves a list of its nonzeros, which
//! seeds the second and is what an update needs.
//!
//! Only the loading of a right-hand side is generic. The sweeps are long, and are compiled once.

use super::Lu;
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
    const COUNT: usize = 6;

    fn negligible(self) -> f64 {
        if matches!(self, Purpose::Dense | Purpose::Costs) { 1e-200 } else { NEGLIGIBLE }
    }
}

/// Which factor a sweep applies.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Half {
    Lower,
    Upper,
}

/// What one thread's solves write to.
#[derive(Default)]
pub struct Solver {
    pub(super) workspace: Workspace,
    /// The nonzeros after the first sweep, by slot.
    pub(super) partial: Vec<Entry>,
    /// A running mean of the entries that a sweep touches, by purpose and sweep.
    pub(super) typical: [[f32; 2]; Purpose::COUNT],
    /// Not yet taken.
    pub(super) work: usize,
    /// What the updates have added to the solves since the factorisation.
    pub(super) update_work: usize,
}

impl Solver {
    /// For these factors, until they change.
    pub fn new(lu: &Lu) -> Solver {
        let mut solver = Solver::default();
        solver.workspace.resize(lu.inverse_pivot.len());
        solver
    }

    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// `out = B⁻¹·rhs`. The right-hand side is by row, and may repeat one; the result is by position.
    pub fn solve(
        &mut self,
        lu: &Lu,
        rhs: impl Iterator<Item = (usize, f64)>,
        purpose: Purpose,
        out: &mut SparseVector,
    ) {
        self.solve_lower(lu, rhs, purpose);
        self.sweep_upper(lu, purpose, out);
    }

    /// `out = B⁻ᵀ·rhs`. The right-hand side is by position and the result by row.
    pub fn solve_transposed(
        &mut self,
        lu: &Lu,
        rhs: impl Iterator<Item = (usize, f64)>,
        purpose: Purpose,
        out: &mut SparseVector,
    ) {
        self.solve_upper_transposed(lu, rhs, purpose);
        self.sweep_lower_transposed(lu, purpose, out);
    }

    /// Leaves `L⁻¹·rhs` in the workspace, and lists it in `partial`.
    pub(super) fn solve_lower(&mut self, lu: &Lu, rhs: impl Iterator<Item = (usize, f64)>, purpose: Purpose) {
        self.workspace.load(rhs, &lu.slots.of_row, self.forecasts_sparse(lu, purpose, 0));
        self.sweep_lower(lu, purpose);
    }

    /// The same for `U⁻ᵀ·rhs`.
    pub(super) fn solve_upper_transposed(
        &mut self,
        lu: &Lu,
        rhs: impl Iterator<Item = (usize, f64)>,
        purpose: Purpose,
    ) {
        self.workspace.load(rhs, &lu.slots.of_position, self.forecasts_sparse(lu, purpose, 0));
        self.sweep_upper_transposed(lu, purpose);
    }

    /// Ends a solve after its first sweep.
    pub(super) fn take_partial(&mut self, into: &mut Vec<Entry>) {
        self.partial.iter().for_each(|entry| self.workspace.value[entry.index()] = 0.0);
        std::mem::swap(&mut self.partial, into);
    }

    fn sweep_lower(&mut self, lu: &Lu, purpose: Purpose) {
        let (mut partial, inverse_pivot, negligible) =
            (std::mem::take(&mut self.partial), &lu.inverse_pivot[..], purpose.negligible());
        partial.clear();
        self.apply::<true>(lu, Half::Lower, purpose, |slot, value: &mut f64| {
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
        self.partial = partial;
    }

    fn sweep_upper(&mut self, lu: &Lu, purpose: Purpose, out: &mut SparseVector) {
        let (inverse_pivot, position, negligible) =
            (&lu.inverse_pivot[..], &lu.slots.position[..], purpose.negligible());
        out.clear();
        self.seed(lu, purpose);
        self.apply::<false>(lu, Half::Upper, purpose, |slot, value: &mut f64| {
            let found = std::mem::take(value) * inverse_pivot[slot];
            if found.abs() <= negligible {
                return 0.0;
            }
            if position[slot] != NONE {
                out.insert(position[slot] as usize, found);
            }
            found
        });
    }

    fn sweep_upper_transposed(&mut self, lu: &Lu, purpose: Purpose) {
        let (mut partial, inverse_pivot, negligible) =
            (std::mem::take(&mut self.partial), &lu.inverse_pivot[..], purpose.negligible());
        partial.clear();
        self.apply::<true>(lu, Half::Upper, purpose, |slot, value: &mut f64| {
            *value *= inverse_pivot[slot];
            if value.abs() <= negligible {
                *value = 0.0;
            } else {
                partial.push(Entry::new(slot, *value));
            }
            *value
        });
        self.partial = partial;
    }

    fn sweep_lower_transposed(&mut self, lu: &Lu, purpose: Purpose, out: &mut SparseVector) {
        let (row, negligible) = (&lu.slots.row[..], purpose.negligible());
        out.clear();
        self.seed(lu, purpose);
        self.apply::<false>(lu, Half::Lower, purpose, |slot, value: &mut f64| {
            let found = std::mem::take(value);
            if found.abs() <= negligible {
                return 0.0;
            }
            if row[slot] != NONE {
                out.insert(row[slot] as usize, found);
            }
            found
        });
    }

    fn forecasts_sparse(&self, lu: &Lu, purpose: Purpose, sweep: usize) -> bool {
        purpose != Purpose::Dense && self.typical[purpose as usize][sweep] < 3.0 * lu.slots.of_row.len() as f32
    }

    fn seed(&mut self, lu: &Lu, purpose: Purpose) {
        if self.forecasts_sparse(lu, purpose, 1) {
            self.partial.iter().for_each(|entry| self.workspace.mark(entry.index()));
        }
    }

    /// One sweep over all slots. Upward it applies `L⁻¹` or `U⁻ᵀ`, downward `U⁻¹` or `L⁻ᵀ`.
    #[inline(always)]
    fn apply<const UP: bool>(&mut self, lu: &Lu, half: Half, purpose: Purpose, visit: impl Visit) {
        let (sweep, size) = (usize::from(!UP), lu.slots.of_row.len());
        let (work, overhead) = if self.forecasts_sparse(lu, purpose, sweep) {
            (self.sweep_all::<true, UP>(lu, half, visit), 40 + size / 32_768)
        } else {
            (self.sweep_all::<false, UP>(lu, half, visit), size / 2)
        };
        let typical = &mut self.typical[purpose as usize][sweep];
        *typical += 0.1 * (work as f32 - *typical);
        self.work += work + overhead;
    }

    /// Returns the work done on sparse lists.
    #[inline(never)]
    fn sweep_all<const MARKED: bool, const UP: bool>(&mut self, lu: &Lu, half: Half, mut visit: impl Visit) -> usize {
        let (size, core, by_columns) = (lu.slots.built, lu.core.slots(), UP == (half == Half::Lower));
        let triangle = if half == Half::Lower { &lu.lower } else { &lu.upper };
        let lists = if by_columns { &triangle.cols } else { &triangle.rows };
        let mut work = 0;
        for part in if UP { [0, 1, 2, 3] } else { [3, 2, 1, 0] } {
            if part == 1 {
                let (sparse, dense) =
                    sweep_core::<MARKED, UP>(&lu.core, &mut self.workspace, lists, by_columns, &mut visit);
                work += sparse;
                self.work += dense;
                continue;
            }
            let range = match part {
                0 => 0..core.start,
                2 => core.end..size,
                _ => size..lu.inverse_pivot.len(),
            };
            let done = self.workspace.sweep::<MARKED, UP>(range, lists, &mut visit);
            work += done;
            // The updates' own lists are swept downward; about as many of their entries are met upward.
            if part == 3 {
                self.update_work += 2 * done;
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
