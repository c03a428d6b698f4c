//! The fused kernels: product, projection, reflection and averaging in one pass for each side.
//!
//! Both sides hold offsets from the anchor. The anchor is then zero, so the Halpern average is a
//! mere factor `λ` on the last reflection `r = 2w⁺ − w`, and `r` is the only state. It also means
//! that rounding is relative to the distance moved since the last restart, not to the iterate.

use super::slices::{Entry, Index, LANES, Lanes, Order, Real, Slices, Source, lanes};
use crate::linalg::{Isa, NONE};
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
}

pub struct HalfStep<T, E, I: Index, const PRIMAL: bool> {
    shards: Vec<Shard<T, E, I>>,
    cuts: Vec<usize>,
    /// Each line's step, as a multiple of the side's. All are 1 if the entries are scaled.
    sizes: Vec<Lanes<T>>,
    pub reflected: Vec<Lanes<T>>,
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

impl<T: Real, E: Entry<T>, I: Index, const PRIMAL: bool> HalfStep<T, E, I, PRIMAL> {
    const PLAIN_TERMS: usize = if PRIMAL { 2 } else { 1 };

    /// `wanted` has the factor by which each line would be scaled, were its entries not to fit a byte.
    pub fn new(
        source: &Source,
        wanted: &[f64],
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
        let summary: Vec<(bool, usize)> = order.line.iter().map(real).collect();
        let cuts = cuts(summary.len(), |slice| summary[slice].1 + LANES, GRAIN);
        let mut shards: Vec<_> = cuts.windows(2).map(|cut| (cut[0]..cut[1], None)).collect();
        team.each(&mut shards, |(range, shard)| {
            *shard = Some(Shard {
                first: range.start,
                slices: Slices::new(source, &order.line[range.clone()], E::stored),
                plain: summary[range.clone()].iter().map(|summary| summary.0).collect(),
                terms: Vec::new(),
                result: vec![Lanes::default(); range.len()],
            });
        });
        let shards = shards.into_iter().filter_map(|(_, shard)| shard).collect();
        let size = |line: usize| wanted.get(line).map_or(1.0, |wanted| (wanted / source.by_line[line]).powi(2));
        let sizes = order.line.iter().map(|lines| lines.map(|line| T::of(size(line as usize)))).collect();
        HalfStep { shards, cuts, sizes, reflected: vec![Lanes::default(); order.line.len()] }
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
        fixed.sum::<usize>() + (3 + usize::from(!E::IS_SCALED)) * size_of_val(&self.reflected[..])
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
                        #[inline(always)]
                        |slice, sums| {
                            let from = lanes!(|k| lambda * reflected[slice][k]);
                            let size = lanes!(|k| if E::IS_SCALED { size } else { size * sizes[slice][k] });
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
                || shard.slices.products(x.as_flattened(), |slice, sums| out[slice] = sums),
            );
        });
    }

    /// Turns a product into an offset, as a step of size 1 does.
    pub fn stretch(&self, product: &mut [Lanes<T>]) {
        product.iter_mut().zip(&self.sizes).for_each(|(product, size)| *product = lanes!(|k| product[k] * size[k]));
    }

    /// The squared length of an offset, in scaled units.
    pub fn square(&self, offset: &[Lanes<T>]) -> f64 {
        if E::IS_SCALED {
            return inner(offset, offset);
        }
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
