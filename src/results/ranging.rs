//! Sensitivity ranging of an answer, whose basis is factorised again for it.

use super::Answer;
use crate::basis::FactoredBasis;
use crate::checkpoint::{Checkpoint, Halt, complete};
use crate::error::{Error, Result};
use crate::linalg::probe;
use crate::model::{Basis, Lp, Model, Sense, Solution, check};
use crate::options::Options;
use crate::pool::Pool;
use crate::refine::{self, Checker};
use crate::simplex::{Interval, Ranging, ScaledLp};
use crate::system::cores;

impl Answer {
    /// Whether the solution and the basis are optimal for a model of their size.
    fn solves(&self, model: &Model) -> bool {
        let (Some(solution), Some(basis)) = (&self.solution, &self.basis) else { return false };
        check::optimal(model, &Solution::of(model, solution.point(model)), basis, self.tolerances).is_ok()
    }

    /// Writes [`Answer::ranging`] as a report, with the model's names. If that fails, an earlier file is left as it was.
    pub fn write_ranging(&self, model: &Model, path: impl AsRef<std::path::Path>) -> Result<()> {
        let Ranging { cost, rhs } = self.ranging(model)?;
        let ranges: Vec<[f64; 2]> = cost.iter().chain(&rhs).map(|range| [range.lower, range.upper]).collect();
        crate::io::write_ranging(path.as_ref(), model, self.solution()?, self.basis()?, &ranges)
    }

    /// Cost and right-hand-side ranging, on the threads that the solve was allowed. The basis must be optimal for `model`.
    pub fn ranging(&self, model: &Model) -> Result<Ranging> {
        let basis = self.basis()?;
        self.check_size(model.num_rows(), model.num_cols())?;
        let checker = Checker { tolerances: self.tolerances, ..Checker::new(model, &Options::default()) };
        let checkpoint = Checkpoint::default();
        let ranged = complete(async {
            probe(ScaledLp::bytes_for(model))?;
            let scaled = ScaledLp::new(Lp::of(model), &checkpoint).await?;
            let mut factored = FactoredBasis::new(&scaled.lp, &checkpoint);
            factored.start_at_vertex(basis, 0.0).await?;
            if !Basis::of(factored.statuses(), model.num_cols()).has_basics_of(basis) {
                return Ok(Err("it is singular in double precision".into()));
            }
            // The solution is off the basis's own vertex if a bound had to give way.
            if !self.solves(model)
                && let Err(fault) = refine::check_basis(&mut factored, &scaled, &checker).await?
            {
                return Ok(Err(fault));
            }
            let pool = Pool::new(cores::usable(Some(self.report.threads.allowed)));
            Ok::<_, Halt>(Ok(Ranging::of(&mut factored, &scaled, &pool)))
        });
        let mut ranging = ranged
            .map_err(|_| Error::OutOfMemory("not enough memory to factorise the basis".into()))?
            .map_err(|fault: String| {
                Error::InvalidArgument(format!("the result's basis is not optimal for this model: {fault}"))
            })?;
        if model.sense() == Sense::Maximize {
            ranging.cost.iter_mut().for_each(|range| *range = Interval { lower: -range.upper, upper: -range.lower });
        }
        Ok(ranging)
    }
}
