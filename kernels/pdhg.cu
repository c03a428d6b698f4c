// The steps and measures of reflected Halpern PDHG, in scaled units. src/pdhg/mod.rs has the mathematics.
//
// The steps work on offsets from the anchor, in either precision, as those of src/pdhg/cpu/half_step.rs do. The anchor and
// the measures are in double precision. Every kernel runs in blocks of BLOCK threads.

#include "lines.cuh"

// The columns or the rows. Mirrors `Exact` in src/pdhg/cuda/program.rs.
struct Exact {
    Lines<double> lines;
    // Null for the rows.
    const double *cost;
    const double *lower;
    const double *upper;
    // What unscales a column's reduced cost, or a row's activity.
    const double *unit;
    double *anchor;
    // w⁺ and w⁺ − w of the last step that was measured, and each line's product with the other side's w⁺.
    double *plus;
    double *change;
    double *product;
    // Those of src/pdhg/step_sizes.rs.
    double *weight;
    double *size;
};

// The same side as the steps see it. Mirrors `Offsets` there.
template <class Real, class Entry> struct Offsets {
    Lines<Real, Entry> lines;
    // Null if the entries are scaled. Otherwise each line's scale factor, which then goes into the offsets and the steps.
    const double *factor;
    // At the anchor: a column's reduced cost, or the offset at which a row's dual is zero.
    Real *centre;
    // The room from there to the bounds, for a column's value or a row's activity.
    Real *down;
    Real *up;
    // Each line's step, as a multiple of the side's.
    Real *size;
    // The last reflection 2w⁺ − w, which is all the state that there is.
    Real *reflected;
    // w⁺ of the last step that was asked to keep it.
    Real *result;

    __device__ double factor_of(unsigned line) const { return factor ? factor[line] : 1; }
};

// In device memory, so that one graph serves every run: τ, σ, and each step's weight, which the host works out.
template <class Real> struct alignas(8) Slot {
    Real value;
};

template <class Real> __device__ inline Real clamp(Real value, Real lower, Real upper) {
    const Real raised = value > lower ? value : lower;
    return raised < upper ? raised : upper;
}

__device__ inline bool is_finite(double value) { return fabs(value) <= 1.7976931348623157e308; }

// Half a step, from w = λ·reflected. `other` is the other side's reflection.
template <bool PRIMAL, class Real, class Entry>
__device__ inline void half_step(const Offsets<Real, Entry> &side, const Real *__restrict__ other,
                                 const Slot<Real> *__restrict__ schedule, unsigned step, unsigned keep) {
    const auto [k, mine] = task_in(side.lines);
    // These loads are under way while the product waits for its own.
    const Real side_size = schedule[PRIMAL ? 0 : 1].value, lambda = schedule[2 + step].value;
    const Real own_size = mine ? side.size[k] : 0, reflected = mine ? side.reflected[k] : 0;
    const Real centre = mine ? side.centre[k] : 0, down = mine ? side.down[k] : 0, up = mine ? side.up[k] : 0;
    const Real product = line_product(side.lines, k, other);
    if (!mine) {
        return;
    }
    const Real size = side_size * own_size, from = lambda * reflected;
    const Real to = PRIMAL ? clamp(from - size * (centre - lambda * product), down, up)
                           : clamp(centre, from + size * (down - product), from + size * (up - product));
    side.reflected[k] = to + (to - from);
    if (keep) {
        side.result[k] = to;
    }
}

// Moves the anchor to w⁺, whose products `errors` has left.
template <class Real, class Entry>
__device__ inline void move_anchor(const Exact &exact, const Offsets<Real, Entry> &side) {
    const unsigned k = blockIdx.x * BLOCK + threadIdx.x;
    if (k < exact.lines.count()) {
        const double own = exact.plus[k], bounded = exact.cost ? own : exact.product[k];
        const double factor = side.factor_of(k), per_bound = exact.cost ? factor : 1 / factor;
        exact.anchor[k] = own;
        side.centre[k] = static_cast<Real>((exact.cost ? exact.cost[k] - exact.product[k] : -own) / per_bound);
        side.down[k] = static_cast<Real>((exact.lower[k] - bounded) * per_bound);
        side.up[k] = static_cast<Real>((exact.upper[k] - bounded) * per_bound);
        side.size[k] = static_cast<Real>(exact.size[k] * factor * factor);
        side.reflected[k] = 0;
    }
}

// Adds the kept offsets to the anchor. One that was clamped equals its term exactly, and stands for the bound itself.
template <class Real, class Entry> __device__ inline void widen(const Exact &exact, const Offsets<Real, Entry> &side) {
    const unsigned k = blockIdx.x * BLOCK + threadIdx.x;
    if (k < exact.lines.count()) {
        const Real offset = side.result[k];
        const double factor = side.factor_of(k), sum = exact.anchor[k] + offset / factor;
        const double lower = exact.lower[k], upper = exact.upper[k];
        if (exact.cost) {
            exact.plus[k] = offset == side.down[k] ? lower : offset == side.up[k] ? upper : clamp(sum, lower, upper);
        } else {
            exact.plus[k] = offset != side.centre[k] && is_finite(sum > 0 ? lower : upper) ? sum : 0;
        }
        exact.change[k] = (side.reflected[k] - offset) / factor;
    }
}

