//! Recognising multicommodity flow: networks with one source each, whose arcs use up limits that they share.
//!
//! A *node* is an equation whose entries are 1 and −1, and an *arc* is a column in one node or two. An arc with one end
//! has the other at its network's *root*. No arc may have a negative length at any prices, so each costs something or nothing,
//! and all the arcs of a limit press on the same bound of it.

use super::commodity::Commodity;
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::{NONE, filled};
use crate::model::Lp;

/// Paths pay only if the arcs are this many times the shared rows and the other columns, and so many for each commodity.
const ARCS_PER_OTHER: usize = 3;
const ARCS_PER_COMMODITY: usize = 50;

/// A row that is no node, or an arc's upper bound: `lower ≤ sign · variable ≤ upper`.
pub struct Limit {
    pub variable: usize,
    pub sign: f64,
    /// With arcs, only the bound that they press on counts here. The other is left to the clean-up.
    pub lower: f64,
    pub upper: f64,
    /// The largest entry of an arc.
    pub largest_use: f64,
}

pub struct Multicommodity {
    pub(super) commodities: Vec<Commodity>,
    pub(super) limits: Vec<Limit>,
    /// By row: its limit, or `NONE` for a node.
    pub(super) limit_of: Vec<u32>,
    /// By row: for a node, the entry of an arc that enters it.
    pub(super) signs: Vec<f64>,
    /// The columns that are not arcs.
    pub(super) others: Vec<usize>,
}

impl Multicommodity {
    pub async fn of(lp: &Lp, checkpoint: &Checkpoint) -> Result<Option<Multicommodity>, Halt> {
        let Some(mut found) = Multicommodity::without_commodities(lp) else { return Ok(None) };
        checkpoint.pass(3 * lp.pass_work()).await?;
        let mut numbers = filled(NONE, lp.m());
        for start in 0..lp.m() {
            if found.limit_of[start] == NONE && found.signs[start] == 0.0 {
                let nodes = found.orient_network(lp, start);
                let Some(commodity) = Commodity::new(lp, nodes, &mut numbers, &mut found) else { return Ok(None) };
                checkpoint.pass(100 * commodity.arcs.len()).await?;
                found.commodities.extend(Some(commodity).filter(|commodity| !commodity.demands.is_empty()));
            }
        }
        let most = (lp.n() - found.others.len()) / ARCS_PER_COMMODITY;
        Ok((2..=most).contains(&found.commodities.len()).then_some(found))
    }

    /// Sorts the rows into nodes and limits, and the columns into arcs and others.
    fn without_commodities(lp: &Lp) -> Option<Multicommodity> {
        let (is_node, ends) = choose_nodes(lp)?;
        let others: Vec<usize> = (0..lp.n()).filter(|&j| ends[j] == 0).collect();
        let (arcs, shared) = (lp.n() - others.len(), Vec::from_iter((0..lp.m()).filter(|&i| !is_node[i])));
        let is_plain = |j: usize| lp.lower[j] == 0.0 && lp.cost[j] >= 0.0;
        if arcs < ARCS_PER_OTHER * (others.len() + shared.len()) || (0..lp.n()).any(|j| ends[j] > 0 && !is_plain(j)) {
            return None;
        }
        let limits = shared.iter().map(|&i| Limit::of_row(lp, i, &ends)).collect::<Option<_>>()?;
        let mut limit_of = filled(NONE, lp.m());
        shared.iter().zip(0..).for_each(|(&i, limit)| limit_of[i] = limit);
        Some(Multicommodity { commodities: Vec::new(), limits, limit_of, signs: filled(0.0, lp.m()), others })
    }

    pub fn bytes(&self) -> usize {
        self.commodities.iter().map(Commodity::bytes).sum::<usize>() + 12 * self.signs.len()
    }

    /// Gives each node that is connected to `start` the sign that the arc to it asks for. Returns those nodes, in order.
    fn orient_network(&mut self, lp: &Lp, start: usize) -> Vec<u32> {
        let (mut nodes, mut searched) = (vec![start as u32], 0);
        self.signs[start] = 1.0;
        while let Some(&i) = nodes.get(searched) {
            searched += 1;
            for (j, a) in lp.rows.line(i as usize) {
                for (other, b) in lp.cols.line(j) {
                    if self.limit_of[other] == NONE && self.signs[other] == 0.0 {
                        self.signs[other] = -self.signs[i as usize] * a * b;
                        nodes.push(other as u32);
                    }
                }
            }
        }
        nodes.sort_unstable();
        nodes
    }
}

impl std::fmt::Display for Multicommodity {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "it is a flow of {} commodities under {} limits", self.commodities.len(), self.limits.len())
    }
}

/// By row, whether it is a node; and by column, in how many nodes it is.
fn choose_nodes(lp: &Lp) -> Option<(Vec<bool>, Vec<u8>)> {
    let is_candidate =
        |&i: &usize| lp.lower[lp.n() + i] == lp.upper[lp.n() + i] && lp.rows.slices(i).1.iter().all(|a| a.abs() == 1.0);
    let mut candidates: Vec<usize> = (0..lp.m()).filter(is_candidate).collect();
    if candidates.iter().map(|&i| lp.rows.len_of(i)).sum::<usize>() < lp.n() {
        return None;
    }
    // An equation that adds up the flows on a road is a candidate too, but it is long and its entries have mostly one sign.
    candidates.sort_by_cached_key(|&i| lp.rows.slices(i).1.iter().sum::<f64>().abs() as u32);
    let (mut is_node, mut ends) = (filled(false, lp.m()), filled(0_u8, lp.n()));
    for i in candidates {
        is_node[i] = lp.rows.line(i).all(|(j, _)| ends[j] < 2);
        lp.rows.line(i).for_each(|(j, _)| ends[j] += u8::from(is_node[i]));
    }
    Some((is_node, ends))
}

impl Limit {
    fn of_row(lp: &Lp, i: usize, ends: &[u8]) -> Option<Limit> {
        let (variable, uses) = (lp.n() + i, lp.rows.line(i).filter(|&(j, _)| ends[j] > 0).map(|(_, a)| a));
        let (least, most) = uses.fold((0.0, 0.0), |(least, most), a| (a.min(least), a.max(most)));
        let (sign, lower, upper) = match (least < 0.0, most > 0.0) {
            (true, true) => return None,
            (false, false) => (1.0, lp.lower[variable], lp.upper[variable]),
            (false, true) => (1.0, f64::NEG_INFINITY, lp.upper[variable]),
            (true, false) => (-1.0, f64::NEG_INFINITY, -lp.lower[variable]),
        };
        let is_free = lp.lower[variable].is_infinite() && lp.upper[variable].is_infinite();
        let limit = Limit { variable, sign, lower, upper, largest_use: most - least };
        (lower.is_finite() || upper.is_finite() || is_free).then_some(limit)
    }

    pub fn of_arc(lp: &Lp, j: usize) -> Limit {
        Limit { variable: j, sign: 1.0, lower: f64::NEG_INFINITY, upper: lp.upper[j], largest_use: 1.0 }
    }
}
