//! The files that are generated from the source are fresh, and the ABI only ever grows.
//! `CCX_BLESS=1 cargo test --test generated` rewrites them.

use std::fs;
use std::path::{Path, PathBuf};

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn read(path: &str) -> String {
    fs::read_to_string(in_project(path)).unwrap_or_default().replace("\r\n", "\n")
}

fn assert_fresh(path: &str, expected: &str) {
    if std::env::var_os("CCX_BLESS").is_some() {
        fs::write(in_project(path), expected).unwrap();
    }
    assert!(read(path) == expected, "{path} is stale: run CCX_BLESS=1 cargo test --test generated");
}

fn header() -> String {
    let config = cbindgen::Config::from_file(in_project("include/cbindgen.toml")).unwrap();
    let mut text = Vec::new();
    cbindgen::Builder::new()
        .with_config(config)
        .with_src(in_project("src/ffi/mod.rs"))
        .generate()
        .unwrap()
        .write(&mut text);
    String::from_utf8(text).unwrap()
}

/// Each constant, type and function on one line, without comments.
fn declarations(header: &str) -> Vec<String> {
    let code: String = header.split("/*").map(|part| part.split_once("*/").map_or(part, |(_, code)| code)).collect();
    let mut found: Vec<String> =
        code.lines().filter(|line| line.starts_with("#define CCX_")).map(String::from).collect();
    let lines = code.lines().filter(|line| !line.starts_with('#') && !line.contains("extern \"C\""));
    let words = lines.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ");
    let mut field = 0;
    for declaration in words.split(';').map(str::trim).filter(|text| !text.is_empty()) {
        // A field is listed with its place, so that one can be appended but none inserted.
        field = if declaration.contains('{') || (field > 0 && !declaration.starts_with('}')) { field + 1 } else { 0 };
        found.push(if field > 0 { format!("field {field}: {declaration}") } else { declaration.into() });
    }
    found
}

#[test]
fn the_header_is_fresh_and_documents_every_function() {
    let header = header();
    assert_fresh("include/ccx.h", &header);
    for (before, line) in header.lines().zip(header.lines().skip(1)) {
        assert!(!(line.contains(" ccx_") && line.contains('(') && !line.starts_with(' ')) || before == " */", "{line}");
    }
}

#[test]
fn nothing_in_the_abi_is_removed_or_changed() {
    let mut now = declarations(&header());
    now.extend(ccx::OPTIONS.iter().map(|option| format!("option {}", option.name)));
    let mut listed: Vec<String> = read("tests/abi.txt").lines().map(String::from).collect();
    listed.retain(|line| !line.starts_with("#define CCX_VERSION_") || now.contains(line));
    let gone: Vec<&String> = listed.iter().filter(|line| !now.contains(line)).collect();
    assert!(gone.is_empty(), "programs depend on these, so they cannot be blessed away: {gone:#?}");
    now.retain(|line| !listed.contains(line));
    listed.extend(now);
    assert_fresh("tests/abi.txt", &(listed.join("\n") + "\n"));
}

#[test]
fn the_docs_have_the_table_of_options() {
    let rows = ccx::OPTIONS.iter().map(|option| {
        format!("| `{}` | `{}` | {} | {} |\n", option.name, option.default_value(), option.values, option.help)
    });
    let table = String::from("| option | default | values | meaning |\n| --- | --- | --- | --- |\n")
        + &rows.collect::<String>();
    let page = read("docs/options.md");
    let start = page.find("| option |").unwrap();
    let end = start + page[start..].find("\n\n").unwrap() + 1;
    assert_fresh("docs/options.md", &format!("{}{table}{}", &page[..start], &page[end..]));
}

#[test]
fn the_readme_shows_the_tested_c_example() {
    assert!(read("README.md").contains(&read("examples/c/from_arrays.c")));
}
