// ccx behind COIN-OR's Open Solver Interface, on a workspace. docs/porting.md says what it leaves out.

#ifndef OSI_CCX_SOLVER_INTERFACE_HPP
#define OSI_CCX_SOLVER_INTERFACE_HPP

#include "ccx.hpp"

#include <CoinWarmStartBasis.hpp>
#include <OsiSolverInterface.hpp>

#include <map>

class OsiCcxSolverInterface : virtual public OsiSolverInterface {
public:
    OsiCcxSolverInterface();
    OsiCcxSolverInterface(const OsiCcxSolverInterface &other);
    OsiCcxSolverInterface &operator=(const OsiCcxSolverInterface &other);
    OsiSolverInterface *clone(bool copyData = true) const override;
    void reset() override;

    // One of ccx's own options, such as "threads". A copy has it too. Throws ccx::Error if there is no such option or value.
    void setOption(const std::string &name, const std::string &value);

    // Solving, in solving.cpp.
    void initialSolve() override;
    void resolve() override;
    // Throws CoinError: give this solver to a CbcModel instead.
    void branchAndBound() override;
    void markHotStart() override;
    void solveFromHotStart() override;
    void unmarkHotStart() override;
    bool setStrParam(OsiStrParam key, const std::string &value) override;

    bool isAbandoned() const override;
    bool isProvenOptimal() const override { return answer_.status == ccx::Status::optimal; }
    bool isProvenPrimalInfeasible() const override { return answer_.status == ccx::Status::infeasible; }
    bool isProvenDualInfeasible() const override { return answer_.status == ccx::Status::unbounded; }
    bool isIterationLimitReached() const override { return answer_.status == ccx::Status::iteration_limit; }
    bool isDualObjectiveLimitReached() const override;

    const double *getColSolution() const override { return answer_.point.x.data(); }
    const double *getRowActivity() const override;
    const double *getRowPrice() const override { return answer_.point.y.data(); }
    const double *getReducedCost() const override;
    double getObjValue() const override;
    int getIterationCount() const override { return answer_.iterations; }
    std::vector<double *> getDualRays(int maxNumRays, bool fullRay = false) const override;
    std::vector<double *> getPrimalRays(int maxNumRays) const override;
    void setColSolution(const double *values) override;
    void setRowPrice(const double *duals) override;

    // The basis and its tableau, in basis.cpp.
    CoinWarmStart *getEmptyWarmStart() const override { return new CoinWarmStartBasis; }
    CoinWarmStart *getWarmStart() const override;
    bool setWarmStart(const CoinWarmStart *start) override;
    int canDoSimplexInterface() const override { return 1; }
    void enableFactorization() const override {}
    void disableFactorization() const override {}
    bool basisIsAvailable() const override { return isProvenOptimal() && answer_.has_basis; }
    void getBasisStatus(int *cols, int *rows) const override;
    int setBasisStatus(const int *cols, const int *rows) override;
    void getBasics(int *variables) const override;
    void getBInvRow(int position, double *entries) const override;
    void getBInvARow(int position, double *cols, double *slacks = nullptr) const override;
    void getBInvCol(int row, double *entries) const override;
    void getBInvACol(int variable, double *entries) const override;
    void getReducedGradient(double *reducedCosts, double *duals, const double *costs) const override;

    // The problem, in problem.cpp.
    int getNumCols() const override { return static_cast<int>(data_.cost.size()); }
    int getNumRows() const override { return static_cast<int>(data_.rows.lower.size()); }
    CoinBigIndex getNumElements() const override { return static_cast<CoinBigIndex>(workspace_->num_nonzeros()); }
    double getInfinity() const override { return COIN_DBL_MAX; }
    double getObjSense() const override { return data_.sense; }
    const double *getObjCoefficients() const override { return orNull(data_.cost); }
    const double *getColLower() const override { return orNull(data_.cols.lower); }
    const double *getColUpper() const override { return orNull(data_.cols.upper); }
    const double *getRowLower() const override { return orNull(data_.rows.lower); }
    const double *getRowUpper() const override { return orNull(data_.rows.upper); }
    const char *getRowSense() const override { return orNull(data_.row_sense); }
    const double *getRightHandSide() const override { return orNull(data_.rhs); }
    const double *getRowRange() const override { return orNull(data_.range); }
    bool isContinuous(int col) const override { return !data_.is_integer[at(col)]; }
    bool isInteger(int col) const override { return data_.is_integer[at(col)]; }
    const CoinPackedMatrix *getMatrixByCol() const override;
    const CoinPackedMatrix *getMatrixByRow() const override;

