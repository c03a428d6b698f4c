//! A run of columns of one kind, with their part of the iterate and of the step. It is one thread's share
//! of the vector work, and small enough to stay in the cache from loop to loop.
//!
//! The optimality conditions are `Ax = b`, `x + w = range`, `A'y + z − v = c`, `x·z = 0` and `w·v = 0`.

use super::standard::{GRAIN, Kind, StandardForm};
use crate::linalg::dense::{dot, greater, largest, lesser, subtract_multiple};
use crate::model::ErrorSums;
use crate::simplex::ScaledLp;
use std::ops::Range;

/// The shares of a corrector that are tried, on each side.
pub const WEIGHTS: [f64; 4] = [1.0, 0.7, 0.4, 0.15];
/// A Gondzio corrector moves the products into this band around the target.
const BAND: f64 = 10.0;
/// A variable is weighted as if it had a bound no further away than this many times its own size.
/// That regularises the free ones, by an amount that vanishes with `μ`.
const HORIZON: f64 = 30.0;

/// One of something for the primal side, and one for the dual.
#[derive(Debug, Clone, Copy, Default)]
pub struct PrimalDual<T> {
    pub primal: T,
    pub dual: T,
}

/// `x` and then any `w`; `z` and then any `v`. Free columns have no duals, so zipping the two gives the pairs.
pub type Pairs = PrimalDual<Vec<f64>>;

/// What a Newton direction is for.
#[derive(Clone, Copy)]
pub enum Aim {
    /// To remove the defects and the products.
    Predict,
    /// To raise the products to a target, and to undo this share of the step's second-order term.
    Correct { target: f64, trust: f64 },
    /// To bring the products that a step of these lengths would leave near the target.
    Centre { target: f64, lengths: PrimalDual<f64> },
    /// To remove the step's error in the kept columns' costs.
    Restore,
    /// To remove the step's error in the rows.
    Refine,
}

/// What the last measurement found.
#[derive(Clone, Copy, Default)]
pub struct Measures {
    pub errors: ErrorSums,
    pub products: f64,
    pub sizes: f64,
    pub largest: f64,
}

impl Measures {
    pub fn merge(self, other: Measures) -> Measures {
        Measures {
            errors: self.errors.merge(other.errors),
            products: self.products + other.products,
            sizes: self.sizes + other.sizes,
            largest: greater(self.largest, other.largest),
        }
    }
}

pub struct Shard {
    pub columns: Range<usize>,
    pub kind: Kind,
    is_kept: bool,
    /// Empty unless the columns are boxed.
    pub range: Vec<f64>,
    /// The `x` at which each variable is zero, and what one unit of it is in the unscaled model.
    pub zero: Vec<f64>,
    unit: Vec<f64>,
    pub at: Pairs,
    cost_defect: Vec<f64>,
    step: Pairs,
    /// The last direction, which may yet be added to the step.
    direction: Pairs,
    pub measures: Measures,
    /// For each weight of the direction: the inverse of the longest step that keeps the pairs positive.
    pub rates: PrimalDual<[f64; WEIGHTS.len()]>,
    /// Of the predictor: `z'Δx`, `x'Δz` and `Δx'Δz`.
    pub terms: [f64; 3],
    pub defects: Defects,
}

/// The largest cost defect, and the largest that the step leaves in a kept column.
#[derive(Clone, Copy, Default)]
pub struct Defects {
    pub before: f64,
    pub after: f64,
}

pub fn shards_of(form: &StandardForm, scaled: &ScaledLp) -> Vec<Shard> {
    let (mut shards, mut first, mut weight) = (Vec::new(), 0, 0);
    for (j, origin) in form.origins.iter().enumerate() {
        weight += form.cols.len_of(j) + 8;
        if weight >= GRAIN
            || j + 1 == form.eliminated
            || form.origins.get(j + 1).is_none_or(|next| next.kind != origin.kind)
        {
            shards.push(Shard::new(form, scaled, first..j + 1));
            (first, weight) = (j + 1, 0);
        }
    }
    shards
}

impl Shard {
    fn new(form: &StandardForm, scaled: &ScaledLp, columns: Range<usize>) -> Shard {
        let (origins, lp) = (&form.origins[columns.clone()], &*scaled.lp);
        let (kind, len) = (origins[0].kind, origins.len());
        let variables = || origins.iter().map(|origin| origin.variable as usize);
        let range: Vec<f64> = variables().filter(|_| kind == Kind::Boxed).map(|j| lp.upper[j] - lp.lower[j]).collect();
        let pairs = if kind == Kind::Free { 0 } else { len + range.len() };
        let zeros = || Pairs { primal: vec![0.0; len + range.len()], dual: vec![0.0; pairs] };
        Shard {
            is_kept: columns.start >= form.eliminated,
            columns,
            kind,
            zero: origins.iter().map(|origin| -origin.sign * origin.base).collect(),
            unit: variables().map(|j| scaled.unit(j)).collect(),
            at: zeros(),
            step: zeros(),
            direction: zeros(),
            cost_defect: vec![0.0; len],
            range,
            measures: Measures::default(),
            rates: PrimalDual::default(),
            terms: [0.0; 3],
            defects: Defects::default(),
        }
    }

