//! What a vertex violates, which of that is round-off in the model's data, and the model that corrects the rest.
//!
//! A violation is round-off if changing the last digits of the data moves the variable, or its reduced
//! cost, by as much. Solves with random changes estimate that, whatever the model's scaling.

use super::relaxed::Relaxed;
use super::vertex::Vertex;
use crate::basis::FactoredBasis;
use crate::checkpoint::Halt;
use crate::linalg::dense::{greater, largest, lesser};
use crate::linalg::double_double::rounded;
use crate::linalg::scatter;
use crate::model::{BasisStatus, Lp};
use crate::simplex::Goal;

/// The relative change of the data that counts as round-off. The dual side can be lenient, as its
/// round-off is followed up.
const PRIMAL_ROUND_OFF: f64 = 4e-15;
const DUAL_ROUND_OFF: f64 = 1e-13;
/// The solves that estimate its effect.
const SAMPLES: usize = 2;
/// The correction magnifies the largest error to this: far above the perturbations, and with digits to spare.
const MAGNIFIED: f64 = 1e-2;
/// A magnified reduced cost is cut to this, which keeps its variable out just as well.
const MOST_COST: f64 = 1e8;
/// So many reduced costs of the wrong sign are followed along their columns, where pivots of this size count.
const MOST_PROBES: usize = 16;
const SOUND_PIVOT: f64 = 1e-7;
/// A change of the objective by this share does not matter.
pub const NEGLIGIBLE: f64 = 1e-9;
/// One by this share does. The estimate that is held against it is high by orders of magnitude.
pub const NOTICEABLE: f64 = 1e-6;
/// A model with no more nonzeros is not probed, as extended precision settles it about as quickly.
pub const TINY: usize = 400;

#[derive(Clone, Copy)]
struct Violation {
    variable: usize,
    size: f64,
    is_error: bool,
}

/// In scaled units.
pub struct Errors {
    primal: Vec<Violation>,
    dual: Vec<Violation>,
}

fn largest_error(violations: &[Violation]) -> Option<f64> {
    violations.iter().filter(|violation| violation.is_error).map(|violation| violation.size).reduce(greater)
}

/// Between 1 and 2 in size, of either sign.
fn random_factor(key: usize) -> f64 {
    let uniform = 2.0 * scatter(key) - 1.0;
    uniform + uniform.signum()
}

impl Errors {
    pub async fn of(basis: &mut FactoredBasis<'_>, relaxed: &Relaxed<'_>, vertex: &Vertex) -> Result<Errors, Halt> {
        let errors = Errors { primal: primal(basis, relaxed, vertex), dual: dual(basis, relaxed, vertex) };
        basis.meter.work += basis.lp().pass_work();
        basis.pass().await?;
        Ok(errors)
    }

    pub fn has_primal_error(&self) -> bool {
        largest_error(&self.primal).is_some()
    }

    /// The share by which the errors could change the objective, if each variable went as far as any has,
    /// and each bound had as large a dual as any has.
    pub fn worst_effect(&self, lp: &Lp, relaxed: &Relaxed, vertex: &Vertex) -> f64 {
        let slack = |j: usize| {
            let (above_lower, below_upper) = vertex.slacks(relaxed, j);
            Some(lesser(above_lower, below_upper)).filter(|slack| slack.is_finite()).unwrap_or(0.0)
        };
        let furthest = (0..lp.variables()).map(slack).fold(largest(&rounded(&vertex.values)), greater);
        let dearest = largest(&rounded(&vertex.duals));
        let reach = |j: usize| lesser(lp.upper[j] - lp.lower[j], furthest);
        let primal: f64 = self.primal.iter().filter(|v| v.is_error).map(|v| v.size * dearest).sum();
        let dual: f64 = self.dual.iter().filter(|v| v.is_error).map(|v| v.size * reach(v.variable)).sum();
        let objective = vertex.objective(relaxed);
        (primal + dual) / (objective + lp.offset).abs().min(objective.abs()).max(f64::MIN_POSITIVE)
    }

