/*
 * ccx: a linear-programming solver that returns a verified optimal basis.
 *
 *     minimise or maximise  c'x + offset
 *     subject to            row_lower <= Ax <= row_upper,  col_lower <= x <= col_upper
 *
 * A call returns CCX_OK or an error code, and then ccx_last_error() has the cause. A call that fails
 * changes no output and no handle. A pointer must be NULL or valid for the length that the call
 * states or implies; an array of length zero may be NULL. Strings end in a zero and are UTF-8.
 * Inputs are copied. Each handle is freed by its own ccx_*_free.
 *
 * A "text output" is the three arguments (buffer, capacity, length). The text and a final zero go to
 * `buffer`, which must have room; its length without the zero goes to `length`. Either may be NULL,
 * so a first call can ask for the length alone.
 *
 * Generated from src/ffi by cbindgen: `CCX_BLESS=1 cargo test --test generated` rewrites it.
 */

#ifndef CCX_H
#define CCX_H

#include <stddef.h>
#include <stdint.h>

/**
 * A batch's results hold all that those of ccx_solve do.
 */
#define CCX_KEEP_ALL 0

/**
 * They hold only the status, the objective, the residuals and the report, which takes far less memory.
 */
#define CCX_KEEP_SUMMARY 1

/**
 * A solution file of tab-separated text.
 */
#define CCX_SOLUTION_TEXT 0

/**
 * A solution file of JSON.
 */
#define CCX_SOLUTION_JSON 1

/**
 * Neither bound of a row or a column is in the subsystem.
 */
#define CCX_SIDES_NEITHER 0

/**
 * Its lower bound is.
 */
#define CCX_SIDES_LOWER 1

/**
 * Its upper bound is.
 */
#define CCX_SIDES_UPPER 2

/**
 * Both are.
 */
#define CCX_SIDES_BOTH 3

/**
 * A matrix in compressed sparse columns.
 */
#define CCX_COLUMN_WISE 0

/**
 * A matrix in compressed sparse rows.
 */
#define CCX_ROW_WISE 1

/**
 * The objective is minimised.
 */
#define CCX_MINIMIZE 1

/**
 * The objective is maximised.
 */
#define CCX_MAXIMIZE -1

/**
 * A basis was checked on the caller's model and is optimal.
 */
#define CCX_STATUS_OPTIMAL 1

/**
 * A dual ray was checked on the caller's model, or two bounds cross.
 */
#define CCX_STATUS_INFEASIBLE 2

/**
 * A feasible point and a primal ray were checked on the caller's model.
 */
#define CCX_STATUS_UNBOUNDED 3

/**
 * With crossover off: a point is within eps_rel, and there is no basis.
 */
#define CCX_STATUS_APPROXIMATE 4

/**
 * time_limit was reached.
 */
#define CCX_STATUS_TIME_LIMIT 5

/**
 * A limit on iterations was reached. The report's message says which.
 */
#define CCX_STATUS_ITERATION_LIMIT 6

/**
 * The interrupt was triggered, or the progress callback said to stop.
 */
#define CCX_STATUS_INTERRUPTED 7

/**
 * No answer passed its check. The report's message says why.
 */
#define CCX_STATUS_NUMERICAL_FAILURE 8

/**
 * Duals that were checked on the caller's model show that no point is as good as objective_cutoff.
 */
#define CCX_STATUS_CUTOFF 9

/**
 * Nonbasic at the lower bound. A row's status speaks of its activity.
 */
#define CCX_BASIS_AT_LOWER 0

/**
 * Basic.
 */
#define CCX_BASIS_BASIC 1

/**
 * Nonbasic at the upper bound.
 */
#define CCX_BASIS_AT_UPPER 2

/**
 * Nonbasic and free, at zero.
 */
#define CCX_BASIS_AT_ZERO 3

/**
 * The first number of this header's version.
 */
#define CCX_VERSION_MAJOR 0

/**
 * The second, which grows when functions are added.
 */
#define CCX_VERSION_MINOR 3

/**
 * The third.
 */
#define CCX_VERSION_PATCH 0

/**
 * For `#if CCX_VERSION_NUMBER >= 200`, which means 0.2.0 or later. The headers of 0.1 lack it, so it counts as 0.
 */
#define CCX_VERSION_NUMBER (((10000 * CCX_VERSION_MAJOR) + (100 * CCX_VERSION_MINOR)) + CCX_VERSION_PATCH)

/**
 * The outcome of each solve of a batch.
 */
typedef struct ccx_batch ccx_batch;

/**
 * An infeasible subsystem of a model's rows and bounds. It owns its data.
 */
typedef struct ccx_iis ccx_iis;

/**
 * A flag that interrupts the solves whose options name it.
 */
typedef struct ccx_interrupt ccx_interrupt;

/**
 * A linear program. Any number of threads may read or solve one model while none changes it.
 */
