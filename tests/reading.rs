//! The dialects that the readers take, and what they refuse.

use ccx::{Error, Model, ModelFormat, Sense};
use std::io::{Read, Write};

const INF: f64 = f64::INFINITY;
const MPS: &str = "\
NAME          PLAN
OBJSENSE
    MAX
ROWS
 N  GAIN
 L  LIM1
 G  LIM2
 E  MIX1
COLUMNS
    XONE      GAIN               1.5   LIM1                 1
    XONE      LIM2                 2
    YTWO      GAIN                -2   MIX1               100
RHS
    SET1      LIM1                 4   LIM2                 1
    SET1      GAIN               -10   MIX1                 7
RANGES
    SET2      LIM1               2.5
BOUNDS
 UP SET3      XONE                 4
 MI SET3      YTWO
ENDATA
";
const LP: &str = "Maximize\n GAIN: 1.5 XONE - 2 YTWO + 10\nSubject To\n LIM1: 1.5 <= XONE <= 4\n LIM2: 2 XONE >= 1\n MIX1: 100 YTWO = 7\nBounds\n XONE <= 4\n YTWO free\nEnd\n";

fn read(bytes: impl AsRef<[u8]>) -> Result<Model, Error> {
    Model::read_from(bytes.as_ref(), "file")
}

fn assert_is_the_plan(bytes: impl AsRef<[u8]>, what: impl std::fmt::Debug) -> Model {
    let model = read(bytes).unwrap_or_else(|error| panic!("{what:?}: {error}"));
    let (cols, rows, entries) = (
        model.col_bounds(),
        model.row_bounds(),
        (0..model.num_cols()).map(|j| model.column(j).collect()).collect::<Vec<Vec<_>>>(),
    );
    assert_eq!((model.sense(), model.offset(), model.cost()), (Sense::Maximize, 10.0, &[1.5, -2.0][..]), "{what:?}");
    assert_eq!(
        [cols.lower, cols.upper, rows.lower, rows.upper],
        [&[0.0, -INF][..], &[4.0, INF], &[1.5, 1.0, 7.0], &[4.0, INF, 7.0]],
        "{what:?}"
    );
    assert_eq!(entries, [vec![(0, 1.0), (1, 2.0)], vec![(2, 100.0)]], "{what:?}");
    model
}

fn squeezed(text: &str, blank: &str, indent: &str) -> String {
    text.lines()
        .map(|line| {
            format!(
                "{}{}\n",
                if line.starts_with(' ') { indent } else { "" },
                line.split_whitespace().collect::<Vec<_>>().join(blank)
            )
        })
        .collect()
}

#[test]
fn mps_dialects_give_one_model() {
    for (from, to) in [
        ("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE"),
        ("OBJSENSE\n    MAX", "OBJSENS\nmaximise"),
        ("NAME          PLAN\nOBJSENSE\n    MAX", "*SENSE:Maximize"),
        ("ROWS\n", "OBJNAME\n    GAIN\nROWS\n N  OTHER\n"),
        ("ROWS\n", "* comment\n\n   \nROWS\n"),
        ("XONE", "X ON"),
        ("LIM1", "L  1"),
        ("SET1", "    "),
        ("SET3", "    "),
        ("SET3", "S 3 "),
        ("XONE", "RHS "),
        ("LIM2", "ENDATA"),
        ("XONE", "a_name_far_longer_than_eight_characters[1,2]"),
        ("LIM2", "$LIM"),
        ("   100", "1.0D+2"),
        ("LIM2                 2", "LIM2                 2   $ a comment of many words that goes on and on"),
        (" G  LIM2", " G  LIM2      $ a comment"),
        ("RANGES\n", "    SET9      LIM1                99\nRANGES\n"),
        ("ENDATA", " UP SET9      YTWO                 1\nENDATA"),
        (" MI SET3      YTWO", " LO SET3      YTWO            -1e30"),
    ] {
        assert!(MPS.contains(from));
        assert_is_the_plan(MPS.replace(from, to), to);
    }
    for text in [
        squeezed(MPS, " ", " "),
        squeezed(MPS, "\t", "\t"),
        squeezed(&MPS.replace("XONE", "RHS").replace("SET2", "RANGES"), " ", ""),
        MPS.to_lowercase(),
    ] {
        assert_is_the_plan(&text, &text);
    }
}

