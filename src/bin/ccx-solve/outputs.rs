//! Refusing, before any work, an output that would destroy a file or that cannot be made.

use super::arguments::Arguments;
use ccx::{Basis, BasisStatus, Crossover, Error, Method, Model};
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

/// Checks what can be told without the model.
pub fn check(arguments: &Arguments) -> ccx::Result<()> {
    let options = &arguments.options;
    let stops_at_a_point =
        options.crossover == Crossover::Off && matches!(options.method, Method::Pdhg | Method::Barrier);
    for (flag, path) in [("--write-basis", &arguments.write_basis), ("--write-ranging", &arguments.write_ranging)] {
        if path.is_some() && stops_at_a_point && arguments.read_basis.is_none() {
            return Err(Error::InvalidOption(format!(
                "{flag} needs a basis, and with crossover off this method finds none"
            )));
        }
    }
    let model = if arguments.model.as_os_str() == "-" { Path::new("/dev/stdin") } else { &arguments.model };
    let mut taken = vec![("the model", identity(model))];
    taken.extend(arguments.read_basis.as_deref().map(|path| ("--read-basis", identity(path))));
    for (flag, path) in [
        ("--write-model", &arguments.write_model),
        ("--write-basis", &arguments.write_basis),
        ("--write-solution", &arguments.write_solution),
        ("--write-ranging", &arguments.write_ranging),
        ("--write-iis", &arguments.write_iis),
        ("--write-relaxation", &arguments.write_relaxation),
    ] {
        let Some(path) = path else { continue };
        let own = identity(path);
        // A basis may replace the one that it started from.
        let mut rivals = taken.iter().filter(|(other, _)| (*other, flag) != ("--read-basis", "--write-basis"));
        if let Some((other, _)) = rivals.find(|(_, other)| own.is_some() && *other == own) {
            return Err(Error::InvalidOption(format!(
                "{flag} would overwrite {}, the file of {other}",
                path.display()
            )));
        }
        probe(path, |draft| fs::File::create_new(draft).map(drop).map_err(|cause| cause.to_string()))?;
        taken.push((flag, own));
    }
    Ok(())
}

/// Checks that the model's names fit a basis file.
pub fn check_names(arguments: &Arguments, model: &Model) -> ccx::Result<()> {
    let Some(path) = &arguments.write_basis else { return Ok(()) };
    let slacks =
        Basis { cols: vec![BasisStatus::AtLower; model.num_cols()], rows: vec![BasisStatus::Basic; model.num_rows()] };
    probe(path, |draft| slacks.write(model, draft).map_err(|cause| cause.to_string()))
}

/// Where a write would land, through any links. Nothing for a device or a pipe, which can be shared.
fn identity(path: &Path) -> Option<PathBuf> {
    match fs::metadata(path) {
        Ok(metadata) => fs::canonicalize(path).ok().filter(|_| metadata.is_file()),
        Err(_) => Some(fs::canonicalize(std::path::absolute(path).ok()?.parent()?).ok()?.join(path.file_name()?)),
    }
}

/// Makes a file beside the output, as writing it will, and removes that again.
fn probe(path: &Path, create: impl FnOnce(&Path) -> Result<(), String>) -> ccx::Result<()> {
    let refuse = |cause: String| Error::Io(format!("cannot write {}: {cause}", path.display()));
    match fs::metadata(path) {
        Ok(metadata) if metadata.is_dir() => return Err(refuse("it is a folder".into())),
        Ok(metadata) if !metadata.is_file() => return Ok(()),
        Err(cause) if cause.kind() != ErrorKind::NotFound => return Err(refuse(cause.to_string())),
        _ => {}
    }
    if path.extension().is_some_and(|ending| ["xz", "zst"].iter().any(|other| ending.eq_ignore_ascii_case(other))) {
        return Err(refuse("the only compressions that are written are .gz and .bz2".into()));
    }
    let names_a_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    let Some(target) = identity(path).filter(|_| !names_a_folder) else {
        let folder = path.parent().filter(|_| !names_a_folder).unwrap_or(path);
        return Err(refuse(format!("there is no folder {}", folder.display())));
    };
    let draft = target.with_file_name(format!(".ccx-{}-probe", std::process::id()));
    let created = create(&draft);
    _ = fs::remove_file(&draft);
    created.map_err(refuse)
}
