// ccx for C++17: ownership, standard containers and exceptions over ccx.h, which has the details
// of each call. Every failure throws ccx::Error.

#ifndef CCX_HPP
#define CCX_HPP

#include "ccx.h"

#include <exception>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace ccx {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

enum class Sense : int32_t { minimize = CCX_MINIMIZE, maximize = CCX_MAXIMIZE };
enum class Layout : int32_t { column_wise = CCX_COLUMN_WISE, row_wise = CCX_ROW_WISE };
enum class SolutionFormat : int32_t { text = CCX_SOLUTION_TEXT, json = CCX_SOLUTION_JSON };
enum class Keep : int32_t { all = CCX_KEEP_ALL, summary = CCX_KEEP_SUMMARY };
enum class Status : int32_t {
    optimal = CCX_STATUS_OPTIMAL,
    infeasible = CCX_STATUS_INFEASIBLE,
    unbounded = CCX_STATUS_UNBOUNDED,
    approximate = CCX_STATUS_APPROXIMATE,
    time_limit = CCX_STATUS_TIME_LIMIT,
    iteration_limit = CCX_STATUS_ITERATION_LIMIT,
    interrupted = CCX_STATUS_INTERRUPTED,
    numerical_failure = CCX_STATUS_NUMERICAL_FAILURE,
    cutoff = CCX_STATUS_CUTOFF,
};

using Vector = std::vector<double>;
using Progress = ccx_progress;

struct Bounds {
    Vector lower, upper;
};
// Compressed lines: `start` has one more value than there are lines, or none if there are no entries.
struct Sparse {
    std::vector<int64_t> start;
    std::vector<int32_t> index;
    Vector value;
};
// The nonzeros of one row or column.
struct Line {
    std::vector<int32_t> index;
    Vector value;
};
// The entries of a tableau row, for the columns and for the rows' activities.
struct TableauRow {
    Vector cols, rows;
};
// Of CCX_BASIS_* values.
struct Basis {
    std::vector<int32_t> cols, rows;
};
struct Solution {
    Vector x, row_activity, y, z;
};
struct Residuals {
    double primal, dual, gap;
};
struct Iterations {
    int64_t simplex, barrier, pdhg, crossover;
};
struct Seconds {
    double total, presolve, simplex, barrier, pdhg, crossover;
};
struct Ranging {
    Bounds cost, rhs;
};
struct CudaDevice {
    std::string name;
    int64_t memory;
    int32_t capability;
};

class Error : public std::runtime_error {
public:
    Error(ccx_error code, const std::string &cause) : std::runtime_error(cause), code_(code) {}
    // One of CCX_ERROR_*.
    ccx_error code() const noexcept { return code_; }

private:
    ccx_error code_;
};

namespace detail {

inline void check(ccx_error code) {
    if (code != CCX_OK) throw Error(code, ccx_last_error());
}

inline void require(bool holds, const char *cause) {
    if (!holds) throw Error(CCX_ERROR_INVALID_ARGUMENT, cause);
}

template <class T> int32_t count(const std::vector<T> &values) {
    require(values.size() <= INT32_MAX, "an array has more than 2^31 values");
    return static_cast<int32_t>(values.size());
}

inline int32_t count(const Bounds &bounds) {
    require(bounds.lower.size() == bounds.upper.size(), "the lower and upper bounds differ in length");
    return count(bounds.lower);
}

// The C calls trust the lengths that `start` implies.
inline const int64_t *starts(const Sparse &matrix, int32_t lines) {
    require(matrix.start.empty() || matrix.start.size() == static_cast<size_t>(lines) + 1, "start must have one more value than there are lines");
    const auto entries = static_cast<size_t>(matrix.start.empty() ? 0 : matrix.start.back());
    require(matrix.index.size() == entries && matrix.value.size() == entries, "index and value must have the length that start ends in");
    return matrix.start.empty() ? nullptr : matrix.start.data();
}

template <class T> const T *data(const std::vector<T> &values) { return values.empty() ? nullptr : values.data(); }

inline const double *optional(const Vector &values, int32_t size, const std::string &name) {
    require(values.empty() || count(values) == size, (name + " must be empty or have " + std::to_string(size) + " values").c_str());
    return data(values);
}

template <class T = double> std::vector<T> zeros(int64_t size) { return std::vector<T>(static_cast<size_t>(size)); }

// Calls with the arguments and then the address of one output, and returns that.
template <class T, class Call, class... Arguments> T fetch(Call call, Arguments... arguments) {
    T output{};
    check(call(arguments..., &output));
    return output;
}

template <class Call, class... Arguments> std::string text(Call call, Arguments... arguments) {
    std::string buffer(fetch<size_t>(call, arguments..., nullptr, size_t{0}) + 1, '\0');
    buffer.resize(fetch<size_t>(call, arguments..., buffer.data(), buffer.size()));
    return buffer;
}

template <class T> using Handle = std::unique_ptr<T, void (*)(T *)>;

}  // namespace detail

