//! The Newton system `A'Δy − Θ⁻¹Δx = g`, `A·Δx = r`, with all but the kept columns' `Δx` eliminated. If none
//! is kept, these are the normal equations.
//!
//! The factors are of a regularised matrix and lose accuracy as `Θ` spreads. Usually their answer is
//! enough; if not, they serve as the preconditioner of conjugate gradients on the true matrix.

use super::analysis::Analysis;
use super::cholesky::{Assemble, Cholesky};
use super::ordering::inverse;
use super::standard::StandardForm;
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::dense::{dot, largest, prefetch, subtract_multiple};
use crate::linalg::{NONE, filled, probe};
use crate::simplex::ScaledLp;

/// Each diagonal entry grows by this share, which keeps round-off from making a pivot negative.
const REGULARISATION: f64 = 1e-14;
/// A row with no slack gets this share of the weight of the kept columns after it, or its pivot could be zero.
const KEPT_SUPPORT: f64 = 1e-10;
/// How many columns before its turn one is fetched.
const LOOK_AHEAD: usize = 8;
const MOST_REFINEMENTS: usize = 8;

pub struct Normal<'a> {
    pub form: StandardForm,
    pub theta: Vec<f64>,
    cholesky: Cholesky,
    /// The vectors of conjugate gradients: by column, and by row.
    weighted: Vec<f64>,
    vectors: [Vec<f64>; 4],
    pub checkpoint: &'a Checkpoint,
}

struct System<'a> {
    form: &'a StandardForm,
    theta: &'a [f64],
}

impl Assemble for System<'_> {
    #[inline(always)]
    fn column(&self, k: usize, mut add: impl FnMut(usize, f64)) -> usize {
        let StandardForm { cols, rows, eliminated, kept_places, column_at, .. } = self.form;
        if column_at[k] != NONE {
            let j = column_at[k] as usize;
            let work = add_below(cols.slices(j), k, 1.0, &mut add);
            add(k, -1.0 / self.theta[j].max(1e-100));
            return 2 * work;
        }
        let (mut diagonal, mut work, mut support) = (0.0, 0, KEPT_SUPPORT);
        let ahead = rows.slices(k).0;
        for (at, (j, a)) in rows.line(k).enumerate() {
            // A long row's columns are all over the memory.
            if let Some(&[near, .., far]) = ahead.get(at + LOOK_AHEAD..at + 2 * LOOK_AHEAD) {
                let end = cols.start[near as usize + 1] - 1;
                prefetch(&cols.start, far as usize + 1);
                prefetch(self.theta, near as usize);
                prefetch(&cols.index, end);
                prefetch(&cols.value, end);
                prefetch(&cols.value, cols.start[near as usize]);
            }
            let weight = self.theta[j] * a;
            match j.checked_sub(*eliminated).map(|kept| kept_places[kept] as usize) {
                None => {
                    diagonal += (1.0 + REGULARISATION) * weight * a;
                    support = if cols.len_of(j) == 1 { 0.0 } else { support };
                    work += 6 + add_below(cols.slices(j), k, weight, &mut add);
                }
                Some(place) if place < k => diagonal += REGULARISATION * weight * a,
                Some(place) => {
                    add(place, a);
                    diagonal += support * weight * a;
                }
            }
        }
        add(k, diagonal);
        work + 2 * rows.len_of(k)
    }
}

/// Adds a multiple of a column's entries below row `k`. Returns how many there are.
#[inline(always)]
fn add_below((places, values): (&[u32], &[f64]), k: usize, weight: f64, add: &mut impl FnMut(usize, f64)) -> usize {
    let mut at = places.len();
    while at > 0 && places[at - 1] as usize > k {
        at -= 1;
        add(places[at] as usize, weight * values[at]);
    }
    places.len() - at
}

impl<'a> Normal<'a> {
    pub async fn new(scaled: &ScaledLp, analysis: Analysis, checkpoint: &'a Checkpoint) -> Result<Self, Halt> {
        let Analysis { kept, structure, cost } = analysis;
        checkpoint.hold(cost.bytes()).await?;
        probe(cost.bytes())?;
        let form = StandardForm::new(scaled, &kept, inverse(&structure.nodes), checkpoint).await?;
        let signs = form.column_at.iter().map(|&column| if column == NONE { 1.0 } else { -1.0 }).collect();
        let cholesky = Cholesky::new(structure, signs)?;
        let (theta, weighted) = (filled(1.0, form.n()), filled(0.0, form.n()));
        let vectors = std::array::from_fn(|_| filled(0.0, form.m()));
        Ok(Normal { form, theta, cholesky, weighted, vectors, checkpoint })
    }

    pub async fn factorise(&mut self) -> Result<(), Halt> {
        self.cholesky.factorise(&System { form: &self.form, theta: &self.theta }, self.checkpoint).await
    }

    /// Overwrites a right-hand side with the factors' answer.
    pub async fn solve(&mut self, rhs: &mut [f64]) -> Result<(), Halt> {
        self.cholesky.solve(rhs, self.checkpoint).await
    }

    /// Solves until no entry of the residual passes `tolerance`, or that is out of reach. Spoils `residual`, and
    /// returns the largest entry that is left.
    pub async fn solve_closely(&mut self, residual: &mut [f64], best: &mut [f64], tolerance: f64) -> Result<f64, Halt> {
        let Normal { form, theta, cholesky, weighted, checkpoint, .. } = self;
        let [y, corrected, direction, image] = &mut self.vectors;
        [&mut y[..], direction, best].into_iter().for_each(|vector| vector.fill(0.0));
        let (mut least, mut last_alignment) = (largest(residual), 1.0);
        for round in 0..MOST_REFINEMENTS {
            corrected.copy_from_slice(residual);
            cholesky.solve(corrected, checkpoint).await?;
            let alignment = dot(residual, corrected);
            let kept_share = alignment / std::mem::replace(&mut last_alignment, alignment);
            direction
                .iter_mut()
                .zip(&*corrected)
                .for_each(|(direction, new)| *direction = new + kept_share * *direction);
            let weigh = |j: usize, out: &mut f64| {
                *out = match j.checked_sub(form.eliminated) {
                    Some(kept) => direction[form.kept_places[kept] as usize],
                    None => theta[j] * form.cols.dot(j, direction),
                }
            };
            checkpoint.each(weighted, form.cols.nonzeros() + 4 * form.n(), weigh).await?;
            form.multiply(weighted, image, |_, product| product, checkpoint).await?;
            let step = alignment / dot(direction, image);
            subtract_multiple(y, -step, direction);
            subtract_multiple(residual, step, image);
            checkpoint.pass(5 * form.m()).await?;
            let error = largest(residual);
            if step.is_finite() && error < least {
                least = error;
                best.copy_from_slice(y);
            } else if round >= 2 || !step.is_finite() {
                break;
            }
            if least <= tolerance {
                break;
            }
        }
        Ok(least)
    }
}