    using OsiSolverInterface::addCol, OsiSolverInterface::addRow, OsiSolverInterface::addRows;
    using OsiSolverInterface::setColLower, OsiSolverInterface::setColUpper;
    using OsiSolverInterface::setContinuous, OsiSolverInterface::setInteger;
    void setObjSense(double sense) override;
    void setObjCoeff(int col, double cost) override;
    void setColLower(int col, double lower) override { setColBounds(col, lower, data_.cols.upper[at(col)]); }
    void setColUpper(int col, double upper) override { setColBounds(col, data_.cols.lower[at(col)], upper); }
    void setColBounds(int col, double lower, double upper) override;
    void setRowLower(int row, double lower) override { setRowBounds(row, lower, data_.rows.upper[at(row)]); }
    void setRowUpper(int row, double upper) override { setRowBounds(row, data_.rows.lower[at(row)], upper); }
    void setRowBounds(int row, double lower, double upper) override;
    void setRowType(int row, char sense, double rhs, double range) override;
    void setContinuous(int col) override { setType(col, false); }
    void setInteger(int col) override { setType(col, true); }
    void addCol(const CoinPackedVectorBase &entries, double lower, double upper, double cost) override;
    void addRow(const CoinPackedVectorBase &entries, double lower, double upper) override;
    void addRow(const CoinPackedVectorBase &entries, char sense, double rhs, double range) override;
    void addRows(int count, const CoinPackedVectorBase *const *rows, const double *lower, const double *upper) override;
    void applyRowCuts(int count, const OsiRowCut *cuts) override;
    void applyRowCuts(int count, const OsiRowCut **cuts) override;
    void deleteCols(int count, const int *cols) override;
    void deleteRows(int count, const int *rows) override;

    // Whole problems, in loading.cpp.
    void loadProblem(const CoinPackedMatrix &matrix, const double *colLower, const double *colUpper, const double *cost,
                     const double *rowLower, const double *rowUpper) override;
    void loadProblem(const CoinPackedMatrix &matrix, const double *colLower, const double *colUpper, const double *cost, const char *sense,
                     const double *rhs, const double *range) override;
    void loadProblem(int cols, int rows, const CoinBigIndex *start, const int *index, const double *value, const double *colLower,
                     const double *colUpper, const double *cost, const double *rowLower, const double *rowUpper) override;
    void loadProblem(int cols, int rows, const CoinBigIndex *start, const int *index, const double *value, const double *colLower,
                     const double *colUpper, const double *cost, const char *sense, const double *rhs, const double *range) override;
    void assignProblem(CoinPackedMatrix *&matrix, double *&colLower, double *&colUpper, double *&cost, double *&rowLower,
                       double *&rowUpper) override;
    void assignProblem(CoinPackedMatrix *&matrix, double *&colLower, double *&colUpper, double *&cost, char *&sense, double *&rhs,
                       double *&range) override;
    void replaceMatrix(const CoinPackedMatrix &matrix) override;
    // Cgl's preprocessing counts on it, and would cut off solutions without it.
    void replaceMatrixOptional(const CoinPackedMatrix &matrix) override { replaceMatrix(matrix); }
    void writeMps(const char *name, const char *extension = "mps", double sense = 0) const override;

protected:
    void applyRowCut(const OsiRowCut &cut) override { applyRowCuts(1, &cut); }
    void applyColCut(const OsiColCut &cut) override;

private:
    // The problem as Osi lends it out, but for the matrix. The workspace is told of each change.
    struct Data {
        double sense = 1;
        ccx::Vector cost, rhs, range;
        ccx::Bounds cols, rows;
        std::vector<char> row_sense, is_integer;
    };
    // The activities and the reduced costs are worked out again once they are stale.
    struct Answer {
        std::optional<ccx::Status> status;
        mutable ccx::Solution point;
        mutable bool has_activities = false, has_reduced_costs = false;
        // Whether the workspace still has the basis of this answer.
        bool has_basis = false;
        std::optional<double> bound;
        int iterations = 0;
        ccx::Vector ray;
    };

    static size_t at(int index) { return static_cast<size_t>(index); }
    template <class T> static const T *orNull(const std::vector<T> &values) { return values.empty() ? nullptr : values.data(); }

    void copyFrom(const OsiCcxSolverInterface &other);
    void setType(int col, bool isInteger);
    void noteRowBounds(int row, double lower, double upper);
    void noteChangeOfMatrix();
    void solve(OsiIntParam iterationLimit, bool mayCutOff);
    void useOption(const char *name, double value, double &inUse);
    ccx::Basis basis() const;
    void setBasis(const ccx::Basis &statuses);
    void useOsiSigns(double *byPosition) const;

    Data data_;
    Answer answer_;
    // It factorises when its tableau is read.
    mutable std::optional<ccx::Workspace> workspace_;
    mutable std::optional<CoinPackedMatrix> by_col_, by_row_;
    mutable bool has_basis_ = false;
    ccx::Basis hot_start_;
    std::map<std::string, std::string> own_options_;
    ccx::Options options_;
    // What `options_` has of Osi's parameters.
    struct {
        double pivots = ccx::infinity, cutoff = ccx::infinity, primal_tolerance = 0, dual_tolerance = 0;
    } in_use_;
};

#endif  // OSI_CCX_SOLVER_INTERFACE_HPP
