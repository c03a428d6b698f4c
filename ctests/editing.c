/* Changing a model and reading it back. */

#include "support.h"

int main(void) {
    ccx_model *model = small_model();
    ccx_result *result = NULL;
    const double zero = 0, two = 2, five = 5, ones[] = {1, 1};
    const int64_t one_entry[] = {0, 1}, two_entries[] = {0, 2};
    const int32_t first[] = {0}, last_two[] = {1, 2}, beyond[] = {0, 9};
    double cost[2], lower[2], upper[2], value[3], offset = 0;
    int64_t start[3], nonzeros = 0;
    int32_t index[3], rows = 0, cols = 0, sense = 0;
    char name[16];

    OK(ccx_model_add_cols(model, 1, &five, &zero, &two, one_entry, first, ones));
    OK(ccx_model_add_rows(model, 1, &zero, &five, two_entries, last_two, ones));
    OK(ccx_model_set_name(model, "edited"));
    OK(ccx_model_set_col_name(model, 2, "new column"));
    OK(ccx_model_set_row_name(model, 2, "new row"));
    OK(ccx_model_set_coefficient(model, 2, 1, 0));
    OK(ccx_model_set_coefficient(model, 2, 2, 4));
    OK(ccx_model_set_col_bounds(model, 1, -1, 1e30));
    FAILS(ccx_model_delete_cols(model, 2, beyond), INVALID_ARGUMENT, "column 9");
    FAILS(ccx_model_add_rows(model, 1, &zero, &five, two_entries, beyond, ones), INVALID_ARGUMENT, "index[1]");
    FAILS(ccx_model_set_cost(model, 3, 0), INVALID_ARGUMENT, "column 3");
    FAILS(ccx_model_set_row_bounds(model, 0, NAN, 1), INVALID_ARGUMENT, "row 0");
    FAILS(ccx_model_set_sense(model, 0), INVALID_ARGUMENT, "sense");
    FAILS(ccx_model_set_col_name(model, 0, "\xff"), INVALID_ARGUMENT, "UTF-8");
    OK(ccx_model_delete_cols(model, 1, first));
    OK(ccx_model_delete_rows(model, 1, last_two));

    OK(ccx_model_get_size(model, &rows, &cols, &nonzeros));
    EXPECT(rows == 2 && cols == 2 && nonzeros == 3);
    OK(ccx_model_get_cols(model, 2, cost, lower, upper));
    EXPECT(cost[0] == 2 && cost[1] == 5 && lower[0] == -1 && isinf(upper[0]) && upper[1] == 2);
    OK(ccx_model_get_rows(model, 2, lower, upper));
    EXPECT(isinf(lower[0]) && upper[0] == 4 && lower[1] == 0 && upper[1] == 5);
    OK(ccx_model_get_matrix(model, 2, 3, start, index, value));
    EXPECT(start[1] == 1 && start[2] == 3 && index[0] == 0 && index[2] == 1 && value[2] == 4);
    FAILS(ccx_model_get_matrix(model, 2, 2, start, index, value), INVALID_ARGUMENT, "3 nonzeros");
    OK(ccx_model_get_sense(model, &sense));
    OK(ccx_model_get_offset(model, &offset));
    EXPECT(sense == CCX_MAXIMIZE && offset == 1);
    EXPECT(!ccx_model_get_name(model, name, sizeof name, NULL) && !strcmp(name, "edited"));
    EXPECT(!ccx_model_get_col_name(model, 1, name, sizeof name, NULL) && !strcmp(name, "new column"));
    EXPECT(!ccx_model_get_row_name(model, 1, name, sizeof name, NULL) && !strcmp(name, "new row"));

    OK(ccx_solve(model, NULL, &result));
    expect_optimum(result, 1 + 2 * 2.75 + 5 * 1.25);
    ccx_model_free(model);
    return 0;
}
