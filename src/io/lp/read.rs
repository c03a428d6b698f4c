//! The LP reader. Columns are numbered in the order in which they first appear.

use super::keyword::{Keyword, is_infinity, keyword};
use super::tokens::{Kind, Relation, Token, Tokens};
use super::{CONSTANT, UPPER_HALF, doubts};
use crate::error::Result;
use crate::io::draft::{Draft, RELAXED, WEIGHTED_OBJECTIVE, checked_bounds, push};
use crate::io::lines::{Lines, quote};
use crate::io::preamble::Preamble;
use crate::model::Model;

const ANYTHING: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

struct Reader<'l, 'a> {
    tokens: Tokens<'l, 'a>,
    draft: Draft,
    section: Keyword,
    /// Of our own format.
    version: Option<usize>,
    /// The expression just read: its columns, and each column's coefficient if it is one of them.
    terms: Vec<usize>,
    coefficient: Vec<Option<f64>>,
    lower_given: Vec<bool>,
}

pub fn read(lines: &mut Lines, preamble: &Preamble) -> Result<Model> {
    let mut reader = Reader {
        tokens: Tokens::new(lines, preamble.spaced)?,
        draft: Draft::default(),
        section: Keyword::End,
        version: preamble.version,
        terms: vec![],
        coefficient: vec![],
        lower_given: vec![],
    };
    reader.draft.model.set_name(&preamble.name);
    if !matches!(reader.enter_section()?, Some(Keyword::Objective(_) | Keyword::Constraints)) {
        return Err(reader.tokens.unexpected("Minimize or Maximize"));
    }
    if let Keyword::Objective(sense) = reader.section {
        reader.draft.model.sense = sense;
        reader.objective()?;
    }
    loop {
        match (reader.enter_section()?, reader.section) {
            (Some(Keyword::End), _) => return reader.finish(),
            (Some(Keyword::Objective(_)), _) => {
                return Err(reader.tokens.place.error("a second objective; ccx takes one"));
            }
            (Some(_), _) => {}
            _ if reader.tokens.kind() == Kind::End => return Err(reader.tokens.unexpected("End")),
            _ if reader.at_scenario() => {
                return Err(reader.tokens.place.error("\"Scenario\" brings several scenarios; ccx solves one model"));
            }
            (_, Keyword::Constraints) => reader.constraint()?,
            (_, Keyword::Bounds) => reader.bound()?,
            (_, Keyword::Integers | Keyword::Binaries) => reader.integer()?,
            (_, Keyword::Foreign(what)) => {
                let text = quote(&reader.tokens.peek(0).text);
                return Err(reader
                    .tokens
                    .place
                    .error(format_args!("{text} is in a section of {what}; ccx solves linear programs only")));
            }
            _ => return Err(reader.tokens.unexpected("+, - or Subject To")),
        }
    }
}

/// The bounds that `expression relation value` puts on the expression, beside those that it had.
fn restrict((lower, upper): (f64, f64), relation: Relation, value: f64, mirrored: bool) -> (f64, f64) {
    match (relation, mirrored) {
        (Relation::Equal, _) => (value, value),
        (Relation::AtMost, false) | (Relation::AtLeast, true) => (lower, value),
        _ => (value, upper),
    }
}

impl Reader<'_, '_> {
    /// The keyword that comes next, unless what follows it shows it to be a name.
    fn keyword_ahead(&self) -> Option<(Keyword, usize)> {
        let [first, second] = [0, 1].map(|at| self.tokens.peek(at));
        let same_line = second.line == first.line;
        let (found, words) =
            keyword(&first.text, if same_line { &second.text } else { "" }).filter(|_| first.kind == Kind::Word)?;
        let opening = matches!(self.section, Keyword::End | Keyword::Objective(_));
        let is_name = match second.kind {
            _ if words == 2
                || (found == Keyword::Constraints
                    && opening
                    && self.tokens.last_line < first.line
                    && !self.terms.is_empty()) =>
            {
                false
            }
            _ if self.section == Keyword::End => false,
            Kind::Colon => same_line && self.tokens.peek(2).line == first.line,
            Kind::Relation(_) => true,
            Kind::Sign(_) if same_line => match found {
                Keyword::Bounds => self.draft.cols.find(&first.text).is_some(),
                Keyword::Constraints => !opening,
                _ => true,
            },
            Kind::Word if same_line && self.section == Keyword::Bounds => second.text.eq_ignore_ascii_case("free"),
            _ => {
                matches!(self.section, Keyword::Integers | Keyword::Binaries)
                    && self.draft.cols.find(&first.text).is_some()
                    && second.kind != Kind::End
            }
        };
        (!is_name).then_some((found, words))
    }

