//! `ccx-solve`: solves a model file.

mod arguments;

use arguments::Arguments;
use ccx::{Error, Model, Solver, Status};
use std::io::Write;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

static INTERRUPT: AtomicBool = AtomicBool::new(false);

fn main() -> ExitCode {
    match Arguments::parse().and_then(|arguments| run(&arguments)) {
        Ok(code) => ExitCode::from(code),
        Err(error) => {
            _ = writeln!(std::io::stderr(), "ccx-solve: {error}");
            ExitCode::from(if matches!(error, Error::InvalidOption(_)) { 2 } else { 1 })
        }
    }
}

fn run(arguments: &Arguments) -> ccx::Result<u8> {
    let model = if arguments.model.as_os_str() == "-" {
        Model::read_from(std::io::stdin().lock(), "standard input")?
    } else {
        Model::read(&arguments.model)?
    };
    // Until here Ctrl-C just ends the process, as there is nothing to lose. So does a second one.
    _ = ctrlc::set_handler(|| {
        if INTERRUPT.swap(true, SeqCst) {
            std::process::exit(exit_code(Status::Interrupted).into());
        }
    });
    let answer = Solver::new(&model, &arguments.options).interrupted_by(&INTERRUPT).solve()?;

    let summary = match (answer.status(), answer.report().objective) {
        _ if arguments.json => answer.report().to_json(),
        (status @ (Status::Optimal | Status::Approximate), Some(objective)) => format!("{status} {objective}"),
        (status, _) => status.to_string(),
    };
    print(&summary)?;
    Ok(exit_code(answer.status()))
}

fn print(text: &str) -> ccx::Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::Io(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

fn exit_code(status: Status) -> u8 {
    match status {
        Status::Optimal | Status::Approximate => 0,
        Status::Infeasible => 3,
        Status::Unbounded => 4,
        Status::TimeLimit => 5,
        Status::IterationLimit => 6,
        Status::Interrupted => 130,
        _ => 8,
    }
}
