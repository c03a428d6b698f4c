// Sparse products over lines binned by length, and sums in a fixed order.
//
// Lines are numbered shortest first, and every vector is in that order too. One launch covers all
// three bins: its first blocks take a long line each, the next a medium line for each warp, and the
// rest a short line for each thread. The long lines come first so that they do not trail the launch.

#pragma once

constexpr unsigned WARP = 32;
constexpr unsigned BLOCK = 256;
constexpr unsigned WARPS = BLOCK / WARP;
constexpr unsigned ALL_LANES = 0xffffffffu;

// Mirrors `Lines` in src/pdhg/cuda/layout.rs.
struct Lines {
    // The first entry of each slice of 32 short lines, whose entries are interleaved so that a warp
    // reads them coalesced; then of each other line; then the end.
    const unsigned long long *start;
    const unsigned *index;
    const double *value;
    unsigned short_count;
    unsigned medium_count;
    unsigned long_count;
    unsigned padding;
};

// The sum is valid in lane 0.
__device__ inline double warp_sum(double value) {
    for (unsigned offset = WARP / 2; offset > 0; offset /= 2) {
        value += __shfl_down_sync(ALL_LANES, value, offset);
    }
    return value;
}

// The sum is valid in thread 0. Every thread of the block must call it.
__device__ inline double block_sum(double value) {
    __shared__ double of_warp[WARPS];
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

__device__ inline double strided_product(const Lines &lines, unsigned run, unsigned first, unsigned stride,
                                         const double *__restrict__ x) {
    const unsigned long long end = lines.start[run + 1];
    double sum = 0;
    for (unsigned long long at = lines.start[run] + first; at < end; at += stride) {
        sum += __ldg(lines.value + at) * __ldg(x + __ldg(lines.index + at));
    }
    return sum;
}

struct Product {
    // Whether this thread holds a line's product. Exactly one thread does, for each line.
    bool mine;
    unsigned line;
    double sum;
};

// Every thread of the block must call it.
__device__ inline Product line_product(const Lines &lines, const double *__restrict__ x) {
    const unsigned slices = (lines.short_count + WARP - 1) / WARP;
    const unsigned medium_blocks = (lines.medium_count + WARPS - 1) / WARPS;
    const unsigned lane = threadIdx.x % WARP;
    if (blockIdx.x < lines.long_count) {
        const unsigned at = lines.medium_count + blockIdx.x;
        const double sum = block_sum(strided_product(lines, slices + at, threadIdx.x, BLOCK, x));
        return {threadIdx.x == 0, lines.short_count + at, sum};
    }
    if (blockIdx.x < lines.long_count + medium_blocks) {
        const unsigned at = (blockIdx.x - lines.long_count) * WARPS + threadIdx.x / WARP;
        if (at >= lines.medium_count) {
            return {false, 0, 0};
        }
        return {lane == 0, lines.short_count + at, warp_sum(strided_product(lines, slices + at, lane, WARP, x))};
    }
    const unsigned line = (blockIdx.x - lines.long_count - medium_blocks) * BLOCK + threadIdx.x;
    if (line >= lines.short_count) {
        return {false, 0, 0};
    }
    return {true, line, strided_product(lines, line / WARP, lane, WARP, x)};
}

// Leaves this block's share of sum number `which` for the `total` kernel.
__device__ inline void contribute(double *__restrict__ partial, unsigned which, double value) {
    value = block_sum(value);
    if (threadIdx.x == 0) {
        partial[which * gridDim.x + blockIdx.x] = value;
    }
}
