//! Numbers of 71 digits that stand in for exact ones: a difference that cancels is exactly zero.

use crate::linalg::DoubleDouble;
use f256::f256;

/// A difference has cancelled if it is this many bits below its terms. That leaves 107 bits for the
/// growth of round-off, and still tells apart products of two doubles.
const CANCELLED: i32 = 130;
/// The layout of the upper half of an IEEE binary256.
const FRACTION_BITS: u32 = 108;
const EXPONENT_BIAS: i32 = (1 << 18) - 1;

/// The work of one multiplication and subtraction.
pub const OPERATION: usize = 70;

#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Real(f256);

impl From<f64> for Real {
    fn from(value: f64) -> Real {
        Real(value.into())
    }
}

impl std::ops::Neg for Real {
    type Output = Real;
    fn neg(self) -> Real {
        Real(-self.0)
    }
}

impl std::ops::Sub for Real {
    type Output = Real;
    fn sub(self, other: Real) -> Real {
        let difference = Real(self.0 - other.0);
        if difference.exponent() + CANCELLED < self.exponent() { Real::ZERO } else { difference }
    }
}

impl std::ops::Div for Real {
    type Output = Real;
    fn div(self, other: Real) -> Real {
        if other.0.abs() == f256::ONE { other.times(self) } else { Real(self.0 / other.0) }
    }
}

impl Real {
    pub const ZERO: Real = Real(f256::ZERO);

    pub fn is_zero(self) -> bool {
        self.0.eq_zero()
    }

    pub fn is_finite(self) -> bool {
        self.0.is_finite()
    }

    pub fn is_positive(self) -> bool {
        !self.is_zero() && self.0.is_sign_positive()
    }

    /// `⌊log₂|self|⌋`, and very low for zero.
    pub fn exponent(self) -> i32 {
        (self.0.abs().to_bits().0 >> FRACTION_BITS) as i32 - EXPONENT_BIAS
    }

    /// Most entries of a model are ±1, and a product in software is dear.
    fn times(self, other: Real) -> Real {
        match self.0 {
            one if one == f256::ONE => other,
            minus_one if minus_one == f256::NEG_ONE => -other,
            factor => Real(factor * other.0),
        }
    }

    /// `self − a·b`
    pub fn minus_product(self, a: Real, b: Real) -> Real {
        if a.is_zero() || b.is_zero() { self } else { self - a.times(b) }
    }

    /// `self − Σ a·b`, which is zero if it cancels against its largest term.
    pub fn minus_products(self, pairs: impl Iterator<Item = (Real, Real)>) -> Real {
        let (mut sum, mut largest) = (self, self.exponent());
        for (a, b) in pairs.filter(|(_, b)| !b.is_zero()) {
            let product = a.times(b);
            largest = largest.max(product.exponent());
            sum.0 -= product.0;
        }
        if sum.exponent() + CANCELLED < largest { Real::ZERO } else { sum }
    }

    /// The leading 53 bits.
    pub fn truncated(self) -> f64 {
        let fraction = (self.0.to_bits().0 >> (FRACTION_BITS - 52)) as u64 & ((1 << 52) - 1);
        let size = match self.exponent() {
            ..-1022 => 0.0,
            1024.. => f64::INFINITY,
            exponent => f64::from_bits(((exponent + 1023) as u64) << 52 | fraction),
        };
        if self.0.is_sign_negative() && size > 0.0 { -size } else { size }
    }

    pub fn narrowed(self) -> DoubleDouble {
        let high = self.truncated();
        let rest = Real(self.0 - f256::from(high));
        let middle = rest.truncated();
        DoubleDouble::sum(high, middle).plus(Real(rest.0 - f256::from(middle)).truncated())
    }
}
