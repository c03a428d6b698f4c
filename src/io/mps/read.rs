//! The MPS reader.
//!
//! Each data line is read as free format and, if that makes no sense, as fixed. Once a name with a
//! blank in it has shown the file to be fixed, the order is the reverse.

use super::ahead;
use super::bounds::{self, Bound, ColumnFlags};
use super::fields::Fields;
use super::section::{Section, header, section};
use super::{EXACT_BOUNDS, is_written_as_g};
use crate::error::Result;
use crate::io::draft::{Draft, RELAXED, WEIGHTED_OBJECTIVE, checked_bounds, number, push};
use crate::io::lines::{Lines, Place, quote};
use crate::io::name_table::NameTable;
use crate::io::preamble::{Preamble, keyed, sense};
use crate::linalg::NONE;
use crate::model::{Model, widen};
use crate::pool::Pool;
use crate::system::cores;
use rayon::ThreadPool;
use std::cell::LazyCell;

#[derive(Clone, Copy)]
pub enum Row {
    Objective,
    Free,
    Constraint(u32),
}

/// What the file says of a constraint.
struct Constraint {
    kind: u8,
    rhs: Option<f64>,
    range: Option<f64>,
    /// The last column with an entry in it.
    last_col: u32,
}

/// A data line of COLUMNS, RHS or RANGES.
pub struct Pairs<'a> {
    pub name: &'a str,
    pub pairs: [Option<(Row, f64)>; 2],
}

