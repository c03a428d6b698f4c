//! Contradictions and improving rays that the rules come across, as candidate rays of the whole model.
//!
//! Presolve decides nothing by them. Whoever runs it checks each, and it goes on if one does not hold.

use super::problem::Problem;
use crate::model::Ray;

/// A ray of the model as it stands, by row or by column.
pub enum SparseRay {
    Dual(Vec<(usize, f64)>),
    Primal(Vec<(usize, f64)>),
}

impl Problem {
    /// For the model that presolve was given. It is no ray there if it leans on a step that does not carry it.
    pub fn take_ray(&mut self) -> Option<Ray> {
        let ray = self.ray.take()?;
        self.work += self.alive.len() + self.postsolve.size();
        Some(match ray {
            SparseRay::Dual(multipliers) => {
                let mut duals = vec![0.0; self.alive.len()];
                for (i, multiplier) in multipliers {
                    duals[self.n + i] = multiplier;
                    self.row(i).for_each(|(j, a)| duals[j] -= a * multiplier);
                }
                let alive = (0..duals.len()).filter(|&j| self.alive[j]);
                Ray::Dual(self.postsolve.dual_ray_of(alive.map(|j| (j, duals[j], self.bounds(j)))))
            }
            SparseRay::Primal(steps) => Ray::Primal(self.postsolve.primal_ray_of(&steps)),
        })
    }
}
