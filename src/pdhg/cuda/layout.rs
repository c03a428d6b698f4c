//! The model as the kernels read it: lines in order of length, in three bins. See `kernels/lines.cuh`.

use super::session::BLOCK;
use super::types::Address;
use super::upload::Uploader;
use crate::checkpoint::{Checkpoint, Halt};
use crate::linalg::{Matrix, try_filled};
use crate::pdhg::Fault;

const WARP: usize = 32;
/// The longest line for one thread, and for one warp. A longer one is cut into pieces of that length. A launch lasts as long
/// as its longest line: on an H100, lines of up to 2,048 made a step up to half as long again.
const SHORT: usize = 32;
const MEDIUM: usize = 512;

/// Mirrors `Lines` in `kernels/lines.cuh`, for either precision.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Lines {
    start: Address,
    index: Address,
    pub value: Address,
    first_piece: Address,
    piece_sums: Address,
    short_count: u32,
    medium_count: u32,
    long_count: u32,
    pub piece_count: u32,
}

/// A matrix on the device, with its values in double precision.
pub struct Uploaded {
    pub lines: Lines,
    /// The same values for steps in single precision: in bytes and unscaled, or else as floats.
    pub single: Address,
    /// With those that pad the slices.
    pub entries: usize,
}

/// A matrix's lines, shortest first. The long ones keep their order.
pub struct Order {
    pub line: Vec<u32>,
    place: Vec<u32>,
}

impl Order {
    pub async fn new(matrix: &Matrix, checkpoint: &Checkpoint) -> Result<Order, Halt> {
        let (count, bin) = (matrix.lines(), |line: usize| matrix.len_of(line).min(MEDIUM + 1));
        let mut next = vec![0_u32; MEDIUM + 3];
        for line in 0..count {
            next[bin(line) + 1] += 1;
            checkpoint.pass(2).await?;
        }
        (1..next.len()).for_each(|bin| next[bin] += next[bin - 1]);
        let mut order = Order { line: try_filled(0, count)?, place: try_filled(0, count)? };
        for line in 0..count {
            let place = &mut next[bin(line)];
            (order.line[*place as usize], order.place[line]) = (line as u32, *place);
            *place += 1;
            checkpoint.pass(4).await?;
        }
        Ok(order)
    }

    pub async fn upload(&self, uploader: &mut Uploader<'_>, value: impl Fn(usize) -> f64) -> Result<Address, Fault> {
        uploader.array(self.line.len(), move |at| value(self.line[at] as usize)).await
    }
}

impl Lines {
    /// `own` orders the lines and `other` their indices; each comes with its scaling factors.
    pub async fn upload(
        uploader: &mut Uploader<'_>,
        (matrix, in_bytes): (&Matrix, bool),
        (own, own_factors): (&Order, &[f64]),
        (other, other_factors): (&Order, &[f64]),
    ) -> Result<Uploaded, Fault> {
        let (checkpoint, mut stopwatch) = (uploader.checkpoint, uploader.checkpoint.stopwatch());
        let length = |line: &u32| matrix.len_of(*line as usize);
        let up_to = |most: usize| own.line.partition_point(|line| length(line) <= most);
        let (short, rest) = own.line.split_at(up_to(SHORT));
        let runs = || short.chunks(WARP).map(|slice| (slice, WARP)).chain(rest.chunks(1).map(|line| (line, 1)));
        let entries = runs().map(|(run, lanes)| lanes * length(&run[run.len() - 1])).sum();
        let mut index = try_filled(0_u32, entries).map_err(Halt::from)?;
        let mut value = try_filled(0.0, entries).map_err(Halt::from)?;
        let mut bytes = try_filled(0_i8, if in_bytes { entries } else { 0 }).map_err(Halt::from)?;
        let (mut start, mut first_piece, mut first) = (vec![0_u64], vec![0_u32], 0);
        for (run, lanes) in runs() {
            for (lane, line) in run.iter().map(|&line| line as usize).enumerate() {
                for (k, (i, entry)) in matrix.line(line).enumerate() {
                    let at = first + k * lanes + lane;
                    (index[at], value[at]) = (other.place[i], entry * own_factors[line] * other_factors[i]);
                    if in_bytes {
                        bytes[at] = entry as i8;
                    }
                    checkpoint.pass(4).await?;
                }
            }
            let depth = length(&run[run.len() - 1]);
            if depth > MEDIUM {
                start.extend((MEDIUM..depth).step_by(MEDIUM).map(|cut| (first + cut) as u64));
                first_piece.push(first_piece[first_piece.len() - 1] + depth.div_ceil(MEDIUM) as u32);
            }
            first += depth * lanes;
            start.push(first as u64);
        }
        let piece_count = first_piece[first_piece.len() - 1];
        stopwatch.lap("layout");
        let lines = Lines {
            start: uploader.array(start.len(), |at| start[at]).await?,
            index: uploader.array(entries, |at| index[at]).await?,
            value: uploader.array(entries, |at| value[at]).await?,
            first_piece: uploader.array(first_piece.len(), |at| first_piece[at]).await?,
            piece_sums: uploader.session.allocate(8 * piece_count as usize)?,
            short_count: short.len() as u32,
            medium_count: (up_to(MEDIUM) - short.len()) as u32,
            long_count: (matrix.lines() - up_to(MEDIUM)) as u32,
            piece_count,
        };
        let single = if in_bytes {
            uploader.array(entries, |at| bytes[at]).await?
        } else {
            uploader.array(entries, |at| value[at] as f32).await?
        };
        stopwatch.lap("upload");
        Ok(Uploaded { lines, single, entries })
    }

    pub fn count(&self) -> usize {
        (self.short_count + self.medium_count + self.long_count) as usize
    }

    /// The size of a launch that takes each line's product.
    pub fn blocks(&self) -> usize {
        let by_warps = (self.medium_count + self.long_count) as usize;
        (by_warps.div_ceil(BLOCK / WARP) + (self.short_count as usize).div_ceil(BLOCK)).max(1)
    }
}