enum Data<'a> {
    Row { kind: u8, name: &'a str },
    Marker { integer: bool },
    Pairs(Pairs<'a>),
    Bound(Bound<'a>),
}

#[derive(Default)]
struct Reader {
    draft: Draft,
    constraints: Vec<Constraint>,
    free_rows: NameTable,
    objective: Option<usize>,
    flags: Vec<ColumnFlags>,
    column: Option<usize>,
    costed: Vec<bool>,
    integer: bool,
    /// The first set of RHS, RANGES and BOUNDS.
    sets: [Option<String>; 3],
    fixed: bool,
}

pub fn read(lines: &mut Lines, preamble: &Preamble, threads: Option<usize>) -> Result<Model> {
    let (mut reader, mut current) = (Reader::default(), Section::Name);
    reader.draft.model.sense = preamble.sense.unwrap_or_default();
    let (pool, mut has_left_columns) = (LazyCell::new(|| Pool::new(cores::usable(threads) - 1)), false);
    while current != Section::End {
        if current == Section::Columns
            && !has_left_columns
            && lines.place.line >= ahead::LEAST_LINES
            && let Some(pool) = pool.start()
        {
            lines.block = ahead::BLOCK;
            reader.read_ahead(lines, pool)?;
        }
        if !lines.advance()? {
            return Err(lines.place.error("the file ends before ENDATA; it may have been cut short"));
        }
        let (line, place) = (lines.line(), &lines.place);
        if let Some((next, rest)) = reader.line(current, line, place)? {
            has_left_columns |= std::mem::replace(&mut current, next) == Section::Columns;
            reader.begin(next, rest, line, place)?;
        }
    }
    drop(pool);
    let end = lines.place.clone();
    reader.read_trailer(lines)?;
    reader.finish(&end)
}

#[inline]
fn is_comment(line: &str, fields: &Fields, reader: &Reader) -> bool {
    let Some(first) = fields.get().first() else { return true };
    // An indented `*` or `$` may begin a name, and then a row follows it.
    let names_row =
        || fields.get().get(1).is_some_and(|name| reader.row(name).is_some()) || reader.row(first).is_some();
    line.starts_with('*') || (first.starts_with(['*', '$']) && !names_row())
}

impl Reader {
    /// Takes in a comment or data. Of a header it returns the section, and the rest of the line.
    #[inline]
    fn line<'a>(&mut self, current: Section, line: &'a str, place: &Place) -> Result<Option<(Section, &'a str)>> {
        let (fields, is_blank) = (Fields::free(line), |c: char| c <= ' ');
        if is_comment(line, &fields, self) {
            self.comment(current, line.trim_start_matches([' ', '*']));
        } else if let Some(next) = header(line, &fields, current) {
            return Ok(Some((next, line.trim_start_matches(is_blank)[fields.get()[0].len()..].trim_matches(is_blank))));
        } else {
            self.data(current, line, &fields, place)?;
        }
        Ok(None)
    }

    /// Takes in the lines of COLUMNS that are at hand, while the pool parses them.
    fn read_ahead(&mut self, lines: &mut Lines, pool: &ThreadPool) -> Result<()> {
        let objective = self.objective.map_or("", |at| self.free_rows.name(at)).to_owned();
        let mut place = lines.place.clone();
        let taken = ahead::each_line(lines.ahead(), &self.draft.rows.share(), &objective, pool, |line, plain| {
            place.line += 1;
            let is_data = match plain.filter(|_| !self.fixed) {
                Some(pairs) => self.add_entries(pairs, &place).map(|()| true)?,
                None => self.line(Section::Columns, line, &place)?.is_none(),
            };
            place.line -= u64::from(!is_data);
            Ok(is_data)
        })?;
        lines.skip(taken, place);
        Ok(())
    }

    fn comment(&mut self, section: Section, text: &str) -> Option<()> {
        if section == Section::Name {
            self.draft.model.sense = sense(keyed(text, "sense")?)?;
        } else if let &[row, lower, upper] = Fields::free(keyed(text, EXACT_BOUNDS)?).get() {
            let (i, lower, upper, rows) =
                (self.draft.rows.find(row)?, number(lower)?, number(upper)?, &mut self.draft.model.rows);
            // Only the last bits may change, so that the comment cannot overrule an edit of the data.
            let change = (lower - rows.lower[i]).abs() + (upper - rows.upper[i]).abs();
            if change < 4.0 * f64::EPSILON * (upper - lower) {
                (rows.lower[i], rows.upper[i]) = (lower, upper);
            }
        }
        Some(())
    }

    fn begin(&mut self, section: Section, rest: &str, line: &str, place: &Place) -> Result<()> {
        match section {
            Section::Foreign(what) => {
                Err(place.error(format_args!("{} brings {what}; ccx solves linear programs only", quote(line))))
            }
            Section::Name => {
                self.draft.model.set_name(rest);
                Ok(())
            }
            Section::Sense | Section::ObjectiveName if !rest.is_empty() => {
                self.data(section, rest, &Fields::free(rest), place)
            }
            _ => Ok(()),
        }
    }

    #[inline]
    fn data(&mut self, section: Section, line: &str, free: &Fields, place: &Place) -> Result<()> {
        match section {
            Section::Name => return Err(place.expected("a section such as NAME or ROWS", line)),
            Section::Sense => {
                self.draft.model.sense = free
                    .get()
                    .first()
                    .and_then(|word| sense(word))
                    .ok_or_else(|| place.expected("MAX or MIN", line))?;
                return Ok(());
            }
            Section::ObjectiveName => return self.name_objective(line.trim(), place),
            _ => {}
        }
        let as_fixed =
            || self.parse(section, &Fields::fixed(line).filter(|fields| !fields.get().is_empty())?, place).ok();
        let data = match if self.fixed { as_fixed() } else { None } {
            Some(data) => data,
            None => match self.parse(section, free, place) {
                Ok(data) => data,
                Err(error) => {
                    let data = as_fixed().ok_or(error)?;
                    self.fixed = true;
                    data
                }
            },
        };
        match data {
            Data::Row { kind, name } => self.add_row(kind, name, place),
            Data::Marker { integer } => {
                self.integer = integer;
                Ok(())
            }
            Data::Pairs(pairs) if section == Section::Columns => self.add_entries(&pairs, place),
            Data::Pairs(pairs) => self.set_sides(section, &pairs, place),
            Data::Bound(bound) if self.is_first_set(2, bound.set, place) => {
                bound.apply(&mut self.draft, &mut self.flags, place)
            }
            Data::Bound(_) => Ok(()),
        }
    }

    fn name_objective(&mut self, name: &str, place: &Place) -> Result<()> {
        if !self.flags.is_empty() || !self.draft.model.objective_name.is_empty() && self.objective.is_none() {
            return Err(place.expected("one objective name, before COLUMNS", name));
        }
        self.draft.model.objective_name = name.into();
        self.objective = self.free_rows.find(name);
        Ok(())
    }

    #[inline]
    fn row(&self, name: &str) -> Option<Row> {
        let free =
            || self.free_rows.find(name).map(|at| if Some(at) == self.objective { Row::Objective } else { Row::Free });
        self.draft.rows.find(name).map(|i| Row::Constraint(i as u32)).or_else(free)
    }

    #[inline]
    fn parse<'a>(&self, section: Section, all: &Fields<'a>, place: &Place) -> Result<Data<'a>> {
        if section == Section::Bounds {
            return Bound::parse(all, &self.draft, place).map(Data::Bound);
        }
        let fields = all.uncommented(2, |name| section != Section::Rows && self.row(name).is_some());
        let malformed = |what: &str| Err(place.expected(what, &fields.join(" ")));
        let is = |field: &str, word: &str| field.trim_matches(['\'', '"']).eq_ignore_ascii_case(word);
        let (name, rest) = match (section, fields) {
            (Section::Rows, &[kind, name]) if matches!(kind.as_bytes(), [code] if b"NELG".contains(&code.to_ascii_uppercase())) =>
            {
                return Ok(Data::Row { kind: kind.as_bytes()[0].to_ascii_uppercase(), name });
            }
            (Section::Rows, &["N", name, priority, _weight, _, _]) if number(priority).is_some() => {
                return Err(place.error(format_args!("{} is {WEIGHTED_OBJECTIVE}", quote(name))));
            }
            (Section::Rows, _) => return malformed("a row type (N, E, L or G) and a name"),
            (Section::Columns, &[.., marker, kind])
                if kind.len() >= 6 && is(marker, "MARKER") && number(kind).is_none() =>
            {
                return match (is(kind, "INTORG"), is(kind, "INTEND")) {
                    (false, false) => malformed(
                        "an INTORG or INTEND marker (ccx solves linear programs only, with no special ordered sets)",
                    ),
                    (integer, _) => Ok(Data::Marker { integer }),
                };
            }
            (_, &[name, _, _] | &[name, _, _, _, _]) => (name, &fields[1..]),
            (Section::Rhs | Section::Ranges, [_, _] | [_, _, _, _]) => ("", fields),
            _ => return malformed("a name, then one or two pairs of a row and a number"),
        };
        let mut pairs = [None; 2];
        for (pair, given) in pairs.iter_mut().zip(rest.chunks(2)) {
            let row = self.row(given[0]).ok_or_else(|| place.expected("a row from the ROWS section", given[0]))?;
            let may_be_infinite = section != Section::Columns && !matches!(row, Row::Objective);
            let value = number(given[1]).filter(|value| may_be_infinite || value.is_finite());
            *pair = Some((row, value.ok_or_else(|| place.expected("a finite number", given[1]))?));
        }
        Ok(Data::Pairs(Pairs { name, pairs }))
    }

    fn add_row(&mut self, kind: u8, name: &str, place: &Place) -> Result<()> {
        if self.row(name).is_some() {
            return Err(place.error(format_args!("a second row is named {}", quote(name))));
        }
        if kind != b'N' {
            self.draft.add_row(name, (0.0, 0.0), place)?;
            push(&mut self.constraints, Constraint { kind, rhs: None, range: None, last_col: NONE })?;
            return self.update_row(self.constraints.len() - 1, place);
        }
        let (at, wanted) = (self.free_rows.add(name, place)?, &mut self.draft.model.objective_name);
        if wanted.is_empty() || wanted == name {
            (self.objective, *wanted) = (Some(at), name.into());
        } else {
            self.draft.warn(place, "a free row that is not the objective is dropped", name);
        }
        Ok(())
    }

    #[inline]
    fn add_entries(&mut self, Pairs { name, pairs }: &Pairs, place: &Place) -> Result<()> {
        let col = match self.column {
            Some(col) if self.draft.cols.name(col) == *name => col,
            _ => self.open_column(name, place)?,
        };
        for &(row, value) in pairs.iter().flatten() {
            let repeated = match row {
                Row::Objective => {
                    self.draft.model.cost[col] = value;
                    std::mem::replace(&mut self.costed[col], true).then_some(&self.draft.model.objective_name[..])
                }
                Row::Constraint(i) => {
                    let i = i as usize;
                    self.draft.add_entry(i, col, value, place)?;
                    (std::mem::replace(&mut self.constraints[i].last_col, col as u32) == col as u32)
                        .then(|| self.draft.rows.name(i))
                }
                Row::Free => None,
            };
            if let Some(row) = repeated {
                return Err(place.error(format_args!("column {} has two entries in row {}", quote(name), quote(row))));
            }
        }
        Ok(())
    }

    fn open_column(&mut self, name: &str, place: &Place) -> Result<usize> {
        let col = self.draft.column(name, place)?;
        if col < self.flags.len() {
            self.draft.warn(place, "a column's entries are not together, and are joined", name);
        } else {
            push(&mut self.flags, ColumnFlags::default())?;
            push(&mut self.costed, false)?;
        }
        if self.integer {
            self.flags[col].integer = true;
            self.draft.warn(place, RELAXED, name);
        }
        self.column = Some(col);
        Ok(col)
    }

    /// A line with no set name belongs to whichever set counts.
    fn is_first_set(&mut self, which: usize, name: &str, place: &Place) -> bool {
        let first = name.is_empty() || self.sets[which].get_or_insert_with(|| name.into()) == name;
        if !first {
            self.draft.warn(place, "only the first set of RHS, RANGES and BOUNDS counts, so one is ignored", name);
        }
        first
    }

    fn set_sides(&mut self, section: Section, Pairs { name, pairs }: &Pairs, place: &Place) -> Result<()> {
        if !self.is_first_set(usize::from(section == Section::Ranges), name, place) {
            return Ok(());
        }
        for &(row, value) in pairs.iter().flatten() {
            match row {
                Row::Objective if section == Section::Rhs => self.draft.model.offset = 0.0 - value,
                Row::Constraint(i) => {
                    let i = i as usize;
                    let Constraint { rhs, range, .. } = &mut self.constraints[i];
                    if if section == Section::Rhs { rhs } else { range }
                        .replace(value)
                        .is_some_and(|before| before != value)
                    {
                        let row = quote(self.draft.rows.name(i));
                        return Err(
                            place.error(format_args!("row {row} gets a second, different value in this section"))
                        );
                    }
                    self.update_row(i, place)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn update_row(&mut self, i: usize, place: &Place) -> Result<()> {
        let Constraint { kind, rhs, range, .. } = self.constraints[i];
        let (rhs, width) = (rhs.unwrap_or(0.0), range.map(|range| widen(range.abs())));
        let (lower, upper) = match (kind, width) {
            (b'L', None) => (f64::NEG_INFINITY, rhs),
            (b'G', None) => (rhs, f64::INFINITY),
            (_, None) => (rhs, rhs),
            (_, Some(width)) if kind == b'L' || (kind == b'E' && range < Some(0.0)) => (rhs - width, rhs),
            (_, Some(width)) => (rhs, rhs + width),
        };
        let rows = &mut self.draft.model.rows;
        (rows.lower[i], rows.upper[i]) = checked_bounds(lower, upper, self.draft.rows.name(i), place)?;
        Ok(())
    }

    /// Reads to the end, so that an archive's checksum is tested. Some writers put quadratic terms there.
    fn read_trailer(&mut self, lines: &mut Lines) -> Result<()> {
        while lines.advance()? {
            let (line, fields) = (lines.line(), Fields::free(lines.line()));
            match fields.get().first().map(|word| section(word)) {
                Some(Some(foreign @ Section::Foreign(_))) => self.begin(foreign, "", line, &lines.place)?,
                Some(_) if !line.starts_with('*') => {
                    self.draft.warn(&lines.place, "text after ENDATA is ignored", line)
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn finish(mut self, end: &Place) -> Result<Model> {
        if self.objective.is_none() && !self.draft.model.objective_name.is_empty() {
            return Err(
                end.error(format_args!("OBJNAME names {}, which is no N row", quote(&self.draft.model.objective_name)))
            );
        }
        bounds::apply_defaults(&mut self.draft, &self.flags, end);
        let Model { rows, is_type_g, .. } = &mut self.draft.model;
        for (i, row) in self.constraints.iter().enumerate().filter(|(_, row)| row.range.is_some()) {
            if (row.kind == b'G') != is_written_as_g(rows.lower[i], rows.upper[i]) {
                is_type_g.0.insert(self.draft.rows.name(i).into(), row.kind == b'G');
            }
        }
        self.draft.finish(end)
    }
}
