//! Which variables are basic, and where the others rest.

use super::Model;

/// The status of a column, or of a row's activity. The numbers are HiGHS's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum BasisStatus {
    /// Nonbasic at the lower bound.
    AtLower = 0,
    /// Basic.
    Basic = 1,
    /// Nonbasic at the upper bound.
    AtUpper = 2,
    /// Nonbasic and free, at zero.
    AtZero = 3,
}

impl BasisStatus {
    /// By number.
    pub(crate) const ALL: [BasisStatus; 4] = [Self::AtLower, Self::Basic, Self::AtUpper, Self::AtZero];

    /// Where a nonbasic variable rests if nothing else is known: at its bound nearest to zero.
    pub(crate) fn resting(lower: f64, upper: f64) -> BasisStatus {
        match (lower.is_finite(), upper.is_finite()) {
            (false, false) => BasisStatus::AtZero,
            _ if lower.abs() <= upper.abs() => BasisStatus::AtLower,
            _ => BasisStatus::AtUpper,
        }
    }

    /// The side that suits a nonbasic variable with equal bounds and this dual, when minimising.
    pub(crate) fn for_dual(dual: f64) -> BasisStatus {
        if dual >= 0.0 { BasisStatus::AtLower } else { BasisStatus::AtUpper }
    }
}

/// A status for each column and row. In a result, as many are basic as there are rows.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Basis {
    /// The columns' statuses.
    pub cols: Vec<BasisStatus>,
    /// The rows' statuses.
    pub rows: Vec<BasisStatus>,
}

impl Basis {
    /// From the statuses of so many columns and then of the rows.
    pub(crate) fn of(mut statuses: Vec<BasisStatus>, columns: usize) -> Basis {
        Basis { rows: statuses.split_off(columns), cols: statuses }
    }

    /// With the model's size: further rows are basic, and further columns nonbasic.
    pub(crate) fn fitted_to(&self, model: &Model) -> Basis {
        let resting = |j: usize| BasisStatus::resting(model.cols.lower[j], model.cols.upper[j]);
        Basis {
            cols: (0..model.num_cols()).map(|j| self.cols.get(j).copied().unwrap_or_else(|| resting(j))).collect(),
            rows: (0..model.num_rows()).map(|i| self.rows.get(i).copied().unwrap_or(BasisStatus::Basic)).collect(),
        }
    }

    /// Whether the same variables are basic in both.
    pub(crate) fn has_basics_of(&self, other: &Basis) -> bool {
        let agree = |own: &[BasisStatus], others: &[BasisStatus]| {
            let pairs = own.iter().zip(others).map(|(&a, &b)| (a == BasisStatus::Basic) == (b == BasisStatus::Basic));
            own.len() == others.len() && pairs.filter(|&agree| !agree).count() == 0
        };
        agree(&self.cols, &other.cols) && agree(&self.rows, &other.rows)
    }

    pub(crate) fn status(&self, variable: usize) -> BasisStatus {
        variable.checked_sub(self.cols.len()).map_or_else(|| self.cols[variable], |row| self.rows[row])
    }

    pub(crate) fn status_mut(&mut self, variable: usize) -> &mut BasisStatus {
        match variable.checked_sub(self.cols.len()) {
            Some(row) => &mut self.rows[row],
            None => &mut self.cols[variable],
        }
    }

    /// The statuses of the columns and then of the rows.
    pub(crate) fn all(&self) -> impl Iterator<Item = BasisStatus> + '_ {
        self.cols.iter().chain(&self.rows).copied()
    }
}
