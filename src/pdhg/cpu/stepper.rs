//! Both sides of the step in one precision, and their link to the unscaled point.

use super::exact::Exact;
use super::half_step::{HalfStep, inner};
use super::slices::{Entry, Index, Lanes, Order, Real, Source};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::dense::{greater, lesser};
use crate::linalg::scaling::Scaling;
use crate::linalg::{Isa, Matrix, NONE, filled, scatter};
use crate::model::{Lp, Point};
use crate::pdhg::step_sizes::resting_weight;
use crate::pdhg::{Movement, Run, Units, halpern_weight};
use crate::team::Team;

/// Of turning one offset into a value.
pub const LINE_WORK: usize = 4;

/// What every kernel call needs.
pub struct Context<'a> {
    pub lp: &'a Lp,
    pub units: &'a Units,
    pub checkpoint: &'a Checkpoint,
    pub isa: Isa,
}

impl Context<'_> {
    pub fn team(&self) -> &Team {
        &self.checkpoint.team
    }
}

/// The steps, whatever their types of value and index.
pub trait Steps: Send {
    /// The work of each half of a step, and how many threads can share it.
    fn halves(&self) -> [(usize, usize); 2];
    /// What one step reads and writes.
    fn bytes(&self) -> usize;
    fn power_step(&mut self, context: &Context, first: bool) -> f64;
    /// Adapts the weights and the step sizes to the kept `w⁺`.
    fn reweigh(&mut self, context: &Context);
    /// By line, also for those that are left out.
    fn weights(&self, lp: &Lp) -> Point;
    fn anchor(&mut self, context: &Context, at: &Exact);
    /// Takes the step that follows `age` steps since the anchor.
    fn step(&mut self, context: &Context, run: Run, age: u64);
    /// As `step`, keeping `w⁺`.
    fn measured_step(&mut self, context: &Context, run: Run, age: u64) -> Movement;
    /// The state between two steps, unscaled, so that other steps can take over from it.
    fn state(&self, lp: &Lp) -> Point;
    fn resume(&mut self, state: &Point);
    /// Writes the kept `w⁺`, unscaled, and returns its scaled distances from the anchor.
    fn read(&mut self, context: &Context, anchor: &Point, out: &mut Point) -> (f64, f64);
}

/// Steps over the listed columns and rows, with these weights. The other lines stay at the anchor.
pub async fn build(
    context: &Context<'_>,
    lines: [Vec<u32>; 2],
    weights: &Point,
    double: bool,
) -> Result<Box<dyn Steps>, Halt> {
    let (matrix, &Units { ref scaling, bound, cost }) = (&context.lp.cols, context.units);
    let narrow = lines.iter().all(|lines| lines.len() <= 1 << u16::BITS);
    let bytes = !double && matrix.fits_bytes();
    let units = Units { scaling: if bytes { Scaling::identity(matrix) } else { scaling.clone() }, bound, cost };
    Ok(match (double, bytes, narrow) {
        (true, ..) => Box::new(Stepper::<f64, f64, u32>::new(context, units, lines, weights).await?),
        (_, true, true) => Box::new(Stepper::<f32, i8, u16>::new(context, units, lines, weights).await?),
        (_, true, false) => Box::new(Stepper::<f32, i8, u32>::new(context, units, lines, weights).await?),
        (_, false, true) => Box::new(Stepper::<f32, f32, u16>::new(context, units, lines, weights).await?),
        (_, false, false) => Box::new(Stepper::<f32, f32, u32>::new(context, units, lines, weights).await?),
    })
}

struct Stepper<T, E, I: Index> {
    /// Of the offsets.
    units: Units,
    col_order: Order,
    row_order: Order,
    primal: HalfStep<T, E, I, true>,
    dual: HalfStep<T, E, I, false>,
    by_col: Vec<Lanes<T>>,
    by_row: [Vec<Lanes<T>>; 2],
}

