//! Model, basis and solution files. `docs/formats.md` describes what is read and written.

mod basis;
mod draft;
mod labels;
mod lines;
mod lp;
mod mps;
mod name_table;
mod packed;
mod preamble;
mod ranging;
mod sink;
mod solution;
mod source;

pub use packed::{Packed, PackedModel};
pub use ranging::write_ranging;
pub use solution::{SolutionFile, SolutionFormat};

use crate::error::{Error, Result};
use crate::model::Model;
use crate::options::Options;
use lines::Lines;
use preamble::Preamble;
use std::io::{Read, Write};
use std::path::Path;

/// The format of a model file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelFormat {
    /// MPS, fixed or free.
    Mps,
    /// CPLEX LP format.
    Lp,
}

impl Model {
    /// Reads a model file. Its format, compression and encoding are told from its contents. A large one is read on all cores.
    pub fn read(path: impl AsRef<Path>) -> Result<Model> {
        Model::read_with(path, &Options::default())
    }

    /// As [`Model::read`], on no more threads than the options allow.
    pub fn read_with(path: impl AsRef<Path>, options: &Options) -> Result<Model> {
        let (file, name) = source::open(path.as_ref())?;
        Model::read_from_with(file, &name, options)
    }

    /// As [`Model::read`], from a stream or a byte slice. Errors call it `name`.
    pub fn read_from(reader: impl Read, name: &str) -> Result<Model> {
        Model::read_from_with(reader, name, &Options::default())
    }

    /// As [`Model::read_from`], on no more threads than the options allow.
    pub fn read_from_with(reader: impl Read, name: &str, options: &Options) -> Result<Model> {
        let mut lines = Lines::new(reader, name)?;
        let preamble = Preamble::read(&mut lines)?;
        let mut model = match preamble.format {
            ModelFormat::Mps => mps::read(&mut lines, &preamble, options.threads.map(|threads| threads as usize))?,
            ModelFormat::Lp => lp::read(&mut lines, &preamble)?,
        };
        if preamble.version.is_some() {
            labels::unescape_names(&mut model, &preamble.abbreviations);
        }
        Ok(model)
    }

    /// Writes the model in the format that the path's ending names: `.mps` or `.lp`, and then `.gz`
    /// or `.bz2` if it is to be compressed. If that fails, an earlier file is left as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let format = match &sink::format_ending(path)[..] {
            "mps" => ModelFormat::Mps,
            "lp" => ModelFormat::Lp,
            _ => {
                let expected = "it must end in .mps or .lp, which .gz or .bz2 may follow";
                return Err(Error::InvalidArgument(format!(
                    "cannot tell the format of {}: {expected}",
                    path.display()
                )));
            }
        };
        sink::replace(path, |out| self.write_as(format, out))
    }

    /// As [`Model::write`], to a stream, which should be buffered.
    pub fn write_to(&self, format: ModelFormat, mut writer: impl Write) -> Result<()> {
        self.write_as(format, &mut writer).map_err(|cause| sink::failure("the model", cause))
    }

    fn write_as(&self, format: ModelFormat, out: &mut dyn Write) -> std::io::Result<()> {
        match format {
            ModelFormat::Mps => mps::write(self, out),
            ModelFormat::Lp => lp::write(self, out),
        }
    }
}
