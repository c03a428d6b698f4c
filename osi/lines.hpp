// From Osi's bounds and vectors to ccx's.

#ifndef CCX_OSI_LINES_HPP
#define CCX_OSI_LINES_HPP

#include <OsiCcxSolverInterface.hpp>

#include <algorithm>
#include <cmath>

namespace ccx::osi {

inline constexpr double infinite_bound = 1e20;

// To Osi, a bound that no number meets makes the problem infeasible. ccx would refuse it, and takes crossed bounds instead.
inline std::pair<double, double> meetable(double lower, double upper) {
    return lower >= infinite_bound || upper <= -infinite_bound ? std::pair(1.0, 0.0) : std::pair(lower, upper);
}

// Osi's own infinity, as its clients compare with that.
inline double widened(double bound) { return std::abs(bound) < infinite_bound ? bound : std::copysign(COIN_DBL_MAX, bound); }

inline Bounds meetable(Bounds bounds) {
    for (size_t at = 0; at < bounds.lower.size(); ++at) {
        std::tie(bounds.lower[at], bounds.upper[at]) = meetable(bounds.lower[at], bounds.upper[at]);
    }
    return bounds;
}

inline void append(Sparse &lines, const CoinPackedVectorBase &line) {
    if (lines.start.empty()) lines.start.push_back(0);
    lines.index.insert(lines.index.end(), line.getIndices(), line.getIndices() + line.getNumElements());
    lines.value.insert(lines.value.end(), line.getElements(), line.getElements() + line.getNumElements());
    lines.start.push_back(static_cast<int64_t>(lines.index.size()));
}

}  // namespace ccx::osi

#endif  // CCX_OSI_LINES_HPP
