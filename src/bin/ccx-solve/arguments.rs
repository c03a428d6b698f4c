//! The command line. The solver's options come from the library's table.

use ccx::{Answer, OPTIONS, Options};
use clap::{Arg, ArgAction, Command, value_parser};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

const AFTERWORD: &str = "\
`ccx-solve STUB -AMPL` follows AMPL's protocol, with the options in ccx_options.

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
    pub maximize: bool,
    pub devices: bool,
    pub no_solve: bool,
    pub iis: bool,
    pub relaxation: bool,
    pub then: Vec<String>,
    pub relative_tolerance: f64,
    pub read_basis: Option<PathBuf>,
    pub write_model: Option<PathBuf>,
    pub write_basis: Option<PathBuf>,
    pub write_solution: Option<PathBuf>,
    pub write_ranging: Option<PathBuf>,
    pub write_iis: Option<PathBuf>,
    pub write_relaxation: Option<PathBuf>,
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
        .disable_version_flag(true)
        .arg(
            Arg::new("version")
                .long("version")
                .short('V')
                .short_alias('v')
                .action(ArgAction::Version)
                .help("Print version"),
        )
        .arg(
            Arg::new("model")
                .value_name("MODEL")
                .value_parser(value_parser!(PathBuf))
                .required_unless_present("devices")
                .help("A model file, which may be compressed, or - for standard input"),
        )
        .arg(switch("json", "Print the report as JSON, in place of the status and objective"))
        .arg(switch("quiet", "Write no log").short('q'))
        .arg(switch("maximize", "Maximise the objective, whatever the file says"))
        .arg(switch("devices", "List the CUDA devices, or say why there are none"))
        .arg(switch("no-solve", "Only read the model, and write it if asked").conflicts_with_all([
            "json",
            "read-basis",
            "write-basis",
            "write-solution",
            "write-ranging",
            "iis",
            "write-iis",
            "relaxation",
            "write-relaxation",
            "then",
        ]))
        .arg(
            switch("iis", "If the model is infeasible, print an irreducible infeasible subsystem")
                .conflicts_with("json"),
        )
        .arg(
            switch("relaxation", "If the model is infeasible, print the least change of bounds that mends it")
                .conflicts_with("json"),
        )
        .arg(
            Arg::new("then")
                .long("then")
                .value_name("min:NAME|max:NAME")
                .action(ArgAction::Append)
                .help("Among the optima so far, optimise this row or column. It may be repeated")
                .conflicts_with_all(["read-basis", "write-basis", "write-ranging"]),
        )
        .arg(
            Arg::new("relative-tolerance")
                .long("relative-tolerance")
                .value_name("SHARE")
                .value_parser(share)
                .requires("then")
                .help("With --then, how much worse than its optimum each objective may become"),
        )
        .arg(file("read-basis", "Start from this basis, in the MPS basis format"))
        .arg(file("write-model", "Write the model: .mps or .lp, which .gz or .bz2 may follow"))
        .arg(file("write-basis", "Write the optimal basis, in the MPS basis format"))
        .arg(file("write-solution", "Write the solution: as JSON if FILE ends in .json, and else as text"))
        .arg(file("write-ranging", "Write how far each cost and right-hand side can move before the basis changes"))
        .arg(file("write-iis", "If the model is infeasible, write such a subsystem as a model"))
        .arg(file("write-relaxation", "If the model is infeasible, write it with that least change"))
        .args(options)
        .after_help(AFTERWORD)
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share: &f64| share.is_finite() && *share >= 0.0)
        .ok_or("expected a number that is not negative")
}

/// An option that is on or off may stand alone for "on". What follows it is then a flag, a file or nothing.
fn with_bare_options_on(words: Vec<OsString>) -> Vec<OsString> {
    let takes = |name: &str, value: &str| Options::default().set(name, value).is_ok();
    let is_bare = |at: usize| {
        let name = words[at].to_str()?.strip_prefix("--")?.replace('-', "_");
        let stands_alone = words.get(at + 1).is_none_or(|next| {
            let text = next.to_string_lossy();
            !takes(&name, &text) && (text.starts_with('-') || text.contains(['.', '/']) || Path::new(next).exists())
        });
        (takes(&name, "true") && stands_alone).then_some(format!("--{name}=on"))
    };
    (0..words.len()).map(|at| is_bare(at).map_or_else(|| words[at].clone(), OsString::from)).collect()
}

impl Arguments {
    pub fn parse(words: Vec<OsString>) -> ccx::Result<Arguments> {
        let matches = command().get_matches_from(with_bare_options_on(words));
        let mut options = Options::default();
        for info in OPTIONS {
            matches.get_one::<String>(info.name).map_or(Ok(()), |value| options.set(info.name, value))?;
        }
        options.log &= !matches.get_flag("quiet");
        let path = |name: &str| matches.get_one::<PathBuf>(name).cloned();
        Ok(Arguments {
            model: path("model").unwrap_or_default(),
            options,
            json: matches.get_flag("json"),
            maximize: matches.get_flag("maximize"),
            devices: matches.get_flag("devices"),
            no_solve: matches.get_flag("no-solve"),
            iis: matches.get_flag("iis"),
            relaxation: matches.get_flag("relaxation"),
            then: matches.get_many("then").unwrap_or_default().cloned().collect(),
            relative_tolerance: matches.get_one("relative-tolerance").copied().unwrap_or(0.0),
            read_basis: path("read-basis"),
            write_model: path("write-model"),
            write_basis: path("write-basis"),
            write_solution: path("write-solution"),
            write_ranging: path("write-ranging"),
            write_iis: path("write-iis"),
            write_relaxation: path("write-relaxation"),
        })
    }

    /// With the time that a solve has left.
    pub fn options_after(&self, answer: &Answer) -> Options {
        let mut options = self.options.clone();
        options.time_limit = options.time_limit.map(|limit| (limit - answer.report().seconds).max(0.0));
        options
    }
}