#[test]
fn lp_dialects_give_one_model() {
    for (from, to) in [
        ("Maximize\n", "\\* a comment *\\\n\\ another\nMAX "),
        ("Subject To", "s.t."),
        ("\nSubject To\n", " such that "),
        ("1.5 XONE - 2 YTWO + 10", "4+1.5XONE\n-2*YTWO+6"),
        ("1.5 <= XONE <= 4", "4 >= XONE > 1.5"),
        ("LIM2: 2 XONE >= 1", "XONE + XONE + 3 => 4"),
        ("LIM2: 2 XONE >= 1", "1 =< 2 XONE \\ reversed"),
        ("LIM2: 2 XONE >= 1", "LIM2 :\n+2\nXONE\n≥\n+1e0"),
        ("YTWO free", "-INFINITY <= YTWO <= +inf"),
        ("XONE <= 4\n YTWO", "4 >= XONE\n YTWO"),
        ("XONE", "x[a-1,2]"),
        ("XONE", "end"),
        ("YTWO", "bin"),
        ("End", "generals\nbinaries\nsemi-continuous\nend"),
    ] {
        assert!(LP.contains(from));
        assert_is_the_plan(LP.replace(from, to), to);
    }
}

#[test]
fn encodings_line_endings_and_archives_are_told_by_content() {
    for text in [MPS, LP].map(|text| text.replace("XONE", "XÖNE")) {
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        let (marked, (head, tail)) = (format!("\u{feff}{text}"), text.as_bytes().split_at(40));
        let zstd = |part: &[u8]| ruzstd::encoding::compress_to_vec(part, ruzstd::encoding::CompressionLevel::Fastest);
        let drain = |mut reader: Box<dyn Read + '_>| {
            std::iter::once(Vec::new())
                .flat_map(|mut all| reader.read_to_end(&mut all).map(|_| all).unwrap())
                .collect::<Vec<u8>>()
        };
        let gzip = |part| drain(Box::new(flate2::read::GzEncoder::new(part, Default::default())));
        let bzip2 = |part| drain(Box::new(bzip2::read::BzEncoder::new(part, Default::default())));
        let mut xz = lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(1)).unwrap();
        xz.write_all(text.as_bytes()).unwrap();
        let archives = [
            [gzip(head), gzip(tail)].concat(),
            [bzip2(head), bzip2(tail)].concat(),
            [zstd(head), zstd(tail)].concat(),
            xz.finish().unwrap(),
        ];
        for archive in &archives {
            assert!(
                matches!(read(&archive[..archive.len() - 3]), Err(Error::Parse(cause)) if cause.contains("cut short"))
            );
        }
        let plain = [
            marked.clone().into_bytes(),
            text.chars().map(|c| c as u8).collect(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").trim_end().into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
        ];
        for (at, bytes) in plain.iter().chain(&archives).enumerate() {
            assert_eq!(assert_is_the_plan(bytes, at).col_name(0), "XÖNE");
        }
    }
}

