//! The fused kernels: product, projection, reflection and averaging in one pass for each side.
//!
//! Both sides hold offsets from the anchor. The anchor is then zero, so the Halpern average is a
//! mere factor `λ` on the last reflection `r = 2w⁺ − w`, and `r` is the only state. It also means
//! that rounding is relative to the distance moved since the last restart, not to the iterate.

use super::slices::{Entry, Index, LANES, Lanes, Order, Real, Slices, Source, lanes};
use crate::linalg::{Isa, NONE};
use crate::pdhg::step_sizes::{LEAST_SUM, Roots, next_weight};
use crate::team::{Team, cuts};

/// Entries to a shard: a few microseconds of work, against a fraction of one to hand it out.
const GRAIN: usize = 12_000;

/// A line's data at the anchor. For a column: its reduced cost, and the room down and up to its
/// bounds. For a row: the room down to its lower bound, the offset at which its dual is zero, and
/// the room up to its upper bound. A *plain* column has no upper bound; a plain row is an equation.
pub type Terms = [f64; 3];

struct Shard<T, E, I: Index> {
    first: usize,
    slices: Slices<E, I>,
    plain: Vec<bool>,
    /// Slice after slice, only the terms that its projection reads.
    terms: Vec<Lanes<T>>,
    /// `w⁺` of the last step that was asked to keep it.
    result: Vec<Lanes<T>>,
    roots: Roots,
}

pub struct HalfStep<T, E, I: Index, const PRIMAL: bool> {
    shards: Vec<Shard<T, E, I>>,
    cuts: Vec<usize>,
    /// By line: one scaled unit, which is 1 unless the entries are bytes; the weight; and the step size, as a multiple of the side's. All
    /// are in the units of the offsets.
    units: Vec<Lanes<T>>,
    pub weights: Vec<Lanes<T>>,
    sizes: Vec<Lanes<T>>,
    pub reflected: Vec<Lanes<T>>,
}

fn by_slice<U: Send + Clone + Default>(order: &Order, team: &Team, value: impl Fn(&Lanes<u32>) -> U + Sync) -> Vec<U> {
    let (mut values, cuts) = (vec![U::default(); order.line.len()], cuts(order.line.len(), |_| LANES, GRAIN / 4));
    team.over(
        &mut values,
        cuts.len() - 1,
        |shard| cuts[shard],
        |shard, values| {
            values.iter_mut().zip(&order.line[cuts[shard]..]).for_each(|(out, lines)| *out = value(lines));
        },
    );
    values
}

#[inline(always)]
fn raise<T: Real>(value: T, lower: T) -> T {
    if value > lower { value } else { lower }
}

#[inline(always)]
fn clamp<T: Real>(value: T, lower: T, upper: T) -> T {
    let raised = raise(value, lower);
    if raised < upper { raised } else { upper }
}

impl<T: Real, E: Entry + Into<T>, I: Index, const PRIMAL: bool> HalfStep<T, E, I, PRIMAL> {
    const PLAIN_TERMS: usize = if PRIMAL { 2 } else { 1 };

    /// `scaled` has each line's factor in the scaled matrix, and its weight. [`HalfStep::resize`] must follow.
    pub fn new(
        source: &Source,
        scaled: (&[f64], &[f64]),
        order: &Order,
        key: impl Fn(usize) -> (bool, usize) + Sync,
        team: &Team,
    ) -> Self {
        let real = |slice: &Lanes<u32>| {
            slice
                .iter()
                .filter(|&&line| line != NONE)
                .map(|&line| key(line as usize))
                .fold((true, 0), |(plain, len), key| (plain && key.0, len + key.1))
        };
        let summary = by_slice(order, team, real);
        let cuts = cuts(summary.len(), |slice| summary[slice].1 + LANES, GRAIN);
        let mut shards: Vec<_> = cuts.windows(2).map(|cut| (cut[0]..cut[1], None)).collect();
        team.each(&mut shards, |(range, shard)| {
            *shard = Some(Shard {
                first: range.start,
                slices: Slices::new(source, &order.line[range.clone()]),
                plain: summary[range.clone()].iter().map(|summary| summary.0).collect(),
                terms: Vec::new(),
                roots: Roots::default(),
                result: vec![Lanes::default(); range.len()],
            });
        });
        let shards = shards.into_iter().filter_map(|(_, shard)| shard).collect();
        let unit = |line: usize| scaled.0[line] / source.by_line[line];
        let of = |line: u32, value: &dyn Fn(usize) -> f64| T::of(if line == NONE { 1.0 } else { value(line as usize) });
        let units = by_slice(order, team, |lines| lines.map(|line| of(line, &unit)));
        let weights = by_slice(order, team, |lines| lines.map(|line| of(line, &|line| unit(line) * scaled.1[line])));
        let zeros = || vec![Lanes::default(); order.line.len()];
        HalfStep { shards, cuts, units, weights, sizes: zeros(), reflected: zeros() }
    }

