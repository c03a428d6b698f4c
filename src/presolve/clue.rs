//! Contradictions and improving rays that the rules come across, as candidate rays of the whole model.
//!
//! Presolve decides nothing by them. Whoever runs it checks each, and it goes on if one does not hold.

use super::problem::Problem;

/// A ray of the model as it stands, by row or by column.
pub enum Suspicion {
    Contradiction(Vec<(usize, f64)>),
    Improvement(Vec<(usize, f64)>),
}

/// A ray of the model that presolve was given. It is none if it leans on a step that does not carry it.
pub enum Clue {
    DualRay(Vec<f64>),
    PrimalRay(Vec<f64>),
}

impl Problem {
    pub fn take_clue(&mut self) -> Option<Clue> {
        let suspicion = self.suspicion.take()?;
        self.work += self.alive.len() + self.postsolve.size();
        Some(match suspicion {
            Suspicion::Contradiction(multipliers) => {
                let mut duals = vec![0.0; self.alive.len()];
                for (i, multiplier) in multipliers {
                    duals[self.n + i] = multiplier;
                    self.row(i).for_each(|(j, a)| duals[j] -= a * multiplier);
                }
                let alive = (0..duals.len()).filter(|&j| self.alive[j]);
                Clue::DualRay(self.postsolve.dual_ray_of(alive.map(|j| (j, duals[j], self.bounds(j)))))
            }
            Suspicion::Improvement(steps) => Clue::PrimalRay(self.postsolve.primal_ray_of(&steps)),
        })
    }
}
