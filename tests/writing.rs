//! What is written reads back exactly, and a failed write costs nothing.

use ccx::{Basis, Bounds, Layout, Model, ModelFormat, Options, Sense, SolutionFormat, SparseInput};
use fastrand::Rng;
use std::fs;

const AWKWARD: [&str; 26] = [
    ",comma",
    "+",
    "%_constant",
    "a name of more than 128 bytes, größer than Clp takes once it is escaped, and than Gurobi does, if it is in an LP file, with all its blanks",
    "x",
    "x",
    "two words",
    "line\nbreak",
    "tab\t",
    "RHS",
    "ENDATA",
    "end",
    "st",
    "inflow",
    "1e5",
    "e1",
    "a+b",
    "*star",
    "$cash",
    "'MARKER'",
    "50%",
    "%41",
    "größe",
    "a:b",
    "R0%_upper",
    "\"\\",
];

fn number(rng: &mut Rng) -> f64 {
    match rng.u8(..4) {
        0 => rng.i8(-3..=3).into(),
        1 => f64::from(rng.i16(..)) / 100.0,
        _ => (rng.f64() - 0.5) * 10_f64.powi(rng.i32(-25..18)),
    }
}

fn bounds(rng: &mut Rng, count: usize) -> (Vec<f64>, Vec<f64>) {
    let pair = |_| {
        let (a, b) = (number(rng), number(rng));
        [
            (a, a),
            (a.min(b), a.max(b)),
            (-f64::INFINITY, a),
            (a, f64::INFINITY),
            (0.0, f64::INFINITY),
            (-f64::INFINITY, f64::INFINITY),
        ][rng.usize(..6)]
    };
    (0..count).map(pair).unzip()
}

fn random_model(rng: &mut Rng) -> Model {
    let (m, n, awkward) = (rng.usize(..7), rng.usize(..7), rng.bool());
    let (cost, cols, rows) = ((0..n).map(|_| number(rng)).collect::<Vec<_>>(), bounds(rng, n), bounds(rng, m));
    let empty = SparseInput { layout: Layout::ColumnWise, start: &[], index: &[], value: &[] };
    let mut model =
        Model::new(&cost, Bounds { lower: &cols.0, upper: &cols.1 }, Bounds { lower: &rows.0, upper: &rows.1 }, empty)
            .unwrap();
    (0..m * n)
        .for_each(|at| model.set_coefficient(at / n, at % n, if rng.bool() { number(rng) } else { 0.0 }).unwrap());
    model.set_sense(if rng.bool() { Sense::Minimize } else { Sense::Maximize });
    model.set_offset(number(rng)).unwrap();
    let mut name = |plain: String| if awkward { AWKWARD[rng.usize(..AWKWARD.len())].into() } else { plain };
    model.set_name(&name("plain".into()));
    (0..n).for_each(|j| model.set_col_name(j, &name(format!("x{j}"))).unwrap());
    (0..m).for_each(|i| model.set_row_name(i, &name(format!("r{i}"))).unwrap());
    model
}

/// Everything that a caller can see, to the last bit.
fn contents(model: &Model) -> String {
    let cols: Vec<_> =
        (0..model.num_cols()).map(|j| (model.col_name(j), model.column(j).collect::<Vec<_>>())).collect();
    let rows: Vec<_> = (0..model.num_rows()).map(|i| model.row_name(i)).collect();
    format!(
        "{:?}",
        (model.name(), model.sense(), model.offset(), model.cost(), model.col_bounds(), model.row_bounds(), cols, rows)
    )
}

#[test]
fn both_formats_round_trip_numbers_and_names_exactly() {
    for (seed, format) in (0..4000).flat_map(|seed| [(seed, ModelFormat::Mps), (seed, ModelFormat::Lp)]) {
        let (model, mut text) = (random_model(&mut Rng::with_seed(seed)), Vec::new());
        model.write_to(format, &mut text).unwrap();
        let again = Model::read_from(&text[..], "file").map(|again| (contents(&again), again.warnings().len()));
        assert_eq!(again, Ok((contents(&model), 0)), "seed {seed}:\n{}", String::from_utf8_lossy(&text));
    }
}

