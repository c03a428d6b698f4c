//! The sizes of a model's numbers, and what among them invites trouble.

use crate::model::Model;
use serde::Serialize;

/// Doubles have 16 digits and the tolerances ask for 7. So numbers further apart than this drown each other, and a
/// bound above it cannot be told from its tolerance.
const WIDE: f64 = 1e9;
/// A basis of this condition leaves a solve with it one digit or two.
const ILL_CONDITIONED: f64 = 1e14;

/// The least and the largest magnitude among some numbers, without those that are zero or infinite.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Magnitudes {
    /// The least.
    pub min: f64,
    /// The largest.
    pub max: f64,
    /// The places of the two among the numbers.
    #[serde(skip)]
    places: (usize, usize),
}

/// The sizes of a model's numbers. Each kind is absent if there are none.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Health {
    /// Of the matrix.
    pub entries: Option<Magnitudes>,
    /// Of the objective.
    pub costs: Option<Magnitudes>,
    /// Of the columns' bounds.
    pub col_bounds: Option<Magnitudes>,
    /// Of the rows' bounds.
    pub row_bounds: Option<Magnitudes>,
    /// An estimate for the optimal basis, scaled, in the 1-norm. Absent if there is none, or doubles could not find it.
    pub condition: Option<f64>,
    /// What invites trouble, and where. Unlike the report's own warnings, these do not qualify the answer.
    pub warnings: Vec<String>,
}

impl Magnitudes {
    fn of<'a>(numbers: impl IntoIterator<Item = &'a f64>) -> Option<Magnitudes> {
        let mut found = Magnitudes { min: f64::INFINITY, max: 0.0, places: (0, 0) };
        for (at, size) in numbers.into_iter().map(|number| number.abs()).enumerate() {
            if size < found.min && size > 0.0 {
                (found.min, found.places.0) = (size, at);
            }
            if size > found.max && size.is_finite() {
                (found.max, found.places.1) = (size, at);
            }
        }
        (found.max > 0.0).then_some(found)
    }

    fn warning_if_wide(self, kind: &str, place: impl Fn(usize) -> String) -> Option<String> {
        let Magnitudes { min, max, places } = self;
        (max > WIDE * min).then(|| {
            let (least, largest) = (place(places.0), place(places.1));
            format!("the {kind} range from {min:.0e}, in {least}, to {max:.0e}, in {largest}; choose other units, or drop what is only round-off")
        })
    }
}

/// A variable by its name, if it has one.
fn describe(model: &Model, variable: usize) -> String {
    let (kind, at, axis) = variable
        .checked_sub(model.num_cols())
        .map_or(("column", variable, &model.cols), |row| ("row", row, &model.rows));
    match axis.names.get(at) {
        "" => format!("{kind} {at}"),
        name => format!("{kind} {name:?}"),
    }
}

impl Health {
    pub(crate) fn of(model: &Model, primal_tolerance: f64) -> Health {
        let (entries, costs) = (Magnitudes::of(&model.matrix.value), Magnitudes::of(&model.cost));
        let [col_bounds, row_bounds] =
            [&model.cols, &model.rows].map(|axis| Magnitudes::of(axis.lower.iter().chain(&axis.upper)));
        let (n, matrix) = (model.num_cols(), &model.matrix);
        let entry = |at: usize| {
            let (row, col) = (matrix.index[at] as usize, matrix.start.partition_point(|&start| start <= at) - 1);
            format!("{} and {}", describe(model, n + row), describe(model, col))
        };
        let mut warnings = Vec::from_iter(entries.and_then(|entries| entries.warning_if_wide("entries", entry)));
        warnings.extend(costs.and_then(|costs| costs.warning_if_wide("costs", |col| describe(model, col))));
        for (bounds, first, count) in [(col_bounds, 0, n), (row_bounds, n, model.num_rows())] {
            let Some(Magnitudes { min, max, places }) = bounds else { continue };
            let line = |at: usize| describe(model, first + at % count);
            if min < primal_tolerance {
                warnings
                    .push(format!("{} has a bound of size {min:.0e}, which is below primal_tolerance", line(places.0)));
            }
            if max > WIDE {
                warnings.push(format!(
                    "{} has a bound of size {max:.0e}; if it stands for none, make it infinite",
                    line(places.1)
                ));
            }
        }
        Health { entries, costs, col_bounds, row_bounds, condition: None, warnings }
    }

    /// Returns the warning that it calls for.
    pub(crate) fn set_condition(&mut self, condition: f64) -> Option<&'static str> {
        self.condition = Some(condition);
        let warning = "the basis is ill-conditioned, so a tiny change of the data may move the solution far";
        (condition > ILL_CONDITIONED).then_some(warning).inspect(|&warning| self.warnings.push(warning.into()))
    }
}

impl std::fmt::Display for Health {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let range =
            |sizes: Option<Magnitudes>| sizes.map_or("none".into(), |it| format!("{:.0e} to {:.0e}", it.min, it.max));
        let [entries, costs, cols, rows] = [self.entries, self.costs, self.col_bounds, self.row_bounds].map(range);
        write!(f, "entries {entries}, costs {costs}, column bounds {cols}, row bounds {rows}")
    }
}
