//! A matrix laid out for vector instructions: *slices* of sixteen lines of like length, whose
//! entries are interleaved so that one pass forms sixteen sums at once.

use crate::linalg::{Matrix, NONE};
use crate::team::Team;
use std::ops::{Add, Mul, Neg, Sub};

pub const LANES: usize = 16;
/// Lines are sorted by length within windows of this many, which keeps neighbours near each other.
const WINDOW: usize = 8192;

pub type Lanes<T> = [T; LANES];

/// `std::array::from_fn` as a plain loop, which is sure to be compiled inside its kernel.
macro_rules! lanes {
    (|$k:ident| $value:expr) => {{
        let mut lanes = [Default::default(); $crate::pdhg::cpu::slices::LANES];
        for $k in 0..$crate::pdhg::cpu::slices::LANES {
            lanes[$k] = $value;
        }
        lanes
    }};
}
pub(super) use lanes;

/// The precision of the steps.
pub trait Real:
    Copy
    + Default
    + PartialOrd
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Neg<Output = Self>
    + Mul<Output = Self>
    + Into<f64>
    + 'static
{
    fn of(value: f64) -> Self;
}

impl Real for f32 {
    #[inline(always)]
    fn of(value: f64) -> f32 {
        value as f32
    }
}

impl Real for f64 {
    #[inline(always)]
    fn of(value: f64) -> f64 {
        value
    }
}

/// The type of an entry. A matrix of small integers is not scaled, so that each fits a byte.
pub trait Entry: Copy + Default + Send + Sync + 'static {
    fn stored(value: f64) -> Self;
}

impl Entry for i8 {
    fn stored(value: f64) -> i8 {
        value as i8
    }
}

impl<T: Real> Entry for T {
    fn stored(value: f64) -> T {
        T::of(value)
    }
}

/// The type of an index: narrow where the vector is short.
pub trait Index: Copy + Default + Send + Sync + 'static {
    /// A layer's indices in whole words. The kernels wait for loads, and shifts come free.
    type Packed: Copy + Default + Send + Sync + AsRef<[u64]> + AsMut<[u64]>;
    const BITS: usize;

    fn of(index: u32) -> Self;
    fn widened(self) -> u64;

    fn put(self, packed: &mut Self::Packed, lane: usize) {
        packed.as_mut()[lane * Self::BITS / 64] |= self.widened() << (lane * Self::BITS % 64);
    }

    #[inline(always)]
    fn get(packed: &Self::Packed, lane: usize) -> usize {
        (packed.as_ref()[lane * Self::BITS / 64] >> (lane * Self::BITS % 64) & ((1 << Self::BITS) - 1)) as usize
    }
}

impl Index for u16 {
    type Packed = [u64; LANES / 4];
    const BITS: usize = 16;

    fn of(index: u32) -> u16 {
        index.try_into().expect("narrow indices are chosen for short vectors only")
    }

    fn widened(self) -> u64 {
        self.into()
    }
}

impl Index for u32 {
    type Packed = [u64; LANES / 2];
    const BITS: usize = 32;

    fn of(index: u32) -> u32 {
        index
    }

    fn widened(self) -> u64 {
        self.into()
    }
}

/// Where each line is in the slices. Lines that take the same kind of projection share slices.
pub struct Order {
    /// By place, `NONE` for padding.
    pub line: Vec<Lanes<u32>>,
    /// By line, `NONE` for one that is left out.
    pub place: Vec<u32>,
}

impl Order {
    pub fn new(count: usize, mut lines: Vec<u32>, key: impl Fn(usize) -> (bool, usize) + Sync, team: &Team) -> Order {
        team.each(&mut Vec::from_iter(lines.chunks_mut(WINDOW)), |window| {
            let pack = |&line: &u32| (key(line as usize), line);
            let mut keys: Vec<u64> = window
                .iter()
                .map(pack)
                .map(|((plain, length), line)| u64::from(plain) << 63 | (length as u64) << 32 | u64::from(line))
                .collect();
            keys.sort_by_key(|key| key >> 32);
            window.iter_mut().zip(keys).for_each(|(line, key)| *line = key as u32);
        });
        let mut place = vec![NONE; count];
        lines.iter().enumerate().for_each(|(at, &line)| place[line as usize] = at as u32);
        lines.resize(lines.len().next_multiple_of(LANES).max(LANES), NONE);
        Order { line: lines.as_chunks().0.to_vec(), place }
    }
}

#[derive(Clone, Copy)]
pub struct Slice {
    /// The number of layers, or `ALONG` if each line has layers of its own.
    depth: u32,
}

/// Marks a slice whose lines differ too much in length to be interleaved.
const ALONG: u32 = u32::MAX;

/// One entry for each lane.
#[derive(Clone, Copy)]
struct Layer<E, I: Index> {
    index: I::Packed,
    value: Lanes<E>,
}