    /// Moves along the step, and measures the new point, whose row duals are `y`. Copies `x` out.
    #[inline(always)]
    pub fn advance(&mut self, lengths: PrimalDual<f64>, form: &StandardForm, y: &[f64], out: &mut [f64]) {
        subtract_multiple(&mut self.at.primal, -lengths.primal, &self.step.primal);
        subtract_multiple(&mut self.at.dual, -lengths.dual, &self.step.dual);
        let ((x, w), (z, v)) = (halves(&self.at.primal, out.len()), halves(&self.at.dual, out.len()));
        out.copy_from_slice(x);
        let (cost, defect) = (&form.cost[self.columns.clone()], &mut self.cost_defect);
        defect
            .iter_mut()
            .zip(self.columns.clone())
            .for_each(|(defect, j)| *defect = form.cost[j] - form.cols.dot(j, y));
        subtract_multiple(defect, 1.0, z);
        subtract_multiple(defect, -1.0, v);
        let mut measures =
            Measures { products: dot(&self.at.primal[..self.at.dual.len()], &self.at.dual), ..Measures::default() };
        for (((x, zero), defect), unit) in x.iter().zip(&self.zero).zip(&*defect).zip(&self.unit) {
            measures.sizes += (x - zero).abs();
            measures.largest = greater(measures.largest, (x - zero).abs());
            measures.errors.dual_squares += (defect / unit).powi(2);
        }
        for (((x, w), range), unit) in x.iter().zip(w).zip(&self.range).zip(&self.unit) {
            measures.errors.primal_squares += (unit * greater(0.0, lesser(x + w - range, x - range))).powi(2);
        }
        (measures.errors.primal_objective, measures.errors.dual_objective) = (dot(cost, x), -dot(&self.range, v));
        self.measures = measures;
    }

    /// The columns' weights in the normal equations. `typical` is the size of a typical variable. Free columns are
    /// weighted for no smaller a `μ` than `least_mu`. For the others that would leave errors in the costs.
    #[inline(always)]
    pub fn weigh(&self, mu: f64, least_mu: f64, typical: f64, theta: &mut [f64]) {
        let mu = if self.kind == Kind::Free { mu.max(least_mu) } else { mu };
        let ((x, w), (z, v)) = (halves(&self.at.primal, theta.len()), halves(&self.at.dual, theta.len()));
        theta.fill(0.0);
        for (gaps, duals) in [(x, z), (w, v)] {
            theta.iter_mut().zip(gaps).zip(duals).for_each(|((stiffness, gap), dual)| *stiffness += dual / gap);
        }
        for ((theta, x), zero) in theta.iter_mut().zip(x).zip(&self.zero) {
            *theta = lesser((HORIZON * ((x - zero).abs() + typical)).powi(2) / mu, 1.0 / *theta);
        }
    }

    /// The first half of a direction: the `pull` is the Newton system's `g` for kept columns, and `Θg` for
    /// the others. Remembers the wanted change of each product.
    #[inline(always)]
    pub fn pull(&mut self, aim: Aim, theta: &[f64], pull: &mut [f64]) {
        let (at, step) = (self.at.primal.iter().zip(&self.at.dual), self.step.primal.iter().zip(&self.step.dual));
        let each = self.direction.dual.iter_mut().zip(at.zip(step));
        match aim {
            Aim::Predict => each.for_each(|(wanted, ((x, z), _))| *wanted = -x * z),
            Aim::Correct { target, trust } => {
                each.for_each(|(wanted, (_, (dx, dz)))| *wanted = target - trust * dx * dz)
            }
            Aim::Centre { target, lengths } => each.for_each(|(wanted, ((x, z), (dx, dz)))| {
                let product = (x + lengths.primal * dx) * (z + lengths.dual * dz);
                *wanted = greater(lesser(greater(product, target / BAND), BAND * target) - product, -BAND * target);
            }),
            Aim::Restore | Aim::Refine => each.for_each(|(wanted, _)| *wanted = 0.0),
        }
        let len = pull.len();
        let ((x, w), v) = (halves(&self.at.primal, len), halves(&self.at.dual, len).1);
        let (wanted_xz, wanted_wv) = halves(&self.direction.dual, len);
        match aim {
            Aim::Predict => pull.copy_from_slice(&self.cost_defect),
            Aim::Restore if self.is_restored() => pull.copy_from_slice(&self.cost_defect),
            _ => pull.fill(0.0),
        }
        let range_defect = &mut self.direction.primal[len..];
        if let Aim::Predict = aim {
            range_defect
                .iter_mut()
                .zip(&self.range)
                .zip(x.iter().zip(w))
                .for_each(|((defect, range), (x, w))| *defect = range - x - w);
        } else {
            range_defect.fill(0.0);
        }
        pull.iter_mut().zip(wanted_xz).zip(x).for_each(|((pull, wanted), x)| *pull -= wanted / x);
        for (((pull, wanted), defect), (w, v)) in
            pull.iter_mut().zip(wanted_wv).zip(&*range_defect).zip(w.iter().zip(v))
        {
            *pull += (wanted - v * defect) / w;
        }
        if !self.is_kept {
            pull.iter_mut().zip(theta).for_each(|(pull, theta)| *pull *= theta);
        }
    }

