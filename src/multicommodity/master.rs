//! The master model, which is built anew for each round and solved from the last round's basis.
//!
//! Its rows are the *active* limits, and one for each demand that has three paths or more. Its columns are the model's
//! other columns, an *excess* for each active limit, and the *detours*. A detour moves flow from a demand's key path to
//! another of its paths. An excess costs a penalty, which starts low and grows while it is used, so the prices rise by degrees.

use super::routing::{Demand, Routing};
use super::structure::Multicommodity;
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::{Matrix, NONE, filled};
use crate::model::check::Tolerances;
use crate::model::{Basis, BasisStatus, Lp, Point};
use crate::simplex::{Ending, ScaledLp, Simplex, Strategy};

/// The first penalty, as a share of the cost of a typical path, and its growth.
const FIRST_PENALTY: f64 = 0.01;
const GROWTH: f64 = 1.5;
/// From the first of these shares, the model looks infeasible. From the second, the costs are lost in round-off.
const SUSPECT_PENALTY: f64 = 1e2;
const MOST_PENALTY: f64 = 1e10;

/// A limit that is a row of the master.
struct Active {
    limit: usize,
    /// As a share of the cost of a typical path.
    penalty: f64,
    excess: f64,
    dual: f64,
    status: BasisStatus,
    excess_status: BasisStatus,
}

pub struct Master<'a> {
    lp: &'a Lp,
    structure: &'a Multicommodity,
    tolerances: Tolerances,
    typical_cost: f64,
    active: Vec<Active>,
    /// By limit: its row or `NONE`, how much of it the paths use, and what a unit of it costs them.
    row_of: Vec<u32>,
    loads: Vec<f64>,
    pub prices: Vec<f64>,
    /// The value and the status of each other column.
    others: Vec<(f64, BasisStatus)>,
}

/// The master's variables of one kind, as they are added.
#[derive(Default)]
struct Variables {
    lower: Vec<f64>,
    upper: Vec<f64>,
    statuses: Vec<BasisStatus>,
}

impl Variables {
    fn push(&mut self, lower: f64, upper: f64, status: BasisStatus) {
        self.lower.push(lower);
        self.upper.push(upper);
        self.statuses.push(status);
    }
}

fn status_if(is_basic: bool, otherwise: BasisStatus) -> BasisStatus {
    if is_basic { BasisStatus::Basic } else { otherwise }
}

/// The sum of the terms of each row, unless that is only their round-off.
fn summed(terms: &mut [(u32, f64)]) -> impl Iterator<Item = (usize, f64)> {
    terms.sort_unstable_by_key(|&(row, _)| row);
    terms.chunk_by(|a, b| a.0 == b.0).filter_map(|terms| {
        let (sum, size) = terms.iter().fold((0.0, 0.0), |(sum, size), (_, term)| (sum + term, size + term.abs()));
        (f64::abs(sum) > 1e-14 * size).then_some((terms[0].0 as usize, sum))
    })
}

/// With one detour, that detour's bound does the row's job.
fn has_row(demand: &Demand) -> bool {
    demand.paths.len() > 2
}

impl<'a> Master<'a> {
    /// For demands that have one path each.
    pub fn new(lp: &'a Lp, structure: &'a Multicommodity, routings: &[Routing], tolerances: Tolerances) -> Self {
        let (limits, demands) = (structure.limits.len(), routings.iter().map(|routing| routing.demands.len()));
        let typical_cost = routings.iter().map(Routing::total_distance).sum::<f64>() / demands.sum::<usize>() as f64;
        let resting = |&j: &usize| (0.0, BasisStatus::resting(lp.lower[j], lp.upper[j]));
        let mut master = Master {
            lp,
            structure,
            tolerances,
            typical_cost: if typical_cost > 0.0 { typical_cost } else { 1.0 },
            active: Vec::new(),
            row_of: filled(NONE, limits),
            loads: filled(0.0, limits),
            prices: filled(0.0, limits),
            others: structure.others.iter().map(resting).collect(),
        };
        for Routing { commodity, demands, .. } in routings {
            for path in demands.iter().flat_map(|demand| &demand.paths) {
                path.arcs.iter().for_each(|&arc| commodity.uses.add_line(arc as usize, path.flow, &mut master.loads));
            }
        }
        for (i, _) in structure.others.iter().flat_map(|&j| lp.cols.line(j)) {
            master.activate(structure.limit_of[i] as usize);
        }
        master
    }

