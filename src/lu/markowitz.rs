//! Markowitz elimination with threshold pivoting, on what the singleton passes leave.
//!
//! Columns hold the values. Rows hold only a pattern, from which finished columns are dropped when
//! the row is next read. A long column has a map from rows to its entries, so that an update does not
//! have to go through it.

use super::Pivoting;
use super::buckets::Buckets;
use super::build::{Record, Triplet};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::dense::greater;
use crate::linalg::{Entry, Matrix, NONE, Pool, probe, refill};
use hashbrown::HashMap;

/// Lines searched for each pivot. More gives little less fill.
const SEARCH: usize = 4;
/// An updated entry below this is cancellation, and is dropped.
pub const CANCELLED: f64 = 1e-14;
/// From this density on, dense elimination is faster, and its factors nearly full anyway.
const CORE_DENSITY: f64 = 0.25;
/// A smaller core gains nothing from dense storage.
const LEAST_CORE: usize = 24;
/// A column is long from this many entries on, and this many times the mean; and a row beyond this many.
const LONG: usize = 64;
const LONG_FACTOR: usize = 8;
const LONG_ROW: usize = 1000;
/// Fill feeds on itself: at `f` new entries a pivot, `e` entries make the rest dense within about `e / f` pivots. That
/// is trusted, with this margin, once the columns are this long on average and the entries have grown by this factor.
const RUNAWAY: (f64, usize, usize) = (3.0, 40, 3);
/// The pivots between two looks at the memory.
const LOOK_EVERY: usize = 64;

#[derive(Default)]
pub struct Kernel {
    /// The row of the basis, and the candidate, behind each local index.
    pub row_name: Vec<u32>,
    pub col_name: Vec<u32>,
    pub cols: Pool<Entry>,
    pub col_open: Vec<bool>,
    pub row_count: Vec<u32>,
    /// By column: its map in `places`, or `NONE` unless it is long. A map gives each row's entry.
    map: Vec<u32>,
    places: Vec<HashMap<u32, u32>>,
    rows: Pool<u32>,
    col_buckets: Buckets,
    row_buckets: Buckets,
    open: Size,
    local_row: Vec<u32>,
    /// The pivot column over its pivot, densely and as a list.
    multiplier: Vec<f64>,
    multiplier_rows: Vec<u32>,
    seen: Vec<u64>,
    stamp: u64,
    work: usize,
    /// The memory in use when it was last shown to have room to grow.
    probed: usize,
}

#[derive(Default, Clone, Copy)]
struct Size {
    rows: usize,
    cols: usize,
    entries: usize,
}

enum Choice {
    Pivot { row: usize, col: usize },
    Dependent { col: usize },
}

impl Kernel {
    /// Records the entries that the singleton pivots made final, and takes in the rest.
    pub fn load(&mut self, matrix: &Matrix, basic: &[u32], record: &mut Record) {
        self.row_name.clear();
        self.local_row.resize(matrix.width, NONE);
        for i in (0..matrix.width).filter(|&i| record.row_slot[i] == NONE) {
            self.local_row[i] = self.row_name.len() as u32;
            self.row_name.push(i as u32);
        }
        let rows = self.row_name.len();
        self.col_name.clear();
        self.cols.reset(std::iter::empty());
        for (candidate, &j) in basic.iter().enumerate().filter(|(_, j)| (**j as usize) < matrix.lines()) {
            let (col, col_slot) = (candidate as u32, record.col_slot[candidate]);
            for (i, value) in matrix.line(j as usize) {
                let (row, row_slot) = (i as u32, record.row_slot[i]);
                if row_slot < col_slot {
                    record.upper.push(Triplet { row, col, value });
                } else if row_slot > col_slot {
                    record.lower.push(Triplet { row, col, value: value / record.pivots[col_slot as usize].value });
                }
            }
            if col_slot == NONE {
                let open = matrix.line(j as usize).filter(|&(i, _)| record.row_slot[i] == NONE);
                self.cols.add_list(open.map(|(i, value)| Entry::new(self.local_row[i] as usize, value)));
                self.col_name.push(col);
            }
        }
        self.index(rows, self.col_name.len());
    }

