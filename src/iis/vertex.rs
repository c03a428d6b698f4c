//! An irreducible subsystem by one solve.
//!
//! Give each bound a weight that is not negative. The weights that are a dual ray with a gain of 1 form a polyhedron,
//! and the bounds that a vertex of it weighs are irreducible (Gleeson and Ryan, 1990). The least sum of weights
//! leads to the subsystem that is missed by most, which leaves out the bounds that add little.

use super::Sides;
use crate::error::Result;
use crate::linalg::Matrix;
use crate::model::digits::LAST_DIGITS;
use crate::model::{Axis, Model};
use crate::results::Status;
use crate::workspace::{Series, Workspace};

/// A smaller model is left to the simplex method as it is, so that a limit on pivots bounds the whole search.
const PRESOLVED_FROM: usize = 2000;

/// A dual ray of the model that is such a vertex, among those that weigh no bounds but `members`. Returns it with the
/// bounds that it weighs, unless the solve ends without one.
pub fn vertex_ray(model: &Model, members: &[Sides], series: &mut Series) -> Result<Option<(Vec<f64>, Vec<Sides>)>> {
    let (n, by_row) = (model.num_cols(), model.matrix.transpose());
    let bounds = model.all_bounds().zip(members).enumerate().flat_map(|(variable, ((lower, upper), sides))| {
        let both = [(sides.has_lower(), 1.0, lower), (sides.has_upper(), -1.0, upper)];
        both.into_iter().filter(|side| side.0).map(move |(_, sign, bound)| (variable, sign, bound))
    });
    let bounds: Vec<(usize, f64, f64)> = bounds.collect();
    // A row for each column's sum, and the last for the gain.
    let mut matrix = Matrix::new(n + 1);
    for &(variable, sign, bound) in &bounds {
        let gain = (bound != 0.0).then_some((n, sign * bound));
        match variable.checked_sub(n) {
            Some(i) => matrix.push_line(by_row.line(i).map(|(j, entry)| (j, sign * entry)).chain(gain)),
            None => matrix.push_line([(variable, sign)].into_iter().chain(gain)),
        }
    }
    let sums: Vec<f64> = (0..=n).map(|row| f64::from(row == n)).collect();
    let count = bounds.len();
    let mut workspace = Workspace::new(Model {
        cost: vec![1.0; count],
        cols: Axis { lower: vec![0.0; count], upper: vec![f64::INFINITY; count], ..Axis::default() },
        rows: Axis { lower: sums.clone(), upper: sums, ..Axis::default() },
        matrix: matrix.into(),
        ..Model::default()
    });
    let asked_for = series.options.presolve;
    series.options.presolve &= workspace.model.num_nonzeros() >= PRESOLVED_FROM;
    let answer = series.solve(&mut workspace)?;
    series.options.presolve = asked_for;
    if answer.status() != Status::Optimal {
        return Ok(None);
    }
    let weights = &answer.solution()?.x;
    let spreads = workspace.tableau()?.value_spreads(weights);
    let (mut ray, mut weighed) = (vec![0.0; model.num_rows()], vec![Sides::Neither; members.len()]);
    // A weight that is basic at a degenerate vertex holds round-off.
    for (at, &(variable, sign, _)) in
        bounds.iter().enumerate().filter(|&(at, _)| weights[at] > LAST_DIGITS * spreads[at])
    {
        weighed[variable] = Sides::of(sign > 0.0, sign < 0.0);
        variable.checked_sub(n).into_iter().for_each(|i| ray[i] += sign * weights[at]);
    }
    Ok(Some((ray, weighed)))
}
