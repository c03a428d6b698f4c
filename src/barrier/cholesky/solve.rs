//! Solves with the factor. Each task works on a vector of its own: its columns, then its outside rows.

use super::Cholesky;
use super::structure::{Panel, Structure, Task};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::Isa;
use crate::linalg::dense::{dot, subtract_multiple};
use crate::team::{Team, shard_count};

/// The entries of a panel for one thread.
const SHARE: usize = 32_000;
/// A thread needs long runs of each column to read them at full speed.
const ROWS_PER_SHARE: usize = 384;
/// A panel of no more columns is used in place, and a wider one on a gathered copy of its rows.
const THIN: usize = 2;

pub struct Local {
    task: usize,
    x: Vec<f64>,
    gathered: Vec<f64>,
    work: usize,
}

impl Local {
    pub fn new(structure: &Structure, at: usize) -> Local {
        let task = &structure.tasks[at];
        let panels = &structure.panels[task.panels.clone()];
        Local {
            task: at,
            x: vec![0.0; task.columns.len() + task.outside.len()],
            gathered: vec![0.0; panels.iter().map(Panel::height).max().unwrap_or(0)],
            work: panels.iter().map(|panel| 10 + panel.height() + 2 * panel.len() / 3).sum(),
        }
    }
}

impl Cholesky {
    /// Overwrites `x` with `K⁻¹x`.
    pub async fn solve(&mut self, x: &mut [f64], checkpoint: &Checkpoint) -> Result<(), Halt> {
        let Cholesky { structure, values, locals, .. } = self;
        let team = &*checkpoint.team;
        let factor = Factor { structure, values, team };
        let work_of = |locals: &[Local]| locals.iter().map(|local| local.work).sum::<usize>();
        // Only a task that is alone in its step has the team.
        let shares_of = |locals: &[Local], within: fn(&Panel) -> usize| match locals {
            [only] => {
                let panels = &structure.panels[structure.tasks[only.task].panels.clone()];
                let longest: usize = panels.iter().map(|panel| panel.len() / within(panel)).sum();
                panels.iter().map(Panel::len).sum::<usize>() / longest
            }
            _ => locals.len(),
        };
        for step in &structure.steps {
            let locals = &mut locals[step.tasks.clone()];
            team.each(locals, |local| factor.forward(&structure.tasks[local.task], local, x));
            for local in locals.iter() {
                let task = &structure.tasks[local.task];
                task.outside.iter().zip(&local.x[task.columns.len()..]).for_each(|(&row, sum)| x[row as usize] += sum);
            }
            checkpoint.pass_shared(work_of(locals), shares_of(locals, forward_shares)).await?;
        }
        for step in structure.steps.iter().rev() {
            let (tasks, locals) = (&structure.tasks[step.tasks.clone()], &mut locals[step.tasks.clone()]);
            let end = tasks[tasks.len() - 1].columns.end;
            let (unknown, known) = x.split_at_mut(end);
            let cut = |at: usize| tasks.get(at).map_or(end, |task| task.columns.start);
            team.each_over(locals, unknown, cut, |local, own| {
                let task = &structure.tasks[local.task];
                let outside = local.x[own.len()..].iter_mut().zip(&task.outside);
                outside.for_each(|(value, &row)| *value = known[row as usize - end]);
                factor.backward(task, local);
                own.copy_from_slice(&local.x[..own.len()]);
            });
            checkpoint.pass_shared(work_of(locals), shares_of(locals, backward_shares)).await?;
        }
        Ok(())
    }
}

fn backward_shares(panel: &Panel) -> usize {
    shard_count(panel.len() / SHARE)
}

fn forward_shares(panel: &Panel) -> usize {
    backward_shares(panel).min(shard_count(panel.height() / ROWS_PER_SHARE).max(2))
}

struct Factor<'a> {
    structure: &'a Structure,
    values: &'a [f64],
    team: &'a Team,
}

