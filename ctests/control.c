/* Callbacks, limits, and interrupts from a signal handler. */

#define _POSIX_C_SOURCE 200809L
#include "support.h"

#include <pthread.h>
#include <signal.h>

static pthread_t caller;
static ccx_interrupt *interrupt;

static void on_signal(int number) {
    (void)number;
    ccx_interrupt_trigger(interrupt);
}

static void raise_at_first_iterate(const char *line, void *lines) {
    EXPECT(pthread_equal(pthread_self(), caller) && !strchr(line, '\n'));
    ++*(int *)lines;
    if (strstr(line, "gap")) raise(SIGUSR1);
}

static int32_t stop_at_once(const ccx_progress *progress, void *calls) {
    EXPECT(pthread_equal(pthread_self(), caller) && progress->seconds >= 0 && isnan(progress->gap));
    return ++*(int *)calls;
}

static void expect_stopped(const ccx_model *model, const ccx_options *options, int32_t status) {
    ccx_result *result = NULL;
    double objective = NAN, primal = NAN;
    OK(ccx_solve(model, options, &result));
    EXPECT(status_of(result) == status);
    OK(ccx_get_objective(result, &objective));
    OK(ccx_get_residuals(result, &primal, NULL, NULL));
    EXPECT(isfinite(objective) && isfinite(primal));
    FAILS(ccx_get_basis(result, 40, 400, NULL, NULL), NOT_AVAILABLE, "no basis");
    ccx_result_free(result);
}

int main(void) {
    double optimum;
    ccx_model *model = assignment_model(20, &optimum);
    ccx_options *options = options_for("barrier", 1);
    ccx_result *result = NULL;
    struct sigaction action = {.sa_handler = on_signal};
    int lines = 0, calls = 0;
    caller = pthread_self();
    sigaction(SIGUSR1, &action, NULL);

    OK(ccx_interrupt_create(&interrupt));
    OK(ccx_options_set_interrupt(options, interrupt));
    OK(ccx_options_set_log_callback(options, raise_at_first_iterate, &lines));
    expect_stopped(model, options, CCX_STATUS_INTERRUPTED);
    EXPECT(lines >= 3);
    OK(ccx_options_set_log_callback(options, NULL, NULL));
    expect_stopped(model, options, CCX_STATUS_INTERRUPTED);
    ccx_interrupt_reset(interrupt);
    ccx_interrupt_free(interrupt);
    OK(ccx_solve(model, options, &result));
    expect_optimum(result, optimum);

    OK(ccx_options_set_progress_callback(options, stop_at_once, &calls));
    expect_stopped(model, options, CCX_STATUS_INTERRUPTED);
    EXPECT(calls == 1);
    OK(ccx_options_set_progress_callback(options, NULL, NULL));

    OK(ccx_options_set(options, "method", "pdhg"));
    OK(ccx_options_set_int(options, "iteration_limit", 3));
    expect_stopped(model, options, CCX_STATUS_ITERATION_LIMIT);
    OK(ccx_options_set_double(options, "time_limit", 0));
    expect_stopped(model, options, CCX_STATUS_TIME_LIMIT);
    OK(ccx_options_set_double(options, "memory_limit", 0.01));
    FAILS(ccx_solve(model, options, &result), OUT_OF_MEMORY, "memory_limit");
    ccx_options_free(options);
    ccx_model_free(model);
    return 0;
}