    fn enter_section(&mut self) -> Result<Option<Keyword>> {
        let Some((found, words)) = self.keyword_ahead() else { return Ok(None) };
        let is_lazy = self.tokens.peek(0).text.eq_ignore_ascii_case("lazy");
        for _ in 0..words {
            self.tokens.take()?;
        }
        if self.tokens.kind() == Kind::Colon || (is_lazy && self.at_level()) {
            self.tokens.take()?;
        }
        self.section = found;
        Ok(Some(found))
    }

    /// Gurobi may end the line of "Lazy Constraints" with a number, which is no coefficient.
    fn at_level(&self) -> bool {
        let (level, next) = (self.tokens.peek(0), self.tokens.peek(1));
        let ends_heading = next.line > level.line || self.tokens.peek(2).kind == Kind::Colon;
        matches!(level.kind, Kind::Number(_)) && level.line == self.tokens.last_line && ends_heading
    }

    /// The word starts a section only if the scenario's name follows, and no column is called so.
    fn at_scenario(&self) -> bool {
        let (word, name) = (self.tokens.peek(0), self.tokens.peek(1));
        word.text == "Scenario"
            && name.line == word.line
            && matches!(name.kind, Kind::Word | Kind::Number(_))
            && !name.text.eq_ignore_ascii_case("free")
            && self.draft.cols.find(&word.text).is_none()
    }

    fn label(&mut self) -> Result<String> {
        if self.tokens.kind() != Kind::Word
            || self.tokens.peek(1).kind != Kind::Colon
            || self.keyword_ahead().is_some() && self.section != Keyword::Constraints
        {
            return Ok(String::new());
        }
        let name = self.tokens.take()?.text;
        self.tokens.take().map(|_| name)
    }

    fn objective(&mut self) -> Result<()> {
        let [first, second, third] = [0, 1, 2].map(|at| self.tokens.peek(at));
        let is = |token: &Token, word: &str| token.text.eq_ignore_ascii_case(word);
        if is(first, "multi-objectives")
            || (is(first, "multi") && second.kind == Kind::Sign(-1.0) && is(third, "objectives"))
        {
            return Err(self
                .tokens
                .place
                .error(format_args!("what follows \"multi-objectives\" is {WEIGHTED_OBJECTIVE}")));
        }
        self.draft.model.objective_name = self.label()?;
        if self.keyword_ahead().is_none() {
            self.draft.model.offset = self.expression()?;
        }
        self.terms.iter().for_each(|&j| self.draft.model.cost[j] = self.coefficient[j].unwrap_or(0.0));
        Ok(())
    }

    /// The product of the signs that come next, if any do.
    fn signs(&mut self) -> Result<Option<f64>> {
        let mut product = None;
        while let Kind::Sign(sign) = self.tokens.kind() {
            product = Some(product.unwrap_or(1.0) * sign);
            self.tokens.take()?;
        }
        Ok(product)
    }

    /// Reads a sum into `terms`, and returns its constant.
    fn expression(&mut self) -> Result<f64> {
        self.terms.drain(..).for_each(|j| self.coefficient[j] = None);
        let (mut constant, mut first) = (0.0, true);
        loop {
            let sign = match self.signs()? {
                Some(sign) => sign,
                None if first && matches!(self.tokens.kind(), Kind::Word | Kind::Number(_)) => 1.0,
                None => return Ok(constant),
            };
            first = false;
            let sum = match self.term()? {
                (value, Some(j)) => {
                    if self.coefficient[j].is_none() {
                        self.terms.push(j);
                    }
                    let sum = self.coefficient[j].get_or_insert(0.0);
                    *sum += sign * value;
                    *sum
                }
                (value, None) => {
                    if self.tokens.spaced && value != 0.0 {
                        let place = self.tokens.place.at(self.tokens.last_line);
                        self.draft.warn(&place, doubts::NUMBER_OR_NAME, &value.to_string());
                    }
                    constant += sign * value;
                    constant
                }
            };
            if sum.is_nan() || (sum.is_infinite() && (self.section != Keyword::Constraints || !self.terms.is_empty())) {
                return Err(self
                    .tokens
                    .place
                    .error(format_args!("a coefficient or constant is {sum}; it must be finite")));
            }
        }
    }