impl<T: Real, E: Entry + Into<T>, I: Index> Stepper<T, E, I> {
    async fn new(
        context: &Context<'_>,
        units: Units,
        [columns, rows]: [Vec<u32>; 2],
        weights: &Point,
    ) -> Result<Self, Halt> {
        let (&Context { lp, units: Units { scaling, .. }, checkpoint, .. }, team) = (context, context.team());
        let live_rows = (2 * columns.len() < lp.n()).then(|| {
            let mut rows = lp.cols.transpose_of(columns.iter().map(|&j| j as usize));
            rows.index.iter_mut().for_each(|at| *at = columns[*at as usize]);
            rows
        });
        let row_matrix = live_rows.as_ref().unwrap_or(&lp.rows);
        let (live_col, live_row) = (flags(lp.n(), &columns), flags(lp.m(), &rows));
        let col_lengths = live_lengths(&lp.cols, &live_col, &live_row, checkpoint).await?;
        let row_lengths = live_lengths(row_matrix, &live_row, &live_col, checkpoint).await?;
        let col_key = |j: usize| (lp.upper[j] == f64::INFINITY, col_lengths[j]);
        let row_key = |i: usize| (lp.lower[lp.n() + i] == lp.upper[lp.n() + i], row_lengths[i]);
        let (col_order, row_order) =
            (Order::new(lp.n(), columns, col_key, team), Order::new(lp.m(), rows, row_key, team));
        let (row, col) = (&units.scaling.row, &units.scaling.col);
        let cols = Source { matrix: &lp.cols, by_line: col, by_index: row, other: &row_order };
        let rows = Source { matrix: row_matrix, by_line: row, by_index: col, other: &col_order };
        let zeros = |order: &Order| filled(Lanes::default(), order.line.len());
        let primal = HalfStep::new(&cols, (&scaling.col, &weights.x), &col_order, col_key, team);
        checkpoint.pass_shared(30 * primal.work(), primal.shards()).await?;
        let dual = HalfStep::new(&rows, (&scaling.row, &weights.y), &row_order, row_key, team);
        checkpoint.pass_shared(30 * dual.work(), dual.shards()).await?;
        let mut stepper = Stepper {
            units,
            primal,
            dual,
            by_col: zeros(&col_order),
            by_row: [zeros(&row_order), zeros(&row_order)],
            col_order,
            row_order,
        };
        stepper.resize(context);
        Ok(stepper)
    }

    fn resize(&mut self, context: &Context) {
        self.primal.resize(&self.dual.weights, context.isa, context.team());
        self.dual.resize(&self.primal.weights, context.isa, context.team());
    }

    fn take_step<const KEEP: bool>(&mut self, context: &Context, run: Run, age: u64) {
        let lambda = halpern_weight(age);
        self.primal.step::<KEEP>(&self.dual.reflected, lambda, run.tau, context.isa, context.team());
        self.dual.step::<KEEP>(&self.primal.reflected, lambda, run.sigma, context.isa, context.team());
    }
}

fn flags(count: usize, lines: &[u32]) -> Vec<bool> {
    let mut flags = vec![false; count];
    lines.iter().for_each(|&line| flags[line as usize] = true);
    flags
}

/// For each live line, its entries in the other side's live lines.
async fn live_lengths(
    matrix: &Matrix,
    own: &[bool],
    other: &[bool],
    checkpoint: &Checkpoint,
) -> Result<Vec<usize>, Halt> {
    let mut lengths = filled(0, own.len());
    let count = |line: usize| matrix.slices(line).0.iter().filter(|&&at| other[at as usize]).count();
    let work = matrix.nonzeros() / 2 + own.len();
    checkpoint.each(&mut lengths, work, |line, length| *length = if own[line] { count(line) } else { 0 }).await?;
    Ok(lengths)
}

/// The real lines of an order, each with its value in `values`.
fn by_line<T>(order: &Order, values: impl Iterator<Item = Lanes<T>>) -> impl Iterator<Item = (usize, T)> {
    let pairs = order.line.iter().zip(values).flat_map(|(lines, values)| lines.iter().zip(values));
    pairs.filter(|(line, _)| **line != NONE).map(|(&line, value)| (line as usize, value))
}

impl<T: Real, E: Entry + Into<T>, I: Index> Steps for Stepper<T, E, I> {
    fn halves(&self) -> [(usize, usize); 2] {
        [(self.primal.work() + 25, self.primal.shards()), (self.dual.work() + 25, self.dual.shards())]
    }

    fn bytes(&self) -> usize {
        self.primal.bytes() + self.dual.bytes()
    }

    fn power_step(&mut self, context: &Context, first: bool) -> f64 {
        let (isa, team) = (context.isa, context.team());
        if first {
            // Mostly positive, as the leading vector often is, and random enough to have a share of any.
            let entries = self.by_col.as_flattened_mut().iter_mut().zip(self.primal.weights.as_flattened());
            entries.enumerate().for_each(|(at, (entry, &weight))| *entry = weight * T::of(scatter(at) - 0.25));
        }
        let factor = T::of(1.0 / self.primal.square(&self.by_col).sqrt());
        self.by_col.iter_mut().for_each(|lanes| *lanes = lanes.map(|value| value * factor));
        self.dual.multiply(&self.by_col, &mut self.by_row[0], isa, team);
        self.dual.stretch(&mut self.by_row[0]);
        self.primal.multiply(&self.by_row[0], &mut self.by_col, isa, team);
        self.primal.stretch(&mut self.by_col);
        self.primal.square(&self.by_col) / self.dual.square(&self.by_row[0])
    }

