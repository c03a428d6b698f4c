//! Both sides of the step in one precision, and their link to the unscaled point.

use super::exact::Exact;
use super::half_step::{HalfStep, inner};
use super::slices::{Entry, Index, Lanes, Order, Real, Source};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::dense::{greater, lesser};
use crate::linalg::scaling::Scaling;
use crate::linalg::{Isa, NONE, filled, scatter};
use crate::model::{Lp, Point};
use crate::pdhg::{Movement, Run, Units, halpern_weight};
use crate::team::Team;

/// Of turning one offset into a value.
pub const LINE_WORK: usize = 4;

/// What every kernel call needs.
pub struct Context<'a> {
    pub lp: &'a Lp,
    /// Those of the offsets.
    pub units: Units,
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
    fn anchor(&mut self, context: &Context, at: &Exact);
    /// Takes the step that follows `age` steps since the anchor.
    fn step(&mut self, context: &Context, run: Run, age: u64);
    /// As `step`, keeping `w⁺`.
    fn measured_step(&mut self, context: &Context, run: Run, age: u64) -> Movement;
    /// The state between two steps, unscaled, so that other steps can take over from it.
    fn state(&self, context: &Context) -> Point;
    fn resume(&mut self, context: &Context, state: &Point);
    /// Writes the kept `w⁺`, unscaled, and returns its scaled distances from the anchor.
    fn read(&mut self, context: &Context, anchor: &Point, out: &mut Point) -> (f64, f64);
}

/// Steps over the listed columns and rows; the others stay at the anchor. If the entries are to be bytes, the
/// scaling moves from the context's units into the step sizes.
pub async fn build(context: &mut Context<'_>, lines: [Vec<u32>; 2], double: bool) -> Result<Box<dyn Steps>, Halt> {
    let (matrix, wanted) = (&context.lp.cols, context.units.scaling.clone());
    let narrow = lines.iter().all(|lines| lines.len() <= 1 << u16::BITS);
    let bytes = !double && matrix.value.iter().all(|&value| f64::from(value as i8) == value);
    if bytes {
        context.units.scaling = Scaling::identity(matrix);
    }
    Ok(match (double, bytes, narrow) {
        (true, ..) => Box::new(Stepper::<f64, f64, u32>::new(context, lines, wanted).await?),
        (_, true, true) => Box::new(Stepper::<f32, i8, u16>::new(context, lines, wanted).await?),
        (_, true, false) => Box::new(Stepper::<f32, i8, u32>::new(context, lines, wanted).await?),
        (_, false, true) => Box::new(Stepper::<f32, f32, u16>::new(context, lines, wanted).await?),
        (_, false, false) => Box::new(Stepper::<f32, f32, u32>::new(context, lines, wanted).await?),
    })
}

struct Stepper<T, E, I: Index> {
    col_order: Order,
    row_order: Order,
    primal: HalfStep<T, E, I, true>,
    dual: HalfStep<T, E, I, false>,
    by_col: Vec<Lanes<T>>,
    by_row: [Vec<Lanes<T>>; 2],
}

impl<T: Real, E: Entry<T>, I: Index> Stepper<T, E, I> {
    async fn new(context: &Context<'_>, [columns, rows]: [Vec<u32>; 2], wanted: Scaling) -> Result<Self, Halt> {
        let (&Context { lp, ref units, checkpoint, .. }, team) = (context, context.team());
        let live_rows = (2 * columns.len() < lp.n()).then(|| {
            let mut rows = lp.cols.transpose_of(columns.iter().map(|&j| j as usize));
            rows.index.iter_mut().for_each(|at| *at = columns[*at as usize]);
            rows
        });
        let mut row_lengths = filled(0, lp.m());
        columns.iter().flat_map(|&j| lp.cols.slices(j as usize).0).for_each(|&i| row_lengths[i as usize] += 1);
        let mut col_lengths = filled(0, lp.n());
        rows.iter().flat_map(|&i| lp.rows.slices(i as usize).0).for_each(|&j| col_lengths[j as usize] += 1);
        let col_key = |j: usize| (lp.upper[j] == f64::INFINITY, col_lengths[j]);
        let row_key = |i: usize| (lp.lower[lp.n() + i] == lp.upper[lp.n() + i], row_lengths[i]);
        let (col_order, row_order) = (Order::new(lp.n(), columns, col_key), Order::new(lp.m(), rows, row_key));
        let (row, col) = (&units.scaling.row, &units.scaling.col);
        let cols = Source { matrix: &lp.cols, by_line: col, by_index: row, other: &row_order };
        let rows =
            Source { matrix: live_rows.as_ref().unwrap_or(&lp.rows), by_line: row, by_index: col, other: &col_order };
        let zeros = |order: &Order| filled(Lanes::default(), order.line.len());
        checkpoint.pass(lp.pass_work()).await?;
        let primal = HalfStep::new(&cols, &wanted.col, &col_order, col_key, team);
        checkpoint.pass_shared(30 * primal.work(), primal.shards()).await?;
        let dual = HalfStep::new(&rows, &wanted.row, &row_order, row_key, team);
        checkpoint.pass_shared(30 * dual.work(), dual.shards()).await?;
        Ok(Stepper {
            primal,
            dual,
            by_col: zeros(&col_order),
            by_row: [zeros(&row_order), zeros(&row_order)],
            col_order,
            row_order,
        })
    }

