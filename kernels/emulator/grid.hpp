// CUDA's execution model on one host thread, and the names that kernel sources expect.

#pragma once

#include <cmath>
#include <functional>
#include <string>

struct Dimension {
    unsigned x;
};
extern Dimension threadIdx, blockIdx, blockDim, gridDim;

void __syncthreads();
double __shfl_down_sync(unsigned mask, double value, unsigned offset);

template <class T> T __ldg(const T *address) { return *address; }

// Runs `thread` for each thread of the grid. Returns false if the threads of a block diverged at a
// barrier or a shuffle, which on a device hangs or is undefined.
bool run_grid(unsigned blocks, unsigned threads, const std::function<void()> &thread);

struct Kernel {
    unsigned most_threads;
    unsigned parameters;
    // Copies the arguments, as a launch does, and returns one thread's call.
    std::function<std::function<void()>(void **)> bind;
};

const Kernel *find_kernel(const std::string &name);
