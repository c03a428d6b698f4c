//! A solve from a basis: the simplex method on the calling thread, and the race only if that looks like no quick
//! help. The race then begins from the old optimum.

use super::kept::Kept;
use crate::basis::ParkedBasis;
use crate::checkpoint::{Checkpoint, Halt};
use crate::error::Result;
use crate::methods::{Start, patience};
use crate::model::{Basis, Point, Solution};
use crate::options::Method;
use crate::pipeline::{Candidate, CostScaling, Stage, bytes_to_certify, certify, limited_simplex};
use crate::race::NoVerdict;
use crate::refine::{Checker, Verified};
use crate::results::report::Effort;
use crate::results::{Answer, Status};
use crate::simplex::{ScaledLp, Simplex, Strategy};
use crate::solve::{Resolve, Run, Solver, from_scratch};
use std::sync::atomic::Ordering::Relaxed;

/// A verdict and the method that did most for it, or why there is none and the point that was reached.
type Outcome = Result<(Verified, Strategy), (NoVerdict, Option<Point>)>;

impl Solver<'_> {
    /// Solves by the simplex method from a basis, which is repaired if it is singular or of another size. Under
    /// `method=auto`, if that looks like taking long, its vertex goes through presolve and is a hint to every method.
    pub fn solve_from_basis(self, basis: &Basis) -> Result<Answer> {
        let basis = basis.fitted_to(self.model);
        self.run_or(Start::Basis(basis), |mut run, start| match start {
            Start::Basis(basis) if run.options.method == Method::Auto => {
                let mut kept = Kept::default();
                kept.set_basis(basis);
                run.check_health();
                kept.by_simplex(run)
            }
            start => from_scratch(run, start, None),
        })
    }
}

impl Resolve for Kept {
    fn resolve(&mut self, mut run: Run, start: Start) -> Result<Answer> {
        let model = run.model;
        if let (Start::Cold, Some(verdict)) = (&start, self.history.recall(model))
            && run.would_accept(verdict)
        {
            let strategy = if run.options.method == Method::PrimalSimplex { Strategy::Primal } else { Strategy::Dual };
            return Ok(run.again(strategy.label(), verdict.clone()));
        }
        if let Start::Basis(basis) = &start {
            self.set_basis(basis.clone());
        }
        if let Some(optimum) = self.history.begin(model, self.basis.as_ref().map(ParkedBasis::statuses)) {
            self.jump_to(optimum);
        }
        run.best_so_far = self.history.best_point().cloned();
        run.kept_analysis = Some(self.analysis.clone());
        let mut answer = match start {
            Start::Cold | Start::Basis(_) if self.basis.is_some() => self.by_simplex(run),
            Start::Cold => self.by_race(self.start_for(&mut run, None, None), None, run),
            start => self.by_race(start, None, run),
        }?;
        answer.basis.clone().or(answer.last_basis.take()).into_iter().for_each(|basis| self.go_to(basis));
        self.history.end(model, &answer).into_iter().for_each(|optimum| self.jump_to(optimum));
        Ok(answer)
    }

    fn basis(&self) -> Option<&Basis> {
        self.basis.as_ref().map(ParkedBasis::statuses)
    }

    fn set_basis(&mut self, basis: Basis) {
        self.history = Default::default();
        self.jump_to(basis);
    }

    fn dual_ray(&self) -> Option<&[f64]> {
        self.history.dual_ray.as_deref()
    }
}

impl Kept {
    fn by_simplex(&mut self, mut run: Run) -> Result<Answer> {
        let (checker, checkpoint) = (run.checker(), Checkpoint::default());
        let first_basis = self.basis().filter(|_| self.history.points().next().is_none()).cloned();
        let began = run.monitor.seconds();
        checkpoint.foreseen.store(bytes_to_certify(run.model), Relaxed);
        let outcome = {
            let pivot = std::pin::pin!(self.pivot(&checker, run.options.method, &checkpoint));
            run.monitor.supervise(run.budget.alone(run.options, &checkpoint, pivot), &checkpoint)
        };
        let (pivots, ended) = (checkpoint.steps.load(Relaxed), run.monitor.seconds());
        run.report.simplex = Effort { iterations: pivots, seconds: ended - began, ended, residuals: None };
        match outcome {
            Ok((verified, strategy)) => Ok(run.with_verdict(strategy.label(), verified)),
            Err((NoVerdict::Done, point)) if run.monitor.stopped.is_some() => Ok(run.stopped(point)),
            Err((limit @ NoVerdict::IterationLimit(_), point)) => {
                run.report.message = Some(limit.to_string());
                Ok(run.unproven(Status::IterationLimit, point))
            }
            Err((_, reached)) => {
                let why = if checkpoint.lacks_memory() { "does not fit the memory" } else { "is no quick help" };
                run.monitor.log(format_args!("the basis {why}, so the race begins"));
                let start = self.start_for(&mut run, first_basis.filter(|_| !checkpoint.lacks_memory()), reached);
                run.monitor.supervised = Default::default();
                if !run.is_for_a_workspace() {
                    self.drop_scaling();
                }
                // A degenerate basis passes presolve less well than a point, but it carries on where a limit struck.
                let goes_on = self.history.was_stopped() || !run.options.leaves_the_way_open();
                self.by_race(start, self.basis().filter(|_| goes_on).cloned(), run)
            }
        }
    }

