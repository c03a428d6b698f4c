//! `ccx-solve`: solves a model file.

mod ampl;
mod arguments;
mod iis;
mod lexicographic;
mod outputs;
mod relaxation;

use arguments::Arguments;
use ccx::{Answer, Basis, Error, Model, Options, Sense, SolutionFormat, Solver, Status};
use lexicographic::Priorities;
use signal_hook::{consts::SIGINT, flag};
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};

static INTERRUPT: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

#[cfg_attr(feature = "wheel", allow(dead_code))]
fn main() -> std::process::ExitCode {
    command(std::env::args_os().collect()).into()
}

/// The exit code, for a command line that begins with the command's name.
pub fn command(words: Vec<OsString>) -> u8 {
    let ended = match words.iter().any(|word| word == ampl::FLAG) {
        true => ampl::run(&words[1..]).map(|()| 0),
        false => Arguments::parse(words).and_then(|arguments| run(&arguments)),
    };
    ccx::release_cuda_devices();
    ended.unwrap_or_else(|error| {
        complain(format_args!("{error}"));
        if matches!(error, Error::InvalidOption(_)) { 2 } else { 1 }
    })
}

fn read_model(Arguments { model: path, options, .. }: &Arguments) -> ccx::Result<Model> {
    if path.as_os_str() == "-" {
        return Model::read_from_with(std::io::stdin().lock(), "standard input", options);
    }
    if path.extension().is_none_or(|ending| ending != "nl") {
        return Model::read_with(path, options);
    }
    let nl = ampl::read(path)?;
    nl.warnings.iter().for_each(|warning| complain(format_args!("warning: {warning}")));
    Ok(nl.model)
}

fn run(arguments: &Arguments) -> ccx::Result<u8> {
    if arguments.devices {
        return list_devices().map(|()| 0);
    }
    outputs::check(arguments)?;
    let mut model = read_model(arguments)?;
    if arguments.maximize {
        model.set_sense(Sense::Maximize);
    }
    if arguments.no_solve || !arguments.options.log {
        model.warnings().iter().for_each(|warning| complain(format_args!("warning: {warning}")));
    }
    arguments.write_model.iter().try_for_each(|path| model.write(path))?;
    if arguments.no_solve {
        return print(&format!(
            "{} rows, {} columns, {} nonzeros",
            model.num_rows(),
            model.num_cols(),
            model.num_nonzeros()
        ))
        .map(|()| 0);
    }
    outputs::check_names(arguments, &model)?;
    let priorities = Priorities::of(&model, arguments)?;
    let answer = solve(&model, priorities.as_ref(), arguments)?;
    priorities.iter().try_for_each(|priorities| priorities.add_to(&mut model))?;
    if !arguments.options.log {
        answer.report().warnings.iter().for_each(|warning| complain(format_args!("warning: {warning}")));
    }
    let summary = match (answer.status(), &priorities) {
        _ if arguments.json => answer.report().to_json(),
        (Status::Optimal, Some(priorities)) => format!("optimal {}", priorities.values(&model, &answer, arguments)?),
        (status @ (Status::Optimal | Status::Approximate), None) => format!("{status} {}", answer.objective()?),
        (status, _) => status.to_string(),
    };
    // Each output is tried, whatever became of the others.
    print(&summary)
        .and(write_solution(&model, &answer, arguments))
        .and(if_optimal(&arguments.write_basis, &answer, |basis, path| basis.write(&model, path)))
        .and(if_optimal(&arguments.write_ranging, &answer, |_, path| answer.write_ranging(&model, path)))
        .and(iis::explain(&model, &answer, arguments))
        .and(relaxation::explain(&model, &answer, arguments))?;
    Ok(exit_code(answer.status()))
}

fn solve(model: &Model, priorities: Option<&Priorities>, arguments: &Arguments) -> ccx::Result<Answer> {
    let basis = arguments.read_basis.as_ref().map(|path| Basis::read(model, path)).transpose()?;
    let solver = interruptible(model, &arguments.options);
    match (basis, priorities) {
        (Some(basis), _) => solver.solve_from_basis(&basis),
        (None, Some(priorities)) => priorities.solve(solver),
        (None, None) => solver.solve(),
    }
}

fn interruptible<'a>(model: &'a Model, options: &'a Options) -> Solver<'a> {
    // Until here Ctrl-C just ends the process, as there is nothing to lose. So does a second one.
    // The handler needs no thread, whose arena would take 64 MB of address space at some moment in the solve.
    _ = flag::register_conditional_shutdown(SIGINT, exit_code(Status::Interrupted).into(), INTERRUPT.clone());
    _ = flag::register(SIGINT, INTERRUPT.clone());
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if options.memory_limit.is_some() {
        // glibc then gives a large array back as soon as it is freed. The setting is the process's, so not the library's.
        // SAFETY: it only affects later allocations.
        unsafe { libc::mallopt(libc::M_MMAP_THRESHOLD, 128 << 10) };
    }
    Solver::new(model, options).interrupted_by(&INTERRUPT)
}

fn write_solution(model: &Model, answer: &Answer, arguments: &Arguments) -> ccx::Result<()> {
    let Some(path) = &arguments.write_solution else { return Ok(()) };
    let name = path.to_string_lossy().to_ascii_lowercase();
    let json = [".json", ".json.gz", ".json.bz2"].iter().any(|ending| name.ends_with(ending));
    answer.write_solution(model, path, if json { SolutionFormat::Json } else { SolutionFormat::Text })
}

/// Writes a file that needs the optimal basis, or says why it does not.
fn if_optimal(
    path: &Option<PathBuf>,
    answer: &Answer,
    write: impl Fn(&Basis, &Path) -> ccx::Result<()>,
) -> ccx::Result<()> {
    match (path, answer.basis()) {
        (Some(path), Ok(basis)) => write(basis, path)?,
        (Some(path), Err(why)) => complain(format_args!("{} is not written: {why}", path.display())),
        (None, _) => {}
    }
    Ok(())
}

fn list_devices() -> ccx::Result<()> {
    print("cpu")?;
    match ccx::cuda_devices() {
        Ok(devices) => devices.iter().try_for_each(|device| print(&device.to_string())),
        Err(why) => print(&format!("no CUDA device: {why}")),
    }
}

fn complain(text: std::fmt::Arguments) {
    _ = writeln!(std::io::stderr(), "ccx-solve: {text}");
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
        Status::Cutoff => 9,
        Status::Interrupted => 130,
        _ => 8,
    }
}
