//! The cones in which a model's rays lie, as linear programs whose bounds are zero or infinite.
//!
//! The columns of the primal cone are the moves `d`, and its rows `Ad`. Those of the dual cone are the multipliers `y`,
//! and its rows `A'y`.

use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::dense::largest;
use crate::model::outliers::Sizes;
use crate::model::{Lp, Model, Ray};
use crate::simplex::ScaledLp;
use std::sync::Arc;

/// The largest scaled entry of a ray, beside which the usual tolerance is just above the round-off.
const RAY_SIZE: f64 = 1e4;
/// A ray that weighs an outlying bound by less does not need it, and that weight's error could cost the whole gain.
const LIGHT: f64 = 1e-4 * RAY_SIZE;

pub struct Cone {
    /// It has no costs.
    pub lp: Lp,
    /// By variable: the gain is its value times the first if that is positive, and else times the second.
    pub prices: Vec<(f64, f64)>,
}

impl Cone {
    pub fn primal(model: &Model) -> Cone {
        let mut lp = Lp::of(model);
        let cost = std::mem::replace(&mut lp.cost, vec![0.0; model.num_cols()]);
        let prices = (0..lp.variables()).map(|j| cost.get(j).map_or((0.0, 0.0), |cost| (-cost, -cost))).collect();
        lp.lower.iter_mut().chain(&mut lp.upper).filter(|bound| bound.is_finite()).for_each(|bound| *bound = 0.0);
        Cone { lp, prices }
    }

    pub fn dual(model: &Model) -> Cone {
        let (Lp { cols, rows, lower, upper, .. }, n, m) = (Lp::of(model), model.num_cols(), model.num_rows());
        let of_rows = (n..n + m).map(|j| (lower[j], upper[j]));
        let prices: Vec<(f64, f64)> = of_rows.chain((0..n).map(|j| (-upper[j], -lower[j]))).collect();
        let open_if = |price: f64, infinity: f64| if price.is_finite() { infinity } else { 0.0 };
        let lower = prices.iter().map(|price| open_if(price.1, f64::NEG_INFINITY)).collect();
        let upper = prices.iter().map(|price| open_if(price.0, f64::INFINITY)).collect();
        let lp = Lp { cols: rows, rows: cols, cost: vec![0.0; m], lower, upper, offset: 0.0, objective_unit: 1.0 };
        Cone { lp, prices }
    }

    /// The scaled cone of a rough ray, and the values of its variables there. The one that gains most is fixed, so that
    /// no correction can shrink the ray to nothing.
    pub async fn around(model: &Model, rough: &Ray, checkpoint: &Checkpoint) -> Result<(ScaledLp, Vec<f64>), Halt> {
        let (Cone { lp, prices }, entries) = match rough {
            Ray::Dual(y) => (Cone::dual(model), y),
            Ray::Primal(steps) => (Cone::primal(model), steps),
        };
        let mut scaled = ScaledLp::new(lp, checkpoint).await?;
        let entries = entries.iter().zip(&scaled.scaling.col).map(|(entry, unit)| entry / unit).collect();
        let mut values = scaled.lp.values(&scaled.lp.within_bounds(entries));
        let factor = RAY_SIZE / largest(&values);
        if !factor.is_normal() {
            return Err(Halt::Numerical);
        }
        values.iter_mut().for_each(|value| *value *= factor);
        let gain = |j: usize| values[j] * scaled.unit(j) * if values[j] > 0.0 { prices[j].0 } else { prices[j].1 };
        let anchor = (0..values.len()).filter(|&j| gain(j).is_finite()).max_by(|&a, &b| gain(a).total_cmp(&gain(b)));
        let lp = Arc::make_mut(&mut scaled.lp);
        let far = prices.iter().flat_map(|&(above, below)| [above, below]).collect::<Sizes>().ceiling(0.0);
        for (j, (&value, &(above, below))) in values.iter().zip(&prices).enumerate() {
            if Some(j) == anchor {
                (lp.lower[j], lp.upper[j]) = (value, value);
                continue;
            }
            if above <= -far && value < LIGHT {
                lp.upper[j] = 0.0;
            }
            if below >= far && value > -LIGHT {
                lp.lower[j] = 0.0;
            }
        }
        Ok((scaled, values))
    }
}
