//! The kernel of a dense product. It forms one *tile* at a time in the vector registers, and subtracts it from where its
//! rows and columns belong.
//!
//! The left factor is read where it lies. Each entry of the product is one chain of multiply-adds, so all
//! processors that can fuse them give the same bits, whatever the tile's size.

use super::dense::prefetch;
use super::submatrix::{Submatrix, SubmatrixMut};
use std::ops::Range;

/// The columns of the right factor that are stored together. No tile is wider.
const GROUP: usize = 8;

/// The right factor of a product, in the order in which the tiles read it.
#[derive(Default)]
pub struct Packed {
    /// For each group of columns, its rows.
    values: Vec<[f64; GROUP]>,
    depth: usize,
    cols: usize,
}

impl Packed {
    /// Becomes a copy of a block.
    pub fn copy(&mut self, block: Submatrix) -> &Packed {
        self.reshape(block.rows(), block.cols());
        for j in 0..block.cols() {
            let rows = self.values[j / GROUP * self.depth..].iter_mut();
            rows.zip(block.column(j)).for_each(|(row, &entry)| row[j % GROUP] = entry);
        }
        self
    }

    /// Becomes the transpose of a block, after each of its columns is multiplied by a factor.
    #[inline(always)]
    pub fn transpose(&mut self, block: Submatrix, factor: impl Fn(usize) -> f64) -> &Packed {
        let depth = block.cols();
        self.reshape(depth, block.rows());
        for k in 0..depth {
            let ((groups, rest), factor) = (block.column(k).as_chunks::<GROUP>(), factor(k));
            for (group, entries) in groups.iter().enumerate() {
                self.values[group * depth + k] = std::array::from_fn(|j| factor * entries[j]);
            }
            if !rest.is_empty() {
                self.values[groups.len() * depth + k] = std::array::from_fn(|j| factor * rest.get(j).unwrap_or(&0.0));
            }
        }
        self
    }

    /// The last group's spare columns keep old values, whose products are not used.
    fn reshape(&mut self, depth: usize, cols: usize) {
        (self.depth, self.cols) = (depth, cols);
        self.values.resize(self.values.len().max(depth * cols.div_ceil(GROUP)), [0.0; GROUP]);
    }
}

/// Where the rows and the columns of a product go in its target. Both rise.
#[derive(Clone, Copy)]
pub struct Places<'a> {
    pub rows: &'a [u32],
    pub cols: &'a [u32],
    /// Row `i` is wanted only up to column `i + diagonal`. Beyond that, the target may or may not change.
    pub diagonal: usize,
}

/// `target -= left · right`
pub struct Subtraction<'a> {
    pub target: SubmatrixMut<'a>,
    /// Nothing if the target has the product's shape.
    pub places: Option<Places<'a>>,
    pub left: Submatrix<'a>,
    pub right: &'a Packed,
}