    /// The best of the points that earlier solves have left, the vertex of a basis, and one that was `reached` from that.
    fn start_for(&self, run: &mut Run, basis: Option<Basis>, reached: Option<Point>) -> Start {
        let (model, checkpoint) = (run.model, Checkpoint::default());
        let vertex = async {
            let scaled = self.scaled.as_ref()?;
            let mut simplex = Simplex::new(scaled, run.options.tolerances(), &checkpoint);
            simplex.start_from(&basis?).await.ok()?;
            Some(callers_point(scaled, simplex.snapshot().1))
        };
        let vertex = run.monitor.supervise(vertex, &checkpoint);
        let points = self.history.points().chain(&vertex).chain(&reached).map(|point| point.fitted_to(model));
        let points = points.filter(Point::is_finite);
        let rated = points.map(|point| (Solution::of(model, point.clone()).error(model), point));
        let best = rated.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| run.options.method != Method::Barrier);
        best.map_or(Start::Cold, |(_, point)| Start::Point { point, at_once: false })
    }

    fn by_race(&mut self, start: Start, rival: Option<Basis>, run: Run) -> Result<Answer> {
        let answer = from_scratch(run, start, rival)?;
        // A race that was stopped shows only that one takes longer.
        self.race_work = answer.report.work + if answer.status().is_stop() { self.race_work } else { 0 };
        Ok(answer)
    }

    async fn pivot(&mut self, checker: &Checker<'_>, method: Method, checkpoint: &Checkpoint) -> Outcome {
        let (strategy, patience) = match method {
            Method::DualSimplex => (Strategy::Dual, u64::MAX),
            Method::PrimalSimplex => (Strategy::Primal, u64::MAX),
            _ => (Strategy::Changed, patience(checker.model, self.race_work)),
        };
        let is_continued = !std::mem::take(&mut self.has_jumped) && strategy != Strategy::Dual;
        let old = self.scaled.as_ref().zip(self.basis.as_ref()).filter(|_| is_continued);
        let loosened =
            old.map(|(scaled, basis)| scaled.loosened_in(checker.model, basis.statuses())).unwrap_or_default();
        let scaling = self.scale(checker.model, checkpoint).await;
        let (Ok(()), Some(scaled), Some(parked)) = (scaling, &self.scaled, &mut self.basis) else {
            return Err((scaling.err().unwrap_or(Halt::Numerical).into(), None));
        };
        let mut simplex = limited_simplex(checker, scaled, checkpoint);
        simplex.weights = std::mem::take(&mut self.weights);
        simplex.weights.wants_columns = true;
        let solve = async {
            simplex.basis.resume(parked).await?;
            simplex.basis.meter.deadline = checkpoint.work().saturating_add(patience);
            simplex.basis.meter.looks_ahead = true;
            simplex.follow_loosened(&loosened).await?;
            let ending = simplex.optimise_near(strategy).await?;
            simplex.basis.meter.renew();
            Ok(certify(checker, Candidate::Solve(&mut simplex, Ok(ending)), false, checkpoint).await.0?)
        };
        let (solved, pivots) = (solve.await, simplex.basis.meter.pivots);
        checkpoint.steps.store(pivots, Relaxed);
        let outcome = match solved {
            Ok(verified) if strategy != Strategy::Changed => Ok((verified, strategy)),
            Ok(verified) if 2 * simplex.dual_pivots < pivots => Ok((verified, Strategy::Primal)),
            Ok(verified) => Ok((verified, Strategy::Dual)),
            Err(why) => Err((why, Some(callers_point(scaled, simplex.last_point())))),
        };
        self.weights = simplex.weights;
        simplex.basis.park(parked);
        outcome
    }
}

fn callers_point(scaled: &ScaledLp, point: Point) -> Point {
    CostScaling(scaled.lp.cost_unit()).point_back(scaled.unscale(point))
}
