//! A model that keeps its basis from one solve to the next.

mod costs_and_bounds;
mod history;
mod kept;
mod resolve;
mod series;
mod tableau;
#[cfg(test)]
mod tests;

pub(crate) use series::Series;
pub use tableau::Tableau;

use crate::error::Result;
use crate::model::{Basis, BasisStatus, Bounds, Deletion, Model, Sense, SparseInput};
use crate::options::Options;
use crate::results::Answer;
use crate::solve::{Resolve, Solver};
use kept::Kept;

/// A model with its scaled copy, its basis, the basis's factors and the pricing weights, all of which follow
/// its changes. The first solve is that of a [`Model`], and later ones go on from the basis.
///
/// A change that fails leaves the workspace as it was.
///
/// ```
/// # use ccx::{Model, Options, Workspace};
/// let model = Model::read_from(&b"max\n 3 x + 2 y\nst\n x + y <= 4\nbounds\n x <= 3\nend"[..], "example")?;
/// let (mut workspace, options) = (Workspace::new(model), Options::default());
/// assert_eq!(workspace.solve(&options)?.objective()?, 11.0);
/// workspace.set_col_bounds(0, 0.0, 1.0)?;
/// assert_eq!(workspace.solve(&options)?.objective()?, 9.0);
/// # Ok::<(), ccx::Error>(())
/// ```
pub struct Workspace {
    /// Its matrix and its size change only through the methods that tell `kept`.
    pub(crate) model: Model,
    kept: Kept,
}

/// Forwards the changes that leave the matrix alone. A solve reads the costs and bounds afresh.
macro_rules! forward {
    ($(fn $name:ident($($argument:ident: $type:ty),*) $(-> $output:ty)?;)*) => {$(
        #[doc = concat!("As [`Model::", stringify!($name), "`].")]
        pub fn $name(&mut self, $($argument: $type),*) $(-> $output)? {
            self.model.$name($($argument),*)
        }
    )*};
}

impl Workspace {
    /// A workspace with no basis yet.
    pub fn new(model: Model) -> Workspace {
        Workspace { model, kept: Kept::default() }
    }

    /// The model as it is now.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Gives the model back.
    pub fn into_model(self) -> Model {
        self.model
    }

    /// Solves from the basis, or by the race if there is none or it proves to be no help.
    pub fn solve(&mut self, options: &Options) -> Result<Answer> {
        self.solver(options).solve()
    }

    /// Prepares a solve with callbacks, an interrupt or another start. The workspace keeps the basis that it ends at.
    pub fn solver<'a>(&'a mut self, options: &'a Options) -> Solver<'a> {
        Solver::new(&self.model, options).keeping(&mut self.kept)
    }

    /// The present basis, which is nonsingular: the last solve's, however that ended, with the changes since. After a
    /// proof of infeasibility that took many pivots, it is the last optimal one.
    pub fn basis(&mut self) -> Result<Basis> {
        let statuses = self.kept.factored(&self.model)?.1.statuses().all();
        let possible = |(status, (lower, upper)): (BasisStatus, (f64, f64))| match status {
            BasisStatus::Basic => status,
            BasisStatus::AtUpper if upper.is_finite() => status,
            _ if lower.is_finite() => BasisStatus::AtLower,
            _ => BasisStatus::resting(lower, upper),
        };
        Ok(Basis::of(statuses.zip(self.model.all_bounds()).map(possible).collect(), self.model.num_cols()))
    }

    /// Makes the next solve start from a basis, which is repaired if it is singular or of another size.
    pub fn set_basis(&mut self, basis: &Basis) {
        self.kept.set_basis(basis.fitted_to(&self.model));
    }

    /// Makes the next solve start from scratch, but for the barrier method's ordering.
    pub fn clear_basis(&mut self) {
        self.kept.clear();
    }

    /// The tableau of the present basis.
    pub fn tableau(&mut self) -> Result<Tableau<'_>> {
        let (scaled, basis) = self.kept.factored(&self.model)?;
        Ok(Tableau::new(&self.model, scaled, basis))
    }

    forward! {
        fn set_name(name: &str);
        fn set_sense(sense: Sense);
        fn set_offset(offset: f64) -> Result<()>;
        fn set_col_name(col: usize, name: &str) -> Result<()>;
        fn set_row_name(row: usize, name: &str) -> Result<()>;
        fn set_cost(col: usize, cost: f64) -> Result<()>;
        fn set_col_bounds(col: usize, lower: f64, upper: f64) -> Result<()>;
        fn set_row_bounds(row: usize, lower: f64, upper: f64) -> Result<()>;
        fn set_many_costs(cols: &[usize], costs: &[f64]) -> Result<()>;
        fn set_many_col_bounds(cols: &[usize], bounds: Bounds) -> Result<()>;
        fn set_many_row_bounds(rows: &[usize], bounds: Bounds) -> Result<()>;
    }

    /// As [`Model::set_coefficient`].
    pub fn set_coefficient(&mut self, row: usize, col: usize, value: f64) -> Result<()> {
        self.model.set_coefficient(row, col, value).map(|()| self.kept.set_coefficient(row, col, value))
    }

    /// As [`Model::add_cols`]. They are nonbasic.
    pub fn add_cols(&mut self, cost: &[f64], bounds: Bounds, matrix: SparseInput) -> Result<()> {
        let cols = self.model.prepare_cols(cost, bounds, matrix)?;
        self.model.append_cols(&cols);
        self.kept.add_cols(&self.model, &cols);
        Ok(())
    }

    /// As [`Model::add_rows`]. They are basic.
    pub fn add_rows(&mut self, bounds: Bounds, matrix: SparseInput) -> Result<()> {
        let rows = self.model.prepare_rows(bounds, matrix)?;
        self.model.append_rows(&rows);
        self.kept.add_rows(&self.model, &rows);
        Ok(())
    }

    /// As [`Model::delete_cols`].
    pub fn delete_cols(&mut self, cols: &[usize]) -> Result<()> {
        self.model.prepare_deletion(cols, &[]).map(|deletion| self.delete(&deletion))
    }

    /// As [`Model::delete_rows`].
    pub fn delete_rows(&mut self, rows: &[usize]) -> Result<()> {
        self.model.prepare_deletion(&[], rows).map(|deletion| self.delete(&deletion))
    }

    pub(crate) fn dual_ray(&self) -> Option<&[f64]> {
        self.kept.dual_ray()
    }

    pub(crate) fn delete(&mut self, deletion: &Deletion) {
        self.kept.delete(deletion, self.model.num_cols());
        self.model.delete(deletion);
    }
}

/// The copy has the same basis, and factorises it when it needs to.
impl Clone for Workspace {
    fn clone(&self) -> Workspace {
        Workspace { model: self.model.clone(), kept: self.kept.fork() }
    }
}

impl std::fmt::Debug for Workspace {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Workspace").field("model", &self.model).finish_non_exhaustive()
    }
}
