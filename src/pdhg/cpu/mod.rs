//! PDHG on CPU threads.

mod exact;
mod half_step;
mod live;
mod slices;
mod stepper;

use super::precision::Precision;
use super::{Backend, CHECK_EVERY, Fault, Measure, Run, Units, Which};
use crate::checkpoint::{Boxed, Checkpoint, Halt};
use crate::linalg::{Isa, filled};
use crate::model::{Lp, Point};
use exact::Exact;
use live::Live;
use stepper::{Context, LINE_WORK, Steps};

pub struct Cpu<'a> {
    context: Context<'a>,
    live: Live,
    /// The steps that the present slices have taken.
    slices_age: u64,
    /// Since the anchor.
    has_thawed: bool,
    last_run: Run,
    steps: Box<dyn Steps>,
    precision: Precision,
    anchor: Exact,
    latest: Exact,
    kept: Point,
    measure: Measure,
}

impl<'a> Cpu<'a> {
    /// `start` must be within the columns' bounds. The steps are in `double` precision from the first, or when needed.
    pub async fn new(
        lp: &'a Lp,
        units: &'a Units,
        start: Point,
        (isa, double): (Isa, bool),
        checkpoint: &'a Checkpoint,
    ) -> Result<Cpu<'a>, Halt> {
        let context = Context { lp, units, checkpoint, isa };
        let mut latest = Exact::new(context.lp, start.clone());
        checkpoint.pass(lp.pass_work()).await?;
        latest.measure(context.lp, context.team());
        checkpoint.pass_shared(lp.pass_work(), latest.shards()).await?;
        let live = Live::new(lp, &latest);
        let weights = Point { x: filled(1.0, lp.n()), y: filled(1.0, lp.m()) };
        let mut steps = stepper::build(&context, live.lines(lp), &weights, double).await?;
        steps.anchor(&context, &latest);
        checkpoint.pass_shared(8 * lp.variables(), latest.shards()).await?;
        Ok(Cpu {
            context,
            live,
            slices_age: 0,
            has_thawed: false,
            last_run: Run::default(),
            steps,
            precision: if double { Precision::Double } else { Precision::Single },
            anchor: latest.clone(),
            latest,
            kept: start,
            measure: Measure::default(),
        })
    }
}

impl Cpu<'_> {
    /// New steps, over the columns that are live now.
    async fn rebuild(&mut self) -> Result<(), Halt> {
        let (lines, weights) = (self.live.lines(self.context.lp), self.steps.weights(self.context.lp));
        self.steps = stepper::build(&self.context, lines, &weights, self.precision.is_double()).await?;
        self.slices_age = 0;
        Ok(())
    }
}

impl Backend for Cpu<'_> {
    fn describe(&self) -> String {
        format!("cpu ({}, {})", self.context.isa.name(), self.precision.name())
    }

    fn bytes_per_step(&self) -> Option<usize> {
        Some(self.steps.bytes())
    }

    fn power_step(&mut self, first: bool) -> Result<f64, Fault> {
        Ok(self.steps.power_step(&self.context, first))
    }

    fn run<'s>(&'s mut self, run: Run, checkpoint: &'s Checkpoint) -> Boxed<'s, Result<(), Fault>> {
        Box::pin(async move {
            if self.live.thaw() {
                let state = self.steps.state(self.context.lp);
                self.rebuild().await?;
                self.steps.anchor(&self.context, &self.anchor);
                self.steps.resume(&state);
                self.has_thawed = true;
            }
            // A step beyond the bound for any matrix rests on a norm that did not count the thawed lines.
            let run = if self.has_thawed { Run { sigma: run.sigma.min(1.0 / run.tau), ..run } } else { run };
            (self.last_run, self.slices_age) = (run, self.slices_age + run.count);
            let (halves, last) = (self.steps.halves(), run.age + run.count - 1);
            for age in run.age..=last {
                if age == 0 || age == last {
                    self.measure.last = self.steps.measured_step(&self.context, run, age);
                } else {
                    self.steps.step(&self.context, run, age);
                }
                if age == 0 {
                    self.measure.first = self.measure.last;
                }
                for (work, shards) in halves {
                    checkpoint.pass_shared(work, shards).await?;
                }
            }
            // The two measured steps, and the check that follows. Its sums over single vectors are serial.
            let (lp, step_work) = (self.context.lp, halves[0].0 + halves[1].0);
            checkpoint.pass_shared(2 * step_work + lp.pass_work(), self.latest.shards()).await?;
            Ok(checkpoint.pass((LINE_WORK + 2) * lp.variables()).await?)
        })
    }

    fn measure(&mut self) -> Result<Measure, Fault> {
        let measure = &mut self.measure;
        (measure.primal_distance, measure.dual_distance) =
            self.steps.read(&self.context, &self.anchor.point, &mut self.latest.point);
        measure.errors = self.latest.measure(self.context.lp, self.context.team());
        self.precision.observe(measure, self.last_run);
        self.live.observe(self.context.lp, self.context.units, &self.latest, self.last_run, measure.last);
        Ok(*measure)
    }

    fn restart<'s>(&'s mut self, checkpoint: &'s Checkpoint) -> Boxed<'s, Result<(), Fault>> {
        Box::pin(async move {
            self.steps.reweigh(&self.context);
            self.has_thawed = false;
            // Early restarts come too close together to pay for new slices each.
            let is_revised = self.slices_age >= CHECK_EVERY && self.live.revise(self.context.lp, &self.latest);
            if is_revised | self.precision.changes_at_restart() {
                self.rebuild().await?;
            }
            self.anchor.clone_from(&self.latest);
            self.steps.anchor(&self.context, &self.latest);
            let variables = self.context.lp.variables();
            checkpoint.pass_shared(12 * variables, self.latest.shards()).await?;
            Ok(checkpoint.pass(2 * variables).await?)
        })
    }

    fn keep(&mut self) -> Result<(), Fault> {
        self.kept.x.copy_from_slice(&self.latest.point.x);
        self.kept.y.copy_from_slice(&self.latest.point.y);
        Ok(())
    }

    fn iterate(&mut self, which: Which) -> Result<Point, Fault> {
        Ok(if which == Which::Kept { &self.kept } else { &self.latest.point }.clone())
    }
}