    pub fn work(&self) -> usize {
        self.shards.iter().map(|shard| shard.slices.entries()).sum::<usize>() / 2 + self.reflected.len() * LANES / 2
    }

    pub fn shards(&self) -> usize {
        self.shards.len()
    }

    /// What one step reads and writes.
    pub fn bytes(&self) -> usize {
        let fixed = self.shards.iter().map(|shard| shard.slices.bytes() + size_of_val(&shard.terms[..]));
        fixed.sum::<usize>() + 4 * size_of_val(&self.reflected[..])
    }

    /// Starts from a new anchor.
    pub fn anchor(&mut self, order: &Order, terms: impl Fn(usize) -> Terms + Sync, team: &Team) {
        team.each_with(&mut self.shards, &mut self.reflected, &self.cuts, |shard, reflected| {
            reflected.fill(Lanes::default());
            shard.terms.clear();
            for (lines, &plain) in order.line[shard.first..].iter().zip(&shard.plain) {
                let all = lines.map(|line| if line == NONE { Terms::default() } else { terms(line as usize) });
                shard
                    .terms
                    .extend((0..if plain { Self::PLAIN_TERMS } else { 3 }).map(|k| all.map(|terms| T::of(terms[k]))));
            }
        });
    }

    /// One half-step of size `size` from `w = λ·r`. `other` is the other side's reflection.
    pub fn step<const KEEP: bool>(&mut self, other: &[Lanes<T>], lambda: f64, size: f64, isa: Isa, team: &Team) {
        let (other, lambda, size) = (other.as_flattened(), T::of(lambda), T::of(size));
        team.each_with(&mut self.shards, &mut self.reflected, &self.cuts, |shard, reflected| {
            isa.run(
                #[inline(always)]
                || {
                    let (mut terms, sizes, lambda, size) = (&shard.terms[..], &self.sizes[shard.first..], lambda, size);
                    shard.slices.products(
                        other,
                        E::into,
                        #[inline(always)]
                        |slice, sums| {
                            let from = lanes!(|k| lambda * reflected[slice][k]);
                            let size = lanes!(|k| size * sizes[slice][k]);
                            let to = Self::project(from, sums, &mut terms, shard.plain[slice], lambda, size);
                            reflected[slice] = lanes!(|k| to[k] + (to[k] - from[k]));
                            if KEEP {
                                shard.result[slice] = to;
                            }
                        },
                    );
                },
            );
        });
    }

    #[inline(always)]
    fn project(
        from: Lanes<T>,
        sums: Lanes<T>,
        terms: &mut &[Lanes<T>],
        plain: bool,
        lambda: T,
        size: Lanes<T>,
    ) -> Lanes<T> {
        let count = if plain { Self::PLAIN_TERMS } else { 3 };
        match *terms.split_off(..count).expect("`anchor` laid out these terms") {
            [ref cost, ref lower] if PRIMAL => {
                lanes!(|k| raise(from[k] - size[k] * (cost[k] - lambda * sums[k]), lower[k]))
            }
            [ref cost, ref lower, ref upper] if PRIMAL => {
                lanes!(|k| clamp(from[k] - size[k] * (cost[k] - lambda * sums[k]), lower[k], upper[k]))
            }
            [ref rhs] if !PRIMAL => lanes!(|k| from[k] + size[k] * (rhs[k] - sums[k])),
            [ref lower, ref zero, ref upper] => {
                lanes!(|k| clamp(
                    zero[k],
                    from[k] + size[k] * (lower[k] - sums[k]),
                    from[k] + size[k] * (upper[k] - sums[k])
                ))
            }
            _ => unreachable!("each kind of slice has its own number of terms"),
        }
    }

    /// `out = A·x`, or its transpose.
    pub fn multiply(&mut self, x: &[Lanes<T>], out: &mut [Lanes<T>], isa: Isa, team: &Team) {
        team.each_with(&mut self.shards, out, &self.cuts, |shard, out| {
            isa.run(
                #[inline(always)]
                || shard.slices.products(x.as_flattened(), E::into, |slice, sums| out[slice] = sums),
            );
        });
    }

