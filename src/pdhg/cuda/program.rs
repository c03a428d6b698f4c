//! The model on the device, and the sequences of kernels that run on it.

use super::layout::{Lines, Order, Side};
use super::session::{Address, Entered, Function, Outcome};
use crate::linalg::scatter;
use crate::model::{Lp, Point};
use crate::pdhg::Units;
use std::ops::Range;

/// The parts of the pinned memory, in doubles. The sums are those of the first and the last
/// `movement`, then the `errors` of the columns and of the rows. The iterate follows them.
pub const SCHEDULE: Range<usize> = 0..3;
pub const SUMS: Range<usize> = 3..17;

/// Launches a kernel with the addresses of these values.
macro_rules! launch {
    ($device:expr, $function:expr, $blocks:expr, $($argument:expr),+) => {
        $device.launch($function, $blocks, &[$(std::ptr::from_ref(&$argument).cast()),+])
    };
}

struct Kernels {
    primal_step: Function,
    dual_step: Function,
    movement: Function,
    errors: Function,
    multiply: Function,
    total: Function,
}

pub struct Program {
    kernels: Kernels,
    pub cols: Side,
    pub rows: Side,
    pub kept: [Address; 2],
    cost: Address,
    reflected: Address,
    schedule: Address,
    partial: Address,
    sums: Address,
}

impl Program {
    pub fn upload(
        device: &mut Entered,
        lp: &Lp,
        units: &Units,
        [by_col, by_row]: &[Order; 2],
        start: &Point,
    ) -> Outcome<Program> {
        device.prepare(SUMS.end + lp.variables())?;
        let (cols, rows) = ((by_col, &units.scaling.col[..]), (by_row, &units.scaling.row[..]));
        let (x, y) = (|j: usize| start.x[j] / units.of_x(j), |i: usize| start.y[i] / units.of_y(i));
        let cols_side = Side {
            lines: Lines::upload(device, &lp.cols, cols, rows)?,
            lower: by_col.upload(device, |j| lp.lower[j] / units.of_x(j))?,
            upper: by_col.upload(device, |j| lp.upper[j] / units.of_x(j))?,
            unit: by_col.upload(device, |j| 1.0 / units.per_cost(j))?,
            now: by_col.upload(device, x)?,
            anchor: by_col.upload(device, x)?,
            plus: by_col.upload(device, x)?,
            // The norm estimate starts from this.
            change: by_col.upload(device, |j| scatter(j) - 0.25)?,
        };
        let rows_side = Side {
            lines: Lines::upload(device, &lp.rows, rows, cols)?,
            lower: by_row.upload(device, |i| lp.lower[lp.n() + i] * units.per_activity(i))?,
            upper: by_row.upload(device, |i| lp.upper[lp.n() + i] * units.per_activity(i))?,
            unit: by_row.upload(device, |i| 1.0 / units.per_activity(i))?,
            now: by_row.upload(device, y)?,
            anchor: by_row.upload(device, y)?,
            plus: by_row.upload(device, y)?,
            change: device.allocate(8 * lp.m())?,
        };
        Ok(Program {
            kernels: Kernels {
                primal_step: device.function(c"primal_step")?,
                dual_step: device.function(c"dual_step")?,
                movement: device.function(c"movement")?,
                errors: device.function(c"errors")?,
                multiply: device.function(c"multiply")?,
                total: device.function(c"total")?,
            },
            kept: [by_col.upload(device, x)?, by_row.upload(device, y)?],
            cost: by_col.upload(device, |j| lp.cost[j] * units.per_cost(j))?,
            reflected: device.allocate(8 * lp.n())?,
            schedule: device.allocate(8 * SCHEDULE.len())?,
            partial: device.allocate(8 * 4 * cols_side.lines.blocks().max(rows_side.lines.blocks()))?,
            sums: device.upload(&[0.0; SUMS.end - SUMS.start])?,
            cols: cols_side,
            rows: rows_side,
        })
    }

    /// Queues `count` steps and their measures, from the schedule's way in to the sums' way out.
    pub fn run(&self, device: &Entered, count: u32) -> Outcome {
        let Program { kernels, cols, rows, cost, reflected, schedule, partial, .. } = self;
        let (col_blocks, row_blocks, num_cols) = (cols.lines.blocks(), rows.lines.blocks(), cols.lines.count() as u32);
        device.copy_in(*schedule, SCHEDULE)?;
        // SAFETY: each list of arguments has the types of that kernel's parameters in `kernels/pdhg.cu`.
        unsafe {
            for step in 0..count {
                let measured = [(0, 0), (count - 1, 3)].into_iter().filter(|&(at, _)| at == step);
                let keep = u32::from(measured.clone().count() > 0);
                launch!(
                    device,
                    kernels.primal_step,
                    col_blocks,
                    *cols,
                    *cost,
                    rows.now,
                    *reflected,
                    *schedule,
                    step,
                    keep
                )?;
                launch!(device, kernels.dual_step, row_blocks, *rows, *reflected, *schedule, step, keep)?;
                for (_, first) in measured {
                    launch!(device, kernels.movement, row_blocks, *rows, cols.change, num_cols, *partial)?;
                    self.total(device, row_blocks, first..first + 3)?;
                }
            }
            for (side, cost, other, first) in [(cols, *cost, rows.plus, 6), (rows, 0, cols.plus, 10)] {
                launch!(device, kernels.errors, side.lines.blocks(), *side, cost, other, *partial)?;
                self.total(device, side.lines.blocks(), first..first + 4)?;
            }
        }
        device.copy_out(SUMS, self.sums)
    }

    /// Queues `v ← factor·A'Av`, with ‖v‖² as the first sum.
    pub fn power_step(&self, device: &Entered, factor: f64) -> Outcome {
        for (to, from, factor) in [(&self.rows, &self.cols, factor), (&self.cols, &self.rows, 1.0)] {
            // SAFETY: the arguments have the types of the kernel's parameters.
            unsafe {
                launch!(
                    device,
                    self.kernels.multiply,
                    to.lines.blocks(),
                    to.lines,
                    from.change,
                    factor,
                    to.change,
                    self.partial
                )
            }?;
        }
        self.total(device, self.cols.lines.blocks(), 0..1)?;
        device.copy_out(SUMS, self.sums)
    }

    fn total(&self, device: &Entered, shares: usize, sums: Range<usize>) -> Outcome {
        let (shares, out) = (shares as u32, self.sums + 8 * sums.start as Address);
        // SAFETY: the arguments have the types of the kernel's parameters.
        unsafe { launch!(device, self.kernels.total, sums.len(), self.partial, shares, out) }
    }
}
