// The C++ wrapper.

#include "support.h"

#include <ccx.hpp>

template <class Call> static bool fails_with(ccx_error code, Call call) try {
    call();
    return false;
} catch (const ccx::Error &error) {
    return error.code() == code && *error.what();
}

static ccx::Model small() {
    const double inf = ccx::infinity;
    ccx::Model model({3, 2}, {{0, 0}, {3, inf}}, {{-inf, -inf}, {4, 9}}, ccx::Layout::row_wise, {{0, 2, 4}, {0, 1, 0, 1}, {1, 1, 1, 3}});
    model.set_sense(ccx::Sense::maximize);
    return model;
}

static void solves_edits_and_solves_again() {
    auto model = small();
    const auto result = model.solve();
    EXPECT(result.status() == ccx::Status::optimal && result.objective() == 11 && result.residuals().gap == 0);
    EXPECT(result.solution().x == ccx::Vector({3, 1}) && model.ranging(result).rhs.upper[0] == 5);
    EXPECT(fails_with(CCX_ERROR_NOT_AVAILABLE, [&] { result.dual_ray(); }));
    EXPECT(model.crossover({2.9, 1.1}).objective() == 11 && model.solve_from_point({0, 0}, {2, 0}).objective() == 11);

    model.add_cols({5}, {{0}, {2}}, {{0, 1}, {0}, {1}});
    model.add_rows({{0}, {1}}, {});
    model.delete_rows({2});
    model.set_col_name(2, "extra");
    model.set_offset(1);
    EXPECT(model.solve_from_basis(result.basis()).objective() == 17 && model.col_name(2) == "extra");
    EXPECT(model.matrix().start.back() == 5 && model.cost()[2] == 5 && model.col_bounds().upper[2] == 2 && model.row_bounds().upper[1] == 9);

    model.write("wrapper.lp");
    model.write_basis(model.solve().basis(), "wrapper.bas");
    const auto copy = ccx::Model::read("wrapper.lp");
    EXPECT(copy.solve_from_basis(copy.read_basis("wrapper.bas")).objective() == 17 && copy.warnings().empty());
}

static void sizes_are_checked_before_c_trusts_them() {
    auto model = small();
    EXPECT(fails_with(CCX_ERROR_INVALID_ARGUMENT, [&] { model.add_cols({1, 2}, {{0}, {1}}, {}); }));
    EXPECT(fails_with(CCX_ERROR_INVALID_ARGUMENT, [&] { model.add_rows({{0}, {1}}, {{0, 3}, {0}, {1}}); }));
    EXPECT(fails_with(CCX_ERROR_INVALID_ARGUMENT, [&] { model.add_rows({{0, 0}, {1, 1}}, {{0, 1}, {0}, {1}}); }));
    EXPECT(fails_with(CCX_ERROR_PARSE, [] { ccx::Model::read_buffer("ROWS\n"); }));
    EXPECT(fails_with(CCX_ERROR_INVALID_OPTION, [] { ccx::Options().set("threads", -1); }));
    EXPECT(ccx::Options().set("presolve", false).get("presolve") == "off" && !ccx::version().empty());
    int32_t devices = -1;
    OK(ccx_get_cuda_device_count(&devices));
    EXPECT(ccx::cuda_devices().size() == static_cast<size_t>(devices));
}

static void callbacks_stop_a_solve_and_may_throw() {
    const auto model = small();
    EXPECT(model.solve(ccx::Options().on_progress([](const ccx::Progress &) { return true; })).status() == ccx::Status::interrupted);
    ccx::Interrupt interrupt;
    interrupt.trigger();
    EXPECT(model.solve(ccx::Options().interrupted_by(interrupt)).status() == ccx::Status::interrupted);
    std::string caught;
    try {
        model.solve(ccx::Options().on_log([](std::string_view line) { throw std::string(line); }));
    } catch (const std::string &line) {
        caught = line;
    }
    EXPECT(caught.find("2 rows") != std::string::npos);
}

int main() {
    solves_edits_and_solves_again();
    sizes_are_checked_before_c_trusts_them();
    callbacks_stop_a_solve_and_may_throw();
}
