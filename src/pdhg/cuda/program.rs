//! The model on the device, and the sequences of kernels that run on it.

use super::errors::Outcome;
use super::layout::{Lines, Order, Uploaded};
use super::session::{Address, BLOCK, Entered, Function, Session};
use crate::checkpoint::Checkpoint;
use crate::linalg::scatter;
use crate::model::{Lp, Point};
use crate::pdhg::{CHECK_EVERY, Fault, Units};
use std::ops::Range;

/// The parts of the pinned memory, in doubles. The schedule is `τ`, `σ` and each step's weight. The sums are those of
/// the first and the last `movement`, then the `errors` of the columns and of the rows. The iterate follows them.
pub const SCHEDULE: Range<usize> = 0..2 + CHECK_EVERY as usize;
pub const SUMS: Range<usize> = SCHEDULE.end..SCHEDULE.end + 14;

/// Launches a kernel with the addresses of these values.
macro_rules! launch {
    ($device:expr, $function:expr, $blocks:expr, $($argument:expr),+) => {
        // SAFETY: each use lists values of the types of that kernel's parameters in `kernels/pdhg.cu`.
        unsafe { $device.launch($function, $blocks, &[$(std::ptr::from_ref(&$argument).cast()),+]) }
    };
}

/// Mirrors `Exact` in `kernels/pdhg.cu`.
#[derive(Clone, Copy)]
#[repr(C)]
struct Exact {
    lines: Lines,
    /// Zero for the rows.
    cost: Address,
    lower: Address,
    upper: Address,
    unit: Address,
    anchor: Address,
    plus: Address,
    change: Address,
    product: Address,
}

/// Mirrors `Offsets` there. Each array has room for either precision.
#[derive(Clone, Copy)]
#[repr(C)]
struct Offsets {
    lines: Lines,
    centre: Address,
    down: Address,
    up: Address,
    reflected: Address,
    result: Address,
}

/// What the half-step over the columns, or over the rows, works on.
struct HalfStep {
    exact: Exact,
    offsets: Offsets,
    kept: Address,
    entries: usize,
}

/// The kernels that there is a pair of, one for each precision.
#[derive(Clone, Copy)]
struct StepKernels {
    pieces: Function,
    /// The primal and the dual half.
    steps: [Function; 2],
    anchor: Function,
    widen: Function,
}

impl StepKernels {
    fn load(device: &Entered, precision: &str) -> Outcome<StepKernels> {
        let function = |name: &str| device.function(&format!("{name}_{precision}"));
        let steps = [function("primal_step")?, function("dual_step")?];
        Ok(StepKernels { pieces: function("pieces")?, steps, anchor: function("anchor")?, widen: function("widen")? })
    }
}

pub struct Program {
    /// For the precision in use.
    stepping: StepKernels,
    double: StepKernels,
    movement: Function,
    errors: Function,
    multiply: Function,
    total: Function,
    sides: [HalfStep; 2],
    schedule: Address,
    partial: Address,
    sums: Address,
}

impl HalfStep {
    /// `data` gives each line's lower and upper bound, the unit of its residual, and its starting value.
    async fn upload(
        session: &mut Session,
        matrix: Uploaded,
        (order, cost): (&Order, Address),
        data: impl Fn(usize) -> [f64; 4],
        checkpoint: &Checkpoint,
    ) -> Result<HalfStep, Fault> {
        let mut uploaded = [0; 5];
        for (address, which) in uploaded.iter_mut().zip([0, 1, 2, 3, 3]) {
            *address = order.upload(session, |line| data(line)[which], checkpoint).await?;
        }
        let [lower, upper, unit, plus, kept] = uploaded;
        // The norm estimate starts from this.
        let change = order.upload(session, |line| scatter(line) - 0.25, checkpoint).await?;
        let mut room = || session.allocate(8 * order.line.len());
        let (lines, mut single) = (matrix.lines, matrix.lines);
        single.value = matrix.single;
        Ok(HalfStep {
            exact: Exact { lines, cost, lower, upper, unit, anchor: room()?, plus, change, product: room()? },
            offsets: Offsets {
                lines: single,
                centre: room()?,
                down: room()?,
                up: room()?,
                reflected: room()?,
                result: room()?,
            },
            kept,
            entries: matrix.entries,
        })
    }