    fn reweigh(&mut self, context: &Context) {
        self.primal.reweigh(context.isa, context.team());
        self.dual.reweigh(context.isa, context.team());
        self.resize(context);
    }

    fn weights(&self, lp: &Lp) -> Point {
        let mut all = Point { x: filled(resting_weight(), lp.n()), y: filled(resting_weight(), lp.m()) };
        by_line(&self.col_order, self.primal.scaled_weights()).for_each(|(j, weight)| all.x[j] = weight);
        by_line(&self.row_order, self.dual.scaled_weights()).for_each(|(i, weight)| all.y[i] = weight);
        all
    }

    fn anchor(&mut self, context: &Context, at: &Exact) {
        let (lp, units, team) = (context.lp, &self.units, context.team());
        let Point { x, y } = &at.point;
        let room = |j: usize, bound: f64| (bound - x[j]) / units.of_x(j);
        let column = |j: usize| [at.reduced_cost[j] * units.per_cost(j), room(j, lp.lower[j]), room(j, lp.upper[j])];
        self.primal.anchor(&self.col_order, column, team);
        let room = |i: usize, bound: f64| (bound - at.activity[i]) * units.per_activity(i);
        let row = |i: usize| [room(i, lp.lower[lp.n() + i]), -y[i] / units.of_y(i), room(i, lp.upper[lp.n() + i])];
        self.dual.anchor(&self.row_order, row, team);
    }

    fn step(&mut self, context: &Context, run: Run, age: u64) {
        self.take_step::<false>(context, run, age);
    }

    fn measured_step(&mut self, context: &Context, run: Run, age: u64) -> Movement {
        self.take_step::<true>(context, run, age);
        let (dx, [dy, product]) = (&mut self.by_col, &mut self.by_row);
        self.primal.difference(dx);
        self.dual.difference(dy);
        self.dual.multiply(dx, product, context.isa, context.team());
        Movement { primal: self.primal.square(dx), dual: self.dual.square(dy), cross: inner(&*dy, &*product) }
    }

    fn state(&self, lp: &Lp) -> Point {
        let units = &self.units;
        let mut state = Point { x: filled(0.0, lp.n()), y: filled(0.0, lp.m()) };
        by_line(&self.col_order, self.primal.reflected.iter().copied())
            .for_each(|(j, offset)| state.x[j] = offset.into() * units.of_x(j));
        by_line(&self.row_order, self.dual.reflected.iter().copied())
            .for_each(|(i, offset)| state.y[i] = offset.into() * units.of_y(i));
        state
    }

    fn resume(&mut self, state: &Point) {
        let units = &self.units;
        let fill = |order: &Order, out: &mut [Lanes<T>], offset: &dyn Fn(usize) -> f64| {
            let places = order.line.as_flattened().iter().zip(out.as_flattened_mut());
            places.filter(|(line, _)| **line != NONE).for_each(|(&line, out)| *out = T::of(offset(line as usize)));
        };
        fill(&self.col_order, &mut self.primal.reflected, &|j| state.x[j] / units.of_x(j));
        fill(&self.row_order, &mut self.dual.reflected, &|i| state.y[i] / units.of_y(i));
    }

    fn read(&mut self, context: &Context, anchor: &Point, out: &mut Point) -> (f64, f64) {
        let &Context { lp, checkpoint, .. } = context;
        let Stepper { units, col_order, row_order, by_col, by_row: [by_row, _], .. } = self;
        by_col.iter_mut().zip(self.primal.result()).for_each(|(out, result)| *out = *result);
        by_row.iter_mut().zip(self.dual.result()).for_each(|(out, result)| *out = *result);
        // An offset that was clamped equals its term exactly, and then stands for the bound itself.
        checkpoint.share(&mut out.x, LINE_WORK * lp.n(), |j, x| {
            let Some(&offset) = by_col.as_flattened().get(col_order.place[j] as usize) else { return };
            let (from, unit, lower, upper) = (anchor.x[j], units.of_x(j), lp.lower[j], lp.upper[j]);
            let inside = lesser(greater(from + unit * offset.into(), lower), upper);
            let inside = if offset == T::of((upper - from) / unit) { upper } else { inside };
            *x = if offset == T::of((lower - from) / unit) { lower } else { inside };
        });
        checkpoint.share(&mut out.y, LINE_WORK * lp.m(), |i, out| {
            let Some(&offset) = by_row.as_flattened().get(row_order.place[i] as usize) else { return };
            let (from, unit) = (anchor.y[i], units.of_y(i));
            let y = from + unit * offset.into();
            let priced = if y > 0.0 { lp.lower[lp.n() + i] } else { lp.upper[lp.n() + i] }.is_finite();
            *out = if priced && offset != T::of(-from / unit) { y } else { 0.0 };
        });
        (self.primal.square(by_col).sqrt(), self.dual.square(by_row).sqrt())
    }
}
