//! Showing the least change that makes a model feasible.

use super::arguments::Arguments;
use super::{INTERRUPT, complain, print};
use ccx::{Answer, Bounds, Model, Moves, Solver, Status, Weights};

/// Prints the change and writes the relaxed model, as far as the arguments ask for that.
pub fn explain(model: &Model, answer: &Answer, arguments: &Arguments) -> ccx::Result<()> {
    if !arguments.relaxation && arguments.write_relaxation.is_none() {
        return Ok(());
    } else if answer.status() != Status::Infeasible {
        complain(format_args!("there is no relaxation to show: the status is {}", answer.status()));
        return Ok(());
    }
    let options = arguments.options_after(answer);
    let found = Solver::new(model, &options).interrupted_by(&INTERRUPT).find_relaxation(Weights::default(), true)?;
    let rows = moved("row", model.row_bounds(), &found.rows, |i| model.row_name(i));
    let cols = moved("column", model.col_bounds(), &found.cols, |j| model.col_name(j));
    let outcome = match found.status {
        Status::Optimal => format!("optimal {}", found.objective),
        status => status.to_string(),
    };
    let text = format!("least change {}, and then {outcome}:{rows}{cols}", found.change);
    let printed = if arguments.relaxation { print(&text) } else { Ok(()) };
    arguments.write_relaxation.iter().try_for_each(|path| found.to_model(model)?.write(path)).and(printed)
}

/// A line for each bound that moves.
fn moved<'a>(kind: &str, bounds: Bounds, moves: &Moves, name: impl Fn(usize) -> &'a str) -> String {
    let sides =
        |at: usize| [(at, ">=", bounds.lower[at], -moves.lower[at]), (at, "<=", bounds.upper[at], moves.upper[at])];
    let moved = (0..bounds.lower.len()).flat_map(sides).filter(|side| side.3 != 0.0);
    moved.map(|(at, relation, old, by)| format!("\n  {kind} {} {relation} {}, not {old}", name(at), old + by)).collect()
}
