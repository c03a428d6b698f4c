//! The command line. The solver's options come from the library's table.

use ccx::{OPTIONS, Options};
use clap::{Arg, ArgAction, Command, value_parser};
use std::path::PathBuf;

const EXIT_CODES: &str = "\
Exit codes:
    0  optimal, or approximate with crossover off
    1  a file, a device or memory failed
    2  the command line is wrong
    3  infeasible
    4  unbounded
    5  time limit
    6  iteration limit
    8  numerical failure
    9  cut off
  130  interrupted";

pub struct Arguments {
    pub model: PathBuf,
    pub options: Options,
    pub json: bool,
    pub devices: bool,
    pub no_solve: bool,
    pub iis: bool,
    pub read_basis: Option<PathBuf>,
    pub write_model: Option<PathBuf>,
    pub write_basis: Option<PathBuf>,
    pub write_solution: Option<PathBuf>,
    pub write_iis: Option<PathBuf>,
}

fn command() -> Command {
    let switch =
        |name: &'static str, help: &'static str| Arg::new(name).long(name).action(ArgAction::SetTrue).help(help);
    let file = |name: &'static str, help: &'static str| {
        Arg::new(name)
            .long(name)
            .value_name("FILE")
            .value_parser(value_parser!(PathBuf))
            .help(help)
            .help_heading("Files")
    };
    let options = OPTIONS.iter().map(|info| {
        let default = if info.name == "log" { "on".into() } else { info.default_value() };
        let flag =
            Arg::new(info.name).long(info.name.replace('_', "-")).value_name("VALUE").allow_negative_numbers(true);
        let flag = if info.name.contains('_') { flag.alias(info.name) } else { flag };
        flag.default_value(default).help(format!("{} Takes {}.", info.help, info.values)).help_heading("Solver options")
    });
    Command::new("ccx-solve")
        .version(ccx::VERSION)
        .about("Solves a linear program to a verified optimal basis. The log goes to standard error.")
        .args_override_self(true)
        .arg(
            Arg::new("model")
                .value_name("MODEL")
                .value_parser(value_parser!(PathBuf))
                .required_unless_present("devices")
                .help("A model file, which may be compressed, or - for standard input"),
        )
        .arg(switch("json", "Print the report as JSON, in place of the status and objective"))
        .arg(switch("devices", "List the CUDA devices, or say why there are none"))
        .arg(switch("no-solve", "Only read the model, and write it if asked").conflicts_with_all([
            "json",
            "read-basis",
            "write-basis",
            "write-solution",
            "iis",
            "write-iis",
        ]))
        .arg(
            switch("iis", "If the model is infeasible, print an irreducible infeasible subsystem")
                .conflicts_with("json"),
        )
        .arg(file("read-basis", "Start from this basis, in the MPS basis format"))
        .arg(file("write-model", "Write the model: .mps or .lp, which .gz or .bz2 may follow"))
        .arg(file("write-basis", "Write the optimal basis, in the MPS basis format"))
        .arg(file("write-solution", "Write the solution: as JSON if FILE ends in .json, and else as text"))
        .arg(file("write-iis", "If the model is infeasible, write such a subsystem as a model"))
        .args(options)
        .after_help(EXIT_CODES)
}

impl Arguments {
    pub fn parse() -> ccx::Result<Arguments> {
        let matches = command().get_matches();
        let mut options = Options::default();
        for info in OPTIONS {
            matches.get_one::<String>(info.name).map_or(Ok(()), |value| options.set(info.name, value))?;
        }
        let path = |name: &str| matches.get_one::<PathBuf>(name).cloned();
        Ok(Arguments {
            model: path("model").unwrap_or_default(),
            options,
            json: matches.get_flag("json"),
            devices: matches.get_flag("devices"),
            no_solve: matches.get_flag("no-solve"),
            iis: matches.get_flag("iis"),
            read_basis: path("read-basis"),
            write_model: path("write-model"),
            write_basis: path("write-basis"),
            write_solution: path("write-solution"),
            write_iis: path("write-iis"),
        })
    }
}
