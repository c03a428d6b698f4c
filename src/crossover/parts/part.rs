//! One part of a face as a small model of its own, and the pushes on it.
//!
//! Its nodes move while all others stand still. It must keep the sum over each tight net, and may use an equal share of the room
//! of each loose net. So the moves of all the parts add up to a move within the face.

use super::face::Net;
use super::partition::Partition;
use crate::basis::{FactoredBasis, State};
use crate::checkpoint::{Checkpoint, Halt};
use crate::crossover::{Push, Rounded, choose_basis, dual_push, primal_push};
use crate::linalg::{Matrix, NONE};
use crate::model::Lp;
use crate::model::check::Tolerances;
use crate::simplex::Prices;

/// Pushes that take more passes over their part are dense. They are left to the whole model, where the race can watch them.
const MOST_PASSES: u64 = 200;

pub struct Part {
    half: Push,
    lp: Lp,
    /// By variable of the part.
    members: Vec<Member>,
}

#[derive(Clone, Copy)]
struct Member {
    /// In the whole model.
    variable: usize,
    /// The parts that have it.
    sharers: u32,
    /// It is a tight net.
    is_held: bool,
}

/// What the pushes did to a variable of the whole model.
pub struct Move {
    pub variable: u32,
    /// Of its value in the primal half, and of its reduced cost in the dual one.
    pub change: f64,
    /// Its state, if that is a bound in the primal half or `Basic` in the dual one, and no other part has a say.
    pub arrival: Option<State>,
}

pub struct Outcome {
    pub half: Push,
    pub pushes: usize,
    pub is_complete: bool,
    pub moves: Vec<Move>,
}

impl Part {
    /// `places` is working storage, which is all `NONE` before and after.
    pub fn new(whole: &Lp, partition: &Partition, nodes: &[u32], places: &mut Vec<u32>) -> Part {
        let (face, half) = (&partition.face, partition.face.half);
        places.resize(places.len().max(face.nets.len()), NONE);
        let (mut by_node, mut nets) = (Matrix::new(0), Vec::new());
        for &node in nodes {
            let entries = face.by_node.line(node as usize).filter(|&(net, _)| face.nets[net] != Net::Idle);
            by_node.push_line(entries.map(|(net, a)| {
                if places[net] == NONE {
                    places[net] = nets.len() as u32;
                    nets.push(net);
                }
                (places[net] as usize, a)
            }));
        }
        nets.iter().for_each(|&net| places[net] = NONE);
        by_node.width = nets.len();

        let (first_node, first_net) = if half == Push::Primal { (0, whole.n()) } else { (whole.n(), 0) };
        let nodes =
            nodes.iter().map(|&node| Member { variable: first_node + node as usize, sharers: 1, is_held: false });
        let nets = nets.into_iter().map(|net| Member {
            variable: first_net + net,
            sharers: partition.sharers(net),
            is_held: face.nets[net] == Net::Tight,
        });
        let (rows, cols, members): (_, _, Vec<Member>) = match half {
            Push::Primal => (by_node.transpose(), by_node, nodes.chain(nets).collect()),
            Push::Dual => {
                let cols = by_node.transpose();
                (by_node, cols, nets.chain(nodes).collect())
            }
        };
        let (lower, upper) = members.iter().map(|one| (whole.lower[one.variable], whole.upper[one.variable])).unzip();
        let lp = Lp { cost: vec![0.0; cols.lines()], cols, rows, lower, upper, offset: 0.0, objective_unit: 1.0 };
        Part { half, lp, members }
    }

    pub async fn push(
        mut self,
        whole: &Rounded,
        tolerances: Tolerances,
        checkpoint: &Checkpoint,
    ) -> Result<Outcome, Halt> {
        let (half, rounded, mut pushes) = (self.half, self.share_of(whole), 0);
        let mut basis = FactoredBasis::new(&self.lp, checkpoint);
        basis.meter.work += 10 * self.lp.pass_work();
        basis.meter.deadline = MOST_PASSES * self.lp.pass_work() as u64;
        let values = rounded.values.clone();
        let (duals, mut prices) = (choose_basis(&mut basis, rounded).await?, None);
        let pushed = match half {
            Push::Primal => primal_push::push_all(&mut basis, tolerances.primal, |_| pushes += 1).await,
            Push::Dual => {
                let prices = prices.insert(Prices::new(&self.lp));
                dual_push::push_all(&mut basis, prices, &duals, tolerances.dual, |_| pushes += 1).await
            }
        };
        // The pushes are valid however few they are.
        pushed.or_else(|halt| if halt == Halt::Numerical { Ok(()) } else { Err(halt) })?;
        let pushed_duals = prices.map(|prices| exact_duals(&mut basis, prices, &duals));

        let move_of = |(j, member): (usize, &Member)| {
            let state = basis.states()[j];
            let (change, has_arrived) = match &pushed_duals {
                None => (basis.value(j) - values[j], !matches!(state, State::Basic | State::Between)),
                Some(pushed) => (pushed[j] - duals[j], state == State::Basic && pushed[j] == 0.0),
            };
            Move {
                variable: member.variable as u32,
                change,
                arrival: (has_arrived && member.sharers == 1).then_some(state),
            }
        };
        let moves = self.members.iter().enumerate().filter(|(_, member)| !member.is_held).map(move_of).collect();
        Ok(Outcome { half, pushes, is_complete: pushed.is_ok(), moves })
    }

    /// Its own point, with the bounds or the reduced costs that its shares leave it.
    fn share_of(&mut self, whole: &Rounded) -> Rounded {
        let pick = |all: &[f64]| self.members.iter().map(|member| all[member.variable]).collect::<Vec<f64>>();
        let states: Vec<State> = self.members.iter().map(|member| whole.states[member.variable]).collect();
        let mut own =
            Rounded { states, values: pick(&whole.values), duals: pick(&whole.duals), candidates: Vec::new() };
        for (j, &Member { sharers, is_held, .. }) in self.members.iter().enumerate() {
            let value = own.values[j];
            let shared = |bound: f64| value + (bound - value) / f64::from(sharers);
            match self.half {
                Push::Primal if is_held => (self.lp.lower[j], self.lp.upper[j]) = (value, value),
                Push::Primal => {
                    (self.lp.lower[j], self.lp.upper[j]) = (shared(self.lp.lower[j]), shared(self.lp.upper[j]))
                }
                Push::Dual => own.duals[j] /= f64::from(sharers),
            }
            if is_held == (self.half == Push::Dual) {
                own.candidates.push(j as u32);
            }
        }
        own
    }
}

/// The pushes do not keep up the reduced costs of fixed variables, so all are solved for, as changes of those `before`.
fn exact_duals(basis: &mut FactoredBasis, mut prices: Prices, before: &[f64]) -> Vec<f64> {
    let pending: Vec<(usize, f64)> =
        basis.header().map(|j| (j, prices.duals()[j])).filter(|(_, dual)| *dual != 0.0).collect();
    prices.set_costs(before);
    pending.iter().for_each(|&(j, dual)| prices.set_cost(j, before[j] - dual));
    prices.recompute(basis);
    pending.iter().for_each(|&(j, dual)| prices.set_dual(j, dual));
    prices.duals().to_vec()
}
