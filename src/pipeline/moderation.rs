//! The stage that moderates a model's [outliers](crate::model::outliers), which would swamp every norm and every sum.
//!
//! In each connected component, an outlying bound is dropped, and an outlying cost is cut to a modest penalty. A component
//! whose numbers are all outliers beside the others' is scaled down. If the outliers do not bind, the optimal basis is
//! the caller's too. If they do, it is a start for the simplex method on the caller's model.

use super::costs;
use super::stage::Stage;
use crate::linalg::dense::greater;
use crate::model::outliers::{LEAST_OUTLIER, Sizes};
use crate::model::{Basis, BasisStatus, Lp, Point};
use crate::presolve::components;

/// The least penalty is cut to this many times the ceiling of the ordinary costs, and none stays above its square.
const PENALTY: f64 = 1024.0;
/// A penalised column this near to its bound is taken to be on it, as its true cost would magnify the distance.
const UNUSED: f64 = 1e-7;

pub struct Moderated {
    /// What each column's value, and each row's dual, was divided by.
    value_units: Vec<f64>,
    dual_units: Vec<f64>,
    /// Each bound that was dropped, with its variable.
    dropped: Vec<(usize, f64)>,
    penalised: Vec<Penalised>,
    scaled_components: usize,
}

/// A column whose cost was cut, and where that cost pushes it.
struct Penalised {
    column: usize,
    bound: f64,
    status: BasisStatus,
}

impl Moderated {
    /// Changes the model, if it has outliers.
    pub fn of(lp: &mut Lp) -> Option<Moderated> {
        let is_large = |number: &f64| number.is_finite() && number.abs() >= LEAST_OUTLIER;
        if !lp.cost.iter().chain(&lp.lower).chain(&lp.upper).any(is_large) {
            return None;
        }
        let (component, count) = components(lp);
        let (dropped, bound_ceilings) = drop_far_bounds(lp, &component, count);
        let penalised = cut_penalties(lp, &component, count);
        let (value_units, dual_units) = (value_units(bound_ceilings, &component), dual_units(lp, &component, count));
        for (j, &at) in component.iter().enumerate() {
            lp.lower[j] /= value_units[at as usize];
            lp.upper[j] /= value_units[at as usize];
            lp.cost.get_mut(j).into_iter().for_each(|cost| *cost /= dual_units[at as usize]);
        }
        let scaled_components = value_units.iter().zip(&dual_units).filter(|&units| units != (&1.0, &1.0)).count();
        let spread = |units: &[f64], lines: &[u32]| lines.iter().map(|&at| units[at as usize]).collect();
        let (cols, rows) = component.split_at(lp.n());
        (dropped.len() + penalised.len() + scaled_components > 0).then(|| Moderated {
            value_units: spread(&value_units, cols),
            dual_units: spread(&dual_units, rows),
            dropped,
            penalised,
            scaled_components,
        })
    }

    /// Whether the outliers bind at a point with these values of the caller's variables.
    pub fn is_refuted_by(&self, values: &[f64]) -> bool {
        self.dropped.iter().any(|&(j, bound)| values[j] / bound > 1.0)
            || self.penalised.iter().any(|penalty| values[penalty.column] != penalty.bound)
    }
}

/// For each variable, by how much a bound exceeds the values that others need to bring it there. A limit on a sum of
/// many large terms is no outlier.
fn leverage(lp: &Lp) -> Vec<f64> {
    let row_sums = lp.cols.combine_terms(&vec![1.0; lp.n()]);
    let of_column = |j: usize| lp.cols.line(j).map(|(i, a)| row_sums[i] / a.abs()).reduce(f64::min).unwrap_or(1.0);
    (0..lp.n()).map(of_column).chain(row_sums.iter().map(|&sum| greater(sum, 1.0))).collect()
}

/// Returns those bounds, and the ceiling of each component's others.
fn drop_far_bounds(lp: &mut Lp, component: &[u32], count: usize) -> (Vec<(usize, f64)>, Vec<f64>) {
    let (leverage, mut sizes, mut needed) = (leverage(lp), vec![Sizes::default(); count], vec![0.0; count]);
    for (j, at) in component.iter().map(|&at| at as usize).enumerate() {
        let [lower, upper] = [lp.lower[j], lp.upper[j]].map(|bound| bound / leverage[j]);
        sizes[at].add(lower);
        sizes[at].add(upper);
        // A bound that keeps its variable away from zero shows how large the values are.
        needed[at] = greater(needed[at], greater(lower, -upper));
    }
    let ceilings: Vec<f64> = sizes.iter().zip(needed).map(|(sizes, needed)| sizes.ceiling(needed)).collect();
    let mut dropped = Vec::new();
    for (j, &at) in component.iter().enumerate() {
        for bound in [&mut lp.lower[j], &mut lp.upper[j]] {
            if bound.is_finite() && bound.abs() / leverage[j] >= ceilings[at as usize] {
                dropped.push((j, *bound));
                *bound *= f64::INFINITY;
            }
        }
    }
    (dropped, ceilings)
}

