//! The sections of an MPS file, and telling their headers from data.

use super::fields::Fields;
use crate::io::draft::number;

#[derive(Clone, Copy, PartialEq)]
pub enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    End,
    /// Something that no linear program has.
    Foreign(&'static str),
}

pub fn section(word: &str) -> Option<Section> {
    Some(match Some(word).filter(|word| word.len() <= 10)?.to_ascii_uppercase().as_str() {
        "NAME" => Section::Name,
        "OBJSENSE" | "OBJSENS" | "OBJSENCE" => Section::Sense,
        "OBJNAME" => Section::ObjectiveName,
        "ROWS" | "LAZYCONS" => Section::Rows,
        "COLUMNS" => Section::Columns,
        "RHS" => Section::Rhs,
        "RANGES" => Section::Ranges,
        "BOUNDS" => Section::Bounds,
        "ENDATA" => Section::End,
        "QUADOBJ" | "QMATRIX" | "QSECTION" | "QCMATRIX" => Section::Foreign("quadratic terms"),
        "USERCUTS" => Section::Foreign("user cuts"),
        "SCENARIOS" => Section::Foreign("several scenarios"),
        "CSECTION" => Section::Foreign("cones"),
        "SOS" | "SETS" => Section::Foreign("special ordered sets"),
        "INDICATORS" => Section::Foreign("indicator constraints"),
        "GENCONS" | "PWLOBJ" | "PWLNAM" | "PWLCON" => Section::Foreign("general or piecewise-linear terms"),
        _ => return None,
    })
}

pub fn is_section(word: &str) -> bool {
    section(word).is_some()
}

/// A keyword is a header unless the line could be data: names may look like keywords.
#[inline]
pub fn header(line: &str, fields: &Fields, current: Section) -> Option<Section> {
    let early = matches!(current, Section::Name | Section::Sense | Section::ObjectiveName);
    let indented = line.as_bytes()[0] <= b' ';
    match fields.get() {
        [_] if current == Section::ObjectiveName && indented => None,
        [word] => section(word),
        [word, ..] if early => section(word),
        _ if indented => None,
        [word, next, ..] if next.starts_with(['$', '*']) && fields.get().len().is_multiple_of(2) => section(word),
        [word, next] if number(next).is_none() => section(word),
        // Gurobi writes a level after this word, and a count after the next.
        [word, _] if current == Section::Rows && word.eq_ignore_ascii_case("LAZYCONS") => section(word),
        ["SCENARIOS", _] => section("SCENARIOS"),
        [word, ..] => section(word).filter(|_| word.eq_ignore_ascii_case("CSECTION")),
        [] => None,
    }
}
