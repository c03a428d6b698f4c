/* Optima, duals, bases and rays, with the signs and numbers of the contract. */

#include "support.h"

static void the_result_outlives_the_model(void) {
    ccx_model *model = small_model();
    ccx_result *result = NULL;
    double x[2], activity[2], y[2], z[2], primal = 1, untouched = 7;
    int32_t cols[2], rows[2];
    OK(ccx_solve(model, NULL, &result));
    ccx_model_free(model);

    OK(ccx_get_solution(result, 2, 2, x, activity, y, z));
    EXPECT(x[0] == 3 && x[1] == 1 && activity[0] == 4 && activity[1] == 6 && y[0] == 2 && y[1] == 0 && z[0] == 1 && z[1] == 0);
    OK(ccx_get_solution(result, 2, 2, NULL, NULL, NULL, NULL));
    OK(ccx_get_basis(result, 2, 2, cols, rows));
    EXPECT(cols[0] == CCX_BASIS_AT_UPPER && cols[1] == CCX_BASIS_BASIC && rows[0] == CCX_BASIS_AT_UPPER && rows[1] == CCX_BASIS_BASIC);
    OK(ccx_get_residuals(result, &primal, NULL, NULL));
    EXPECT(primal == 0 && strstr(ccx_get_report(result), "\"winner\""));
    FAILS(ccx_get_solution(result, 2, 1, &untouched, NULL, NULL, NULL), INVALID_ARGUMENT, "2 columns");
    FAILS(ccx_get_dual_ray(result, 2, &untouched), NOT_AVAILABLE, "optimal");
    EXPECT(untouched == 7);
    expect_optimum(result, 12);
}

static void counts_times_and_the_bound_have_getters(void) {
    double optimum, bound, total = -1, simplex_seconds = -1, barrier_seconds = -1;
    int64_t simplex = -1, barrier = -1, pdhg = -1;
    ccx_model *model = assignment_model(12, &optimum);
    ccx_options *options = options_for("dual_simplex", 1);
    ccx_result *result = NULL;
    OK(ccx_solve(model, options, &result));
    OK(ccx_get_iterations(result, &simplex, &barrier, &pdhg, NULL));
    EXPECT(simplex > 0 && barrier == 0 && pdhg == 0);
    OK(ccx_get_seconds(result, &total, NULL, &simplex_seconds, &barrier_seconds, NULL, NULL));
    EXPECT(simplex_seconds > 0 && simplex_seconds <= total && barrier_seconds == 0);
    OK(ccx_get_objective_bound(result, &bound));
    EXPECT(bound == optimum);
    expect_optimum(result, optimum);
    ccx_options_free(options);
    ccx_model_free(model);
}

static void every_method_finds_the_optimum(void) {
    double optimum;
    ccx_model *model = assignment_model(12, &optimum);
    for (int number = 0; number < 10; ++number) {
        ccx_options *options = options_for(method_number(number), number < 5 ? 1 : 3);
        ccx_result *result = NULL;
        OK(ccx_solve(model, options, &result));
        expect_optimum(result, optimum);
        ccx_options_free(options);
    }
    ccx_model_free(model);
}

static void proofs_come_with_rays(void) {
    ccx_model *model = small_model();
    ccx_result *result = NULL;
    double ray[2], objective;
    OK(ccx_model_set_row_bounds(model, 0, 20, INFINITY));
    OK(ccx_solve(model, NULL, &result));
    EXPECT(status_of(result) == CCX_STATUS_INFEASIBLE);
    OK(ccx_get_dual_ray(result, 2, ray));
    EXPECT(ray[0] > 0 && ray[1] < 0 && ray[0] + 3 * ray[1] <= 0 && 20 * ray[0] + 9 * ray[1] - 3 * fmax(ray[0] + ray[1], 0) > 0);
    FAILS(ccx_get_objective(result, &objective), NOT_AVAILABLE, "infeasible");
    FAILS(ccx_get_dual_ray(result, 3, ray), INVALID_ARGUMENT, "not 3");
    ccx_result_free(result);

    OK(ccx_model_set_row_bounds(model, 1, 0, INFINITY));
    OK(ccx_solve(model, NULL, &result));
    EXPECT(status_of(result) == CCX_STATUS_UNBOUNDED);
    OK(ccx_get_primal_ray(result, 2, ray));
    EXPECT(ray[0] == 0 && ray[1] > 0);
    ccx_result_free(result);
    ccx_model_free(model);
}

static void warm_starts_and_ranging(void) {
    ccx_model *model = small_model();
    ccx_result *result = NULL;
    const double x[] = {2.99, 1.01}, y[] = {1.99, 0};
    const int32_t singular[] = {CCX_BASIS_BASIC, CCX_BASIS_BASIC}, unknown[] = {4};
    double cost_lower[2], cost_upper[2], rhs_lower[2], rhs_upper[2];
    OK(ccx_crossover(model, NULL, 2, 2, x, y, &result));
    expect_optimum(result, 12);
    OK(ccx_solve_from_point(model, NULL, 2, 2, x, NULL, &result));
    expect_optimum(result, 12);
    FAILS(ccx_crossover(model, NULL, 2, 1, x, y, &result), INVALID_ARGUMENT, "x has 1");
    FAILS(ccx_solve_from_basis(model, NULL, 0, 1, unknown, NULL, &result), INVALID_ARGUMENT, "col_status[0]");
    OK(ccx_solve_from_basis(model, NULL, 1, 2, singular, singular, &result));

    OK(ccx_get_ranging(result, model, 2, 2, cost_lower, cost_upper, rhs_lower, rhs_upper));
    EXPECT(cost_lower[0] == 2 && isinf(cost_upper[0]) && cost_lower[1] == 0 && cost_upper[1] == 3);
    EXPECT(rhs_lower[0] == 3 && rhs_upper[0] == 5 && rhs_lower[1] == 6 && isinf(rhs_upper[1]));
    OK(ccx_model_set_cost(model, 0, -1));
    FAILS(ccx_get_ranging(result, model, 2, 2, NULL, NULL, NULL, NULL), INVALID_ARGUMENT, "not optimal for this model");
    expect_optimum(result, 12);
    ccx_model_free(model);
}

#if CCX_VERSION_NUMBER >= 200
static void the_header_has_the_version_of_the_library(void) {
    char version[40];
    snprintf(version, sizeof version, "%d.%d.%d", CCX_VERSION_MAJOR, CCX_VERSION_MINOR, CCX_VERSION_PATCH);
    EXPECT(strcmp(version, ccx_version()) == 0);
}
#endif

int main(void) {
    int32_t devices = -1;
    the_result_outlives_the_model();
    counts_times_and_the_bound_have_getters();
    every_method_finds_the_optimum();
    proofs_come_with_rays();
    warm_starts_and_ranging();
    OK(ccx_get_cuda_device_count(&devices));
    FAILS(ccx_get_cuda_device(devices, NULL, NULL, NULL, 0, NULL), DEVICE, devices ? "cuda:" : "CUDA");
    the_header_has_the_version_of_the_library();
    return 0;
}
