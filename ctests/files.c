/* Reading and writing models, bases and solutions. */

#include "support.h"

int main(void) {
    const char text[] = "max\n 3 x + 2 y + 1\nst\n a: x + y <= 4\n b: x + 3 y <= 9\nbounds\n x <= 3\ngeneral\n y\nend\n";
    ccx_model *model = NULL, *copy = NULL;
    ccx_result *result = NULL, *warm = NULL;
    int32_t cols[2], rows[2], cols_read[2], rows_read[2];
    char warnings[200];

    FAILS(ccx_model_read("no such file.mps", &model), IO, "no such file.mps");
    FAILS(ccx_model_read_buffer(text, 30, &model), PARSE, "buffer:4");
    OK(ccx_model_read_buffer(text, strlen(text), &model));
    OK(ccx_model_get_warnings(model, warnings, sizeof warnings, NULL));
    EXPECT(strstr(warnings, "buffer:") && strstr(warnings, "relaxed"));

    FAILS(ccx_model_write(model, "model.txt"), INVALID_ARGUMENT, ".mps or .lp");
    FAILS(ccx_model_write(model, "no such folder/model.lp"), IO, "no such folder");
    OK(ccx_model_write(model, "model.mps.gz"));
    OK(ccx_model_read("model.mps.gz", &copy));
    OK(ccx_solve(copy, NULL, &result));
    OK(ccx_get_basis(result, 2, 2, cols, rows));
    OK(ccx_basis_write(copy, "model.bas", 2, 2, cols, rows));
    OK(ccx_basis_read(model, "model.bas", 2, 2, cols_read, rows_read));
    EXPECT(!memcmp(cols, cols_read, sizeof cols) && !memcmp(rows, rows_read, sizeof rows));
    OK(ccx_solve_from_basis(model, NULL, 2, 2, cols_read, rows_read, &warm));
    OK(ccx_solution_write(warm, model, "model.json", CCX_SOLUTION_JSON));
    FAILS(ccx_solution_write(warm, model, "model.json", 9), INVALID_ARGUMENT, "format");

    expect_optimum(result, 12);
    expect_optimum(warm, 12);
    ccx_model_free(model);
    ccx_model_free(copy);
    return 0;
}