    fn index(&mut self, rows: usize, cols: usize) {
        refill(&mut self.row_count, 0, rows);
        (0..cols).flat_map(|j| self.cols.get(j)).for_each(|entry| self.row_count[entry.index()] += 1);
        self.rows.reset(self.row_count.iter().map(|&count| count as usize + 4));
        self.col_buckets.reset(cols, rows);
        self.row_buckets.reset(rows, cols);
        self.open = Size { rows, cols, entries: self.row_count.iter().map(|&count| count as usize).sum() };
        for j in (0..cols).rev() {
            self.cols.get(j).iter().for_each(|entry| self.rows.push(entry.index(), j as u32));
            self.col_buckets.insert(j, self.cols.len_of(j));
        }
        (0..rows).for_each(|i| self.row_buckets.insert(i, self.row_count[i] as usize));
        refill(&mut self.col_open, true, cols);
        self.multiplier.resize(rows, 0.0);
        self.seen.resize(rows, 0);
        self.work = 10 * self.open.entries;
        self.map_long_columns(cols);
    }

    fn map_long_columns(&mut self, cols: usize) {
        let least = LONG.max(LONG_FACTOR * self.open.entries / cols.max(1));
        refill(&mut self.map, NONE, cols);
        self.places.clear();
        for j in (0..cols).filter(|&j| self.cols.len_of(j) >= least) {
            self.map[j] = self.places.len() as u32;
            self.places.push(self.cols.get(j).iter().map(|entry| entry.index() as u32).zip(0..).collect());
            self.work += 10 * self.cols.len_of(j);
        }
    }

    /// Eliminates until nothing is left, or what is left is dense.
    pub async fn eliminate(
        &mut self,
        rule: Pivoting,
        record: &mut Record,
        checkpoint: &Checkpoint,
    ) -> Result<(), Halt> {
        let (first, mut last) = (self.open, self.open);
        loop {
            if self.open.cols + LOOK_EVERY <= last.cols {
                let core = self.foreseen_core(first, std::mem::replace(&mut last, self.open));
                let bytes = self.bytes() + record.bytes();
                checkpoint.hold(8 * core * core + bytes).await?;
                if std::mem::replace(&mut self.probed, bytes) < bytes {
                    // For the next time that an array doubles.
                    probe(self.bytes().max(record.bytes() / 2))?;
                }
            }
            while let Some(empty) = self.row_buckets.first(0) {
                self.row_buckets.remove(empty);
                self.open.rows -= 1;
            }
            let Size { rows, cols, entries } = self.open;
            if rows.min(cols) >= LEAST_CORE && entries as f64 >= CORE_DENSITY * rows as f64 * cols as f64 {
                return Ok(());
            }
            match self.choose(rule) {
                Some(Choice::Pivot { row, col }) => self.pivot(row, col, record),
                Some(Choice::Dependent { col }) => self.drop_column(col),
                None => return Ok(()),
            }
            checkpoint.pass(std::mem::take(&mut self.work) + 100).await?;
        }
    }

    /// With the arrays that it has outgrown, which the allocator may keep.
    pub fn bytes(&self) -> usize {
        2 * (self.cols.bytes() + self.rows.bytes())
    }

    /// The least size of the dense core, if the fill since `last` shows it to be running away, and else zero.
    fn foreseen_core(&self, first: Size, last: Size) -> usize {
        let (Size { rows, cols, entries }, (margin, length, growth)) = (self.open, RUNAWAY);
        if entries < length * cols || entries < growth * first.entries || entries <= last.entries {
            return 0;
        }
        let fill = (entries - last.entries) as f64 / (last.cols - cols) as f64;
        rows.min(cols).saturating_sub((margin * entries as f64 / fill) as usize)
    }

