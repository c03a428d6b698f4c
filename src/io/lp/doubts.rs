//! Warnings where one reader would see a name, and another a sum or a product.

use super::tokens::Tokens;
use crate::io::draft::Draft;

pub const NUMBER_OR_NAME: &str = "this is read as a constant, but in a file of Gurobi's it may be a name";
const SUM_OR_NAME: &str = "this is read as several terms, but Gurobi would read one name";
const NAME_OR_SUM: &str = "this is read as one name, as in any file of Gurobi's, but part of it names another column";

/// For a file that has been read to its end.
pub fn warn(draft: &mut Draft, tokens: &Tokens) {
    // A file that never puts a blank inside a term was typed for a reader that needs none.
    if let Some((line, text)) = tokens.first_joined.as_ref().filter(|_| tokens.has_spaced_terms) {
        draft.warn(&tokens.place.at(*line), SUM_OR_NAME, text);
    }
    for j in (0..draft.cols.len()).filter(|_| tokens.spaced) {
        let name = draft.cols.name(j);
        let mut pieces =
            name.split(['+', '-', '*']).map(|piece| piece.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.'));
        if pieces.any(|piece| piece != name && draft.cols.find(piece).is_some()) {
            draft.warn_of_column(&tokens.place, NAME_OR_SUM, j);
        }
    }
}
