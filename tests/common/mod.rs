//! Running `ccx-solve` on generated models.

use std::fmt::Write;
use std::process::Command;
use tempfile::NamedTempFile;

pub const SOLVE: &str = env!("CARGO_BIN_EXE_ccx-solve");
pub const BAKERY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/bakery.mps");

#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub out: String,
    pub log: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Ran {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran { code: output.status.code().unwrap(), out: text(output.stdout), log: text(output.stderr) }
    }

    pub fn report(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{self:?}"))
    }
}

pub fn file(text: &str) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

/// A covering model of `rows · per_row` nonzeros, which presolve cannot solve.
pub fn covering(rows: usize, per_row: usize) -> NamedTempFile {
    let (mut rng, mut text) = (fastrand::Rng::with_seed(1), String::from("min\n"));
    (0..2 * per_row).for_each(|j| write!(text, " + {} x{j}", 1.0 + rng.f64()).unwrap());
    text += "\nst\n";
    for _ in 0..rows {
        (0..per_row).for_each(|k| write!(text, " + {} x{}", rng.u8(1..10), 2 * k + rng.usize(..2)).unwrap());
        writeln!(text, " >= {}", rng.u8(10..20)).unwrap();
    }
    file(&(text + "end\n"))
}