    /// The acceptable entry of least (row count − 1)(column count − 1) in a few of the shortest lines.
    fn choose(&mut self, rule: Pivoting) -> Option<Choice> {
        if let Some(col) = self.col_buckets.first(0) {
            return Some(Choice::Dependent { col });
        }
        let (mut best, mut least_fill, mut searched) = (None, usize::MAX, 0);
        for count in 1..=self.open.rows.max(self.open.cols) {
            let mut next = self.col_buckets.first(count);
            while let Some(col) = next {
                let most = self.largest_in(col);
                if most < rule.least {
                    return Some(Choice::Dependent { col });
                }
                for entry in self.cols.get(col).iter().filter(|e| e.value().abs() >= rule.threshold * most) {
                    let fill = (count - 1) * (self.row_count[entry.index()] as usize - 1);
                    if fill < least_fill {
                        (best, least_fill) = (Some(Choice::Pivot { row: entry.index(), col }), fill);
                    }
                }
                searched += 1;
                if searched >= SEARCH || least_fill <= (count - 1) * (count - 1) {
                    return best;
                }
                next = self.col_buckets.after(col);
            }
            let mut next = self.row_buckets.first(count);
            while let Some(row) = next {
                next = self.row_buckets.after(row);
                self.rows.retain(row, |j| self.col_open[j as usize]);
                let mut acceptable = false;
                // A row that was put out of the way is shorter than its bucket says.
                let length = self.rows.len_of(row);
                for at in 0..length {
                    let col = self.rows.get(row)[at] as usize;
                    let fill = (length - 1) * (self.cols.len_of(col) - 1);
                    if fill >= least_fill {
                        acceptable = true;
                    } else if self.map[col] == NONE
                        && self.size_of(row, col) >= greater(rule.least, rule.threshold * self.largest_in(col))
                    {
                        (best, least_fill, acceptable) = (Some(Choice::Pivot { row, col }), fill, true);
                    }
                }
                if !acceptable {
                    // Out of the way until its entries change, or every search would try it again.
                    self.row_buckets.shift(row, self.col_name.len());
                }
                searched += 1;
                if best.is_some() && (searched >= SEARCH || least_fill <= count * (count - 1)) {
                    return best;
                }
            }
        }
        best
    }

    fn largest_in(&mut self, col: usize) -> f64 {
        self.work += 10 + 2 * self.cols.len_of(col);
        self.cols.get(col).iter().fold(0.0, |most, entry| greater(most, entry.value().abs()))
    }

    fn size_of(&self, row: usize, col: usize) -> f64 {
        self.cols.get(col).iter().find(|entry| entry.index() == row).map_or(0.0, |entry| entry.value().abs())
    }

    fn take(&mut self, row: usize, col: usize) -> f64 {
        let entries = self.cols.get(col);
        let at = if let Some(places) = self.places.get_mut(self.map[col] as usize) {
            let at = places[&(row as u32)];
            places.insert(entries[entries.len() - 1].index() as u32, at);
            at as usize
        } else {
            entries.iter().position(|entry| entry.index() == row).expect("rows and columns hold one pattern")
        };
        self.open.entries -= 1;
        self.cols.swap_remove(col, at).value()
    }

    fn close_column(&mut self, col: usize) {
        self.col_open[col] = false;
        self.col_buckets.remove(col);
        self.open.cols -= 1;
        self.open.entries -= self.cols.len_of(col);
        self.cols.get(col).iter().for_each(|entry| self.row_count[entry.index()] -= 1);
    }

    fn drop_column(&mut self, col: usize) {
        self.close_column(col);
        for entry in self.cols.get(col) {
            self.row_buckets.shift(entry.index(), self.row_count[entry.index()] as usize);
        }
    }

