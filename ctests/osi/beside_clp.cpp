// Cbc finds the same optima on ccx as on Clp, in either sense. It prints the times too.
// The arguments are the programs' size, and how many there are of each kind.

#include "integer_programs.hpp"

#include <OsiCcxSolverInterface.hpp>
#include <OsiClpSolverInterface.hpp>

#include <cstdio>

int main(int count, char **arguments) {
    const double limit = 120;
    double per_node = 0, in_all = 0;
    int faults = 0;
    auto programs = integer_programs(count > 1 ? std::stoi(arguments[1]) : 24, count > 2 ? static_cast<unsigned>(std::stoi(arguments[2])) : 2);
    std::puts("| program | optimum | nodes on ccx | on Clp | ms for each on ccx | on Clp |\n| --- | --- | --- | --- | --- | --- |");
    for (Program &program : programs) {
        const Search ours = branch_and_cut(OsiCcxSolverInterface(), program, limit), theirs = branch_and_cut(OsiClpSolverInterface(), program, limit);
        // The root counts as one.
        const double own = 1e3 * ours.seconds / (ours.nodes + 1), their = 1e3 * theirs.seconds / (theirs.nodes + 1);
        std::printf("| %s | %.8g | %d | %d | %.2f | %.2f |\n", program.name.c_str(), ours.objective, ours.nodes, theirs.nodes, own, their);
        per_node += std::log(own / their), in_all += std::log(ours.seconds / theirs.seconds);
        for (const Search &search : {ours, branch_and_cut(OsiCcxSolverInterface(), program, limit, -1)}) {
            if (!search.is_optimal || !theirs.is_optimal || std::abs(search.objective - theirs.objective) > 1e-6 * std::abs(theirs.objective)) {
                std::printf("They disagree, or one has no optimum: ccx has %.8g, and Clp %.8g.\n", search.objective, theirs.objective), ++faults;
            }
        }
    }
    const auto mean = [&](double logarithms) { return std::exp(logarithms / static_cast<double>(programs.size())); };
    std::printf("\nccx over Clp, as geometric means: %.2f for each node, and %.2f in all.\n", mean(per_node), mean(in_all));
    return faults;
}