    /// The size of a launch that gives each line a thread.
    fn line_blocks(&self) -> usize {
        self.exact.lines.count().div_ceil(BLOCK)
    }
}

impl Program {
    /// With the anchor at `start`, and steps in single precision.
    pub async fn upload(
        session: &mut Session,
        (lp, units): (&Lp, &Units),
        [by_col, by_row]: &[Order; 2],
        start: &Point,
        checkpoint: &Checkpoint,
    ) -> Result<Program, Fault> {
        session.enter()?.pin(SUMS.end + lp.variables())?;
        let (cols, rows) = ((by_col, &units.scaling.col[..]), (by_row, &units.scaling.row[..]));
        let cost = by_col.upload(session, |j| lp.cost[j] * units.per_cost(j), checkpoint).await?;
        let matrix = Lines::upload(session, &lp.cols, cols, rows, checkpoint).await?;
        let column = |j: usize| {
            let unit = units.of_x(j);
            [lp.lower[j] / unit, lp.upper[j] / unit, 1.0 / units.per_cost(j), start.x[j] / unit]
        };
        let primal = HalfStep::upload(session, matrix, (by_col, cost), column, checkpoint).await?;
        let matrix = Lines::upload(session, &lp.rows, rows, cols, checkpoint).await?;
        let row = |i: usize| {
            let (j, factor) = (lp.n() + i, units.per_activity(i));
            [lp.lower[j] * factor, lp.upper[j] * factor, 1.0 / factor, start.y[i] / units.of_y(i)]
        };
        let dual = HalfStep::upload(session, matrix, (by_row, 0), row, checkpoint).await?;

        let sums = session.upload(SUMS.len(), |_| 0.0_f64, checkpoint).await?;
        let partial = session.allocate(8 * 4 * primal.exact.lines.blocks().max(dual.exact.lines.blocks()))?;
        let (schedule, device) = (session.allocate(8 * SCHEDULE.len())?, session.enter()?);
        let program = Program {
            stepping: StepKernels::load(&device, "f32")?,
            double: StepKernels::load(&device, "f64")?,
            movement: device.function("movement")?,
            errors: device.function("errors")?,
            multiply: device.function("multiply")?,
            total: device.function("total")?,
            sides: [primal, dual],
            schedule,
            partial,
            sums,
        };
        // The anchor needs the products that a measure leaves, and a measure reads the anchor.
        program
            .sides
            .iter()
            .try_for_each(|side| device.copy(side.exact.anchor, side.exact.plus, side.exact.lines.count()))?;
        program.measure_errors(&device)?;
        program.restart(&device)?;
        Ok(program)
    }

    /// Makes the steps double precision. A restart must follow.
    pub fn change_to_double(&mut self) {
        self.stepping = self.double;
        self.sides.iter_mut().for_each(|side| side.offsets.lines = side.exact.lines);
    }

    /// What a step reads and writes, with values of this size: each entry with its index, and for each line its
    /// three terms, its reflection in and out, and that reflection once more for the other side.
    pub fn bytes_per_step(&self, value: usize) -> usize {
        self.sides.iter().map(|side| (4 + value) * side.entries + 6 * value * side.exact.lines.count()).sum()
    }

    /// Queues the move of the anchor to the `w⁺` that was measured last.
    pub fn restart(&self, device: &Entered) -> Outcome {
        self.sides
            .iter()
            .try_for_each(|side| launch!(device, self.stepping.anchor, side.line_blocks(), side.exact, side.offsets))
    }

