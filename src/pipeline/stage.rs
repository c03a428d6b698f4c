//! A stage turns one model into the next. Its answers go back, and a start goes forward.

use crate::model::{Basis, BasisStatus, Dualised, Point, Ray};
use crate::presolve::{Folded, Presolved, Sparsified};
use crate::simplex::ScaledLp;
use std::sync::Arc;

pub trait Stage: Send + Sync {
    fn point_back(&self, point: Point) -> Point;

    /// A basis goes with its point, which decides where the stage leaves a choice.
    fn basis_back(&self, basis: Basis, point: Point) -> (Basis, Point) {
        (basis, self.point_back(point))
    }

    /// Nothing if the stage does not carry it. An improving ray of the caller's model need not be carried: it is a
    /// proof only with a feasible vertex, and is found again from that.
    fn ray_back(&self, ray: Ray) -> Option<Ray> {
        Some(ray)
    }

    /// `y` is empty if it is not known.
    fn point_forward(&self, point: Point) -> Point;

    /// It may come out singular, or with another number of basic variables.
    fn basis_forward(&self, basis: Basis) -> Basis {
        basis
    }
}

/// Stages in a row, the one nearest to the caller first.
#[derive(Clone, Default)]
pub struct Chain(pub Vec<Arc<dyn Stage>>);

impl Stage for Chain {
    fn point_back(&self, point: Point) -> Point {
        self.0.iter().rfold(point, |point, stage| stage.point_back(point))
    }

    fn basis_back(&self, basis: Basis, point: Point) -> (Basis, Point) {
        self.0.iter().rfold((basis, point), |(basis, point), stage| stage.basis_back(basis, point))
    }

    fn ray_back(&self, ray: Ray) -> Option<Ray> {
        self.0.iter().try_rfold(ray, |ray, stage| stage.ray_back(ray))
    }

    fn point_forward(&self, point: Point) -> Point {
        self.0.iter().fold(point, |point, stage| stage.point_forward(point))
    }

    fn basis_forward(&self, basis: Basis) -> Basis {
        self.0.iter().fold(basis, |basis, stage| stage.basis_forward(basis))
    }
}

/// What the costs were divided by.
pub struct CostScaling(pub f64);

impl Stage for CostScaling {
    fn point_back(&self, Point { x, y }: Point) -> Point {
        Point { x, y: y.into_iter().map(|y| y * self.0).collect() }
    }

    fn point_forward(&self, point: Point) -> Point {
        CostScaling(self.0.recip()).point_back(point)
    }
}

impl Stage for Presolved {
    fn point_back(&self, point: Point) -> Point {
        self.postsolve.point(&self.lp, &point)
    }

    fn basis_back(&self, basis: Basis, point: Point) -> (Basis, Point) {
        self.postsolve.basis(&self.lp, &basis, &point)
    }

    fn ray_back(&self, ray: Ray) -> Option<Ray> {
        let Ray::Dual(y) = ray else { return None };
        Some(Ray::Dual(self.postsolve.dual_ray(&self.lp, &y)))
    }

    fn point_forward(&self, point: Point) -> Point {
        self.postsolve.reduced_point(&self.lp, point)
    }

    fn basis_forward(&self, basis: Basis) -> Basis {
        self.postsolve.reduced_basis(&self.lp, &basis)
    }
}

impl Stage for Sparsified {
    fn point_back(&self, Point { x, y }: Point) -> Point {
        Point { x, y: self.duals_back(y) }
    }

    /// Postsolve expects an equation to rest on the side that suits its dual.
    fn basis_back(&self, mut basis: Basis, point: Point) -> (Basis, Point) {
        let (point, lp) = (self.point_back(point), &self.lp);
        for (i, status) in basis.rows.iter_mut().enumerate() {
            if *status != BasisStatus::Basic && lp.lower[lp.n() + i] == lp.upper[lp.n() + i] {
                *status = BasisStatus::for_dual(point.y[i]);
            }
        }
        (basis, point)
    }

    fn ray_back(&self, ray: Ray) -> Option<Ray> {
        Some(if let Ray::Dual(y) = ray { Ray::Dual(self.duals_back(y)) } else { ray })
    }

    fn point_forward(&self, Point { x, y }: Point) -> Point {
        Point { x, y: if y.is_empty() { y } else { self.duals_forward(y) } }
    }
}

/// Only points pass it.
impl Stage for Folded {
    fn point_back(&self, point: Point) -> Point {
        self.unfold(&point)
    }

    fn point_forward(&self, point: Point) -> Point {
        self.fold(&point)
    }
}

impl Stage for Dualised {
    fn point_back(&self, point: Point) -> Point {
        self.primal_point(&point)
    }

    fn basis_back(&self, basis: Basis, point: Point) -> (Basis, Point) {
        let point = self.primal_point(&point);
        (self.primal_basis(&basis, &point), point)
    }

    fn ray_back(&self, ray: Ray) -> Option<Ray> {
        let Ray::Primal(moves) = ray else { return None };
        Some(Ray::Dual(self.row_duals(&moves)))
    }

    fn point_forward(&self, point: Point) -> Point {
        self.point_from(&point)
    }

    fn basis_forward(&self, basis: Basis) -> Basis {
        self.basis_from(&basis)
    }
}

impl Stage for ScaledLp {
    fn point_back(&self, point: Point) -> Point {
        self.unscale(point)
    }

    fn ray_back(&self, ray: Ray) -> Option<Ray> {
        Some(match ray {
            Ray::Dual(y) => Ray::Dual(self.unscale(Point { x: Vec::new(), y }).y),
            Ray::Primal(x) => Ray::Primal(self.unscale(Point { x, y: Vec::new() }).x),
        })
    }

    fn point_forward(&self, point: Point) -> Point {
        self.scale(&point)
    }
}