    fn pivot(&mut self, row: usize, col: usize, record: &mut Record) {
        let pivot = self.take(row, col);
        record.pivot(self.row_name[row], self.col_name[col], pivot);
        self.close_column(col);
        self.row_buckets.remove(row);
        self.row_count[row] = 0;
        self.open.rows -= 1;

        self.multiplier_rows.clear();
        for entry in self.cols.get(col) {
            let (i, value) = (entry.index(), entry.value() / pivot);
            if entry.value().abs() < CANCELLED && self.rows.len_of(i) > LONG_ROW {
                self.row_buckets.shift(i, self.row_count[i] as usize);
                continue;
            }
            self.multiplier[i] = value;
            self.multiplier_rows.push(i as u32);
            record.lower.push(Triplet { row: self.row_name[i], col: self.col_name[col], value });
        }
        for at in 0..self.rows.len_of(row) {
            let j = self.rows.get(row)[at] as usize;
            if self.col_open[j] {
                let value = self.take(row, j);
                record.upper.push(Triplet { row: self.row_name[row], col: self.col_name[j], value });
                match self.map[j] {
                    NONE => self.update_column(j, value),
                    _ => self.update_long_column(j, value),
                }
                self.col_buckets.shift(j, self.cols.len_of(j));
            }
        }
        for &i in &self.multiplier_rows {
            self.multiplier[i as usize] = 0.0;
            self.row_buckets.shift(i as usize, self.row_count[i as usize] as usize);
        }
    }

    /// As [`Kernel::update_column`], by its map. Entries that cancel are kept.
    fn update_long_column(&mut self, j: usize, factor: f64) {
        self.work += 40 + 15 * self.multiplier_rows.len();
        let places = &mut self.places[self.map[j] as usize];
        for i in self.multiplier_rows.iter().map(|&i| i as usize) {
            let (end, change) = (self.cols.len_of(j) as u32, factor * self.multiplier[i]);
            let place = *places.entry(i as u32).or_insert(end);
            if place == end {
                self.cols.push(j, Entry::new(i, -change));
                self.rows.push(i, j as u32);
                self.row_count[i] += 1;
                self.open.entries += 1;
            } else {
                let entry = &mut self.cols.get_mut(j)[place as usize];
                *entry = Entry::new(i, entry.value() - change);
            }
        }
    }

    /// Subtracts `factor` times the multipliers from column `j`.
    fn update_column(&mut self, j: usize, factor: f64) {
        self.work += 30 + 2 * self.cols.len_of(j) + 4 * self.multiplier_rows.len();
        if self.multiplier_rows.is_empty() {
            return;
        }
        self.stamp += 1;
        let (before, mut cancelled) = (self.cols.len_of(j), false);
        for entry in self.cols.get_mut(j) {
            let i = entry.index();
            *entry = Entry::new(i, entry.value() - factor * self.multiplier[i]);
            self.seen[i] = self.stamp;
            cancelled |= entry.value().abs() < CANCELLED;
        }
        for &i in self.multiplier_rows.iter().filter(|&&i| self.seen[i as usize] != self.stamp) {
            let i = i as usize;
            self.cols.push(j, Entry::new(i, -factor * self.multiplier[i]));
            self.rows.push(i, j as u32);
            self.row_count[i] += 1;
        }
        if cancelled {
            self.cols.retain(j, |entry| {
                let i = entry.index();
                // Only the pivot column's rows are re-filed afterwards, so only they may lose entries. A long row
                // would have to be searched for each.
                let keep =
                    entry.value().abs() >= CANCELLED || self.multiplier[i] == 0.0 || self.rows.len_of(i) > LONG_ROW;
                if !keep {
                    self.work += self.rows.len_of(i);
                    self.rows.retain(i, |other| other as usize != j);
                    self.row_count[i] -= 1;
                }
                keep
            });
        }
        self.open.entries = self.open.entries + self.cols.len_of(j) - before;
    }
}
