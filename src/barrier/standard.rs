//! The model as the barrier method takes it: `min c'x` with `Ax = b`, and each `x` free, or at least
//! zero, or between zero and its range.
//!
//! Its columns are the variables that are not fixed, slacks included, each measured from the bound that is
//! nearer to zero. Its rows are numbered as the factor's columns. Some of those stand for *kept* columns, which
//! come last here, and their rows are empty.

use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::{Matrix, NONE, collect, filled, with_room};
use crate::model::{Lp, Point};
use crate::simplex::ScaledLp;
use crate::team::cuts;

/// Columns that begin within so many rows of each other are sorted by length, which makes their loops predictable.
const WINDOW: u32 = 512;
/// The entries of the rows or columns that a thread takes at once.
pub const GRAIN: usize = 16_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Free,
    Positive,
    Boxed,
}

/// The model's variable is `base + sign·x`.
#[derive(Clone, Copy)]
pub struct Origin {
    pub variable: u32,
    pub kind: Kind,
    pub base: f64,
    pub sign: f64,
}

impl Origin {
    fn of(lp: &Lp, j: usize) -> Origin {
        let (lower, upper) = (lp.lower[j], lp.upper[j]);
        let (base, sign) = if upper.abs() < lower.abs() { (upper, -1.0) } else { (lower, 1.0) };
        match (lower.is_finite(), upper.is_finite()) {
            (false, false) => Origin { variable: j as u32, kind: Kind::Free, base: 0.0, sign: 1.0 },
            (true, true) => Origin { variable: j as u32, kind: Kind::Boxed, base, sign },
            _ => Origin { variable: j as u32, kind: Kind::Positive, base, sign },
        }
    }
}

pub struct StandardForm {
    /// Indices rise within each line.
    pub cols: Matrix,
    pub rows: Matrix,
    row_cuts: Vec<usize>,
    pub rhs: Vec<f64>,
    pub cost: Vec<f64>,
    /// The objective at `x = 0`, without the model's offset.
    pub offset: f64,
    /// By column, in the order of their kinds.
    pub origins: Vec<Origin>,
    /// The columns before the kept ones.
    pub eliminated: usize,
    /// Each kept column's place among the rows; and by row, the column whose place it is, or `NONE`.
    pub kept_places: Vec<u32>,
    pub column_at: Vec<u32>,
    /// By row of the model.
    places: Vec<u32>,
    /// What one unit of each row is in the unscaled model.
    pub row_units: Vec<f64>,
}

impl StandardForm {
    /// `places` has those of the model's rows, and then those of its `kept` columns.
    pub async fn new(
        scaled: &ScaledLp,
        kept: &[u32],
        mut places: Vec<u32>,
        checkpoint: &Checkpoint,
    ) -> Result<Self, Halt> {
        let (lp, count) = (&*scaled.lp, places.len());
        let mut place_of = filled(NONE, lp.variables());
        kept.iter().zip(places.split_off(lp.m())).for_each(|(&j, place)| place_of[j as usize] = place);
        let placed = |j: usize| lp.column(j).map(|(i, a)| (places[i] as usize, a));
        let (mut rhs, mut offset, mut keys) = (filled(0.0, count), 0.0, with_room(lp.variables()));
        let cost_of = |j: usize| lp.cost.get(j).copied().unwrap_or(0.0);
        for j in 0..lp.variables() {
            let (origin, mut first, mut length) = (Origin::of(lp, j), u32::MAX, 0_u64);
            placed(j).for_each(|(i, a)| {
                rhs[i] -= a * origin.base;
                (first, length) = (first.min(i as u32), length + 1);
            });
            offset += cost_of(j) * origin.base;
            let group = u64::from(place_of[j] != NONE) << 2 | origin.kind as u64;
            let key = group << 29 | u64::from(first / WINDOW) << 6 | length.min(63);
            keys.extend((lp.lower[j] < lp.upper[j]).then_some(key << 32 | j as u64));
        }
        checkpoint.pass(lp.pass_work()).await?;
        keys.sort_unstable();
        let origins: Vec<Origin> = collect(keys.into_iter().map(|key| Origin::of(lp, key as u32 as usize)));
        let eliminated = origins.len() - kept.len();
        let kept_places: Vec<u32> =
            origins[eliminated..].iter().map(|origin| place_of[origin.variable as usize]).collect();
        let mut column_at = filled(NONE, count);
        kept_places.iter().zip(eliminated..).for_each(|(&place, j)| column_at[place as usize] = j as u32);
        checkpoint.pass(40 * lp.variables()).await?;

        let mut cols = Matrix::new(count);
        cols.try_reserve(origins.len(), lp.nonzeros() + lp.m())?;
        for origin in &origins {
            cols.push_line(placed(origin.variable as usize).map(|(i, a)| (i, origin.sign * a)));
        }
        checkpoint.pass(2 * lp.pass_work()).await?;
        let rows = std::mem::take(&mut cols).transpose();
        checkpoint.pass(2 * lp.pass_work()).await?;
        cols = rows.transpose();
        let row_cuts = cuts(count, |i| rows.len_of(i) + 3, GRAIN);
        let cost = collect(origins.iter().map(|origin| origin.sign * cost_of(origin.variable as usize)));
        let mut row_units = filled(0.0, count);
        places.iter().enumerate().for_each(|(i, &place)| row_units[place as usize] = scaled.unit(lp.n() + i));
        checkpoint.pass(2 * lp.pass_work()).await?;
        Ok(StandardForm {
            cols,
            rows,
            row_cuts,
            rhs,
            cost,
            offset,
            origins,
            eliminated,
            kept_places,
            column_at,
            places,
            row_units,
        })
    }

