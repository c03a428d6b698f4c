//! The tokens of an LP file, with a few to look ahead at.

use crate::error::Result;
use crate::io::draft::LONGEST_NAME;
use crate::io::lines::{Lines, Place, quote};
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
}

impl<'l, 'a> Tokens<'l, 'a> {
    pub fn new(lines: &'l mut Lines<'a>) -> Result<Self> {
        let place = lines.place.clone();
        let mut tokens = Tokens { lines, column: usize::MAX, ahead: VecDeque::new(), place, last_line: 0 };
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
                let (kind, length) = classify(rest).ok_or_else(|| self.lines.place.expected("a number", rest))?;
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