impl Subtraction<'_> {
    pub fn run(self) {
        assert_eq!(self.left.cols(), self.right.depth);
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx512f") {
            // SAFETY: the feature was detected.
            return unsafe { self.with_avx512() };
        } else if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            // SAFETY: as above.
            return unsafe { self.with_avx2() };
        }
        self.portably();
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx512f")]
    fn with_avx512(self) {
        use std::arch::x86_64::{__m512d, _mm512_fmadd_pd, _mm512_set1_pd};
        // SAFETY: a register holds so many numbers, and any bits are valid for both types.
        let (to, from) = unsafe {
            (|v| std::mem::transmute::<[f64; 8], __m512d>(v), |v| std::mem::transmute::<__m512d, [f64; 8]>(v))
        };
        self.by_strips::<8, 8>(|a, b, c| from(_mm512_fmadd_pd(to(a), _mm512_set1_pd(b), to(c))));
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,fma")]
    fn with_avx2(self) {
        use std::arch::x86_64::{__m256d, _mm256_fmadd_pd, _mm256_set1_pd};
        // SAFETY: as above.
        let (to, from) = unsafe {
            (|v| std::mem::transmute::<[f64; 4], __m256d>(v), |v| std::mem::transmute::<__m256d, [f64; 4]>(v))
        };
        self.by_strips::<4, 4>(|a, b, c| from(_mm256_fmadd_pd(to(a), _mm256_set1_pd(b), to(c))));
    }

    fn portably(self) {
        let multiply_add = |a: f64, b, c| if cfg!(target_arch = "aarch64") { a.mul_add(b, c) } else { a * b + c };
        self.by_strips::<2, 4>(|a, b, c| [0, 1].map(|lane| multiply_add(a[lane], b, c[lane])));
    }

    /// In strips of rows that are up to three registers tall.
    #[inline(always)]
    fn by_strips<const LANES: usize, const WIDE: usize>(mut self, multiply_add: impl MultiplyAdd<LANES>) {
        let (rows, mut done) = (self.left.rows(), 0);
        while done < rows {
            done = match (rows - done).div_ceil(LANES).min(rows / LANES) {
                0 => self.few_rows::<LANES, WIDE>(multiply_add),
                1 => self.strip::<LANES, 1, WIDE>(done, multiply_add),
                2 => self.strip::<LANES, 2, WIDE>(done, multiply_add),
                _ => self.strip::<LANES, 3, WIDE>(done, multiply_add),
            };
        }
    }

    /// Subtracts the next rows after those that are `done`, and returns how many are done then. The last strip overlaps
    /// the one before.
    #[inline(always)]
    fn strip<const LANES: usize, const TALL: usize, const WIDE: usize>(
        &mut self,
        done: usize,
        multiply_add: impl MultiplyAdd<LANES>,
    ) -> usize {
        let (left, end) = (self.left, self.left.rows().min(done + TALL * LANES));
        let left = left.part(end - TALL * LANES..end, 0..left.cols());
        let column = |k: usize| {
            // The next strip. The processor cannot follow as many streams as there are columns.
            (TALL * LANES..2 * TALL * LANES).step_by(8).for_each(|i| prefetch(left.column(k), i + 7));
            std::array::from_fn(|i| left.column(k).as_chunks().0[i])
        };
        self.tiles::<LANES, TALL, WIDE>(done..end, column, multiply_add);
        end
    }

    /// The same for a product with too few rows to fill a register.
    #[inline(always)]
    fn few_rows<const LANES: usize, const WIDE: usize>(&mut self, multiply_add: impl MultiplyAdd<LANES>) -> usize {
        let (left, rows) = (self.left, self.left.rows());
        let column = |k: usize| [std::array::from_fn(|lane| left.column(k)[(lane + rows).saturating_sub(LANES)])];
        self.tiles::<LANES, 1, WIDE>(0..rows, column, multiply_add);
        rows
    }

    /// `column` gives the left factor's entries in a strip that ends with these `rows`.
    #[inline(always)]
    fn tiles<const LANES: usize, const TALL: usize, const WIDE: usize>(
        &mut self,
        rows: Range<usize>,
        column: impl Fn(usize) -> [[f64; LANES]; TALL],
        multiply_add: impl MultiplyAdd<LANES>,
    ) {
        let &Packed { ref values, depth, cols } = self.right;
        let cols = self.places.map_or(cols, |places| cols.min(rows.end + places.diagonal));
        // By register: each lane's place in the target, and how many of the first lanes are not among the rows.
        let (overlap, mut places) = (TALL * LANES - rows.len(), [[0; LANES]; TALL]);
        for (place, i) in places.as_flattened_mut()[overlap..].iter_mut().zip(rows) {
            *place = self.places.map_or(i, |places| places.rows[i] as usize);
        }
        let idle: [usize; TALL] = std::array::from_fn(|i| overlap.saturating_sub(i * LANES));
        let is_run: [bool; TALL] = std::array::from_fn(|i| idle[i] == 0 && places[i][LANES - 1] < places[i][0] + LANES);
        for first in (0..cols).step_by(WIDE) {
            let mut sums = [[[0.0; LANES]; TALL]; WIDE];
            for (k, factors) in values[first / GROUP * depth..][..depth].iter().enumerate() {
                let (entries, factors) = (column(k), &factors.as_chunks::<WIDE>().0[first % GROUP / WIDE]);
                for j in 0..WIDE {
                    for i in 0..TALL {
                        sums[j][i] = multiply_add(entries[i], factors[j], sums[j][i]);
                    }
                }
            }
            // A copy, so that the sums need no place in memory while they grow.
            for (sums, col) in { sums }.iter().zip(first..cols) {
                let target = self.target.column(self.places.map_or(col, |places| places.cols[col] as usize));
                for i in 0..TALL {
                    if is_run[i]
                        && let Some(run) = target[places[i][0]..].first_chunk_mut()
                    {
                        *run = multiply_add(sums[i], -1.0, *run);
                    } else {
                        (0..LANES)
                            .filter(|&lane| lane >= idle[i])
                            .for_each(|lane| target[places[i][lane]] -= sums[i][lane]);
                    }
                }
            }
        }
    }
}

