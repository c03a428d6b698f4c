//! The least change of bounds that makes a model feasible, by the weighted sum of their moves.
//!
//! In the *elastic* model, each bound that may move has a *stretch*: a column that takes its variable beyond it, at the
//! bound's weight. For a row that is a unit column, and for a column a copy of itself, so the model gains no rows.

use crate::error::{Error, Result, require};
use crate::lexicographic::confine_to_optimal_face;
use crate::linalg::probe;
use crate::model::digits::LAST_DIGITS;
use crate::model::{Axis, Model, Point, Sense, Solution};
use crate::results::{Answer, Status};
use crate::solve::Solver;
use crate::workspace::{Series, Workspace};

/// What it costs to move each bound by one unit. None is 1 for all, and infinity forbids a move.
#[derive(Debug, Clone, Copy, Default)]
pub struct Weights<'a> {
    /// For the columns' lower bounds.
    pub col_lower: Option<&'a [f64]>,
    /// For the columns' upper bounds.
    pub col_upper: Option<&'a [f64]>,
    /// For the rows' lower bounds.
    pub row_lower: Option<&'a [f64]>,
    /// For the rows' upper bounds.
    pub row_upper: Option<&'a [f64]>,
}

/// How far each lower bound falls, and each upper bound rises. None is negative.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Moves {
    /// Of the lower bounds.
    pub lower: Vec<f64>,
    /// Of the upper bounds.
    pub upper: Vec<f64>,
}

/// The least change of a model's bounds that makes it feasible, from [`Solver::find_relaxation`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Relaxation {
    /// The weighted sum of the moves.
    pub change: f64,
    /// The moves of the columns' bounds.
    pub cols: Moves,
    /// The moves of the rows' bounds.
    pub rows: Moves,
    /// A point that meets the moved bounds.
    pub x: Vec<f64>,
    /// The model's own objective at that point.
    pub objective: f64,
    /// Optimal, unless the objective was to be optimised and that ended otherwise. The change is the least even then.
    pub status: Status,
}

impl Relaxation {
    /// The model that was relaxed, with its bounds moved.
    pub fn to_model(&self, model: &Model) -> Result<Model> {
        let (own, given) = ((self.rows.lower.len(), self.x.len()), (model.num_rows(), model.num_cols()));
        require!(own == given, "the relaxation is of a model with {own:?} rows and columns, not {given:?}");
        let mut relaxed = model.try_clone()?;
        for (axis, moves) in [(&mut relaxed.cols, &self.cols), (&mut relaxed.rows, &self.rows)] {
            for (at, (lower, upper)) in axis.lower.iter_mut().zip(&mut axis.upper).enumerate() {
                (*lower, *upper) = (*lower - moves.lower[at], *upper + moves.upper[at]);
                // Bounds that crossed now meet, but for the round-off in these sums.
                *upper = upper.max(*lower);
            }
        }
        Ok(relaxed)
    }
}

impl Solver<'_> {
    /// Finds the least change of bounds that makes the model feasible, which is none if it is. With `optimize`, it is the
    /// one among all such changes that allows the best objective.
    ///
    /// `time_limit` and `simplex_iteration_limit` hold for the whole search. It is [`Error::NotAvailable`] if the bounds
    /// that may not move are infeasible by themselves, or if it was stopped before the least change was known.
    pub fn find_relaxation(self, weights: Weights, optimize: bool) -> Result<Relaxation> {
        let Solver { model, options, monitor, .. } = self;
        let weights = weights.by_variable(model)?;
        let mut series = Series::begin(model, options, monitor)?;
        let (elastic, stretches) = elastic(model, &weights)?;
        let mut workspace = Workspace::new(elastic);
        let relaxation_at = |workspace: &mut Workspace, answer: &Answer| -> Result<Relaxation> {
            let solution = answer.solution()?;
            // A stretch that is basic at a degenerate vertex holds round-off, which is no move.
            let spreads = workspace.tableau()?.value_spreads(&solution.x);
            let is_move = |j: usize| solution.x[j] > options.primal_tolerance.min(LAST_DIGITS * spreads[j]);
            Ok(relaxation_at(solution, is_move, model, &weights, &stretches))
        };
        let least = series.solve(&mut workspace)?;
        let unknown = |why: String| Err(Error::NotAvailable(format!("no relaxation of the model is known: {why}")));
        let mut relaxation = match least.status() {
            Status::Optimal => relaxation_at(&mut workspace, &least)?,
            Status::Infeasible => return unknown("the bounds that may not move are infeasible by themselves".into()),
            status => return unknown(format!("the search for the least change ended with {status}")),
        };
        series.monitor.log(format_args!("the least change is {}", relaxation.change));
        if optimize {
            confine_to_optimal_face(&mut workspace, &least)?;
            let cost_of =
                |stretch: &Stretch| model.cost.get(stretch.variable).map_or(0.0, |cost| stretch.direction * cost);
            workspace.model.cost = model.cost.iter().copied().chain(stretches.iter().map(cost_of)).collect();
            workspace.set_sense(model.sense);
            let best = series.solve(&mut workspace)?;
            if best.status() == Status::Optimal {
                relaxation = relaxation_at(&mut workspace, &best)?;
            }
            relaxation.status = best.status();
            series.monitor.log(format_args!("at that change: {}, objective {}", best.status(), relaxation.objective));
        }
        Ok(relaxation)
    }
}

