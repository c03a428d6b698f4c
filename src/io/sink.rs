//! Writing a file whole or not at all, and numbers so that they read back exactly.

use crate::error::{Error, Result};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// The path's ending in lower case, looking past one that names a compression.
pub fn format_ending(path: &Path) -> String {
    if matches!(&ending(path)[..], "gz" | "bz2") { ending(&path.with_extension("")) } else { ending(path) }
}

/// The error by which a writer refuses what its format cannot hold.
pub fn refusal(cause: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

pub fn failure(what: impl std::fmt::Display, cause: io::Error) -> Error {
    let text = format!("cannot write {what}: {cause}");
    if cause.kind() == io::ErrorKind::InvalidData { Error::InvalidArgument(text) } else { Error::Io(text) }
}

/// Writes beside the target and renames. A link is followed, and a pipe or a device is written in place.
pub fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let attempt = || {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return compress(path, &File::options().write(true).open(path)?, write);
        }
        let target = if existing.is_some() { fs::canonicalize(path)? } else { std::path::absolute(path)? };
        let (draft, file) = create_beside(&target)?;
        let finish = || {
            existing.map_or(Ok(()), |metadata| file.set_permissions(metadata.permissions()))?;
            compress(path, &file, write)?;
            file.sync_all()?;
            drop(file);
            fs::rename(&draft, target)
        };
        finish().inspect_err(|_| _ = fs::remove_file(&draft))
    };
    attempt().map_err(|cause| failure(path.display(), cause))
}

fn create_beside(target: &Path) -> io::Result<(std::path::PathBuf, File)> {
    let mut nth = 0;
    loop {
        let draft = target.with_file_name(format!(".ccx-{}-{nth}", std::process::id()));
        match File::create_new(&draft) {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => nth += 1,
            created => return created.map(|file| (draft, file)),
        }
    }
}

fn compress(path: &Path, file: &File, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    fn through<W: Write>(inner: W, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<W> {
        let mut buffered = BufWriter::with_capacity(1 << 16, inner);
        write(&mut buffered)?;
        buffered.into_inner().map_err(|failed| failed.into_error())
    }
    match &ending(path)[..] {
        "gz" => through(flate2::write::GzEncoder::new(file, Default::default()), write)?.finish(),
        "bz2" => through(bzip2::write::BzEncoder::new(file, Default::default()), write)?.finish(),
        _ => through(file, write),
    }
    .map(drop)
}

/// Shows the shortest digits that read back as the same number, and infinity as 1e100, which
/// even Gurobi takes for it.
pub struct Number(pub f64);

impl std::fmt::Display for Number {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.0 + 0.0 {
            value if value.is_infinite() => write!(f, "{:e}", 1e100_f64.copysign(value)),
            value if value == 0.0 || (1e-4..1e12).contains(&value.abs()) => write!(f, "{value}"),
            value => write!(f, "{value:e}"),
        }
    }
}
