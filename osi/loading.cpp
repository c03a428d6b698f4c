// Making, copying, loading and writing a whole problem.

#include "lines.hpp"

using namespace ccx::osi;

namespace {

// An array that Osi leaves out has the same default for all.
template <class T> std::vector<T> given(const T *values, int count, T otherwise) {
    return values ? std::vector<T>(values, values + count) : std::vector<T>(static_cast<size_t>(count), otherwise);
}

CoinPackedMatrix byColumns(int cols, int rows, const CoinBigIndex *start, const int *index, const double *value) {
    return CoinPackedMatrix(true, rows, cols, cols > 0 ? start[cols] : 0, value, index, start, nullptr);
}

ccx::Model modelOf(const CoinPackedMatrix &matrix, const ccx::Vector &cost, const ccx::Bounds &cols, const ccx::Bounds &rows) {
    ccx::Sparse lines;
    for (int line = 0; line < matrix.getMajorDim(); ++line) append(lines, matrix.getVector(line));
    return ccx::Model(cost, meetable(cols), meetable(rows), matrix.isColOrdered() ? ccx::Layout::column_wise : ccx::Layout::row_wise, lines);
}

template <class... Arrays> void release(CoinPackedMatrix *&matrix, Arrays *&...arrays) {
    delete std::exchange(matrix, nullptr);
    (delete[] std::exchange(arrays, nullptr), ...);
}

}  // namespace

OsiCcxSolverInterface::OsiCcxSolverInterface() { OsiCcxSolverInterface::reset(); }

OsiCcxSolverInterface::OsiCcxSolverInterface(const OsiCcxSolverInterface &other) : OsiSolverInterface(other) { copyFrom(other); }

OsiCcxSolverInterface &OsiCcxSolverInterface::operator=(const OsiCcxSolverInterface &other) {
    if (this != &other) {
        OsiSolverInterface::operator=(other);
        copyFrom(other);
    }
    return *this;
}

OsiSolverInterface *OsiCcxSolverInterface::clone(bool copyData) const {
    return copyData ? new OsiCcxSolverInterface(*this) : new OsiCcxSolverInterface;
}

void OsiCcxSolverInterface::copyFrom(const OsiCcxSolverInterface &other) {
    workspace_.emplace(other.workspace_->model());
    has_basis_ = false;
    if (other.has_basis_) setBasis(other.basis());
    data_ = other.data_;
    answer_ = other.answer_;
    hot_start_ = other.hot_start_;
    by_col_.reset();
    by_row_.reset();
    options_ = {};
    in_use_ = {};
    own_options_.clear();
    for (const auto &[name, value] : other.own_options_) setOption(name, value);
}

void OsiCcxSolverInterface::reset() {
    setInitialData();
    OsiSolverInterface::setStrParam(OsiSolverName, "ccx");
    setDblParam(OsiPrimalTolerance, 1e-7);
    setDblParam(OsiDualTolerance, 1e-7);
    setDblParam(OsiPrimalObjectiveLimit, -COIN_DBL_MAX);
    setIntParam(OsiMaxNumIteration, COIN_INT_MAX);
    data_.sense = 1;
    options_ = {};
    in_use_ = {};
    own_options_.clear();
    OsiCcxSolverInterface::loadProblem(CoinPackedMatrix(), nullptr, nullptr, nullptr, nullptr, nullptr);
}

void OsiCcxSolverInterface::loadProblem(const CoinPackedMatrix &matrix, const double *colLower, const double *colUpper, const double *cost,
                                        const double *rowLower, const double *rowUpper) {
    const int n = matrix.getNumCols(), m = matrix.getNumRows();
    Data data;
    data.sense = data_.sense;
    data.cost = given(cost, n, 0.0);
    data.cols = {given(colLower, n, 0.0), given(colUpper, n, COIN_DBL_MAX)};
    data.rows = {given(rowLower, m, -COIN_DBL_MAX), given(rowUpper, m, COIN_DBL_MAX)};
    workspace_.emplace(modelOf(matrix, data.cost, data.cols, data.rows));

    data_ = std::move(data);
    data_.is_integer.resize(at(n));
    for (int row = 0; row < m; ++row) noteRowBounds(row, data_.rows.lower[at(row)], data_.rows.upper[at(row)]);
    answer_ = {};
    for (size_t col = 0; col < at(n); ++col) {
        const double lower = data_.cols.lower[col] = widened(data_.cols.lower[col]), upper = data_.cols.upper[col] = widened(data_.cols.upper[col]);
        answer_.point.x.push_back(std::min(std::max(0.0, lower), upper));
    }
    has_basis_ = false;
    noteChangeOfMatrix();
    delete[] std::exchange(columnType_, nullptr);
    setObjSense(data_.sense);
}

