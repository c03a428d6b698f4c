//! The back end. The iterates stay on the device, and the steps between two checks are one graph.

use super::CudaDevice;
use super::layout::Order;
use super::program::{ERRORS, Program, SCHEDULE, SUMS};
use super::session::Session;
use super::types::ExecutableGraph;
use super::upload::Uploader;
use crate::checkpoint::{Boxed, Checkpoint};
use crate::model::{ErrorSums, Lp, Point};
use crate::pdhg::precision::Precision;
use crate::pdhg::{Backend, CHECK_EVERY, Fault, Measure, Movement, Run, Units, Which, halpern_weight};

/// A device that is open and has room for a model.
pub struct Gpu {
    name: String,
    session: Session,
}

impl Gpu {
    pub fn open(device: &CudaDevice, lp: &Lp) -> Result<Gpu, String> {
        device.check_capability()?;
        let mut session = Session::open(device.number)?;
        // The matrix both ways and in both precisions, nineteen vectors for each side, and the graphs.
        let (free, needed) = (session.enter()?.free_memory()?, 33 * lp.nonzeros() + 152 * lp.variables() + (32 << 20));
        if free < needed {
            let [free, needed] = [free, needed].map(|bytes| bytes / 1_000_000);
            return Err(format!("{device} has too little memory: {free} MB free, {needed} MB needed"));
        }
        Ok(Gpu { name: device.to_string(), session })
    }

    /// Sorts, lays out and uploads the model.
    pub async fn load<'a>(
        mut self,
        lp: &'a Lp,
        units: &'a Units,
        start: &Point,
        checkpoint: &Checkpoint,
    ) -> Result<Box<dyn Backend + 'a>, Fault> {
        let mut stopwatch = checkpoint.stopwatch();
        let orders = [Order::new(&lp.cols, checkpoint).await?, Order::new(&lp.rows, checkpoint).await?];
        stopwatch.lap("layout");
        let mut uploader = Uploader::new(&mut self.session, checkpoint)?;
        stopwatch.lap("upload");
        let program = Program::upload(&mut uploader, (lp, units), &orders, start).await?;
        let (precision, last_run) = Default::default();
        Ok(Box::new(Cuda {
            lp,
            units,
            gpu: self,
            orders,
            program,
            precision,
            last_run,
            graphs: Vec::new(),
            length: 1.0,
        }))
    }
}

struct Cuda<'a> {
    lp: &'a Lp,
    units: &'a Units,
    gpu: Gpu,
    orders: [Order; 2],
    program: Program,
    precision: Precision,
    last_run: Run,
    /// For the precision in use, by their number of steps.
    graphs: Vec<(u64, ExecutableGraph)>,
    /// The length of the power iteration's vector.
    length: f64,
}

impl Cuda<'_> {
    fn start(&mut self, run: Run, checkpoint: &Checkpoint) -> Result<(), Fault> {
        assert!(run.count <= CHECK_EVERY, "the schedule has no room for more steps");
        let mut device = self.gpu.session.enter()?;
        let schedule = [run.tau, run.sigma].into_iter().chain((run.age..run.age + run.count).map(halpern_weight));
        for (slot, value) in device.exchange()?[SCHEDULE].iter_mut().zip(schedule) {
            // A float is the first four bytes of its slot.
            *slot = if self.precision.is_double() { value } else { f64::from_bits((value as f32).to_bits().into()) };
        }
        self.last_run = run;
        let graph = match self.graphs.iter().find(|(count, _)| *count == run.count) {
            Some(&(_, graph)) => graph,
            None => {
                let mut stopwatch = checkpoint.stopwatch();
                let graph = self.program.graph_of_steps(&mut device, run.count as u32)?;
                stopwatch.lap("graphs");
                self.graphs.push((run.count, graph));
                graph
            }
        };
        Ok(self.program.run(&device, graph)?)
    }
}

