//! What both targets demand: reading never panics, and what is read survives being written.

use ccx::{Model, ModelFormat};

/// `start` is what makes the reader take the input for this format.
pub fn check(start: &[u8], input: &[u8], format: ModelFormat) {
    let Ok(model) = Model::read_from(&[start, input].concat()[..], "input") else { return };
    let mut text = Vec::new();
    if model.write_to(format, &mut text).is_ok() {
        let again = Model::read_from(&text[..], "output").unwrap();
        let numbers = |model: &Model| {
            let (cols, rows) = (model.col_bounds(), model.row_bounds());
            ([model.cost(), cols.lower, cols.upper, rows.lower, rows.upper].concat(), model.offset(), model.num_nonzeros())
        };
        assert_eq!(numbers(&model), numbers(&again));
    }
}
