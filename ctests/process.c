/* Being a guest in someone else's process: threads, interrupts, fork, memory, signals and silence. */

#define _GNU_SOURCE
#include "support.h"

#include <dirent.h>
#include <malloc.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static ccx_model *model;
static double optimum;

static int count_threads(void) {
    DIR *tasks = opendir("/proc/self/task");
    int count = -2;
    while (readdir(tasks)) ++count;
    closedir(tasks);
    return count;
}

/* A joined thread can stay listed for a moment while the kernel finishes with it. */
static void expect_one_thread(void) {
    for (int tries = 0; count_threads() != 1 && tries < 2000; ++tries) usleep(1000);
    EXPECT(count_threads() == 1);
}

static void *solve_by_each_method(void *unused) {
    for (int number = 0; number < 5; ++number) {
        ccx_options *options = options_for(method_number(number), 3);
        ccx_result *result = NULL;
        OK(ccx_solve(model, options, &result));
        expect_optimum(result, optimum);
        ccx_options_free(options);
    }
    return unused;
}

static void eight_threads_share_a_model(void) {
    pthread_t threads[8];
    for (int at = 0; at < 8; ++at) pthread_create(&threads[at], NULL, solve_by_each_method, NULL);
    for (int at = 0; at < 8; ++at) pthread_join(threads[at], NULL);
    expect_one_thread();
}

static void *trigger_soon(void *interrupt) {
    usleep((useconds_t)(rand() % 12000));
    ccx_interrupt_trigger(interrupt);
    return NULL;
}

static size_t heap_in_use(void) { return mallinfo2().uordblks + mallinfo2().hblkhd; }

static void a_thousand_interrupts_leave_nothing_behind(void) {
    size_t heap = 0;
    int interrupted = 0;
    for (int round = 0; round < 1000; ++round) {
        ccx_options *options = options_for(method_number(round), 1 + round % 4);
        ccx_interrupt *interrupt = NULL;
        ccx_result *result = NULL;
        pthread_t thread;
        OK(ccx_interrupt_create(&interrupt));
        OK(ccx_options_set_interrupt(options, interrupt));
        pthread_create(&thread, NULL, trigger_soon, interrupt);
        OK(ccx_solve(model, options, &result));
        pthread_join(thread, NULL);
        if (status_of(result) == CCX_STATUS_INTERRUPTED) {
            ++interrupted;
            ccx_result_free(result);
        } else {
            expect_optimum(result, optimum);
        }
        ccx_interrupt_free(interrupt);
        ccx_options_free(options);
        if (round == 100) heap = heap_in_use();
    }
    EXPECT(interrupted > 0 && heap_in_use() < heap + 200000);
    expect_one_thread();
}

static int32_t note_threads(const ccx_progress *progress, void *most) {
    (void)progress;
    if (count_threads() > *(int *)most) *(int *)most = count_threads();
    return 0;
}

static void auto_follows_the_affinity_mask(void) {
    ccx_options *options = NULL;
    ccx_result *result = NULL;
    cpu_set_t one;
    int most = 0;
    CPU_ZERO(&one);
    CPU_SET((size_t)sched_getcpu(), &one);
    EXPECT(sched_setaffinity(0, sizeof one, &one) == 0);
    OK(ccx_options_create(&options));
    OK(ccx_options_set_progress_callback(options, note_threads, &most));
    OK(ccx_solve(model, options, &result));
    EXPECT(most == 1 && strstr(ccx_get_report(result), "\"allowed\": 1,"));
}

static void solve_silently(void) {
    FILE *sink = tmpfile();
    struct stat written;
    dup2(fileno(sink), 1);
    dup2(fileno(sink), 2);
    solve_by_each_method(NULL);
    EXPECT(fstat(fileno(sink), &written) == 0 && written.st_size == 0);
}

static void run_out_of_memory(void) {
    enum { COLS = 20000000 };
    double *zeros = calloc(COLS, sizeof *zeros);
    ccx_model *large = NULL, *another = NULL;
    ccx_result *result = NULL;
    struct rlimit limit = {1, 1};
    OK(ccx_model_create(0, COLS, zeros, zeros, zeros, NULL, NULL, CCX_COLUMN_WISE, NULL, NULL, NULL, &large));
    EXPECT(setrlimit(RLIMIT_AS, &limit) == 0);
    FAILS(ccx_model_create(0, COLS, zeros, zeros, zeros, NULL, NULL, CCX_COLUMN_WISE, NULL, NULL, NULL, &another), OUT_OF_MEMORY, "memory");
    FAILS(ccx_solve(large, NULL, &result), OUT_OF_MEMORY, "allocated");
}

static void in_a_child(void (*test)(void)) {
    int status = -1;
    const pid_t child = fork();
    if (child == 0) {
        test();
        _exit(0);
    }
    EXPECT(waitpid(child, &status, 0) == child && status == 0);
}

int main(void) {
    struct sigaction before[32] = {0}, after = {0};
    for (int number = 1; number < 32; ++number) sigaction(number, NULL, &before[number]);
    model = assignment_model(80, &optimum);
    eight_threads_share_a_model();
    a_thousand_interrupts_leave_nothing_behind();
    in_a_child(solve_silently);
    in_a_child(auto_follows_the_affinity_mask);
    in_a_child(run_out_of_memory);
    for (int number = 1; number < 32; ++number) EXPECT(sigaction(number, NULL, &after) == 0 && after.sa_handler == before[number].sa_handler);
    ccx_model_free(model);
    return 0;
}
