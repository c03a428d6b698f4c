// Generated integer programs of five kinds, and Cbc with Cgl's cuts on any solver.

#ifndef CCX_INTEGER_PROGRAMS_HPP
#define CCX_INTEGER_PROGRAMS_HPP

#include <CbcModel.hpp>
#include <CglClique.hpp>
#include <CglFlowCover.hpp>
#include <CglGomory.hpp>
#include <CglKnapsackCover.hpp>
#include <CglMixedIntegerRounding2.hpp>
#include <CglProbing.hpp>
#include <CoinModel.hpp>

#include <chrono>
#include <random>

class Program {
public:
    Program(std::string name_of_kind, unsigned seed) : name(std::move(name_of_kind) + " " + std::to_string(seed)), random_(seed) {}

    // The standard's distributions differ between libraries.
    int between(int least, int most) { return least + static_cast<int>(random_() % static_cast<unsigned>(most - least + 1)); }
    int column(double cost, double upper, bool is_integer) {
        model.addColumn(0, nullptr, nullptr, 0, upper, cost, nullptr, is_integer);
        return model.numberColumns() - 1;
    }
    int row(double lower, double upper) {
        model.addRow(0, nullptr, nullptr, lower, upper);
        return model.numberRows() - 1;
    }
    void set(int row, int column, double value) { model.setElement(row, column, value); }

    std::string name;
    CoinModel model;

private:
    std::mt19937 random_;
};

inline Program knapsacks(unsigned seed, int size) {
    Program p("knapsacks", seed);
    for (int i = 0; i < 5; ++i) p.row(-COIN_DBL_MAX, 125 * size);
    for (int j = 0; j < size; ++j) {
        p.column(-p.between(400, 900), 1, true);
        for (int i = 0; i < 5; ++i) p.set(i, j, p.between(1, 1000));
    }
    return p;
}

inline Program covering(unsigned seed, int size) {
    Program p("covering", seed);
    for (int j = 0; j < 4 * size; ++j) p.column(p.between(10, 30), 1, true);
    for (int i = 0; i < 3 * size; ++i) {
        p.row(1, COIN_DBL_MAX);
        for (int k = 0; k < 8; ++k) p.set(i, p.between(0, 4 * size - 1), 1);
    }
    return p;
}

inline Program facilities(unsigned seed, int size) {
    Program p("facilities", seed);
    const int sites = size / 2;
    for (int site = 0; site < sites; ++site) p.set(p.row(-COIN_DBL_MAX, 0), p.column(p.between(300, 600), 1, true), -p.between(80, 160));
    for (int customer = 0; customer < size; ++customer) {
        const int served = p.row(1, 1), demand = p.between(5, 35);
        for (int site = 0; site < sites; ++site) {
            const int share = p.column(p.between(1, 10) * demand, 1, false), needs_site = p.row(-COIN_DBL_MAX, 0);
            p.set(served, share, 1), p.set(site, share, demand), p.set(needs_site, share, 1), p.set(needs_site, site, -1);
        }
    }
    return p;
}

inline Program lot_sizing(unsigned seed, int size) {
    Program p("lot sizing", seed);
    const int periods = size / 4, items = 5;
    for (int t = 0; t < periods; ++t) p.row(-COIN_DBL_MAX, t == 0 ? 500 : 330);
    for (int item = 0; item < items; ++item) {
        for (int t = 0, stock = -1; t < periods; ++t) {
            const int demand = p.between(20, 80), balance = p.row(demand, demand), needs_setup = p.row(-COIN_DBL_MAX, 0);
            const int made = p.column(0, COIN_DBL_MAX, false), setup = p.column(p.between(150, 350), 1, true);
            if (stock >= 0) p.set(balance, stock, 1);
            stock = p.column(p.between(1, 3), COIN_DBL_MAX, false);
            p.set(balance, made, 1), p.set(balance, stock, -1), p.set(needs_setup, made, 1), p.set(needs_setup, setup, -300);
            p.set(t, made, 1), p.set(t, setup, 15);
        }
    }
    return p;
}

inline Program assignment(unsigned seed, int size) {
    Program p("assignment", seed);
    const int machines = 6;
    for (int machine = 0; machine < machines; ++machine) p.row(-COIN_DBL_MAX, 2 * size);
    for (int job = 0; job < size; ++job) {
        const int done = p.row(1, 1);
        for (int machine = 0; machine < machines; ++machine) {
            const int hours = p.between(5, 25), choice = p.column(40 - hours + p.between(0, 20), 1, true);
            p.set(done, choice, 1), p.set(machine, choice, hours);
        }
    }
    return p;
}

inline std::vector<Program> integer_programs(int size, unsigned of_each_kind) {
    std::vector<Program> all;
    for (const auto kind : {knapsacks, covering, facilities, lot_sizing, assignment}) {
        for (unsigned seed = 1; seed <= of_each_kind; ++seed) all.push_back(kind(seed, size));
    }
    return all;
}

struct Search {
    bool is_optimal;
    double objective, seconds;
    int nodes;
};

// With a sense of -1, it maximises the opposite of the objective.
inline Search branch_and_cut(OsiSolverInterface &&solver, Program &program, double limit, double sense = 1) {
    solver.messageHandler()->setLogLevel(0);
    solver.loadFromCoinModel(program.model);
    solver.setObjSense(sense);
    for (int col = 0; col < solver.getNumCols(); ++col) solver.setObjCoeff(col, sense * solver.getObjCoefficients()[col]);
    CbcModel cbc(solver);
    cbc.setLogLevel(0);
    cbc.setMaximumSeconds(limit);
    CglProbing probing;
    CglGomory gomory;
    CglKnapsackCover covers;
    CglClique cliques;
    CglMixedIntegerRounding2 rounding;
    CglFlowCover flows;
    cliques.setStarCliqueReport(false), cliques.setRowCliqueReport(false);
    for (CglCutGenerator *cuts : std::initializer_list<CglCutGenerator *>{&probing, &gomory, &covers, &cliques, &rounding, &flows}) {
        cbc.addCutGenerator(cuts, -1);
    }
    const auto began = std::chrono::steady_clock::now();
    cbc.initialSolve();
    cbc.branchAndBound();
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - began;
    return {cbc.isProvenOptimal(), sense * cbc.getObjValue(), taken.count(), cbc.getNodeCount()};
}

#endif  // CCX_INTEGER_PROGRAMS_HPP
