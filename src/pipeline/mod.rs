//! The chain of models from the caller's to the one that a method solves:
//!
//! ```text
//! caller's ─ cost scaling ─ moderation ─ presolve ─ reduced ─┬────────┬─ dual form, if it is tall ─ matrix scaling
//!                                                            └ folded ┘
//! ```
//!
//! The methods exchange points of the *reduced* model. Of the models before it only the caller's is kept, and
//! [`certify`] makes what it needs from that.

mod certify;
pub mod costs;
mod form;
mod moderation;
mod stage;

pub use certify::{Candidate, bytes_to_certify, certify, limited_simplex};
pub use form::{Form, Forms};
pub use stage::{Chain, CostScaling, Stage};

use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::dense::largest;
use crate::model::{Basis, Lp, Model, Point, Ray, Solution};
use crate::multicommodity::Multicommodity;
use crate::network::Orientation;
use crate::presolve::{Cut, Folded, Sparsified, presolve_or_prove};
use crate::refine::Checker;
use crate::system::machine::Instant;
use moderation::Moderated;
use std::sync::Arc;

/// A model of fewer nonzeros is solved before a search for a flow, for symmetry or for rows to sparsify would pay.
const STRUCTURED_FROM: usize = 10_000;

pub struct Pipeline<'a> {
    pub checker: Checker<'a>,
    /// From the caller's model to the reduced one.
    pub to_reduced: Chain,
    /// Whether the reduced model differs from the caller's by more than the unit of its costs.
    is_changed: bool,
    moderated: Option<Arc<Moderated>>,
    /// The memory that it holds, and the time that presolve took.
    pub bytes: usize,
    pub presolve_seconds: f64,
    /// Of the reduced model, and of that folded if it is symmetric.
    pub forms: Forms,
    folded: Option<Forms>,
    pub flow: Option<Flow>,
}

/// A structure of the reduced model that has a method of its own.
pub enum Flow {
    Network(Orientation),
    Multicommodity(Multicommodity),
}

impl Flow {
    async fn of(lp: &Lp, checkpoint: &Checkpoint) -> Result<Option<Flow>, Halt> {
        Ok(match Orientation::of(lp) {
            Some(orientation) => Some(Flow::Network(orientation)),
            None => Multicommodity::of(lp, checkpoint).await?.map(Flow::Multicommodity),
        })
    }
}

/// The stages that may be left out.
#[derive(Clone, Copy)]
pub struct Stages {
    pub moderation: bool,
    pub presolve: bool,
    /// The search for a flow and for symmetry. A flow is not presolved, which would take as long as its solve.
    pub structure: bool,
}

#[derive(PartialEq)]
pub enum Accuracy {
    Reached,
    Lacking,
    /// It is near an optimum of the moderated model that is not the caller's.
    OutliersBind,
}

/// A basis that has come back to the caller's model.
pub struct Postsolved {
    pub basis: Basis,
    pub reduced_point: Point,
    /// Whether the round-off in its duals passes the costs, as it can along a chain of forcing rows.
    pub drowns_costs: bool,
}

impl<'a> Pipeline<'a> {
    /// The bytes that it takes to build one, with presolve's own copy of the model.
    pub fn bytes_for(model: &Model) -> usize {
        let (rows, cols, nonzeros) = (model.num_rows(), model.num_cols(), model.num_nonzeros());
        let dual_form = if form::is_tall(rows, cols) { 48 * nonzeros + 80 * rows } else { 0 };
        66 * nonzeros + 110 * (rows + cols) + dual_form
    }

