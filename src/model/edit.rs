//! Changes to a model. Each validates everything before it changes anything.

use super::input::{check_costs, checked_pair, widen};
use super::{Axis, Bounds, Layout, LazyMatrix, Model, Sense, SparseInput};
use crate::error::{Result, require};
use crate::linalg::{Matrix, probe, remove, try_collect};

pub(crate) fn check_index(kind: &str, at: usize, count: usize) -> Result<()> {
    require!(at < count, "there is no {kind} {at}: the model has {count} {kind}s");
    Ok(())
}

/// Checked columns or rows that are yet to be appended.
pub(crate) struct Addition {
    /// Empty for rows.
    cost: Vec<f64>,
    bounds: Axis,
    /// Its lines are the new columns or rows.
    pub matrix: Matrix,
}

/// The columns and the rows that go, each in rising order.
pub(crate) struct Deletion {
    pub cols: Vec<usize>,
    pub rows: Vec<usize>,
}

impl Deletion {
    /// The same as variables of a model with so many columns.
    pub fn variables(&self, columns: usize) -> Vec<usize> {
        self.cols.iter().copied().chain(self.rows.iter().map(|i| columns + i)).collect()
    }
}

impl Axis {
    fn set_bounds(&mut self, kind: &str, places: &[usize], Bounds { lower, upper }: Bounds) -> Result<()> {
        let (count, lowers, uppers) = (places.len(), lower.len(), upper.len());
        require!(lowers == count && uppers == count, "{lowers} lower and {uppers} upper bounds for {count} {kind}s");
        for (k, &at) in places.iter().enumerate() {
            check_index(kind, at, self.lower.len())?;
            checked_pair(kind, at, lower[k], upper[k])?;
        }
        for (k, &at) in places.iter().enumerate() {
            (self.lower[at], self.upper[at]) = (widen(lower[k]), widen(upper[k]));
        }
        Ok(())
    }

    fn set_name(&mut self, kind: &str, at: usize, name: &str) -> Result<()> {
        check_index(kind, at, self.lower.len())?;
        self.names.try_reserve(name)?;
        self.names.set(at, name);
        Ok(())
    }

    fn reserve(&mut self, count: usize) -> Result<()> {
        Ok(self.lower.try_reserve(count).and_then(|()| self.upper.try_reserve(count))?)
    }

    fn append(&mut self, more: &Axis) {
        self.lower.extend(&more.lower);
        self.upper.extend(&more.upper);
    }

    fn checked_and_sorted(&self, kind: &str, places: &[usize]) -> Result<Vec<usize>> {
        places.iter().try_for_each(|&at| check_index(kind, at, self.lower.len()))?;
        let mut sorted = try_collect(places.iter().copied())?;
        sorted.sort_unstable();
        sorted.dedup();
        Ok(sorted)
    }

    fn delete(&mut self, places: &[usize]) {
        remove(&mut self.lower, places);
        remove(&mut self.upper, places);
        self.names.delete(places);
    }
}

impl Model {
    /// Names the model.
    pub fn set_name(&mut self, name: &str) {
        name.clone_into(&mut self.name);
    }

    /// Sets the direction of optimisation.
    pub fn set_sense(&mut self, sense: Sense) {
        self.sense = sense;
    }

    /// Sets the objective's constant term.
    pub fn set_offset(&mut self, offset: f64) -> Result<()> {
        require!(offset.is_finite(), "the offset is {offset}; it must be finite");
        self.offset = offset;
        Ok(())
    }

    /// Names a column.
    pub fn set_col_name(&mut self, col: usize, name: &str) -> Result<()> {
        self.cols.set_name("column", col, name)
    }

    /// Names a row.
    pub fn set_row_name(&mut self, row: usize, name: &str) -> Result<()> {
        self.rows.set_name("row", row, name)
    }

    /// Changes a column's cost.
    pub fn set_cost(&mut self, col: usize, cost: f64) -> Result<()> {
        self.set_many_costs(&[col], &[cost])
    }

    /// Changes a column's bounds.
    pub fn set_col_bounds(&mut self, col: usize, lower: f64, upper: f64) -> Result<()> {
        self.set_many_col_bounds(&[col], Bounds { lower: &[lower], upper: &[upper] })
    }

    /// Changes a row's bounds.
    pub fn set_row_bounds(&mut self, row: usize, lower: f64, upper: f64) -> Result<()> {
        self.set_many_row_bounds(&[row], Bounds { lower: &[lower], upper: &[upper] })
    }

