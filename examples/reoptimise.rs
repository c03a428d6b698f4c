//! Solves a model, changes a bound, and solves again from the old basis.

use ccx::{Model, Options, Solver};

fn main() -> ccx::Result<()> {
    let mut model = Model::read_from(&include_bytes!("bakery.mps")[..], "bakery.mps")?;
    let options = Options::default();
    let first = model.solve(&options)?;
    println!("profit {:.2}", first.solution()?.objective);

    model.set_row_bounds(0, f64::NEG_INFINITY, 70.0)?;
    let second = Solver::new(&model, &options).solve_from_basis(first.basis()?)?;
    println!(
        "with less flour, profit {:.2} after {} pivots",
        second.solution()?.objective,
        second.report().simplex.iterations
    );
    Ok(())
}