typedef struct ccx_model ccx_model;

/**
 * The settings of a solve, and its callbacks. Solves may share one while nobody changes it.
 */
typedef struct ccx_options ccx_options;

/**
 * The least change of a model's bounds that makes it feasible. It owns its data.
 */
typedef struct ccx_relaxation ccx_relaxation;

/**
 * The result of a solve. It owns its data, outlives the model, and may be read from any thread.
 */
typedef struct ccx_result ccx_result;

/**
 * A model that keeps its scaled copy, its basis, the factors and the pricing weights from solve to solve, across
 * changes. Only one thread at a time may use it.
 */
typedef struct ccx_workspace ccx_workspace;

/**
 * What a call returns: CCX_OK, or the kind of its failure.
 */
typedef int32_t ccx_error;

/**
 * Receives one line of the log, without a line break. The text is valid during the call only.
 */
typedef void (*ccx_log_callback)(const char *line, void *user_data);

/**
 * The state of a running solve. Later versions may add fields at the end.
 */
typedef struct ccx_progress {
  /**
   * Since the solve began.
   */
  double seconds;
  /**
   * PDHG's iterations so far.
   */
  int64_t pdhg_iterations;
  /**
   * The barrier method's iterations so far.
   */
  int64_t barrier_iterations;
  /**
   * Simplex pivots so far, those of crossover attempts included.
   */
  int64_t pivots;
  /**
   * Crossover attempts launched so far.
   */
  int64_t attempts;
  /**
   * The best current iterate's relative primal error; NaN while there is none.
   */
  double primal_residual;
  /**
   * Its relative dual error.
   */
  double dual_residual;
  /**
   * Its relative duality gap.
   */
  double gap;
  /**
   * In a batch, the solves that have ended. Its other counts stay zero.
   */
  int64_t finished;
} ccx_progress;

/**
 * Receives the state of the solve. Returns 0 to go on, and anything else to interrupt it.
 */
typedef int32_t (*ccx_progress_callback)(const struct ccx_progress *progress, void *user_data);

/**
 * The call succeeded.
 */
#define CCX_OK 0

/**
 * An argument is NULL, out of range, not a number, or of the wrong size.
 */
#define CCX_ERROR_INVALID_ARGUMENT 1

/**
 * There is no such option, or it does not take that value or type.
 */
#define CCX_ERROR_INVALID_OPTION 2

/**
 * A file could not be opened, read or written.
 */
#define CCX_ERROR_IO 3

/**
 * A file is malformed, past a limit, or not a linear program.
 */
#define CCX_ERROR_PARSE 4

/**
 * The result does not hold the value that was asked for.
 */
#define CCX_ERROR_NOT_AVAILABLE 5

/**
 * A large array could not be allocated, or would pass memory_limit.
 */
#define CCX_ERROR_OUT_OF_MEMORY 6

/**
 * The device that was asked for cannot be used.
 */
#define CCX_ERROR_DEVICE 7

/**
 * A bug in ccx, which was caught.
 */
#define CCX_ERROR_INTERNAL 8

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Solves `num_models` models side by side. `keep` is CCX_KEEP_ALL or CCX_KEEP_SUMMARY.
 *
 * The solves share `threads` and `memory_limit`; every other limit holds for each. The callbacks are the batch's,
 * and run on the calling thread. One solve's failure is its own, which ccx_batch_take_result reports.
 */
ccx_error ccx_solve_models(int32_t num_models,
                           const struct ccx_model *const *models,
                           const struct ccx_options *options,
                           int32_t keep,
                           struct ccx_batch **out);

/**
 * As ccx_solve_models, for one model with each of `num_objectives` cost vectors in place of its own. They are the
 * rows of a matrix, given as for ccx_model_add_rows. The sense and the offset stay.
 *
 * Neighbours start from each other's bases, so similar objectives are best listed together.
 */
ccx_error ccx_solve_objectives(const struct ccx_model *model,
                               const struct ccx_options *options,
                               int32_t num_objectives,
                               const int64_t *start,
                               const int32_t *index,
                               const double *value,
                               int32_t keep,
                               struct ccx_batch **out);

/**
 * Hands over the result of one solve, which the caller frees, or fails with that solve's error. Each result can
 * be taken once.
 */
ccx_error ccx_batch_take_result(struct ccx_batch *batch,
                                int32_t number,
                                struct ccx_result **out);

/**
 * Frees a batch, with the results that were not taken. NULL is allowed.
 */
void ccx_batch_free(struct ccx_batch *batch);

/**
 * This thread's last failure, in words, or "". Valid until this thread's next failing call.
 */
const char *ccx_last_error(void);

/**
 * Sends the log to `callback`, on the thread that calls the solve, whatever the `log` option says.
 * NULL removes the callback.
 */
ccx_error ccx_options_set_log_callback(struct ccx_options *options,
                                       ccx_log_callback callback,
                                       void *user_data);