    /// Fails with a checked dual ray if presolve comes across one.
    pub async fn new(mut checker: Checker<'a>, stages: Stages, checkpoint: &Checkpoint) -> Result<Self, Cut<Vec<f64>>> {
        let (began, mut lp) = (Instant::now(), Arc::new(costs::normalised(&checker, checkpoint)));
        checkpoint.pass(lp.pass_work()).await?;
        let mut to_reduced = Chain(vec![Arc::new(CostScaling(lp.cost_unit()))]);
        let moderated = stages.moderation.then(|| Moderated::of(Arc::make_mut(&mut lp))).flatten().map(Arc::new);
        if let Some(moderated) = &moderated {
            checkpoint.log(moderated.to_string());
            to_reduced.0.push(moderated.clone());
        }
        let is_worth_a_search = |lp: &Lp| stages.structure && lp.nonzeros() >= STRUCTURED_FROM;
        let flow_in = async |lp: &Lp| if is_worth_a_search(lp) { Flow::of(lp, checkpoint).await } else { Ok(None) };
        let mut flow = flow_in(&lp).await?;
        let presolve = stages.presolve && flow.is_none();
        let presolved = loop {
            if !presolve {
                break None;
            }
            match presolve_or_prove(&lp, checkpoint, |ray| checker.proof_in(&ray)).await {
                Ok(presolved) => break presolved,
                Err(Cut::Halt(halt)) => return Err(halt.into()),
                Err(Cut::Proof(Ray::Dual(ray))) => return Err(Cut::Proof(ray)),
                Err(Cut::Proof(Ray::Primal(ray))) => {
                    checkpoint.log("presolve finds an improving ray, so any feasible point will do".into());
                    Arc::make_mut(&mut lp).cost.fill(0.0);
                    checker.known_ray = Some(ray);
                }
            }
        };
        let mut is_changed = presolved.is_some() || moderated.is_some();
        let mut bytes = 0;
        if let Some(presolved) = presolved {
            lp = presolved.lp.clone();
            bytes += presolved.postsolve.bytes();
            flow = flow_in(&lp).await?;
            to_reduced.0.push(Arc::new(presolved));
        }
        if presolve {
            checkpoint.log(format!("presolve leaves {} rows, {} columns, {} nonzeros", lp.m(), lp.n(), lp.nonzeros()));
        }
        let folded = if presolve && is_worth_a_search(&lp) { fold(&lp, checkpoint).await? } else { None };
        let has_structure = folded.is_some() || flow.is_some();
        if presolve
            && !has_structure
            && lp.nonzeros() >= STRUCTURED_FROM
            && let Some(sparsified) = Sparsified::of(&lp, checkpoint).await?
        {
            // Postsolve still needs the presolved model.
            bytes += lp.bytes();
            (lp, is_changed) = (sparsified.lp.clone(), true);
            checkpoint.log(format!("subtracting equations leaves {} nonzeros", lp.nonzeros()));
            to_reduced.0.push(Arc::new(sparsified));
        }
        let presolve_seconds = began.elapsed().as_secs_f64();
        let forms = Forms::new(&lp, Chain::default(), checkpoint).await?;
        bytes += forms.bytes() + folded.as_ref().map_or(0, Forms::bytes);
        if let Some(Flow::Multicommodity(structure)) = &flow {
            checkpoint.log(structure.to_string());
            bytes += structure.bytes();
        }
        Ok(Pipeline { checker, to_reduced, is_changed, moderated, bytes, presolve_seconds, forms, folded, flow })
    }

    pub fn reduced(&self) -> &Lp {
        &self.forms.primal.lp
    }

    /// For the methods that find a point and no basis.
    pub fn forms_for_points(&self) -> &Forms {
        self.folded.as_ref().unwrap_or(&self.forms)
    }

    /// Whether a form is the caller's whole model, but for its scaling.
    pub fn is_whole(&self, form: &Form) -> bool {
        !self.is_changed && !form.is_dual
    }

    /// From a basis of a form's scaled model and its point.
    pub fn basis_back(&self, form: &Form, (basis, point): (Basis, Point)) -> Postsolved {
        let (basis, reduced_point) = form.to_scaled.basis_back(basis, point);
        let (basis, Point { y, .. }) = self.to_reduced.basis_back(basis, reduced_point.clone());
        let drowns_costs = f64::EPSILON * largest(&y) > costs::largest_ordinary(&self.checker.model.cost);
        Postsolved { basis, reduced_point, drowns_costs }
    }

    /// From a form's scaled model to the caller's.
    pub fn ray_back(&self, form: &Form, ray: Ray) -> Option<Ray> {
        self.to_reduced.ray_back(form.to_scaled.ray_back(ray)?)
    }

    /// How a point of the reduced model does on the caller's.
    pub fn judge(&self, point: Point, tolerance: f64) -> Accuracy {
        let solution = Solution::of(self.checker.model, self.to_reduced.point_back(point));
        let is_refuted =
            |moderated: &Arc<Moderated>| moderated.is_refuted_by(&[&solution.x[..], &solution.row_activity].concat());
        match () {
            _ if solution.error(self.checker.model) <= tolerance => Accuracy::Reached,
            _ if self.moderated.as_ref().is_some_and(is_refuted) => Accuracy::OutliersBind,
            _ => Accuracy::Lacking,
        }
    }
}

async fn fold(lp: &Lp, checkpoint: &Checkpoint) -> Result<Option<Forms>, Halt> {
    let Some(folded) = Folded::of(lp, checkpoint).await? else { return Ok(None) };
    let lp = folded.lp.clone();
    checkpoint.log(format!("it is symmetric, and folds to {} rows, {} columns", lp.m(), lp.n()));
    Forms::new(&lp, Chain(vec![Arc::new(folded)]), checkpoint).await.map(Some)
}