impl Backend for Cuda<'_> {
    fn describe(&self) -> String {
        format!("{}, {}", self.gpu.name, self.precision.name())
    }

    fn bytes_per_step(&self) -> Option<usize> {
        Some(self.program.bytes_per_step(if self.precision.is_double() { 8 } else { 4 }))
    }

    fn power_step(&mut self, first: bool) -> Result<f64, Fault> {
        let mut device = self.gpu.session.enter()?;
        self.program.power_step(&device, first, if first { 1.0 } else { 1.0 / self.length })?;
        let squares = &device.exchange()?[SUMS];
        self.length = squares[1].sqrt();
        Ok(squares[1] / squares[0])
    }

    fn run<'s>(&'s mut self, run: Run, checkpoint: &'s Checkpoint) -> Boxed<'s, Result<(), Fault>> {
        Box::pin(async move {
            self.start(run, checkpoint)?;
            // The work counts first, so that a race that goes by work runs the others meanwhile. Waiting counts none, so
            // that such a race does not depend on the device's speed.
            checkpoint.pass(run.count as usize * (5000 + self.lp.pass_work() / 100)).await?;
            while !self.gpu.session.enter().and_then(|device| device.is_idle())? {
                checkpoint.idle().await?;
            }
            Ok(())
        })
    }

    fn measure(&mut self) -> Result<Measure, Fault> {
        let mut device = self.gpu.session.enter()?;
        let sums = &device.exchange()?[SUMS];
        let movement = |at: usize| Movement { primal: sums[at], dual: sums[at + 1], cross: sums[at + 2] };
        let ([cols, rows], unit) = (ERRORS.map(|first| &sums[first..]), self.units.bound * self.units.cost);
        let mut measure = Measure {
            first: movement(0),
            last: movement(3),
            primal_distance: cols[0].sqrt(),
            dual_distance: rows[0].sqrt(),
            errors: ErrorSums {
                primal_squares: rows[1],
                dual_squares: cols[1],
                primal_objective: unit * cols[2],
                dual_objective: unit * (cols[3] + rows[3]),
            },
            wants_restart: false,
        };
        self.precision.observe(&mut measure, self.last_run);
        Ok(measure)
    }

    fn restart<'s>(&'s mut self, _: &'s Checkpoint) -> Boxed<'s, Result<(), Fault>> {
        if self.precision.changes_at_restart() {
            self.program.change_to_double();
            self.graphs.clear();
        }
        let queued = self.gpu.session.enter().and_then(|device| self.program.restart(&device));
        Box::pin(std::future::ready(queued.map_err(Fault::Device)))
    }

    fn keep(&mut self) -> Result<(), Fault> {
        Ok(self.program.keep(&self.gpu.session.enter()?)?)
    }

    fn iterate(&mut self, which: Which) -> Result<Point, Fault> {
        let (lp, units, n) = (self.lp, self.units, self.lp.n());
        let ([x, y], mut device) = (self.program.iterate(which == Which::Kept), self.gpu.session.enter()?);
        device.copy_out(SUMS.end..SUMS.end + n, x)?;
        device.copy_out(SUMS.end + n..SUMS.end + lp.variables(), y)?;
        let (x, y) = device.exchange()?[SUMS.end..].split_at(n);
        let ([cols, rows], mut point) =
            (self.orders.each_ref().map(|order| order.line.iter().map(|&line| line as usize)), lp.origin());
        for (j, &scaled) in cols.zip(x) {
            let (unit, bounds) = (units.of_x(j), [lp.lower[j], lp.upper[j]]);
            let on_bound = bounds.into_iter().find(|bound| bound / unit == scaled);
            point.x[j] = on_bound.unwrap_or((scaled * unit).max(bounds[0]).min(bounds[1]));
        }
        rows.zip(y).for_each(|(i, scaled)| point.y[i] = scaled * units.of_y(i));
        Ok(point)
    }
}
