//! The model while it is being reduced.
//!
//! Bounds, counts and flags are by variable, so row `i` is at `n + i`. Entries are held by row and
//! by column. Those of a removed line stay in the crossing lists until these are next tidied.

use super::Presolved;
use super::activity::Activity;
use super::postsolve::{Postsolve, Saved, Step};
use super::rays::SparseRay;
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::{Entry, Matrix, NONE, Pool, collect, copied, filled, probe, with_room};
use crate::model::Lp;

/// Presolve treats a violation below this as none. It is far inside the solver's tolerances.
pub const SLACK: f64 = 1e-9;
/// The checkpoint's work for each unit of presolve's own, which is a look at one entry.
const UNIT: usize = 4;

pub struct Problem {
    pub n: usize,
    pub rows: Pool<Entry>,
    pub cols: Pool<Entry>,
    pub cost: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub offset: f64,
    objective_unit: f64,
    pub alive: Vec<bool>,
    pub count: Vec<u32>,
    /// By row; `None` once the row or its columns' bounds have changed.
    pub activity: Vec<Option<Activity>>,
    /// By variable, all zero between uses.
    pub scratch: Vec<f64>,
    /// For some dense rows: where each column's entry was last seen.
    pub places: hashbrown::HashMap<usize, Vec<u32>>,
    pub work: usize,
    changed: Vec<bool>,
    changed_rows: Vec<u32>,
    changed_columns: Vec<u32>,
    /// By row: whether its activity has changed since [`Problem::touch_columns_of_stale_rows`].
    is_stale: Vec<bool>,
    size: usize,
    pub postsolve: Postsolve,
    /// The last reason that a rule found to think that there is no optimum.
    pub ray: Option<SparseRay>,
}

fn pool_of(matrix: &Matrix) -> Pool<Entry> {
    let mut pool = Pool::with_capacity(matrix.lines(), matrix.nonzeros() * 3 / 2);
    (0..matrix.lines()).for_each(|line| pool.add_list(matrix.line(line).map(|(i, v)| Entry::new(i, v))));
    pool
}

impl Problem {
    pub async fn new(lp: &Lp, checkpoint: &Checkpoint) -> Result<Problem, Halt> {
        let (n, m) = (lp.n(), lp.m());
        let postsolve = Postsolve::new(lp)?;
        probe(48 * lp.nonzeros() + 100 * lp.variables() + 50 * m)?;
        let mut pools = [(&lp.rows, Pool::default()), (&lp.cols, Pool::default())];
        checkpoint.each(&mut pools, 3 * lp.pass_work(), |_, (matrix, pool)| *pool = pool_of(matrix)).await?;
        let [(_, rows), (_, cols)] = pools;
        Ok(Problem {
            n,
            rows,
            cols,
            cost: copied(&lp.cost),
            lower: copied(&lp.lower),
            upper: copied(&lp.upper),
            offset: lp.offset,
            objective_unit: lp.objective_unit,
            alive: vec![true; n + m],
            count: collect((0..n).map(|j| lp.cols.len_of(j) as u32).chain((0..m).map(|i| lp.rows.len_of(i) as u32))),
            activity: filled(None, m),
            scratch: filled(0.0, n + m),
            places: Default::default(),
            work: 0,
            changed: vec![true; n + m],
            changed_rows: collect(0..m as u32),
            changed_columns: collect(0..n as u32),
            is_stale: vec![false; m],
            size: n + m,
            postsolve,
            ray: None,
        })
    }

    pub fn m(&self) -> usize {
        self.activity.len()
    }

    /// The rows and columns that are left.
    pub fn size(&self) -> usize {
        self.size
    }

    pub fn take_work(&mut self) -> usize {
        UNIT * std::mem::take(&mut self.work) + 20
    }

    /// Fills in `items` on the team, by a scan of all the rows or columns that are left.
    pub fn scan<T: Send>(
        &mut self,
        items: &mut [T],
        checkpoint: &Checkpoint,
        each: impl Fn(&Self, usize, &mut T) + Sync,
    ) {
        let entries = (0..self.m()).filter(|&i| !self.row_is_gone(i)).map(|i| self.row_len(i));
        let work = entries.sum::<usize>() + self.size;
        checkpoint.share(items, UNIT * work, |at, item| each(self, at, item));
        self.work += work;
    }