#[test]
fn each_bound_type_and_range_sign_means_what_the_docs_say() {
    let with = |section: &str| {
        read(format!("ROWS\n N c\n E e\n G g\nCOLUMNS\n m 'MARKER' 'INTORG'\n i e 1\n m 'MARKER' 'INTEND'\n x g 1\n{section}\nENDATA")).unwrap()
    };
    for (bounds, col, expected, warning) in [
        (" UP b x -3", 1, (-INF, -3.0), "frees the lower bound"),
        (" UP b x -3\n LO b x 0", 1, (0.0, -3.0), ""),
        (" FX b x 2", 1, (2.0, 2.0), ""),
        (" FR x", 1, (-INF, INF), ""),
        (" UP b x 1\n PL b x", 1, (0.0, INF), "twice"),
        (" BV b x 1", 1, (0.0, 1.0), "relaxed"),
        (" LI b x 2\n UI b x 5", 1, (2.0, 5.0), "relaxed"),
        ("", 0, (0.0, 1.0), "no bounds"),
        (" LO b i 2", 0, (2.0, INF), "relaxed"),
    ] {
        let model = with(&format!("BOUNDS\n{bounds}"));
        assert_eq!((model.col_bounds().lower[col], model.col_bounds().upper[col]), expected, "{bounds}");
        assert!(model.warnings().join("\n").contains(warning), "{bounds}");
    }
    for (range, lower, upper) in [(2, [0.0, 0.0], [2.0, 2.0]), (-2, [-2.0, 0.0], [0.0, 2.0])] {
        let model = with(&format!("RANGES\n r e {range} g {range}"));
        assert_eq!((model.row_bounds().lower, model.row_bounds().upper), (&lower[..], &upper[..]));
    }
}

#[test]
fn the_level_of_lazy_constraints_is_no_coefficient() {
    assert_is_the_plan(MPS.replace(" E  MIX1", "LAZYCONS 3\n E  MIX1"), "LAZYCONS");
    for heading in ["Lazy Constraints 3\n MIX1:", "Lazy Constraints 3 MIX1:"] {
        assert_is_the_plan(LP.replace(" MIX1:", heading), heading);
    }
    for (rest, optimum) in [("2\n x <= 6", 6.0), ("2 x <= 6", 3.0), ("\n2\n x <= 6", 3.0)] {
        let model = read(format!("max\n x\nst\nLazy Constraints {rest}\nend")).unwrap();
        assert_eq!(model.solve(&Default::default()).unwrap().objective().unwrap(), optimum, "{rest}");
    }
}

#[test]
fn a_basis_of_gurobis_gives_ranged_rows_their_sides() {
    use ccx::BasisStatus::{AtLower, AtUpper, Basic};
    let rows = "NAME\nROWS\n N o\n L l\n G g\n E e\nCOLUMNS\n x l 1\n y g 1\n z e 1\nRHS\n r l 4 g 2\n";
    let model = read(format!("{rows}RANGES\n r l 2 g 3\n r e 2\nENDATA\n")).unwrap();
    let (gurobis, pairs) = ("NAME  6 Variables 3 Constraints", " XL x l\n XL y g\n XL z e\n");
    for (text, expected) in [
        (format!("{gurobis}\n{pairs}"), [AtUpper, AtLower, AtUpper]),
        (format!("NAME\n{pairs} UL MPS_Rgl\n UL MPS_Rgg\n UL MPS_Rge\n"), [AtLower, AtUpper, AtLower]),
        (format!("{gurobis}\n XL MPS_Rgl g\n XL y l\n"), [Basic, AtLower, Basic]),
        (format!("NAME\n{pairs}"), [AtLower; 3]),
    ] {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        writeln!(file, "{text}ENDATA").unwrap();
        assert_eq!(ccx::Basis::read(&model, file.path()).unwrap().rows, expected, "{text}");
    }
}

