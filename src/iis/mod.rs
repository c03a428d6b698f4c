//! An irreducible infeasible subsystem (IIS): bounds of rows and columns that no point meets together, though
//! some point meets all but any one of them.

mod groups;
mod search;
#[cfg(test)]
mod tests;
mod vertex;

pub use groups::IisGroup;

use crate::error::{Result, require};
use crate::model::{Deletion, Model};

/// Which bounds of a row or a column are meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Sides {
    /// Neither bound.
    Neither = 0,
    /// The lower bound.
    Lower = 1,
    /// The upper bound.
    Upper = 2,
    /// Both bounds.
    Both = 3,
}

impl Sides {
    fn of(lower: bool, upper: bool) -> Sides {
        [Sides::Neither, Sides::Lower, Sides::Upper, Sides::Both][usize::from(lower) + 2 * usize::from(upper)]
    }

    /// Whether the lower bound is among them.
    pub fn has_lower(self) -> bool {
        matches!(self, Sides::Lower | Sides::Both)
    }

    /// Whether the upper bound is among them.
    pub fn has_upper(self) -> bool {
        matches!(self, Sides::Upper | Sides::Both)
    }

    /// The bounds, with the others made infinite.
    fn select(self, (lower, upper): (f64, f64)) -> (f64, f64) {
        (if self.has_lower() { lower } else { f64::NEG_INFINITY }, if self.has_upper() { upper } else { f64::INFINITY })
    }
}

/// An infeasible subsystem of a model, from [`Solver::find_iis`](crate::Solver::find_iis).
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Iis {
    /// For each column, its bounds in the subsystem.
    pub cols: Vec<Sides>,
    /// The same for each row.
    pub rows: Vec<Sides>,
    /// Whether each member was shown to be needed. If a limit or a failure cut the search short, the subsystem is
    /// still infeasible, but may not be minimal.
    pub irreducible: bool,
    /// The members by the stems of their names. First come the few rows that the proof leans on, if there are such.
    pub groups: Vec<IisGroup>,
}

impl Iis {
    /// The first groups in one line, such as "1 × `co2`, against 1,120 × `balance[…]`".
    pub fn summary(&self) -> String {
        groups::summary(&self.groups)
    }

    /// The subsystem as a model with no objective: its rows, and the columns that occur in them or have a bound
    /// in it. `model` is the one that was searched. A line with no name is named for its index there.
    pub fn to_model(&self, model: &Model) -> Result<Model> {
        let (own, given) = ((self.rows.len(), self.cols.len()), (model.num_rows(), model.num_cols()));
        require!(own == given, "the subsystem is of a model with {own:?} rows and columns, not {given:?}");
        let sides = [&self.cols[..], &self.rows].concat();
        let (mut part, deletion) = (without_objective(model)?, uninvolved(model, &sides));
        keep_only(&mut part, &sides);
        for (axis, doomed, prefix) in [(&mut part.cols, &deletion.cols, 'C'), (&mut part.rows, &deletion.rows, 'R')] {
            for at in (0..axis.lower.len()).filter(|at| doomed.binary_search(at).is_err()) {
                if axis.names.get(at).is_empty() {
                    axis.names.set(at, &format!("{prefix}{at}"));
                }
            }
        }
        part.delete(&deletion);
        Ok(part)
    }
}

fn without_objective(model: &Model) -> Result<Model> {
    Ok(Model { cost: vec![0.0; model.num_cols()], offset: 0.0, warnings: Vec::new(), ..model.try_clone()? })
}

/// Makes every bound infinite that `sides`, which is by variable, leaves out.
fn keep_only(model: &mut Model, sides: &[Sides]) {
    let axes = [&mut model.cols, &mut model.rows].into_iter();
    for ((lower, upper), sides) in axes.flat_map(|axis| axis.lower.iter_mut().zip(&mut axis.upper)).zip(sides) {
        (*lower, *upper) = sides.select((*lower, *upper));
    }
}

/// The lines that have no part in a subsystem.
fn uninvolved(model: &Model, sides: &[Sides]) -> Deletion {
    let (cols, rows) = sides.split_at(model.num_cols());
    let row_goes = |&i: &usize| rows[i] == Sides::Neither;
    let col_goes = |&j: &usize| cols[j] == Sides::Neither && model.column(j).all(|(i, _)| row_goes(&i));
    Deletion { cols: (0..cols.len()).filter(col_goes).collect(), rows: (0..rows.len()).filter(row_goes).collect() }
}
