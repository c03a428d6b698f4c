//! Numbers of about 32 digits, as the unevaluated sum of two doubles, and sums of products in them.
//!
//! A sum's error is about 1e-32 of the magnitude of its terms. The operations are few and inlined, so
//! that [`Isa::run`] compiles them with the fused multiply-add that makes a product exact.

use super::dense::greater;
use super::{Isa, Matrix};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct DoubleDouble {
    high: f64,
    low: f64,
}

impl From<f64> for DoubleDouble {
    #[inline(always)]
    fn from(high: f64) -> DoubleDouble {
        DoubleDouble { high, low: 0.0 }
    }
}

impl DoubleDouble {
    /// `a + b`, exactly.
    #[inline(always)]
    pub fn sum(a: f64, b: f64) -> DoubleDouble {
        let high = a + b;
        let from_b = high - a;
        DoubleDouble { high, low: (a - (high - from_b)) + (b - from_b) }
    }

    /// The nearest double.
    #[inline(always)]
    pub fn rounded(self) -> f64 {
        self.high
    }

    #[inline(always)]
    pub fn plus(self, term: f64) -> DoubleDouble {
        let leading = DoubleDouble::sum(self.high, term);
        DoubleDouble::sum(leading.high, leading.low + self.low)
    }

    /// `self + a·b`
    #[inline(always)]
    pub fn plus_product(self, a: f64, b: DoubleDouble) -> DoubleDouble {
        let product = a * b.high;
        let lost = a.mul_add(b.low, a.mul_add(b.high, -product));
        let leading = DoubleDouble::sum(self.high, product);
        DoubleDouble::sum(leading.high, leading.low + self.low + lost)
    }

    /// `self − other`, rounded. `other` may be infinite.
    #[inline(always)]
    pub fn above(self, other: f64) -> f64 {
        (self.high - other) + self.low
    }

    /// Exact if `factor` is a power of two, of either sign.
    #[inline(always)]
    pub fn scaled(self, factor: f64) -> DoubleDouble {
        DoubleDouble { high: self.high * factor, low: self.low * factor }
    }
}

/// A sum whose small parts gather apart, so that each term adds one step to the chain of additions.
#[derive(Clone, Copy, Default)]
struct Accumulator {
    high: f64,
    low: f64,
}

impl Accumulator {
    #[inline(always)]
    fn from(DoubleDouble { high, low }: DoubleDouble) -> Accumulator {
        Accumulator { high, low }
    }

    #[inline(always)]
    fn add_product(&mut self, a: f64, b: DoubleDouble) {
        let product = a * b.high;
        self.add_exact(product, a.mul_add(b.low, a.mul_add(b.high, -product)));
    }

    #[inline(always)]
    fn add_exact(&mut self, high: f64, low: f64) {
        let leading = DoubleDouble::sum(self.high, high);
        self.high = leading.high;
        self.low += leading.low + low;
    }

    #[inline(always)]
    fn total(self) -> DoubleDouble {
        DoubleDouble::sum(self.high, self.low)
    }
}

/// A sum of products with precise numbers, in which the part that their low halves make stays apart.
#[derive(Clone, Copy, Default)]
struct PairedSum {
    of_highs: Accumulator,
    of_lows: f64,
}

impl PairedSum {
    #[inline(always)]
    fn add_product(&mut self, a: f64, b: DoubleDouble) {
        self.of_highs.add_exact(a * b.high, a.mul_add(b.high, -(a * b.high)));
        self.of_lows = a.mul_add(b.low, self.of_lows);
    }

    /// For the precise numbers, and for the rounded ones.
    #[inline(always)]
    fn totals(self) -> (f64, f64) {
        let Accumulator { high, low } = self.of_highs;
        (high + (low + self.of_lows), high + low)
    }
}

pub fn widened(values: &[f64]) -> Vec<DoubleDouble> {
    values.iter().map(|&value| value.into()).collect()
}

pub fn rounded(values: &[DoubleDouble]) -> Vec<f64> {
    values.iter().map(|value| value.rounded()).collect()
}

/// The largest magnitude, rounded.
pub fn largest_of(values: &[DoubleDouble]) -> f64 {
    let (blocks, rest) = values.as_chunks::<4>();
    let most =
        blocks.iter().fold([0.0; 4], |most, block| std::array::from_fn(|k| greater(most[k], block[k].high.abs())));
    rest.iter().map(|value| value.high.abs()).chain(most).fold(0.0, greater)
}

