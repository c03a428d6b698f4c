//! Several objectives in order of priority.
//!
//! An objective with no tolerance confines the later ones to its optimal face, on which every variable with a nonzero
//! dual is fixed. One with a tolerance becomes a bound on a row. The basis stays feasible either way.

use crate::error::{Result, require};
use crate::model::{BasisStatus, Bounds, Layout, Sense, SparseInput};
use crate::results::{Answer, Status};
use crate::solve::Solver;
use crate::workspace::{Series, Workspace};

/// A dual below this share of the terms that cancel in it is the round-off in the data.
const ROUND_OFF: f64 = 1e-12;

/// Objectives in order of priority, and how much worse than its optimum each may become for the sake of later ones.
#[derive(Debug, Clone, Copy)]
pub struct Objectives<'a> {
    /// One row for each. They all have the model's sense and offset.
    pub costs: SparseInput<'a>,
    /// For each, an amount. None is zero for all.
    pub absolute_tolerance: Option<&'a [f64]>,
    /// For each, a share of the optimum's magnitude. The larger of the two tolerances holds.
    pub relative_tolerance: Option<&'a [f64]>,
}

impl Solver<'_> {
    /// Optimises each objective over the optima of those before it, in place of the model's own.
    ///
    /// The answer is that of the last stage, or of the first without an optimum, which the report's message names. That
    /// stage's model has one more row for each objective, whose activity is its value without the offset.
    /// `time_limit` and `simplex_iteration_limit` hold for all stages together. A workspace's model stays as it is, and its
    /// basis becomes that of the first objective.
    pub fn solve_lexicographic(self, objectives: Objectives) -> Result<Answer> {
        let Solver { model, options, monitor, mut kept } = self;
        let Objectives { costs: given, absolute_tolerance, relative_tolerance } = objectives;
        let (count, rows) = (given.start.len().saturating_sub(1), model.num_rows());
        require!(given.layout == Layout::RowWise, "the objectives must be given row-wise");
        require!(count > 0, "there are no objectives");
        let costs = given.checked(("objective", count), ("column", model.num_cols()))?;
        let absolute = checked_tolerances("absolute_tolerance", absolute_tolerance, count)?;
        let relative = checked_tolerances("relative_tolerance", relative_tolerance, count)?;
        let mut series = Series::begin(model, options, monitor)?;
        let mut workspace = Workspace::new(model.try_clone()?);
        workspace
            .add_rows(Bounds { lower: &vec![f64::NEG_INFINITY; count], upper: &vec![f64::INFINITY; count] }, given)?;
        kept.iter().filter_map(|kept| kept.basis()).for_each(|basis| workspace.set_basis(basis));

        let mut at = 0;
        loop {
            workspace.model.cost.fill(0.0);
            costs.add_line(at, 1.0, &mut workspace.model.cost);
            let mut answer = series.solve(&mut workspace)?;
            let value = answer.objective().map_or(String::new(), |value| format!(", {value}"));
            series.monitor.log(format_args!("objective {at}: {}{value}", answer.status()));
            if let (0, Some(kept), Ok(basis)) = (at, &mut kept, answer.basis()) {
                kept.set_basis(basis.fitted_to(model));
            }
            if answer.status() != Status::Optimal {
                let cause = answer.report.message.take().map_or(String::new(), |cause| format!(": {cause}"));
                answer.report.message = Some(format!("objective {at} has no known optimum{cause}"));
            }
            if answer.status() != Status::Optimal || at + 1 == count {
                answer.report.seconds = series.monitor.seconds();
                return Ok(answer);
            }
            match absolute[at].max(relative[at] * answer.objective()?.abs()) {
                0.0 => confine_to_optimal_face(&mut workspace, &answer)?,
                slack => {
                    let value = answer.solution()?.row_activity[rows + at];
                    let (lower, upper) = match model.sense {
                        Sense::Minimize => (f64::NEG_INFINITY, value + slack),
                        Sense::Maximize => (value - slack, f64::INFINITY),
                    };
                    workspace.set_row_bounds(rows + at, lower, upper)?;
                }
            }
            at += 1;
        }
    }
}

fn checked_tolerances(name: &str, given: Option<&[f64]>, count: usize) -> Result<Vec<f64>> {
    let Some(values) = given else { return Ok(vec![0.0; count]) };
    require!(values.len() == count, "{name} has {} values for {count} objectives", values.len());
    for (at, value) in values.iter().enumerate() {
        require!(value.is_finite() && *value >= 0.0, "{name}[{at}] is {value}; it must be finite and not negative");
    }
    Ok(values.to_vec())
}