inline std::string version() { return ccx_version(); }

inline std::vector<CudaDevice> cuda_devices() {
    auto devices = detail::zeros<CudaDevice>(detail::fetch<int32_t>(ccx_get_cuda_device_count));
    int32_t number = 0;
    for (auto &device : devices) device.name = detail::text(ccx_get_cuda_device, number++, &device.memory, &device.capability);
    return devices;
}

inline void release_cuda_devices() { detail::check(ccx_release_cuda_devices()); }

// A flag that stops the solves that watch it. trigger() is safe in a signal handler.
class Interrupt {
public:
    void trigger() const noexcept { ccx_interrupt_trigger(get()); }
    void reset() const noexcept { ccx_interrupt_reset(get()); }
    const ccx_interrupt *get() const noexcept { return handle_.get(); }

private:
    detail::Handle<ccx_interrupt> handle_{detail::fetch<ccx_interrupt *>(ccx_interrupt_create), ccx_interrupt_free};
};

// The settings of a solve. An exception from a callback stops the solve, which then throws it.
class Options {
public:
    Options &set(const std::string &name, const std::string &value) {
        return checked(ccx_options_set(handle_.get(), name.c_str(), value.c_str()));
    }
    template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>> Options &set(const std::string &name, Number value) {
        return checked(ccx_options_set_double(handle_.get(), name.c_str(), static_cast<double>(value)));
    }
    std::string get(const std::string &name) const { return detail::text(ccx_options_get, handle_.get(), name.c_str()); }

    Options &on_log(std::function<void(std::string_view)> log) {
        log_ = std::move(log);
        return checked(ccx_options_set_log_callback(handle_.get(), log_ ? &Running::log : nullptr, nullptr));
    }
    // The callback returns true to stop the solve.
    Options &on_progress(std::function<bool(const Progress &)> progress) {
        progress_ = std::move(progress);
        return *this;
    }
    Options &interrupted_by(const Interrupt &interrupt) { return checked(ccx_options_set_interrupt(handle_.get(), interrupt.get())); }

    Options() { checked(ccx_options_set_progress_callback(handle_.get(), &Running::progress, nullptr)); }

private:
    friend class Model;
    friend class Workspace;
    friend class Batch;

    // The solve that this thread is in. Callbacks run on that thread, so shared options need no lock.
    struct Running {
        const Options &options;
        std::exception_ptr thrown;
        Running *outer;

        static Running *&current() {
            static thread_local Running *running = nullptr;
            return running;
        }
        explicit Running(const Options &given) : options(given), outer(std::exchange(current(), this)) {}
        ~Running() { current() = outer; }
        Running(const Running &) = delete;
        Running &operator=(const Running &) = delete;

