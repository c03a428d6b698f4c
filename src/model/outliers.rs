//! Numbers that stand apart from a model's others, as 1e12 for "no bound" and 1e15 for "forbidden" do.
//!
//! An *outlier* is above a million, and above a gap of three digits in which the numbers of its kind have no size.
//! That is only a guess at what the modeller means, so it may choose a faster way, and never an answer.

/// No smaller number is an outlier.
pub const LEAST_OUTLIER: f64 = (1 << 20) as f64;
/// The bits of the gap.
const GAP: u32 = 10;

/// Which powers of two some sizes round down to. Those below 1 count as 1.
#[derive(Clone, Copy, Default)]
pub struct Sizes(u128);

impl Sizes {
    pub fn add(&mut self, number: f64) {
        if number != 0.0 && number.is_finite() {
            self.0 |= 1 << (number.abs() as u128).checked_ilog2().unwrap_or(0);
        }
    }

    /// A power of two above all the ordinary sizes and below all the outliers. Sizes up to `needed` are ordinary.
    pub fn ceiling(mut self, needed: f64) -> f64 {
        self.add(needed);
        let surely_ordinary = (needed.max(0.5 * LEAST_OUTLIER) as u128).ilog2();
        let mut exponents = (0..u128::BITS).filter(|exponent| self.0 >> exponent & 1 == 1);
        let mut top = exponents.next().unwrap_or(0);
        for next in exponents {
            if next > surely_ordinary && next > top + GAP {
                break;
            }
            top = next;
        }
        f64::from(top + 1).exp2()
    }
}

impl FromIterator<f64> for Sizes {
    fn from_iter<I: IntoIterator<Item = f64>>(numbers: I) -> Sizes {
        let mut sizes = Sizes::default();
        numbers.into_iter().for_each(|number| sizes.add(number));
        sizes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_large_number_beyond_a_gap_is_an_outlier() {
        for (numbers, needed, outliers) in [
            (&[1e-9, 3.0, 9e5][..], 0.0, 0),
            (&[0.0, 3.0, -1e9, 1e300], 0.0, 2),
            (&[3.0, 1e5, 1e7, 1e9, 1e15], 0.0, 1),
            (&[0.0, 1e12, 3e12], 0.0, 0),
            (&[3.0, 1e12, 1e18], 1e11, 1),
        ] {
            let ceiling = numbers.iter().copied().collect::<Sizes>().ceiling(needed);
            assert_eq!(numbers.iter().filter(|number| number.abs() >= ceiling).count(), outliers, "{numbers:?}");
        }
    }
}
