//! Whole solves of generated models.

mod answers;
mod checks;
mod control;
mod no_optimum;
mod numerics;
mod shapes;
mod warm;

const METHODS: [&str; 5] = ["auto", "pdhg", "dual_simplex", "primal_simplex", "barrier"];

/// Each method, with and without presolve.
fn configurations() -> impl Iterator<Item = (String, crate::Options)> {
    let settings = METHODS
        .into_iter()
        .flat_map(|method| ["on", "off"].map(|presolve| format!("method={method},presolve={presolve},threads=1")));
    settings.map(|settings| (settings.clone(), crate::testing::options(&settings)))
}
