//! From a rough ray or point to one that passes the check on the caller's model.
//!
//! This is a crossover with no pushes. What is near a bound goes onto it, and a basis among the other variables takes
//! up the difference. The rest stay between their bounds. Basic variables that then pass a bound go onto it too, for a few
//! rounds, and the dual simplex method removes what violations are left.

use super::Cone;
use crate::basis::{FactoredBasis, State};
use crate::checkpoint::{Checkpoint, Halt};
use crate::crossover::{CHOOSY, typical_error};
use crate::linalg::dense::largest;
use crate::linalg::double_double::{DoubleDouble, rounded, widened};
use crate::lu::Pivoting;
use crate::model::check::{self, EXACT, Proof, Tolerances};
use crate::model::{Lp, Point, PreciseSolution, Ray};
use crate::refine::{Checker, Verdict, precise_values, value_spreads};
use crate::simplex::{ScaledLp, Simplex};

const TOLERANCES: Tolerances = Tolerances { primal: 1e-10, dual: 1e-7 };
/// A violation within this share of its spread comes from data that were written with 15 digits.
const ON_PAPER: f64 = 1e-13;
/// That tells only if the basis itself is far from singular, and so magnifies less than this.
const WELL_CONDITIONED: f64 = 1e8;
/// A feasible point is to have no larger a residual than a vertex has.
const AS_A_VERTEX: f64 = 5e-10;
const ROUNDS: usize = 12;
/// So many violations are left to the dual simplex method.
const FEW: usize = 20;
/// It gives up after this share of the work that led to it, and so many passes over the model.
const EFFORT: (f64, usize) = (0.25, 300);

/// The proof near a rough ray of the caller's model, which took this much `work` to find. If it is a vertex,
/// `basic` says which variables of its cone are.
pub async fn proof_near(
    checker: &Checker<'_>,
    rough: Ray,
    basic: Option<Vec<bool>>,
    work: u64,
    checkpoint: &Checkpoint,
) -> Result<Ray, Halt> {
    let (cone, values) = Cone::around(checker.model, &rough, checkpoint).await?;
    let accept = |entries: &[DoubleDouble], is_inside_on_paper: bool| {
        let (proof, ray) = checker.strongest_proof(&rough.kind().with(entries.to_vec()), &cone.scaling.col);
        (proof == Proof::Exact || (proof == Proof::Rounded && is_inside_on_paper)).then_some(ray)
    };
    purify(&cone, (values, basic), accept, work, checkpoint).await
}

/// The verdict "unbounded", from a checked `ray` and a feasible point near `rough`.
pub async fn feasible_point_near(
    checker: &Checker<'_>,
    rough: Vec<f64>,
    ray: &[f64],
    checkpoint: &Checkpoint,
) -> Result<Verdict, Halt> {
    let model = checker.model;
    let scaled = ScaledLp::new(Lp { cost: vec![0.0; model.num_cols()], ..Lp::of(model) }, checkpoint).await?;
    let accept = |x: &[DoubleDouble], _| {
        let x: Vec<DoubleDouble> = x.iter().zip(&scaled.scaling.col).map(|(x, &unit)| x.scaled(unit)).collect();
        let PreciseSolution { precise, rounded } =
            PreciseSolution::of(model, &x, &widened(&vec![0.0; model.num_rows()]), checkpoint);
        let holds = [&precise, &rounded].map(|point| check::feasible(model, point, checker.tolerances.primal).is_ok());
        (holds == [true; 2] && rounded.residuals(model).primal <= AS_A_VERTEX)
            .then(|| Verdict::Unbounded { solution: rounded, primal_ray: ray.to_vec() })
    };
    let values = scaled.lp.values(&scaled.scale(&Point { x: rough, y: Vec::new() }).x);
    purify(&scaled, (values, None), accept, 0, checkpoint).await
}

