//! `ccx-solve` under AMPL's protocol.

pub mod common;

use common::{Ran, SOLVE};
use std::process::Command;

/// Maximise 3x + 2y + 1 subject to x + y + 2 ≤ 6 and 1 ≤ 2x + y ≤ 7, with x ≥ 0 and 0 ≤ y ≤ 9.
const HEADER: &str =
    "3 1 1 0 # a comment\n 2 2 1 1 0\n 0 0\n 0 0\n 0 0 0\n 0 0 1 1\n 0 0 0 0 0\n 4 2\n 0 0\n 0 0 0 0 0\n";
const BODY: &str = "C 0\nn 2.0\nC 1\nn 0.0\nO 0 1\nn 1.0\nx 1\n0 1.0\nr\n:1 6.0\n:0 1.0 7.0\nb\n:2 0.0\n:0 0.0 9.0\nk 1\n2\n\
                    J 0 2\n0 1.0\n1 1.0\nJ 1 2\n0 2.0\n1 1.0\nG 0 2\n0 3.0\n1 2.0\n";

fn text() -> Vec<u8> {
    format!("g{HEADER}{}", BODY.replace(':', "")).into()
}

/// In the body, a number with a point is a double, and a digit after a colon is a character.
fn binary() -> Vec<u8> {
    let encode = |word: &str| match (word.parse::<i32>(), word.parse::<f64>()) {
        (Ok(whole), _) => whole.to_le_bytes().to_vec(),
        (_, Ok(real)) => real.to_le_bytes().to_vec(),
        _ => word.trim_start_matches(':').into(),
    };
    format!("b{HEADER}").bytes().chain(BODY.split_whitespace().flat_map(encode)).collect()
}

/// With the solution file, if there is one.
fn solve(nl: &[u8], options: &str) -> (Ran, Option<String>) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("my.stub.nl"), nl).unwrap();
    let ran = Ran::of(Command::new(SOLVE).arg(folder.path().join("my.stub")).arg("-AMPL").env("ccx_options", options));
    (ran, std::fs::read_to_string(folder.path().join("my.stub.sol")).ok())
}

#[test]
fn text_and_binary_give_the_values_the_duals_and_the_statuses() {
    let expected = "optimal; objective 12\n\nOptions\n3\n1\n1\n0\n2\n2\n2\n2\n1.0\n1.0\n3.0\n1.0\nobjno 0 0\n\
                    suffix 0 2 8 0 0\nsstatus\n0 1\n1 1\nsuffix 1 2 8 0 0\nsstatus\n0 4\n1 4\n";
    for nl in [text(), binary(), String::from_utf8(text()).unwrap().replace('\n', "\r\n").into()] {
        let (ran, sol) = solve(&nl, "method=dual_simplex threads 1");
        assert_eq!((ran.code, sol), (0, Some(format!("ccx {}: {expected}", ccx::VERSION))), "{ran:?}");
    }
}

#[test]
fn options_count_and_a_wrong_one_is_named() {
    assert!(solve(&text(), "time_limit=0").1.unwrap().contains("objno 0 401"));
    let (ran, sol) = solve(&text(), "speed=high");
    assert!(ran.code == 2 && ran.log.contains("speed") && sol.is_none(), "{ran:?}");
}

#[test]
fn a_nonlinear_or_truncated_file_is_refused_with_its_place() {
    let curved = String::from_utf8(text()).unwrap().replace("n 0.0", "o44\nv0");
    let (ran, _) = solve(curved.as_bytes(), "");
    assert!(ran.code == 1 && ran.log.contains("my.stub.nl:14: constraint 1 is nonlinear, as it has exp"), "{ran:?}");
    for whole in [text(), binary()] {
        for len in (0..whole.len() - 5).step_by(7) {
            let (ran, sol) = solve(&whole[..len], "");
            assert!(ran.code == 1 && ran.log.contains("my.stub.nl") && sol.is_none(), "{len} bytes: {ran:?}");
        }
    }
}
