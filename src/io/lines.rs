//! A text's lines, whatever their endings, and errors that say where they are.

use super::source;
use crate::error::{Error, Result};
use std::io::{ErrorKind, Read};

/// The longest line, in bytes. Some writers of LP files put a whole objective on one.
pub const LONGEST_LINE: usize = 64 << 20;
/// The bytes read at a time, unless a reader asks for more.
const BLOCK: usize = 1 << 16;

/// The place that an error names.
#[derive(Clone)]
pub struct Place {
    pub file: std::rc::Rc<str>,
    pub line: u64,
}

impl Place {
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        let cause = cause.to_string();
        let note = cause.chars().find_map(|c| Some(format!("; it holds {} (U+{:04X})", look_alike(c)?, u32::from(c))));
        Error::Parse(format!("{}:{}: {cause}{}", self.file, self.line.max(1), note.unwrap_or_default()))
    }

    pub fn at(&self, line: u64) -> Place {
        Place { file: self.file.clone(), line }
    }

    /// An error that quotes what was `found`.
    pub fn expected(&self, what: &str, found: &str) -> Error {
        self.error(format_args!("expected {what}, found {}", quote(found)))
    }
}

/// What a character is that passes for ASCII when an error quotes it. Word processors and web pages put them in.
fn look_alike(c: char) -> Option<&'static str> {
    match c {
        '\u{a0}' | '\u{2007}' | '\u{202f}' => Some("a no-break space, which separates nothing"),
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => Some("an invisible character"),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => Some("a dash that is not the ASCII minus sign"),
        _ => (c.is_whitespace() && !c.is_ascii()).then_some("a typographic space, which separates nothing"),
    }
}

/// Text from a file, cut short and with nothing that a terminal would act on.
pub fn quote(text: &str) -> String {
    let shown: String = text
        .trim_ascii()
        .chars()
        .take(80)
        .map(|c| {
            if c == '\t' {
                ' '
            } else if c.is_control() {
                '?'
            } else {
                c
            }
        })
        .collect();
    format!("\"{shown}{}\"", if text.trim_ascii().chars().nth(80).is_some() { "..." } else { "" })
}

pub struct Lines<'a> {
    pub place: Place,
    /// The bytes to read at a time.
    pub block: usize,
    stream: Box<dyn Read + 'a>,
    /// Whole lines, decoded, and the current one among them.
    text: String,
    current: std::ops::Range<usize>,
    next: usize,
    /// What has been read beyond the last line break.
    raw: Vec<u8>,
    ended: bool,
}

impl<'a> Lines<'a> {
    pub fn new(reader: impl Read + 'a, name: &str) -> Result<Lines<'a>> {
        let place = Place { file: name.into(), line: 0 };
        let stream = source::decoded(reader).map_err(|cause| read_error(&place, cause))?;
        Ok(Lines {
            place,
            block: BLOCK,
            stream,
            text: String::new(),
            current: 0..0,
            next: 0,
            raw: Vec::new(),
            ended: false,
        })
    }

    /// The current line, without its ending.
    #[inline]
    pub fn line(&self) -> &str {
        &self.text[self.current.clone()]
    }

    /// Moves to the next line. Returns false at the end of the text.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        if self.next >= self.text.len() && !self.refill()? {
            self.current = 0..0;
            return Ok(false);
        }
        let (end, next) = split_line(self.ahead());
        (self.current, self.next) = (self.next..self.next + end, self.next + next);
        self.place.line += 1;
        Ok(true)
    }

    /// The lines after the current one that have been read already.
    #[inline]
    pub fn ahead(&self) -> &str {
        &self.text[self.next..]
    }

    /// Passes so many bytes of those, which end with the line at this place.
    pub fn skip(&mut self, bytes: usize, place: Place) {
        (self.next, self.place) = (self.next + bytes, place);
    }

    /// Makes the next `advance` return the current line again.
    pub fn step_back(&mut self) {
        self.next = self.current.start;
        self.place.line -= 1;
    }

    fn refill(&mut self) -> Result<bool> {
        let (mut whole, block) = (0, self.block);
        while whole == 0 && !self.ended {
            if self.raw.len() > LONGEST_LINE {
                self.place.line += 1;
                return Err(self
                    .place
                    .error(format_args!("the line is longer than the limit of {LONGEST_LINE} bytes")));
            }
            let from = self.raw.len().saturating_sub(1);
            self.raw.try_reserve(block)?;
            let count = self
                .stream
                .by_ref()
                .take(block as u64)
                .read_to_end(&mut self.raw)
                .map_err(|cause| read_error(&self.place, cause))?;
            self.ended = count == 0;
            // A carriage return at the very end may be half of a line break.
            let settled = &self.raw[from..self.raw.len() - usize::from(self.raw.ends_with(b"\r"))];
            whole = memchr::memrchr2(b'\n', b'\r', settled).map_or(0, |at| from + at + 1);
        }
        let bytes = &self.raw[..if self.ended { self.raw.len() } else { whole }];
        let used = bytes.len();
        self.text.clear();
        self.text.try_reserve(2 * used)?;
        decode(
            if self.place.line == 0 { bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes) } else { bytes },
            &mut self.text,
        );
        self.raw.drain(..used);
        self.next = 0;
        Ok(!self.text.is_empty())
    }
}

/// Where the first line ends, and where the next begins.
#[inline]
pub fn split_line(text: &str) -> (usize, usize) {
    let bytes = text.as_bytes();
    let Some(end) = memchr::memchr2(b'\n', b'\r', bytes) else { return (bytes.len(), bytes.len()) };
    (end, end + if bytes[end..].starts_with(b"\r\n") { 2 } else { 1 })
}

/// UTF-8 where it is valid, and Latin-1 where it is not.
fn decode(bytes: &[u8], text: &mut String) {
    if let Ok(valid) = std::str::from_utf8(bytes) {
        return text.push_str(valid);
    }
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
    }
}

fn read_error(place: &Place, cause: std::io::Error) -> Error {
    if cause.kind() == ErrorKind::InvalidData {
        place.error(cause)
    } else {
        Error::Io(format!("cannot read {}: {cause}", place.file))
    }
}
