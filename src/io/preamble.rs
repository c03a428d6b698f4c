//! The comments before a model file's first keyword, and the format that the keyword shows.

use super::ModelFormat;
use super::lines::Lines;
use crate::error::Result;
use crate::model::Sense;

/// The comment by which our writers say that `%` starts an escape in this file's names.
pub const ESCAPED: &str = "ccx format 1: %XX in a name stands for that byte";

pub struct Preamble {
    pub format: ModelFormat,
    /// From PuLP's `*SENSE:Maximize`.
    pub sense: Option<Sense>,
    /// From an LP file's `\Problem name: NAME`.
    pub name: String,
    pub escaped: bool,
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
        let mut preamble = Preamble { format: ModelFormat::Mps, sense: None, name: String::new(), escaped: false };
        let mut in_block = false;
        while lines.advance()? {
            let line = lines.line().trim();
            let word = line.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or("");
            let is_lp = sense(word).is_some();
            if let Some(comment) = line.strip_prefix(['*', '\\', '$']) {
                preamble.sense = keyed(comment, "sense").and_then(sense).or(preamble.sense);
                preamble.name = keyed(comment, "problem name").map_or(preamble.name, String::from);
                preamble.escaped |= comment.trim() == ESCAPED;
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
}
