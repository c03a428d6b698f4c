/* Workspaces, infeasible subsystems, batches, and the everyday calls that go with them. */

#include "support.h"

static void expect_resolve(ccx_workspace *workspace, double optimum) {
    ccx_result *result = NULL;
    OK(ccx_workspace_solve(workspace, NULL, &result));
    expect_optimum(result, optimum);
}

static void a_workspace_follows_its_model(void) {
    ccx_model *original = small_model(), *model = NULL;
    ccx_workspace *workspace = NULL;
    const int32_t both[] = {0, 1}, beyond[] = {0, 2};
    const double costs[] = {1, 5}, zeros[] = {0, 0}, ones[] = {1, 1};
    int32_t basic[2], cols[2], rows[2];
    double on_cols[2], on_rows[2], column[2], rhs[] = {1, 0};

    OK(ccx_workspace_create(original, &workspace));
    ccx_model_free(original);
    OK(ccx_workspace_get_model(workspace, &model));
    ccx_model_free(model);
    FAILS(ccx_workspace_get_basic_variables(workspace, 2, basic), NOT_AVAILABLE, "no basis");
    expect_resolve(workspace, 12);

    /* y and the second row are basic, so y = r0 - x. */
    OK(ccx_workspace_get_basis(workspace, 2, 2, cols, rows));
    OK(ccx_workspace_get_basic_variables(workspace, 2, basic));
    const int32_t at = basic[1] == 1;
    EXPECT(basic[at] == 1 && basic[!at] == 3 && cols[0] == CCX_BASIS_AT_UPPER);
    OK(ccx_workspace_get_tableau_row(workspace, at, 2, 2, on_cols, on_rows));
    EXPECT(on_cols[0] == 1 && on_cols[1] == 1 && on_rows[0] == -1 && on_rows[1] == 0);
    OK(ccx_workspace_get_tableau_col(workspace, 0, 2, column));
    EXPECT(column[at] == 1 && column[!at] == 2);
    OK(ccx_workspace_basis_solve(workspace, 2, rhs, rhs));
    EXPECT(rhs[at] == 1 && rhs[!at] == 3);
    OK(ccx_workspace_basis_solve_transposed(workspace, 2, ones, rhs));
    EXPECT(rhs[0] == 4 && rhs[1] == -1);
    FAILS(ccx_workspace_get_tableau_row(workspace, 2, 2, 2, on_cols, NULL), INVALID_ARGUMENT, "position 2");
    FAILS(ccx_workspace_get_tableau_col(workspace, 0, 3, column), INVALID_ARGUMENT, "2 rows");

    FAILS(ccx_model_set_many_costs(model, 2, beyond, costs), INVALID_ARGUMENT, "column 2");
    expect_resolve(workspace, 12);
    OK(ccx_model_set_many_costs(model, 2, both, costs));
    expect_resolve(workspace, 16);
    OK(ccx_model_delete_rows(model, 1, both + 1));
    OK(ccx_workspace_set_basis(workspace, 2, 2, cols, rows));
    expect_resolve(workspace, 21);
    OK(ccx_model_set_many_col_bounds(model, 2, both, zeros, ones));
    OK(ccx_model_set_many_row_bounds(model, 1, both, zeros, ones));
    OK(ccx_workspace_clear_basis(workspace));
    expect_resolve(workspace, 6);
    FAILS(ccx_workspace_clear_basis(NULL), INVALID_ARGUMENT, "workspace is NULL");
    ccx_workspace_free(workspace);
}

static void a_subsystem_names_the_conflict(void) {
    ccx_model *model = small_model(), *part = NULL;
    ccx_iis *iis = NULL;
    int32_t cols[2], rows[2], irreducible = 0, found = 0, index[2], length = 0;
    double value[2];

    FAILS(ccx_find_iis(model, NULL, NULL, &iis), NOT_AVAILABLE, "feasible");
    OK(ccx_model_set_col_bounds(model, 1, 3.5, 10));
    OK(ccx_model_set_row_name(model, 1, "flour"));
    OK(ccx_find_iis(model, NULL, NULL, &iis));
    ccx_model_free(model);
    OK(ccx_iis_get_members(iis, 2, 2, cols, rows, &irreducible));
    EXPECT(irreducible && cols[0] == CCX_SIDES_LOWER && cols[1] == CCX_SIDES_LOWER && !rows[0] && rows[1] == CCX_SIDES_UPPER);
    EXPECT(!ccx_iis_get_num_groups(iis, &found) && found == 2);
    EXPECT(!ccx_iis_get_group(iis, 1, cols, NULL, &length) && cols[0] == CCX_SIDES_LOWER && length == 2);
    EXPECT(!ccx_iis_get_group_members(iis, 1, 2, index) && index[1] == 1);
    FAILS(ccx_iis_get_group_members(iis, 1, 1, index), INVALID_ARGUMENT, "2 members");
    FAILS(ccx_iis_get_group(iis, 2, NULL, NULL, NULL), INVALID_ARGUMENT, "no group 2");
    OK(ccx_iis_to_model(iis, &part));
    EXPECT(!ccx_model_find_row(part, "flour", &found) && found == 0);
    EXPECT(!ccx_model_find_col(part, "flour", &found) && found == -1);
    FAILS(ccx_model_get_row(part, 0, 1, index, value, &length), INVALID_ARGUMENT, "2 entries");
    EXPECT(!ccx_model_get_row(part, 0, 2, index, value, &length) && length == 2 && value[1] == 3);
    EXPECT(!ccx_model_get_col(part, 1, 0, NULL, NULL, &length) && length == 1);
    ccx_model_free(part);
    ccx_iis_free(iis);
}