    /// Returns whether the limit was not active.
    fn activate(&mut self, limit: usize) -> bool {
        let is_new = self.row_of[limit] == NONE;
        if is_new {
            self.row_of[limit] = self.active.len() as u32;
            let (status, excess_status) = (BasisStatus::Basic, BasisStatus::AtLower);
            self.active.push(Active { limit, penalty: FIRST_PENALTY, excess: 0.0, dual: 0.0, status, excess_status });
        }
        is_new
    }

    /// Raises the penalty of each violated limit, or makes it active. Returns how many there are.
    pub fn tighten(&mut self) -> usize {
        let (limits, tolerance) = (&self.structure.limits, self.tolerances.primal);
        let exceeded = self.active.iter_mut().filter(|row| row.excess > tolerance);
        let raised = exceeded.map(|row| row.penalty *= GROWTH).count();
        let added = (0..limits.len()).filter(|&k| self.loads[k] > limits[k].upper + tolerance && self.activate(k));
        raised + added.count()
    }

    pub fn looks_infeasible(&self) -> bool {
        self.active.iter().any(|row| row.excess > self.tolerances.primal && row.penalty > SUSPECT_PENALTY)
    }

    /// Finds the best flows on the known paths, and the prices.
    pub async fn solve(&mut self, routings: &mut [Routing<'_>], checkpoint: &Checkpoint) -> Result<(), Halt> {
        if self.active.iter().any(|row| row.penalty > MOST_PENALTY) {
            return Err(Halt::Numerical);
        }
        let (lp, basis) = self.build(routings, checkpoint).await?;
        let scaled = ScaledLp::new(lp, checkpoint).await?;
        let mut simplex = Simplex::new(&scaled, self.tolerances, checkpoint);
        simplex.start_from(&basis).await?;
        if simplex.optimise(Strategy::Dual).await? != Ending::Optimal {
            return Err(Halt::Numerical);
        }
        let (basis, point) = simplex.snapshot();
        self.adopt(routings, basis, scaled.unscale(point));
        checkpoint.pass(2 * scaled.lp.pass_work()).await
    }

    async fn build(&self, routings: &[Routing<'_>], checkpoint: &Checkpoint) -> Result<(Lp, Basis), Halt> {
        let Multicommodity { limits, limit_of, others, .. } = self.structure;
        let demand_rows = routings.iter().flat_map(|routing| &routing.demands).filter(|demand| has_row(demand));
        let mut matrix = Matrix::new(self.active.len() + demand_rows.count());
        let (mut cols, mut rows, mut cost) = (Variables::default(), Variables::default(), Vec::new());
        for (&j, &(_, status)) in others.iter().zip(&self.others) {
            let entries = self.lp.cols.line(j).map(|(i, a)| (limit_of[i] as usize, a));
            matrix.push_line(entries.map(|(limit, a)| (self.row_of[limit] as usize, limits[limit].sign * a)));
            cols.push(self.lp.lower[j], self.lp.upper[j], status);
            cost.push(self.lp.cost[j]);
        }
        for (at, row) in self.active.iter().enumerate() {
            let limit = &limits[row.limit];
            rows.push(limit.lower, limit.upper - self.loads[row.limit], row.status);
            matrix.push_line((limit.largest_use > 0.0).then_some((at, -limit.largest_use)));
            cols.push(0.0, f64::INFINITY, row.excess_status);
            cost.push(row.penalty * self.typical_cost);
        }
        let mut uses = Vec::new();
        for Routing { commodity, demands, .. } in routings {
            let mut work = demands.len();
            for demand in demands {
                for path in &demand.paths[1..] {
                    let (added, removed) = path.differing(&demand.paths[0]);
                    let arcs = added.iter().map(|&arc| (arc, 1.0)).chain(removed.iter().map(|&arc| (arc, -1.0)));
                    cost.push(arcs.clone().map(|(arc, sign)| sign * commodity.arcs[arc as usize].cost).sum());
                    uses.clear();
                    for (arc, sign) in arcs {
                        let all = commodity.uses.line(arc as usize).map(|(k, used)| (self.row_of[k], sign * used));
                        uses.extend(all.filter(|&(row, _)| row != NONE));
                    }
                    // The loads include the detour's present flow.
                    uses.iter().for_each(|&(row, used)| rows.upper[row as usize] += path.flow * used);
                    let entries = summed(&mut uses);
                    matrix.push_line(entries.chain(has_row(demand).then_some((rows.upper.len(), 1.0))));
                    cols.push(0.0, demand.amount, status_if(path.is_basic, BasisStatus::AtLower));
                    work += 50 + 10 * (added.len() + removed.len());
                }
                if has_row(demand) {
                    rows.push(f64::NEG_INFINITY, demand.amount, BasisStatus::Basic);
                }
            }
            checkpoint.pass(work).await?;
        }
        let (lower, upper) = ([cols.lower, rows.lower].concat(), [cols.upper, rows.upper].concat());
        let lp = Lp { rows: matrix.transpose(), cols: matrix, cost, lower, upper, offset: 0.0, objective_unit: 1.0 };
        Ok((lp, Basis { cols: cols.statuses, rows: rows.statuses }))
    }

    /// Takes the master's optimum apart, in the order in which it was built.
    fn adopt(&mut self, routings: &mut [Routing], basis: Basis, Point { x, y }: Point) {
        let (mut cols, mut rows) = (x.into_iter().zip(basis.cols), y.into_iter().zip(basis.rows));
        self.others.iter_mut().zip(&mut cols).for_each(|(other, col)| *other = col);
        for ((row, excess), own) in self.active.iter_mut().zip(&mut cols).zip(&mut rows) {
            ((row.excess, row.excess_status), (row.dual, row.status)) = (excess, own);
            self.prices[row.limit] = (-row.dual).max(0.0);
        }
        for Routing { commodity, demands, .. } in routings {
            for demand in demands.iter_mut().filter(|demand| demand.paths.len() > 1) {
                let own_row = has_row(demand).then(|| rows.next()).flatten();
                let Some((key, detours)) = demand.paths.split_first_mut() else { continue };
                for (path, (flow, status)) in detours.iter_mut().zip(&mut cols) {
                    let (change, (added, removed)) = (flow - path.flow, path.differing(key));
                    if change != 0.0 {
                        added.iter().for_each(|&arc| commodity.uses.add_line(arc as usize, change, &mut self.loads));
                        removed.iter().for_each(|&arc| commodity.uses.add_line(arc as usize, -change, &mut self.loads));
                    }
                    (path.flow, path.is_basic) = (flow, status == BasisStatus::Basic);
                }
                key.flow = demand.amount - detours.iter().map(|path| path.flow).sum::<f64>();
                key.is_basic = own_row.is_none_or(|(_, status)| status == BasisStatus::Basic);
                demand.choose_key();
            }
        }
    }

    /// The other columns' values, and the shared rows' duals.
    pub fn write(&self, Point { x, y }: &mut Point) {
        self.structure.others.iter().zip(&self.others).for_each(|(&j, &(value, _))| x[j] = value);
        for row in &self.active {
            let limit = &self.structure.limits[row.limit];
            if let Some(i) = limit.variable.checked_sub(self.lp.n()) {
                y[i] = limit.sign * row.dual;
            }
        }
    }
}
