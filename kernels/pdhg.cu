// The steps and measures of reflected Halpern PDHG, in double precision and scaled units.
// src/pdhg/mod.rs has the mathematics. Every kernel runs in blocks of BLOCK threads.

#include "lines.cuh"

// The columns or the rows. Mirrors `Side` in src/pdhg/cuda/layout.rs.
struct Side {
    Lines lines;
    const double *lower;
    const double *upper;
    // What unscales a column's reduced cost, or a row's activity.
    const double *unit;
    double *now;
    double *anchor;
    // w⁺ and w⁺ − w, of the last step that was asked to keep them.
    double *plus;
    double *change;
};

// In device memory, so that one graph serves every run.
struct Schedule {
    double tau;
    double sigma;
    // The steps since the anchor, before the run.
    double age;
};

__device__ inline double clamp(double value, double lower, double upper) { return fmin(fmax(value, lower), upper); }

// Moves a line to the Halpern average, and returns its reflection.
__device__ inline double settle(const Side &side, unsigned line, double from, double plus, double age, unsigned keep) {
    const double reflected = 2 * plus - from;
    const double anchor = side.anchor[line];
    side.now[line] = anchor + (age + 1) / (age + 2) * (reflected - anchor);
    if (keep) {
        side.plus[line] = plus;
        side.change[line] = plus - from;
    }
    return reflected;
}

extern "C" __global__ void __launch_bounds__(BLOCK)
    primal_step(Side cols, const double *__restrict__ cost, const double *__restrict__ y, double *__restrict__ reflected,
                const Schedule *__restrict__ schedule, unsigned step, unsigned keep) {
    const Product product = line_product(cols.lines, y);
    if (product.mine) {
        const unsigned j = product.line;
        const double x = cols.now[j];
        const double plus = clamp(x - schedule->tau * (cost[j] - product.sum), cols.lower[j], cols.upper[j]);
        reflected[j] = settle(cols, j, x, plus, schedule->age + step, keep);
    }
}

extern "C" __global__ void __launch_bounds__(BLOCK)
    dual_step(Side rows, const double *__restrict__ reflected, const Schedule *__restrict__ schedule, unsigned step,
              unsigned keep) {
    const Product product = line_product(rows.lines, reflected);
    if (product.mine) {
        const unsigned i = product.line;
        const double y = rows.now[i], sigma = schedule->sigma;
        const double plus = clamp(0, y + sigma * (rows.lower[i] - product.sum), y + sigma * (rows.upper[i] - product.sum));
        settle(rows, i, y, plus, schedule->age + step, keep);
    }
}

// Sums ‖Δx‖², ‖Δy‖² and Δy'AΔx.
extern "C" __global__ void __launch_bounds__(BLOCK)
    movement(Side rows, const double *__restrict__ dx, unsigned num_cols, double *__restrict__ partial) {
    const Product product = line_product(rows.lines, dx);
    const double dy = product.mine ? rows.change[product.line] : 0;
    double squares = 0;
    for (unsigned j = blockIdx.x * BLOCK + threadIdx.x; j < num_cols; j += gridDim.x * BLOCK) {
        squares += dx[j] * dx[j];
    }
    contribute(partial, 0, squares);
    contribute(partial, 1, dy * dy);
    contribute(partial, 2, dy * product.sum);
}

// Sums, for one side of w⁺: its squared distance from the anchor, its squared unscaled residual,
// and its terms of the scaled primal and dual objectives. `cost` is null for the rows.
extern "C" __global__ void __launch_bounds__(BLOCK)
    errors(Side side, const double *__restrict__ cost, const double *__restrict__ other, double *__restrict__ partial) {
    const Product product = line_product(side.lines, other);
    double distance = 0, residual = 0, primal = 0, dual = 0;
    if (product.mine) {
        const unsigned k = product.line;
        const double own = side.plus[k], lower = side.lower[k], upper = side.upper[k];
        const double price = cost ? cost[k] - product.sum : own;
        const double bound = price > 0 ? lower : upper;
        const bool priced = fabs(bound) <= 1.7976931348623157e308;
        distance = own - side.anchor[k];
        residual = side.unit[k] * (cost ? (priced ? 0 : price) : product.sum - clamp(product.sum, lower, upper));
        primal = cost ? cost[k] * own : 0;
        dual = priced ? price * bound : 0;
    }
    contribute(partial, 0, distance * distance);
    contribute(partial, 1, residual * residual);
    contribute(partial, 2, primal);
    contribute(partial, 3, dual);
}

// For the norm estimate: out = factor · lines · x, and the sum of its squares.
extern "C" __global__ void __launch_bounds__(BLOCK)
    multiply(Lines lines, const double *__restrict__ x, double factor, double *__restrict__ out,
             double *__restrict__ partial) {
    const Product product = line_product(lines, x);
    const double value = product.mine ? factor * product.sum : 0;
    if (product.mine) {
        out[product.line] = value;
    }
    contribute(partial, 0, value * value);
}

// Block k adds up the `count` shares of sum number k.
extern "C" __global__ void __launch_bounds__(BLOCK)
    total(const double *__restrict__ partial, unsigned count, double *__restrict__ sums) {
    double sum = 0;
    for (unsigned at = threadIdx.x; at < count; at += BLOCK) {
        sum += partial[blockIdx.x * count + at];
    }
    sum = block_sum(sum);
    if (threadIdx.x == 0) {
        sums[blockIdx.x] = sum;
    }
}