    #[inline]
    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        self.rows.get(i).iter().map(|entry| (entry.index(), entry.value())).filter(|&(j, _)| self.alive[j])
    }

    #[inline]
    pub fn column(&self, j: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        self.cols.get(j).iter().map(|entry| (entry.index(), entry.value())).filter(|&(i, _)| self.alive[self.n + i])
    }

    /// Drops a row's dead entries, and counts the work of a pass over it.
    pub fn tidy_row(&mut self, i: usize) {
        self.work += self.rows.len_of(i);
        if self.rows.len_of(i) != self.row_len(i) {
            self.rows.retain(i, |entry| self.alive[entry.index()]);
        }
    }

    pub fn tidy_column(&mut self, j: usize) {
        self.work += self.cols.len_of(j);
        if self.cols.len_of(j) != self.count[j] as usize {
            self.cols.retain(j, |entry| self.alive[self.n + entry.index()]);
        }
    }

    pub fn row_len(&self, i: usize) -> usize {
        self.count[self.n + i] as usize
    }

    pub fn row_is_gone(&self, i: usize) -> bool {
        !self.alive[self.n + i]
    }

    #[inline]
    pub fn bounds(&self, j: usize) -> (f64, f64) {
        (self.lower[j], self.upper[j])
    }

    #[inline]
    pub fn row_bounds(&self, i: usize) -> (f64, f64) {
        self.bounds(self.n + i)
    }

    pub fn is_equation(&self, i: usize) -> bool {
        self.lower[self.n + i] == self.upper[self.n + i]
    }

    /// Queues a variable for another look.
    #[inline]
    pub fn touch(&mut self, variable: usize) {
        if self.alive[variable] && !std::mem::replace(&mut self.changed[variable], true) {
            match variable.checked_sub(self.n) {
                Some(i) => self.changed_rows.push(i as u32),
                None => self.changed_columns.push(variable as u32),
            }
        }
    }

    #[inline]
    pub fn touch_row(&mut self, i: usize) {
        (self.activity[i], self.is_stale[i]) = (None, true);
        self.touch(self.n + i);
    }

    /// Their implied bounds may have changed.
    pub fn touch_columns_of_stale_rows(&mut self) {
        for i in 0..self.m() {
            if std::mem::take(&mut self.is_stale[i]) && !self.row_is_gone(i) {
                (0..self.rows.len_of(i)).for_each(|at| self.touch(self.rows.get(i)[at].index()));
            }
        }
    }

    pub fn has_changes(&self) -> bool {
        !self.changed_rows.is_empty() || !self.changed_columns.is_empty()
    }

    pub fn take_changed_rows(&mut self) -> impl Iterator<Item = usize> + use<> {
        self.changed_rows.iter().for_each(|&i| self.changed[self.n + i as usize] = false);
        std::mem::take(&mut self.changed_rows).into_iter().map(|i| i as usize)
    }

    pub fn take_changed_columns(&mut self) -> impl Iterator<Item = usize> + use<> {
        self.changed_columns.iter().for_each(|&j| self.changed[j as usize] = false);
        std::mem::take(&mut self.changed_columns).into_iter().map(|j| j as usize)
    }

    pub fn set_bounds(&mut self, j: usize, (lower, upper): (f64, f64)) {
        if (lower, upper) != self.bounds(j) {
            (self.lower[j], self.upper[j]) = (lower, upper);
            self.touch(j);
            self.tidy_column(j);
            (0..self.cols.len_of(j)).for_each(|at| self.touch_row(self.cols.get(j)[at].index()));
        }
    }

    pub fn set_row_bounds(&mut self, i: usize, (lower, upper): (f64, f64)) {
        (self.lower[self.n + i], self.upper[self.n + i]) = (lower, upper);
        self.touch(self.n + i);
        self.tidy_row(i);
        (0..self.rows.len_of(i)).for_each(|at| self.touch(self.rows.get(i)[at].index()));
    }

    /// Subtracts a constant from both bounds of a row. A result that is only round-off becomes zero.
    pub fn shift_row(&mut self, i: usize, amount: f64) {
        for bound in [&mut self.lower[self.n + i], &mut self.upper[self.n + i]] {
            *bound = difference(*bound, amount);
        }
    }

    pub fn remove_row(&mut self, i: usize) {
        self.tidy_row(i);
        self.alive[self.n + i] = false;
        self.size -= 1;
        for at in 0..self.rows.len_of(i) {
            let j = self.rows.get(i)[at].index();
            self.count[j] -= 1;
            self.touch(j);
        }
    }

    pub fn remove_column(&mut self, j: usize) {
        self.tidy_column(j);
        self.alive[j] = false;
        self.size -= 1;
        for at in 0..self.cols.len_of(j) {
            let i = self.cols.get(j)[at].index();
            self.count[self.n + i] -= 1;
            self.touch_row(i);
        }
    }

    /// Saves a row's entries, but for one column's, for postsolve.
    pub fn save_row(&mut self, i: usize, except: usize) -> Saved {
        self.tidy_row(i);
        self.postsolve.save(self.rows.get(i), except)
    }

    pub fn save_column(&mut self, j: usize, except: usize) -> Saved {
        self.tidy_column(j);
        self.postsolve.save(self.cols.get(j), except)
    }

    pub fn record(&mut self, step: impl Into<Step>) {
        self.postsolve.steps.push(step.into());
    }

    pub async fn finish(mut self, checkpoint: &Checkpoint) -> Result<Presolved, Halt> {
        (self.rows, self.scratch) = Default::default();
        let mut kept = with_room(self.size);
        kept.extend((0..self.alive.len()).filter(|&j| self.alive[j]));
        let (columns, rows) = kept.split_at(kept.partition_point(|&j| j < self.n));
        let mut new_row = filled(NONE, std::mem::take(&mut self.activity).len());
        rows.iter().enumerate().for_each(|(new, &old)| new_row[old - self.n] = new as u32);
        let mut cols = Matrix::new(rows.len());
        cols.try_reserve(columns.len(), columns.iter().map(|&j| self.count[j] as usize).sum())?;
        for &j in columns {
            cols.push_line(self.column(j).map(|(i, v)| (new_row[i] as usize, v)));
            checkpoint.pass(10 + 3 * self.cols.len_of(j)).await?;
        }
        self.cols = Pool::default();
        let pick = |values: Vec<f64>, from: &[usize]| collect(from.iter().map(|&j| values[j]));
        let (cost, lower, upper) = (pick(self.cost, columns), pick(self.lower, &kept), pick(self.upper, &kept));
        checkpoint.pass(4 * kept.len()).await?;
        let Problem { offset, objective_unit, .. } = self;
        let lp = Lp { rows: cols.transpose(), cols, cost, lower, upper, offset, objective_unit }.into();
        self.postsolve.close(kept);
        Ok(Presolved { lp, postsolve: self.postsolve })
    }
}