#[test]
fn a_refusal_names_the_file_the_line_and_the_text() {
    let long_name = "N".repeat(5000);
    for (text, from, to, line, words) in [
        (MPS, "ENDATA\n", "", 20, "cut short"),
        (MPS, "XONE      LIM2", "XONE      LIM9", 11, "LIM9"),
        (MPS, "XONE      LIM2", "XONE      LIM1", 11, "two entries"),
        (MPS, "1.5", "1,5", 10, "\"1,5\""),
        (MPS, "1.5", "NaN", 10, "finite number"),
        (MPS, " G  LIM2", " G  LIM1", 7, "second row"),
        (MPS, " MI", " SC", 20, "semi-continuous"),
        (MPS, "SET3      XONE", "SET3      ZZZZ", 19, "ZZZZ"),
        (MPS, "ENDATA", "QUADOBJ\nENDATA", 21, "quadratic"),
        (MPS, "ENDATA", "ENDATA\nNAME\nQMATRIX", 23, "quadratic"),
        (MPS, "ENDATA", "INDICATORS\nENDATA", 21, "indicator"),
        (MPS, "COLUMNS", "COLUMNS\n s 'MARKER' 'SOSORG'", 10, "special ordered"),
        (MPS, "LIM1", &long_name, 6, "limit"),
        (LP, "End\n", "", 9, "cut short"),
        (LP, "+ 10", "+ [ XONE ^ 2 ] / 2", 2, "quadratic"),
        (LP, "2 XONE >=", "XONE * YTWO >=", 5, "quadratic"),
        (LP, ">= 1", ">= 1 YTWO", 5, "one number"),
        (LP, ">= 1", "= 1 -> YTWO <= 3", 5, "indicator"),
        (LP, "100 YTWO =", "100 YTWO", 6, "\"7\""),
        (LP, "100 YTWO", "1,5 YTWO", 6, "1,5"),
        (LP, "100 YTWO", "nan YTWO", 6, "nan"),
        (LP, "100 YTWO", "1e999 YTWO", 6, "finite"),
        (LP, "End", "SOS\n s: S1:: XONE:1\nEnd", 11, "special ordered"),
        (LP, "End", "Semi-Continuous\n XONE\nEnd", 11, "semi-continuous"),
        (MPS, "COLUMNS", "USERCUTS\n L CUT\nCOLUMNS", 9, "user cuts"),
        (MPS, "ENDATA", "SCENARIOS 2\n NAME 0\nENDATA", 21, "scenarios"),
        (MPS, " N  GAIN", " N  GAIN  1  2  1e-06  0", 5, "priorities and weights"),
        (LP, "End", "Scenario 0\nEnd", 10, "scenarios"),
        (LP, "Bounds", "Scenario low\nBounds", 7, "scenarios"),
        (LP, "Maximize", "Maximize multi-objectives", 1, "priorities and weights"),
        (LP, "Maximize", "%PDF-1.7", 1, "start of an MPS file"),
    ] {
        let Err(Error::Parse(cause)) = read(text.replace(from, to)) else { panic!("{to} was not refused") };
        assert!(cause.starts_with(&format!("file:{line}:")) && cause.contains(words), "{to}: {cause}");
    }
}