/// Shows `accept` the columns of each point that it comes to, and whether the data's last digits account for its violations.
async fn purify<T>(
    scaled: &ScaledLp,
    (mut values, basic): (Vec<f64>, Option<Vec<bool>>),
    accept: impl Fn(&[DoubleDouble], bool) -> Option<T>,
    work: u64,
    checkpoint: &Checkpoint,
) -> Result<T, Halt> {
    let lp = &*scaled.lp;
    if let Some(found) = accept(&widened(&values[..lp.n()]), false) {
        return Ok(found);
    }
    let deadline = checkpoint.work() + (EFFORT.0 * work as f64) as u64 + (EFFORT.1 * lp.pass_work()) as u64;
    let mut candidates = round(lp, &mut values);
    let mut pivoting = CHOOSY;
    if let Some(basic) = basic {
        (candidates, pivoting) = (basic, Pivoting::USUAL);
    }
    let mut fewest = usize::MAX;
    for _ in 0..ROUNDS {
        let mut simplex = Simplex::new(scaled, TOLERANCES, checkpoint);
        simplex.basis.meter.deadline = deadline;
        choose_basis(&mut simplex.basis, &values, &candidates, pivoting).await?;
        let (mut point, mut outside) = inspect(&mut simplex).await?;
        if !outside.is_empty() && (outside.len() <= FEW || outside.len() >= fewest) {
            simplex.seek_feasibility().await?;
            (point, outside) = inspect(&mut simplex).await?;
            (values, pivoting) = (rounded(&point), Pivoting::USUAL);
            candidates = simplex.basis.states().iter().map(|&state| state == State::Basic).collect();
        }
        let is_inside_on_paper = outside.is_empty() && simplex.basis.magnification() < WELL_CONDITIONED;
        if let Some(found) = accept(&point[..lp.n()], is_inside_on_paper) {
            return Ok(found);
        } else if outside.is_empty() {
            break;
        }
        checkpoint.pass(5 * lp.pass_work()).await?;
        fewest = fewest.min(outside.len());
        for j in outside {
            (values[j], candidates[j]) = (point[j].rounded().clamp(lp.lower[j], lp.upper[j]), false);
        }
        let is_inside = |j: usize| slack(lp, j, values[j]) > TOLERANCES.primal && values[j] != 0.0;
        candidates.iter_mut().enumerate().for_each(|(j, candidate)| *candidate |= is_inside(j));
    }
    Err(Halt::Numerical)
}

fn slack(lp: &Lp, j: usize, value: f64) -> f64 {
    (value - lp.lower[j]).min(lp.upper[j] - value)
}

/// Puts each variable on a bound that is nearer to it than the violations are large, or at zero if it is a column and
/// that small. Returns whether each is left as it was.
fn round(lp: &Lp, values: &mut [f64]) -> Vec<bool> {
    let noise = typical_error(values.iter().enumerate().map(|(j, &value)| -slack(lp, j, value))).max(TOLERANCES.primal);
    let round = |(j, value): (usize, &mut f64)| {
        if slack(lp, j, *value) <= noise {
            *value = if lp.upper[j] - *value < *value - lp.lower[j] { lp.upper[j] } else { lp.lower[j] };
        } else if j < lp.n() && value.abs() <= noise {
            *value = 0.0;
        } else {
            return true;
        }
        false
    };
    values.iter_mut().enumerate().map(round).collect()
}

async fn choose_basis(
    basis: &mut FactoredBasis<'_>,
    values: &[f64],
    candidates: &[bool],
    pivoting: Pivoting,
) -> Result<(), Halt> {
    let lp = basis.lp();
    for (j, &value) in values.iter().enumerate() {
        if slack(lp, j, value) <= 0.0 { basis.rest_near(j, value) } else { basis.leave_between(j, value) }
    }
    let slack = |j: u32| slack(lp, j as usize, values[j as usize]);
    let mut inside: Vec<u32> = (0..values.len() as u32).filter(|&j| candidates[j as usize]).collect();
    inside.sort_unstable_by(|&a, &b| slack(b).total_cmp(&slack(a)));
    basis.install(inside, pivoting).await.map(drop)
}

/// The basis's point, and the variables that pass a bound by more than the data's last digits account for.
async fn inspect(simplex: &mut Simplex<'_>) -> Result<(Vec<DoubleDouble>, Vec<usize>), Halt> {
    let point = precise_values(&simplex.basis).await?.ok_or(Halt::Numerical)?;
    let (lp, values) = (simplex.basis.lp(), rounded(&point));
    let (spreads, resolution) = (value_spreads(simplex, &values), EXACT * largest(&values));
    let violation = |j: usize| (-point[j].above(lp.lower[j])).max(point[j].above(lp.upper[j]));
    let outside = (0..values.len()).filter(|&j| violation(j) > ON_PAPER * spreads[j] + resolution).collect();
    Ok((point, outside))
}
