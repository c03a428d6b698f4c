//! The search for an IIS.
//!
//! The bounds that a dual ray prices are infeasible together, and one solve finds an irreducible [`vertex`](super::vertex)
//! among them. If its ray fails the check, a deletion filter takes over: it lifts one bound at a time, and solves again
//! in a workspace. Every subsystem that is adopted has a ray that is checked on it alone.

use super::vertex::vertex_ray;
use super::{Iis, Sides, groups, keep_only, uninvolved, without_objective};
use crate::error::{Error, Result, require};
use crate::linalg::double_double::widened;
use crate::linalg::remove;
use crate::model::Model;
use crate::model::check;
use crate::results::Status;
use crate::solve::Solver;
use crate::workspace::{Series, Workspace};

/// A column's sum over a ray that is below this share of its terms comes from rounding the ray.
const ROUNDED: f64 = 1e-13;

impl Solver<'_> {
    /// Finds an irreducible infeasible subsystem. A dual ray of the model saves the first solve, and a workspace
    /// has that of its last.
    ///
    /// `time_limit` and `simplex_iteration_limit` hold for the whole search. It is [`Error::NotAvailable`] if the
    /// model is feasible, or if it was stopped before it could tell.
    pub fn find_iis(self, dual_ray: Option<&[f64]>) -> Result<Iis> {
        let Solver { model, options, monitor, kept } = self;
        let rows = model.num_rows();
        require!(dual_ray.is_none_or(|ray| ray.len() == rows), "the ray must have {rows} values, one for each row");
        let dual_ray = dual_ray.or(kept.as_ref().and_then(|kept| kept.dual_ray()));
        let mut search = Search(Series::begin(model, options, monitor)?);
        let Found { members: mut cols, ray, irreducible } = search.run(model, dual_ray)?;
        let groups = groups::of(model, &cols, &ray);
        let rows = cols.split_off(model.num_cols());
        let count = |sides: &[Sides]| sides.iter().filter(|&&sides| sides != Sides::Neither).count();
        search.0.monitor.log(format_args!(
            "{} rows and the bounds of {} columns are infeasible together, and {}",
            count(&rows),
            count(&cols),
            if irreducible { "each is needed" } else { "may not be minimal" }
        ));
        Ok(Iis { cols, rows, irreducible, groups })
    }
}

/// Part of the caller's model, whose finite bounds are the members.
#[derive(Clone)]
struct Subsystem {
    workspace: Workspace,
    /// For each of its variables, the caller's, in rising order.
    origin: Vec<usize>,
}

impl Subsystem {
    fn sides(&self) -> impl Iterator<Item = Sides> {
        self.workspace.model.all_bounds().map(|(lower, upper)| Sides::of(lower.is_finite(), upper.is_finite()))
    }

    fn narrowed_to(&self, sides: &[Sides]) -> Subsystem {
        let (mut narrower, deletion) = (self.clone(), uninvolved(&self.workspace.model, sides));
        keep_only(&mut narrower.workspace.model, sides);
        narrower.workspace.delete(&deletion);
        remove(&mut narrower.origin, &deletion.variables(self.workspace.model.num_cols()));
        narrower
    }

    /// One bound of one of the caller's variables, if that is still here.
    fn bound(&mut self, variable: usize, is_upper: bool) -> Option<&mut f64> {
        let (own, model) = (self.origin.binary_search(&variable).ok()?, &mut self.workspace.model);
        let (at, axis) = own.checked_sub(model.num_cols()).map_or((own, &mut model.cols), |row| (row, &mut model.rows));
        Some(if is_upper { &mut axis.upper[at] } else { &mut axis.lower[at] })
    }
}

struct Found {
    /// By variable.
    members: Vec<Sides>,
    /// Of these members, or of more.
    ray: Vec<f64>,
    irreducible: bool,
}

struct Search<'a>(Series<'a>);