    pub fn keep(&self, device: &Entered) -> Outcome {
        self.sides.iter().try_for_each(|side| device.copy(side.kept, side.exact.plus, side.exact.lines.count()))
    }

    /// Where `x` and `y` are: those that were kept, or the latest.
    pub fn iterate(&self, kept: bool) -> [Address; 2] {
        self.sides.each_ref().map(|side| if kept { side.kept } else { side.exact.plus })
    }

    /// Queues `count` steps and their measures, from the schedule's way in to the sums' way out.
    pub fn run(&self, device: &Entered, count: u32) -> Outcome {
        device.copy_in(self.schedule, SCHEDULE)?;
        for step in 0..count {
            let measured = [(0, 0), (count - 1, 3)].into_iter().filter(|&(at, _)| at == step);
            let keep = u32::from(measured.clone().count() > 0);
            for ((side, other), kernel) in self.pairs().into_iter().zip(self.stepping.steps) {
                let (lines, reflected) = (side.offsets.lines, other.offsets.reflected);
                sum_pieces(device, self.stepping.pieces, lines, reflected)?;
                launch!(device, kernel, lines.blocks(), side.offsets, reflected, self.schedule, step, keep)?;
            }
            measured.into_iter().try_for_each(|(_, first)| self.measure_movement(device, first))?;
        }
        self.measure_errors(device)?;
        device.copy_out(SUMS, self.sums)
    }

    fn pairs(&self) -> [(&HalfStep, &HalfStep); 2] {
        let [cols, rows] = &self.sides;
        [(cols, rows), (rows, cols)]
    }

    fn measure_movement(&self, device: &Entered, first: usize) -> Outcome {
        for side in &self.sides {
            launch!(device, self.stepping.widen, side.line_blocks(), side.exact, side.offsets)?;
        }
        let [cols, rows] = self.sides.each_ref().map(|side| side.exact);
        let num_cols = cols.lines.count() as u32;
        sum_pieces(device, self.double.pieces, rows.lines, cols.change)?;
        launch!(device, self.movement, rows.lines.blocks(), rows, cols.change, num_cols, self.partial)?;
        self.add_up(device, rows.lines.blocks(), first..first + 3)
    }

    fn measure_errors(&self, device: &Entered) -> Outcome {
        for ((HalfStep { exact, .. }, other), first) in self.pairs().into_iter().zip([6, 10]) {
            sum_pieces(device, self.double.pieces, exact.lines, other.exact.plus)?;
            launch!(device, self.errors, exact.lines.blocks(), *exact, other.exact.plus, self.partial)?;
            self.add_up(device, exact.lines.blocks(), first..first + 4)?;
        }
        Ok(())
    }

    /// Queues `v ← factor·A'Av`, with ‖v‖² as the first sum.
    pub fn power_step(&self, device: &Entered, factor: f64) -> Outcome {
        let [cols, rows] = self.sides.each_ref().map(|side| side.exact);
        for (to, from, factor) in [(rows, cols, factor), (cols, rows, 1.0)] {
            sum_pieces(device, self.double.pieces, to.lines, from.change)?;
            launch!(device, self.multiply, to.lines.blocks(), to.lines, from.change, factor, to.change, self.partial)?;
        }
        self.add_up(device, cols.lines.blocks(), 0..1)?;
        device.copy_out(SUMS, self.sums)
    }

    fn add_up(&self, device: &Entered, shares: usize, sums: Range<usize>) -> Outcome {
        let (shares, out) = (shares as u32, self.sums + 8 * sums.start as Address);
        launch!(device, self.total, sums.len(), self.partial, shares, out)
    }
}

/// Must come before every kernel that takes these lines' products with `x`.
fn sum_pieces(device: &Entered, kernel: Function, lines: Lines, x: Address) -> Outcome {
    if lines.piece_count == 0 { Ok(()) } else { launch!(device, kernel, lines.piece_count as usize, lines, x) }
}