/// A run of slices. Every index in it is below `width`.
pub struct Slices<E, I: Index> {
    slices: Vec<Slice>,
    layers: Vec<Layer<E, I>>,
    /// For each `ALONG` slice, its lines' numbers of layers.
    line_depths: Vec<Lanes<u32>>,
    width: usize,
}

/// A matrix's lines, scaled, with their indices mapped to places in the other side's order.
pub struct Source<'a> {
    pub matrix: &'a Matrix,
    pub by_line: &'a [f64],
    pub by_index: &'a [f64],
    pub other: &'a Order,
}

impl<E: Entry, I: Index> Slices<E, I> {
    pub fn new(source: &Source, lines: &[Lanes<u32>]) -> Self {
        let width = source.other.line.len() * LANES;
        let mut built = Slices { slices: Vec::new(), layers: Vec::new(), line_depths: Vec::new(), width };
        let mut entries: Lanes<Vec<(I, E)>> = Default::default();
        for slice in lines {
            for (entries, &line) in entries.iter_mut().zip(slice) {
                entries.clear();
                if line != NONE {
                    let factor = source.by_line[line as usize];
                    let placed =
                        source.matrix.line(line as usize).filter(|&(i, _)| (source.other.place[i] as usize) < width);
                    entries.extend(
                        placed.map(|(i, v)| (I::of(source.other.place[i]), E::stored(v * factor * source.by_index[i]))),
                    );
                }
            }
            built.push(&entries);
        }
        built.layers.shrink_to_fit();
        built
    }

    fn push(&mut self, lines: &Lanes<Vec<(I, E)>>) {
        let depth = lines.iter().map(Vec::len).max().unwrap_or(0);
        let depths: Lanes<u32> = std::array::from_fn(|lane| lines[lane].len().div_ceil(LANES) as u32);
        let empty = Layer { index: I::Packed::default(), value: [E::default(); LANES] };
        let along = depth > depths.iter().sum::<u32>() as usize + LANES;
        let mut first = self.layers.len();
        self.layers.resize(first + if along { depths.iter().sum::<u32>() as usize } else { depth }, empty);
        for (lane, line) in lines.iter().enumerate() {
            for (k, &(index, value)) in line.iter().enumerate() {
                let (layer, lane) = if along {
                    (&mut self.layers[first + k / LANES], k % LANES)
                } else {
                    (&mut self.layers[first + k], lane)
                };
                index.put(&mut layer.index, lane);
                layer.value[lane] = value;
            }
            first += if along { depths[lane] as usize } else { 0 };
        }
        self.slices.push(Slice { depth: if along { ALONG } else { depth as u32 } });
        self.line_depths.extend(along.then_some(depths));
    }

    pub fn entries(&self) -> usize {
        self.layers.len() * LANES
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.layers[..]) + size_of_val(&self.slices[..])
    }

    /// Calls `take` with each slice's number and its lines' products with `x`. `entry` gives what an entry counts for.
    #[inline(always)]
    pub fn products<T: Real>(&self, x: &[T], entry: impl Fn(E) -> T + Copy, mut take: impl FnMut(usize, Lanes<T>)) {
        assert!(x.len() >= self.width);
        let (mut layers, mut line_depths) = (&self.layers[..], self.line_depths.iter());
        for (at, slice) in self.slices.iter().enumerate() {
            let sums = if slice.depth == ALONG {
                Self::sums_along(&mut layers, line_depths.next().expect("one for each such slice"), x, entry)
            } else {
                Self::sums(&mut layers, slice.depth, x, entry)
            };
            take(at, sums);
        }
    }

    /// Takes the next `depth` layers. The loads are volatile so that the compiler cannot make gather
    /// instructions of them, which run at half the speed.
    #[inline(always)]
    fn sums<T: Real>(layers: &mut &[Layer<E, I>], depth: u32, x: &[T], entry: impl Fn(E) -> T) -> Lanes<T> {
        let mut sums = [T::default(); LANES];
        for layer in layers.split_off(..depth as usize).expect("the depths add up to the layers") {
            // SAFETY: `new` admits only indices below `width`, as is padding; `products` checked `x`.
            let gathered = lanes!(|k| unsafe { x.as_ptr().add(I::get(&layer.index, k)).read_volatile() });
            sums = lanes!(|k| sums[k] + entry(layer.value[k]) * gathered[k]);
        }
        sums
    }

    #[inline(always)]
    fn sums_along<T: Real>(
        layers: &mut &[Layer<E, I>],
        depths: &Lanes<u32>,
        x: &[T],
        entry: impl Fn(E) -> T + Copy,
    ) -> Lanes<T> {
        let mut totals = [T::default(); LANES];
        for line in 0..LANES {
            // Kept whole in memory, or the compiler gives up vectors to suit the sum across lanes.
            let parts = std::hint::black_box(Self::sums(layers, depths[line], x, entry));
            totals[line] = parts.into_iter().fold(T::default(), |total, part| total + part);
        }
        totals
    }
}
