//! Showing why a model is infeasible.

use super::arguments::Arguments;
use super::{INTERRUPT, complain, print};
use ccx::{Answer, Bounds, Model, Solver, Status};

/// Prints and writes an irreducible infeasible subsystem, as far as the arguments ask for one.
pub fn explain(model: &Model, answer: &Answer, arguments: &Arguments) -> ccx::Result<()> {
    if !arguments.iis && arguments.write_iis.is_none() {
        return Ok(());
    } else if answer.status() != Status::Infeasible {
        complain(format_args!("there is no infeasible subsystem to show: the status is {}", answer.status()));
        return Ok(());
    }
    let options = arguments.options_after(answer);
    let iis = Solver::new(model, &options).interrupted_by(&INTERRUPT).find_iis(answer.dual_ray().ok())?;
    let part = iis.to_model(model)?;
    let title = if iis.irreducible {
        "irreducible infeasible subsystem"
    } else {
        "infeasible subsystem, which may not be minimal"
    };
    let printed = if arguments.iis {
        let rows = members("row", part.row_bounds(), |i| part.row_name(i));
        let cols = members("column", part.col_bounds(), |j| part.col_name(j));
        print(&format!("{title}:{rows}{cols}\nin short: {}", iis.summary()))
    } else {
        if !iis.irreducible {
            complain(format_args!("writing an {title}"));
        }
        Ok(())
    };
    arguments.write_iis.iter().try_for_each(|path| part.write(path)).and(printed)
}

/// A line for each finite bound.
fn members<'a>(kind: &str, bounds: Bounds, name: impl Fn(usize) -> &'a str) -> String {
    let sides = (0..bounds.lower.len()).flat_map(|at| [(at, ">=", bounds.lower[at]), (at, "<=", bounds.upper[at])]);
    let finite = sides.filter(|(_, _, bound)| bound.is_finite());
    finite.map(|(at, relation, bound)| format!("\n  {kind} {} {relation} {bound}", name(at))).collect()
}
