// Solving, and reading the answer.

#include "lines.hpp"

#include <numeric>

namespace {

// Osi's clients free it with delete[].
std::vector<double *> handedOver(const ccx::Vector &ray) {
    auto *copy = new double[ray.size()];
    std::copy(ray.begin(), ray.end(), copy);
    return {copy};
}

}  // namespace

void OsiCcxSolverInterface::setOption(const std::string &name, const std::string &value) {
    options_.set(name, value);
    own_options_[name] = value;
}

bool OsiCcxSolverInterface::setStrParam(OsiStrParam key, const std::string &value) {
    return key != OsiSolverName && OsiSolverInterface::setStrParam(key, value);
}

void OsiCcxSolverInterface::initialSolve() { solve(OsiMaxNumIteration, false); }

void OsiCcxSolverInterface::resolve() { solve(OsiMaxNumIteration, true); }

void OsiCcxSolverInterface::branchAndBound() {
    throw CoinError("ccx solves linear programs only; give this solver to a CbcModel", "branchAndBound", "OsiCcxSolverInterface");
}

void OsiCcxSolverInterface::markHotStart() { hot_start_ = basis(); }

void OsiCcxSolverInterface::solveFromHotStart() {
    setBasis(hot_start_);
    solve(OsiMaxNumIterationHotStart, true);
}

void OsiCcxSolverInterface::unmarkHotStart() { hot_start_ = {}; }

// Infinity stands for none. What setOption has set goes first.
void OsiCcxSolverInterface::useOption(const char *name, double value, double &inUse) {
    if (value == inUse || own_options_.count(name) > 0) return;
    if (value == ccx::infinity) options_.set(name, "none");
    else options_.set(name, value);
    inUse = value;
}

void OsiCcxSolverInterface::solve(OsiIntParam iterationLimit, bool mayCutOff) {
    const auto parameter = [&](OsiDblParam key) {
        double value = 0;
        return getDblParam(key, value), value;
    };
    int pivots = 0;
    getIntParam(iterationLimit, pivots);
    const double cutoff = parameter(OsiDualObjectiveLimit);
    useOption("simplex_iteration_limit", pivots < COIN_INT_MAX ? std::max(pivots, 0) : ccx::infinity, in_use_.pivots);
    useOption("objective_cutoff", mayCutOff && std::abs(cutoff) < ccx::osi::infinite_bound ? cutoff : ccx::infinity, in_use_.cutoff);
    useOption("primal_tolerance", std::clamp(parameter(OsiPrimalTolerance), 1e-12, 1e-2), in_use_.primal_tolerance);
    useOption("dual_tolerance", std::clamp(parameter(OsiDualTolerance), 1e-12, 1e-2), in_use_.dual_tolerance);
    workspace_->set_offset(-parameter(OsiObjOffset));

    const ccx::Result result = workspace_->solve(options_);
    const ccx::Status status = result.status();
    const ccx::Iterations counts = result.iterations();
    answer_.status = status;
    answer_.iterations = static_cast<int>(std::min<int64_t>(counts.simplex + counts.barrier + counts.pdhg + counts.crossover, COIN_INT_MAX));
    answer_.has_basis = status == ccx::Status::optimal;
    has_basis_ = true;
    answer_.ray.clear();
    answer_.bound.reset();
    if (status == ccx::Status::infeasible) {
        // Crossed bounds have no ray.
        answer_.ray.resize(at(getNumRows()));
        if (ccx_get_dual_ray(result.get(), getNumRows(), answer_.ray.data()) != CCX_OK) answer_.ray.clear();
        return;
    }
    // Clients keep the addresses of these arrays from solve to solve.
    auto &[x, activity, y, z] = answer_.point;
    activity.resize(y.size());
    z.resize(x.size());
    ccx::detail::check(ccx_get_solution(result.get(), getNumRows(), getNumCols(), x.data(), activity.data(), y.data(), z.data()));
    answer_.has_activities = answer_.has_reduced_costs = true;
    if (status == ccx::Status::unbounded) answer_.ray = result.primal_ray();
    if (status == ccx::Status::cutoff) answer_.bound = result.objective_bound();
}

bool OsiCcxSolverInterface::isAbandoned() const {
    using ccx::Status;
    const auto status = answer_.status;
    return status == Status::numerical_failure || status == Status::time_limit || status == Status::interrupted || status == Status::approximate;
}

bool OsiCcxSolverInterface::isDualObjectiveLimitReached() const {
    double limit = 0;
    getDblParam(OsiDualObjectiveLimit, limit);
    if (std::abs(limit) >= ccx::osi::infinite_bound) return false;
    return answer_.bound || isProvenPrimalInfeasible() || (isProvenOptimal() && data_.sense * getObjValue() > data_.sense * limit);
}

double OsiCcxSolverInterface::getObjValue() const {
    double offset = 0;
    getDblParam(OsiObjOffset, offset);
    if (answer_.bound) return *answer_.bound;
    return std::inner_product(data_.cost.begin(), data_.cost.end(), answer_.point.x.begin(), 0.0) - offset;
}

const double *OsiCcxSolverInterface::getRowActivity() const {
    ccx::Vector &activity = answer_.point.row_activity;
    if (!std::exchange(answer_.has_activities, true)) {
        activity.assign(at(getNumRows()), 0);
        if (!activity.empty()) getMatrixByCol()->times(getColSolution(), activity.data());
    }
    return activity.data();
}

const double *OsiCcxSolverInterface::getReducedCost() const {
    ccx::Vector &z = answer_.point.z;
    if (!std::exchange(answer_.has_reduced_costs, true)) {
        z.assign(data_.cost.size(), 0);
        if (!z.empty()) getMatrixByCol()->transposeTimes(getRowPrice(), z.data());
        std::transform(data_.cost.begin(), data_.cost.end(), z.begin(), z.begin(), std::minus<>());
    }
    return z.data();
}

void OsiCcxSolverInterface::setColSolution(const double *values) {
    if (values != getColSolution()) std::copy_n(values, getNumCols(), answer_.point.x.begin());
    answer_.has_activities = false;
    answer_.bound.reset();
}

void OsiCcxSolverInterface::setRowPrice(const double *duals) {
    if (duals != getRowPrice()) std::copy_n(duals, getNumRows(), answer_.point.y.begin());
    answer_.has_reduced_costs = false;
}

std::vector<double *> OsiCcxSolverInterface::getDualRays(int maxNumRays, bool fullRay) const {
    if (maxNumRays < 1 || !isProvenPrimalInfeasible() || answer_.ray.empty() || answer_.ray.size() != at(getNumRows())) return {};
    // Osi's ray is the opposite of ccx's: a positive multiplier selects the upper bound.
    ccx::Vector ray(answer_.ray.size() + (fullRay ? at(getNumCols()) : 0));
    std::transform(answer_.ray.begin(), answer_.ray.end(), ray.begin(), std::negate<>());
    if (fullRay) getMatrixByCol()->transposeTimes(answer_.ray.data(), ray.data() + getNumRows());
    return handedOver(ray);
}

std::vector<double *> OsiCcxSolverInterface::getPrimalRays(int maxNumRays) const {
    if (maxNumRays < 1 || !isProvenDualInfeasible() || answer_.ray.size() != at(getNumCols())) return {};
    return handedOver(answer_.ray);
}