/**
 * Calls `callback` at the start of a solve and about twenty times a second, on the thread that
 * calls the solve. NULL removes the callback.
 */
ccx_error ccx_options_set_progress_callback(struct ccx_options *options,
                                            ccx_progress_callback callback,
                                            void *user_data);

/**
 * Makes solves with these options watch `interrupt`, which may be freed before them. NULL removes it.
 */
ccx_error ccx_options_set_interrupt(struct ccx_options *options, const struct ccx_interrupt *interrupt);

/**
 * Makes an interrupt that is not triggered.
 */
ccx_error ccx_interrupt_create(struct ccx_interrupt **out);

/**
 * Frees an interrupt. NULL is allowed.
 */
void ccx_interrupt_free(struct ccx_interrupt *interrupt);

/**
 * Interrupts the solves that watch it, now and until it is reset. It is one atomic store, and so
 * is safe in a signal handler and from any thread. NULL is allowed.
 */
void ccx_interrupt_trigger(const struct ccx_interrupt *interrupt);

/**
 * Lets solves run again. As safe as ccx_interrupt_trigger.
 */
void ccx_interrupt_reset(const struct ccx_interrupt *interrupt);

/**
 * The number of CUDA devices. With no driver or no device it is 0, and the call succeeds;
 * ccx_get_cuda_device then fails with the cause.
 */
ccx_error ccx_get_cuda_device_count(int32_t *count);

/**
 * The memory in bytes, the compute capability (90 for 9.0) and, as a text output, the name of the
 * device that the option value "cuda:number" selects. A NULL output is skipped.
 */
ccx_error ccx_get_cuda_device(int32_t number,
                              int64_t *memory,
                              int32_t *capability,
                              char *buffer,
                              size_t capacity,
                              size_t *length);

/**
 * Releases the CUDA contexts and kernels that solves keep for later ones, with the device memory that they take.
 * One that is in use goes when its solve ends. Solving again is allowed, and makes a new one.
 */
ccx_error ccx_release_cuda_devices(void);

/**
 * Reads an MPS or LP file, which may be compressed with gzip, bzip2, xz or zstd. All of that is
 * told from the contents. See ccx_model_get_warnings for what the reader had to assume. A large MPS
 * file is parsed on all the cores that the process may use.
 */
ccx_error ccx_model_read(const char *path, struct ccx_model **out);

/**
 * As ccx_model_read, from `size` bytes in memory.
 */
ccx_error ccx_model_read_buffer(const void *data, size_t size, struct ccx_model **out);

/**
 * Writes a model, in the format that the path ends in: .mps or .lp, which .gz or .bz2 may follow.
 * Like every write, it leaves an earlier file as it was if it fails.
 */
ccx_error ccx_model_write(const struct ccx_model *model, const char *path);

/**
 * Reads a basis for `model` in the MPS basis format. A NULL array is skipped.
 */
ccx_error ccx_basis_read(const struct ccx_model *model,
                         const char *path,
                         int32_t num_rows,
                         int32_t num_cols,
                         int32_t *col_status,
                         int32_t *row_status);

/**
 * Writes a basis of `model` in the MPS basis format.
 */
ccx_error ccx_basis_write(const struct ccx_model *model,
                          const char *path,
                          int32_t num_rows,
                          int32_t num_cols,
                          const int32_t *col_status,
                          const int32_t *row_status);

/**
 * Writes a result's status, values, duals, basis and ray, with the names of the model that was
 * solved. `format` is CCX_SOLUTION_TEXT or CCX_SOLUTION_JSON.
 */
ccx_error ccx_solution_write(const struct ccx_result *result,
                             const struct ccx_model *model,
                             const char *path,
                             int32_t format);

/**
 * Finds an irreducible infeasible subsystem: bounds that no point meets together, though some point meets all
 * but any one. `result` may be NULL; one with a dual ray of the model saves the first solve. A workspace's
 * model has the ray of its last solve.
 *
 * time_limit and simplex_iteration_limit hold for the whole search. The call gives CCX_ERROR_NOT_AVAILABLE if the
 * model is feasible, or if it was stopped before it could tell.
 */
ccx_error ccx_find_iis(const struct ccx_model *model,
                       const struct ccx_options *options,
                       const struct ccx_result *result,
                       struct ccx_iis **out);

/**
 * Frees a subsystem. NULL is allowed.
 */
void ccx_iis_free(struct ccx_iis *iis);

/**
 * A CCX_SIDES_* value for each column and row of the model that was searched. A NULL output is skipped.
 *
 * `irreducible` is 1 if each member was shown to be needed. It is 0 if a limit or a failure cut the search short:
 * the subsystem is then infeasible, but may not be minimal.
 */
