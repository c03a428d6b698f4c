//! The letters and numbers of an `.nl` file, whose body may be text or binary. Its header is always text.

use ccx::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

pub struct Tokens<'a> {
    file: &'a str,
    bytes: &'a [u8],
    at: usize,
    pub encoding: Encoding,
}

impl<'a> Tokens<'a> {
    pub fn new(file: &'a str, bytes: &'a [u8]) -> Tokens<'a> {
        Tokens { file, bytes: bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes), at: 0, encoding: Encoding::Text }
    }

    /// With the line, or in a binary body the byte.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::Parse(match self.encoding {
            Encoding::Text => {
                let line = 1 + self.bytes[..self.at].iter().filter(|&&byte| byte == b'\n').count();
                format!("{}:{line}: {cause}", self.file)
            }
            _ => format!("{}, byte {}: {cause}", self.file, self.at),
        })
    }

    /// No count in the file can be more.
    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    /// The numbers up to the end of a line of the header.
    pub fn header_line(&mut self) -> Result<Vec<f64>> {
        let rest = &self.bytes[self.at..];
        let end = rest.iter().position(|&byte| byte == b'\n').ok_or_else(|| self.cut_short())?;
        let line = String::from_utf8_lossy(rest[..end].split(|&byte| byte == b'#').next().unwrap_or_default());
        let number =
            |word: &str| word.parse().map_err(|_| self.error(format_args!("expected a number, found {word:?}")));
        let numbers = line.split_ascii_whitespace().map(number).collect::<Result<_>>()?;
        self.at += end + 1;
        Ok(numbers)
    }

    /// Nothing at the end of the file.
    pub fn letter(&mut self) -> Option<u8> {
        self.skip_blanks();
        self.bytes.get(self.at).copied().inspect(|_| self.at += 1)
    }

    pub fn needed_letter(&mut self) -> Result<u8> {
        self.letter().ok_or_else(|| self.cut_short())
    }

    pub fn whole(&mut self) -> Result<i32> {
        if self.encoding == Encoding::Text {
            self.parsed("a whole number")
        } else {
            self.binary().map(i32::from_le_bytes)
        }
    }

    pub fn short(&mut self) -> Result<i16> {
        if self.encoding == Encoding::Text {
            self.parsed("a whole number")
        } else {
            self.binary().map(i16::from_le_bytes)
        }
    }

    pub fn real(&mut self) -> Result<f64> {
        let value =
            if self.encoding == Encoding::Text { self.parsed("a number")? } else { f64::from_le_bytes(self.binary()?) };
        if value.is_nan() { Err(self.error("expected a number, found NaN")) } else { Ok(value) }
    }

    /// A whole number from zero to below the `count` of these things.
    pub fn index(&mut self, count: usize, things: &str) -> Result<usize> {
        let number = self.whole()?;
        let index = usize::try_from(number).ok().filter(|&index| index < count);
        index.ok_or_else(|| self.error(format_args!("{number} is out of range, as there are {count} {things}")))
    }

    pub fn count(&mut self) -> Result<usize> {
        self.index(self.size(), "bytes")
    }

    pub fn name(&mut self) -> Result<&'a [u8]> {
        if self.encoding == Encoding::Text {
            return Ok(self.word());
        }
        let len = self.count()?;
        self.take(len)
    }

    fn cut_short(&self) -> Error {
        self.error("the file ends too soon; it may have been cut short")
    }

    fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        let taken = self.bytes[self.at..].get(..len).ok_or_else(|| self.cut_short())?;
        self.at += len;
        Ok(taken)
    }

    /// With the least significant byte first.
    fn binary<const LEN: usize>(&mut self) -> Result<[u8; LEN]> {
        let taken = self.take(LEN)?;
        Ok(std::array::from_fn(|at| taken[if self.encoding == Encoding::BigEndian { LEN - 1 - at } else { at }]))
    }

    fn skip_blanks(&mut self) {
        let mut is_comment = false;
        while let Some(&byte) = self.bytes.get(self.at).filter(|_| self.encoding == Encoding::Text) {
            is_comment = byte == b'#' || (is_comment && byte != b'\n');
            if !is_comment && !byte.is_ascii_whitespace() {
                break;
            }
            self.at += 1;
        }
    }

    fn word(&mut self) -> &'a [u8] {
        self.skip_blanks();
        let rest = &self.bytes[self.at..];
        let len = rest.iter().position(|&byte| byte.is_ascii_whitespace() || byte == b'#').unwrap_or(rest.len());
        self.at += len;
        &rest[..len]
    }

    fn parsed<T: std::str::FromStr>(&mut self, what: &str) -> Result<T> {
        let word = String::from_utf8_lossy(self.word());
        match word.parse() {
            Err(_) if word.is_empty() => Err(self.cut_short()),
            parsed => parsed.map_err(|_| self.error(format_args!("expected {what}, found {word:.40?}"))),
        }
    }
}
