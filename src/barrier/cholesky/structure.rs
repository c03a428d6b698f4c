//! Where the factor's entries are, and which panel updates which.

use crate::barrier::ordering::{Graph, inverse};
use crate::checkpoint::{Checkpoint, Halt};
use faer::Side;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, SymbolicSupernodalParams};
use std::ops::Range;

/// Wide enough for dense products at full speed.
const WIDEST: usize = 192;
/// Two supernodes merge if together they have no more than these columns and this share of zeros.
const RELAX: &[(usize, f64)] = &[(4, 0.5), (16, 0.3), (48, 0.1), (usize::MAX, 0.05)];

pub struct Panel {
    pub first: usize,
    pub width: usize,
    /// Its rows in [`Structure::rows`]: its own columns, then those below.
    rows: Range<usize>,
    pub offset: usize,
    pub updates: Vec<Update>,
}

/// An earlier panel, and the run of its rows that are columns of this one.
pub struct Update {
    pub from: u32,
    pub run: Range<u32>,
}

impl Panel {
    pub fn len(&self) -> usize {
        self.rows.len() * self.width
    }

    /// The diagonal block and the rows below it.
    #[inline(always)]
    pub fn split<'a>(&self, values: &'a [f64]) -> (&'a [f64], &'a [f64]) {
        values[self.offset..][..self.len()].split_at(self.width * self.width)
    }
}

pub struct Structure {
    pub panels: Vec<Panel>,
    pub rows: Vec<u32>,
    pub entries: usize,
}

impl Structure {
    pub async fn new(graph: &Graph, nodes: &[u32], checkpoint: &Checkpoint) -> Result<Structure, Halt> {
        let (count, place) = (nodes.len(), inverse(nodes));
        let (mut start, mut index) = (vec![0_usize], Vec::new());
        for (k, &node) in nodes.iter().enumerate() {
            index.extend(
                graph.of(node as usize).iter().map(|&other| place[other as usize] as usize).filter(|&other| other < k),
            );
            index.push(k);
            start.push(index.len());
        }
        checkpoint.pass(10 * index.len()).await?;
        let upper = SymbolicSparseColMatRef::new_unsorted_checked(count, count, &start, None, &index);
        let parameters = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold(-1.0),
            supernodal_params: SymbolicSupernodalParams { relax: Some(RELAX) },
            ..Default::default()
        };
        let symbolic = factorize_symbolic_cholesky(upper, Side::Upper, SymmetricOrdering::Identity, parameters)
            .map_err(|_| Halt::OutOfMemory)?;
        checkpoint.pass(3 * symbolic.len_val()).await?;

        let mut structure = Structure { panels: Vec::new(), rows: Vec::new(), entries: 0 };
        match symbolic.raw() {
            SymbolicCholeskyRaw::Supernodal(supernodes) => {
                for at in 0..supernodes.n_supernodes() {
                    structure.add(
                        supernodes.supernode_begin()[at]..supernodes.supernode_end()[at],
                        supernodes.supernode(at).pattern(),
                    );
                }
            }
            SymbolicCholeskyRaw::Simplicial(columns) => {
                (0..count).for_each(|k| {
                    structure.add(k..k + 1, &columns.row_idx()[columns.col_ptr()[k] + 1..columns.col_ptr()[k + 1]])
                });
            }
        }
        structure.link(count);
        Ok(structure)
    }

    fn add(&mut self, columns: Range<usize>, below: &[usize]) {
        let from = self.rows.len();
        self.rows.extend(columns.clone().chain(below.iter().copied()).map(|row| row as u32));
        let step = columns.len().div_ceil(columns.len().div_ceil(WIDEST));
        for first in columns.clone().step_by(step) {
            let rows = from + first - columns.start..self.rows.len();
            let panel =
                Panel { first, width: step.min(columns.end - first), rows, offset: self.entries, updates: Vec::new() };
            self.entries += panel.len();
            self.panels.push(panel);
        }
    }

    fn link(&mut self, count: usize) {
        let mut owner = vec![0; count];
        self.panels.iter().enumerate().for_each(|(at, panel)| owner[panel.first..][..panel.width].fill(at));
        for from in 0..self.panels.len() {
            let mut start = self.panels[from].width;
            for run in self.rows[self.panels[from].rows.clone()][start..]
                .chunk_by(|&a, &b| owner[a as usize] == owner[b as usize])
            {
                self.panels[owner[run[0] as usize]]
                    .updates
                    .push(Update { from: from as u32, run: start as u32..(start + run.len()) as u32 });
                start += run.len();
            }
        }
    }

    #[inline(always)]
    pub fn rows_of(&self, panel: &Panel) -> &[u32] {
        &self.rows[panel.rows.clone()]
    }
}
