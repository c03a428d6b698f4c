//! The tokens of an LP file, with a few to look ahead at.
//!
//! An operator ends a name, as in CPLEX. But in a *spaced* file, which is how Gurobi writes them, only a
//! blank does, so that `flow_a-b` is one name.

use crate::error::Result;
use crate::io::lines::{Lines, Place, quote};
use crate::io::name_table::LONGEST_NAME;
use std::collections::VecDeque;

const AHEAD: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Word,
    Number(f64),
    Sign(f64),
    Relation(Relation),
    Colon,
    Times,
    /// What only a model that is not linear has.
    Foreign(&'static str),
    End,
}

pub struct Token {
    pub kind: Kind,
    pub text: String,
    pub line: u64,
}

pub struct Tokens<'l, 'a> {
    lines: &'l mut Lines<'a>,
    /// How much of the current line has been read.
    column: usize,
    ahead: VecDeque<Token>,
    /// The place of the next token, and the line of the one before.
    pub place: Place,
    pub last_line: u64,
    pub spaced: bool,
    /// The first name that a sign ended with no blank on either side: its line, and the text around it.
    pub first_joined: Option<(u64, String)>,
    /// Whether a blank has stood between a term's sign or coefficient and its name.
    pub has_spaced_terms: bool,
}

impl<'l, 'a> Tokens<'l, 'a> {
    pub fn new(lines: &'l mut Lines<'a>, spaced: bool) -> Result<Self> {
        let place = lines.place.clone();
        let mut tokens = Tokens {
            lines,
            column: usize::MAX,
            ahead: VecDeque::new(),
            place,
            last_line: 0,
            spaced,
            first_joined: None,
            has_spaced_terms: false,
        };
        for _ in 0..AHEAD {
            let token = tokens.scan()?;
            tokens.ahead.push_back(token);
        }
        tokens.place.line = tokens.ahead[0].line;
        Ok(tokens)
    }

    pub fn peek(&self, at: usize) -> &Token {
        &self.ahead[at]
    }

    pub fn kind(&self) -> Kind {
        self.ahead[0].kind
    }

    pub fn take(&mut self) -> Result<Token> {
        let next = self.scan()?;
        self.ahead.push_back(next);
        let token = self.ahead.pop_front().expect("one was just added");
        (self.last_line, self.place.line) = (token.line, self.ahead[0].line);
        Ok(token)
    }

    /// The error for a next token that is not `what`.
    pub fn unexpected(&self, what: &str) -> crate::Error {
        let Token { kind, text, .. } = self.peek(0);
        match kind {
            Kind::Foreign(what) => {
                self.place.error(format_args!("{} starts {what}; ccx solves linear programs only", quote(text)))
            }
            Kind::End => {
                self.place.error(format_args!("expected {what}, but the file ends; it may have been cut short"))
            }
            _ => self.place.expected(what, text),
        }
    }

    fn scan(&mut self) -> Result<Token> {
        loop {
            let whole = self.lines.line();
            let rest = whole.get(self.column..).unwrap_or("").trim_start_matches(is_blank);
            let (start, line) = (whole.len() - rest.len(), self.lines.place.line);
            if let Some(length) = rest.strip_prefix("\\*").and_then(|comment| comment.find("*\\")) {
                self.column = start + length + 4;
            } else if rest.is_empty() || rest.starts_with('\\') {
                if !self.lines.advance()? {
                    return Ok(Token { kind: Kind::End, text: String::new(), line });
                }
                self.column = 0;
            } else {
                let after_blank = whole[..start].chars().next_back().is_none_or(is_blank);
                let before = self.ahead.back().filter(|token| token.line == line).map(|token| token.kind);
                let as_name = after_blank.then(|| name_with_operators(rest, self.spaced, before)).flatten();
                let (kind, length) = (as_name.map(|length| (Kind::Word, length)).or_else(|| classify(rest)))
                    .ok_or_else(|| self.lines.place.expected("a number", rest))?;
                if kind == Kind::Word {
                    self.has_spaced_terms |= after_blank && matches!(before, Some(Kind::Sign(_) | Kind::Number(_)));
                    if self.first_joined.is_none() && joins(&rest[length..]) {
                        self.first_joined = Some((line, until_blank(rest).into()));
                    }
                }
                if length > LONGEST_NAME {
                    return Err(self
                        .lines
                        .place
                        .error(format_args!("{} is longer than the limit of {LONGEST_NAME} bytes", quote(rest))));
                }
                self.column = start + length;
                return Ok(Token { kind, text: rest[..length].into(), line });
            }
        }
    }
}

fn is_blank(c: char) -> bool {
    c <= ' ' || c.is_whitespace()
}

