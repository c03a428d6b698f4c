//! Finding rows or columns that are multiples of each other, by hashing.

use super::problem::Problem;
use crate::checkpoint::Checkpoint;
use crate::linalg::{Entry, filled};

/// Entries that agree to this share are taken as proportional.
const PROPORTIONAL: f64 = 1e-12;

/// A hash that ignores the order of the entries and a common factor.
pub fn fingerprint(entries: impl Iterator<Item = (usize, f64)> + Clone) -> u64 {
    let scale = entries.clone().min_by_key(|&(index, _)| index).map_or(1.0, |(_, value)| 1.0 / value);
    let mix = |(index, value): (usize, f64)| {
        let bits =
            (u64::from(((value * scale) as f32).to_bits()) << 32 | index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (bits ^ bits >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
    };
    entries.map(mix).fold(0, u64::wrapping_add)
}

/// The groups of two or more of the `lines` with one [`fingerprint`].
pub fn groups(
    problem: &mut Problem,
    lines: Vec<usize>,
    fingerprint: impl Fn(&Problem, usize) -> u64 + Sync,
    checkpoint: &Checkpoint,
) -> Vec<Vec<usize>> {
    let mut lines: Vec<(u64, usize)> = lines.into_iter().map(|line| (0, line)).collect();
    problem.scan(&mut lines, checkpoint, |problem, _, (hash, line)| *hash = fingerprint(problem, *line));
    // Most are alone in a small table, and need not be sorted.
    let bits = (4 * lines.len() + 2).next_power_of_two().ilog2();
    let (mut counts, slot) = (filled(0_u8, 1 << bits), |&(hash, _): &(u64, usize)| (hash >> (64 - bits)) as usize);
    lines.iter().for_each(|line| counts[slot(line)] = counts[slot(line)].saturating_add(1));
    lines.retain(|line| counts[slot(line)] > 1);
    lines.sort_unstable();
    let groups = lines.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1);
    groups.map(|group| group.iter().map(|&(_, line)| line).collect()).collect()
}

/// The factor that turns `base` into `other`, if one does and it is moderate. `scratch` is and stays zero.
pub fn ratio(base: &[Entry], other: &[Entry], scratch: &mut [f64]) -> Option<f64> {
    let first = other.first().filter(|_| base.len() == other.len())?;
    base.iter().for_each(|entry| scratch[entry.index()] = entry.value());
    let ratio = first.value() / scratch[first.index()];
    let agree = other
        .iter()
        .all(|entry| (entry.value() - ratio * scratch[entry.index()]).abs() <= PROPORTIONAL * entry.value().abs());
    base.iter().for_each(|entry| scratch[entry.index()] = 0.0);
    (agree && (1e-4..=1e4).contains(&ratio.abs())).then_some(ratio)
}
