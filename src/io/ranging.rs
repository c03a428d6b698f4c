//! The sensitivity report: a table of the costs' ranges, and one of the right-hand sides'.

use super::sink;
use super::solution::{quoted, word};
use crate::error::Result;
use crate::model::{Basis, BasisStatus, Model, Solution};
use std::path::Path;

const VERSION: u32 = 1;

/// `ranges` has the two ends for each column, and then for each row.
pub fn write_ranging(
    path: &Path,
    model: &Model,
    solution: &Solution,
    basis: &Basis,
    ranges: &[[f64; 2]],
) -> Result<()> {
    let (n, Solution { objective, x, row_activity, y, z }) = (model.num_cols(), solution);
    let line = |name: &str, status: BasisStatus, numbers: [f64; 3], range: [f64; 2]| {
        let numbers = numbers.into_iter().chain(range).map(|number| format!("\t{:?}", number + 0.0));
        format!("{}\t{}{}", quoted(name), word(status), numbers.collect::<String>())
    };
    sink::replace(path, |out| {
        writeln!(out, "ccx ranging\t{VERSION}\nmodel\t{}\nobjective\t{objective:?}", quoted(model.name()))?;
        writeln!(out, "\ncolumns\t{n}\nname\tbasis\tvalue\tdual\tcost\tlowest\thighest")?;
        for j in 0..n {
            writeln!(out, "{}", line(model.col_name(j), basis.cols[j], [x[j], z[j], model.cost[j]], ranges[j]))?;
        }
        writeln!(out, "\nrows\t{}\nname\tbasis\tvalue\tdual\trhs\tlowest\thighest", y.len())?;
        for (i, &activity) in row_activity.iter().enumerate() {
            let (lower, upper) = (model.rows.lower[i], model.rows.upper[i]);
            let rhs = if activity - lower < upper - activity { lower } else { upper };
            writeln!(out, "{}", line(model.row_name(i), basis.rows[i], [activity, y[i], rhs], ranges[n + i]))?;
        }
        Ok(())
    })
}