    fn term(&mut self) -> Result<(f64, Option<usize>)> {
        let mut value = 1.0;
        if self.at_number() {
            value = self.number()?;
            if self.tokens.kind() == Kind::Times {
                self.tokens.take()?;
            } else {
                let new_line = self.tokens.peek(0).line > self.tokens.last_line;
                let in_objective = self.section != Keyword::Constraints;
                let next_section =
                    in_objective && self.keyword_ahead().is_some_and(|(_, words)| new_line || words == 2);
                if self.tokens.kind() != Kind::Word || self.tokens.peek(1).kind == Kind::Colon || next_section {
                    return Ok((value, None));
                }
            }
        }
        let col = self.column()?;
        if self.tokens.kind() == Kind::Times {
            return Err(self
                .tokens
                .place
                .error("\"*\" after a variable starts a quadratic term; ccx solves linear programs only"));
        }
        Ok((value, Some(col)))
    }

    fn column(&mut self) -> Result<usize> {
        let name = &self.tokens.peek(0).text;
        if self.tokens.kind() != Kind::Word
            || is_infinity(name)
            || name.eq_ignore_ascii_case("nan")
            || (name.starts_with(['/', ',', ';']) && !self.may_start_with_punctuation(name))
        {
            return Err(self.tokens.unexpected("a number or a variable"));
        }
        let col = self.draft.column(name, &self.tokens.place)?;
        if col == self.coefficient.len() {
            push(&mut self.coefficient, None)?;
            push(&mut self.lower_given, false)?;
        }
        self.tokens.take().map(|_| col)
    }

    /// Gurobi writes such names, and format 1 has some that start with a comma. A list may have stray commas.
    fn may_start_with_punctuation(&self, name: &str) -> bool {
        self.tokens.spaced || (name.starts_with(',') && !matches!(self.section, Keyword::Integers | Keyword::Binaries))
    }

    fn at_number(&self) -> bool {
        matches!(self.tokens.kind(), Kind::Number(_))
            || (self.tokens.kind() == Kind::Word && is_infinity(&self.tokens.peek(0).text))
    }

    fn number(&mut self) -> Result<f64> {
        let sign = self.signs()?.unwrap_or(1.0);
        if !self.at_number() {
            return Err(self.tokens.unexpected("a number"));
        }
        Ok(sign * if let Kind::Number(value) = self.tokens.take()?.kind { value } else { f64::INFINITY })
    }

    fn relation(&mut self) -> Result<Relation> {
        let Kind::Relation(relation) = self.tokens.kind() else {
            return Err(self.tokens.unexpected("+, -, <=, >= or ="));
        };
        self.tokens.take().map(|_| relation)
    }

    /// The second relation of `a <= x <= b`, if there is one.
    fn second_relation(&mut self, first: Relation) -> Result<bool> {
        match self.tokens.kind() {
            Kind::Relation(second) if second == first && first != Relation::Equal => self.tokens.take().map(|_| true),
            Kind::Relation(_) => Err(self.tokens.unexpected("two relations that point the same way")),
            _ => Ok(false),
        }
    }

    fn constraint(&mut self) -> Result<()> {
        let name = self.label()?;
        let (left, relation) = (self.expression()?, self.relation()?);
        // After a lone constant comes the row itself, unless the row is empty.
        let number_at = usize::from(matches!(self.tokens.kind(), Kind::Sign(_)));
        let (number, after) = (self.tokens.peek(number_at), self.tokens.peek(number_at + 1));
        let lone_number =
            matches!(number.kind, Kind::Number(_)) && (after.line > number.line || after.kind == Kind::End);
        let bounds = if self.terms.is_empty() && !lone_number {
            let constant = self.expression()?;
            let bounds = restrict(ANYTHING, relation, left - constant, true);
            if self.second_relation(relation)? {
                restrict(bounds, relation, self.number()? - constant, false)
            } else {
                bounds
            }
        } else {
            restrict(ANYTHING, relation, self.number()? - left, false)
        };
        // More on the same line would be a right-hand side with variables, misread as the next row.
        let next_is_labelled = self.tokens.kind() == Kind::Word && self.tokens.peek(1).kind == Kind::Colon;
        if self.tokens.peek(0).line == self.tokens.last_line
            && self.tokens.kind() != Kind::End
            && !next_is_labelled
            && self.keyword_ahead().is_none()
        {
            return Err(self.tokens.unexpected("the end of the constraint, whose right-hand side must be one number"));
        }
        self.add_row(name, bounds)
    }

