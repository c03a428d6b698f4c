//! AMPL's protocol: `ccx-solve stub -AMPL` reads `stub.nl`, and writes `stub.sol`.

mod nl;
mod sol;
mod tokens;

pub use nl::read;

use super::{interruptible, print};
use ccx::{Answer, Error, Options, Result, Status};
use std::ffi::OsString;
use std::io::{BufWriter, Write};
use std::path::PathBuf;

pub const FLAG: &str = "-AMPL";

/// From the words after the command's name: the stub, and options. How the solve ends is in the file, not in the exit code.
pub fn run(words: &[OsString]) -> Result<()> {
    let mut words = words.iter().filter(|word| *word != FLAG);
    let stub = words.next().ok_or_else(|| Error::InvalidOption(format!("{FLAG} needs the name of an .nl file")))?;
    let from_environment = std::env::var_os("ccx_options").unwrap_or_default();
    let options = options([&from_environment].into_iter().chain(words))?;
    let mut path = PathBuf::from(stub);
    if path.extension().is_none_or(|ending| ending != "nl") {
        path.as_mut_os_string().push(".nl");
    }
    let nl = read(&path)?;
    let solver = interruptible(&nl.model, &options);
    let answer = match &nl.basis {
        Some(basis) => solver.solve_from_basis(basis),
        None => solver.solve(),
    }?;
    let message = message(&answer, &nl.warnings);
    path.set_extension("sol");
    let written = std::fs::File::create(&path).map(BufWriter::new).and_then(|mut out| {
        // The caller would take part of a file for an answer.
        sol::write(&mut out, &nl, &message, &answer)
            .and_then(|()| out.flush())
            .inspect_err(|_| _ = std::fs::remove_file(&path))
    });
    written.map_err(|cause| Error::Io(format!("cannot write {}: {cause}", path.display())))?;
    print(&message)
}

/// Each is `name=value` or `name value`, and a later one wins.
fn options<'a>(texts: impl Iterator<Item = &'a OsString>) -> Result<Options> {
    let text = texts.map(|text| text.to_string_lossy()).collect::<Vec<_>>().join(" ").replace(['=', '"', '\''], " ");
    let (mut words, mut options) = (text.split_whitespace(), Options::default());
    while let Some(name) = words.next() {
        options
            .set(name, words.next().ok_or_else(|| Error::InvalidOption(format!("the option {name} has no value")))?)?;
    }
    Ok(options)
}

fn message(answer: &Answer, warnings: &[String]) -> String {
    let (report, status) = (answer.report(), answer.status().to_string().replace('_', " "));
    let objective = report.objective.filter(|_| matches!(answer.status(), Status::Optimal | Status::Approximate));
    let mut message = format!("ccx {}: {status}", ccx::VERSION);
    message.extend(objective.map(|objective| format!("; objective {objective}")));
    message.extend(report.message.iter().chain(warnings).chain(&report.warnings).map(|line| format!("\n{line}")));
    message
}
