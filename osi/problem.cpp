// Reading the matrix, and changing the problem. The workspace goes first, as it may refuse a change.

#include "lines.hpp"

#include <OsiColCut.hpp>
#include <OsiRowCut.hpp>

using namespace ccx::osi;

namespace {

// In rising order, and each once.
std::vector<int32_t> sorted(int count, const int *indices) {
    std::vector<int32_t> list(indices, indices + count);
    std::sort(list.begin(), list.end());
    list.erase(std::unique(list.begin(), list.end()), list.end());
    return list;
}

template <class T> void eraseFrom(std::vector<T> &values, const std::vector<int32_t> &doomed) {
    size_t kept = static_cast<size_t>(doomed.front()), next = 0;
    for (size_t at = kept; at < values.size(); ++at) {
        if (next < doomed.size() && at == static_cast<size_t>(doomed[next])) ++next;
        else values[kept++] = values[at];
    }
    values.resize(kept);
}

template <class... Vectors> void erase(const std::vector<int32_t> &doomed, Vectors &...vectors) { (eraseFrom(vectors, doomed), ...); }

}  // namespace

const CoinPackedMatrix *OsiCcxSolverInterface::getMatrixByCol() const {
    if (!by_col_) {
        const ccx::Sparse matrix = workspace_->model().matrix();
        const std::vector<CoinBigIndex> start(matrix.start.begin(), matrix.start.end());
        by_col_.emplace(true, getNumRows(), getNumCols(), start.back(), matrix.value.data(), matrix.index.data(), start.data(), nullptr, 0, 0);
    }
    return &*by_col_;
}

const CoinPackedMatrix *OsiCcxSolverInterface::getMatrixByRow() const {
    if (by_row_) return &*by_row_;
    const CoinPackedMatrix &by_col = *getMatrixByCol();
    // The constructor that does this in one step aborts if there are no rows.
    by_row_.emplace(false, 0.0, 0.0).reverseOrderedCopyOf(by_col);
    return &*by_row_;
}

void OsiCcxSolverInterface::noteChangeOfMatrix() {
    by_col_.reset();
    by_row_.reset();
    answer_.point.y.resize(at(getNumRows()));
    answer_.has_activities = answer_.has_reduced_costs = answer_.has_basis = false;
}

void OsiCcxSolverInterface::setObjSense(double sense) {
    workspace_->set_sense(sense < 0 ? ccx::Sense::maximize : ccx::Sense::minimize);
    if ((sense < 0) == (data_.sense < 0)) return;
    data_.sense = -data_.sense;
    // The limits turn with the sense, as Clp's do. Cbc would take a maximum's limit of plus infinity at its word, and cut off every node.
    for (const OsiDblParam key : {OsiDualObjectiveLimit, OsiPrimalObjectiveLimit}) {
        double limit = 0;
        getDblParam(key, limit);
        setDblParam(key, -limit);
    }
}

void OsiCcxSolverInterface::setObjCoeff(int col, double cost) {
    workspace_->set_cost(col, cost);
    data_.cost[at(col)] = cost;
    answer_.has_reduced_costs = false;
}

void OsiCcxSolverInterface::setColBounds(int col, double lower, double upper) {
    // Branching sets many bounds to what they are.
    if (at(col) < data_.cost.size() && lower == data_.cols.lower[at(col)] && upper == data_.cols.upper[at(col)]) return;
    const auto [own_lower, own_upper] = meetable(lower, upper);
    workspace_->set_col_bounds(col, own_lower, own_upper);
    data_.cols.lower[at(col)] = widened(lower);
    data_.cols.upper[at(col)] = widened(upper);
}

void OsiCcxSolverInterface::setRowBounds(int row, double lower, double upper) {
    const auto [own_lower, own_upper] = meetable(lower, upper);
    workspace_->set_row_bounds(row, own_lower, own_upper);
    noteRowBounds(row, lower, upper);
}

void OsiCcxSolverInterface::setRowType(int row, char sense, double rhs, double range) {
    double lower = 0, upper = 0;
    convertSenseToBound(sense, rhs, range, lower, upper);
    setRowBounds(row, lower, upper);
}

// The row may be one past the last.
void OsiCcxSolverInterface::noteRowBounds(int row, double lower, double upper) {
    const size_t i = at(row), count = std::max(data_.rows.lower.size(), i + 1);
    for (ccx::Vector *values : {&data_.rows.lower, &data_.rows.upper, &data_.rhs, &data_.range}) values->resize(count);
    data_.row_sense.resize(count);
    data_.rows.lower[i] = widened(lower);
    data_.rows.upper[i] = widened(upper);
    convertBoundToSense(data_.rows.lower[i], data_.rows.upper[i], data_.row_sense[i], data_.rhs[i], data_.range[i]);
}

