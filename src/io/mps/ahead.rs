//! Parsing the lines of COLUMNS ahead of the reader, in chunks and on other threads.
//!
//! Only a plain line is parsed here: a name, and one or two pairs of a known row and a finite number. The reader takes every other
//! line itself, so warnings and errors do not depend on the threads.

use super::fields::Fields;
use super::read::{Pairs, Row};
use crate::error::Result;
use crate::io::draft::number;
use crate::io::lines::split_line;
use crate::io::name_table::{Expected, NameIndex};
use rayon::ThreadPool;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The bytes of a chunk, and of a block that the threads share. They begin after so many lines.
const CHUNK: usize = 32 << 10;
pub const BLOCK: usize = 64 * CHUNK;
pub const LEAST_LINES: u64 = 100_000;

struct Line<'a> {
    text: &'a str,
    /// Where the next begins, within the whole text.
    next: usize,
    plain: Option<Pairs<'a>>,
}

/// Shows `take` each line of the text in order, with its pairs if it is plain, until that refuses one. Returns the bytes taken.
pub fn each_line(
    text: &str,
    rows: &NameIndex,
    objective: &str,
    pool: &ThreadPool,
    mut take: impl FnMut(&str, Option<&Pairs>) -> Result<bool>,
) -> Result<usize> {
    let chunks: Vec<OnceLock<Vec<Line>>> = (0..text.len().div_ceil(CHUNK)).map(|_| OnceLock::new()).collect();
    let parsed = |at: usize| chunks[at].get_or_init(|| parse(text, at, rows, objective));
    let claimed = AtomicUsize::new(0);
    let parse_another = || Some(claimed.fetch_add(1, Relaxed)).filter(|&at| at < chunks.len()).map(parsed).is_some();
    pool.in_place_scope(|scope| {
        scope.spawn_broadcast(|_, _| while parse_another() {});
        let mut taken = 0;
        for at in 0..chunks.len() {
            while chunks[at].get().is_none() && parse_another() {}
            for line in parsed(at) {
                if !take(line.text, line.plain.as_ref())? {
                    return Ok(taken);
                }
                taken = line.next;
            }
        }
        Ok(taken)
    })
}

fn parse<'a>(text: &'a str, chunk: usize, rows: &NameIndex, objective: &str) -> Vec<Line<'a>> {
    let [mut start, end] = [chunk, chunk + 1].map(|chunk| {
        let (from, rest) = (chunk * CHUNK, text.as_bytes().get(chunk * CHUNK..).unwrap_or_default());
        if chunk == 0 { 0 } else { memchr::memchr(b'\n', rest).map_or(text.len(), |at| from + at + 1) }
    });
    let (expected, mut lines) = (Expected::default(), Vec::with_capacity(CHUNK / 16));
    let constraint = |name: &str| rows.find(name, &expected).map(|i| Row::Constraint(i as u32));
    let row = |name: &str| constraint(name).or_else(|| (name == objective).then_some(Row::Objective));
    while start < end {
        let (len, next) = split_line(&text[start..end]);
        let line = &text[start..start + len];
        start += next;
        lines.push(Line { text: line, next: start, plain: plain(line, row) });
    }
    lines
}

fn plain<'a>(line: &'a str, row: impl Fn(&str) -> Option<Row>) -> Option<Pairs<'a>> {
    let pair = |name: &str, value: &str| Some((row(name)?, number(value).filter(|value| value.is_finite())?));
    let (name, pairs) = match *Fields::free(line).get() {
        [name, row, value] => (name, [Some(pair(row, value)?), None]),
        [name, row, value, next_row, next_value] => {
            (name, [Some(pair(row, value)?), Some(pair(next_row, next_value)?)])
        }
        _ => return None,
    };
    // One that begins in the first column may be a header, and these characters may begin a comment.
    (line.as_bytes()[0] <= b' ' && !name.starts_with(['*', '$'])).then_some(Pairs { name, pairs })
}
