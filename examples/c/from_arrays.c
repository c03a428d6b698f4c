#include <ccx.h>
#include <math.h>
#include <stdio.h>

int main(void) {
    /* Minimise -3x - 2y subject to x + y <= 4, x + 3y <= 6, 0 <= x <= 3, y >= 0. */
    double cost[] = {-3, -2}, col_lower[] = {0, 0}, col_upper[] = {3, INFINITY};
    double row_lower[] = {-INFINITY, -INFINITY}, row_upper[] = {4, 6}, value[] = {1, 1, 1, 3}, x[2];
    int64_t start[] = {0, 2, 4};
    int32_t index[] = {0, 1, 0, 1}, status = 0;
    ccx_model *model = NULL;
    ccx_result *result = NULL;

    if (ccx_model_create(2, 2, cost, col_lower, col_upper, row_lower, row_upper, CCX_ROW_WISE, start, index, value, &model) ||
        ccx_solve(model, NULL, &result) || ccx_get_status(result, &status) || ccx_get_solution(result, 2, 2, x, NULL, NULL, NULL))
        fprintf(stderr, "%s\n", ccx_last_error());
    else if (status == CCX_STATUS_OPTIMAL)
        printf("x = %g, y = %g\n", x[0], x[1]);
    ccx_result_free(result);
    ccx_model_free(model);
    return status != CCX_STATUS_OPTIMAL;
}
