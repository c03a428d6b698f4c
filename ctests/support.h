/* Assertions and models for the C tests. */

#ifndef SUPPORT_H
#define SUPPORT_H

#include <ccx.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: %s\nlast error: %s\n", __FILE__, __LINE__, #condition, ccx_last_error()), exit(1)))
#define OK(call) EXPECT((call) == CCX_OK)
#define FAILS(call, code, words) EXPECT((call) == CCX_ERROR_##code && strstr(ccx_last_error(), words))
#define NEAR(a, b) EXPECT(fabs((a) - (b)) <= 1e-7 * (1 + fabs(b)))

/* Maximise 3x + 2y + 1 subject to x + y <= 4, x + 3y <= 9, 0 <= x <= 3, y >= 0. The optimum is 12, at (3, 1). */
static inline ccx_model *small_model(void) {
    double cost[] = {3, 2}, col_lower[] = {0, 0}, col_upper[] = {3, 1e20};
    double row_lower[] = {-INFINITY, -INFINITY}, row_upper[] = {4, 9}, value[] = {1, 1, 3, 1};
    int64_t start[] = {0, 2, 4};
    int32_t index[] = {0, 1, 1, 0};
    ccx_model *model = NULL;
    OK(ccx_model_create(2, 2, cost, col_lower, col_upper, row_lower, row_upper, CCX_COLUMN_WISE, start, index, value, &model));
    OK(ccx_model_set_sense(model, CCX_MAXIMIZE));
    OK(ccx_model_set_offset(model, 1));
    return model;
}

/* Assigns n workers to n jobs. The costs are u[i] + v[j] plus a penalty off one permutation, so the optimum is known. */
static inline ccx_model *assignment_model(int32_t n, double *optimum) {
    const double zero = 0, one = 1, ones[] = {1, 1};
    const int64_t start[] = {0, 2};
    ccx_model *model = NULL;
    OK(ccx_model_create(0, 0, NULL, NULL, NULL, NULL, NULL, CCX_ROW_WISE, NULL, NULL, NULL, &model));
    *optimum = 0;
    for (int32_t i = 0; i < 2 * n; ++i) {
        OK(ccx_model_add_rows(model, 1, &one, &one, NULL, NULL, NULL));
        *optimum += i % 7;
    }
    for (int32_t k = 0; k < n * n; ++k) {
        const int32_t rows[] = {k / n, n + k % n};
        const double cost = rows[0] % 7 + rows[1] % 7 + ((k / n + 3) % n == k % n ? 0 : 0.01 * (1 + k % 97));
        OK(ccx_model_add_cols(model, 1, &cost, &zero, &one, start, rows, ones));
    }
    return model;
}

static inline int32_t status_of(const ccx_result *result) {
    int32_t status = 0;
    OK(ccx_get_status(result, &status));
    return status;
}

/* Frees the result too. */
static inline void expect_optimum(ccx_result *result, double expected) {
    double objective = NAN;
    EXPECT(status_of(result) == CCX_STATUS_OPTIMAL);
    OK(ccx_get_objective(result, &objective));
    NEAR(objective, expected);
    ccx_result_free(result);
}

static inline ccx_options *options_for(const char *method, int64_t threads) {
    ccx_options *options = NULL;
    OK(ccx_options_create(&options));
    OK(ccx_options_set(options, "method", method));
    OK(ccx_options_set_int(options, "threads", threads));
    return options;
}

static inline const char *method_number(int number) {
    static const char *const methods[] = {"auto", "pdhg", "dual_simplex", "primal_simplex", "barrier"};
    return methods[number % 5];
}

#endif
