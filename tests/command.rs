//! `ccx-solve` as its users see it.

mod common;

use common::{BAKERY, Ran, SOLVE, covering, file};
use std::process::{Command, Stdio};

fn solve(model: impl AsRef<std::ffi::OsStr>, flags: &str) -> Ran {
    Ran::of(Command::new(SOLVE).arg(model).args(flags.split_whitespace()))
}

#[test]
fn the_log_shows_residuals_launches_and_the_winner() {
    let ran = solve(covering(60, 40).path(), "--method pdhg --threads=1 --eps_cross 1e-3");
    assert!(ran.code == 0 && ran.out.starts_with("optimal "), "{ran:?}");
    for words in ["60 rows", "primal", "launched crossover 1e-0", "won by crossover"] {
        assert!(ran.log.contains(words), "{words}: {ran:?}");
    }
}

#[test]
fn the_report_has_the_keys_that_programs_read() {
    let ran = solve(covering(60, 40).path(), "--method pdhg --json --log off");
    let keys = "version status objective winner message seconds residuals/primal residuals/dual residuals/gap model/rows \
        model/cols model/nonzeros threads/allowed threads/reserved threads/used presolve/rows presolve/seconds \
        presolve/postsolve_pivots pdhg/iterations pdhg/seconds pdhg/ended pdhg/residuals pdhg/device pdhg/bytes_per_step \
        barrier/iterations simplex/iterations attempts/0/name attempts/0/start_residual attempts/0/started attempts/0/ended \
        attempts/0/seconds attempts/0/dual_pushes attempts/0/primal_pushes attempts/0/pivots attempts/0/outcome";
    keys.split_whitespace().for_each(|key| assert!(ran.report().pointer(&format!("/{key}")).is_some(), "{key}"));
    assert_eq!(ran.log, "");
}

#[test]
fn a_quiet_solve_still_prints_what_qualifies_its_answer() {
    let fragile = file("max\n x\nst\n x + y = 1e7\n 1.10000000001 x + 1.1 y = 1.1e7\nend");
    for flags in ["-q", ""] {
        let ran = solve(fragile.path(), flags);
        assert_eq!((ran.code, ran.log.matches("warning: the optimum hinges").count()), (0, 1), "{ran:?}");
    }
}

#[test]
fn exit_codes_are_as_documented() {
    let (infeasible, unbounded) = (file("min\n x\nst\n x + y <= -1\nend"), file("max\n x\nst\n x - y <= 1\nend"));
    let limits = ["--time-limit 0", "--method pdhg --iteration-limit 1", "--method pdhg --crossover off"];
    assert_eq!(limits.map(|flags| solve(BAKERY, flags).code), [5, 6, 0]);
    assert_eq!([solve(infeasible.path(), "").code, solve(unbounded.path(), "").code], [3, 4]);
    assert_eq!(
        [solve("missing.mps", "").code, solve(BAKERY, "--threads -1").code, solve(BAKERY, "--fast").code],
        [1, 2, 2]
    );
}

#[test]
fn flags_are_taken_as_people_write_them() {
    let model = file("min\n x\nst\n x + y <= 2\nend");
    let run = |flags: &str| Ran::of(Command::new(SOLVE).args(flags.split(' ')).arg(model.path()));
    for flags in ["--deterministic", "--deterministic off", "--presolve --method dual-simplex", "--log=on"] {
        let ran = run(flags);
        assert!(ran.out == "optimal 0\n" && !ran.log.is_empty(), "{flags}: {ran:?}");
    }
    let ran = run("--maximize --quiet");
    assert_eq!((&ran.out[..], &ran.log[..]), ("optimal 2\n", ""));
    assert!(run("--presolve maybe").log.contains("cannot be \"maybe\""));
}

#[test]
fn an_infeasible_model_is_explained_by_name() {
    let model = file("min\n x\nst\n low: x + y >= 3\n idle: x - y <= 9\n high: x + y <= 2\nend");
    let part = tempfile::Builder::new().suffix(".lp").tempfile().unwrap();
    let ran = solve(model.path(), &format!("--iis --write-iis {}", part.path().display()));
    assert!(
        ran.code == 3 && ran.out.contains("low") && ran.out.contains("high") && !ran.out.contains("idle"),
        "{ran:?}"
    );
    assert_eq!(solve(part.path(), "--json").report()["model"]["rows"], 2);
    assert_eq!(solve(part.path(), "").code, 3);
}

#[test]
fn an_infeasible_model_is_mended_by_the_least_change() {
    let model = file("min\n x + 2 y\nst\n low: 2 x + 2 y >= 6\n high: x + y <= 2\nend");
    let relaxed = tempfile::Builder::new().suffix(".lp").tempfile().unwrap();
    let ran = solve(model.path(), &format!("--relaxation --write-relaxation {}", relaxed.path().display()));
    assert_eq!(
        (ran.code, ran.out.trim()),
        (3, "infeasible\nleast change 1, and then optimal 3:\n  row high <= 3, not 2")
    );
    assert_eq!(solve(relaxed.path(), "").out.trim(), "optimal 3");
}

#[test]
fn further_objectives_choose_among_the_optima() {
    let model = file("min\n x + y + 1\nst\n x + y >= 3\n spread: x - y <= 1\nend");
    assert_eq!(solve(model.path(), "--then max:x").out.trim(), "optimal 4 2");
    assert_eq!(
        solve(model.path(), "--then min:spread --then max:y --relative-tolerance 0.25").out.split(' ').nth(3),
        Some("4\n")
    );
    let ran = solve(model.path(), "--then min:z");
    assert!(ran.code == 2 && ran.log.contains("min:z"), "{ran:?}");
}

