//! Sparse LU factors of a basis in extended precision, with product-form updates.
//!
//! A solve's result is indexed by variable, and is zero for the nonbasic ones.

use super::Budget;
use super::real::{OPERATION, Real};
use crate::checkpoint::Halt;
use crate::model::Lp;
use std::collections::BTreeSet;

/// A pivot may be this many bits below the largest entry of its column. There are digits to spare for sparsity.
const PIVOT_BITS: i32 = 7;

type Line = Vec<(usize, Real)>;

/// A step of the elimination: its multipliers by row, and the rest of its row by variable.
struct Pivot {
    row: usize,
    variable: usize,
    value: Real,
    lower: Line,
    upper: Line,
}

/// An exchange, with the rest of the entering column by variable.
struct Update {
    entering: usize,
    leaving: usize,
    pivot: Real,
    column: Line,
}

#[derive(Default)]
pub struct Factors {
    variables: usize,
    pivots: Vec<Pivot>,
    updates: Vec<Update>,
    entries: usize,
}

/// The part of the matrix that is not yet eliminated.
struct Active {
    /// By variable.
    columns: Vec<Line>,
    /// The variables that have, or once had, an entry in each row.
    rows: Vec<Vec<usize>>,
    by_length: BTreeSet<(usize, usize)>,
    /// By row: one more than an entry's place in the column at hand, and otherwise zero.
    place: Vec<usize>,
}

impl Active {
    fn new(lp: &Lp, candidates: impl Iterator<Item = usize>) -> Active {
        let mut active = Active {
            columns: vec![Vec::new(); lp.variables()],
            rows: vec![Vec::new(); lp.m()],
            by_length: BTreeSet::new(),
            place: vec![0; lp.m()],
        };
        for j in candidates {
            active.columns[j] = lp.column(j).filter(|(_, a)| *a != 0.0).map(|(i, a)| (i, a.into())).collect();
            active.columns[j].iter().for_each(|&(i, _)| active.rows[i].push(j));
            active.by_length.insert((active.columns[j].len(), j));
        }
        active
    }

    /// Eliminates a column on its shortest acceptable row, unless it has cancelled altogether.
    fn eliminate(&mut self, variable: usize) -> Option<Pivot> {
        let column = std::mem::take(&mut self.columns[variable]);
        let largest = column.iter().map(|(_, a)| a.exponent()).max()?;
        let acceptable = column.iter().filter(|(_, a)| a.exponent() + PIVOT_BITS >= largest);
        let &(row, value) = acceptable.min_by_key(|(i, _)| self.rows[*i].len())?;
        let lower: Line = column.iter().filter(|(i, _)| *i != row).map(|&(i, a)| (i, a / value)).collect();
        let mut upper = Vec::new();
        for j in std::mem::take(&mut self.rows[row]) {
            if let Some(at) = self.columns[j].iter().position(|(i, _)| *i == row) {
                self.by_length.remove(&(self.columns[j].len(), j));
                let (_, entry) = self.columns[j].swap_remove(at);
                self.subtract(j, entry, &lower);
                self.by_length.insert((self.columns[j].len(), j));
                upper.push((j, entry));
            }
        }
        Some(Pivot { row, variable, value, lower, upper })
    }

    fn subtract(&mut self, j: usize, factor: Real, multipliers: &Line) {
        let column = &mut self.columns[j];
        column.iter().enumerate().for_each(|(at, &(i, _))| self.place[i] = at + 1);
        for &(i, multiplier) in multipliers {
            if let Some(at) = self.place[i].checked_sub(1) {
                column[at].1 = column[at].1.minus_product(multiplier, factor);
            } else {
                column.push((i, Real::ZERO.minus_product(multiplier, factor)));
                self.rows[i].push(j);
            }
        }
        column.iter().for_each(|&(i, _)| self.place[i] = 0);
        column.retain(|(_, a)| !a.is_zero());
    }
}