    /// Whether the objective could hinge on the bounds that the vertex misses, or that have given way.
    /// Any could, so a tiny model is held to them all.
    pub fn may_hinge_on_bounds(&self, lp: &Lp, relaxed: &Relaxed, vertex: &Vertex) -> bool {
        (!self.primal.is_empty() || relaxed.is_widened())
            && (lp.nonzeros() <= TINY || vertex.has_sensitive_objective(lp))
    }

    /// Whether a reduced cost of the wrong sign, beyond round-off, belongs to a variable with an infinite range.
    pub fn may_fall_without_end(&self, lp: &Lp) -> bool {
        self.dual.iter().any(|v| v.is_error && (lp.upper[v.variable] - lp.lower[v.variable]).is_infinite())
    }

    /// Widens the bounds that the vertex misses, so that it is inside them.
    pub fn excuse_primal(&self, relaxed: &mut Relaxed, vertex: &Vertex) {
        for &Violation { variable, size, .. } in &self.primal {
            let upper = vertex.slacks(relaxed, variable).1 < 0.0;
            relaxed.widen(variable, upper, lesser(2.0 * size, relaxed.primal_room(variable, upper)));
        }
    }

    /// The model centred on the vertex, with the errors of one side magnified and every other violation
    /// taken away. The other side keeps its scale, as its steps are not small. Nothing if there are no errors.
    pub fn correction(&self, relaxed: &Relaxed, vertex: &Vertex) -> Option<Goal<'static>> {
        let magnify = |error: f64| (MAGNIFIED / error).clamp(1.0, 1e100);
        let primal_first = largest_error(&self.primal).map(magnify);
        let (bound_factor, cost_factor) = match primal_first {
            Some(factor) => (factor, 1.0),
            None => (1.0, magnify(largest_error(&self.dual)?)),
        };
        let variables = vertex.statuses.len();
        let (mut cost, mut lower, mut upper) = (vec![0.0; variables], vec![0.0; variables], vec![0.0; variables]);
        for j in 0..variables {
            if !relaxed.is_fixed(j) {
                let (above_lower, below_upper) = vertex.slacks(relaxed, j);
                (lower[j], upper[j]) = (-bound_factor * above_lower.max(0.0), bound_factor * below_upper.max(0.0));
            }
            if vertex.statuses[j] != BasisStatus::Basic && dual_violation(relaxed, vertex, j) <= 0.0 {
                cost[j] = vertex.duals[j].rounded();
            }
        }
        if primal_first.is_some() {
            for &Violation { variable: j, .. } in self.primal.iter().filter(|violation| violation.is_error) {
                let (above_lower, below_upper) = vertex.slacks(relaxed, j);
                (lower[j], upper[j]) = (-bound_factor * above_lower, bound_factor * below_upper);
            }
        } else {
            for &Violation { variable: j, .. } in self.dual.iter().filter(|violation| violation.is_error) {
                cost[j] = vertex.duals[j].rounded();
            }
        }
        let most = MOST_COST.max(largest_error(&self.dual).unwrap_or(0.0));
        cost.iter_mut().for_each(|cost| *cost = (cost_factor * *cost).clamp(-most, most));
        Some(Goal { cost: cost.into(), lower: lower.into(), upper: upper.into() })
    }

    /// Whether a reduced cost, however small, could change the objective by this share, because its
    /// variable can go very far.
    pub async fn may_lead_far(
        &self,
        basis: &mut FactoredBasis<'_>,
        relaxed: &Relaxed<'_>,
        vertex: &Vertex,
        share: f64,
    ) -> Result<bool, Halt> {
        let negligible = share * vertex.objective(relaxed).abs();
        let range = |j: usize| basis.lp().upper[j] - basis.lp().lower[j];
        let mut suspects: Vec<_> = self.dual.iter().filter(|v| v.size * range(v.variable) > negligible).collect();
        if basis.lp().nonzeros() <= TINY {
            return Ok(!suspects.is_empty());
        }
        suspects.sort_by_key(|violation| vertex.statuses[violation.variable] != BasisStatus::AtZero);
        for &&Violation { variable, size, .. } in suspects.iter().take(MOST_PROBES) {
            let direction = -vertex.duals[variable].rounded().signum();
            basis.solve_column(variable);
            let sound = basis.column().iter().filter(|(_, alpha)| alpha.abs() > SOUND_PIVOT);
            let lengths = sound.map(|(position, alpha)| {
                let (above_lower, below_upper) = vertex.slacks(relaxed, basis.variable_at(position));
                let room = if alpha * direction > 0.0 { above_lower } else { below_upper };
                greater(0.0, room - vertex.value_error) / alpha.abs()
            });
            if size * lengths.fold(f64::INFINITY, lesser) > negligible {
                return Ok(true);
            }
            basis.pass().await?;
        }
        Ok(false)
    }
}