ccx_error ccx_iis_get_members(const struct ccx_iis *iis,
                              int32_t num_rows,
                              int32_t num_cols,
                              int32_t *col_sides,
                              int32_t *row_sides,
                              int32_t *irreducible);

/**
 * Makes the subsystem a model with no objective: its rows, and the columns that occur in them or have a bound in
 * it. A line with no name is named for its old index, as R7 or C7.
 */
ccx_error ccx_iis_to_model(const struct ccx_iis *iis,
                           struct ccx_model **out);

/**
 * The subsystem in one line, as a text output: how many members of each name it has, and first the few rows that
 * the proof leans on. Since 0.3.
 */
ccx_error ccx_iis_get_summary(const struct ccx_iis *iis,
                              char *buffer,
                              size_t capacity,
                              size_t *length);

/**
 * The number of groups, each of members whose names differ only in their indices. They are in the summary's order. Since 0.3.
 */
ccx_error ccx_iis_get_num_groups(const struct ccx_iis *iis,
                                 int32_t *num_groups);

/**
 * A group's name, as a text output, with an ellipsis for what differs among its members. Since 0.3.
 */
ccx_error ccx_iis_get_group_name(const struct ccx_iis *iis,
                                 int32_t group,
                                 char *buffer,
                                 size_t capacity,
                                 size_t *length);

/**
 * `col_sides` is CCX_SIDES_NEITHER for a group of rows, and else says which bounds of columns it has. `leads` is 1
 * for the few rows that the proof leans on. A NULL output is skipped. Since 0.3.
 */
ccx_error ccx_iis_get_group(const struct ccx_iis *iis,
                            int32_t group,
                            int32_t *col_sides,
                            int32_t *leads,
                            int32_t *num_members);

/**
 * The indices of a group's rows or columns, in the model that was searched. Since 0.3.
 */
ccx_error ccx_iis_get_group_members(const struct ccx_iis *iis,
                                    int32_t group,
                                    int32_t num_members,
                                    int32_t *members);

/**
 * Makes a model to minimise, from copies of the arrays.
 *
 * A bound of 1e20 or more in magnitude is infinite. Line k of the matrix (a column or a row, by
 * `layout`) has the entries start[k] to start[k + 1] - 1, in any order, with no index twice;
 * start[0] is 0. For a matrix with no entries, `start`, `index` and `value` may all be NULL.
 */
ccx_error ccx_model_create(int32_t num_rows,
                           int32_t num_cols,
                           const double *cost,
                           const double *col_lower,
                           const double *col_upper,
                           const double *row_lower,
                           const double *row_upper,
                           int32_t layout,
                           const int64_t *start,
                           const int32_t *index,
                           const double *value,
                           struct ccx_model **out);

/**
 * Makes a copy of a model, with its names.
 */
ccx_error ccx_model_copy(const struct ccx_model *model, struct ccx_model **out);

/**
 * Frees a model. NULL is allowed. A workspace's model is left alone.
 */
void ccx_model_free(struct ccx_model *model);

/**
 * Sets the direction: CCX_MINIMIZE or CCX_MAXIMIZE.
 */
ccx_error ccx_model_set_sense(struct ccx_model *model, int32_t sense);

/**
 * Sets the objective's constant term.
 */
ccx_error ccx_model_set_offset(struct ccx_model *model, double offset);

/**
 * Names the model.
 */
ccx_error ccx_model_set_name(struct ccx_model *model, const char *name);

/**
 * Names a column. Any UTF-8 text will do; "" removes the name.
 */
ccx_error ccx_model_set_col_name(struct ccx_model *model, int32_t col, const char *name);

/**
 * Names a row. Any UTF-8 text will do; "" removes the name.
 */
ccx_error ccx_model_set_row_name(struct ccx_model *model, int32_t row, const char *name);

/**
 * Changes a column's cost.
 */
ccx_error ccx_model_set_cost(struct ccx_model *model, int32_t col, double cost);

/**
 * Changes a column's bounds.
 */
ccx_error ccx_model_set_col_bounds(struct ccx_model *model, int32_t col, double lower, double upper);

/**
 * Changes a row's bounds.
 */
ccx_error ccx_model_set_row_bounds(struct ccx_model *model, int32_t row, double lower, double upper);

/**
 * Changes the costs of the `count` listed columns. One that is listed twice gets the later value.
 */
ccx_error ccx_model_set_many_costs(struct ccx_model *model,
                                   int32_t count,
                                   const int32_t *cols,
                                   const double *cost);

/**
 * Changes the bounds of the `count` listed columns.
 */
ccx_error ccx_model_set_many_col_bounds(struct ccx_model *model,
                                        int32_t count,
                                        const int32_t *cols,
                                        const double *lower,
                                        const double *upper);

/**
 * Changes the bounds of the `count` listed rows.
 */
ccx_error ccx_model_set_many_row_bounds(struct ccx_model *model,
                                        int32_t count,
                                        const int32_t *rows,
                                        const double *lower,
                                        const double *upper);

