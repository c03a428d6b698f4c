//! Writing an answer as a `.sol` file. It is text, which AMPL reads after a binary `.nl` file too.

use super::nl::Nl;
use ccx::{Answer, BasisStatus, Status};
use std::io::{Result, Write};

/// The values of the suffix `sstatus`.
const BASIC: i32 = 1;
const LOWER: i32 = 3;
const UPPER: i32 = 4;
const EQUAL: i32 = 5;
const BETWEEN: i32 = 6;

pub fn status_of(sstatus: i32) -> BasisStatus {
    match sstatus {
        BASIC => BasisStatus::Basic,
        UPPER => BasisStatus::AtUpper,
        BETWEEN => BasisStatus::AtZero,
        _ => BasisStatus::AtLower,
    }
}

fn sstatus(status: BasisStatus, is_fixed: bool) -> i32 {
    match status {
        BasisStatus::Basic => BASIC,
        _ if is_fixed => EQUAL,
        BasisStatus::AtLower => LOWER,
        BasisStatus::AtUpper => UPPER,
        BasisStatus::AtZero => BETWEEN,
    }
}

/// AMPL's `solve_result_num`. Its hundreds say solved, solved with doubt, infeasible, unbounded, limit and failure.
fn result_number(status: Status, has_warnings: bool) -> i32 {
    match status {
        Status::Optimal if !has_warnings => 0,
        Status::Optimal | Status::Approximate => 100,
        Status::Infeasible => 200,
        Status::Unbounded => 300,
        Status::IterationLimit => 400,
        Status::TimeLimit => 401,
        Status::Cutoff => 402,
        Status::Interrupted => 403,
        _ => 500,
    }
}

pub fn write(out: &mut impl Write, nl: &Nl, message: &str, answer: &Answer) -> Result<()> {
    let (model, (x, y)) = (&nl.model, answer.solution().map_or((&[][..], &[][..]), |point| (&point.x, &point.y)));
    writeln!(out, "{message}\n")?;
    let (count, given) = nl.options.split_first().map_or((0, &[][..]), |(&count, given)| (count as usize, given));
    let (options, rest) = given.split_at(count.min(given.len()));
    // After the second option's value 3 comes a tolerance, which counts as two more options.
    let tolerance = rest.first().filter(|_| options.get(1) == Some(&3.0));
    if !options.is_empty() {
        writeln!(out, "Options\n{}", options.len() + 2 * tolerance.iter().len())?;
        options.iter().try_for_each(|option| writeln!(out, "{option}"))?;
        writeln!(out, "{}\n{}\n{}\n{}", model.num_rows(), y.len(), model.num_cols(), x.len())?;
    }
    tolerance.into_iter().chain(y).chain(x).try_for_each(|value| writeln!(out, "{value:?}"))?;
    writeln!(out, "objno 0 {}", result_number(answer.status(), !nl.warnings.is_empty()))?;
    let Ok(basis) = answer.basis() else { return Ok(()) };
    for (kind, statuses, bounds) in [(0, &basis.cols, model.col_bounds()), (1, &basis.rows, model.row_bounds())] {
        writeln!(out, "suffix {kind} {} 8 0 0\nsstatus", statuses.len())?;
        for (at, &status) in statuses.iter().enumerate() {
            writeln!(out, "{at} {}", sstatus(status, bounds.lower[at] == bounds.upper[at]))?;
        }
    }
    Ok(())
}