/// `start + a'b`
pub fn precise_dot(start: f64, a: &[f64], b: &[DoubleDouble]) -> DoubleDouble {
    Isa::best().run(
        #[inline(always)]
        || {
            let mut sum = Accumulator::from(DoubleDouble::from(start));
            for (&a, &b) in a.iter().zip(b) {
                if a != 0.0 {
                    sum.add_product(a, b);
                }
            }
            sum.total()
        },
    )
}

impl Matrix {
    /// [`Matrix::combine`] in double-double.
    pub fn precise_combine(&self, weights: &[DoubleDouble]) -> Vec<DoubleDouble> {
        let mut sums = vec![DoubleDouble::default(); self.width];
        self.add_precise_lines(1.0, weights, &mut sums);
        sums
    }

    /// Adds each line, times its weight and a sign.
    pub fn add_precise_lines(&self, sign: f64, weights: &[DoubleDouble], sums: &mut [DoubleDouble]) {
        Isa::best().run(
            #[inline(always)]
            || {
                for (line, &weight) in weights.iter().enumerate() {
                    if weight.high != 0.0 {
                        let weight = weight.scaled(sign);
                        for (i, entry) in self.line(line) {
                            sums[i] = sums[i].plus_product(entry, weight);
                        }
                    }
                }
            },
        );
    }

    /// [`Matrix::combine`] for the weights, and for the weights once they are rounded. Each sum is rounded last.
    pub fn paired_combinations(&self, weights: &[DoubleDouble]) -> [Vec<f64>; 2] {
        let mut sums = vec![PairedSum::default(); self.width];
        Isa::best().run(
            #[inline(always)]
            || {
                for (line, &weight) in weights.iter().enumerate() {
                    if weight.high != 0.0 {
                        for (i, entry) in self.line(line) {
                            sums[i].add_product(entry, weight);
                        }
                    }
                }
            },
        );
        [sums.iter().map(|sum| sum.totals().0).collect(), sums.iter().map(|sum| sum.totals().1).collect()]
    }

    /// The same for [`Matrix::precise_residuals`].
    pub fn paired_residuals(&self, start: &[f64], x: &[DoubleDouble]) -> [Vec<f64>; 2] {
        let (mut precise, mut rounded) = (start.to_vec(), start.to_vec());
        Isa::best().run(
            #[inline(always)]
            || {
                for (line, (precise, rounded)) in precise.iter_mut().zip(&mut rounded).enumerate() {
                    let mut sum = PairedSum { of_highs: Accumulator { high: *precise, low: 0.0 }, of_lows: 0.0 };
                    for (i, entry) in self.line(line) {
                        sum.add_product(-entry, x[i]);
                    }
                    (*precise, *rounded) = sum.totals();
                }
            },
        );
        [precise, rounded]
    }

    /// Subtracts from each sum the product of its line, which comes with it, and `x`.
    pub fn subtract_precise_dots<'s>(
        &self,
        x: &[DoubleDouble],
        sums: impl Iterator<Item = (usize, &'s mut DoubleDouble)>,
    ) {
        Isa::best().run(
            #[inline(always)]
            || {
                for (line, sum) in sums {
                    let mut running = Accumulator::from(*sum);
                    for (i, entry) in self.line(line) {
                        running.add_product(-entry, x[i]);
                    }
                    *sum = running.total();
                }
            },
        );
    }

    /// `start − Mx`, where the lines are the rows of `M`.
    pub fn precise_residuals(&self, mut start: Vec<DoubleDouble>, x: &[DoubleDouble]) -> Vec<DoubleDouble> {
        self.subtract_precise_dots(x, start.iter_mut().enumerate());
        start
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_of_products_keep_what_doubles_lose() {
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in 0..200 {
            let [a, b, c] = [(); 3].map(|()| rng.i64(1 << 44..1 << 45));
            // (a + 1)·b − a·b − b + c = c, with terms of 90 bits.
            let (entries, x) = ([a + 1, -a, -1, 1].map(|v| v as f64), widened(&[b, b, b, c].map(|v| v as f64)));
            let mut row = Matrix::new(4);
            row.push_line(entries.into_iter().enumerate());
            assert_eq!(precise_dot(0.0, &entries, &x).above(c as f64), 0.0);
            assert_eq!(row.transpose().precise_combine(&x)[0].above(c as f64), 0.0);
            assert_eq!(row.precise_residuals(widened(&[c as f64]), &x)[0].rounded(), 0.0);
            // Moving the first weight below its last digit changes the precise sum alone.
            let (mut x, moved) = (x, entries[0] / 1024.0);
            x[0].low = 1.0 / 1024.0;
            assert_eq!(row.transpose().paired_combinations(&x), [[c as f64 + moved], [c as f64]]);
            assert_eq!(row.paired_residuals(&[c as f64], &x), [[-moved], [0.0]]);
        }
    }
}
