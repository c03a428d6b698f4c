//! The form in which PDHG, the simplex method and crossover take the reduced model: as it is, or its dual.

use crate::checkpoint::Halt;
use crate::crossover::{Progress, Push, push_to_basis};
use crate::model::{Basis, Dualised, Lp, Point, Residuals};
use crate::simplex::{Ending, ScaledLp, Simplex};

/// A model is dualised if it has this many rows for each column, and is large enough for that to matter.
/// From two to four rows for each column, as many models lose as gain.
const TALL: usize = 5;
const LEAST_ROWS: usize = 200;

pub fn is_tall(rows: usize, cols: usize) -> bool {
    rows >= LEAST_ROWS && rows >= TALL * cols
}

#[derive(Clone, Copy)]
pub struct Form<'a> {
    pub lp: &'a Lp,
    pub scaled: &'a ScaledLp<'a>,
    /// How `lp` came about, if it is not the reduced model itself.
    pub dualised: Option<&'a Dualised<'a>>,
}

/// Unless a method says otherwise, each point, basis and ray here is the reduced model's, whatever the form.
impl Form<'_> {
    pub fn is_dual(self) -> bool {
        self.dualised.is_some()
    }

    pub async fn push_to_basis(
        self,
        simplex: &mut Simplex<'_>,
        point: &Point,
        mut watch: impl FnMut(Push, Progress),
    ) -> Result<(), Halt> {
        let dual_point = self.dualised.map(|dualised| dualised.point_from(point));
        let watch =
            |side: Push, progress: Progress| watch(if self.is_dual() { side.opposite() } else { side }, progress);
        push_to_basis(simplex, dual_point.as_ref().unwrap_or(point), watch).await
    }

    /// The form's own point.
    pub fn own_point(self, point: Point) -> Point {
        self.dualised.map(|dualised| dualised.point_from(&point)).unwrap_or(point)
    }

    /// From the form's own point.
    pub fn point(self, own: Point) -> Point {
        let Some(dualised) = self.dualised else { return own };
        dualised.primal_point(&own)
    }

    /// From the residuals of the form's own point.
    pub fn residuals(self, own: Residuals) -> Residuals {
        if self.is_dual() { Residuals { primal: own.dual, dual: own.primal, gap: own.gap } } else { own }
    }

    pub fn snapshot(self, simplex: &mut Simplex) -> (Basis, Point) {
        let (basis, point) = simplex.snapshot();
        let Some(dualised) = self.dualised else { return (basis, point) };
        let point = dualised.primal_point(&point);
        (dualised.primal_basis(&basis, &point), point)
    }

    /// The candidate for a proof of infeasibility that an ending holds.
    pub fn dual_ray(self, ending: Ending) -> Option<Vec<f64>> {
        match (ending, self.dualised) {
            (Ending::Infeasible { dual_ray }, None) => {
                Some(self.scaled.unscale(Point { x: Vec::new(), y: dual_ray }).y)
            }
            (Ending::Unbounded { primal_ray }, Some(dualised)) => {
                Some(dualised.row_duals(&self.scaled.unscale(Point { x: primal_ray, y: Vec::new() }).x))
            }
            _ => None,
        }
    }
}
