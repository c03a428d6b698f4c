// Solves a mixed-integer program with Cbc and Cgl's cuts, and ccx for the linear programs.

#include <CbcModel.hpp>
#include <CglGomory.hpp>
#include <CglKnapsackCover.hpp>
#include <CoinPackedVector.hpp>
#include <OsiCcxSolverInterface.hpp>

#include <cstdio>

int main() {
    // Maximise 5x + 4y + z subject to 6x + 4y + 2z <= 25 and x + 2y + 3z <= 6, where x and y are whole.
    OsiCcxSolverInterface solver;
    solver.setObjSense(-1);
    for (const double profit : {5.0, 4.0, 1.0}) solver.addCol(CoinPackedVector(), 0, solver.getInfinity(), profit);
    const double wood[] = {6, 4, 2}, hours[] = {1, 2, 3};
    solver.addRow(CoinPackedVector(3, wood), 'L', 25, 0);
    solver.addRow(CoinPackedVector(3, hours), 'L', 6, 0);
    solver.setInteger(0);
    solver.setInteger(1);

    CbcModel cbc(solver);
    CglGomory gomory;
    CglKnapsackCover covers;
    cbc.addCutGenerator(&gomory);
    cbc.addCutGenerator(&covers);
    cbc.setLogLevel(0);
    cbc.initialSolve();
    cbc.branchAndBound();
    if (!cbc.isProvenOptimal()) return 1;
    const double *best = cbc.bestSolution();
    std::printf("x = %g, y = %g, z = %g: %g\n", best[0], best[1], best[2], cbc.getObjValue());
}