/// Fixes each variable that cannot leave its bound without a loss in the objective. `answer` is the workspace's optimum.
pub(crate) fn confine_to_optimal_face(workspace: &mut Workspace, answer: &Answer) -> Result<()> {
    let (solution, basis) = (answer.solution()?, answer.basis()?);
    let (spreads, model) = (workspace.tableau()?.dual_spreads(&solution.y), &mut workspace.model);
    let sign = model.sense.sign();
    let shares = solution.z.iter().chain(&solution.y).zip(spreads).map(|(dual, spread)| sign * dual / spread);
    let bounds =
        [&mut model.cols, &mut model.rows].into_iter().flat_map(|axis| axis.lower.iter_mut().zip(&mut axis.upper));
    for (((lower, upper), status), share) in bounds.zip(basis.all()).zip(shares) {
        match status {
            BasisStatus::AtLower if share > ROUND_OFF => *upper = *lower,
            BasisStatus::AtUpper if share < -ROUND_OFF => *lower = *upper,
            _ => {}
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;
    use crate::testing::{assert_close, options, sizeable};
    use fastrand::Rng;

    /// Few costs are not zero, so that each objective leaves a face to the next.
    fn sparse_costs(rng: &mut Rng, count: usize) -> (Vec<i64>, Vec<i32>, Vec<f64>) {
        let index: Vec<i32> = (0..count).flat_map(|_| rng.choose_multiple(0..30, 4)).collect();
        let value = index.iter().map(|_| 0.1 * f64::from(rng.i8(-9..10))).collect();
        ((0..=count as i64).map(|at| 4 * at).collect(), index, value)
    }

    #[test]
    fn each_stage_has_the_optimum_of_a_cold_solve_with_the_earlier_objectives_as_rows() {
        for seed in 0..100 {
            let (mut model, mut rng) = (sizeable(seed, 10).0, Rng::with_seed(seed));
            model.cols.lower.iter_mut().for_each(|bound| *bound = bound.max(-100.0));
            model.cols.upper.iter_mut().for_each(|bound| *bound = bound.min(100.0));
            model.sense = if rng.bool() { Sense::Minimize } else { Sense::Maximize };
            let ((start, index, value), sign) = (sparse_costs(&mut rng, 3), model.sense.sign());
            let costs = SparseInput { layout: Layout::RowWise, start: &start, index: &index, value: &value };
            let [absolute, relative] = [0.5, 0.01].map(|size| [0; 3].map(|_| size * f64::from(rng.u8(..3) == 0)));
            let objectives =
                Objectives { costs, absolute_tolerance: Some(&absolute), relative_tolerance: Some(&relative) };
            let mut workspace = Workspace::new(model.clone());
            let answer = workspace.solver(&options("")).solve_lexicographic(objectives).unwrap();
            assert!(answer.status() == Status::Optimal && *workspace.model() == model && workspace.basis().is_ok());

            for at in 0..3 {
                let row =
                    SparseInput { start: &[0, 4], index: &index[4 * at..][..4], value: &value[4 * at..][..4], ..costs };
                model.cost.fill(0.0);
                row.index.iter().zip(row.value).for_each(|(&j, &cost)| model.cost[j as usize] = cost);
                let best = model.solve(&options("")).unwrap().objective().unwrap();
                let limit = best - model.offset + sign * absolute[at].max(relative[at] * best.abs());
                assert!(sign * (answer.solution().unwrap().row_activity[10 + at] - limit) < 1e-6, "seed {seed}");
                let (lower, upper) = if sign > 0.0 { (-1e20, limit) } else { (limit, 1e20) };
                model.add_rows(Bounds { lower: &[lower], upper: &[upper] }, row).unwrap();
                if at == 2 {
                    assert_close(answer.objective().unwrap(), best, seed);
                }
            }
        }
    }

    #[test]
    fn a_stage_without_an_optimum_is_named_and_bad_tolerances_are_refused() {
        let model = Model::read_from(&b"min\n x\nst\n x + y >= 1\nend"[..], "test").unwrap();
        let costs = SparseInput { layout: Layout::RowWise, start: &[0, 1, 2], index: &[0, 1], value: &[1.0, -1.0] };
        let solve = |absolute_tolerance| {
            Solver::new(&model, &options("")).solve_lexicographic(Objectives {
                costs,
                absolute_tolerance,
                relative_tolerance: None,
            })
        };
        let answer = solve(None).unwrap();
        assert!(answer.status() == Status::Unbounded && answer.report.message.unwrap().starts_with("objective 1"));
        assert!(solve(Some(&[0.0, -1.0])).unwrap_err().to_string().contains("absolute_tolerance[1]"));
        assert!(solve(Some(&[0.0])).unwrap_err().to_string().contains("1 values for 2 objectives"));
    }
}
