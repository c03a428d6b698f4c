//! Changes to a model. Each validates everything before it changes anything.

use super::input::{check_costs, checked_pair};
use super::{Axis, Bounds, Model, Sense, SparseInput};
use crate::error::{Result, require};
use crate::linalg::{Matrix, probe};

pub(crate) fn check_index(kind: &str, at: usize, count: usize) -> Result<()> {
    require!(at < count, "there is no {kind} {at}: the model has {count} {kind}s");
    Ok(())
}

impl Axis {
    fn set_bounds(&mut self, kind: &str, at: usize, lower: f64, upper: f64) -> Result<()> {
        check_index(kind, at, self.lower.len())?;
        (self.lower[at], self.upper[at]) = checked_pair(kind, at, lower, upper)?;
        Ok(())
    }

    fn set_name(&mut self, kind: &str, at: usize, name: &str) -> Result<()> {
        check_index(kind, at, self.lower.len())?;
        self.names.try_reserve(name)?;
        self.names.set(at, name);
        Ok(())
    }

    fn append(&mut self, more: Axis) {
        self.lower.extend(more.lower);
        self.upper.extend(more.upper);
    }

    /// Removes the listed lines, and returns which were kept.
    fn delete(&mut self, kind: &str, doomed: &[usize]) -> Result<Vec<bool>> {
        let mut keep = vec![true; self.lower.len()];
        for &at in doomed {
            check_index(kind, at, keep.len())?;
            keep[at] = false;
        }
        retain(&mut self.lower, &keep);
        retain(&mut self.upper, &keep);
        self.names = self.names.kept(&keep);
        Ok(keep)
    }
}

fn retain(values: &mut Vec<f64>, keep: &[bool]) {
    let mut keep = keep.iter();
    values.retain(|_| keep.next() == Some(&true));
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
        check_index("column", col, self.num_cols())?;
        check_costs(&[cost], col)?;
        self.cost[col] = cost;
        Ok(())
    }

    /// Changes a column's bounds.
    pub fn set_col_bounds(&mut self, col: usize, lower: f64, upper: f64) -> Result<()> {
        self.cols.set_bounds("column", col, lower, upper)
    }

    /// Changes a row's bounds.
    pub fn set_row_bounds(&mut self, row: usize, lower: f64, upper: f64) -> Result<()> {
        self.rows.set_bounds("row", row, lower, upper)
    }

    /// Changes an entry of `A`. Creating or removing one moves all the entries of later columns.
    pub fn set_coefficient(&mut self, row: usize, col: usize, value: f64) -> Result<()> {
        check_index("row", row, self.num_rows())?;
        check_index("column", col, self.num_cols())?;
        require!(value.is_finite(), "the coefficient of row {row}, column {col} is {value}; it must be finite");
        let matrix = &mut self.matrix;
        let found = matrix.line(col).position(|(i, _)| i == row).map(|at| matrix.start[col] + at);
        match (found, value != 0.0) {
            (Some(at), true) => matrix.value[at] = value,
            (Some(at), false) => {
                matrix.index.remove(at);
                matrix.value.remove(at);
                matrix.start[col + 1..].iter_mut().for_each(|start| *start -= 1);
            }
            (None, true) => {
                matrix.index.try_reserve(1)?;
                matrix.value.try_reserve(1)?;
                matrix.index.insert(matrix.start[col + 1], row as u32);
                matrix.value.insert(matrix.start[col + 1], value);
                matrix.start[col + 1..].iter_mut().for_each(|start| *start += 1);
            }
            (None, false) => {}
        }
        Ok(())
    }

    /// Appends columns. `matrix` holds their entries, in all of the model's rows.
    pub fn add_cols(&mut self, cost: &[f64], bounds: Bounds, matrix: SparseInput) -> Result<()> {
        check_costs(cost, self.num_cols())?;
        let cols = bounds.checked("column", cost.len(), self.num_cols())?;
        let block = matrix.by_columns(self.num_rows(), cost.len())?;
        self.matrix.try_reserve(block.lines(), block.nonzeros())?;
        for values in [&mut self.cost, &mut self.cols.lower, &mut self.cols.upper] {
            values.try_reserve(cost.len())?;
        }
        (0..block.lines()).for_each(|j| self.matrix.push_line(block.line(j)));
        self.cost.extend(cost);
        self.cols.append(cols);
        Ok(())
    }

    /// Appends rows. `matrix` holds their entries, in all of the model's columns.
    pub fn add_rows(&mut self, bounds: Bounds, matrix: SparseInput) -> Result<()> {
        let (first, count) = (self.num_rows(), bounds.lower.len());
        let rows = bounds.checked("row", count, first)?;
        let block = matrix.by_columns(count, self.num_cols())?;
        let mut merged = Matrix::new(first + count);
        merged.try_reserve(block.lines(), self.num_nonzeros() + block.nonzeros())?;
        self.rows.lower.try_reserve(count)?;
        self.rows.upper.try_reserve(count)?;
        for j in 0..block.lines() {
            merged.push_line(self.matrix.line(j).chain(block.line(j).map(|(i, v)| (first + i, v))));
        }
        self.matrix = merged;
        self.rows.append(rows);
        Ok(())
    }

    /// Removes the listed columns. The others keep their order.
    pub fn delete_cols(&mut self, cols: &[usize]) -> Result<()> {
        let mut matrix = self.room_for_copy()?;
        let keep = self.cols.delete("column", cols)?;
        retain(&mut self.cost, &keep);
        (0..keep.len()).filter(|&j| keep[j]).for_each(|j| matrix.push_line(self.matrix.line(j)));
        self.matrix = matrix;
        Ok(())
    }

    /// Removes the listed rows. The others keep their order.
    pub fn delete_rows(&mut self, rows: &[usize]) -> Result<()> {
        let mut matrix = self.room_for_copy()?;
        let keep = self.rows.delete("row", rows)?;
        let mut new_index = vec![0; keep.len()];
        (0..keep.len()).filter(|&i| keep[i]).enumerate().for_each(|(new, old)| new_index[old] = new);
        for j in 0..self.num_cols() {
            matrix.push_line(self.matrix.line(j).filter(|&(i, _)| keep[i]).map(|(i, v)| (new_index[i], v)));
        }
        self.matrix = Matrix { width: self.num_rows(), ..matrix };
        Ok(())
    }

    fn room_for_copy(&self) -> Result<Matrix> {
        let mut matrix = Matrix::new(self.num_rows());
        matrix.try_reserve(self.num_cols(), self.num_nonzeros())?;
        probe(64 * self.num_rows().max(self.num_cols()))?;
        Ok(matrix)
    }
}
