/* Bad arguments get an error that names the cause and the place, and change nothing. */

#include "support.h"

typedef struct {
    int32_t rows, layout, index[3];
    int64_t start[3];
    double cost[2], lower[2], upper[2], value[3];
} Arrays;

static ccx_error create(Arrays a) {
    ccx_model *model = NULL;
    const ccx_error error = ccx_model_create(a.rows, 2, a.cost, a.lower, a.upper, a.lower, a.upper, a.layout, a.start, a.index, a.value, &model);
    EXPECT((error == CCX_OK) == (model != NULL));
    ccx_model_free(model);
    return error;
}

#define REFUSES(change, words) (a = good, a.change, FAILS(create(a), INVALID_ARGUMENT, words))

static void bad_arrays(void) {
    const Arrays good = {2, CCX_COLUMN_WISE, {0, 1, 1}, {0, 2, 3}, {1, 1}, {0, 0}, {1, 1}, {1, 2, 3}};
    Arrays a = good;
    ccx_model *model = NULL;
    OK(create(a));
    REFUSES(rows = -1, "num_rows");
    REFUSES(layout = 2, "layout");
    REFUSES(cost[1] = NAN, "cost of column 1");
    REFUSES(cost[0] = INFINITY, "cost of column 0");
    REFUSES(lower[1] = INFINITY, "lower bound of column 1");
    REFUSES(upper[0] = NAN, "upper bound of column 0");
    REFUSES(value[2] = NAN, "value[2]");
    REFUSES(index[2] = 2, "index[2]");
    REFUSES(index[0] = -1, "index[0]");
    REFUSES(index[1] = 0, "duplicate");
    REFUSES(start[0] = 1, "start[0]");
    REFUSES(start[2] = 1, "start[2]");
    REFUSES(start[2] = INT64_MAX, "limit");
    a = good;
    FAILS(ccx_model_create(2, 2, NULL, a.lower, a.upper, a.lower, a.upper, 0, a.start, a.index, a.value, &model), INVALID_ARGUMENT, "cost is NULL");
    FAILS(ccx_model_create(2, 2, a.cost, a.lower, a.upper, a.lower, a.upper, 0, NULL, a.index, a.value, &model), INVALID_ARGUMENT, "start is NULL");
    FAILS(ccx_model_create(2, 2, a.cost, a.lower, a.upper, a.lower, a.upper, 0, a.start, a.index, a.value, NULL), INVALID_ARGUMENT, "out is NULL");
}

static void null_handles(void) {
    ccx_result *result = NULL;
    int32_t status;
    FAILS(ccx_solve(NULL, NULL, &result), INVALID_ARGUMENT, "model is NULL");
    FAILS(ccx_get_status(NULL, &status), INVALID_ARGUMENT, "result is NULL");
    FAILS(ccx_model_set_offset(NULL, 0), INVALID_ARGUMENT, "model is NULL");
    FAILS(ccx_options_set(NULL, "log", "on"), INVALID_ARGUMENT, "options is NULL");
    EXPECT(ccx_get_report(NULL) == NULL);
    ccx_model_free(NULL);
    ccx_options_free(NULL);
    ccx_result_free(NULL);
    ccx_interrupt_free(NULL);
    ccx_interrupt_trigger(NULL);
}

static void options_of_each_type(void) {
    ccx_options *options = options_for("pdhg", 3);
    char text[8];
    size_t length = 0;
    int64_t whole = 0;
    double real = 0;
    FAILS(ccx_options_set(options, "thread", "1"), INVALID_OPTION, "threads");
    FAILS(ccx_options_set(options, "method", "fast"), INVALID_OPTION, "dual_simplex");
    FAILS(ccx_options_set(options, "method", NULL), INVALID_ARGUMENT, "value is NULL");
    FAILS(ccx_options_set_int(options, "threads", 0), INVALID_OPTION, "threads");
    FAILS(ccx_options_set_double(options, "threads", 1.5), INVALID_OPTION, "1.5");
    FAILS(ccx_options_set_double(options, "time_limit", NAN), INVALID_OPTION, "NaN");
    FAILS(ccx_options_get_int(options, "method", &whole), INVALID_OPTION, "pdhg");
    FAILS(ccx_options_get(options, "method", text, 4, NULL), INVALID_ARGUMENT, "5 bytes");
    OK(ccx_options_get(options, "method", text, sizeof text, &length));
    EXPECT(strcmp(text, "pdhg") == 0 && length == 4);
    OK(ccx_options_get_int(options, "threads", &whole));
    EXPECT(whole == 3);
    OK(ccx_options_set_int(options, "presolve", 0));
    OK(ccx_options_get_int(options, "presolve", &whole));
    EXPECT(whole == 0);
    OK(ccx_options_set_double(options, "eps_rel", 1.25e-9));
    OK(ccx_options_get_double(options, "eps_rel", &real));
    EXPECT(real == 1.25e-9);
    OK(ccx_options_set_double(options, "time_limit", INFINITY));
    OK(ccx_options_get_double(options, "time_limit", &real));
    EXPECT(isinf(real));
    ccx_options_free(options);
}

int main(void) {
    EXPECT(strcmp(ccx_last_error(), "") == 0);
    bad_arrays();
    null_handles();
    options_of_each_type();
    return 0;
}