#define KERNEL extern "C" __global__ void __launch_bounds__(BLOCK)

#define KERNELS_FOR(Real, Entry, name) \
    KERNEL pieces_##name(Lines<Real, Entry> lines, const Real *x) { sum_piece(lines, x); } \
    KERNEL primal_step_##name(Offsets<Real, Entry> cols, const Real *y, const Slot<Real> *schedule, \
                              unsigned step, unsigned keep) { \
        half_step<true>(cols, y, schedule, step, keep); \
    } \
    KERNEL dual_step_##name(Offsets<Real, Entry> rows, const Real *x, const Slot<Real> *schedule, \
                            unsigned step, unsigned keep) { \
        half_step<false>(rows, x, schedule, step, keep); \
    } \
    KERNEL anchor_##name(Exact exact, Offsets<Real, Entry> side) { move_anchor(exact, side); } \
    KERNEL widen_##name(Exact exact, Offsets<Real, Entry> side) { widen(exact, side); }

KERNELS_FOR(float, signed char, i8)
KERNELS_FOR(float, float, f32)
KERNELS_FOR(double, double, f64)

KERNEL pieces_of_sizes(Lines<double> lines, const double *x) { sum_piece<true>(lines, x); }

// Moves each weight toward its line's distance between the anchor and w⁺. `roots` has the last two sums of `errors`.
KERNEL reweigh(Exact side, const double *__restrict__ roots, double least_move) {
    const unsigned k = blockIdx.x * BLOCK + threadIdx.x;
    const double ratio = roots[0] / roots[1], typical = (ratio * ratio) * (ratio * ratio);
    if (k < side.lines.count() && typical > 0 && is_finite(typical)) {
        const double distance = least_move + fabs(side.plus[k] - side.anchor[k]) / typical;
        side.weight[k] = sqrt(side.weight[k] * sqrt(distance * sqrt(distance)));
    }
}

// Sets the step sizes from the side's own weights and the `other` side's.
KERNEL resize(Exact side, const double *__restrict__ other, double least_sum) {
    const auto [k, mine] = task_in(side.lines);
    const double product = line_product<true>(side.lines, k, other);
    if (mine) {
        side.size[k] = side.weight[k] / (product > least_sum ? product : least_sum);
    }
}

// Sums ‖Δx‖² and ‖Δy‖², in the norms that the step sizes give, and Δy'AΔx.
KERNEL movement(Exact rows, Exact cols, double *__restrict__ partial) {
    double squares = 0;
    for (unsigned j = blockIdx.x * BLOCK + threadIdx.x; j < cols.lines.count(); j += gridDim.x * BLOCK) {
        squares += cols.change[j] * cols.change[j] / cols.size[j];
    }
    contribute(partial, 0, squares);
    const auto [k, mine] = task_in(rows.lines);
    const double product = line_product(rows.lines, k, cols.change);
    const double dy = mine ? rows.change[k] : 0;
    contribute(partial, 1, mine ? dy * dy / rows.size[k] : 0);
    contribute(partial, 2, dy * product);
}

// Sums, for one side of w⁺: its squared distance from the anchor, its squared unscaled residual, its terms of the scaled
// primal and dual objectives, and the square and fourth roots of its lines' distances. It leaves each line's product too.
KERNEL errors(Exact side, const double *__restrict__ other, double *__restrict__ partial) {
    const auto [k, mine] = task_in(side.lines);
    const double product = line_product(side.lines, k, other);
    const double *cost = side.cost;
    double distance = 0, size = 1, residual = 0, primal = 0, dual = 0;
    if (mine) {
        const double own = side.plus[k], lower = side.lower[k], upper = side.upper[k];
        const double price = cost ? cost[k] - product : own;
        const double bound = price > 0 ? lower : upper;
        const bool priced = is_finite(bound);
        side.product[k] = product;
        distance = fabs(own - side.anchor[k]);
        size = side.size[k];
        residual = side.unit[k] * (cost ? (priced ? 0 : price) : product - clamp(product, lower, upper));
        primal = cost ? cost[k] * own : 0;
        dual = priced ? price * bound : 0;
    }
    contribute(partial, 0, distance * distance / size);
    contribute(partial, 1, residual * residual);
    contribute(partial, 2, primal);
    contribute(partial, 3, dual);
    contribute(partial, 4, sqrt(distance));
    contribute(partial, 5, sqrt(sqrt(distance)));
}

// For the norm estimate: the side's change becomes factor · size · lines · x. Sums its square, as `movement` does.
KERNEL multiply(Exact side, const double *__restrict__ x, double factor, double *__restrict__ partial) {
    const auto [k, mine] = task_in(side.lines);
    const double product = line_product(side.lines, k, x);
    const double value = mine ? factor * product : 0, size = mine ? side.size[k] : 0;
    if (mine) {
        side.change[k] = size * value;
    }
    contribute(partial, 0, size * value * value);
}

// Block k adds up the `count` shares of sum number k.
KERNEL total(const double *__restrict__ partial, unsigned count, double *__restrict__ sums) {
    double sum = 0;
    for (unsigned at = threadIdx.x; at < count; at += BLOCK) {
        sum += partial[blockIdx.x * count + at];
    }
    sum = block_sum(sum);
    if (threadIdx.x == 0) {
        sums[blockIdx.x] = sum;
    }
}