impl Weights<'_> {
    /// Of the lower and the upper bound of each column and then of each row.
    fn by_variable(self, model: &Model) -> Result<Vec<(f64, f64)>> {
        let checked = |name: &str, given: Option<&[f64]>, count: usize| {
            let Some(values) = given else { return Ok(vec![1.0; count]) };
            require!(values.len() == count, "{name} has {} weights; the model needs {count}", values.len());
            for (at, value) in values.iter().enumerate() {
                require!(*value >= 0.0, "the weight {name}[{at}] is {value}; it must be a number that is not negative");
            }
            Ok(values.to_vec())
        };
        let (cols, rows) = (model.num_cols(), model.num_rows());
        let lower = [checked("col_lower", self.col_lower, cols)?, checked("row_lower", self.row_lower, rows)?];
        let upper = [checked("col_upper", self.col_upper, cols)?, checked("row_upper", self.row_upper, rows)?];
        Ok(lower.into_iter().flatten().zip(upper.into_iter().flatten()).collect())
    }
}

/// It moves its variable down or up, by no more than `reach`.
struct Stretch {
    variable: usize,
    direction: f64,
    weight: f64,
    reach: f64,
}

/// The bounds that a variable keeps in the elastic model, and its stretches. Of bounds that cross, the dearer one is
/// kept. On the way from there to the other, each unit saves that one's weight.
fn stretches_of(variable: usize, (lower, upper): (f64, f64), (down, up): (f64, f64)) -> ((f64, f64), Vec<Stretch>) {
    let stretch = |direction, weight, reach| Stretch { variable, direction, weight, reach };
    let outward = [(lower, stretch(-1.0, down, f64::INFINITY)), (upper, stretch(1.0, up, f64::INFINITY))];
    let mut stretches: Vec<_> =
        outward.into_iter().filter(|(bound, _)| bound.is_finite()).map(|(_, one)| one).collect();
    let mut bounds = (lower, upper);
    if lower > upper && down.min(up).is_finite() {
        let (kept, direction) = if down > up { (lower, -1.0) } else { (upper, 1.0) };
        stretches.push(stretch(direction, (down - up).abs(), lower - upper));
        bounds = (kept, kept);
    }
    stretches.retain(|stretch| stretch.weight.is_finite());
    (bounds, stretches)
}

fn elastic(model: &Model, weights: &[(f64, f64)]) -> Result<(Model, Vec<Stretch>)> {
    probe(3 * model.matrix.bytes() + 200 * weights.len())?;
    let (n, mut stretches, mut axes) = (model.num_cols(), Vec::new(), [Axis::default(), Axis::default()]);
    for (variable, bounds) in model.all_bounds().enumerate() {
        let ((lower, upper), own) = stretches_of(variable, bounds, weights[variable]);
        let axis = &mut axes[usize::from(variable >= n)];
        axis.lower.push(lower);
        axis.upper.push(upper);
        stretches.extend(own);
    }
    let ([mut cols, rows], mut matrix, mut cost) = (axes, model.matrix.clone(), vec![0.0; n]);
    for &Stretch { variable, direction, weight, reach } in &stretches {
        match variable.checked_sub(n) {
            Some(row) => matrix.push_line([(row, -direction)]),
            None => matrix.push_line(model.column(variable).map(|(i, a)| (i, direction * a))),
        }
        cost.push(weight);
        cols.lower.push(0.0);
        cols.upper.push(reach);
    }
    Ok((Model { sense: Sense::Minimize, cost, cols, rows, matrix, ..Model::default() }, stretches))
}

