//! The BOUNDS section, and the defaults that depend on what it leaves unsaid.

use super::fields::Fields;
use crate::error::Result;
use crate::io::draft::{Draft, RELAXED, checked_bounds, number};
use crate::io::lines::{Place, quote};

#[derive(Clone, Copy, Default)]
pub struct ColumnFlags {
    pub integer: bool,
    lower_given: bool,
    upper_given: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Lower,
    Upper,
    Fixed,
    Free,
    NoLower,
    NoUpper,
    Binary,
}

pub struct Bound<'a> {
    kind: Kind,
    integer: bool,
    pub set: &'a str,
    col: usize,
    value: f64,
}

impl<'a> Bound<'a> {
    pub fn parse(fields: &Fields<'a>, draft: &Draft, place: &Place) -> Result<Bound<'a>> {
        let fields = fields.uncommented(2, |name| draft.cols.find(name).is_some());
        let is = |code: &str| fields[0].eq_ignore_ascii_case(code);
        if is("SC") || is("SI") {
            return Err(place.error(format_args!(
                "{} makes a column semi-continuous; ccx solves linear programs only",
                quote(&fields.join(" "))
            )));
        }
        let kinds =
            [("UP", Kind::Upper), ("LO", Kind::Lower), ("FX", Kind::Fixed), ("FR", Kind::Free), ("MI", Kind::NoLower)];
        let rarer = [("PL", Kind::NoUpper), ("BV", Kind::Binary), ("UI", Kind::Upper), ("LI", Kind::Lower)];
        let Some((_, kind)) = kinds.into_iter().chain(rarer).find(|(code, _)| is(code)) else {
            return Err(place.expected("a bound type (UP, LO, FX, FR, MI, PL, BV, LI or UI)", fields[0]));
        };
        let valued = matches!(kind, Kind::Lower | Kind::Upper | Kind::Fixed);
        let (set, name, value) = match fields[1..] {
            [set, name, value] => (set, name, value),
            [name, value] if valued || (draft.cols.find(value).is_none() && number(value).is_some()) => {
                ("", name, value)
            }
            [set, name] => (set, name, "0"),
            [name] if !valued => ("", name, "0"),
            _ => return Err(place.expected("a bound type, a set name, a column and a value", &fields.join(" "))),
        };
        let value = number(value).ok_or_else(|| place.expected("a number", value))?;
        let col = draft.cols.find(name).ok_or_else(|| place.expected("a column from the COLUMNS section", name))?;
        Ok(Bound { kind, integer: is("BV") || is("UI") || is("LI"), set, col, value })
    }

    pub fn apply(&self, draft: &mut Draft, flags: &mut [ColumnFlags], place: &Place) -> Result<()> {
        let (lower, upper) = match self.kind {
            Kind::Lower => (Some(self.value), None),
            Kind::Upper => (None, Some(self.value)),
            Kind::Fixed => (Some(self.value), Some(self.value)),
            Kind::Free => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
            Kind::NoLower => (Some(f64::NEG_INFINITY), None),
            Kind::NoUpper => (None, Some(f64::INFINITY)),
            Kind::Binary => (Some(0.0), Some(1.0)),
        };
        let (j, flags) = (self.col, &mut flags[self.col]);
        let (cols, name) = (&mut draft.model.cols, draft.cols.name(j));
        (cols.lower[j], cols.upper[j]) =
            checked_bounds(lower.unwrap_or(cols.lower[j]), upper.unwrap_or(cols.upper[j]), name, place)?;
        let repeated = (lower.is_some() && flags.lower_given) || (upper.is_some() && flags.upper_given);
        for (applies, kind) in
            [(repeated, "a bound is given twice, and the last counts"), (self.integer && !flags.integer, RELAXED)]
        {
            if applies {
                draft.warn_of_column(place, kind, j);
            }
        }
        flags.lower_given |= lower.is_some();
        flags.upper_given |= upper.is_some();
        flags.integer |= self.integer;
        Ok(())
    }
}

pub fn apply_defaults(draft: &mut Draft, flags: &[ColumnFlags], place: &Place) {
    for (j, flags) in flags.iter().enumerate().filter(|(_, flags)| !flags.lower_given) {
        if draft.model.cols.upper[j] < 0.0 {
            draft.model.cols.lower[j] = f64::NEG_INFINITY;
            draft.warn_of_column(place, "a negative upper bound with no lower bound frees the lower bound", j);
        } else if flags.integer && !flags.upper_given {
            draft.model.cols.upper[j] = 1.0;
            draft.warn_of_column(place, "an integer column with no bounds gets [0, 1]", j);
        }
    }
}
