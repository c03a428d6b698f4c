// What Cgl's preprocessing asks of a solver, and Osi's own tests do not.

#include "../support.h"

#include <OsiCcxSolverInterface.hpp>

#include <CbcModel.hpp>
#include <CglPreProcess.hpp>

namespace {

// Minimises 4x + 3y over whole numbers with x >= -2, y >= 0 and -6x + 4y <= 8.
OsiCcxSolverInterface small_program() {
    OsiCcxSolverInterface solver;
    solver.messageHandler()->setLogLevel(0);
    solver.addCol(CoinPackedVector(), -2, 20, 4);
    solver.addCol(CoinPackedVector(), 0, 6, 3);
    const int cols[] = {0, 1};
    const double entries[] = {-6, 4};
    solver.setInteger(cols, 2);
    solver.addRow(CoinPackedVector(2, cols, entries), -COIN_DBL_MAX, 8);
    solver.initialSolve();
    return solver;
}

void a_problem_without_rows_has_a_matrix_by_rows() {
    OsiCcxSolverInterface solver;
    EXPECT(solver.getMatrixByRow()->getNumRows() == 0);
    solver.addCol(CoinPackedVector(), 0, 1, 1);
    EXPECT(!solver.getMatrixByRow()->isColOrdered() && solver.getMatrixByRow()->getNumCols() == 1);
}

void a_new_matrix_leaves_the_rest_of_the_problem_and_its_basis() {
    OsiCcxSolverInterface solver = small_program();
    CoinPackedMatrix matrix = *solver.getMatrixByRow();
    matrix.modifyCoefficient(0, 0, -16);
    solver.replaceMatrix(matrix);
    solver.replaceMatrix(*solver.getMatrixByCol());
    solver.resolve();
    EXPECT(solver.isProvenOptimal() && solver.getIterationCount() == 0);
    NEAR(solver.getObjValue(), -2);
    EXPECT(solver.isInteger(1) && solver.getMatrixByCol()->getCoefficient(0, 0) == -16);
    // A smaller matrix has zeros in the rest.
    solver.setObjSense(-1);
    solver.replaceMatrix(CoinPackedMatrix());
    solver.resolve();
    EXPECT(solver.getNumElements() == 0 && solver.getNumRows() == 1);
    NEAR(solver.getObjValue(), 98);
}

void preprocessing_that_strengthens_a_row_keeps_the_optimum() {
    OsiCcxSolverInterface solver = small_program();
    CglPreProcess process;
    process.messageHandler()->setLogLevel(0);
    CbcModel cbc(*process.preProcess(solver));
    cbc.setLogLevel(0);
    cbc.initialSolve();
    cbc.branchAndBound();
    process.postProcess(*cbc.solver());
    NEAR(solver.getObjValue(), -4);
}

}  // namespace

int main() {
    a_problem_without_rows_has_a_matrix_by_rows();
    a_new_matrix_leaves_the_rest_of_the_problem_and_its_basis();
    preprocessing_that_strengthens_a_row_keeps_the_optimum();
}
