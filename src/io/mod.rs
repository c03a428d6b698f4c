//! Model, basis and solution files. `docs/formats.md` describes what is read and written.

mod draft;
mod lines;
mod mps;
mod source;

use crate::error::Result;
use crate::model::Model;
use lines::Lines;
use std::io::Read;
use std::path::Path;

impl Model {
    /// Reads a model file. Its format, compression and encoding are told from its contents.
    pub fn read(path: impl AsRef<Path>) -> Result<Model> {
        let (file, name) = source::open(path.as_ref())?;
        Model::read_from(file, &name)
    }

    /// As [`Model::read`], from a stream or a byte slice. Errors call it `name`.
    pub fn read_from(reader: impl Read, name: &str) -> Result<Model> {
        let mut lines = Lines::new(reader, name)?;
        mps::read(&mut lines, None)
    }
}
