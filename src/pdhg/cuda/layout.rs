//! The model as the kernels read it: lines in order of length, in three bins. See `kernels/lines.cuh`.

use super::session::{Address, BLOCK, Entered, Outcome};
use crate::linalg::Matrix;

const WARP: usize = 32;
/// The longest line for one thread, and for one warp.
const SHORT: usize = 32;
const MEDIUM: usize = 2048;

/// Mirrors `Lines` in `kernels/lines.cuh`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Lines {
    start: Address,
    index: Address,
    value: Address,
    short_count: u32,
    medium_count: u32,
    long_count: u32,
    padding: u32,
}

/// Mirrors `Side` in `kernels/pdhg.cu`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Side {
    pub lines: Lines,
    pub lower: Address,
    pub upper: Address,
    pub unit: Address,
    pub now: Address,
    pub anchor: Address,
    pub plus: Address,
    pub change: Address,
}

/// A matrix's lines, shortest first.
pub struct Order {
    pub line: Vec<usize>,
    place: Vec<u32>,
}

impl Order {
    pub fn new(matrix: &Matrix) -> Order {
        let mut line: Vec<usize> = (0..matrix.lines()).collect();
        line.sort_by_key(|&line| matrix.len_of(line));
        let mut place = vec![0; line.len()];
        line.iter().enumerate().for_each(|(at, &line)| place[line] = at as u32);
        Order { line, place }
    }

    pub fn upload(&self, device: &mut Entered, value: impl Fn(usize) -> f64) -> Outcome<Address> {
        device.upload(&self.line.iter().map(|&line| value(line)).collect::<Vec<f64>>())
    }
}

impl Lines {
    /// `own` orders the lines and `other` their indices; each comes with its scaling factors.
    pub fn upload(
        device: &mut Entered,
        matrix: &Matrix,
        own: (&Order, &[f64]),
        other: (&Order, &[f64]),
    ) -> Outcome<Lines> {
        let up_to = |length: usize| own.0.line.partition_point(|&line| matrix.len_of(line) <= length);
        let (short, rest) = own.0.line.split_at(up_to(SHORT));
        let (mut start, mut index, mut value) = (vec![0_u64], Vec::new(), Vec::new());
        for (run, lanes) in short.chunks(WARP).map(|slice| (slice, WARP)).chain(rest.chunks(1).map(|line| (line, 1))) {
            let (first, depth) = (index.len(), matrix.len_of(run[run.len() - 1]));
            index.resize(first + depth * lanes, 0_u32);
            value.resize(first + depth * lanes, 0.0);
            for (lane, &line) in run.iter().enumerate() {
                for (k, (i, entry)) in matrix.line(line).enumerate() {
                    let at = first + k * lanes + lane;
                    (index[at], value[at]) = (other.0.place[i], entry * own.1[line] * other.1[i]);
                }
            }
            start.push(index.len() as u64);
        }
        Ok(Lines {
            start: device.upload(&start)?,
            index: device.upload(&index)?,
            value: device.upload(&value)?,
            short_count: short.len() as u32,
            medium_count: (up_to(MEDIUM) - short.len()) as u32,
            long_count: (matrix.lines() - up_to(MEDIUM)) as u32,
            padding: 0,
        })
    }

    pub fn count(&self) -> usize {
        (self.short_count + self.medium_count + self.long_count) as usize
    }

    /// The size of a launch over these lines. A launch of no blocks would be refused.
    pub fn blocks(&self) -> usize {
        let (short, medium) = (self.short_count as usize, self.medium_count as usize);
        (self.long_count as usize + medium.div_ceil(BLOCK / WARP) + short.div_ceil(BLOCK)).max(1)
    }
}