/**
 * Changes an entry of the matrix; zero removes it.
 */
ccx_error ccx_model_set_coefficient(struct ccx_model *model, int32_t row, int32_t col, double value);

/**
 * Appends `num_new` columns, whose entries are given column-wise as for ccx_model_create.
 */
ccx_error ccx_model_add_cols(struct ccx_model *model,
                             int32_t num_new,
                             const double *cost,
                             const double *lower,
                             const double *upper,
                             const int64_t *start,
                             const int32_t *index,
                             const double *value);

/**
 * Appends `num_new` rows, whose entries are given row-wise as for ccx_model_create.
 */
ccx_error ccx_model_add_rows(struct ccx_model *model,
                             int32_t num_new,
                             const double *lower,
                             const double *upper,
                             const int64_t *start,
                             const int32_t *index,
                             const double *value);

/**
 * Removes the `count` listed columns. The others keep their order.
 */
ccx_error ccx_model_delete_cols(struct ccx_model *model, int32_t count, const int32_t *cols);

/**
 * Removes the `count` listed rows. The others keep their order.
 */
ccx_error ccx_model_delete_rows(struct ccx_model *model, int32_t count, const int32_t *rows);

/**
 * The numbers of rows, columns and nonzeros. A NULL output is skipped. After a deletion, counting the nonzeros takes a pass over them.
 */
ccx_error ccx_model_get_size(const struct ccx_model *model,
                             int32_t *num_rows,
                             int32_t *num_cols,
                             int64_t *num_nonzeros);

/**
 * The direction: CCX_MINIMIZE or CCX_MAXIMIZE.
 */
ccx_error ccx_model_get_sense(const struct ccx_model *model, int32_t *sense);

/**
 * The objective's constant term.
 */
ccx_error ccx_model_get_offset(const struct ccx_model *model, double *offset);

/**
 * The columns' costs and bounds. A NULL output array is skipped.
 */
ccx_error ccx_model_get_cols(const struct ccx_model *model,
                             int32_t num_cols,
                             double *cost,
                             double *lower,
                             double *upper);

/**
 * The rows' bounds. A NULL output array is skipped.
 */
ccx_error ccx_model_get_rows(const struct ccx_model *model, int32_t num_rows, double *lower, double *upper);

/**
 * The matrix, column-wise: `start` takes num_cols + 1 values. A NULL output array is skipped.
 */
ccx_error ccx_model_get_matrix(const struct ccx_model *model,
                               int32_t num_cols,
                               int64_t num_nonzeros,
                               int64_t *start,
                               int32_t *index,
                               double *value);

/**
 * One column's nonzeros, in arrays with room for `capacity`, and their number. A NULL output is skipped, so a
 * first call can ask for the length alone.
 */
ccx_error ccx_model_get_col(const struct ccx_model *model,
                            int32_t col,
                            int32_t capacity,
                            int32_t *index,
                            double *value,
                            int32_t *length);

/**
 * The first column of this name, or -1 if there is none.
 */
ccx_error ccx_model_find_col(const struct ccx_model *model, const char *name, int32_t *col);

/**
 * As ccx_model_get_col, for a row. The first call after a change of the matrix makes a copy of it by rows.
 */
ccx_error ccx_model_get_row(const struct ccx_model *model,
                            int32_t row,
                            int32_t capacity,
                            int32_t *index,
                            double *value,
                            int32_t *length);

/**
 * The first row of this name, or -1 if there is none.
 */
ccx_error ccx_model_find_row(const struct ccx_model *model, const char *name, int32_t *row);

/**
 * The model's name, as a text output. "" if it has none.
 */
ccx_error ccx_model_get_name(const struct ccx_model *model, char *buffer, size_t capacity, size_t *length);

/**
 * A column's name, as a text output. "" if it has none.
 */
ccx_error ccx_model_get_col_name(const struct ccx_model *model,
                                 int32_t col,
                                 char *buffer,
                                 size_t capacity,
                                 size_t *length);

/**
 * A row's name, as a text output. "" if it has none.
 */
ccx_error ccx_model_get_row_name(const struct ccx_model *model,
                                 int32_t row,
                                 char *buffer,
                                 size_t capacity,
                                 size_t *length);

/**
 * The warnings of the model's reader, one to a line, as a text output. "" if there are none.
 */
ccx_error ccx_model_get_warnings(const struct ccx_model *model,
                                 char *buffer,
                                 size_t capacity,
                                 size_t *length);

/**
 * Makes options with the default values.
 */
ccx_error ccx_options_create(struct ccx_options **out);

/**
 * Frees options. NULL is allowed.
 */
void ccx_options_free(struct ccx_options *options);

/**
 * Sets any option from text. The options are listed in docs/options.md and by `ccx-solve --help`.
 */
ccx_error ccx_options_set(struct ccx_options *options, const char *name, const char *value);