    /// Moves the weights toward the lines' distances between the anchor and the kept `w⁺`.
    pub fn reweigh(&mut self, isa: Isa, team: &Team) {
        let distances = |result: &Lanes<T>, unit: &Lanes<T>| lanes!(|k| result[k].into().abs() / unit[k].into());
        let roots_of = |shard: &mut Shard<T, E, I>| {
            let (mut square, mut fourth) = ([0.0; LANES], [0.0; LANES]);
            for (result, unit) in shard.result.iter().zip(&self.units[shard.first..]) {
                let roots: Lanes<f64> = distances(result, unit).map(f64::sqrt);
                (square, fourth) = (lanes!(|k| square[k] + roots[k]), lanes!(|k| fourth[k] + roots[k].sqrt()));
            }
            shard.roots = Roots(square.iter().sum(), fourth.iter().sum());
        };
        team.each(&mut self.shards, |shard| {
            isa.run(
                #[inline(always)]
                || roots_of(shard),
            )
        });
        let add = |sum: Roots, shard: &Shard<T, E, I>| Roots(sum.0 + shard.roots.0, sum.1 + shard.roots.1);
        let Some(typical) = self.shards.iter().fold(Roots::default(), add).typical() else { return };
        team.each_with(&mut self.shards, &mut self.weights, &self.cuts, |shard, weights| {
            isa.run(
                #[inline(always)]
                || {
                    for ((weight, result), unit) in
                        weights.iter_mut().zip(&shard.result).zip(&self.units[shard.first..])
                    {
                        let (distance, unit): (Lanes<f64>, Lanes<f64>) = (distances(result, unit), unit.map(T::into));
                        *weight =
                            lanes!(|k| T::of(unit[k] * next_weight(weight[k].into() / unit[k], distance[k] / typical)));
                    }
                },
            );
        });
    }

    /// Sets the step sizes from its own weights and the `other` side's.
    pub fn resize(&mut self, other: &[Lanes<T>], isa: Isa, team: &Team) {
        team.each_with(&mut self.shards, &mut self.sizes, &self.cuts, |shard, sizes| {
            let (weights, units) = (&self.weights[shard.first..], &self.units[shard.first..]);
            let size = |slice: usize, sums: Lanes<T>| {
                let divisor = |k: usize| raise(sums[k].into(), LEAST_SUM / units[slice][k].into());
                sizes[slice] = lanes!(|k| T::of(weights[slice][k].into() / divisor(k)));
            };
            isa.run(
                #[inline(always)]
                || shard.slices.products(other.as_flattened(), |entry: E| raise(entry.into(), -entry.into()), size),
            );
        });
    }

    /// In scaled units, by slice.
    pub fn scaled_weights(&self) -> impl Iterator<Item = Lanes<f64>> {
        self.weights.iter().zip(&self.units).map(|(weight, unit)| lanes!(|k| weight[k].into() / unit[k].into()))
    }

    /// Turns a product into an offset, as a step of size 1 does.
    pub fn stretch(&self, product: &mut [Lanes<T>]) {
        product.iter_mut().zip(&self.sizes).for_each(|(product, size)| *product = lanes!(|k| product[k] * size[k]));
    }

    /// The squared length of an offset, in the norm that the step sizes give.
    pub fn square(&self, offset: &[Lanes<T>]) -> f64 {
        let add = |sums: Lanes<f64>, (x, size): (&Lanes<T>, &Lanes<T>)| {
            lanes!(|k| sums[k] + x[k].into().powi(2) / size[k].into())
        };
        offset.iter().zip(&self.sizes).fold([0.0; LANES], add).iter().sum()
    }

    /// The kept `w⁺`, by slice.
    pub fn result(&self) -> impl Iterator<Item = &Lanes<T>> {
        self.shards.iter().flat_map(|shard| &shard.result)
    }

    /// `w⁺ − w` of the kept step.
    pub fn difference(&self, out: &mut [Lanes<T>]) {
        for ((out, reflected), result) in out.iter_mut().zip(&self.reflected).zip(self.result()) {
            *out = lanes!(|k| reflected[k] - result[k]);
        }
    }
}

/// `x'y`, summed in double precision.
pub fn inner<'a, T: Real>(x: impl IntoIterator<Item = &'a Lanes<T>>, y: impl IntoIterator<Item = &'a Lanes<T>>) -> f64 {
    let add = |sums: Lanes<f64>, (x, y): (&Lanes<T>, &Lanes<T>)| lanes!(|k| sums[k] + x[k].into() * y[k].into());
    x.into_iter().zip(y).fold([0.0; LANES], add).iter().sum()
}