impl Search<'_> {
    fn run(&mut self, model: &Model, given: Option<&[f64]>) -> Result<Found> {
        let variables = model.num_cols() + model.num_rows();
        let mut members = vec![Sides::Neither; variables];
        if let Some(crossed) = check::crossed_bounds(model, self.0.options.primal_tolerance) {
            members[crossed] = Sides::Both;
            return Ok(Found { members, ray: vec![0.0; model.num_rows()], irreducible: true });
        }
        let mut system =
            Subsystem { workspace: Workspace::new(without_objective(model)?), origin: (0..variables).collect() };
        let tolerance = self.0.options.primal_tolerance;
        let holds = |ray: &&[f64]| check::infeasibility(model, &widened(ray), tolerance).holds().is_ok();
        let ray = match given.filter(holds) {
            Some(ray) => ray.to_vec(),
            None => self.prove_infeasible(model, &mut system)?,
        };
        if let Some((ray, members)) = vertex_ray(model, &priced_by(model, &ray, ROUNDED), &mut self.0)? {
            let mut alone = without_objective(model)?;
            keep_only(&mut alone, &members);
            if check::infeasibility(&alone, &widened(&ray), tolerance).holds().is_ok() {
                return Ok(Found { members, ray, irreducible: true });
            }
        }
        if !self.narrow(&mut system, &ray)? {
            if self.0.is_stopped && holds(&&ray[..]) {
                return Ok(Found { members: priced_by(model, &ray, 0.0), ray, irreducible: false });
            } else if given.is_some() {
                self.prove_infeasible(model, &mut system)?;
            }
        }
        let irreducible = self.filter(&mut system)?;
        system.origin.iter().zip(system.sides()).for_each(|(&variable, sides)| members[variable] = sides);
        Ok(Found { members, ray, irreducible })
    }

    /// With the model's objective, as without one every pivot of the dual method is degenerate.
    fn prove_infeasible(&mut self, model: &Model, system: &mut Subsystem) -> Result<Vec<f64>> {
        system.workspace.model.cost.clone_from(&model.cost);
        let answer = self.0.solve(&mut system.workspace)?;
        system.workspace.model.cost.fill(0.0);
        let why = match answer.status() {
            Status::Infeasible => return answer.dual_ray().map(<[f64]>::to_vec),
            Status::Optimal | Status::Unbounded => "it is feasible".into(),
            status => format!("the solve that was to show it infeasible ended with {status}"),
        };
        Err(Error::NotAvailable(format!("no infeasible subsystem of the model is known: {why}")))
    }

    /// Lifts each member in turn, rows first, and restores those that are needed. Returns whether all were decided.
    fn filter(&mut self, system: &mut Subsystem) -> Result<bool> {
        let mut all_decided = true;
        for (variable, is_upper) in system.origin.clone().into_iter().rev().flat_map(|j| [(j, false), (j, true)]) {
            let Some(bound) = system.bound(variable, is_upper).filter(|bound| bound.is_finite()) else { continue };
            let lifted = if is_upper { f64::INFINITY } else { f64::NEG_INFINITY };
            let before = std::mem::replace(bound, lifted);
            let answer = self.0.solve(&mut system.workspace)?;
            if let Ok(ray) = answer.dual_ray() {
                self.narrow(system, ray)?;
                continue;
            }
            system.bound(variable, is_upper).into_iter().for_each(|bound| *bound = before);
            all_decided &= answer.status() == Status::Optimal;
            if self.0.is_stopped {
                return Ok(false);
            }
        }
        Ok(all_decided)
    }

    /// Narrows the system to the bounds that its ray prices, if a solve confirms that. Returns whether it did.
    fn narrow(&mut self, system: &mut Subsystem, ray: &[f64]) -> Result<bool> {
        let priced = priced_by(&system.workspace.model, ray, ROUNDED);
        let mut narrower = system.narrowed_to(&priced);
        let is_confirmed = self.0.solve(&mut narrower.workspace)?.status() == Status::Infeasible;
        if is_confirmed {
            *system = narrower;
        }
        Ok(is_confirmed)
    }
}

/// The bounds that a dual ray selects. A column's sum below this share of its terms selects none.
fn priced_by(model: &Model, ray: &[f64], negligible: f64) -> Vec<Sides> {
    let sums = model.matrix.precise_residuals(widened(&vec![0.0; model.num_cols()]), &widened(ray));
    let cleaned =
        |(j, sum): (usize, f64)| if sum.abs() > negligible * model.matrix.dot_terms(j, ray) { sum } else { 0.0 };
    let duals = sums.iter().map(|sum| sum.rounded()).enumerate().map(cleaned).chain(ray.iter().copied());
    let select = |(dual, (lower, upper)): (f64, (f64, f64))| {
        Sides::of(dual > 0.0 && lower.is_finite(), dual < 0.0 && upper.is_finite())
    };
    duals.zip(model.all_bounds()).map(select).collect()
}
