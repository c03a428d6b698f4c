// Sparse products over lines binned by length, and sums in a fixed order.
//
// Lines are numbered shortest first, and every vector is in that order too. A short line has a thread, and a medium
// one a warp. A long one is cut into pieces, each of which has a block in a launch of its own, and its warp then adds
// up the pieces. The longest lines come first in a launch, so that they do not trail it.

#pragma once

constexpr unsigned WARP = 32;
constexpr unsigned BLOCK = 256;
constexpr unsigned WARPS = BLOCK / WARP;
// A thread asks for so many entries before it waits for the first.
constexpr unsigned BATCH = 8;
constexpr unsigned ALL_LANES = 0xffffffffu;

// Mirrors `Lines` in src/pdhg/cuda/layout.rs.
template <class Real, class Entry = Real> struct Lines {
    // The first entry of each *run*, and then the end. The runs are the slices of 32 short lines, whose entries are
    // interleaved so that a warp reads them coalesced; then the medium lines; then the pieces.
    const unsigned long long *start;
    const unsigned *index;
    const Entry *value;
    // For each long line, and then the end.
    const unsigned *first_piece;
    Real *piece_sums;
    unsigned short_count;
    unsigned medium_count;
    unsigned long_count;
    unsigned piece_count;

    __device__ unsigned count() const { return short_count + medium_count + long_count; }
    __device__ unsigned slices() const { return (short_count + WARP - 1) / WARP; }
};

// The sum is valid in lane 0.
template <class Real> __device__ inline Real warp_sum(Real value) {
    for (unsigned offset = WARP / 2; offset > 0; offset /= 2) {
        value += static_cast<Real>(__shfl_down_sync(ALL_LANES, value, offset));
    }
    return value;
}

// The sum is valid in thread 0. Every thread of the block must call it.
template <class Real> __device__ inline Real block_sum(Real value) {
    __shared__ Real of_warp[WARPS];
    value = warp_sum(value);
    __syncthreads();  // The last call's sums have been read.
    if (threadIdx.x % WARP == 0) {
        of_warp[threadIdx.x / WARP] = value;
    }
    __syncthreads();
    if (threadIdx.x == 0) {
        for (unsigned warp = 1; warp < WARPS; ++warp) {
            value += of_warp[warp];
        }
    }
    return value;
}

// With SIZES, here and below, each entry counts without its sign.
template <bool SIZES, class Real, class Entry>
__device__ inline Real strided_product(const Lines<Real, Entry> &lines, unsigned run, unsigned first, unsigned stride,
                                       const Real *__restrict__ x) {
    const unsigned long long start = __ldg(lines.start + run);
    const auto count = static_cast<unsigned>(__ldg(lines.start + run + 1) - start);
    Real sum = 0;
    for (unsigned batch = first; batch < count; batch += BATCH * stride) {
        unsigned index[BATCH];
        Real entry[BATCH];
        for (unsigned k = 0, at = batch; k < BATCH; ++k, at += stride) {
            index[k] = at < count ? __ldg(lines.index + start + at) : 0;
            entry[k] = at < count ? __ldg(lines.value + start + at) : 0;
        }
        for (unsigned k = 0; k < BATCH; ++k) {
            sum += (SIZES && entry[k] < 0 ? -entry[k] : entry[k]) * __ldg(x + index[k]);
        }
    }
    return sum;
}

// Block k leaves the product of piece k.
template <bool SIZES = false, class Real, class Entry>
__device__ inline void sum_piece(const Lines<Real, Entry> &lines, const Real *__restrict__ x) {
    const unsigned run = lines.slices() + lines.medium_count + blockIdx.x;
    const Real sum = block_sum(strided_product<SIZES>(lines, run, threadIdx.x, BLOCK, x));
    if (threadIdx.x == 0) {
        lines.piece_sums[blockIdx.x] = sum;
    }
}

constexpr unsigned NO_LINE = 0xffffffffu;

struct Task {
    // The line that a thread works on, alone or with its warp.
    unsigned line;
    // Whether it gets that line's product. Exactly one thread does, for each line.
    bool mine;
};

template <class Real, class Entry> __device__ inline Task task_in(const Lines<Real, Entry> &lines) {
    const unsigned by_warps = lines.medium_count + lines.long_count;
    if (blockIdx.x * WARPS < by_warps) {
        const unsigned warp = blockIdx.x * WARPS + threadIdx.x / WARP;
        return warp < by_warps ? Task{lines.count() - 1 - warp, threadIdx.x % WARP == 0} : Task{NO_LINE, false};
    }
    const unsigned line = (gridDim.x - 1 - blockIdx.x) * BLOCK + threadIdx.x;
    return line < lines.short_count ? Task{line, true} : Task{NO_LINE, false};
}

// Every thread of the block must call it with its task's line, and the pieces must have been summed for the same x.
template <bool SIZES = false, class Real, class Entry>
__device__ inline Real line_product(const Lines<Real, Entry> &lines, unsigned line, const Real *__restrict__ x) {
    const unsigned lane = threadIdx.x % WARP;
    if (line == NO_LINE) {
        return 0;
    }
    const bool is_short = line < lines.short_count;
    const unsigned at = line - lines.short_count;
    Real share = 0;
    if (is_short || at < lines.medium_count) {
        share = strided_product<SIZES>(lines, is_short ? line / WARP : lines.slices() + at, lane, WARP, x);
    } else {
        const unsigned *pieces = lines.first_piece + (at - lines.medium_count);
        for (unsigned piece = pieces[0] + lane; piece < pieces[1]; piece += WARP) {
            share += lines.piece_sums[piece];
        }
    }
    return is_short ? share : warp_sum(share);
}

// Leaves this block's share of sum number `which` for the `total` kernel.
__device__ inline void contribute(double *__restrict__ partial, unsigned which, double value) {
    value = block_sum(value);
    if (threadIdx.x == 0) {
        partial[which * gridDim.x + blockIdx.x] = value;
    }
}