    /// Changes the listed columns' costs. One that is listed twice gets the later value.
    pub fn set_many_costs(&mut self, cols: &[usize], costs: &[f64]) -> Result<()> {
        require!(cols.len() == costs.len(), "{} costs for {} columns", costs.len(), cols.len());
        for (&col, &cost) in cols.iter().zip(costs) {
            check_index("column", col, self.num_cols())?;
            check_costs(&[cost], col)?;
        }
        cols.iter().zip(costs).for_each(|(&col, &cost)| self.cost[col] = cost);
        Ok(())
    }

    /// Changes the listed columns' bounds.
    pub fn set_many_col_bounds(&mut self, cols: &[usize], bounds: Bounds) -> Result<()> {
        self.cols.set_bounds("column", cols, bounds)
    }

    /// Changes the listed rows' bounds.
    pub fn set_many_row_bounds(&mut self, rows: &[usize], bounds: Bounds) -> Result<()> {
        self.rows.set_bounds("row", rows, bounds)
    }

    /// Changes an entry of `A`. Zero removes it.
    pub fn set_coefficient(&mut self, row: usize, col: usize, value: f64) -> Result<()> {
        check_index("row", row, self.num_rows())?;
        check_index("column", col, self.num_cols())?;
        require!(value.is_finite(), "the coefficient of row {row}, column {col} is {value}; it must be finite");
        self.matrix.try_reserve(0, 0, 1)?;
        self.matrix_mut().set(col, row, value);
        Ok(())
    }

    /// Appends columns. `matrix` holds their entries, in all of the model's rows.
    pub fn add_cols(&mut self, cost: &[f64], bounds: Bounds, matrix: SparseInput) -> Result<()> {
        self.prepare_cols(cost, bounds, matrix).map(|cols| self.append_cols(&cols))
    }

    /// Appends rows. `matrix` holds their entries, in all of the model's columns.
    pub fn add_rows(&mut self, bounds: Bounds, matrix: SparseInput) -> Result<()> {
        self.prepare_rows(bounds, matrix).map(|rows| self.append_rows(&rows))
    }

    /// Removes the listed columns. The others keep their order.
    pub fn delete_cols(&mut self, cols: &[usize]) -> Result<()> {
        self.prepare_deletion(cols, &[]).map(|deletion| self.delete(&deletion))
    }

    /// Removes the listed rows. The others keep their order.
    pub fn delete_rows(&mut self, rows: &[usize]) -> Result<()> {
        self.prepare_deletion(&[], rows).map(|deletion| self.delete(&deletion))
    }
}

/// The changes of size in two halves: one that can fail and changes nothing, and one that cannot fail.
impl Model {
    pub(crate) fn prepare_cols(&mut self, cost: &[f64], bounds: Bounds, matrix: SparseInput) -> Result<Addition> {
        check_costs(cost, self.num_cols())?;
        let bounds = bounds.checked("column", cost.len(), self.num_cols())?;
        let matrix = matrix.by_lines(Layout::ColumnWise, self.num_rows(), cost.len())?;
        self.matrix.try_reserve(cost.len(), matrix.nonzeros(), 0)?;
        self.cost.try_reserve(cost.len())?;
        self.cols.reserve(cost.len())?;
        Ok(Addition { cost: try_collect(cost.iter().copied())?, bounds, matrix })
    }

    pub(crate) fn append_cols(&mut self, cols: &Addition) {
        self.matrix_mut().append_cols(&cols.matrix);
        self.cost.extend(&cols.cost);
        self.cols.append(&cols.bounds);
    }

    pub(crate) fn prepare_rows(&mut self, bounds: Bounds, matrix: SparseInput) -> Result<Addition> {
        let count = bounds.lower.len();
        let bounds = bounds.checked("row", count, self.num_rows())?;
        let matrix = matrix.by_lines(Layout::RowWise, count, self.num_cols())?;
        self.matrix.try_reserve(0, 0, matrix.nonzeros())?;
        self.rows.reserve(count)?;
        Ok(Addition { cost: Vec::new(), bounds, matrix })
    }

    pub(crate) fn append_rows(&mut self, rows: &Addition) {
        self.matrix_mut().append_rows(&rows.matrix);
        self.rows.append(&rows.bounds);
    }

    pub(crate) fn prepare_deletion(&self, cols: &[usize], rows: &[usize]) -> Result<Deletion> {
        probe(64 * (cols.len() + rows.len()))?;
        Ok(Deletion {
            cols: self.cols.checked_and_sorted("column", cols)?,
            rows: self.rows.checked_and_sorted("row", rows)?,
        })
    }

    pub(crate) fn delete(&mut self, Deletion { cols, rows }: &Deletion) {
        self.matrix_mut().delete(cols, rows);
        remove(&mut self.cost, cols);
        self.cols.delete(cols);
        self.rows.delete(rows);
    }

    fn matrix_mut(&mut self) -> &mut LazyMatrix {
        self.by_rows.0.take();
        &mut self.matrix
    }
}
