//! The comments before a model file's first keyword, and the format that the keyword shows.

use super::ModelFormat;
use super::lines::Lines;
use crate::error::Result;
use crate::model::Sense;
use hashbrown::HashMap;

/// The comments by which our writers say that `%` starts an escape in this file's names, in formats 1 and 2.
pub const ESCAPED: [&str; 2] =
    ["ccx format 1: %XX in a name stands for that byte", "ccx format 2: %XX in a name stands for that byte"];
/// In format 2, the key of a comment with an abbreviated label and a piece of what it stands for.
pub const ABBREVIATION: &str = "ccx name";
/// How Gurobi's LP files begin.
const GUROBI: &str = "LP format - for model browsing";

pub struct Preamble {
    pub format: ModelFormat,
    /// From PuLP's `*SENSE:Maximize`.
    pub sense: Option<Sense>,
    /// From an LP file's `\Problem name: NAME`.
    pub name: String,
    /// The version of our own format, if the names are escaped.
    pub version: Option<usize>,
    pub abbreviations: HashMap<String, String>,
    /// Blanks stand between all tokens, and a name may hold anything else.
    pub spaced: bool,
}

pub fn sense(word: &str) -> Option<Sense> {
    match word.to_ascii_lowercase().as_str() {
        "min" | "minimize" | "minimise" | "minimum" => Some(Sense::Minimize),
        "max" | "maximize" | "maximise" | "maximum" => Some(Sense::Maximize),
        _ => None,
    }
}

/// The value of a comment of the form `key: value`.
pub fn keyed<'a>(comment: &'a str, key: &str) -> Option<&'a str> {
    comment.split_once(':').filter(|(found, _)| found.trim().eq_ignore_ascii_case(key)).map(|(_, value)| value.trim())
}

impl Preamble {
    /// Leaves `lines` before the first line that is no comment.
    pub fn read(lines: &mut Lines) -> Result<Preamble> {
        let mut preamble = Preamble {
            format: ModelFormat::Mps,
            sense: None,
            name: String::new(),
            version: None,
            abbreviations: HashMap::new(),
            spaced: false,
        };
        let mut in_block = false;
        while lines.advance()? {
            let line = lines.line().trim();
            let word = line.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or("");
            let is_lp = sense(word).is_some();
            if let Some(comment) = line.strip_prefix(['*', '\\', '$']) {
                preamble.note(comment.trim());
                in_block = (in_block || line.starts_with("\\*")) && !line.ends_with("*\\");
            } else if in_block && !is_lp {
                in_block = !line.ends_with("*\\");
            } else if !line.is_empty() {
                if !is_lp && super::mps::is_section(word) {
                    preamble.format = ModelFormat::Mps;
                } else if is_lp || ["subject", "such", "st", "s"].iter().any(|start| word.eq_ignore_ascii_case(start)) {
                    preamble.format = ModelFormat::Lp;
                } else {
                    return Err(lines
                        .place
                        .expected("the start of an MPS file (NAME, ROWS) or an LP file (Minimize, Maximize)", line));
                }
                lines.step_back();
                return Ok(preamble);
            }
        }
        Err(lines.place.error("the file holds no model"))
    }

    fn note(&mut self, comment: &str) {
        self.sense = keyed(comment, "sense").and_then(sense).or(self.sense);
        if let Some(name) = keyed(comment, "problem name") {
            self.name = name.into();
        }
        self.version = ESCAPED.iter().position(|known| *known == comment).map(|at| at + 1).or(self.version);
        self.spaced |= comment.starts_with(GUROBI);
        if let Some((label, piece)) = keyed(comment, ABBREVIATION).and_then(|value| value.split_once(' ')) {
            self.abbreviations.entry_ref(label).or_default().push_str(piece);
        }
    }
}