#[test]
fn bases_round_trip_and_solutions_keep_their_names() {
    let (folder, mut optimal) = (tempfile::tempdir().unwrap(), 0);
    let path = folder.path().join("out");
    for seed in 0..500 {
        let model = random_model(&mut Rng::with_seed(seed));
        let answer = model.solve(&Options::default()).unwrap();
        let Ok(basis) = answer.basis() else { continue };
        optimal += 1;
        basis.write(&model, &path).unwrap();
        assert_eq!(&Basis::read(&model, &path).unwrap(), basis, "seed {seed}");

        answer.write_solution(&model, &path, SolutionFormat::Json).unwrap();
        let json: serde_json::Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
        answer.write_solution(&model, &path, SolutionFormat::Text).unwrap();
        let text = fs::read_to_string(&path).unwrap();
        assert_eq!(text.lines().count(), 10 + model.num_cols() + model.num_rows());
        for (j, line) in text.lines().skip(7).take(model.num_cols()).enumerate() {
            let fields: Vec<&str> = line.split('\t').collect();
            let name = if fields[0].starts_with('"') {
                serde_json::from_str(fields[0]).unwrap()
            } else {
                fields[0].to_owned()
            };
            assert_eq!((&name[..], fields[1].parse().unwrap()), (model.col_name(j), answer.solution().unwrap().x[j]));
            assert_eq!(json["columns"][j]["name"], name);
        }
    }
    assert!(optimal > 50);
}

#[test]
fn a_failed_write_leaves_the_earlier_file_whole() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut model) =
        (folder.path().join("model.mps"), Model::read_from(&b"min\n x\nst\n r: x >= 1\nend"[..], "file").unwrap());
    model.write(&path).unwrap();
    let before = fs::read(&path).unwrap();
    model.set_row_bounds(0, 2.0, 1.0).unwrap();
    assert!(model.write(&path).unwrap_err().to_string().contains("row \"r\""));
    assert_eq!((fs::read(&path).unwrap(), fs::read_dir(&folder).unwrap().count()), (before, 1));
}

/// These files are as format 1 wrote them, and must never be regenerated.
#[test]
fn files_of_format_1_still_open() {
    let path = |name: &str| format!("{}/tests/format-1/{name}", env!("CARGO_MANIFEST_DIR"));
    let (mps, lp) = (Model::read(path("model.mps")).unwrap(), Model::read(path("model.lp")).unwrap());
    assert_eq!(contents(&mps), contents(&lp));
    assert_eq!((mps.col_name(0), mps.row_name(0), mps.row_bounds().upper[0]), ("two words", "50%", 1.0 + f64::EPSILON));
    assert_eq!(
        &Basis::read(&mps, path("model.bas")).unwrap(),
        mps.solve(&Options::default()).unwrap().basis().unwrap()
    );
}

/// These files are as format 2 wrote them, and must never be regenerated.
#[test]
fn files_of_format_2_still_open() {
    let path = |name: &str| format!("{}/tests/format-2/{name}", env!("CARGO_MANIFEST_DIR"));
    let (mps, lp) = (Model::read(path("model.mps")).unwrap(), Model::read(path("model.lp")).unwrap());
    assert_eq!(contents(&mps), contents(&lp));
    assert_eq!((lp.num_cols(), lp.offset(), lp.col_name(0), lp.col_name(1)), (2, 3.0, "e", &"long ".repeat(40)[..]));
}

#[test]
fn a_basis_of_format_2_keeps_variables_at_zero_between_huge_bounds() {
    use ccx::BasisStatus::{AtZero, Basic};
    let text = "min\n 0 a\nst\n wide: -1e18 <= a + b <= 1e18\nbounds\n a free\n -1e18 <= b <= 1e18\nend";
    let model = Model::read_from(text.as_bytes(), "file").unwrap();
    let basis = Basis::read(&model, concat!(env!("CARGO_MANIFEST_DIR"), "/tests/format-2/model.bas")).unwrap();
    assert_eq!(basis, Basis { cols: vec![Basic, AtZero], rows: vec![AtZero] });
}

#[test]
fn a_name_that_format_1_began_with_a_comma_is_read() {
    let model = Model::read_from(&b"Minimize\n obj: + 1 ,a\nSubject To\nBounds\n ,a >= 2\nEnd\n"[..], "file").unwrap();
    assert_eq!((model.col_name(0), model.col_bounds().lower), (",a", &[2.0][..]));
}