    fn add_row(&mut self, mut name: String, (lower, upper): (f64, f64)) -> Result<()> {
        let place = self.tokens.place.at(self.tokens.last_line);
        let bounds = checked_bounds(lower, upper, &name, &place)?;
        let twin = name
            .strip_suffix(UPPER_HALF)
            .filter(|_| self.version.is_some())
            .and_then(|first| self.draft.rows.find(first));
        if let Some(i) = twin.filter(|&i| self.is_upper_half(i, bounds)) {
            self.draft.model.rows.upper[i] = bounds.1;
            return Ok(());
        }
        if self.draft.rows.find(&name).is_some() {
            self.draft.warn(&place, "a second row has this name, and is left unnamed", &std::mem::take(&mut name));
        }
        let row = self.draft.add_row(&name, bounds, &place)?;
        self.terms.iter().try_for_each(|&j| self.draft.add_entry(row, j, self.coefficient[j].unwrap_or(0.0), &place))
    }

    /// Whether the expression just read repeats row `i`, the last, and adds only an upper bound.
    fn is_upper_half(&self, i: usize, bounds: (f64, f64)) -> bool {
        let terms = self.terms.iter().filter_map(|&j| Some((j, self.coefficient[j].filter(|&value| value != 0.0)?)));
        i + 1 == self.draft.rows.len()
            && bounds.0.is_infinite()
            && self.draft.model.rows.upper[i].is_infinite()
            && self.draft.last_entries(i).eq(terms.rev())
    }

    fn bound(&mut self) -> Result<()> {
        let before = if self.at_number() || matches!(self.tokens.kind(), Kind::Sign(_)) {
            Some((self.number()?, self.relation()?))
        } else {
            None
        };
        let (line, j) = (self.tokens.place.line, self.column()?);
        // NaN marks a side that this statement leaves alone.
        let unset = (f64::NAN, f64::NAN);
        let (lower, upper) = match before {
            Some((value, relation)) => {
                let bounds = restrict(unset, relation, value, true);
                if self.second_relation(relation)? { restrict(bounds, relation, self.number()?, false) } else { bounds }
            }
            None if self.tokens.peek(0).text.eq_ignore_ascii_case("free") => self.tokens.take().map(|_| ANYTHING)?,
            None if matches!(self.tokens.kind(), Kind::Relation(_)) => {
                restrict(unset, self.relation()?, self.number()?, false)
            }
            None => return Err(self.tokens.unexpected("<=, >=, = or free")),
        };
        self.lower_given[j] |= !lower.is_nan();
        let (cols, or) = (&mut self.draft.model.cols, |new: f64, old: f64| if new.is_nan() { old } else { new });
        let place = self.tokens.place.at(line);
        (cols.lower[j], cols.upper[j]) =
            checked_bounds(or(lower, cols.lower[j]), or(upper, cols.upper[j]), self.draft.cols.name(j), &place)?;
        Ok(())
    }

    fn integer(&mut self) -> Result<()> {
        let j = self.column()?;
        self.draft.warn_of_column(&self.tokens.place, RELAXED, j);
        if self.section == Keyword::Binaries {
            let cols = &mut self.draft.model.cols;
            (cols.lower[j], cols.upper[j]) = (cols.lower[j].max(0.0), cols.upper[j].min(1.0));
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Model> {
        if self.tokens.kind() != Kind::End {
            return Err(self.tokens.unexpected("nothing after End"));
        }
        for j in 0..self.lower_given.len() {
            if !self.lower_given[j] && self.draft.model.cols.upper[j] < 0.0 {
                self.draft.warn_of_column(
                    &self.tokens.place,
                    "a negative upper bound crosses the default lower bound of 0",
                    j,
                );
            }
        }
        doubts::warn(&mut self.draft, &self.tokens);
        let constant = self.draft.cols.find(CONSTANT).filter(|_| self.version >= Some(2));
        let mut model = self.draft.finish(&self.tokens.place)?;
        // If the file was edited, the column may be more than a constant.
        let is_constant =
            |&j: &usize| (model.cols.lower[j], model.cols.upper[j], model.column(j).len()) == (1.0, 1.0, 0);
        if let Some(j) = constant.filter(is_constant) {
            model.offset += model.cost[j];
            model.delete_cols(&[j])?;
        }
        Ok(model)
    }
}