    /// The second half, once `Δy` is known.
    #[inline(always)]
    pub fn complete(&mut self, aim: Aim, form: &StandardForm, theta: &[f64], pull: &[f64], dy: &[f64]) {
        let Shard { at, step, direction, .. } = self;
        let (dx, dw) = direction.primal.split_at_mut(pull.len());
        if self.is_kept {
            let places = &form.kept_places[self.columns.start - form.eliminated..];
            dx.iter_mut().zip(places).for_each(|(dx, &place)| *dx = dy[place as usize]);
        } else {
            for ((dx, j), (theta, pull)) in dx.iter_mut().zip(self.columns.clone()).zip(theta.iter().zip(pull)) {
                *dx = theta * form.cols.dot(j, dy) - pull;
            }
        }
        subtract_multiple(dw, 1.0, dx);
        for ((dz, dx), (x, z)) in direction.dual.iter_mut().zip(&direction.primal).zip(at.primal.iter().zip(&at.dual)) {
            *dz = (*dz - z * dx) / x;
        }
        let pairs = at.dual.len();
        if let Aim::Predict = aim {
            step.primal.fill(0.0);
            step.dual.fill(0.0);
            let (x, dx) = (&at.primal[..pairs], &direction.primal[..pairs]);
            self.terms = [dot(&at.dual, dx), dot(x, &direction.dual), dot(dx, &direction.dual)];
        }
        self.rates.primal = rates(&at.primal[..pairs], &step.primal, &direction.primal);
        self.rates.dual = rates(&at.dual, &step.dual, &direction.dual);
    }

    /// Adds these shares of the direction to the step.
    #[inline(always)]
    pub fn accept(&mut self, weights: PrimalDual<f64>) {
        subtract_multiple(&mut self.step.primal, -weights.primal, &self.direction.primal);
        subtract_multiple(&mut self.step.dual, -weights.dual, &self.direction.dual);
    }

    /// A free column's error is that of its regularisation, which is meant.
    fn is_restored(&self) -> bool {
        self.is_kept && self.kind != Kind::Free
    }

    /// If the columns' costs may have to be restored, their defect becomes what the step leaves of it.
    #[inline(always)]
    pub fn take_off_step(&mut self, form: &StandardForm, dy: &[f64]) {
        self.defects.before = largest(&self.cost_defect);
        if self.is_restored() {
            let (dz, dv) = halves(&self.step.dual, self.columns.len());
            let defect = &mut self.cost_defect;
            defect.iter_mut().zip(self.columns.clone()).for_each(|(defect, j)| *defect -= form.cols.dot(j, dy));
            subtract_multiple(defect, 1.0, dz);
            subtract_multiple(defect, -1.0, dv);
            self.defects.after = largest(defect);
        }
    }

    pub fn dx(&self) -> &[f64] {
        &self.step.primal[..self.columns.len()]
    }
}

/// The first `len` values, or as many as there are, and the rest.
#[inline(always)]
fn halves(values: &[f64], len: usize) -> (&[f64], &[f64]) {
    values.split_at(len.min(values.len()))
}

#[inline(always)]
fn rates(values: &[f64], step: &[f64], direction: &[f64]) -> [f64; WEIGHTS.len()] {
    let mut most = [0.0; WEIGHTS.len()];
    for ((value, step), direction) in values.iter().zip(step).zip(direction) {
        let falls: [f64; WEIGHTS.len()] = std::array::from_fn(|k| -(step + WEIGHTS[k] * direction));
        if (0..WEIGHTS.len()).fold(false, |any, k| any | (falls[k] > most[k] * value)) {
            most = std::array::from_fn(|k| greater(most[k], falls[k] / value));
        }
    }
    most
}