        template <class Call> static int32_t shielded(Call call) noexcept {
            Running &running = *current();
            try {
                return running.thrown || call(running.options);
            } catch (...) {
                running.thrown = std::current_exception();
                return 1;
            }
        }
        static void log(const char *line, void *) noexcept {
            shielded([&](const Options &own) { return own.log_(line), false; });
        }
        static int32_t progress(const Progress *state, void *) noexcept {
            return shielded([&](const Options &own) { return own.progress_ && own.progress_(*state); });
        }
    };

    // Makes a handle by a call that may run the callbacks.
    template <class T, class Call> detail::Handle<T> run(void (*release)(T *), Call call) const {
        const Running running(*this);
        T *made = nullptr;
        const ccx_error code = call(handle_.get(), &made);
        detail::Handle<T> handle(made, release);
        if (running.thrown) std::rethrow_exception(running.thrown);
        detail::check(code);
        return handle;
    }
    Options &checked(ccx_error code) { return detail::check(code), *this; }

    detail::Handle<ccx_options> handle_{detail::fetch<ccx_options *>(ccx_options_create), ccx_options_free};
    std::function<void(std::string_view)> log_;
    std::function<bool(const Progress &)> progress_;
};

// Asking for what a result does not hold throws an Error with CCX_ERROR_NOT_AVAILABLE.
class Result {
public:
    Status status() const { return static_cast<Status>(detail::fetch<int32_t>(ccx_get_status, get())); }
    double objective() const { return detail::fetch<double>(ccx_get_objective, get()); }
    double objective_bound() const { return detail::fetch<double>(ccx_get_objective_bound, get()); }
    Iterations iterations() const {
        Iterations i{};
        return detail::check(ccx_get_iterations(get(), &i.simplex, &i.barrier, &i.pdhg, &i.crossover)), i;
    }
    Seconds seconds() const {
        Seconds s{};
        return detail::check(ccx_get_seconds(get(), &s.total, &s.presolve, &s.simplex, &s.barrier, &s.pdhg, &s.crossover)), s;
    }
    Solution solution() const {
        Solution s{detail::zeros(cols_), detail::zeros(rows_), detail::zeros(rows_), detail::zeros(cols_)};
        detail::check(ccx_get_solution(get(), rows_, cols_, s.x.data(), s.row_activity.data(), s.y.data(), s.z.data()));
        return s;
    }
    Residuals residuals() const {
        Residuals r{};
        return detail::check(ccx_get_residuals(get(), &r.primal, &r.dual, &r.gap)), r;
    }
    Basis basis() const {
        Basis b{detail::zeros<int32_t>(cols_), detail::zeros<int32_t>(rows_)};
        detail::check(ccx_get_basis(get(), rows_, cols_, b.cols.data(), b.rows.data()));
        return b;
    }
    Vector dual_ray() const { return ray(ccx_get_dual_ray, rows_); }
    Vector primal_ray() const { return ray(ccx_get_primal_ray, cols_); }
    // JSON.
    std::string report() const { return status(), ccx_get_report(get()); }
    const ccx_result *get() const noexcept { return handle_.get(); }

private:
    friend class Model;
    friend class Workspace;
    friend class Batch;
    Result(detail::Handle<ccx_result> handle, int32_t rows, int32_t cols) : handle_(std::move(handle)), rows_(rows), cols_(cols) {}

    template <class Call> Vector ray(Call call, int32_t size) const {
        Vector values = detail::zeros(size);
        detail::check(call(get(), size, values.data()));
        return values;
    }

    detail::Handle<ccx_result> handle_;
    int32_t rows_, cols_;
};

struct Iis;
struct Relaxation;
// What it costs to move each bound by one unit. An empty vector is 1 for all, and infinity forbids a move.
struct Weights {
    Bounds cols, rows;
};