/// The penalties keep their ratios.
fn cut_penalties(lp: &mut Lp, component: &[u32], count: usize) -> Vec<Penalised> {
    let (mut sizes, mut least_penalty) = (vec![Sizes::default(); count], vec![f64::INFINITY; count]);
    lp.cost.iter().zip(component).for_each(|(&cost, &at)| sizes[at as usize].add(cost));
    let ceilings: Vec<f64> = sizes.iter().map(|sizes| sizes.ceiling(0.0)).collect();
    let outliers: Vec<(usize, usize)> =
        (0..lp.n()).map(|j| (j, component[j] as usize)).filter(|&(j, at)| lp.cost[j].abs() >= ceilings[at]).collect();
    outliers.iter().for_each(|&(j, at)| least_penalty[at] = least_penalty[at].min(lp.cost[j].abs()));
    let mut penalised = Vec::new();
    for (j, at) in outliers {
        let cost = lp.cost[j];
        lp.cost[j] = (PENALTY * ceilings[at] * (cost.abs() / least_penalty[at]).min(PENALTY)).copysign(cost);
        let (bound, status) =
            if cost > 0.0 { (lp.lower[j], BasisStatus::AtLower) } else { (lp.upper[j], BasisStatus::AtUpper) };
        penalised.push(Penalised { column: j, bound, status });
    }
    penalised
}

/// For each component, the power of two that brings its ceiling down to the largest component's, if it is an outlier
/// beside that.
fn value_units(ceilings: Vec<f64>, component: &[u32]) -> Vec<f64> {
    let mut variables = vec![0; ceilings.len()];
    component.iter().for_each(|&at| variables[at as usize] += 1);
    let usual = variables.iter().zip(&ceilings).max_by_key(|(count, _)| **count).map_or(1.0, |(_, &ceiling)| ceiling);
    let is_outlier = |ceiling: f64| [usual, 0.5 * ceiling].into_iter().collect::<Sizes>().ceiling(usual) < ceiling;
    ceilings.into_iter().map(|ceiling| if is_outlier(ceiling) { ceiling / usual } else { 1.0 }).collect()
}

/// For each component, what its costs would be divided by if it stood alone, if they are huge.
fn dual_units(lp: &Lp, component: &[u32], count: usize) -> Vec<f64> {
    let mut costs = vec![Vec::new(); count];
    lp.cost
        .iter()
        .zip(component)
        .filter(|(cost, _)| **cost != 0.0)
        .for_each(|(&cost, &at)| costs[at as usize].push(cost));
    costs.iter().map(|costs| greater(costs::unit(costs), 1.0)).collect()
}

impl std::fmt::Display for Moderated {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (bounds, costs, blocks) = (self.dropped.len(), self.penalised.len(), self.scaled_components);
        write!(f, "until the check, outliers are set aside: {bounds} bounds, {costs} costs, {blocks} blocks")
    }
}

impl Stage for Moderated {
    fn point_back(&self, Point { mut x, mut y }: Point) -> Point {
        x.iter_mut().zip(&self.value_units).for_each(|(x, unit)| *x *= unit);
        y.iter_mut().zip(&self.dual_units).for_each(|(y, unit)| *y *= unit);
        for &Penalised { column, bound, .. } in &self.penalised {
            if (x[column] - bound).abs() <= UNUSED {
                x[column] = bound;
            }
        }
        Point { x, y }
    }

    /// A penalty that is basic but unused would make the duals as large as itself. It leaves its place to a slack.
    fn basis_back(&self, mut basis: Basis, point: Point) -> (Basis, Point) {
        let point = self.point_back(point);
        let unused = self.penalised.iter().filter(|penalty| point.x[penalty.column] == penalty.bound);
        unused.for_each(|penalty| basis.cols[penalty.column] = penalty.status);
        (basis, point)
    }

    fn point_forward(&self, Point { mut x, mut y }: Point) -> Point {
        x.iter_mut().zip(&self.value_units).for_each(|(x, unit)| *x /= unit);
        y.iter_mut().zip(&self.dual_units).for_each(|(y, unit)| *y /= unit);
        Point { x, y }
    }
}