/**
 * Sets a numeric option, or an on/off option with 1 or 0.
 */
ccx_error ccx_options_set_int(struct ccx_options *options, const char *name, int64_t value);

/**
 * Sets a numeric option. Infinity removes a limit.
 */
ccx_error ccx_options_set_double(struct ccx_options *options, const char *name, double value);

/**
 * Any option's value, as a text output that ccx_options_set accepts.
 */
ccx_error ccx_options_get(const struct ccx_options *options,
                          const char *name,
                          char *buffer,
                          size_t capacity,
                          size_t *length);

/**
 * A whole-number option, with INT64_MAX for no limit, or an on/off option as 1 or 0.
 * A value such as "auto" is no number, and gives CCX_ERROR_INVALID_OPTION.
 */
ccx_error ccx_options_get_int(const struct ccx_options *options, const char *name, int64_t *value);

/**
 * A numeric option, with infinity for no limit.
 */
ccx_error ccx_options_get_double(const struct ccx_options *options, const char *name, double *value);

/**
 * Writes all of a model as bytes, which this and every later release unpack exactly, on any machine. `size` gets
 * their number. With a NULL buffer, that is all that happens.
 */
ccx_error ccx_model_pack(const struct ccx_model *model,
                         void *buffer,
                         size_t capacity,
                         size_t *size);

/**
 * Makes a model from the bytes of ccx_model_pack.
 */
ccx_error ccx_model_unpack(const void *data, size_t size, struct ccx_model **out);

/**
 * As ccx_model_pack, for a result.
 */
ccx_error ccx_result_pack(const struct ccx_result *result, void *buffer, size_t capacity, size_t *size);

/**
 * Makes a result from the bytes of ccx_result_pack.
 */
ccx_error ccx_result_unpack(const void *data, size_t size, struct ccx_result **out);

/**
 * Finds the least weighted sum of moves of bounds that makes the model feasible, which is zero if it is. If `optimize`
 * is not 0, it is the one among all such changes that allows the best objective.
 *
 * The four arrays have the cost of moving each bound by one unit. NULL is 1 for all, and infinity forbids a move.
 *
 * time_limit and simplex_iteration_limit hold for the whole search. The call gives CCX_ERROR_NOT_AVAILABLE if the
 * bounds that may not move are infeasible by themselves, or if it was stopped before the least change was known.
 * Since 0.2, as are the functions of a relaxation.
 */
ccx_error ccx_find_relaxation(const struct ccx_model *model,
                              const struct ccx_options *options,
                              int32_t num_rows,
                              int32_t num_cols,
                              const double *col_lower,
                              const double *col_upper,
                              const double *row_lower,
                              const double *row_upper,
                              int32_t optimize,
                              struct ccx_relaxation **out);

/**
 * Frees a relaxation. NULL is allowed.
 */
void ccx_relaxation_free(struct ccx_relaxation *relaxation);

/**
 * How far each lower bound falls and each upper bound rises, and the weighted sum of that. A NULL output is skipped.
 */
ccx_error ccx_relaxation_get_moves(const struct ccx_relaxation *relaxation,
                                   int32_t num_rows,
                                   int32_t num_cols,
                                   double *col_lower,
                                   double *col_upper,
                                   double *row_lower,
                                   double *row_upper,
                                   double *change);

/**
 * A point that meets the moved bounds, and the model's own objective there. A NULL output is skipped.
 *
 * `status` is CCX_STATUS_OPTIMAL, unless the objective was to be optimised and that ended otherwise. The change is the
 * least even then.
 */
ccx_error ccx_relaxation_get_point(const struct ccx_relaxation *relaxation,
                                   int32_t num_cols,
                                   double *x,
                                   double *objective,
                                   int32_t *status);

/**
 * Makes a copy of the model that was relaxed, with its bounds moved.
 */
ccx_error ccx_relaxation_to_model(const struct ccx_relaxation *relaxation, struct ccx_model **out);

/**
 * Frees a result. NULL is allowed.
 */
void ccx_result_free(struct ccx_result *result);

/**
 * How the solve ended: one of CCX_STATUS_*.
 */
ccx_error ccx_get_status(const struct ccx_result *result, int32_t *status);

/**
 * The objective of the point that ccx_get_solution gives, offset included.
 */
ccx_error ccx_get_objective(const struct ccx_result *result, double *objective);

/**
 * An objective that no feasible point can beat: the optimum's, or what the duals prove at a cutoff or a limit on
 * iterations. The dual simplex method has one at its limit once its basis is dual feasible. Since 0.3.
 */
ccx_error ccx_get_objective_bound(const struct ccx_result *result,
                                  double *bound);

/**
 * The iterations of each method. Those of crossover are the pushes and pivots of all its attempts. A NULL output is skipped. Since 0.3.
 */
