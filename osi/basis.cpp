// The basis and its tableau.
//
// Osi's logical variable s has Ax + s = b, where ccx's has Ax - r = 0. So a row's bounds change sides, and the tableau's row of a
// basic logical changes its sign.

#include <OsiCcxSolverInterface.hpp>

#include <algorithm>
#include <cmath>

using ccx::detail::check;

namespace {

using Status = CoinWarmStartBasis::Status;

// By ccx's status, and by Osi's.
constexpr Status col_to_osi[] = {Status::atLowerBound, Status::basic, Status::atUpperBound, Status::isFree};
constexpr Status row_to_osi[] = {Status::atUpperBound, Status::basic, Status::atLowerBound, Status::isFree};
constexpr int32_t col_to_ccx[] = {CCX_BASIS_AT_ZERO, CCX_BASIS_BASIC, CCX_BASIS_AT_UPPER, CCX_BASIS_AT_LOWER};
constexpr int32_t row_to_ccx[] = {CCX_BASIS_AT_ZERO, CCX_BASIS_BASIC, CCX_BASIS_AT_LOWER, CCX_BASIS_AT_UPPER};

// Osi's clients take every nonzero for an entry, so round-off has to go.
void dropRoundOff(double *entries, int count) {
    const double negligible = 1e-13;
    std::replace_if(entries, entries + count, [&](double entry) { return std::abs(entry) < negligible; }, 0.0);
}

}  // namespace

// If the workspace has none, it is that of the logicals, with each column on the bound that a dual ray selects.
ccx::Basis OsiCcxSolverInterface::basis() const {
    ccx::Basis statuses{std::vector<int32_t>(at(getNumCols()), CCX_BASIS_AT_LOWER), std::vector<int32_t>(at(getNumRows()), CCX_BASIS_BASIC)};
    if (has_basis_) {
        const ccx_error code = ccx_workspace_get_basis(workspace_->get(), getNumRows(), getNumCols(), statuses.cols.data(), statuses.rows.data());
        has_basis_ = code != CCX_ERROR_NOT_AVAILABLE;
        if (has_basis_) check(code);
    }
    if (!has_basis_ && isProvenPrimalInfeasible() && answer_.ray.size() == at(getNumRows())) {
        ccx::Vector prices(at(getNumCols()));
        getMatrixByCol()->transposeTimes(answer_.ray.data(), prices.data());
        const auto selected = [](double price) { return price > 0 ? CCX_BASIS_AT_UPPER : CCX_BASIS_AT_LOWER; };
        std::transform(prices.begin(), prices.end(), statuses.cols.begin(), selected);
    }
    return statuses;
}

void OsiCcxSolverInterface::setBasis(const ccx::Basis &statuses) {
    has_basis_ = !statuses.cols.empty() || !statuses.rows.empty();
    if (has_basis_) workspace_->set_basis(statuses);
    else workspace_->clear_basis();
    answer_.has_basis = false;
}

CoinWarmStart *OsiCcxSolverInterface::getWarmStart() const {
    const ccx::Basis statuses = basis();
    auto *start = new CoinWarmStartBasis;
    start->setSize(getNumCols(), getNumRows());
    for (int col = 0; col < getNumCols(); ++col) start->setStructStatus(col, col_to_osi[statuses.cols[at(col)]]);
    for (int row = 0; row < getNumRows(); ++row) start->setArtifStatus(row, row_to_osi[statuses.rows[at(row)]]);
    return start;
}

bool OsiCcxSolverInterface::setWarmStart(const CoinWarmStart *start) {
    const auto *given = dynamic_cast<const CoinWarmStartBasis *>(start);
    if (!given) return start == nullptr;
    ccx::Basis statuses{std::vector<int32_t>(at(given->getNumStructural())), std::vector<int32_t>(at(given->getNumArtificial()))};
    for (int col = 0; col < given->getNumStructural(); ++col) statuses.cols[at(col)] = col_to_ccx[given->getStructStatus(col)];
    for (int row = 0; row < given->getNumArtificial(); ++row) statuses.rows[at(row)] = row_to_ccx[given->getArtifStatus(row)];
    setBasis(statuses);
    return true;
}

void OsiCcxSolverInterface::getBasisStatus(int *cols, int *rows) const {
    const ccx::Basis statuses = basis();
    std::transform(statuses.cols.begin(), statuses.cols.end(), cols, [](int32_t status) { return col_to_osi[status]; });
    std::transform(statuses.rows.begin(), statuses.rows.end(), rows, [](int32_t status) { return row_to_osi[status]; });
}

int OsiCcxSolverInterface::setBasisStatus(const int *cols, const int *rows) {
    const auto is_known = [](int status) { return status >= 0 && status < 4; };
    if (!std::all_of(cols, cols + getNumCols(), is_known) || !std::all_of(rows, rows + getNumRows(), is_known)) return 1;
    ccx::Basis statuses;
    std::transform(cols, cols + getNumCols(), std::back_inserter(statuses.cols), [](int status) { return col_to_ccx[status]; });
    std::transform(rows, rows + getNumRows(), std::back_inserter(statuses.rows), [](int status) { return row_to_ccx[status]; });
    setBasis(statuses);
    return 0;
}

void OsiCcxSolverInterface::getBasics(int *variables) const {
    check(ccx_workspace_get_basic_variables(workspace_->get(), getNumRows(), variables));
}

void OsiCcxSolverInterface::useOsiSigns(double *byPosition) const {
    for (const int32_t variable : workspace_->basic_variables()) *byPosition++ *= variable < getNumCols() ? 1 : -1;
}

void OsiCcxSolverInterface::getBInvRow(int position, double *entries) const {
    ccx::Vector unit(at(getNumRows()));
    unit.at(at(position)) = 1;
    useOsiSigns(unit.data());
    check(ccx_workspace_basis_solve_transposed(workspace_->get(), getNumRows(), unit.data(), entries));
    dropRoundOff(entries, getNumRows());
}

void OsiCcxSolverInterface::getBInvARow(int position, double *cols, double *slacks) const {
    check(ccx_workspace_get_tableau_row(workspace_->get(), position, getNumRows(), getNumCols(), cols, slacks));
    const bool is_logical = workspace_->basic_variables()[at(position)] >= getNumCols();
    if (is_logical) std::transform(cols, cols + getNumCols(), cols, std::negate<>());
    else if (slacks) std::transform(slacks, slacks + getNumRows(), slacks, std::negate<>());
    dropRoundOff(cols, getNumCols());
    if (slacks) dropRoundOff(slacks, getNumRows());
}

void OsiCcxSolverInterface::getBInvCol(int row, double *entries) const { getBInvACol(getNumCols() + row, entries); }

void OsiCcxSolverInterface::getBInvACol(int variable, double *entries) const {
    check(ccx_workspace_get_tableau_col(workspace_->get(), variable, getNumRows(), entries));
    if (variable >= getNumCols()) std::transform(entries, entries + getNumRows(), entries, std::negate<>());
    useOsiSigns(entries);
    dropRoundOff(entries, getNumRows());
}

void OsiCcxSolverInterface::getReducedGradient(double *reducedCosts, double *duals, const double *costs) const {
    ccx::Vector basic_costs;
    for (const int32_t variable : workspace_->basic_variables()) basic_costs.push_back(variable < getNumCols() ? costs[variable] : 0);
    check(ccx_workspace_basis_solve_transposed(workspace_->get(), getNumRows(), basic_costs.data(), duals));
    getMatrixByCol()->transposeTimes(duals, reducedCosts);
    std::transform(costs, costs + getNumCols(), reducedCosts, reducedCosts, std::minus<>());
}