impl std::fmt::Display for Errors {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (side, violations) = if self.has_primal_error() { ("primal", &self.primal) } else { ("dual", &self.dual) };
        let count = violations.iter().filter(|violation| violation.is_error).count();
        write!(f, "{count} {side} errors, of up to {:.1e}", largest_error(violations).unwrap_or(0.0))
    }
}

fn primal(basis: &mut FactoredBasis<'_>, relaxed: &Relaxed, vertex: &Vertex) -> Vec<Violation> {
    let mut found = Vec::new();
    for (position, j) in basis.header().enumerate() {
        let (above_lower, below_upper) = vertex.slacks(relaxed, j);
        if lesser(above_lower, below_upper) < -vertex.value_error {
            found.push((position, -lesser(above_lower, below_upper), relaxed.primal_room(j, below_upper < 0.0)));
        }
    }
    if found.is_empty() {
        return Vec::new();
    }
    let terms = basis.lp().cols.combine_terms(&rounded(vertex.x()));
    let moves: [Vec<f64>; SAMPLES] = std::array::from_fn(|sample| {
        basis.solve_dense(terms.iter().enumerate().map(|(i, terms)| terms * random_factor(SAMPLES * i + sample)))
    });
    let judge = |(position, size, room): (usize, f64, f64)| {
        let round_off = PRIMAL_ROUND_OFF * moves.iter().map(|moves| moves[position].abs()).sum::<f64>();
        Violation { variable: basis.variable_at(position), size, is_error: size > lesser(round_off, room) }
    };
    found.into_iter().map(judge).collect()
}

/// Positive if the reduced cost invites a move.
#[inline(always)]
fn dual_violation(relaxed: &Relaxed, vertex: &Vertex, j: usize) -> f64 {
    let (dual, may_move) = (vertex.duals[j].rounded(), f64::from(!relaxed.is_fixed(j)));
    [-dual * may_move, 0.0, dual * may_move, dual.abs()][vertex.statuses[j] as usize]
}

fn dual(basis: &mut FactoredBasis<'_>, relaxed: &Relaxed, vertex: &Vertex) -> Vec<Violation> {
    let lp = basis.lp();
    let mut found = Vec::new();
    for j in 0..lp.variables() {
        let size = dual_violation(relaxed, vertex, j);
        if size > 0.0 && size > vertex.dual_error * lp.column(j).map(|(_, a)| a.abs()).sum::<f64>() {
            found.push((j, size));
        }
    }
    if found.is_empty() {
        return Vec::new();
    }
    let y = rounded(vertex.y());
    let terms_at = |j: usize, y: &[f64]| lp.column(j).map(|(i, a)| (a * y[i]).abs()).sum::<f64>();
    let mut terms = lp.rows.combine_terms(&y);
    terms.extend(y.iter().map(|y| y.abs()));
    let moves: [Vec<f64>; SAMPLES] = std::array::from_fn(|sample| {
        basis.solve_transposed(|j| terms[j] * random_factor(SAMPLES * j + sample)).to_vec()
    });
    let judge = |(variable, size): (usize, f64)| {
        let round_off = DUAL_ROUND_OFF * moves.iter().chain([&y]).map(|y| terms_at(variable, y)).sum::<f64>();
        Violation { variable, size, is_error: size > lesser(round_off, relaxed.dual_room(variable)) }
    };
    found.into_iter().map(judge).collect()
}
