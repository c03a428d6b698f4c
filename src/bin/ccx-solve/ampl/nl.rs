//! Reading a linear model from an `.nl` file, as Gay's "Writing .nl Files" describes it.

use super::tokens::{Encoding, Tokens};
use ccx::{Basis, BasisStatus, Bounds, Error, Layout, Model, Result, Sense, SparseInput};
use std::path::Path;

const INFINITY: f64 = f64::INFINITY;
const LINEAR_ONLY: &str = "ccx solves linear programs only";

pub struct Nl {
    pub model: Model,
    /// The numbers of the first line, which the solution file repeats.
    pub options: Vec<f64>,
    /// From the suffix `sstatus`.
    pub basis: Option<Basis>,
    pub warnings: Vec<String>,
}

/// What the file says of the variables, or of the constraints.
struct Lines {
    kind: &'static str,
    names: Vec<String>,
    /// Empty until their segment comes.
    lower: Vec<f64>,
    upper: Vec<f64>,
    statuses: Vec<BasisStatus>,
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    cols: Lines,
    rows: Lines,
    /// By constraint, and then by objective.
    constants: Vec<f64>,
    terms: Vec<Vec<(i32, f64)>>,
    sense: Sense,
}

/// The names are taken from the `.col` and `.row` files beside it, if those are there.
pub fn read(path: &Path) -> Result<Nl> {
    let file = path.display().to_string();
    let bytes = std::fs::read(path).map_err(|cause| Error::Io(format!("cannot open {file}: {cause}")))?;
    let mut tokens = Tokens::new(&file, &bytes);
    let format = tokens.letter().filter(|letter| b"gb".contains(letter));
    let format = format.ok_or_else(|| tokens.error("expected g or b, with which an .nl file begins"))?;
    let header = (0..10).map(|_| tokens.header_line()).collect::<Result<Vec<_>>>()?;
    let count = |line: usize, at: usize| header[line].get(at).map_or(0, |&number| number as usize);
    let [cols, rows, objectives] = [0, 1, 2].map(|at| count(1, at));
    if cols.max(rows).max(objectives) > tokens.size() {
        return Err(tokens.error("the header counts more than the file can hold; it may have been cut short"));
    }
    tokens.encoding = match (format, count(5, 2)) {
        (b'g', _) => Encoding::Text,
        (_, 0 | 1) => Encoding::LittleEndian,
        (_, 2) => Encoding::BigEndian,
        _ => return Err(tokens.error("its binary numbers are not IEEE's")),
    };
    let mut reader = Reader {
        tokens,
        cols: Lines::new("variable", cols, &path.with_extension("col")),
        rows: Lines::new("constraint", rows, &path.with_extension("row")),
        constants: vec![0.0; rows + objectives],
        terms: vec![Vec::new(); rows + objectives],
        sense: Sense::Minimize,
    };
    while let Some(letter) = reader.tokens.letter() {
        reader.segment(letter)?;
    }
    let integers: usize = (0..5).map(|at| count(6, at)).sum();
    let warnings = [
        (integers > 0).then(|| format!("the integrality of {integers} variables is ignored")),
        (objectives > 1).then(|| format!("only the first of {objectives} objectives counts")),
    ];
    let (model, basis) = reader.finish(count(7, 0) + count(7, 1))?;
    Ok(Nl { model, options: header[0].clone(), basis, warnings: warnings.into_iter().flatten().collect() })
}

impl Lines {
    fn new(kind: &'static str, count: usize, names: &Path) -> Lines {
        let names =
            String::from_utf8_lossy(&std::fs::read(names).unwrap_or_default()).lines().map(String::from).collect();
        Lines { kind, names, lower: Vec::new(), upper: Vec::new(), statuses: vec![BasisStatus::AtLower; count] }
    }

    fn len(&self) -> usize {
        self.statuses.len()
    }

    fn describe(&self, at: usize) -> String {
        let (kind, number) = at.checked_sub(self.len()).map_or((self.kind, at), |objective| ("objective", objective));
        self.names.get(at).map_or_else(|| format!("{kind} {number}"), |name| format!("{kind} {name}"))
    }

    fn read_bounds(&mut self, tokens: &mut Tokens) -> Result<()> {
        for at in 0..self.len() {
            let (lower, upper) = match tokens.needed_letter()? {
                b'0' => (tokens.real()?, tokens.real()?),
                b'1' => (-INFINITY, tokens.real()?),
                b'2' => (tokens.real()?, INFINITY),
                b'3' => (-INFINITY, INFINITY),
                b'4' => tokens.real().map(|value| (value, value))?,
                b'5' => {
                    return Err(tokens.error(format_args!("{} is a complementarity; {LINEAR_ONLY}", self.describe(at))));
                }
                _ => return Err(tokens.error(format_args!("expected the kind of bounds of {}", self.describe(at)))),
            };
            self.lower.push(lower);
            self.upper.push(upper);
        }
        Ok(())
    }
}