class Model {
public:
    Model(const Vector &cost, const Bounds &cols, const Bounds &rows, Layout layout, const Sparse &matrix)
        : Model(create(cost, cols, rows, layout, matrix)) {}
    static Model read(const std::string &path) { return Model(detail::fetch<ccx_model *>(ccx_model_read, path.c_str())); }
    static Model read_buffer(std::string_view bytes) {
        return Model(detail::fetch<ccx_model *>(ccx_model_read_buffer, bytes.data(), bytes.size()));
    }
    Model copy() const { return Model(detail::fetch<ccx_model *>(ccx_model_copy, get())); }
    void write(const std::string &path) const { detail::check(ccx_model_write(get(), path.c_str())); }

    int32_t num_rows() const { return size().rows; }
    int32_t num_cols() const { return size().cols; }
    int64_t num_nonzeros() const { return detail::fetch<int64_t>(ccx_model_get_size, get(), nullptr, nullptr); }
    Sense sense() const { return static_cast<Sense>(detail::fetch<int32_t>(ccx_model_get_sense, get())); }
    double offset() const { return detail::fetch<double>(ccx_model_get_offset, get()); }
    Vector cost() const {
        Vector values = detail::zeros(num_cols());
        detail::check(ccx_model_get_cols(get(), num_cols(), values.data(), nullptr, nullptr));
        return values;
    }
    Bounds col_bounds() const {
        Bounds b = room(num_cols());
        detail::check(ccx_model_get_cols(get(), num_cols(), nullptr, b.lower.data(), b.upper.data()));
        return b;
    }
    Bounds row_bounds() const {
        Bounds b = room(num_rows());
        detail::check(ccx_model_get_rows(get(), num_rows(), b.lower.data(), b.upper.data()));
        return b;
    }
    // Column-wise.
    Sparse matrix() const {
        Sparse a{detail::zeros<int64_t>(num_cols() + 1), detail::zeros<int32_t>(num_nonzeros()), detail::zeros(num_nonzeros())};
        detail::check(ccx_model_get_matrix(get(), num_cols(), num_nonzeros(), a.start.data(), a.index.data(), a.value.data()));
        return a;
    }
    Line col(int32_t number) const { return line(ccx_model_get_col, number); }
    Line row(int32_t number) const { return line(ccx_model_get_row, number); }
    std::optional<int32_t> find_col(const std::string &name) const { return find(ccx_model_find_col, name); }
    std::optional<int32_t> find_row(const std::string &name) const { return find(ccx_model_find_row, name); }
    std::string name() const { return detail::text(ccx_model_get_name, get()); }
    std::string col_name(int32_t col) const { return detail::text(ccx_model_get_col_name, get(), col); }
    std::string row_name(int32_t row) const { return detail::text(ccx_model_get_row_name, get(), row); }
    // One to a line.
    std::string warnings() const { return detail::text(ccx_model_get_warnings, get()); }