/// `a − b`, or zero if that is only round-off.
#[inline]
pub fn difference(a: f64, b: f64) -> f64 {
    if (a - b).abs() <= 1e-14 * b.abs() { 0.0 } else { a - b }
}

/// The interval times a factor, which may be negative.
#[inline]
pub fn times((lower, upper): (f64, f64), factor: f64) -> (f64, f64) {
    if factor > 0.0 { (lower * factor, upper * factor) } else { (upper * factor, lower * factor) }
}

/// The interval over a divisor, which may be negative.
#[inline]
pub fn over((lower, upper): (f64, f64), divisor: f64) -> (f64, f64) {
    if divisor > 0.0 { (lower / divisor, upper / divisor) } else { (upper / divisor, lower / divisor) }
}

/// Which of a variable's bounds came from somewhere else.
#[derive(Debug, Clone, Copy)]
pub struct Inherited {
    pub lower: bool,
    pub upper: bool,
}

/// The common part of a variable's `own` bounds and `other` ones, unless there is none.
pub fn intersect(own: (f64, f64), other: (f64, f64)) -> Option<((f64, f64), Inherited)> {
    let inherited = Inherited { lower: other.0 > own.0, upper: other.1 < own.1 };
    let (lower, upper) = (own.0.max(other.0), own.1.min(other.1));
    let bounds = match upper - lower {
        width if width >= 0.0 => (lower, upper),
        width if width >= -SLACK => {
            if inherited.lower {
                (upper, upper)
            } else {
                (lower, lower)
            }
        }
        _ => return None,
    };
    Some((bounds, inherited))
}