/// From an optimum of the elastic model, and which of its columns are in use.
fn relaxation_at(
    solution: &Solution,
    is_move: impl Fn(usize) -> bool,
    model: &Model,
    weights: &[(f64, f64)],
    stretches: &[Stretch],
) -> Relaxation {
    let n = model.num_cols();
    let mut values = [&solution.x[..n], &solution.row_activity].concat();
    let mut has_moved: Vec<bool> = model.all_bounds().map(|(lower, upper)| lower > upper).collect();
    for (stretch, column) in stretches.iter().zip(n..).filter(|&(_, column)| is_move(column)) {
        values[stretch.variable] += stretch.direction * solution.x[column];
        has_moved[stretch.variable] = true;
    }
    let (mut all, mut change) = (Moves { lower: Vec::new(), upper: Vec::new() }, 0.0);
    for (variable, (lower, upper)) in model.all_bounds().enumerate() {
        let (value, (down, up)) = (values[variable], weights[variable]);
        for (moves, excess, weight) in [(&mut all.lower, lower - value, down), (&mut all.upper, value - upper, up)] {
            let moves_now = has_moved[variable] && excess > 0.0 && weight.is_finite();
            moves.push(if moves_now { excess } else { 0.0 });
            change += if moves_now { weight * excess } else { 0.0 };
        }
    }
    values.truncate(n);
    let Solution { x, objective, .. } = Solution::of(model, Point { x: values, y: vec![0.0; model.num_rows()] });
    let rows = Moves { lower: all.lower.split_off(n), upper: all.upper.split_off(n) };
    Relaxation { change, cols: all, rows, x, objective, status: Status::Optimal }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, options, sizeable};

    const NEVER: f64 = f64::INFINITY;

    fn relax(text: &str, weights: Weights, optimize: bool) -> Result<Relaxation> {
        Solver::new(&Model::read_from(text.as_bytes(), "test")?, &options("")).find_relaxation(weights, optimize)
    }

    #[test]
    fn the_cheapest_bound_moves_and_the_objective_breaks_ties() {
        let text = "max\n x + 2 y\nst\n x + y >= 10\nbounds\n x <= 3\n y <= 4\nend";
        let tied = relax(text, Weights::default(), true).unwrap();
        assert_eq!((tied.change, tied.cols.upper, tied.objective), (3.0, vec![0.0, 3.0], 17.0));
        let cheap_row = relax(text, Weights { row_lower: Some(&[0.5]), ..Weights::default() }, true).unwrap();
        assert_eq!((cheap_row.change, cheap_row.rows.lower, cheap_row.x), (1.5, vec![3.0], vec![3.0, 4.0]));
        let rigid = Weights { row_lower: Some(&[NEVER]), col_upper: Some(&[NEVER; 2]), ..Weights::default() };
        assert!(matches!(relax(text, rigid, false), Err(Error::NotAvailable(_))));
        let bad = Weights { col_upper: Some(&[1.0, f64::NAN]), ..Weights::default() };
        assert!(relax(text, bad, false).unwrap_err().to_string().contains("col_upper[1]"));
    }

    #[test]
    fn bounds_that_cross_meet_where_that_is_cheapest() {
        let text = "min\n x\nst\n x >= 4\nbounds\n 5 <= x <= 2\nend";
        let weights = Weights { col_upper: Some(&[2.0]), row_lower: Some(&[10.0]), ..Weights::default() };
        let found = relax(text, weights, false).unwrap();
        assert_eq!((found.change, found.cols.lower, found.cols.upper), (5.0, vec![1.0], vec![2.0]));
    }

    #[test]
    fn round_off_in_a_degenerate_vertex_moves_no_bound() {
        for seed in 0..100 {
            // All rows meet in one point, but the first misses it.
            let mut rng = fastrand::Rng::with_seed(seed);
            let point = [0; 6].map(|_| 0.1 * f64::from(rng.u8(..4)));
            let mut row = |i: u8| {
                let entries = point.map(|_| f64::from(rng.i8(-7..8)));
                let terms: String = entries.iter().enumerate().map(|(j, a)| format!(" {a:+} x{j}")).collect();
                let activity: f64 = entries.iter().zip(point).map(|(a, x)| a * x).sum();
                format!("{terms} = {:.1}\n", activity + f64::from(i == 0))
            };
            let text = format!("min\n x0\nst\n{}end", (0..20).map(&mut row).collect::<String>());
            let Relaxation { cols, rows, change, .. } = relax(&text, Weights::default(), seed % 2 == 0).unwrap();
            let moves = [cols.lower, cols.upper, rows.lower, rows.upper].concat();
            assert!(change > 0.0 && moves.iter().all(|&one| one == 0.0 || one > 1e-9), "seed {seed}: {moves:?}");
        }
    }

    #[test]
    fn a_small_move_beside_large_values_is_kept() {
        let text = "min\n x\nst\n x >= 1e-5\n y >= 1e12\nbounds\n x <= 0\nend";
        assert_eq!(relax(text, Weights::default(), false).unwrap().change, 1e-5);
    }

    #[test]
    fn the_relaxed_model_has_that_optimum_and_needs_every_move() {
        for seed in 0..60 {
            let (mut model, options) = (sizeable(seed, 10).0, options(""));
            model.cols.lower.iter_mut().for_each(|bound| *bound = bound.max(-100.0));
            model.cols.upper.iter_mut().for_each(|bound| *bound = bound.min(100.0));
            let unchanged = Solver::new(&model, &options).find_relaxation(Weights::default(), true).unwrap();
            assert_eq!(unchanged.change, 0.0);
            assert_close(unchanged.objective, model.solve(&options).unwrap().objective().unwrap(), seed);

            model.set_row_bounds(seed as usize % 10, 1e5, 1e5).unwrap();
            let mut found = Solver::new(&model, &options).find_relaxation(Weights::default(), true).unwrap();
            let solve = |found: &Relaxation| found.to_model(&model).unwrap().solve(&options).unwrap();
            assert_close(solve(&found).objective().unwrap(), found.objective, seed);
            let moves = [&mut found.cols.lower, &mut found.cols.upper, &mut found.rows.lower, &mut found.rows.upper];
            *moves.into_iter().flatten().max_by(|a, b| a.total_cmp(b)).unwrap() *= 0.999;
            assert_eq!(solve(&found).status(), Status::Infeasible, "seed {seed}");
        }
    }
}
