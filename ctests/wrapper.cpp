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

static void a_workspace_keeps_its_basis_and_explains_a_conflict() {
    ccx::Workspace first(small());
    EXPECT(first.solve().objective() == 11);
    auto workspace = std::move(first);
    const int32_t at = workspace.basic_variables()[1] == 1;
    EXPECT(workspace.tableau_row(at).cols == ccx::Vector({1, 1}) && workspace.tableau_col(1)[static_cast<size_t>(at)] == 1);
    EXPECT(workspace.basis_solve({1, 1}) == workspace.tableau_col(0) && workspace.basis_solve_transposed({1, 1}) == ccx::Vector({4, -1}));
    EXPECT(fails_with(CCX_ERROR_INVALID_ARGUMENT, [&] { workspace.basis_solve({1}); }));
    workspace.set_basis(workspace.basis());
    workspace.set_many_costs({0, 1}, {1, 5});
    EXPECT(workspace.solve().objective() == 15 && workspace.solve(ccx::Options().set("objective_cutoff", 16)).status() == ccx::Status::cutoff);

    workspace.set_many_col_bounds({1}, {{3.5}, {10}});
    const auto result = workspace.solve();
    const auto iis = workspace.model().find_iis({}, &result);
    EXPECT(iis.irreducible && iis.rows[1] == CCX_SIDES_UPPER && iis.model.find_row("R1") == 0 && !iis.model.find_col("R1"));
    EXPECT(iis.groups.size() == 2 && iis.summary.find("`R1`") != std::string::npos);
    EXPECT(iis.groups[0].name == "R1" && iis.groups[0].members == std::vector<int32_t>({1}) && iis.groups[1].col_sides == CCX_SIDES_LOWER);
    EXPECT(iis.model.row(0).value == ccx::Vector({1, 3}) && iis.model.col(1).index.size() == 1);
    const auto relaxation = workspace.model().find_relaxation({{{5, ccx::infinity}, {}}, {}}, true);
    EXPECT(relaxation.change == 1.5 && relaxation.rows.upper[1] == 1.5 && relaxation.model.solve().objective() == relaxation.objective);
    EXPECT(fails_with(CCX_ERROR_INVALID_ARGUMENT, [&] { workspace.model().find_relaxation({{{1}, {}}, {}}); }));
    EXPECT(ccx::Workspace(small()).solve_lexicographic({{0, 1, 2}, {0, 1}, {1, 1}}, {1, 0}).solution().x == ccx::Vector({2, 2}));
}

static void batches_solve_models_and_objectives() {
    std::vector<ccx::Model> models;
    models.push_back(small());
    models.push_back(models[0].copy());
    models[1].set_many_row_bounds({0}, {{0}, {1}});
    ccx::Batch batch(models);
    EXPECT(batch.size() == 2 && batch.take(0).objective() == 11 && batch.take(1).solution().x == ccx::Vector({1, 0}));
    EXPECT(fails_with(CCX_ERROR_INVALID_ARGUMENT, [&] { batch.take(2); }));
    EXPECT(ccx::Batch(models[0], {{0, 1, 2}, {0, 1}, {2, 3}}, {}, ccx::Keep::summary).take(1).objective() == 9);
}

int main() {
    a_workspace_keeps_its_basis_and_explains_a_conflict();
    batches_solve_models_and_objectives();
    solves_edits_and_solves_again();
    sizes_are_checked_before_c_trusts_them();
    callbacks_stop_a_solve_and_may_throw();
}