    void set_sense(Sense sense) { edit(ccx_model_set_sense, static_cast<int32_t>(sense)); }
    void set_offset(double offset) { edit(ccx_model_set_offset, offset); }
    void set_name(const std::string &name) { edit(ccx_model_set_name, name.c_str()); }
    void set_col_name(int32_t col, const std::string &name) { edit(ccx_model_set_col_name, col, name.c_str()); }
    void set_row_name(int32_t row, const std::string &name) { edit(ccx_model_set_row_name, row, name.c_str()); }
    void set_cost(int32_t col, double cost) { edit(ccx_model_set_cost, col, cost); }
    void set_col_bounds(int32_t col, double lower, double upper) { edit(ccx_model_set_col_bounds, col, lower, upper); }
    void set_row_bounds(int32_t row, double lower, double upper) { edit(ccx_model_set_row_bounds, row, lower, upper); }
    void set_many_costs(const std::vector<int32_t> &cols, const Vector &cost) {
        detail::require(cols.size() == cost.size(), "the columns and the costs differ in length");
        edit(ccx_model_set_many_costs, detail::count(cols), cols.data(), cost.data());
    }
    void set_many_col_bounds(const std::vector<int32_t> &cols, const Bounds &bounds) { set_many(ccx_model_set_many_col_bounds, cols, bounds); }
    void set_many_row_bounds(const std::vector<int32_t> &rows, const Bounds &bounds) { set_many(ccx_model_set_many_row_bounds, rows, bounds); }
    void set_coefficient(int32_t row, int32_t col, double value) { edit(ccx_model_set_coefficient, row, col, value); }
    void add_cols(const Vector &cost, const Bounds &bounds, const Sparse &columns) {
        const int32_t count = priced_count(cost, bounds);
        edit(ccx_model_add_cols, count, cost.data(), bounds.lower.data(), bounds.upper.data(), detail::starts(columns, count),
             detail::data(columns.index), detail::data(columns.value));
    }
    void add_rows(const Bounds &bounds, const Sparse &rows) {
        const int32_t count = detail::count(bounds);
        edit(ccx_model_add_rows, count, bounds.lower.data(), bounds.upper.data(), detail::starts(rows, count), detail::data(rows.index),
             detail::data(rows.value));
    }
    void delete_cols(const std::vector<int32_t> &cols) { edit(ccx_model_delete_cols, detail::count(cols), cols.data()); }
    void delete_rows(const std::vector<int32_t> &rows) { edit(ccx_model_delete_rows, detail::count(rows), rows.data()); }

    Result solve(const Options &options = {}) const { return run(ccx_solve, options); }
    Result solve_from_basis(const Basis &basis, const Options &options = {}) const {
        return run(ccx_solve_from_basis, options, detail::count(basis.rows), detail::count(basis.cols), basis.cols.data(), basis.rows.data());
    }
    // In these two, `y` may be empty.
    Result solve_from_point(const Vector &x, const Vector &y = {}, const Options &options = {}) const {
        return run(ccx_solve_from_point, options, detail::count(y), detail::count(x), x.data(), detail::data(y));
    }
    Result crossover(const Vector &x, const Vector &y = {}, const Options &options = {}) const {
        return run(ccx_crossover, options, detail::count(y), detail::count(x), x.data(), detail::data(y));
    }

    // An infeasible result of this model saves the first solve.
    Iis find_iis(const Options &options = {}, const Result *result = nullptr) const;
    // With `optimize`, it is the one among all least changes that allows the best objective.
    Relaxation find_relaxation(const Weights &weights = {}, bool optimize = false, const Options &options = {}) const;

    Ranging ranging(const Result &result) const {
        Ranging r{room(num_cols()), room(num_rows())};
        detail::check(ccx_get_ranging(result.get(), get(), num_rows(), num_cols(), r.cost.lower.data(), r.cost.upper.data(),
                                      r.rhs.lower.data(), r.rhs.upper.data()));
        return r;
    }
    Basis read_basis(const std::string &path) const {
        Basis b{detail::zeros<int32_t>(num_cols()), detail::zeros<int32_t>(num_rows())};
        detail::check(ccx_basis_read(get(), path.c_str(), num_rows(), num_cols(), b.cols.data(), b.rows.data()));
        return b;
    }
    void write_basis(const Basis &basis, const std::string &path) const {
        detail::check(ccx_basis_write(get(), path.c_str(), detail::count(basis.rows), detail::count(basis.cols), basis.cols.data(), basis.rows.data()));
    }
    void write_solution(const Result &result, const std::string &path, SolutionFormat format = SolutionFormat::text) const {
        detail::check(ccx_solution_write(result.get(), get(), path.c_str(), static_cast<int32_t>(format)));
    }

    const ccx_model *get() const noexcept { return handle_.get(); }

private:
    friend class Workspace;

    struct Size {
        int32_t rows, cols;
    };

    explicit Model(ccx_model *handle) : handle_(handle, ccx_model_free) {}

