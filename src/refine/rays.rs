//! What to make of a ray that is not plainly a proof.
//!
//! Its *strays* are the pivots that the simplex method passed over. If the data's last digits account for them, they
//! are zeros on paper, and a ray with a clear gain is a proof. One whose gain is within the tolerances still stands
//! between the simplex method and an optimum, so the fewest bounds, or costs, give way until the gain is gone.

use super::arithmetic::Arithmetic;
use super::huge::has_far_bound;
use super::relaxed::Relaxed;
use super::vertex::Vertex;
use super::{COARSE, FINE, sensitivity};
use crate::linalg::dense::{greater, largest, lesser};
use crate::linalg::double_double::{DoubleDouble, rounded};
use crate::model::BasisStatus;
use crate::model::check::EXACT;
use crate::model::digits::{LAST_DIGITS, ROUND_OFF};
use std::cmp::Reverse;

/// Bounds give way by this share more than they must, so that the vertex ends inside them.
const MARGIN: f64 = 1.0 / 16.0;

#[derive(PartialEq)]
pub enum Weight {
    /// The gain is beyond the tolerances, and the strays are round-off.
    Clear,
    /// The model has given way, and the ray is gone.
    Conceded,
    /// Only a smaller pivot or more digits can get past it.
    Unexplained,
}

/// A bound or a cost that can give way by `room`, which takes `|weight|` times as much off the gain.
struct Offer {
    variable: usize,
    weight: f64,
    room: f64,
}

impl Offer {
    /// The one that can take off the most goes first.
    fn order(&self) -> Reverse<u64> {
        Reverse((self.weight.abs() * self.room).to_bits())
    }
}

/// How far each offer gives way to take off `wanted`, unless they cannot take off `needed`. Earlier offers go
/// first, but none beyond half of its room while another has more.
fn concessions(offers: &[Offer], needed: f64, mut wanted: f64) -> Option<Vec<(&Offer, f64)>> {
    let total: f64 = offers.iter().map(|offer| offer.weight.abs() * offer.room).sum();
    let take = |offer| {
        let &Offer { weight, room, .. } = offer;
        let taken = lesser(wanted, 0.5 * weight.abs() * room);
        wanted -= taken;
        (taken > 0.0).then(|| (offer, taken / weight.abs()))
    };
    (needed > 0.0 && needed <= total).then(|| offers.iter().chain(offers).filter_map(take).collect())
}

/// Strays beyond the last digits may well be meant. The gain must then be within the tolerance of one variable, as
/// those of many together could hide a long chain of real constraints.
fn may_concede(stray_share: f64, gain: f64, offers: &[Offer], room: impl Fn(&Offer) -> f64) -> bool {
    stray_share <= FINE || offers.iter().any(|offer| gain <= offer.weight.abs() * room(offer))
}

/// For multipliers `y` that were found at the vertex. Strays within `share` of their spread are excused.
pub fn weigh_dual(
    basis: &mut impl Arithmetic,
    relaxed: &mut Relaxed,
    vertex: &Vertex,
    y: &[DoubleDouble],
    share: f64,
) -> Weight {
    let (scaled, lp) = (relaxed.scaled, &*relaxed.scaled.lp);
    let z = lp.cols.precise_residuals(vec![DoubleDouble::default(); lp.n()], y);
    let (weights, y) = (rounded(&[&z, y].concat()), rounded(y));
    let (resolution, row_terms) = (EXACT * largest(&y), scaled.uncertain_row_terms(&rounded(vertex.x())));
    let (weight_spread, value_spreads) =
        (sensitivity::of_duals(basis, scaled, y, |_| 0.0), vertex.value_spreads(basis, relaxed));
    let (mut gain, mut gain_spread, mut stray_share, mut offers) = (0.0, 0.0, 0.0, Vec::new());
    // A smaller weight is the solve's own round-off. Its bound would give way by all its room, for nothing.
    let is_real = |&(j, weight): &(usize, &f64)| *weight != 0.0 && weight.abs() > lesser(resolution, weight_spread(j));
    for (j, &weight) in weights.iter().enumerate().filter(is_real) {
        let (above_lower, below_upper) = vertex.slacks(relaxed, j);
        let slack = if weight > 0.0 { above_lower } else { below_upper };
        if slack <= 0.0 {
            gain -= weight.abs() * slack;
            gain_spread += if slack < 0.0 { weight.abs() * value_spreads[j] } else { 0.0 };
            let round_off = j.checked_sub(lp.n()).map_or(0.0, |i| ROUND_OFF * row_terms[i]);
            offers.push(Offer { variable: j, weight, room: relaxed.primal_room(j, weight < 0.0) + round_off });
        } else if vertex.statuses[j] != BasisStatus::Basic {
            stray_share = greater(stray_share, weight.abs() / weight_spread(j));
        }
    }
    if stray_share > share || !may_concede(stray_share, gain, &offers, |offer| offer.room) {
        return Weight::Unexplained;
    }
    offers.sort_by_key(|offer| (vertex.statuses[offer.variable] != BasisStatus::Basic, offer.order()));
    let Some(concessions) = concessions(&offers, gain, (1.0 + MARGIN) * gain) else {
        return if stray_share <= FINE && gain > FINE * gain_spread { Weight::Clear } else { Weight::Unexplained };
    };
    concessions.into_iter().for_each(|(offer, length)| relaxed.widen(offer.variable, offer.weight < 0.0, length));
    Weight::Conceded
}

/// The counterpart for the columns' moves. Costs give way by no more than the gain, as the opposite may be a ray too.
pub fn weigh_primal(
    basis: &mut impl Arithmetic,
    relaxed: &mut Relaxed,
    vertex: &Vertex,
    direction: &[DoubleDouble],
) -> Weight {
    let (scaled, lp, y) = (relaxed.scaled, &*relaxed.scaled.lp, vertex.y());
    let moves = rounded(&[direction, &lp.cols.precise_combine(direction)].concat());
    let (resolution, spreads) = (EXACT * largest(&moves), sensitivity::of_values(basis, scaled, &moves, |_| 0.0));
    let (mut loss, mut stray_share, mut offers) = (DoubleDouble::default(), 0.0, Vec::new());
    for (j, &weight) in moves.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
        let bound = if weight > 0.0 { lp.upper[j] } else { lp.lower[j] };
        if weight.abs() > resolution && bound.is_finite() && !has_far_bound(relaxed, j, weight > 0.0) {
            stray_share = greater(stray_share, weight.abs() / spreads[j]);
        }
        if j < lp.n() {
            loss = relaxed.cost(j).into_iter().fold(loss, |loss, part| loss.plus_product(part, direction[j]));
            let terms = relaxed.uncertain_cost(j) + scaled.uncertain_column_terms(j, &y);
            let room = lesser(relaxed.dual_room(j) + LAST_DIGITS * terms, COARSE * terms);
            offers.push(Offer { variable: j, weight, room });
        }
    }
    let gain = -loss.rounded();
    if !may_concede(stray_share, gain, &offers, |offer| relaxed.dual_room(offer.variable)) {
        return Weight::Unexplained;
    }
    offers.sort_by_key(Offer::order);
    let Some(concessions) = concessions(&offers, gain, gain) else {
        return if stray_share <= FINE { Weight::Clear } else { Weight::Unexplained };
    };
    if stray_share > FINE {
        relaxed.nearly_redundant = concessions.first().map(|(offer, _)| offer.variable);
    }
    concessions.into_iter().for_each(|(offer, size)| relaxed.shift_cost(offer.variable, size.copysign(offer.weight)));
    Weight::Conceded
}