#[test]
fn the_health_of_a_model_names_what_invites_trouble() {
    let model = file("min\n x + 2 y\nst\n demand: 1e-8 x + 500 y >= 3\nbounds\n y <= 1e12\nend");
    let ran = solve(model.path(), "--json");
    let (report, of) = (ran.report(), |key: &str| ran.report().pointer(key).unwrap().as_f64());
    assert_eq!(
        [of("/health/entries/min"), of("/health/costs/max"), of("/health/condition")],
        [1e-8, 2.0, 1.0].map(Some)
    );
    assert_eq!(
        (report["health"]["warnings"].as_array().unwrap().len(), report["warnings"].as_array().unwrap().len()),
        (2, 0)
    );
    for words in [
        "entries 1e-8 to 5e2",
        "from 1e-8, in row \"demand\" and column \"x\"",
        "column \"y\" has a bound of size 1e12",
    ] {
        assert!(ran.log.contains(words), "{words}: {ran:?}");
    }
}

#[test]
fn the_help_lists_every_option() {
    let help = solve("--help", "").out;
    ccx::OPTIONS.iter().for_each(|option| assert!(help.contains(&format!("--{} ", option.name.replace('_', "-")))));
}

#[test]
fn files_go_in_and_out() {
    let folder = tempfile::tempdir().unwrap();
    let run = |flags: &str| {
        Ran::of(
            Command::new(SOLVE).current_dir(&folder).args(flags.split(' ')).stdin(std::fs::File::open(BAKERY).unwrap()),
        )
    };
    let first = run("- --write-model m.lp.bz2 --write-basis m.bas --write-solution m.json");
    let second = run("m.lp.bz2 --read-basis m.bas --write-solution m.txt --json").report();
    assert_eq!((first.code, &second["simplex"]["iterations"]), (0, &0.into()));
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    let solution: serde_json::Value = serde_json::from_str(&read("m.json")).unwrap();
    assert_eq!(
        (&solution["columns"][2]["name"], &solution["columns"][2]["basis"]),
        (&"CAKES".into(), &"at_upper".into())
    );
    assert!(read("m.txt").contains("\nCAKES\t3.0\t"));
    assert!(run("- --write-solution nowhere/m.txt").log.contains("no folder nowhere"));
    assert_eq!(run("- --no-solve").out, "4 rows, 3 columns, 11 nonzeros\n");
}

#[test]
fn an_output_that_would_destroy_a_file_or_cannot_be_made_is_refused_before_the_solve() {
    let folder = tempfile::tempdir().unwrap();
    let run = |flags: &str| Ran::of(Command::new(SOLVE).current_dir(&folder).arg("m.mps").args(flags.split(' ')));
    std::fs::copy(BAKERY, folder.path().join("m.mps")).unwrap();
    std::os::unix::fs::symlink("m.mps", folder.path().join("link")).unwrap();
    for (flags, cause) in [
        ("--write-solution m.mps", "would overwrite"),
        ("--write-basis ./link", "would overwrite"),
        ("--write-model m.mps", "would overwrite"),
        ("--write-basis out --write-solution ./out", "would overwrite"),
        ("--write-solution .", "is a folder"),
        ("--write-solution out/", "no folder"),
        ("--write-solution m.mps/out", "cannot write"),
        ("--write-solution out.xz", "compressions"),
        ("--write-basis out --method pdhg --crossover off", "needs a basis"),
    ] {
        let ran = run(flags);
        assert!(ran.code != 0 && ran.log.contains(cause) && ran.log.lines().count() == 1, "{flags}: {}", ran.log);
    }
    assert_eq!(std::fs::read(folder.path().join("m.mps")).unwrap(), std::fs::read(BAKERY).unwrap());
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 2);
    assert_eq!([run("--write-basis b").code, run("--read-basis b --write-basis b").code], [0, 0]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_cleanly_with_the_best_point() {
    use std::io::{BufRead, BufReader};
    let model = covering(300, 100);
    let flags = "--json --method pdhg --crossover off --eps-rel 1e-300".split(' ');
    let mut child = Command::new(SOLVE)
        .arg(model.path())
        .args(flags)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains("gap")));
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (output.status.code(), &report["status"], report["objective"].is_f64()),
        (Some(130), &"interrupted".into(), true)
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_the_address_space_limits_the_threads() {
    let (model, script) = (covering(600, 40), r#"ulimit -v 300000; exec "$0" "$1" --threads 64 --json --quiet"#);
    let ran = Ran::of(Command::new("sh").args(["-c", script, SOLVE]).arg(model.path()));
    assert!(ran.code == 0 && ran.report()["threads"]["allowed"].as_u64() < Some(3), "{ran:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn no_limit_on_the_address_space_or_the_data_aborts_a_solve() {
    let model = covering(30_000, 8);
    for limit in ["-v", "-d"] {
        let code_under = |megabytes: u32| {
            let script = format!(r#"ulimit {limit} {megabytes}000; exec "$0" "$1" --quiet"#);
            Command::new("sh").args(["-c", &script, SOLVE]).arg(model.path()).output().unwrap().status.code()
        };
        let codes: Vec<_> = (20..200).step_by(12).map(code_under).collect();
        assert!(codes.iter().all(|code| matches!(code, Some(0 | 1))), "ulimit {limit}: {codes:?}");
        assert_eq!((codes[0], codes[codes.len() - 1]), (Some(1), Some(0)));
    }
}

#[test]
fn the_sensitivity_report_is_as_its_first_version_was() {
    let report = file("");
    assert_eq!(solve(BAKERY, &format!("--write-ranging {}", report.path().display())).code, 0);
    assert_eq!(std::fs::read_to_string(report.path()).unwrap(), include_str!("ranging-1/bakery.txt"));
}
