//! Models that always have an optimum, and whose optimum is a ray of another model if that has one.

use super::Cone;
use crate::model::{Basis, BasisStatus, Lp, Model, Ray, Solution};

pub struct Auxiliary {
    pub model: Model,
    /// The other model's columns, if the ray is to be a dual one.
    elastic_from: Option<usize>,
}

impl Auxiliary {
    /// The least sum of the rows' violations. If that is positive, its duals are a dual ray.
    pub fn least_violation(of: &Model) -> Auxiliary {
        let mut model = Model { cost: vec![0.0; of.num_cols()], ..Model::of(&Lp::of(of)) };
        for (i, (&lower, &upper)) in of.rows.lower.iter().zip(&of.rows.upper).enumerate() {
            for (_, entry) in [(lower, 1.0), (upper, -1.0)].into_iter().filter(|(bound, _)| bound.is_finite()) {
                model.matrix.push_line([(i, entry)]);
                model.cost.push(1.0);
                model.cols.lower.push(0.0);
                model.cols.upper.push(f64::INFINITY);
            }
        }
        Auxiliary { model, elastic_from: Some(of.num_cols()) }
    }

    /// The best direction that no bound blocks, with no entry beyond 1. The box keeps the gain in proportion to the entries.
    pub fn best_direction(of: &Model) -> Auxiliary {
        let mut model = Model { sense: of.sense, cost: of.cost.clone(), ..Model::of(&Cone::primal(of).lp) };
        model.cols.lower.iter_mut().chain(&mut model.cols.upper).for_each(|bound| *bound = bound.clamp(-1.0, 1.0));
        Auxiliary { model, elastic_from: None }
    }

    /// From its optimum: the ray, and which variables of the ray's cone are basic.
    pub fn ray(&self, Solution { x, y, .. }: Solution, basis: &Basis) -> (Ray, Vec<bool>) {
        let mut basic: Vec<bool> = basis.all().map(|status| status == BasisStatus::Basic).collect();
        let Some(n) = self.elastic_from else { return (Ray::Primal(x), basic) };
        let mut rows = basic.split_off(x.len());
        for j in (n..x.len()).filter(|&j| basic[j]) {
            self.model.column(j).for_each(|(i, _)| rows[i] = true);
        }
        (Ray::Dual(y), rows.iter().chain(&basic[..n]).map(|is_basic| !is_basic).collect())
    }
}
