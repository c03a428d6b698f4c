//! The model on the device, and the sequences of kernels that run on it.

use super::errors::Outcome;
use super::graph::Chain;
use super::layout::{Lines, Order, Uploaded};
use super::session::{BLOCK, Entered, Queue};
use super::types::{Address, ExecutableGraph, Function};
use super::upload::Uploader;
use crate::linalg::scatter;
use crate::model::{Lp, Point};
use crate::pdhg::step_sizes::{LEAST_MOVE, LEAST_SUM};
use crate::pdhg::{CHECK_EVERY, Fault, Units};
use std::ops::Range;

/// The parts of the exchange, in doubles. The schedule is `τ`, `σ` and each step's weight. The sums are those of
/// the first and the last `movement`, then the `errors` of the columns and of the rows. The iterate follows them.
pub const SCHEDULE: Range<usize> = 0..2 + CHECK_EVERY as usize;
pub const SUMS: Range<usize> = SCHEDULE.end..SCHEDULE.end + 18;
/// Where each side's `errors` begin among the sums. The last two are its roots.
pub const ERRORS: [usize; 2] = [6, 12];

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
    weight: Address,
    size: Address,
}

/// Mirrors `Offsets` there. Each array has room for either precision.
#[derive(Clone, Copy)]
#[repr(C)]
struct Offsets {
    lines: Lines,
    /// Zero unless the entries are in bytes.
    factor: Address,
    centre: Address,
    down: Address,
    up: Address,
    size: Address,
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

/// The kernels that there is a set of for each type of entry.
#[derive(Clone, Copy)]
struct StepKernels {
    pieces: Function,
    /// The primal and the dual half.
    steps: [Function; 2],
    anchor: Function,
    widen: Function,
    /// The bytes of an entry's value.
    entry_size: usize,
}

impl StepKernels {
    fn load(device: &Entered, entry: &str, entry_size: usize) -> Outcome<StepKernels> {
        let function = |name: &str| device.function(&format!("{name}_{entry}"));
        let steps = [function("primal_step")?, function("dual_step")?];
        Ok(StepKernels {
            pieces: function("pieces")?,
            steps,
            anchor: function("anchor")?,
            widen: function("widen")?,
            entry_size,
        })
    }
}

pub struct Program {
    /// For the precision in use.
    stepping: StepKernels,
    double: StepKernels,
    pieces_of_sizes: Function,
    reweigh: Function,
    resize: Function,
    movement: Function,
    errors: Function,
    multiply: Function,
    total: Function,
    sides: [HalfStep; 2],
    /// What the norm estimate starts from, by column.
    probe: Address,
    schedule: Address,
    partial: Address,
    sums: Address,
}

impl HalfStep {
    /// `data` gives each line's lower and upper bound, the unit of its residual, and its starting value.
    async fn upload(
        uploader: &mut Uploader<'_>,
        matrix: Uploaded,
        (order, cost, factors): (&Order, Address, Option<&[f64]>),
        data: impl Fn(usize) -> [f64; 4],
    ) -> Result<HalfStep, Fault> {
        let (mut uploaded, mut stopwatch) = ([0; 4], uploader.checkpoint.stopwatch());
        for (which, address) in uploaded.iter_mut().enumerate() {
            *address = order.upload(uploader, |line| data(line)[which]).await?;
        }
        let [lower, upper, unit, plus] = uploaded;
        let weight = order.upload(uploader, |_| 1.0).await?;
        let factor = match factors {
            Some(factors) => order.upload(uploader, |line| factors[line]).await?,
            None => 0,
        };
        stopwatch.lap("upload");
        let mut room = || uploader.session.allocate(8 * order.line.len());
        let (lines, mut single) = (matrix.lines, matrix.lines);
        single.value = matrix.single;
        Ok(HalfStep {
            exact: Exact {
                lines,
                cost,
                lower,
                upper,
                unit,
                anchor: room()?,
                plus,
                change: room()?,
                product: room()?,
                weight,
                size: room()?,
            },
            offsets: Offsets {
                lines: single,
                factor,
                centre: room()?,
                down: room()?,
                up: room()?,
                size: room()?,
                reflected: room()?,
                result: room()?,
            },
            kept: room()?,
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
        uploader: &mut Uploader<'_>,
        (lp, units): (&Lp, &Units),
        [by_col, by_row]: &[Order; 2],
        start: &Point,
    ) -> Result<Program, Fault> {
        uploader.session.enter()?.open_exchange(SUMS.end + lp.variables())?;
        let (cols, rows) = ((by_col, &units.scaling.col[..]), (by_row, &units.scaling.row[..]));
        let in_bytes = lp.cols.fits_bytes();
        let probe = by_col.upload(uploader, |j| scatter(j) - 0.25).await?;
        let cost = by_col.upload(uploader, |j| lp.cost[j] * units.per_cost(j)).await?;
        let matrix = Lines::upload(uploader, (&lp.cols, in_bytes), cols, rows).await?;
        let column = |j: usize| {
            let unit = units.of_x(j);
            [lp.lower[j] / unit, lp.upper[j] / unit, 1.0 / units.per_cost(j), start.x[j] / unit]
        };
        let primal = HalfStep::upload(uploader, matrix, (by_col, cost, in_bytes.then_some(cols.1)), column).await?;
        let matrix = Lines::upload(uploader, (&lp.rows, in_bytes), rows, cols).await?;
        let row = |i: usize| {
            let (j, factor) = (lp.n() + i, units.per_activity(i));
            [lp.lower[j] * factor, lp.upper[j] * factor, 1.0 / factor, start.y[i] / units.of_y(i)]
        };
        let dual = HalfStep::upload(uploader, matrix, (by_row, 0, in_bytes.then_some(rows.1)), row).await?;

        let sums = uploader.array(SUMS.len(), |_| 0.0_f64).await?;
        let partial = uploader.session.allocate(8 * 6 * primal.exact.lines.blocks().max(dual.exact.lines.blocks()))?;
        let (schedule, device) = (uploader.session.allocate(8 * SCHEDULE.len())?, uploader.session.enter()?);
        let program = Program {
            stepping: if in_bytes {
                StepKernels::load(&device, "i8", 1)?
            } else {
                StepKernels::load(&device, "f32", 4)?
            },
            double: StepKernels::load(&device, "f64", 8)?,
            pieces_of_sizes: device.function("pieces_of_sizes")?,
            reweigh: device.function("reweigh")?,
            resize: device.function("resize")?,
            movement: device.function("movement")?,
            errors: device.function("errors")?,
            multiply: device.function("multiply")?,
            total: device.function("total")?,
            sides: [primal, dual],
            probe,
            schedule,
            partial,
            sums,
        };
        // The anchor needs the products that a measure leaves, and a measure reads the anchor and the step sizes.
        for HalfStep { exact, .. } in &program.sides {
            device.copy(exact.anchor, exact.plus, exact.lines.count())?;
            device.copy(exact.size, exact.weight, exact.lines.count())?;
        }
        program.keep(&device)?;
        program.measure_errors(&device)?;
        program.restart(&device)?;
        Ok(program)
    }

    /// Makes the steps double precision. A restart must follow.
    pub fn change_to_double(&mut self) {
        self.stepping = self.double;
        self.sides.iter_mut().for_each(|side| (side.offsets.lines, side.offsets.factor) = (side.exact.lines, 0));
    }

    /// What a step reads and writes, with values of this size: each entry with its index, and for each line its
    /// three terms, its step size, its reflection in and out, and that reflection once more for the other side.
    pub fn bytes_per_step(&self, value: usize) -> usize {
        self.sides
            .iter()
            .map(|side| (4 + self.stepping.entry_size) * side.entries + 7 * value * side.exact.lines.count())
            .sum()
    }

    /// Queues the move of the anchor to the `w⁺` that was measured last, and the step sizes that suit that move.
    pub fn restart(&self, device: &Entered) -> Outcome {
        for (side, first) in self.sides.iter().zip(ERRORS) {
            let (roots, least_move) = (self.sums + 8 * (first + 4) as Address, LEAST_MOVE);
            launch!(device, self.reweigh, side.line_blocks(), side.exact, roots, least_move)?;
        }
        for (HalfStep { exact, .. }, other) in self.pairs() {
            let (weights, least_sum) = (other.exact.weight, LEAST_SUM);
            sum_pieces(device, self.pieces_of_sizes, exact.lines, weights)?;
            launch!(device, self.resize, exact.lines.blocks(), *exact, weights, least_sum)?;
        }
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

    /// Queues a graph of steps, between the schedule's way in and the sums' way out.
    pub fn run(&self, device: &Entered, steps: ExecutableGraph) -> Outcome {
        device.copy_in(self.schedule, SCHEDULE)?;
        device.launch_graph(steps)?;
        device.copy_out(SUMS, self.sums)
    }

    /// A graph of `count` steps and their measures, in the precision that is in use.
    pub fn graph_of_steps(&self, device: &mut Entered, count: u32) -> Outcome<ExecutableGraph> {
        let chain = Chain::new(device)?;
        for step in 0..count {
            let measured = [(0, 0), (count - 1, 3)].into_iter().filter(|&(at, _)| at == step);
            let keep = u32::from(measured.clone().count() > 0);
            for ((side, other), kernel) in self.pairs().into_iter().zip(self.stepping.steps) {
                let (lines, reflected) = (side.offsets.lines, other.offsets.reflected);
                sum_pieces(&chain, self.stepping.pieces, lines, reflected)?;
                launch!(chain, kernel, lines.blocks(), side.offsets, reflected, self.schedule, step, keep)?;
            }
            measured.into_iter().try_for_each(|(_, first)| self.measure_movement(&chain, first))?;
        }
        self.measure_errors(&chain)?;
        chain.instantiate(device)
    }

    fn pairs(&self) -> [(&HalfStep, &HalfStep); 2] {
        let [cols, rows] = &self.sides;
        [(cols, rows), (rows, cols)]
    }

    fn measure_movement(&self, device: &impl Queue, first: usize) -> Outcome {
        for side in &self.sides {
            launch!(device, self.stepping.widen, side.line_blocks(), side.exact, side.offsets)?;
        }
        let [cols, rows] = self.sides.each_ref().map(|side| side.exact);
        sum_pieces(device, self.double.pieces, rows.lines, cols.change)?;
        launch!(device, self.movement, rows.lines.blocks(), rows, cols, self.partial)?;
        self.add_up(device, rows.lines.blocks(), first..first + 3)
    }

    fn measure_errors(&self, device: &impl Queue) -> Outcome {
        for ((HalfStep { exact, .. }, other), first) in self.pairs().into_iter().zip(ERRORS) {
            sum_pieces(device, self.double.pieces, exact.lines, other.exact.plus)?;
            launch!(device, self.errors, exact.lines.blocks(), *exact, other.exact.plus, self.partial)?;
            self.add_up(device, exact.lines.blocks(), first..first + 6)?;
        }
        Ok(())
    }

    /// Queues `v ← factor·A'Av`, with the squared lengths of `factor·Av` and of the new `v` as the first sums.
    pub fn power_step(&self, device: &Entered, is_first: bool, factor: f64) -> Outcome {
        let [cols, rows] = self.sides.each_ref().map(|side| side.exact);
        if is_first {
            device.copy(cols.change, self.probe, cols.lines.count())?;
        }
        for (sum, (to, from, factor)) in [(rows, cols, factor), (cols, rows, 1.0)].into_iter().enumerate() {
            sum_pieces(device, self.double.pieces, to.lines, from.change)?;
            launch!(device, self.multiply, to.lines.blocks(), to, from.change, factor, self.partial)?;
            self.add_up(device, to.lines.blocks(), sum..sum + 1)?;
        }
        device.copy_out(SUMS, self.sums)
    }

    fn add_up(&self, device: &impl Queue, shares: usize, sums: Range<usize>) -> Outcome {
        let (shares, out) = (shares as u32, self.sums + 8 * sums.start as Address);
        launch!(device, self.total, sums.len(), self.partial, shares, out)
    }
}

/// Must come before every kernel that takes these lines' products with `x`.
fn sum_pieces(device: &impl Queue, kernel: Function, lines: Lines, x: Address) -> Outcome {
    if lines.piece_count == 0 { Ok(()) } else { launch!(device, kernel, lines.piece_count as usize, lines, x) }
}