void OsiCcxSolverInterface::setType(int col, bool isInteger) {
    data_.is_integer.at(at(col)) = isInteger;
    delete[] std::exchange(columnType_, nullptr);
}

void OsiCcxSolverInterface::addCol(const CoinPackedVectorBase &entries, double lower, double upper, double cost) {
    ccx::Sparse line;
    append(line, entries);
    workspace_->add_cols({cost}, meetable({{lower}, {upper}}), line);
    data_.cost.push_back(cost);
    data_.cols.lower.push_back(widened(lower));
    data_.cols.upper.push_back(widened(upper));
    data_.is_integer.push_back(false);
    answer_.point.x.push_back(std::min(std::max(0.0, lower), upper));
    delete[] std::exchange(columnType_, nullptr);
    noteChangeOfMatrix();
}

void OsiCcxSolverInterface::addRow(const CoinPackedVectorBase &entries, double lower, double upper) {
    const CoinPackedVectorBase *const row = &entries;
    addRows(1, &row, &lower, &upper);
}

void OsiCcxSolverInterface::addRow(const CoinPackedVectorBase &entries, char sense, double rhs, double range) {
    double lower = 0, upper = 0;
    convertSenseToBound(sense, rhs, range, lower, upper);
    addRow(entries, lower, upper);
}

void OsiCcxSolverInterface::addRows(int count, const CoinPackedVectorBase *const *rows, const double *lower, const double *upper) {
    if (count == 0) return;
    ccx::Sparse lines;
    ccx::Bounds bounds;
    for (int k = 0; k < count; ++k) {
        append(lines, *rows[k]);
        bounds.lower.push_back(lower ? lower[k] : -COIN_DBL_MAX);
        bounds.upper.push_back(upper ? upper[k] : COIN_DBL_MAX);
    }
    workspace_->add_rows(meetable(bounds), lines);
    for (size_t k = 0; k < at(count); ++k) noteRowBounds(getNumRows(), bounds.lower[k], bounds.upper[k]);
    noteChangeOfMatrix();
}

void OsiCcxSolverInterface::applyRowCuts(int count, const OsiRowCut **cuts) {
    std::vector<const CoinPackedVectorBase *> rows;
    ccx::Bounds bounds;
    for (int k = 0; k < count; ++k) {
        rows.push_back(&cuts[k]->row());
        bounds.lower.push_back(cuts[k]->lb());
        bounds.upper.push_back(cuts[k]->ub());
    }
    addRows(count, rows.data(), bounds.lower.data(), bounds.upper.data());
}

void OsiCcxSolverInterface::applyRowCuts(int count, const OsiRowCut *cuts) {
    std::vector<const OsiRowCut *> each;
    for (int k = 0; k < count; ++k) each.push_back(cuts + k);
    applyRowCuts(count, each.data());
}

void OsiCcxSolverInterface::applyColCut(const OsiColCut &cut) {
    for (int k = 0; k < cut.lbs().getNumElements(); ++k) {
        const int col = cut.lbs().getIndices()[k];
        setColLower(col, std::max(getColLower()[col], cut.lbs().getElements()[k]));
    }
    for (int k = 0; k < cut.ubs().getNumElements(); ++k) {
        const int col = cut.ubs().getIndices()[k];
        setColUpper(col, std::min(getColUpper()[col], cut.ubs().getElements()[k]));
    }
}

void OsiCcxSolverInterface::deleteCols(int count, const int *cols) {
    if (count == 0) return;
    const auto doomed = sorted(count, cols);
    workspace_->delete_cols(doomed);
    erase(doomed, data_.cost, data_.cols.lower, data_.cols.upper, data_.is_integer, answer_.point.x);
    std::for_each(doomed.rbegin(), doomed.rend(), [&](int col) { deleteColNames(col, 1); });
    deleteBranchingInfo(static_cast<int>(doomed.size()), doomed.data());
    delete[] std::exchange(columnType_, nullptr);
    noteChangeOfMatrix();
}

void OsiCcxSolverInterface::deleteRows(int count, const int *rows) {
    if (count == 0) return;
    const auto doomed = sorted(count, rows);
    // Cuts that are slack go between two solves, and the optimum outlasts them.
    const auto is_slack = [&](int row) { return at(row) < answer_.point.y.size() && answer_.point.y[at(row)] == 0; };
    const bool keeps_basis = answer_.has_basis && std::all_of(doomed.begin(), doomed.end(), is_slack);
    workspace_->delete_rows(doomed);
    erase(doomed, data_.rows.lower, data_.rows.upper, data_.row_sense, data_.rhs, data_.range, answer_.point.y);
    std::for_each(doomed.rbegin(), doomed.rend(), [&](int row) { deleteRowNames(row, 1); });
    noteChangeOfMatrix();
    answer_.has_basis = keeps_basis;
}
