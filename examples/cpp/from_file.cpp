// Solves a model file, and prints each column's value and the range of its cost.

#include <ccx.hpp>
#include <iostream>

int main(int argc, char **argv) try {
    if (argc != 2) {
        std::cerr << "usage: from_file MODEL\n";
        return 2;
    }
    const auto model = ccx::Model::read(argv[1]);
    const auto result = model.solve(ccx::Options().set("time_limit", 60));
    if (result.status() != ccx::Status::optimal) {
        std::cout << result.report() << '\n';
        return 1;
    }
    std::cout << "objective " << result.objective() << '\n';
    const auto x = result.solution().x;
    const auto cost = model.ranging(result).cost;
    for (int j = 0; j < model.num_cols(); ++j) {
        std::cout << model.col_name(j) << " = " << x[j] << " for a cost in [" << cost.lower[j] << ", " << cost.upper[j] << "]\n";
    }
} catch (const ccx::Error &error) {
    std::cerr << error.what() << '\n';
    return 1;
}
