//! A scaled model that follows the changes to the caller's. Old lines keep their factors, so that a basis's
//! factors stay valid, and a new line gets the power of two that brings its largest entry near 1.
//!
//! Only the matrix is changed at once. Costs and bounds are valid after [`ScaledLp::refresh`].

use super::ScaledLp;
use crate::linalg::scaling::{Scaling, factor_for_line};
use crate::linalg::{Matrix, probe, remove};
use crate::model::{Deletion, Model};
use std::collections::TryReserveError;
use std::sync::Arc;

impl ScaledLp {
    /// Takes the model's costs, in this unit, and its bounds.
    pub fn refresh(&mut self, model: &Model, cost_unit: f64) {
        let (lp, Scaling { row, col }) = (Arc::make_mut(&mut self.lp), &self.scaling);
        let per_cost = model.sense.sign() / cost_unit;
        lp.objective_unit = model.sense.sign() * cost_unit;
        lp.offset = (per_cost * model.offset).clamp(-1e300, 1e300);
        lp.cost.clear();
        lp.cost.extend(model.cost.iter().zip(col).map(|(cost, factor)| cost * per_cost * factor));
        for (own, cols, rows) in [
            (&mut lp.lower, &model.cols.lower, &model.rows.lower),
            (&mut lp.upper, &model.cols.upper, &model.rows.upper),
        ] {
            own.clear();
            own.extend(cols.iter().zip(col).map(|(bound, factor)| bound / factor));
            own.extend(rows.iter().zip(row).map(|(bound, factor)| bound * factor));
        }
        lp.uncross();
    }

    pub fn set_coefficient(&mut self, row: usize, col: usize, value: f64) -> Result<(), TryReserveError> {
        let (lp, value) = (Arc::make_mut(&mut self.lp), value * self.scaling.row[row] * self.scaling.col[col]);
        lp.cols.try_reserve(0, 1)?;
        lp.rows.try_reserve(0, 1)?;
        lp.cols.set(col, row, value);
        lp.rows.set(row, col, value);
        Ok(())
    }

    pub fn add_cols(&mut self, by_columns: &Matrix) -> Result<(), TryReserveError> {
        let (lp, Scaling { row, col }) = (Arc::make_mut(&mut self.lp), &mut self.scaling);
        append(by_columns, (&mut lp.cols, col), (&mut lp.rows, row))?;
        lp.cost.resize(col.len(), 0.0);
        // The slacks' bounds stay theirs, as a basis may read them.
        let first = col.len() - by_columns.lines();
        for bounds in [&mut lp.lower, &mut lp.upper] {
            bounds.splice(first..first, std::iter::repeat_n(0.0, by_columns.lines()));
        }
        Ok(())
    }

    pub fn add_rows(&mut self, by_rows: &Matrix) -> Result<(), TryReserveError> {
        let (lp, Scaling { row, col }) = (Arc::make_mut(&mut self.lp), &mut self.scaling);
        append(by_rows, (&mut lp.rows, row), (&mut lp.cols, col))?;
        [&mut lp.lower, &mut lp.upper].into_iter().for_each(|bounds| bounds.resize(col.len() + row.len(), 0.0));
        Ok(())
    }

    pub fn delete(&mut self, deletion @ Deletion { cols, rows }: &Deletion) -> Result<(), TryReserveError> {
        let (variables, lp) = (deletion.variables(self.lp.n()), Arc::make_mut(&mut self.lp));
        probe(8 * lp.variables())?;
        lp.cols.delete(cols, rows);
        lp.rows.delete(rows, cols);
        remove(&mut lp.cost, cols);
        remove(&mut lp.lower, &variables);
        remove(&mut lp.upper, &variables);
        remove(&mut self.scaling.col, cols);
        remove(&mut self.scaling.row, rows);
        Ok(())
    }
}

/// Scales new lines, and appends them to the matrix that has such lines and to its transpose.
fn append(
    lines: &Matrix,
    (along, factors): (&mut Matrix, &mut Vec<f64>),
    (transpose, across): (&mut Matrix, &[f64]),
) -> Result<(), TryReserveError> {
    along.try_reserve(lines.lines(), lines.nonzeros())?;
    transpose.try_reserve(0, lines.nonzeros())?;
    let new: Vec<f64> = (0..lines.lines()).map(|line| factor_for_line(lines.line(line), across)).collect();
    let mut scaled = lines.clone();
    scaled.scale(&new, across);
    along.append_lines(&scaled);
    transpose.append_indices(&scaled);
    factors.extend(new);
    Ok(())
}