ccx_error ccx_get_iterations(const struct ccx_result *result,
                             int64_t *simplex,
                             int64_t *barrier,
                             int64_t *pdhg,
                             int64_t *crossover);

/**
 * The seconds of the whole solve, and those for which each part had a thread. Parts run side by side, so they may add up to
 * more. A NULL output is skipped. Since 0.3.
 */
ccx_error ccx_get_seconds(const struct ccx_result *result,
                          double *total,
                          double *presolve,
                          double *simplex,
                          double *barrier,
                          double *pdhg,
                          double *crossover);

/**
 * The values x, the activities Ax, the rows' duals y, and z = c - A'y. A NULL array is skipped.
 *
 * This is the optimum; a feasible point if the model is unbounded; or else the best point found,
 * which is not optimal. An infeasible model gives CCX_ERROR_NOT_AVAILABLE.
 */
ccx_error ccx_get_solution(const struct ccx_result *result,
                           int32_t num_rows,
                           int32_t num_cols,
                           double *x,
                           double *row_activity,
                           double *y,
                           double *z);

/**
 * The relative errors of that point on the caller's model. A NULL output is skipped.
 */
ccx_error ccx_get_residuals(const struct ccx_result *result, double *primal, double *dual, double *gap);

/**
 * The optimal basis, as CCX_BASIS_* values, which are HiGHS's. A NULL array is skipped.
 */
ccx_error ccx_get_basis(const struct ccx_result *result,
                        int32_t num_rows,
                        int32_t num_cols,
                        int32_t *col_status,
                        int32_t *row_status);

/**
 * The proof of infeasibility, y. With z = -A'y, the sum of each multiplier times the bound that
 * its sign selects (lower if positive) is positive. Crossed bounds come with no ray.
 */
ccx_error ccx_get_dual_ray(const struct ccx_result *result, int32_t num_rows, double *ray);

/**
 * The proof of unboundedness: a direction that improves the objective and meets no bound.
 */
ccx_error ccx_get_primal_ray(const struct ccx_result *result, int32_t num_cols, double *ray);

/**
 * For each cost and each right-hand side, the interval in which the optimal basis stays optimal.
 *
 * `model` is the one that was solved. A row's right-hand side is both bounds of an equation, the
 * bound at which a nonbasic row rests, or the finite bound nearest to a basic row's activity. The
 * call takes about two basis solves for each row, on the threads that the solve was allowed. A NULL array is skipped.
 */
ccx_error ccx_get_ranging(const struct ccx_result *result,
                          const struct ccx_model *model,
                          int32_t num_rows,
                          int32_t num_cols,
                          double *cost_lower,
                          double *cost_upper,
                          double *rhs_lower,
                          double *rhs_upper);

/**
 * The report, as JSON that the result owns. NULL, with ccx_last_error set, if `result` is NULL.
 */
const char *ccx_get_report(const struct ccx_result *result);

/**
 * Solves a model. NULL options are the defaults.
 *
 * CCX_OK means that there is a result; its status says how the solve ended. Every thread that the
 * solve started has been joined when it returns.
 */
ccx_error ccx_solve(const struct ccx_model *model,
                    const struct ccx_options *options,
                    struct ccx_result **out);

/**
 * Solves by the simplex method from a basis. Under method=auto, if that looks like taking long, its
 * vertex goes through presolve and is a hint to every method.
 *
 * The sizes are those of the basis, and need not be the model's: further rows start basic, further
 * columns nonbasic, and a basis that is singular or has the wrong count is repaired.
 */
ccx_error ccx_solve_from_basis(const struct ccx_model *model,
                               const struct ccx_options *options,
                               int32_t num_rows,
                               int32_t num_cols,
                               const int32_t *col_status,
                               const int32_t *row_status,
                               struct ccx_result **out);

/**
 * Solves from a point, such as a similar model's solution, which goes through presolve and is a hint
 * to every method. `y` may be NULL. Under a simplex `method`, the point chooses the first basis.
 */
ccx_error ccx_solve_from_point(const struct ccx_model *model,
                               const struct ccx_options *options,
                               int32_t num_rows,
                               int32_t num_cols,
                               const double *x,
                               const double *y,
                               struct ccx_result **out);

/**
 * Turns any solver's approximate optimum into an optimal basis. `y` may be NULL.
 *
 * Crossover starts from the point at once. If it misses `eps_rel`, PDHG polishes it
 * meanwhile and launches further attempts. The `crossover` and `presolve` options are ignored.
 */
ccx_error ccx_crossover(const struct ccx_model *model,
                        const struct ccx_options *options,
                        int32_t num_rows,
                        int32_t num_cols,
                        const double *x,
                        const double *y,
                        struct ccx_result **out);

/**
 * The basic variable at each position of the basis matrix B.
 *
 * The model is taken as Ax - r = 0. Variable j < num_cols is column j, and variable num_cols + i is the activity
 * r of row i, whose column of [A -I] is minus a unit vector. Positions hold until the workspace is next solved or
 * changed. This call and the next four need a basis, and work in the caller's own units.
 */