#[test]
fn a_refusal_names_a_cause_that_cannot_be_seen() {
    // A sound frame with one raw block, whose window is 2 GiB.
    let block = ((MPS.len() as u32) << 3 | 1).to_le_bytes();
    let long_window = [b"\x28\xb5\x2f\xfd\x00\xa8", &block[..3], MPS.as_bytes()].concat();
    for (bytes, cause) in [
        (MPS.replace("XONE      LIM2    ", "XONE\u{a0}LIM2\u{a0}").into_bytes(), "no-break space"),
        (MPS.replace("-10", "\u{2212}10").into_bytes(), "not the ASCII minus"),
        (long_window, "larger window"),
    ] {
        let refusal = read(bytes).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    for text in [MPS, LP] {
        (0..text.len() - 1).for_each(|length| assert!(read(&text[..length]).is_err(), "{}", &text[..length]));
    }
}

#[test]
fn endless_input_is_refused_in_bounded_memory() {
    assert!(
        matches!(Model::read_from(std::io::repeat(b'x'), "file"), Err(Error::Parse(cause)) if cause.contains("line is longer"))
    );
    let mut archive = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
    archive.write_all(format!("*{}\n", " ".repeat(1 << 20)).as_bytes()).unwrap();
    assert!(
        matches!(read(archive.finish().unwrap().repeat(10_000)), Err(Error::Parse(cause)) if cause.contains("expands"))
    );
}

#[test]
fn damaged_files_never_panic_and_what_is_read_can_be_written() {
    let mut rng = fastrand::Rng::with_seed(5);
    for round in 0..20_000 {
        let mut bytes = [MPS, LP][round % 2].as_bytes().to_vec();
        for _ in 0..rng.usize(1..4) {
            let (at, from) = (rng.usize(..bytes.len()), rng.usize(..bytes.len()));
            let piece = if rng.bool() {
                vec![rng.u8(..)]
            } else {
                bytes[from..bytes.len().min(from + rng.usize(..20))].to_vec()
            };
            bytes.splice(at..bytes.len().min(at + rng.usize(..6)), piece);
        }
        if let Ok(model) = read(&bytes) {
            let mut text = Vec::new();
            model.write_to(ModelFormat::Lp, &mut text).unwrap();
            assert_eq!(read(&text).unwrap().cost(), model.cost());
        }
    }
}

#[test]
fn a_sign_inside_a_name_is_read_as_its_writer_meant_or_warned_of() {
    let gurobi = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n";
    for (header, row, names, warning) in [
        (gurobi, "c-1: x + 4 a-b - -v + 3w >= 1", "x a-b -v 3w", ""),
        (gurobi, "c-1: x -y >=1", "x y", ""),
        (gurobi, "c-1: x<=5", "x", ""),
        (gurobi, "c-1: x+y >= 1", "x x+y", "read as one name"),
        (gurobi, "c-1: x + 7 >= 1", "x", "may be a name"),
        ("", "c-1: x + 4 a-b >= 1", "x a b", "read as several terms"),
        ("", "c-1: x+4a-b >= 1", "x a b", ""),
    ] {
        let model = read(format!("{header}Minimize\n x\nSubject To\n {row}\nEnd\n")).unwrap();
        let found: Vec<&str> = (0..model.num_cols()).map(|j| model.col_name(j)).collect();
        assert_eq!((&found.join(" ")[..], model.row_name(0)), (names, "c-1"), "{row}");
        let warnings = model.warnings().concat();
        assert!(warnings.contains(warning) && warnings.is_empty() == warning.is_empty(), "{row}: {warnings}");
    }
}

#[test]
fn a_large_file_reads_alike_on_any_number_of_threads() {
    let (rows, cols) = (60_000, 150_000);
    let mut text = String::from("NAME\nROWS\n N cost\n N spare\n");
    (0..rows).for_each(|i| text += &format!(" L row({i})\n"));
    text += "COLUMNS\n";
    for j in 0..cols {
        text += &format!(" x{j} cost {j} row({}) 0.5\r\n x{j} row({}) -1D0\n", j % rows, (j + 7) % rows);
        text += match j % 20_000 {
            1 => "* x0 cost 1\n\n M 'MARKER' 'INTORG'\n",
            2 => " M 'MARKER' 'INTEND'\r x1 spare 3 $ a comment\n",
            _ => "",
        };
    }
    text += "RHS\n set row(5) 2\nENDATA\n";
    let read = |text: &str, threads: &str| {
        let mut options = ccx::Options::default();
        options.set("threads", threads).unwrap();
        Model::read_from_with(text.as_bytes(), "large", &options).map_err(|error| error.to_string())
    };
    let [alone, shared] = ["1", "3"].map(|threads| read(&text, threads).unwrap());
    assert_eq!((shared.num_cols(), shared.num_nonzeros()), (cols, 2 * cols));
    assert!(alone == shared && alone.warnings() == shared.warnings());
    let faulty = text.replace(" x149000 row(29007)", " x149000 row(29000)");
    let error = read(&faulty, "3").err().unwrap();
    assert!(error.contains("two entries") && Some(error) == read(&faulty, "1").err());
}
