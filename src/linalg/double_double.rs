//! Numbers of about 32 digits, as the unevaluated sum of two doubles, and sums of products in them.
//!
//! A sum's error is about 1e-32 of the magnitude of its terms. The operations are few and inlined, so
//! that [`Isa::run`] compiles them with the fused multiply-add that makes a product exact.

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
        let leading = DoubleDouble::sum(self.high, product);
        self.high = leading.high;
        self.low += leading.low + a.mul_add(b.low, a.mul_add(b.high, -product));
    }

    #[inline(always)]
    fn total(self) -> DoubleDouble {
        DoubleDouble::sum(self.high, self.low)
    }
}

pub fn widened(values: &[f64]) -> Vec<DoubleDouble> {
    values.iter().map(|&value| value.into()).collect()
}

pub fn rounded(values: &[DoubleDouble]) -> Vec<f64> {
    values.iter().map(|value| value.rounded()).collect()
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
        Isa::best().run(
            #[inline(always)]
            || {
                for (line, &weight) in weights.iter().enumerate() {
                    if weight.high != 0.0 {
                        for (i, entry) in self.line(line) {
                            sums[i] = sums[i].plus_product(entry, weight);
                        }
                    }
                }
            },
        );
        sums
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
        }
    }
}