    static int32_t priced_count(const Vector &cost, const Bounds &bounds) {
        detail::require(cost.size() == bounds.lower.size(), "the costs and the columns' bounds differ in length");
        return detail::count(bounds);
    }
    static ccx_model *create(const Vector &cost, const Bounds &cols, const Bounds &rows, Layout layout, const Sparse &matrix) {
        const int32_t n = priced_count(cost, cols), m = detail::count(rows);
        return detail::fetch<ccx_model *>(ccx_model_create, m, n, cost.data(), cols.lower.data(), cols.upper.data(), rows.lower.data(),
                                          rows.upper.data(), static_cast<int32_t>(layout), detail::starts(matrix, layout == Layout::row_wise ? m : n),
                                          detail::data(matrix.index), detail::data(matrix.value));
    }
    static Bounds room(int32_t count) { return {detail::zeros(count), detail::zeros(count)}; }
    Size size() const {
        Size s{};
        return detail::check(ccx_model_get_size(get(), &s.rows, &s.cols, nullptr)), s;
    }
    template <class Call, class... Arguments> void edit(Call call, Arguments... arguments) { detail::check(call(handle_.get(), arguments...)); }
    template <class Call, class... Arguments> Result run(Call call, const Options &options, Arguments... arguments) const {
        const Size own = size();
        const auto solve = [&](const ccx_options *given, ccx_result **out) { return call(get(), given, arguments..., out); };
        return Result(options.run(ccx_result_free, solve), own.rows, own.cols);
    }
    template <class Call> void set_many(Call call, const std::vector<int32_t> &places, const Bounds &bounds) {
        detail::require(detail::count(places) == detail::count(bounds), "the indices and the bounds differ in length");
        edit(call, detail::count(places), places.data(), bounds.lower.data(), bounds.upper.data());
    }
    template <class Call> Line line(Call call, int32_t number) const {
        const auto length = detail::fetch<int32_t>(call, get(), number, 0, nullptr, nullptr);
        Line entries{detail::zeros<int32_t>(length), detail::zeros(length)};
        detail::check(call(get(), number, length, entries.index.data(), entries.value.data(), nullptr));
        return entries;
    }
    template <class Call> std::optional<int32_t> find(Call call, const std::string &wanted) const {
        const auto found = detail::fetch<int32_t>(call, get(), wanted.c_str());
        return found < 0 ? std::nullopt : std::optional<int32_t>(found);
    }

    detail::Handle<ccx_model> handle_;
};

// An infeasible subsystem: CCX_SIDES_* values for the model's columns and rows, and the subsystem as a model.
struct Iis {
    std::vector<int32_t> cols, rows;
    // False if a limit cut the search short, so that it may not be minimal.
    bool irreducible;
    Model model;

    // Members whose names differ only in their indices. See ccx_iis_get_group.
    struct Group {
        std::string name;
        int32_t col_sides;
        bool leads;
        std::vector<int32_t> members;
    };
    std::vector<Group> groups = {};
    // The first groups in one line.
    std::string summary = {};
};

inline Iis Model::find_iis(const Options &options, const Result *result) const {
    const auto found = options.run(ccx_iis_free, [&](const ccx_options *given, ccx_iis **out) {
        return ccx_find_iis(get(), given, result ? result->get() : nullptr, out);
    });
    Iis iis{detail::zeros<int32_t>(num_cols()), detail::zeros<int32_t>(num_rows()), false,
            Model(detail::fetch<ccx_model *>(ccx_iis_to_model, found.get()))};
    iis.irreducible = detail::fetch<int32_t>(ccx_iis_get_members, found.get(), num_rows(), num_cols(), iis.cols.data(), iis.rows.data()) != 0;
    iis.summary = detail::text(ccx_iis_get_summary, found.get());
    for (int32_t at = 0, end = detail::fetch<int32_t>(ccx_iis_get_num_groups, found.get()); at < end; ++at) {
        int32_t col_sides = 0, leads = 0;
        const auto count = detail::fetch<int32_t>(ccx_iis_get_group, found.get(), at, &col_sides, &leads);
        auto members = detail::zeros<int32_t>(count);
        detail::check(ccx_iis_get_group_members(found.get(), at, count, members.data()));
        iis.groups.push_back({detail::text(ccx_iis_get_group_name, found.get(), at), col_sides, leads != 0, std::move(members)});
    }
    return iis;
}