static void a_batch_has_a_result_for_each_solve(void) {
    ccx_model *model = small_model(), *copy = NULL;
    ccx_options *options = options_for("auto", 2);
    ccx_batch *batch = NULL;
    ccx_result *result = NULL;
    const int64_t start[] = {0, 1, 2, 2};
    const int32_t index[] = {0, 1};
    const double value[] = {2, 3}, optima[] = {7, 10, 1};

    OK(ccx_model_copy(model, &copy));
    OK(ccx_model_set_offset(copy, 0));
    const ccx_model *models[] = {model, copy, NULL};
    FAILS(ccx_solve_models(3, models, options, CCX_KEEP_ALL, &batch), INVALID_ARGUMENT, "models[2]");
    OK(ccx_solve_models(2, models, options, CCX_KEEP_ALL, &batch));
    OK(ccx_batch_take_result(batch, 1, &result));
    expect_optimum(result, 11);
    FAILS(ccx_batch_take_result(batch, 1, &result), NOT_AVAILABLE, "taken");
    ccx_batch_free(batch);

    OK(ccx_solve_objectives(model, options, 3, start, index, value, CCX_KEEP_SUMMARY, &batch));
    for (int32_t k = 0; k < 3; ++k) {
        OK(ccx_batch_take_result(batch, k, &result));
        FAILS(ccx_get_basis(result, 2, 2, NULL, NULL), NOT_AVAILABLE, "summaries");
        expect_optimum(result, optima[k]);
    }
    ccx_batch_free(batch);
    ccx_options_free(options);
    ccx_model_free(copy);
    ccx_model_free(model);
}

static void a_model_and_its_result_survive_packing(void) {
    ccx_model *model = small_model(), *twin = NULL;
    ccx_result *result = NULL, *again = NULL;
    char bytes[4000];
    size_t size = 0;

    OK(ccx_model_pack(model, NULL, 0, &size));
    FAILS(ccx_model_pack(model, bytes, size - 1, NULL), INVALID_ARGUMENT, "needs");
    OK(ccx_model_pack(model, bytes, size, NULL));
    FAILS(ccx_result_unpack(bytes, size, &result), PARSE, "do not begin");
    OK(ccx_model_unpack(bytes, size, &twin));
    OK(ccx_solve(twin, NULL, &result));
    OK(ccx_result_pack(result, bytes, sizeof bytes, &size));
    OK(ccx_result_unpack(bytes, size, &again));
    EXPECT(!strcmp(ccx_get_report(result), ccx_get_report(again)));
    expect_optimum(again, 12);
    ccx_result_free(result);
    ccx_model_free(twin);
    ccx_model_free(model);
}

static void a_relaxation_moves_the_cheapest_bound(void) {
    ccx_model *model = small_model(), *relaxed = NULL;
    ccx_relaxation *relaxation = NULL;
    ccx_result *result = NULL;
    double weights[] = {5, -1}, moves[2], x[2], change = 0, objective = 0;
    int32_t status = 0;

    OK(ccx_model_set_col_bounds(model, 1, 3.5, 10));
    FAILS(ccx_find_relaxation(model, NULL, 2, 2, weights, NULL, NULL, NULL, 1, &relaxation), INVALID_ARGUMENT, "col_lower[1]");
    weights[1] = INFINITY;
    OK(ccx_find_relaxation(model, NULL, 2, 2, weights, NULL, NULL, NULL, 1, &relaxation));
    OK(ccx_relaxation_get_moves(relaxation, 2, 2, NULL, NULL, NULL, moves, &change));
    OK(ccx_relaxation_get_point(relaxation, 2, x, &objective, &status));
    EXPECT(change == 1.5 && moves[0] == 0 && moves[1] == 1.5 && x[1] == 3.5 && objective == 8 && status == CCX_STATUS_OPTIMAL);
    OK(ccx_relaxation_to_model(relaxation, &relaxed));
    OK(ccx_solve(relaxed, NULL, &result));
    expect_optimum(result, 8);
    ccx_relaxation_free(relaxation);
    ccx_model_free(relaxed);
    ccx_model_free(model);
}

static void objectives_are_met_in_their_order(void) {
    ccx_model *model = small_model();
    ccx_workspace *workspace = NULL;
    ccx_result *result = NULL;
    const int64_t start[] = {0, 1, 2};
    const int32_t index[] = {0, 1};
    const double value[] = {1, 1}, absolute[] = {1, 0};
    double activity[4];

    OK(ccx_workspace_create(model, &workspace));
    FAILS(ccx_workspace_solve_lexicographic(workspace, NULL, 0, start, index, value, NULL, NULL, &result), INVALID_ARGUMENT, "no objectives");
    OK(ccx_workspace_solve_lexicographic(workspace, NULL, 2, start, index, value, absolute, NULL, &result));
    OK(ccx_get_solution(result, 4, 2, NULL, activity, NULL, NULL));
    EXPECT(activity[2] == 2 && activity[3] == 2);
    expect_optimum(result, 3);
    ccx_workspace_free(workspace);
    ccx_model_free(model);
}

int main(void) {
    a_relaxation_moves_the_cheapest_bound();
    objectives_are_met_in_their_order();
    a_model_and_its_result_survive_packing();
    a_workspace_follows_its_model();
    a_subsystem_names_the_conflict();
    a_batch_has_a_result_for_each_solve();
    return 0;
}