void OsiCcxSolverInterface::loadProblem(const CoinPackedMatrix &matrix, const double *colLower, const double *colUpper, const double *cost,
                                        const char *sense, const double *rhs, const double *range) {
    const int m = matrix.getNumRows();
    ccx::Vector lower(at(m)), upper(at(m));
    for (int row = 0; row < m; ++row) {
        convertSenseToBound(sense ? sense[row] : 'G', rhs ? rhs[row] : 0, range ? range[row] : 0, lower[at(row)], upper[at(row)]);
    }
    loadProblem(matrix, colLower, colUpper, cost, lower.data(), upper.data());
}

void OsiCcxSolverInterface::loadProblem(int cols, int rows, const CoinBigIndex *start, const int *index, const double *value,
                                        const double *colLower, const double *colUpper, const double *cost, const double *rowLower,
                                        const double *rowUpper) {
    loadProblem(byColumns(cols, rows, start, index, value), colLower, colUpper, cost, rowLower, rowUpper);
}

void OsiCcxSolverInterface::loadProblem(int cols, int rows, const CoinBigIndex *start, const int *index, const double *value,
                                        const double *colLower, const double *colUpper, const double *cost, const char *sense,
                                        const double *rhs, const double *range) {
    loadProblem(byColumns(cols, rows, start, index, value), colLower, colUpper, cost, sense, rhs, range);
}

void OsiCcxSolverInterface::assignProblem(CoinPackedMatrix *&matrix, double *&colLower, double *&colUpper, double *&cost, double *&rowLower,
                                          double *&rowUpper) {
    loadProblem(*matrix, colLower, colUpper, cost, rowLower, rowUpper);
    release(matrix, colLower, colUpper, cost, rowLower, rowUpper);
}

void OsiCcxSolverInterface::assignProblem(CoinPackedMatrix *&matrix, double *&colLower, double *&colUpper, double *&cost, char *&sense,
                                          double *&rhs, double *&range) {
    loadProblem(*matrix, colLower, colUpper, cost, sense, rhs, range);
    release(matrix, colLower, colUpper, cost, sense, rhs, range);
}

void OsiCcxSolverInterface::replaceMatrix(const CoinPackedMatrix &matrix) {
    CoinPackedMatrix whole = matrix;
    whole.setDimensions(getNumRows(), getNumCols());
    const ccx::Basis statuses = basis();
    workspace_.emplace(modelOf(whole, data_.cost, data_.cols, data_.rows));
    setObjSense(data_.sense);
    if (has_basis_) setBasis(statuses);
    noteChangeOfMatrix();
}

void OsiCcxSolverInterface::writeMps(const char *name, const char *extension, double sense) const {
    std::vector<std::string> names;
    for (int row = 0; row <= getNumRows(); ++row) names.push_back(getRowName(row));
    for (int col = 0; col < getNumCols(); ++col) names.push_back(getColName(col));
    std::vector<const char *> texts;
    for (const std::string &one : names) texts.push_back(one.c_str());
    const std::string path = *extension ? std::string(name) + "." + extension : name;
    const int all_digits = 1, pairs_per_line = 2;
    if (writeMpsNative(path.c_str(), texts.data(), texts.data() + getNumRows() + 1, all_digits, pairs_per_line, sense) != 0) {
        throw CoinError("cannot write " + path, "writeMps", "OsiCcxSolverInterface");
    }
}