/// `a · b + c`, on a register.
trait MultiplyAdd<const LANES: usize>: Copy + Fn([f64; LANES], f64, [f64; LANES]) -> [f64; LANES] {}

impl<const LANES: usize, F: Copy + Fn([f64; LANES], f64, [f64; LANES]) -> [f64; LANES]> MultiplyAdd<LANES> for F {}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;

    /// With small integers every sum is exact.
    #[test]
    fn each_kernel_subtracts_the_product_where_it_belongs() {
        #[cfg_attr(not(target_arch = "x86_64"), expect(unused_mut))]
        let mut kernels: Vec<fn(Subtraction)> = vec![|it| it.run(), |it| it.portably()];
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            // SAFETY: the features were detected.
            kernels.push(|it| unsafe { it.with_avx2() });
        }
        let (mut rng, mut packed) = (Rng::with_seed(1), Packed::default());
        for (case, kernel) in kernels.iter().cycle().take(800).enumerate() {
            let (rows, depth, cols, is_scattered) = (rng.usize(0..80), rng.usize(0..9), rng.usize(0..20), rng.bool());
            let [left, right] = [rows, cols].map(|len| Vec::from_iter((0..len * depth).map(|_| rng.i8(..).into())));
            let [row_places, col_places] = [rows, cols].map(|len| {
                let steps = (0..len).map(|_| 1 + u32::from(is_scattered && rng.u8(..20) == 0));
                Vec::from_iter(steps.scan(0, |next, step| Some(std::mem::replace(next, *next + step))))
            });
            let diagonal = if is_scattered { rng.usize(0..30) } else { cols };
            let mut target = vec![1.0; 4 * rows * cols];
            kernel(Subtraction {
                target: SubmatrixMut::new(&mut target, 2 * rows, 2 * cols),
                places: is_scattered.then_some(Places { rows: &row_places, cols: &col_places, diagonal }),
                left: Submatrix::new(&left, rows, depth),
                right: packed.transpose(Submatrix::new(&right, cols, depth), |_| 1.0),
            });
            for (i, j) in (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j))) {
                let sum: f64 = (0..depth).map(|k| left[k * rows + i] * right[k * cols + j]).sum();
                let found =
                    std::mem::replace(&mut target[2 * rows * col_places[j] as usize + row_places[i] as usize], 1.0);
                assert!(found == 1.0 - sum || (j > i + diagonal && found == 1.0), "{case}: {i}, {j}");
            }
            assert!(target.iter().all(|&entry| entry == 1.0), "{case}: it wrote elsewhere");
        }
    }
}
