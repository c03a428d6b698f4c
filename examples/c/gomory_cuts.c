/* Solves a small integer program by Gomory's fractional cuts, which it reads off the tableau. */

#include <ccx.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(call) ((call) == CCX_OK ? (void)0 : (fprintf(stderr, "%s\n", ccx_last_error()), exit(1)))

enum { COLS = 2, MOST_ROWS = 20 };

static double whole(double value) { return floor(value + 1e-9); }

/* All data are whole, x >= 0 and each row is a'x <= b. So x and the slacks b - a'x are whole and not negative, and
   a tableau row in them stays valid when each entry and the right-hand side are rounded down. */
static void add_cut(ccx_workspace *workspace, ccx_model *model, int32_t rows, int32_t position, double value) {
    double cut[COLS], row_entries[MOST_ROWS], b[MOST_ROWS], a[COLS], lower = -INFINITY, upper = whole(value);
    int32_t all[COLS] = {0, 1}, index[COLS], length = 0;
    int64_t start[] = {0, COLS};

    CHECK(ccx_workspace_get_tableau_row(workspace, position, rows, COLS, cut, row_entries));
    CHECK(ccx_model_get_rows(model, rows, NULL, b));
    for (int32_t j = 0; j < COLS; ++j) cut[j] = whole(cut[j]);
    for (int32_t i = 0; i < rows; ++i) {
        const double of_slack = whole(-row_entries[i]);
        CHECK(ccx_model_get_row(model, i, COLS, index, a, &length));
        for (int32_t k = 0; k < length; ++k) cut[index[k]] -= of_slack * a[k];
        upper -= of_slack * b[i];
    }
    printf("cut: %g x + %g y <= %g\n", cut[0], cut[1], upper);
    CHECK(ccx_model_add_rows(model, 1, &lower, &upper, start, all, cut));
}

int main(void) {
    /* Minimise -4x + y subject to 7x - 2y <= 14, y <= 3, 2x - 2y <= 3. */
    double cost[] = {-4, 1}, zeros[] = {0, 0}, infinite[] = {INFINITY, INFINITY}, value[] = {7, -2, 1, 2, -2};
    double row_lower[] = {-INFINITY, -INFINITY, -INFINITY}, row_upper[] = {14, 3, 3}, x[COLS];
    int64_t start[] = {0, 2, 3, 5};
    int32_t index[] = {0, 1, 1, 0, 1}, basic[MOST_ROWS], rows = 3;
    ccx_model *first = NULL, *model = NULL;
    ccx_workspace *workspace = NULL;

    CHECK(ccx_model_create(rows, COLS, cost, zeros, infinite, row_lower, row_upper, CCX_ROW_WISE, start, index, value, &first));
    CHECK(ccx_workspace_create(first, &workspace));
    CHECK(ccx_workspace_get_model(workspace, &model));
    ccx_model_free(first);
    for (; rows < MOST_ROWS; ++rows) {
        ccx_result *result = NULL;
        int32_t at = 0;
        CHECK(ccx_workspace_solve(workspace, NULL, &result));
        CHECK(ccx_get_solution(result, rows, COLS, x, NULL, NULL, NULL));
        ccx_result_free(result);
        CHECK(ccx_workspace_get_basic_variables(workspace, rows, basic));
        while (at < rows && (basic[at] >= COLS || x[basic[at]] - whole(x[basic[at]]) < 1e-6)) ++at;
        if (at == rows) break;
        add_cut(workspace, model, rows, at, x[basic[at]]);
    }
    printf("x = %g, y = %g\n", x[0], x[1]);
    ccx_workspace_free(workspace);
    return rows == MOST_ROWS;
}
