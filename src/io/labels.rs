//! The tokens that stand for a model's names in a file.
//!
//! A name may be empty, repeat another, or hold characters that mean something in the format. Its
//! *label* is none of these. If any name needs it, all are escaped: `%XX` stands for a byte, and `%_`
//! starts a suffix that only makes a label unique. A comment in the file then says so.

use super::ModelFormat;
use super::draft::LONGEST_NAME;
use super::lines::quote;
use super::sink::refusal;
use crate::model::{Model, Names};
use hashbrown::HashSet;
use std::fmt::Write;

pub const SUFFIX: &str = "%_";

pub struct Labels {
    pub escaped: bool,
    pub model: String,
    pub objective: String,
    pub rows: Vec<String>,
    pub cols: Vec<String>,
}

/// Whether a character can stand as it is, at that place in that name, for every common reader.
fn is_plain(format: ModelFormat, name: &str, at: usize, c: char) -> bool {
    match format {
        ModelFormat::Mps if at == 0 && (matches!(c, '*' | '$' | '\'' | '"') || super::mps::is_section(name)) => false,
        ModelFormat::Mps => !c.is_control() && !c.is_whitespace() && c != '\u{feff}',
        ModelFormat::Lp if at == 0 && super::lp::starts_ambiguously(name) => false,
        ModelFormat::Lp => c.is_ascii_alphanumeric() || "_.(),#!&?@~{}|%".contains(c),
    }
}

fn escape(name: &str, is_plain: impl Fn(usize, char) -> bool) -> String {
    let mut label = String::with_capacity(name.len());
    for (at, c) in name.char_indices() {
        if c != '%' && is_plain(at, c) {
            label.push(c);
        } else {
            c.encode_utf8(&mut [0; 4]).bytes().for_each(|byte| _ = write!(label, "%{byte:02X}"));
        }
    }
    label
}

impl Labels {
    pub fn new(model: &Model, format: ModelFormat, always_escaped: bool) -> std::io::Result<Labels> {
        let rows: Vec<&str> =
            (0..model.num_rows()).map(|i| model.row_name(i)).chain([&model.objective_name[..]]).collect();
        let cols: Vec<&str> = (0..model.num_cols()).map(|j| model.col_name(j)).collect();
        let troubled = |names: &[&str]| {
            let mut seen = HashSet::with_capacity(names.len());
            let plain = |name: &str| name.char_indices().all(|(at, c)| is_plain(format, name, at, c));
            names.iter().any(|name| !(name.is_empty() || (plain(name) && seen.insert(*name))))
        };
        let title = escape(&model.name, |at, c| {
            !c.is_control() && (!c.is_whitespace() || (at > 0 && at + c.len_utf8() < model.name.len()))
        });
        let escaped = always_escaped || title != model.name || troubled(&rows) || troubled(&cols);
        let mut rows =
            label_all(&rows, |i| if i == model.num_rows() { "obj".into() } else { format!("R{i}") }, format, escaped)?;
        let cols = label_all(&cols, |j| format!("C{j}"), format, escaped)?;
        Ok(Labels { escaped, model: title, objective: rows.pop().unwrap_or_default(), rows, cols })
    }
}

fn label_all(
    names: &[&str],
    invent: impl Fn(usize) -> String,
    format: ModelFormat,
    escaped: bool,
) -> std::io::Result<Vec<String>> {
    let given: HashSet<&str> = names.iter().copied().collect();
    let mut seen = HashSet::with_capacity(names.len());
    let label = |(at, &name): (usize, &&str)| {
        let mut label = if escaped { escape(name, |at, c| is_plain(format, name, at, c)) } else { name.into() };
        if name.is_empty() {
            label = invent(at);
            while given.contains(&label[..]) {
                label.push('_');
            }
        } else if !seen.insert(given.get(name).copied()) {
            _ = write!(label, "{SUFFIX}{at}");
        }
        if label.len() > LONGEST_NAME {
            return Err(refusal(format!(
                "the name {} would be longer than the limit of {LONGEST_NAME} bytes",
                quote(name)
            )));
        }
        Ok(label)
    };
    names.iter().enumerate().map(label).collect()
}

fn unescape(label: &str) -> String {
    let (mut rest, mut bytes) = (label.split(SUFFIX).next().unwrap_or("").as_bytes(), Vec::new());
    while let Some((&first, after)) = rest.split_first() {
        let digits = after.get(..2).filter(|_| first == b'%').and_then(|digits| std::str::from_utf8(digits).ok());
        let byte = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(byte.unwrap_or(first));
        rest = if byte.is_some() { &after[2..] } else { after };
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

pub fn unescape_names(model: &mut Model) {
    (model.name, model.objective_name) = (unescape(&model.name), unescape(&model.objective_name));
    for names in [&mut model.rows.names, &mut model.cols.names] {
        let mut plain = Names::default();
        (0..names.len()).for_each(|at| plain.set(at, &unescape(names.get(at))));
        *names = plain;
    }
}
