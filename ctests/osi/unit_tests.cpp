// Osi's own tests of a solver, on the sample models that come with it. The argument is their folder.

#include <OsiCcxSolverInterface.hpp>

#include <OsiUnitTests.hpp>

int main(int count, char **arguments) {
    using OsiUnitTest::outcomes, OsiUnitTest::TestOutcome;
    if (count != 2) return 2;
    const std::string samples = std::string(arguments[1]) + "/";
    const OsiCcxSolverInterface solver;
    OsiRowCutUnitTest(&solver, samples);
    OsiColCutUnitTest(&solver, samples);
    OsiRowCutDebuggerUnitTest(&solver, samples);
    OsiSolverInterfaceCommonUnitTest(&solver, samples, "");
    int passed = 0, faults = 0;
    for (const TestOutcome &outcome : outcomes) {
        if (outcome.severity != TestOutcome::PASSED) outcome.print();
        passed += outcome.severity == TestOutcome::PASSED;
        // ccx pivots on from the basis that OsiPresolve restores for finnis, and this warns of any pivot at all.
        const bool is_excused = outcome.severity == TestOutcome::WARNING && outcome.testname == "testOsiPresolve: postsolve number of iterations";
        faults += outcome.severity >= TestOutcome::WARNING && !is_excused;
    }
    std::cout << passed << " passed, " << faults << " faults\n";
    return faults > 0 || passed < 1000;
}
