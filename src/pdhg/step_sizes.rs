//! The rule for each line's own step size, which `kernels/pdhg.cu` follows too.
//!
//! For any positive *weights* `p` of the columns and `q` of the rows, the sizes `pⱼ / Σᵢ|aᵢⱼ|qᵢ` and `qᵢ / Σⱼ|aᵢⱼ|pⱼ` keep
//! PDHG stable (Pock and Chambolle). Its bound on the error is least if each weight is that line's distance from the optimum. So at each
//! restart, a weight moves toward the distance that its line has just gone, and lines at rest leave their share to the others.

/// A line counts as having gone this share of a typical distance more, or one at rest could never start.
pub const LEAST_MOVE: f64 = 0.1;
/// The sum that divides a weight is at least this.
pub const LEAST_SUM: f64 = 1.0 / 16.0;

/// The sums over one side of the distances' square roots, and of their fourth roots.
#[derive(Clone, Copy, Default)]
pub struct Roots(pub f64, pub f64);

impl Roots {
    /// A mean that neither the many lines at rest nor a few that go far can sway. Nothing if no line has moved.
    pub fn typical(self) -> Option<f64> {
        Some((self.0 / self.1).powi(4)).filter(|typical| typical.is_normal())
    }
}

/// After a line has gone so many typical distances. Each epoch tells only a part of the truth, so the new weight is the geometric mean
/// of the old one and of the distance to the power 3/4.
#[inline(always)]
pub fn next_weight(weight: f64, distance: f64) -> f64 {
    let distance = LEAST_MOVE + distance;
    (weight * (distance * distance.sqrt()).sqrt()).sqrt()
}

/// That of a line which has long been at rest.
pub fn resting_weight() -> f64 {
    LEAST_MOVE.powf(0.75)
}
