//! The words that have a meaning of their own in an LP file.

use crate::io::preamble::sense;
use crate::model::Sense;

#[derive(Clone, Copy, PartialEq)]
pub enum Keyword {
    Objective(Sense),
    Constraints,
    Bounds,
    Integers,
    Binaries,
    End,
    /// A section that no linear program has anything in.
    Foreign(&'static str),
}

/// The keyword that these words start, and how many of them it takes.
pub fn keyword(first: &str, second: &str) -> Option<(Keyword, usize)> {
    if first.len() > 16 {
        return None;
    }
    let pair = |word: &str, keyword| second.eq_ignore_ascii_case(word).then_some((keyword, 2));
    let single = match &first.to_ascii_lowercase()[..] {
        "subject" => return pair("to", Keyword::Constraints),
        "such" => return pair("that", Keyword::Constraints),
        "lazy" => return pair("constraints", Keyword::Constraints),
        "user" => return pair("cuts", Keyword::Foreign("user cuts")),
        "general" if second.eq_ignore_ascii_case("constraints") => {
            return Some((Keyword::Foreign("general constraints"), 2));
        }
        "st" | "s.t." | "st." | "s.t" => Keyword::Constraints,
        "bound" | "bounds" => Keyword::Bounds,
        "gen" | "general" | "generals" | "int" | "integer" | "integers" => Keyword::Integers,
        "bin" | "binary" | "binaries" => Keyword::Binaries,
        "semi" | "semis" | "semi-continuous" => Keyword::Foreign("semi-continuous variables"),
        "sos" => Keyword::Foreign("special ordered sets"),
        "pwlobj" | "pwl" => Keyword::Foreign("piecewise-linear terms"),
        "end" => Keyword::End,
        other => Keyword::Objective(sense(other)?),
    };
    Some((single, 1))
}

pub fn is_infinity(word: &str) -> bool {
    word.eq_ignore_ascii_case("inf") || word.eq_ignore_ascii_case("infinity")
}

/// CPLEX joins such a name to the coefficient before it, across the blank.
fn looks_like_an_exponent(name: &str) -> bool {
    name.strip_prefix(['e', 'E'])
        .is_some_and(|rest| !rest.starts_with(|c: char| c == '_' || (c.is_ascii_alphabetic() && c != 'e' && c != 'E')))
}

/// Whether some reader would take the start of this name for a number, or the name for a keyword.
pub fn starts_ambiguously(name: &str) -> bool {
    let starts = |prefix: &str| name.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix));
    let halves = ["free", "subject", "such", "lazy", "user", "to", "that", "constraints", "cuts"];
    name.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',')
        || looks_like_an_exponent(name)
        || starts("inf")
        || starts("nan")
        || keyword(name, "").is_some()
        || halves.iter().any(|word| name.eq_ignore_ascii_case(word))
}
