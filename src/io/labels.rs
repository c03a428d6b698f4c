//! The tokens that stand for a model's names in a file.
//!
//! A name may be empty, repeat another, or hold characters that mean something in the format. Its
//! *label* is none of these. If any name needs it, all are escaped: `%XX` stands for a byte, and `%_`
//! starts a suffix that only makes a label unique. A comment in the file then says so. In a model file,
//! a label that other solvers would find too long is abbreviated, and comments hold the whole of it.

use super::ModelFormat;
use super::lines::quote;
use super::name_table::LONGEST_NAME;
use super::preamble::{ABBREVIATION, ESCAPED};
use super::sink::refusal;
use crate::model::{Model, Names};
use hashbrown::{HashMap, HashSet};
use std::fmt::Write;

pub const SUFFIX: &str = "%_";
/// Clp takes 159 bytes, and Gurobi 255. An abbreviation keeps up to half as many.
const LONGEST_LABEL: usize = 128;

pub struct Labels {
    escaped: bool,
    /// Each abbreviation, and the label that it stands for.
    abbreviations: Vec<(String, String)>,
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
        ModelFormat::Lp => c.is_ascii_alphanumeric() || "_.(),#!&?@~{}%".contains(c),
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

fn is_sign(label: &str) -> bool {
    label == "+" || label == "-"
}

fn escape_blanks(label: &str) -> String {
    label.chars().map(|c| if c.is_whitespace() { escape(&c.to_string(), |_, _| false) } else { c.into() }).collect()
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
        let objective = rows.pop().unwrap_or_default();
        Ok(Labels { escaped, abbreviations: Vec::new(), model: title, objective, rows, cols })
    }

    /// With the long labels abbreviated, and none that is a lone sign, which Clp joins to the next field.
    pub fn for_model_file(model: &Model, format: ModelFormat, always_escaped: bool) -> std::io::Result<Labels> {
        let mut labels = Labels::new(model, format, always_escaped)?;
        if !labels.escaped && labels.all().any(|label| label.len() > LONGEST_LABEL || is_sign(label)) {
            labels = Labels::new(model, format, true)?;
        }
        labels.all().filter(|label| is_sign(label)).for_each(|label| *label = escape(label, |_, _| false));
        let mut abbreviations = Vec::new();
        for label in labels.all().filter(|label| label.len() > LONGEST_LABEL) {
            let start: String = label.chars().take_while(|c| c.is_ascii_graphic()).take(LONGEST_LABEL / 2).collect();
            let short = format!("{}{SUFFIX}long{}", start.split(SUFFIX).next().unwrap_or(""), abbreviations.len());
            abbreviations.push((short.clone(), std::mem::replace(label, short)));
        }
        Ok(Labels { abbreviations, ..labels })
    }

    fn all(&mut self) -> impl Iterator<Item = &mut String> {
        [&mut self.model, &mut self.objective].into_iter().chain(&mut self.rows).chain(&mut self.cols)
    }

    /// Writes the comments that a reader needs to get the names back, each after `mark`. Format 2 is
    /// declared only where it is used.
    pub fn write_key(&self, out: &mut dyn std::io::Write, mark: char, uses_format_2: bool) -> std::io::Result<()> {
        if self.escaped {
            writeln!(out, "{mark} {}", ESCAPED[usize::from(uses_format_2 || !self.abbreviations.is_empty())])?;
        }
        for (short, label) in &self.abbreviations {
            // Only a model's name has blanks, which the end of a line would lose.
            let characters: Vec<char> = escape_blanks(label).chars().collect();
            for piece in characters.chunks(LONGEST_LABEL) {
                writeln!(out, "{mark} {ABBREVIATION}: {short} {}", String::from_iter(piece))?;
            }
        }
        Ok(())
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

pub fn unescape_names(model: &mut Model, abbreviations: &HashMap<String, String>) {
    let unescape = |label: &str| unescape(abbreviations.get(label).map_or(label, String::as_str));
    (model.name, model.objective_name) = (unescape(&model.name), unescape(&model.objective_name));
    for names in [&mut model.rows.names, &mut model.cols.names] {
        let mut plain = Names::default();
        (0..names.len()).for_each(|at| plain.set(at, &unescape(names.get(at))));
        *names = plain;
    }
}