    pub fn n(&self) -> usize {
        self.cost.len()
    }

    pub fn m(&self) -> usize {
        self.rhs.len()
    }

    /// Sets each of `out` to `finish(i, (A·x)ᵢ)`.
    pub async fn multiply(
        &self,
        x: &[f64],
        out: &mut [f64],
        finish: impl Fn(usize, f64) -> f64 + Sync,
        checkpoint: &Checkpoint,
    ) -> Result<(), Halt> {
        self.by_rows(out, |i| finish(i, self.rows.dot(i, x)), checkpoint).await
    }

    /// The right-hand side of the factored system: `base + A·pull` over the eliminated columns, and the
    /// kept ones' pulls in their places.
    pub async fn reduce(
        &self,
        pull: &[f64],
        base: impl Fn(usize) -> f64 + Sync,
        out: &mut [f64],
        checkpoint: &Checkpoint,
    ) -> Result<(), Halt> {
        let row = |i: usize| match self.column_at[i] {
            NONE => self
                .rows
                .line(i)
                .take_while(|&(j, _)| j < self.eliminated)
                .fold(base(i), |sum, (j, a)| sum + a * pull[j]),
            kept => pull[kept as usize],
        };
        self.by_rows(out, row, checkpoint).await
    }

    async fn by_rows(
        &self,
        out: &mut [f64],
        row: impl Fn(usize) -> f64 + Sync,
        checkpoint: &Checkpoint,
    ) -> Result<(), Halt> {
        let (cuts, count) = (&self.row_cuts, self.row_cuts.len() - 1);
        checkpoint.team.over(
            out,
            count,
            |at| cuts[at],
            |at, out| out.iter_mut().zip(cuts[at]..).for_each(|(out, i)| *out = row(i)),
        );
        checkpoint.pass_shared(self.rows.nonzeros() + 4 * self.m(), count).await
    }

    /// The `x` and `y` of a point of the scaled model.
    pub fn point_from(&self, lp: &Lp, point: &Point) -> Point {
        let (values, mut y) = (lp.values(&point.x), filled(0.0, self.m()));
        self.places.iter().zip(&point.y).for_each(|(&place, &dual)| y[place as usize] = dual);
        let x = self.origins.iter().map(|origin| origin.sign * (values[origin.variable as usize] - origin.base));
        Point { x: collect(x), y }
    }

    /// The scaled model's point, with its columns moved inside their bounds.
    pub fn point(&self, lp: &Lp, x: &[f64], y: &[f64]) -> Point {
        let mut values = filled(0.0, lp.n());
        for (origin, x) in self.origins.iter().zip(x).filter(|(origin, _)| (origin.variable as usize) < lp.n()) {
            values[origin.variable as usize] = origin.base + origin.sign * x;
        }
        Point { x: lp.within_bounds(values), y: self.places.iter().map(|&place| y[place as usize]).collect() }
    }
}