fn until_blank(text: &str) -> &str {
    text.split(is_blank).next().unwrap_or("")
}

/// Whether the text is a sign that something follows at once.
fn joins(text: &str) -> bool {
    text.strip_prefix(['+', '-']).is_some_and(|rest| rest.starts_with(|c| !is_blank(c)))
}

/// The length of the name that starts the text, if [`classify`] would cut it short. `before` is the
/// token before it on its line.
fn name_with_operators(text: &str, spaced: bool, before: Option<Kind>) -> Option<usize> {
    if !spaced && before.is_some() {
        return None;
    }
    let run = until_blank(text);
    if let Some((label, _)) = run.split_once(':').filter(|(label, _)| !label.is_empty()) {
        let is_plain = label.starts_with(char::is_alphabetic) && !label.contains(['<', '>', '=', '\\', '[']);
        return (spaced || is_plain).then_some(label.len());
    }
    if !spaced {
        return None;
    }
    let is_number = |text: &str| crate::io::draft::number(text).is_some();
    let is_operator = run.chars().all(|c| "+-*^<>=:[]/".contains(c));
    // What follows is how a person adds to such a file: `x -y`, `x >=1`, `x<=5`.
    let starts_with_operator =
        run.starts_with(['<', '>', '=', ':', '^']) || (run.starts_with(['+', '-']) && before == Some(Kind::Word));
    let ends_the_row = text[run.len()..].trim().is_empty()
        && run.rsplit_once(['<', '>', '=']).is_some_and(|(_, side)| is_number(side))
        && !matches!(before, Some(Kind::Sign(_) | Kind::Number(_)));
    (!is_operator && !is_number(run) && !starts_with_operator && !ends_the_row).then_some(run.len())
}

/// The kind and length of the token that starts the text, unless it is a malformed number.
fn classify(text: &str) -> Option<(Kind, usize)> {
    const QUADRATIC: Kind = Kind::Foreign("a quadratic term");
    Some(match text.as_bytes() {
        [b'-', b'>', ..] => (Kind::Foreign("an indicator constraint"), 2),
        [b':', b':', ..] => (Kind::Foreign("a special ordered set"), 2),
        [b'[' | b']' | b'^', ..] => (QUADRATIC, 1),
        [b'<', b'=', ..] | [b'=', b'<', ..] => (Kind::Relation(Relation::AtMost), 2),
        [b'>', b'=', ..] | [b'=', b'>', ..] => (Kind::Relation(Relation::AtLeast), 2),
        [b'=', b'=', ..] => (Kind::Relation(Relation::Equal), 2),
        [b'<', ..] => (Kind::Relation(Relation::AtMost), 1),
        [b'>', ..] => (Kind::Relation(Relation::AtLeast), 1),
        [b'=', ..] => (Kind::Relation(Relation::Equal), 1),
        [b'+', ..] => (Kind::Sign(1.0), 1),
        [b'-', ..] => (Kind::Sign(-1.0), 1),
        [b':', ..] => (Kind::Colon, 1),
        [b'*', ..] => (Kind::Times, 1),
        // Word processors put these in typed files; read as parts of names they would change the model.
        _ if text.starts_with('≤') => (Kind::Relation(Relation::AtMost), 3),
        _ if text.starts_with('≥') => (Kind::Relation(Relation::AtLeast), 3),
        _ if text.starts_with(['−', '–']) => (Kind::Sign(-1.0), 3),
        [b'0'..=b'9' | b'.', ..] => {
            let (value, length) = fast_float2::parse_partial(text).ok()?;
            let rest = &text[length..];
            let name_length = word_length(rest);
            if rest[name_length..].starts_with(':') {
                (Kind::Word, length + name_length)
            } else if rest.starts_with(['.', ',', '/', ';', '\''])
                || rest.starts_with('_') && rest[1..].starts_with(|c: char| c.is_ascii_digit())
            {
                return None;
            } else {
                (Kind::Number(value), length)
            }
        }
        _ if text.get(..15).is_some_and(|start| start.eq_ignore_ascii_case("semi-continuous")) => (Kind::Word, 15),
        _ => (Kind::Word, word_length(text)),
    })
}

/// A word ends at a blank or an operator, but an index such as `x[a-1]` may hold operators.
fn word_length(text: &str) -> usize {
    let mut depth = 0_usize;
    let ends = |c: char| {
        match c {
            '[' => depth += 1,
            ']' if depth > 0 => depth -= 1,
            _ => return is_blank(c) || (depth == 0 && "+-*^<>=:\\]≤≥−–".contains(c)),
        }
        false
    };
    text.find(ends).unwrap_or(text.len())
}