// The least change of bounds that makes a model feasible.
struct Relaxation {
    // The weighted sum of the moves.
    double change;
    // How far each lower bound falls, and each upper bound rises.
    Bounds cols, rows;
    // A point that meets the moved bounds, and the model's own objective there.
    Vector x;
    double objective;
    // Optimal, unless the objective was to be optimised and that ended otherwise.
    Status status;
    // With the moved bounds.
    Model model;
};

inline Relaxation Model::find_relaxation(const Weights &weights, bool optimize, const Options &options) const {
    const int32_t m = num_rows(), n = num_cols();
    const auto found = options.run(ccx_relaxation_free, [&](const ccx_options *given, ccx_relaxation **out) {
        return ccx_find_relaxation(get(), given, m, n, detail::optional(weights.cols.lower, n, "cols.lower"),
                                   detail::optional(weights.cols.upper, n, "cols.upper"), detail::optional(weights.rows.lower, m, "rows.lower"),
                                   detail::optional(weights.rows.upper, m, "rows.upper"), optimize, out);
    });
    Relaxation r{0, room(n), room(m), detail::zeros(n), 0, Status::optimal, Model(detail::fetch<ccx_model *>(ccx_relaxation_to_model, found.get()))};
    r.change = detail::fetch<double>(ccx_relaxation_get_moves, found.get(), m, n, r.cols.lower.data(), r.cols.upper.data(), r.rows.lower.data(),
                                     r.rows.upper.data());
    r.status = static_cast<Status>(detail::fetch<int32_t>(ccx_relaxation_get_point, found.get(), n, r.x.data(), &r.objective));
    return r;
}

// A copy of a model that keeps its basis across changes and solves. It is changed as a Model is, and read
// through model().
class Workspace : private Model {
public:
    explicit Workspace(const Model &original) : Workspace(detail::fetch<ccx_workspace *>(ccx_workspace_create, original.get())) {}

    const Model &model() const noexcept { return *this; }
    using Model::num_rows, Model::num_cols, Model::num_nonzeros, Model::set_sense, Model::set_offset, Model::set_name;
    using Model::set_col_name, Model::set_row_name, Model::set_cost, Model::set_col_bounds, Model::set_row_bounds;
    using Model::set_many_costs, Model::set_many_col_bounds, Model::set_many_row_bounds, Model::set_coefficient;
    using Model::add_cols, Model::add_rows, Model::delete_cols, Model::delete_rows;

    Result solve(const Options &options = {}) {
        const auto call = [&](const ccx_options *given, ccx_result **out) { return ccx_workspace_solve(get(), given, out); };
        return Result(options.run(ccx_result_free, call), num_rows(), num_cols());
    }
    // Each row of `objectives` is optimised over the optima of those before it. The result has one more row for each.
    Result solve_lexicographic(const Sparse &objectives, const Vector &absolute_tolerance = {}, const Vector &relative_tolerance = {},
                               const Options &options = {}) {
        detail::require(!objectives.start.empty(), "there are no objectives");
        const int32_t count = detail::count(objectives.start) - 1;
        const auto call = [&](const ccx_options *given, ccx_result **out) {
            return ccx_workspace_solve_lexicographic(get(), given, count, detail::starts(objectives, count), detail::data(objectives.index),
                                                     detail::data(objectives.value), detail::optional(absolute_tolerance, count, "absolute_tolerance"),
                                                     detail::optional(relative_tolerance, count, "relative_tolerance"), out);
        };
        return Result(options.run(ccx_result_free, call), num_rows() + count, num_cols());
    }

