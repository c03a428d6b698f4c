//! PDHG on a CUDA device. The iterates stay there, and the steps between two checks are one graph.

mod driver;
mod layout;
mod program;
mod session;

pub use driver::{CudaDevice, cuda_devices};

use super::{Backend, Fault, Measure, Movement, Run, Units, Which};
use crate::checkpoint::{Boxed, Checkpoint, suspend};
use crate::linalg::scatter;
use crate::model::{ErrorSums, Lp, Point};
use layout::Order;
use program::{Program, SCHEDULE, SUMS};
use session::{Graph, Session};

impl From<String> for Fault {
    fn from(cause: String) -> Fault {
        Fault::Device(cause)
    }
}

/// A device that is open and has room for a model.
pub struct Gpu {
    pub device: CudaDevice,
    session: Session,
}

impl Gpu {
    pub fn open(device: CudaDevice, lp: &Lp) -> Result<Gpu, String> {
        if device.capability < driver::OLDEST_CAPABILITY {
            return Err(format!("{device} is too old: ccx needs compute capability 7.0"));
        }
        let mut session = Session::open(&device)?;
        // Both copies of the matrix, ten vectors for each side, and the kernels and their graph.
        let (free, needed) = (session.enter()?.free_memory()?, 25 * lp.nonzeros() + 90 * lp.variables() + (32 << 20));
        if free < needed {
            return Err(format!(
                "{device} has too little memory: {} MB free, {} MB needed",
                free / 1_000_000,
                needed / 1_000_000
            ));
        }
        Ok(Gpu { device, session })
    }
}

pub struct Cuda<'a> {
    lp: &'a Lp,
    units: &'a Units,
    gpu: Gpu,
    orders: [Order; 2],
    program: Program,
    /// By their number of steps.
    graphs: Vec<(u64, Graph)>,
    /// The length of the power iteration's vector.
    length: f64,
}

impl<'a> Cuda<'a> {
    pub fn new(lp: &'a Lp, units: &'a Units, start: &Point, mut gpu: Gpu) -> Result<Cuda<'a>, Fault> {
        let orders = [Order::new(&lp.cols), Order::new(&lp.rows)];
        let program = Program::upload(&mut gpu.session.enter()?, lp, units, &orders, start)?;
        let length = (0..lp.n()).map(|j| (scatter(j) - 0.25).powi(2)).sum::<f64>().sqrt();
        Ok(Cuda { lp, units, gpu, orders, program, graphs: Vec::new(), length })
    }

    fn start(&mut self, run: Run) -> Result<(), Fault> {
        let mut device = self.gpu.session.enter()?;
        device.pinned()?[SCHEDULE].copy_from_slice(&[run.tau, run.sigma, run.age as f64]);
        if self.graphs.iter().all(|&(count, _)| count != run.count) {
            self.graphs.push((run.count, device.capture(|device| self.program.run(device, run.count as u32))?));
        }
        Ok(self
            .graphs
            .iter()
            .filter(|(count, _)| *count == run.count)
            .try_for_each(|&(_, graph)| device.replay(graph))?)
    }

    /// Copies each side's `w⁺` to these places.
    fn copy_plus(&mut self, targets: impl IntoIterator<Item = [session::Address; 2]>) -> Result<(), Fault> {
        let device = self.gpu.session.enter()?;
        for (to, side) in
            targets.into_iter().flat_map(|pair| pair.into_iter().zip([&self.program.cols, &self.program.rows]))
        {
            device.copy(to, side.plus, side.lines.count())?;
        }
        Ok(())
    }
}

impl Backend for Cuda<'_> {
    fn describe(&self) -> String {
        self.gpu.device.to_string()
    }

    fn power_step(&mut self, _first: bool) -> Result<f64, Fault> {
        let mut device = self.gpu.session.enter()?;
        self.program.power_step(&device, 1.0 / self.length)?;
        self.length = device.pinned()?[SUMS.start].sqrt();
        Ok(self.length)
    }

    fn run<'s>(&'s mut self, run: Run, checkpoint: &'s Checkpoint) -> Boxed<'s, Result<(), Fault>> {
        Box::pin(async move {
            self.start(run)?;
            // Waiting counts no work, so that a race decided by work does not depend on the device's speed.
            while !self.gpu.session.enter()?.is_idle()? {
                checkpoint.pass(0).await?;
                std::thread::yield_now();
                suspend().await;
            }
            Ok(checkpoint.pass(run.count as usize * (5000 + self.lp.pass_work() / 100)).await?)
        })
    }

    fn measure(&mut self) -> Result<Measure, Fault> {
        let mut device = self.gpu.session.enter()?;
        let sums = &device.pinned()?[SUMS];
        let movement = |at: usize| Movement { primal: sums[at], dual: sums[at + 1], cross: sums[at + 2] };
        let (cols, rows, unit) = (&sums[6..10], &sums[10..14], self.units.bound * self.units.cost);
        Ok(Measure {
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
        })
    }

    fn restart<'s>(&'s mut self, _: &'s Checkpoint) -> Boxed<'s, Result<(), Fault>> {
        let Program { cols, rows, .. } = self.program;
        Box::pin(std::future::ready(self.copy_plus([[cols.now, rows.now], [cols.anchor, rows.anchor]])))
    }

    fn keep(&mut self) -> Result<(), Fault> {
        self.copy_plus([self.program.kept])
    }

    fn iterate(&mut self, which: Which) -> Result<Point, Fault> {
        let (Cuda { lp, units, program, .. }, n) = (&*self, self.lp.n());
        let (lp, units) = (*lp, *units);
        let [x, y] = if which == Which::Kept { program.kept } else { [program.cols.plus, program.rows.plus] };
        let mut device = self.gpu.session.enter()?;
        device.copy_out(SUMS.end..SUMS.end + n, x)?;
        device.copy_out(SUMS.end + n..SUMS.end + lp.variables(), y)?;
        let (x, y) = device.pinned()?[SUMS.end..].split_at(n);
        let mut point = lp.origin();
        for (&j, &scaled) in self.orders[0].line.iter().zip(x) {
            let (unit, bounds) = (units.of_x(j), [lp.lower[j], lp.upper[j]]);
            point.x[j] = bounds
                .into_iter()
                .find(|bound| bound / unit == scaled)
                .unwrap_or((scaled * unit).max(bounds[0]).min(bounds[1]));
        }
        self.orders[1].line.iter().zip(y).for_each(|(&i, scaled)| point.y[i] = scaled * units.of_y(i));
        Ok(point)
    }
}
