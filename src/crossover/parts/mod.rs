//! Pushes within parts of the face, side by side, before there is a basis of the whole model.
//!
//! Most pushes move only a few neighbours, such as the flows of one commodity or the hours of one week. So each half of the
//! [`face`] is cut into parts, and each [`part`] is pushed with small factors of its own. A push that its border stops is left to the
//! next level, whose parts are larger, and at last to the whole model. The parts depend on the point alone, and not on the threads.
//!
//! A variable that a part's primal pushes put on a bound is in the span of the candidates that stay. One that its dual pushes make
//! basic is independent of all the other candidates. So any largest independent set of the new candidates keeps what was gained.

mod face;
mod part;
mod partition;
#[cfg(test)]
mod tests;

use super::{Push, Rounded};
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::filled;
use crate::model::Lp;
use crate::model::check::Tolerances;
use crate::team::Spares;
use face::Face;
use part::{Move, Outcome, Part};
use partition::Partition;

/// The nodes in a part of the first level, whose factors fit a core's cache, and how many times as many each next level has.
const FIRST_SIZE: usize = 2000;
const GROWTH: usize = 4;
/// A node stands still if its nets are more than the size of a part over this.
const HUB: usize = 32;
/// A level pays for its factorisations if one node in so many needs a push.
const NODES_PER_PUSH: usize = 20;
/// Parts that share more of their nets stop most of each other's pushes, and leave a dense basis.
const WIDEST_BORDER: f64 = 0.5;

/// Shows `watch` how many pushes each part has made.
pub async fn push_all(
    lp: &Lp,
    rounded: &mut Rounded,
    tolerances: Tolerances,
    checkpoint: &Checkpoint,
    mut watch: impl FnMut(Push, usize),
) -> Result<(), Halt> {
    let (mut halves, mut size) = (vec![Push::Dual, Push::Primal], FIRST_SIZE);
    let places = &Spares::default();
    while !halves.is_empty() && size < lp.m().max(lp.n()) {
        let point = &*rounded;
        let partitions = checkpoint.together(halves, |half, own| async move { cut(lp, point, half, size, &own).await });
        let partitions: Vec<Partition> = partitions.await?.into_iter().flatten().collect();
        let parts: Vec<_> = partitions.iter().flat_map(|one| one.parts.iter().map(move |nodes| (one, nodes))).collect();
        let outcomes = checkpoint.together(parts, |(partition, nodes), own| async move {
            places.with(|places| Part::new(lp, partition, nodes, places)).push(point, tolerances, &own).await
        });
        let outcomes = outcomes.await?;
        halves = partitions.iter().filter(|one| one.parts.len() > 1).map(|one| one.face.half).collect();
        for outcome in &outcomes {
            watch(outcome.half, outcome.pushes);
            halves.retain(|&half| half != outcome.half || outcome.is_complete);
        }
        add_up(rounded, &outcomes);
        size *= GROWTH;
    }
    Ok(())
}

/// Nothing if too few pushes are known to be left, or if the face has no neighbourhoods.
async fn cut<'a>(
    lp: &'a Lp,
    rounded: &Rounded,
    half: Push,
    size: usize,
    checkpoint: &Checkpoint,
) -> Result<Option<Partition<'a>>, Halt> {
    let face = Face::new(lp, rounded, half, size / HUB, checkpoint).await?;
    let pays = face.freedom * NODES_PER_PUSH > face.size.max(size);
    if !pays {
        return Ok(None);
    }
    Ok(Some(Partition::new(face, size, checkpoint).await?).filter(|partition| partition.border() <= WIDEST_BORDER))
}

fn add_up(rounded: &mut Rounded, outcomes: &[Outcome]) {
    let Rounded { states, values, duals, candidates } = rounded;
    let mut has_left = filled(false, states.len());
    for Outcome { half, moves, .. } in outcomes {
        for &Move { variable, change, arrival } in moves {
            let j = variable as usize;
            match (half, arrival) {
                (Push::Primal, None) => values[j] += change,
                (Push::Primal, Some(bound)) => (values[j], states[j], has_left[j]) = (values[j] + change, bound, true),
                (Push::Dual, None) => duals[j] += change,
                (Push::Dual, Some(_)) => {
                    duals[j] = 0.0;
                    candidates.push(variable);
                }
            }
        }
    }
    candidates.retain(|&j| !has_left[j as usize]);
}
