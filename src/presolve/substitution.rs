//! Eliminating a column, whose bounds do not matter, by a row that holds with equality.

use super::postsolve::{Restored, Saved};
use super::problem::{Problem, difference};
use crate::linalg::Entry;
use crate::model::BasisStatus;

/// An entry that falls below this share of what it was has cancelled.
const CANCELLED: f64 = 1e-11;

/// A row is dense if it has this many entries, and one for every so many columns. A budget row is.
const DENSE: (usize, usize) = (1000, 16);

pub struct Substitution {
    row: usize,
    col: usize,
    pivot: f64,
    rhs: f64,
    cost: f64,
    row_entries: Saved,
    col_entries: Saved,
    /// `None` for an equation, whose dual's sign chooses.
    status: Option<BasisStatus>,
}

/// Substitutes column `j` out by row `i`, which is at its upper bound or else at its lower.
pub fn substitute(problem: &mut Problem, i: usize, j: usize, pivot: f64, at_upper: bool) {
    let rhs = if at_upper { problem.row_bounds(i).1 } else { problem.row_bounds(i).0 };
    let (row_entries, col_entries, cost) = (problem.save_row(i, j), problem.save_column(j, i), problem.cost[j]);
    let status = (!problem.is_equation(i)).then_some(super::postsolve::side(at_upper));
    problem.record(Substitution { row: i, col: j, pivot, rhs, cost, row_entries, col_entries, status });
    problem.remove_row(i);
    problem.remove_column(j);

    problem.offset += cost * rhs / pivot;
    for at in 0..problem.cols.len_of(j) {
        let entry = problem.cols.get(j)[at];
        problem.shift_row(entry.index(), entry.value() * rhs / pivot);
    }
    for at in 0..problem.rows.len_of(i) {
        let (k, factor) = (problem.rows.get(i)[at].index(), problem.rows.get(i)[at].value() / pivot);
        if k != j {
            problem.cost[k] = difference(problem.cost[k], cost * factor);
            subtract_column(problem, k, factor, j);
        }
    }
}

/// Column `k` loses `factor` times column `j`, which is tidy.
fn subtract_column(problem: &mut Problem, k: usize, factor: f64, j: usize) {
    for at in 0..problem.cols.len_of(j) {
        let (i, change) = (problem.cols.get(j)[at].index(), factor * problem.cols.get(j)[at].value());
        let Some((in_row, in_column)) = find(problem, i, k) else {
            problem.cols.push(k, Entry::new(i, -change));
            problem.rows.push(i, Entry::new(k, -change));
            note_place(problem, i, problem.rows.len_of(i) - 1);
            problem.count[k] += 1;
            problem.count[problem.n + i] += 1;
            continue;
        };
        let value = problem.cols.get(k)[in_column].value() - change;
        if value.abs() <= CANCELLED * change.abs() {
            problem.cols.swap_remove(k, in_column);
            problem.rows.swap_remove(i, in_row);
            note_place(problem, i, in_row);
            problem.count[k] -= 1;
            problem.count[problem.n + i] -= 1;
        } else {
            problem.cols.get_mut(k)[in_column] = Entry::new(i, value);
            problem.rows.get_mut(i)[in_row] = Entry::new(k, value);
        }
    }
}

/// Where an entry is in its row and in its column. The shorter tells whether there is one at all.
fn find(problem: &mut Problem, i: usize, k: usize) -> Option<(usize, usize)> {
    let (row, column) = (problem.rows.get(i), problem.cols.get(k));
    let mut search = |entries: &[Entry], index: usize| {
        let place = entries.iter().position(|entry| entry.index() == index);
        problem.work += 4 + place.unwrap_or(entries.len()) / 6;
        place
    };
    if row.len() <= column.len() {
        return Some((search(row, k)?, search(column, i)?));
    }
    let in_column = search(column, i)?;
    if row.len() < DENSE.0.max(problem.n / DENSE.1) {
        return Some((search(row, k)?, in_column));
    }
    let places = problem.places.entry(i).or_insert_with(|| vec![0; problem.n]);
    if row.get(places[k] as usize).is_none_or(|entry| entry.index() != k) {
        row.iter().zip(0..).for_each(|(entry, place)| places[entry.index()] = place);
        problem.work += row.len();
    }
    Some((places[k] as usize, in_column))
}

/// After a row has got another entry at this place.
fn note_place(problem: &mut Problem, i: usize, place: usize) {
    if let (Some(places), Some(entry)) = (problem.places.get_mut(&i), problem.rows.get(i).get(place)) {
        places[entry.index()] = place as u32;
    }
}

impl Substitution {
    pub fn undo(&self, solution: &mut Restored) {
        solution.x[self.col] = (solution.bound_weight * self.rhs - solution.activity(self.row_entries)) / self.pivot;
        (solution.dual[self.col], solution.status[self.col]) = (0.0, BasisStatus::Basic);
        let (row, dual) = (solution.n + self.row, solution.reduced_cost(self.cost, self.col_entries) / self.pivot);
        (solution.dual[row], solution.status[row]) = (dual, self.status.unwrap_or(BasisStatus::for_dual(dual)));
    }
}