impl Factor<'_> {
    #[inline(always)]
    fn parts(&self, panel: &Panel) -> (&[u32], &[f64]) {
        (&self.structure.local_rows[panel.rows()], &self.values[panel.offset..][..panel.len()])
    }

    /// `x ← D⁻¹L⁻¹·rhs` on the task's columns. Its outside rows get what is to be added to theirs.
    fn forward(&self, task: &Task, Local { x, gathered, .. }: &mut Local, rhs: &[f64]) {
        let (own, outside) = x.split_at_mut(task.columns.len());
        own.copy_from_slice(&rhs[task.columns.clone()]);
        outside.fill(0.0);
        Isa::best().run(
            #[inline(always)]
            || {
                for panel in &self.structure.panels[task.panels.clone()] {
                    let ((rows, values), height, width) = (self.parts(panel), panel.height(), panel.width());
                    let first = rows[0] as usize;
                    if width <= THIN {
                        for k in 0..width {
                            let (column, value) = (&values[k * height..][k..height], x[first + k]);
                            x[first + k] = value / column[0];
                            rows[k + 1..]
                                .iter()
                                .zip(&column[1..])
                                .for_each(|(&i, entry)| x[i as usize] -= entry * value);
                        }
                        continue;
                    }
                    let (own, sums) = (&mut x[first..][..width], &mut gathered[..height - width]);
                    sums.fill(0.0);
                    let is_shared = forward_shares(panel) > 1;
                    for k in 0..width {
                        let (column, value) = (&values[k * height..][..height], own[k]);
                        subtract_multiple(&mut own[k + 1..], value, &column[k + 1..]);
                        if !is_shared {
                            subtract_multiple(sums, value, &column[width..]);
                        }
                    }
                    if is_shared {
                        self.subtract_below(panel, own, sums);
                    }
                    (0..width).for_each(|k| own[k] /= values[k * height + k]);
                    rows[width..].iter().zip(sums).for_each(|(&i, sum)| x[i as usize] += *sum);
                }
            },
        );
    }

    /// `x ← L⁻ᵀx` on the task's columns.
    fn backward(&self, task: &Task, Local { x, gathered, .. }: &mut Local) {
        Isa::best().run(
            #[inline(always)]
            || {
                for panel in self.structure.panels[task.panels.clone()].iter().rev() {
                    let ((rows, values), height, width) = (self.parts(panel), panel.height(), panel.width());
                    let first = rows[0] as usize;
                    if width <= THIN {
                        for k in (0..width).rev() {
                            let entries = rows[k + 1..].iter().zip(&values[k * height + k + 1..]);
                            x[first + k] = entries.fold(x[first + k], |sum, (&i, entry)| sum - entry * x[i as usize]);
                        }
                        continue;
                    }
                    let below = &mut gathered[..height - width];
                    below.iter_mut().zip(&rows[width..]).for_each(|(value, &i)| *value = x[i as usize]);
                    let own = &mut x[first..][..width];
                    if backward_shares(panel) == 1 {
                        subtract_products(own, values, height, below);
                    } else {
                        self.subtract_above(panel, below, own);
                    }
                    for k in (0..width).rev() {
                        own[k] -= dot(&values[k * height..][k + 1..width], &own[k + 1..]);
                    }
                }
            },
        );
    }

    /// Subtracts the rows below the diagonal block, times `own`, from `sums`.
    #[inline(never)]
    fn subtract_below(&self, panel: &Panel, own: &[f64], sums: &mut [f64]) {
        let (values, len, shares) = (self.parts(panel).1, sums.len(), forward_shares(panel));
        let cut = |at: usize| at * len / shares;
        self.team.over(sums, shares, cut, |at, sums| {
            Isa::best().run(
                #[inline(always)]
                || {
                    for (column, &value) in values.chunks_exact(panel.height()).zip(own) {
                        subtract_multiple(sums, value, &column[own.len() + cut(at)..]);
                    }
                },
            );
        });
    }

    /// The transpose of that.
    #[inline(never)]
    fn subtract_above(&self, panel: &Panel, below: &[f64], own: &mut [f64]) {
        let (values, height, shares) = (self.parts(panel).1, panel.height(), backward_shares(panel));
        let cut = |at: usize| at * panel.width() / shares;
        self.team.over(own, shares, cut, |at, own| {
            Isa::best().run(
                #[inline(always)]
                || subtract_products(own, &values[cut(at) * height..], height, below),
            );
        });
    }
}

/// Each of `own` loses the product of `below` with the end of its column.
#[inline(always)]
fn subtract_products(own: &mut [f64], columns: &[f64], height: usize, below: &[f64]) {
    for (k, own) in own.iter_mut().enumerate() {
        *own -= dot(&columns[(k + 1) * height - below.len()..][..below.len()], below);
    }
}
