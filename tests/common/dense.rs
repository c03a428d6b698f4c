//! A model that is easy to build and to change, and what its answers are held to.

use ccx::{Bounds, Layout, Model, Options, Sense, SparseInput};
use fastrand::Rng;

pub const INF: f64 = f64::INFINITY;
pub const FREE: (f64, f64) = (-INF, INF);

/// Any method, with presolve or without, on one thread; and the same in words.
pub fn random_options(rng: &mut Rng) -> (Options, String) {
    let method = rng.choice(["auto", "dual_simplex", "primal_simplex", "pdhg", "barrier"]).unwrap();
    let settings = [("method", method), ("presolve", if rng.bool() { "on" } else { "off" }), ("threads", "1")];
    let mut options = Options::default();
    settings.iter().for_each(|(name, value)| options.set(name, value).unwrap());
    (options, format!("{settings:?}"))
}

/// What `examine` makes of each seed below `count`, on two threads.
pub fn for_seeds<T: Send>(count: u64, examine: impl Fn(u64) -> T + Sync) -> Vec<T> {
    let examine = &examine;
    std::thread::scope(|scope| {
        let half = |first: u64| scope.spawn(move || (first..count).step_by(2).map(examine).collect::<Vec<_>>());
        [half(0), half(1)].into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    })
}

/// Minimise `cost'x`, with the bounds of `x` in `cols` and those of `matrix·x` in `rows`.
#[derive(Debug, Clone, Default)]
pub struct Dense {
    pub cost: Vec<f64>,
    pub cols: Vec<(f64, f64)>,
    pub rows: Vec<(f64, f64)>,
    pub matrix: Vec<Vec<f64>>,
}

impl Dense {
    /// To maximise, the costs are negated.
    pub fn model(&self, sense: Sense) -> Model {
        let (mut start, mut index, mut value) = (vec![0], Vec::new(), Vec::new());
        for line in &self.matrix {
            for (j, &entry) in line.iter().enumerate().filter(|(_, entry)| **entry != 0.0) {
                index.push(j as i32);
                value.push(entry);
            }
            start.push(index.len() as i64);
        }
        let cost: Vec<f64> = self.cost.iter().map(|&c| if sense == Sense::Maximize { -c } else { c }).collect();
        let [cols, rows] = [&self.cols, &self.rows].map(|axis| axis.iter().copied().unzip::<_, _, Vec<_>, Vec<_>>());
        let [cols, rows] = [&cols, &rows].map(|(lower, upper)| Bounds { lower, upper });
        let matrix = SparseInput { layout: Layout::RowWise, start: &start, index: &index, value: &value };
        let mut model = Model::new(&cost, cols, rows, matrix).unwrap();
        model.set_sense(sense);
        model
    }

    pub fn add_row(&mut self, line: Vec<f64>, bounds: (f64, f64)) {
        self.matrix.push(line);
        self.rows.push(bounds);
    }

    /// Gives the rows and the columns other units.
    pub fn rescale(&mut self, mut factor: impl FnMut() -> f64) {
        for (line, bounds) in self.matrix.iter_mut().zip(&mut self.rows) {
            let factor = factor();
            line.iter_mut().for_each(|entry| *entry *= factor);
            *bounds = (bounds.0 * factor, bounds.1 * factor);
        }
        for (j, bounds) in self.cols.iter_mut().enumerate() {
            let factor = factor();
            self.matrix.iter_mut().for_each(|line| line[j] *= factor);
            self.cost[j] *= factor;
            *bounds = (bounds.0 / factor, bounds.1 / factor);
        }
    }

    pub fn add_column(&mut self, entries: impl IntoIterator<Item = f64>, cost: f64, bounds: (f64, f64)) {
        let mut entries = entries.into_iter();
        self.matrix.iter_mut().for_each(|line| line.push(entries.next().unwrap_or(0.0)));
        self.cost.push(cost);
        self.cols.push(bounds);
    }

    /// The columns' values and then the rows', each with the size of its terms.
    pub fn values(&self, x: &[f64]) -> Vec<(f64, f64)> {
        let activity = |line: &Vec<f64>| {
            let terms = line.iter().zip(x).map(|(a, x)| a * x);
            (terms.clone().sum(), terms.map(f64::abs).sum())
        };
        x.iter().map(|&x| (x, x.abs())).chain(self.matrix.iter().map(activity)).collect()
    }

    /// The most by which a point misses a bound, beyond this share of its terms.
    pub fn miss(&self, x: &[f64], share: f64) -> f64 {
        let lines = self.values(x).into_iter().zip(self.cols.iter().chain(&self.rows));
        lines
            .map(|((value, terms), (lower, upper))| (lower - value).max(value - upper) - share * terms)
            .fold(0.0, f64::max)
    }
}