    fn take_step<const KEEP: bool>(&mut self, context: &Context, run: Run, age: u64) {
        let lambda = halpern_weight(age);
        self.primal.step::<KEEP>(&self.dual.reflected, lambda, run.tau, context.isa, context.team());
        self.dual.step::<KEEP>(&self.primal.reflected, lambda, run.sigma, context.isa, context.team());
    }
}

/// The real lines of an order, each with its value in `values`.
fn by_line<'a, T: Real>(
    order: &'a Order,
    values: impl Iterator<Item = &'a Lanes<T>>,
) -> impl Iterator<Item = (usize, T)> {
    let pairs = order.line.iter().zip(values).flat_map(|(lines, values)| lines.iter().zip(values));
    pairs.filter(|(line, _)| **line != NONE).map(|(&line, &value)| (line as usize, value))
}

impl<T: Real, E: Entry<T>, I: Index> Steps for Stepper<T, E, I> {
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
            self.by_col.as_flattened_mut().iter_mut().enumerate().for_each(|(at, v)| *v = T::of(scatter(at) - 0.25));
        }
        let factor = T::of(1.0 / self.primal.square(&self.by_col).sqrt());
        self.by_col.iter_mut().for_each(|lanes| *lanes = lanes.map(|value| value * factor));
        self.dual.multiply(&self.by_col, &mut self.by_row[0], isa, team);
        self.dual.stretch(&mut self.by_row[0]);
        self.primal.multiply(&self.by_row[0], &mut self.by_col, isa, team);
        self.primal.stretch(&mut self.by_col);
        self.primal.square(&self.by_col).sqrt()
    }

    fn anchor(&mut self, context: &Context, at: &Exact) {
        let (&Context { lp, ref units, .. }, team) = (context, context.team());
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

    fn state(&self, &Context { lp, ref units, .. }: &Context) -> Point {
        let mut state = Point { x: filled(0.0, lp.n()), y: filled(0.0, lp.m()) };
        by_line(&self.col_order, self.primal.reflected.iter())
            .for_each(|(j, offset)| state.x[j] = offset.into() * units.of_x(j));
        by_line(&self.row_order, self.dual.reflected.iter())
            .for_each(|(i, offset)| state.y[i] = offset.into() * units.of_y(i));
        state
    }

    fn resume(&mut self, Context { units, .. }: &Context, state: &Point) {
        let fill = |order: &Order, out: &mut [Lanes<T>], offset: &dyn Fn(usize) -> f64| {
            let places = order.line.as_flattened().iter().zip(out.as_flattened_mut());
            places.filter(|(line, _)| **line != NONE).for_each(|(&line, out)| *out = T::of(offset(line as usize)));
        };
        fill(&self.col_order, &mut self.primal.reflected, &|j| state.x[j] / units.of_x(j));
        fill(&self.row_order, &mut self.dual.reflected, &|i| state.y[i] / units.of_y(i));
    }

    fn read(&mut self, context: &Context, anchor: &Point, out: &mut Point) -> (f64, f64) {
        let &Context { lp, ref units, checkpoint, .. } = context;
        let Stepper { col_order, row_order, by_col, by_row: [by_row, _], .. } = self;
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