    Basis basis() {
        Basis b{detail::zeros<int32_t>(num_cols()), detail::zeros<int32_t>(num_rows())};
        detail::check(ccx_workspace_get_basis(get(), num_rows(), num_cols(), b.cols.data(), b.rows.data()));
        return b;
    }
    void set_basis(const Basis &b) {
        detail::check(ccx_workspace_set_basis(get(), detail::count(b.rows), detail::count(b.cols), b.cols.data(), b.rows.data()));
    }
    void clear_basis() { detail::check(ccx_workspace_clear_basis(get())); }

    std::vector<int32_t> basic_variables() { return by_position<int32_t>(ccx_workspace_get_basic_variables, num_rows()); }
    Vector basis_solve(const Vector &rhs) { return by_position(ccx_workspace_basis_solve, detail::count(rhs), rhs.data()); }
    Vector basis_solve_transposed(const Vector &rhs) { return by_position(ccx_workspace_basis_solve_transposed, detail::count(rhs), rhs.data()); }
    Vector tableau_col(int32_t variable) { return by_position(ccx_workspace_get_tableau_col, variable, num_rows()); }
    TableauRow tableau_row(int32_t position) {
        TableauRow entries{detail::zeros(num_cols()), detail::zeros(num_rows())};
        detail::check(ccx_workspace_get_tableau_row(get(), position, num_rows(), num_cols(), entries.cols.data(), entries.rows.data()));
        return entries;
    }

    ccx_workspace *get() noexcept { return workspace_.get(); }

private:
    explicit Workspace(ccx_workspace *handle)
        : Model(detail::fetch<ccx_model *>(ccx_workspace_get_model, handle)), workspace_(handle, ccx_workspace_free) {
        handle_.get_deleter() = [](ccx_model *) {};
    }

    template <class T = double, class Call, class... Arguments> std::vector<T> by_position(Call call, Arguments... arguments) {
        auto values = detail::zeros<T>(num_rows());
        detail::check(call(get(), arguments..., values.data()));
        return values;
    }

    detail::Handle<ccx_workspace> workspace_;
};

// Many solves side by side, which the constructor runs.
class Batch {
public:
    explicit Batch(const std::vector<Model> &models, const Options &options = {}, Keep keep = Keep::all) {
        std::vector<const ccx_model *> handles;
        for (const Model &model : models) handles.push_back(model.get()), shapes_.emplace_back(model.num_rows(), model.num_cols());
        handle_ = options.run(ccx_batch_free, [&](const ccx_options *given, ccx_batch **out) {
            return ccx_solve_models(detail::count(handles), handles.data(), given, static_cast<int32_t>(keep), out);
        });
    }
    // One model, with each row of `objectives` in place of its costs.
    Batch(const Model &model, const Sparse &objectives, const Options &options = {}, Keep keep = Keep::all)
        : shapes_(objectives.start.empty() ? 0 : objectives.start.size() - 1, {model.num_rows(), model.num_cols()}) {
        handle_ = options.run(ccx_batch_free, [&](const ccx_options *given, ccx_batch **out) {
            return ccx_solve_objectives(model.get(), given, size(), detail::starts(objectives, size()), detail::data(objectives.index),
                                        detail::data(objectives.value), static_cast<int32_t>(keep), out);
        });
    }

    int32_t size() const { return detail::count(shapes_); }
    // The result of one solve, once. If that solve failed, this throws its error.
    Result take(int32_t number) {
        detail::Handle<ccx_result> result(detail::fetch<ccx_result *>(ccx_batch_take_result, handle_.get(), number), ccx_result_free);
        const auto [rows, cols] = shapes_[static_cast<size_t>(number)];
        return Result(std::move(result), rows, cols);
    }

private:
    std::vector<std::pair<int32_t, int32_t>> shapes_;
    detail::Handle<ccx_batch> handle_{nullptr, ccx_batch_free};
};

}  // namespace ccx

#endif  // CCX_HPP