ccx_error ccx_workspace_get_basic_variables(struct ccx_workspace *workspace,
                                            int32_t num_rows,
                                            int32_t *variables);

/**
 * Solves B solution = rhs. `rhs` is by row and `solution` by position. They may be one array.
 */
ccx_error ccx_workspace_basis_solve(struct ccx_workspace *workspace,
                                    int32_t num_rows,
                                    const double *rhs,
                                    double *solution);

/**
 * Solves B' solution = rhs. `rhs` is by position and `solution` by row. They may be one array.
 */
ccx_error ccx_workspace_basis_solve_transposed(struct ccx_workspace *workspace,
                                               int32_t num_rows,
                                               const double *rhs,
                                               double *solution);

/**
 * The row of B^-1 [A -I] at a position: its entries for the columns, and those for the rows' activities. Its
 * product with any (x, Ax) is zero. A NULL array is skipped.
 */
ccx_error ccx_workspace_get_tableau_row(struct ccx_workspace *workspace,
                                        int32_t position,
                                        int32_t num_rows,
                                        int32_t num_cols,
                                        double *col_entries,
                                        double *row_entries);

/**
 * A variable's column of B^-1 [A -I], by position.
 */
ccx_error ccx_workspace_get_tableau_col(struct ccx_workspace *workspace,
                                        int32_t variable,
                                        int32_t num_rows,
                                        double *entries);

/**
 * The library's version, as "major.minor.patch". Valid for ever.
 */
const char *ccx_version(void);

/**
 * Makes a workspace, with a copy of the model and no basis yet.
 */
ccx_error ccx_workspace_create(const struct ccx_model *model, struct ccx_workspace **out);

/**
 * Frees a workspace and its model. NULL is allowed.
 */
void ccx_workspace_free(struct ccx_workspace *workspace);

/**
 * Lends out the workspace's own model, which is valid until the workspace is freed.
 *
 * Every call that takes a model takes this one. That is how a workspace is read and changed: its basis follows
 * each change. New rows are basic, and new columns nonbasic.
 */
ccx_error ccx_workspace_get_model(struct ccx_workspace *workspace,
                                  struct ccx_model **model);

/**
 * Solves the workspace's model. NULL options are the defaults.
 *
 * With no basis, this is ccx_solve. With one, the dual or the primal simplex method goes on from it, as suits what
 * changed. Unless `method` names one of those two, ccx_solve's race takes over from the old optimum if that is no
 * quick help. The workspace keeps the basis that the solve ends at, after a limit too. It goes back to its last
 * optimal one after a long proof of infeasibility, or when the change that led to a cutoff or a limit is undone.
 */
ccx_error ccx_workspace_solve(struct ccx_workspace *workspace,
                              const struct ccx_options *options,
                              struct ccx_result **out);

/**
 * Optimises each of `num_objectives` cost vectors over the optima of those before it. They are the rows of a matrix,
 * given as for ccx_model_add_rows, and have the model's sense and offset. Each may become worse than its optimum by its
 * absolute tolerance or by its relative one, whichever is more. A NULL array of tolerances is zeros.
 *
 * The result is that of the last stage, or of the first without an optimum, which the report's message names. It has
 * one more row for each objective, whose activity is its value without the offset. time_limit and
 * simplex_iteration_limit hold for all stages together. The model stays as it is, and the workspace's basis becomes
 * that of the first objective. Since 0.2.
 */
ccx_error ccx_workspace_solve_lexicographic(struct ccx_workspace *workspace,
                                            const struct ccx_options *options,
                                            int32_t num_objectives,
                                            const int64_t *start,
                                            const int32_t *index,
                                            const double *value,
                                            const double *absolute_tolerance,
                                            const double *relative_tolerance,
                                            struct ccx_result **out);

/**
 * The present basis, as CCX_BASIS_* values: the last solve's, with the changes since. A NULL array is skipped.
 *
 * It is nonsingular. If there is none, as before the first solve, the call gives CCX_ERROR_NOT_AVAILABLE.
 */
ccx_error ccx_workspace_get_basis(struct ccx_workspace *workspace,
                                  int32_t num_rows,
                                  int32_t num_cols,
                                  int32_t *col_status,
                                  int32_t *row_status);

/**
 * Sets the basis, which is fitted and repaired as by ccx_solve_from_basis.
 */
ccx_error ccx_workspace_set_basis(struct ccx_workspace *workspace,
                                  int32_t num_rows,
                                  int32_t num_cols,
                                  const int32_t *col_status,
                                  const int32_t *row_status);

/**
 * Makes the next solve start from scratch.
 */
ccx_error ccx_workspace_clear_basis(struct ccx_workspace *workspace);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* CCX_H */
