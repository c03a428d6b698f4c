//! How well a model's numbers are known. Whole numbers are exact, and any other is uncertain in its last digits.

/// The share by which a few roundings in doubles change a number.
pub const ROUND_OFF: f64 = 4e-15;
/// The most by which writing it with 12 digits does, as many modelling tools do.
pub const LAST_DIGITS: f64 = 5e-12;

#[inline(always)]
pub fn is_whole(datum: f64) -> bool {
    // From here on every double is whole, so adding this rounds a smaller one.
    const ALL_WHOLE: f64 = 1.0 / f64::EPSILON;
    let size = datum.abs();
    (size >= ALL_WHOLE) | ((size + ALL_WHOLE) - ALL_WHOLE == size)
}

/// The size of a number that is not exact, and else zero.
#[inline(always)]
pub fn uncertain(datum: f64) -> f64 {
    if is_whole(datum) { 0.0 } else { datum.abs() }
}
