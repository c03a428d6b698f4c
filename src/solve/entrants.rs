//! The contenders of a solve, and which of them start the race.

use super::form::Form;
use super::verify::Verifier;
use super::{Start, device, first_order, interior, pivoting};
use crate::checkpoint::{Checkpoint, Halt};
use crate::error::Result;
use crate::model::{Basis, Lp, Point};
use crate::options::{Method, Options};
use crate::pdhg::cuda::CudaDevice;
use crate::race::{Entry, Field, Launch};
use crate::refine::Verified;
use crate::simplex::{ScaledLp, Simplex, Strategy};
use crate::team::Team;
use std::sync::OnceLock;

#[derive(Clone, Copy)]
pub struct Entrants<'a> {
    pub options: &'a Options,
    pub verifier: &'a Verifier<'a>,
    pub scaled: &'a ScaledLp<'a>,
    /// The dual form, if the model is tall.
    pub dual: Option<Form<'a>>,
    pub team: &'a Team,
    /// The GPU that PDHG has taken, if any.
    pub gpu: &'a OnceLock<CudaDevice>,
    /// No contender will come after these.
    pub last_resort: bool,
}

/// What a contender starts from.
pub enum Origin {
    Basis(Basis),
    Point(Point),
}

impl<'a> Entrants<'a> {
    pub fn lp(self) -> &'a Lp {
        self.verifier.reduced()
    }

    /// Whether a point is within `eps_rel` on the caller's model too: presolve changes the norms that errors are relative to.
    pub fn holds_on_original(self, point: &Point) -> bool {
        self.verifier.original.residuals(&self.verifier.restore(point)).max() <= self.options.eps_rel
    }

    pub(super) fn starters(self, start: Start) -> Result<Vec<Entry<'a, Verified>>> {
        let strategy = match self.options.method {
            Method::DualSimplex => Some(Strategy::Dual),
            Method::PrimalSimplex => Some(Strategy::Primal),
            _ => None,
        };
        let method = self.options.method;
        device::check(self.options.device)?;
        Ok(match (start, strategy) {
            (Start::Basis(basis), _) if method == Method::Auto => {
                let pdhg = first_order::entry(self, Some(Origin::Basis(basis.clone())), None);
                vec![self.simplex(Strategy::CleanUp, basis), pdhg, interior::entry(self)]
            }
            (Start::Basis(basis), _) => vec![self.simplex(strategy.unwrap_or(Strategy::CleanUp), basis)],
            (Start::Point { point, at_once }, _) => {
                let whole = point.clone().completed(self.lp());
                let residual = self.lp().residuals(&whole).max();
                let direct = (at_once || strategy.is_some())
                    .then(|| self.attempt(Launch { label: "crossover start".into(), residual, point, corner: None }));
                let polish = strategy.is_none().then(|| {
                    first_order::entry(self, Some(Origin::Point(whole)), direct.is_some().then_some(residual))
                });
                polish.into_iter().chain(direct).collect()
            }
            _ if self.lp().variables() == 0 && self.verifier.original.variables() > 0 => {
                vec![Entry { label: "presolve".into(), ..self.simplex(Strategy::CleanUp, Basis::default()) }]
            }
            (Start::Cold, Some(strategy)) => vec![self.simplex(strategy, Basis::default())],
            (Start::Cold, None) if method == Method::Barrier => vec![interior::entry(self)],
            (Start::Cold, None) if method == Method::Auto => {
                vec![
                    self.simplex(Strategy::Dual, Basis::default()),
                    first_order::entry(self, None, None),
                    interior::entry(self),
                    self.simplex(Strategy::Primal, Basis::default()),
                ]
            }
            (Start::Cold, None) => vec![first_order::entry(self, None, None)],
        })
    }

    /// The point that a first-order method starts from, within the columns' bounds.
    pub async fn point_of(self, origin: Origin, checkpoint: &Checkpoint) -> Result<Point, Halt> {
        let basis = match origin {
            Origin::Point(point) => return Ok(point),
            Origin::Basis(basis) => basis,
        };
        let (lp, mut simplex) = (self.lp(), Simplex::new(self.scaled, self.verifier.checker.tolerances, checkpoint));
        simplex.start_from(&basis).await?;
        let Point { x, y } = simplex.snapshot().1;
        Ok(Point { x: lp.within_bounds(x), y })
    }

    /// The form for a contender that can take the dual one, or for one that cannot.
    pub fn form(self, can_take_the_dual: bool) -> Form<'a> {
        self.dual.filter(|_| can_take_the_dual).unwrap_or(Form { lp: self.lp(), scaled: self.scaled, dualised: None })
    }

    fn simplex(self, strategy: Strategy, basis: Basis) -> Entry<'a, Verified> {
        pivoting::simplex(self, strategy, basis)
    }
}

impl<'a> Field<'a, Verified> for Entrants<'a> {
    fn attempt(&self, launch: Launch) -> Entry<'a, Verified> {
        pivoting::attempt(*self, launch)
    }

    /// The simplex methods from a slack basis, but not one that has just failed from there.
    fn fallback(&self, nth: usize) -> Option<Entry<'a, Verified>> {
        let methods = [(Method::DualSimplex, Strategy::Dual), (Method::PrimalSimplex, Strategy::Primal)];
        let mut left = methods.into_iter().filter(|(method, _)| *method != self.options.method).skip(nth);
        let (_, strategy) = left.next()?;
        Some(Entrants { last_resort: left.next().is_none(), dual: None, ..*self }.simplex(strategy, Basis::default()))
    }
}