impl Reader<'_> {
    fn segment(&mut self, letter: u8) -> Result<()> {
        let (tokens, cols, rows) = (&mut self.tokens, self.cols.len(), self.rows.len());
        let owner = |tokens: &mut Tokens, is_row: bool| match is_row {
            true => tokens.index(rows, "constraints"),
            false => tokens.index(self.terms.len() - rows, "objectives").map(|at| rows + at),
        };
        match letter {
            b'C' | b'O' => {
                let at = owner(tokens, letter == b'C')?;
                if letter == b'O' && tokens.whole()? != 0 && at == rows {
                    self.sense = Sense::Maximize;
                }
                self.constants[at] = self.constant(at)?;
            }
            b'J' | b'G' => {
                let at = owner(tokens, letter == b'J')?;
                for _ in 0..tokens.count()? {
                    self.terms[at].push((tokens.index(cols, "variables")? as i32, tokens.real()?));
                }
            }
            b'b' => self.cols.read_bounds(tokens)?,
            b'r' => self.rows.read_bounds(tokens)?,
            b'k' => (0..tokens.count()?).try_for_each(|_| tokens.whole().map(drop))?,
            b'x' | b'd' => {
                (0..tokens.count()?).try_for_each(|_| tokens.whole().and_then(|_| tokens.real()).map(drop))?
            }
            b'S' => self.suffix()?,
            b'F' => {
                (0..3).try_for_each(|_| tokens.whole().map(drop))?;
                tokens.name()?;
            }
            b'V' => return Err(tokens.error(format_args!("a defined variable is taken for nonlinear; {LINEAR_ONLY}"))),
            b'L' => return Err(tokens.error(format_args!("the model has a logical constraint; {LINEAR_ONLY}"))),
            _ => return Err(tokens.error(format_args!("expected a segment, found {:?}", char::from(letter)))),
        }
        Ok(())
    }

    /// The nonlinear part of a constraint or an objective, which has to be a number.
    fn constant(&mut self, at: usize) -> Result<f64> {
        let used = match self.tokens.needed_letter()? {
            b'n' => return self.tokens.real(),
            b's' => return self.tokens.short().map(f64::from),
            b'l' => return self.tokens.whole().map(f64::from),
            b'o' => operator(self.tokens.whole()?),
            _ => "an expression",
        };
        Err(self.tokens.error(format_args!("{} is nonlinear, as it has {used}; {LINEAR_ONLY}", self.rows.describe(at))))
    }

    fn suffix(&mut self) -> Result<()> {
        let Reader { tokens, cols, rows, .. } = self;
        let (kind, count, name) = (tokens.whole()?, tokens.count()?, tokens.name()?);
        if count > 0 && (name == b"sosno" || name == b"sos") {
            return Err(tokens.error(format_args!("the model has special ordered sets; {LINEAR_ONLY}")));
        }
        for _ in 0..count {
            let at = tokens.whole()? as usize;
            let value = if kind & 4 == 0 { f64::from(tokens.whole()?) } else { tokens.real()? };
            let lines = [&mut *cols, rows].into_iter().nth(kind as usize & 3).filter(|_| name == b"sstatus");
            if let Some(status) = lines.and_then(|lines| lines.statuses.get_mut(at)) {
                *status = super::sol::status_of(value as i32);
            }
        }
        Ok(())
    }

    fn finish(self, promised_terms: usize) -> Result<(Model, Option<Basis>)> {
        let Reader { tokens, cols, mut rows, constants, terms, sense } = self;
        let found_terms: usize = terms.iter().map(Vec::len).sum();
        if found_terms != promised_terms || [&cols, &rows].iter().any(|lines| lines.lower.len() != lines.len()) {
            return Err(tokens
                .error("the bounds or the terms are not those that the header counts; it may have been cut short"));
        }
        let (mut cost, mut start, count) = (vec![0.0; cols.len()], vec![0], rows.len());
        terms.get(count).into_iter().flatten().for_each(|&(j, value)| cost[j as usize] += value);
        for i in 0..count {
            (rows.lower[i], rows.upper[i]) = (rows.lower[i] - constants[i], rows.upper[i] - constants[i]);
            start.push(start[i] + terms[i].len() as i64);
        }
        let (index, value): (Vec<i32>, Vec<f64>) = terms.into_iter().take(count).flatten().unzip();
        let [col_bounds, row_bounds] = [&cols, &rows].map(|lines| Bounds { lower: &lines.lower, upper: &lines.upper });
        let matrix = SparseInput { layout: Layout::RowWise, start: &start, index: &index, value: &value };
        let mut model = Model::new(&cost, col_bounds, row_bounds, matrix).map_err(|cause| tokens.error(cause))?;
        model.set_sense(sense);
        model.set_offset(constants.get(count).copied().unwrap_or(0.0))?;
        cols.names.iter().take(cols.len()).enumerate().try_for_each(|(j, name)| model.set_col_name(j, name))?;
        rows.names.iter().take(count).enumerate().try_for_each(|(i, name)| model.set_row_name(i, name))?;
        let has_basis = cols.statuses.iter().chain(&rows.statuses).any(|&status| status == BasisStatus::Basic);
        Ok((model, has_basis.then_some(Basis { cols: cols.statuses, rows: rows.statuses })))
    }
}

fn operator(code: i32) -> &'static str {
    match code {
        0 | 1 | 16 | 54 => "a sum of nonlinear terms",
        2 => "a product",
        3 => "a quotient",
        5 | 76..=78 => "a power",
        11 => "min",
        12 => "max",
        15 => "abs",
        35 => "if",
        39 => "sqrt",
        41 => "sin",
        42 | 43 => "log",
        44 => "exp",
        46 => "cos",
        64 => "a piecewise-linear term",
        _ => "a nonlinear function",
    }
}