impl Factors {
    /// Factorises a largest independent set of the variables that are `basic`, completes it with
    /// slacks, and leaves the outcome in `basic`.
    pub(super) async fn new(lp: &Lp, basic: &mut [bool], budget: Budget<'_>) -> Result<Factors, Halt> {
        let mut active = Active::new(lp, (0..basic.len()).filter(|&j| basic[j]));
        let mut factors = Factors { variables: basic.len(), ..Factors::default() };
        let mut has_pivot = vec![false; lp.m()];
        basic.fill(false);
        while let Some((_, variable)) = active.by_length.pop_first() {
            let Some(pivot) = active.eliminate(variable) else { continue };
            (has_pivot[pivot.row], basic[variable]) = (true, true);
            factors.entries += 1 + pivot.lower.len() + pivot.upper.len();
            budget.checkpoint.hold(factors.entries * size_of::<(usize, Real)>()).await?;
            budget.spend(OPERATION * (1 + pivot.lower.len()) * (1 + pivot.upper.len())).await?;
            factors.pivots.push(pivot);
        }
        factors.pivots.iter_mut().for_each(|pivot| pivot.upper.retain(|&(j, _)| basic[j]));
        for row in (0..lp.m()).filter(|&row| !has_pivot[row]) {
            let variable = lp.n() + row;
            basic[variable] = true;
            factors.pivots.push(Pivot { row, variable, value: (-1.0).into(), lower: Vec::new(), upper: Vec::new() });
        }
        Ok(factors)
    }

    pub fn updates(&self) -> usize {
        self.updates.len()
    }

    /// The most work that a solve takes.
    pub fn solve_work(&self) -> usize {
        OPERATION * self.entries + 4 * self.variables
    }

    /// `B⁻¹·rhs`, for a right-hand side by row.
    pub fn solve(&self, mut rhs: Vec<Real>) -> Vec<Real> {
        for pivot in &self.pivots {
            let value = rhs[pivot.row];
            subtract_line(&mut rhs, value, &pivot.lower);
        }
        let mut x = vec![Real::ZERO; self.variables];
        for pivot in self.pivots.iter().rev() {
            x[pivot.variable] = minus_dot(rhs[pivot.row], &pivot.upper, &x) / pivot.value;
        }
        for update in &self.updates {
            let step = std::mem::take(&mut x[update.leaving]) / update.pivot;
            subtract_line(&mut x, step, &update.column);
            x[update.entering] = step;
        }
        x
    }

    /// `B⁻ᵀ·rhs` by row, for a right-hand side by variable.
    pub fn solve_transposed(&self, mut rhs: Vec<Real>) -> Vec<Real> {
        for update in self.updates.iter().rev() {
            rhs[update.leaving] = minus_dot(rhs[update.entering], &update.column, &rhs) / update.pivot;
        }
        let mut y = vec![Real::ZERO; self.pivots.len()];
        for pivot in &self.pivots {
            y[pivot.row] = rhs[pivot.variable] / pivot.value;
            subtract_line(&mut rhs, y[pivot.row], &pivot.upper);
        }
        for pivot in self.pivots.iter().rev() {
            y[pivot.row] = minus_dot(y[pivot.row], &pivot.lower, &y);
        }
        y
    }

    /// Exchanges two variables, given the solved column of the one that enters.
    pub fn update(&mut self, entering: usize, leaving: usize, solved: &[Real]) {
        let column: Line = solved.iter().copied().enumerate().filter(|&(j, a)| j != leaving && !a.is_zero()).collect();
        self.entries += 1 + column.len();
        self.updates.push(Update { entering, leaving, pivot: solved[leaving], column });
    }
}

fn subtract_line(target: &mut [Real], factor: Real, line: &Line) {
    if !factor.is_zero() {
        line.iter().for_each(|&(at, entry)| target[at] = target[at].minus_product(entry, factor));
    }
}

fn minus_dot(start: Real, line: &Line, x: &[Real]) -> Real {
    start.minus_products(line.iter().map(|&(at, entry)| (entry, x[at])))
}
