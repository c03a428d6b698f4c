// A stand-in for the part of the CUDA driver API that ccx calls.
//
// Work on a stream is queued, and runs only when the host waits for it, so a missing wait shows as
// a wrong result. Each allocation is its own uninitialised heap block, so a memory checker sees a
// kernel that strays. Calls that the driver's documentation forbids are refused. There is no stream
// capture, as that would break a host program's threads.

#include "grid.hpp"
#include "settings.hpp"

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <deque>
#include <mutex>
#include <set>
#include <thread>
#include <unistd.h>
#include <vector>

namespace {

enum Result : int {
    SUCCESS = 0,
    INVALID_VALUE = 1,
    OUT_OF_MEMORY = 2,
    NOT_INITIALIZED = 3,
    STUB_LIBRARY = 34,
    NO_DEVICE = 100,
    INVALID_DEVICE = 101,
    INVALID_CONTEXT = 201,
    INVALID_PTX = 218,
    UNSUPPORTED_PTX_VERSION = 222,
    JIT_COMPILATION_DISABLED = 223,
    INVALID_HANDLE = 400,
    NOT_FOUND = 500,
    NOT_READY = 600,
    CONTEXT_IS_DESTROYED = 709,
    ASSERT = 710,
    LAUNCH_FAILED = 719,
};

using Address = unsigned long long;
using Blocks = std::map<Address, size_t>;
using Work = std::function<bool()>;
using Clock = std::chrono::steady_clock;

struct Stream {
    std::deque<Work> queued;
    // How many pieces of work it has done.
    size_t done = 0;
    bool asked = false;
    Clock::time_point busy_until;
};

struct Event {
    bool sleeps;
    // It passes when its stream has done so much.
    Stream *stream = nullptr;
    size_t place = 0;
};

// Its nodes run in the reverse of their order wherever the edges allow, so a missing edge shows as a wrong result.
struct Graph {
    struct Node {
        Work work;
        size_t depth;
    };
    std::deque<Node> nodes;
};

struct KernelNode {
    const Kernel *kernel;
    unsigned blocks[3], threads[3], shared;
    void **arguments, **extra;
};

struct Driver {
    std::mutex mutex;
    bool initialised = false;
    // What every call in the context returns. Only a sticky one outlasts the context.
    Result fault = SUCCESS;
    long long retained = 0, refused = 0, created = 0;
    size_t used = 0;
    Blocks device, pinned;
    std::set<Stream *> streams;
    std::set<Event *> events;
    std::set<Graph *> graphs;
    std::set<std::string *> modules;
    std::set<const Kernel *> functions;
    // The calls of each function, and what else the setting `tally` prints.
    std::map<std::string, long long> counts;
};

Driver &driver = *new Driver;
thread_local int contexts = 0;

enum Needs { NOTHING, INITIALISED, CONTEXT, CONTEXT_EVEN_IF_FAULTED };

bool is_sticky(Result fault) { return std::set<int>{226, 700, 702, 714, 715, 716, 717, 718, 719, 721, 810, 911}.count(fault); }

template <class Body> int call(const std::string &name, Needs needs, Body body) {
    const std::lock_guard<std::mutex> lock(driver.mutex);
    if (++driver.counts[name] == setting(name, 0)) {
        const auto code = static_cast<Result>(setting("code", name.find("Alloc") == std::string::npos ? ASSERT : OUT_OF_MEMORY));
        if (needs >= CONTEXT && (is_sticky(code) || code == ASSERT || code == CONTEXT_IS_DESTROYED)) driver.fault = code;
        return code;
    }
    const Result result = [&] {
        if (needs >= INITIALISED && !driver.initialised) return NOT_INITIALIZED;
        if (needs >= CONTEXT && (contexts == 0 || driver.retained == 0)) return INVALID_CONTEXT;
        if (needs >= CONTEXT && needs != CONTEXT_EVEN_IF_FAULTED && driver.fault) return driver.fault;
        return static_cast<Result>(body());
    }();
    const std::set<int> excused{SUCCESS, NOT_READY, OUT_OF_MEMORY, STUB_LIBRARY, NO_DEVICE, JIT_COMPILATION_DISABLED, driver.fault};
    driver.refused += !excused.count(result);
    return result;
}

bool within(const Blocks &blocks, Address start, size_t bytes) {
    auto block = blocks.upper_bound(start);
    return block != blocks.begin() && (--block, start + bytes <= block->first + block->second);
}

Result run_until(Stream *stream, size_t place) {
    for (; stream->done < place; ++stream->done, stream->queued.pop_front()) {
        if (!driver.fault && !stream->queued.front()()) driver.fault = LAUNCH_FAILED;
    }
    stream->asked = false;
    return driver.fault;
}

size_t end_of(const Stream *stream) { return stream->done + stream->queued.size(); }

Result finish(Stream *stream) { return run_until(stream, end_of(stream)); }

Result enqueue(Stream *stream, Work work) {
    if (!driver.streams.count(stream)) return INVALID_HANDLE;
    stream->queued.push_back(std::move(work));
    return SUCCESS;
}

// The host waits for a place in a stream. At its end, the device is left with nothing to do.
Result wait_for(Stream *stream, size_t place, bool sleeps) {
    driver.counts["spinning_waits"] += !sleeps;
    driver.counts["draining_waits"] += place == end_of(stream);
    if (place > stream->done) std::this_thread::sleep_until(stream->busy_until);
    return run_until(stream, place);
}

Result bind(const KernelNode &node, Work &work) {
    if (!driver.functions.count(node.kernel)) return INVALID_HANDLE;
    const unsigned blocks = node.blocks[0], threads = node.threads[0];
    const bool flat = node.blocks[1] == 1 && node.blocks[2] == 1 && node.threads[1] == 1 && node.threads[2] == 1;
    const bool sized = blocks > 0 && blocks <= INT32_MAX && threads > 0 && threads <= node.kernel->most_threads;
    if (!flat || !sized || node.shared > 48 << 10 || !node.arguments || node.extra) return INVALID_VALUE;
    work = [=, thread = node.kernel->bind(node.arguments)] { return run_grid(blocks, threads, thread); };
    return SUCCESS;
}

Result copy(Address to, Address from, size_t bytes, Stream *stream) {
    return enqueue(stream, [=] { return std::memcpy(reinterpret_cast<void *>(to), reinterpret_cast<void *>(from), bytes); });
}

// A copy with pageable memory may be finished before the call returns.
Result copy_with_host(Address to, Address from, Address host, size_t bytes, Stream *stream) {
    if (!within(driver.device, to == host ? from : to, bytes) || !host) return INVALID_VALUE;
    const bool pinned = within(driver.pinned, host, 1);
    if (pinned && !within(driver.pinned, host, bytes)) return INVALID_VALUE;
    driver.counts["pageable_copies"] += !pinned;
    const Result result = copy(to, from, bytes, stream);
    return result != SUCCESS || pinned ? result : wait_for(stream, end_of(stream), false);
}

Result allocate(Blocks &blocks, void *out, size_t bytes) {
    if (bytes == 0 || !out) return INVALID_VALUE;
    const auto start = reinterpret_cast<Address>(std::malloc(bytes));
    blocks[start] = bytes;
    std::memcpy(out, &start, sizeof start);
    return SUCCESS;
}

Result release(Blocks &blocks, Address start) {
    for (Stream *stream : driver.streams) finish(stream);
    if (!blocks.erase(start)) return INVALID_VALUE;
    std::free(reinterpret_cast<void *>(start));
    return SUCCESS;
}

template <class T> Result destroy(std::set<T *> &live, T *handle) {
    if (!live.erase(handle)) return INVALID_HANDLE;
    delete handle;
    return SUCCESS;
}

size_t memory() { return static_cast<size_t>(setting("memory", 8LL << 30)); }

template <class Body> int on_device(const std::string &name, int device, Body body) {
    return call(name, INITIALISED, [&] { return device < 0 || device >= setting("devices", 1) ? INVALID_DEVICE : body(); });
}

[[gnu::destructor]] void audit() {
    const size_t left = driver.device.size() + driver.pinned.size() + driver.streams.size() + driver.events.size() +
                        driver.graphs.size() + driver.modules.size() + static_cast<size_t>(driver.retained);
    if (setting("tally", 0)) {
        for (const auto &[name, count] : driver.counts) std::fprintf(stderr, "emulated CUDA: %s %lld\n", name.c_str(), count);
    }
    if (setting("audit", 0) && (left || driver.refused)) {
        std::fprintf(stderr, "emulated CUDA: %zu resources left, %lld calls refused\n", left, driver.refused);
        _exit(99);
    }
    if (driver.created != setting("contexts", driver.created)) {
        std::fprintf(stderr, "emulated CUDA: %lld contexts were created\n", driver.created);
        _exit(99);
    }
}

}  // namespace

extern "C" {

int cuInit(unsigned flags) {
    return call(__func__, NOTHING, [&] {
        const Result result = flags ? INVALID_VALUE : setting("stub", 0) ? STUB_LIBRARY : setting("devices", 1) ? SUCCESS : NO_DEVICE;
        driver.initialised = result == SUCCESS;
        return result;
    });
}

int cuDriverGetVersion(int *version) {
    return call(__func__, NOTHING, [&] { return *version = static_cast<int>(setting("version", 11080)), SUCCESS; });
}

int cuDeviceGetCount(int *count) {
    return call(__func__, INITIALISED, [&] { return *count = static_cast<int>(setting("devices", 1)), SUCCESS; });
}

int cuDeviceGet(int *device, int ordinal) {
    return on_device(__func__, ordinal, [&] { return *device = ordinal, SUCCESS; });
}

int cuDeviceGetName(char *name, int length, int device) {
    return on_device(__func__, device, [&] { return std::snprintf(name, static_cast<size_t>(length), "emulated device"), SUCCESS; });
}

int cuDeviceTotalMem_v2(size_t *bytes, int device) {
    return on_device(__func__, device, [&] { return *bytes = memory(), SUCCESS; });
}

int cuDeviceGetAttribute(int *value, int attribute, int device) {
    constexpr int MAJOR = 75, MINOR = 76;
    return on_device(__func__, device, [&] {
        const auto capability = static_cast<int>(setting("capability", 90));
        *value = attribute == MAJOR ? capability / 10 : capability % 10;
        return attribute == MAJOR || attribute == MINOR ? SUCCESS : INVALID_VALUE;
    });
}

int cuDevicePrimaryCtxRetain(void **context, int device) {
    return on_device(__func__, device, [&] {
        if (is_sticky(driver.fault)) return driver.fault;
        return *context = &driver, driver.created += driver.retained++ == 0, SUCCESS;
    });
}

int cuDevicePrimaryCtxRelease_v2(int device) {
    return on_device(__func__, device, [&] {
        if (driver.retained == 0) return INVALID_CONTEXT;
        if (--driver.retained == 0 && !is_sticky(driver.fault)) driver.fault = SUCCESS;
        return SUCCESS;
    });
}

int cuCtxPushCurrent_v2(void *context) {
    return call(__func__, INITIALISED, [&] { return context == &driver && driver.retained ? (++contexts, SUCCESS) : INVALID_CONTEXT; });
}

int cuCtxPopCurrent_v2(void **) {
    return call(__func__, INITIALISED, [&] { return contexts > 0 ? (--contexts, SUCCESS) : INVALID_CONTEXT; });
}

int cuCtxSynchronize() {
    return call(__func__, CONTEXT, [&] { return std::for_each(driver.streams.begin(), driver.streams.end(), finish), driver.fault; });
}

int cuMemGetInfo_v2(size_t *free, size_t *total) {
    return call(__func__, CONTEXT, [&] { return *total = memory(), *free = memory() - driver.used, SUCCESS; });
}

int cuMemAlloc_v2(Address *start, size_t bytes) {
    return call(__func__, CONTEXT, [&] {
        if (driver.used + bytes > memory()) return OUT_OF_MEMORY;
        driver.used += bytes;
        return allocate(driver.device, start, bytes);
    });
}

int cuMemFree_v2(Address start) {
    return call(__func__, CONTEXT_EVEN_IF_FAULTED, [&] {
        driver.used -= driver.device.count(start) ? driver.device[start] : 0;
        return release(driver.device, start);
    });
}

int cuMemAllocHost_v2(void **start, size_t bytes) {
    return call(__func__, CONTEXT, [&] { return allocate(driver.pinned, start, bytes); });
}

int cuMemFreeHost(Address start) {
    return call(__func__, CONTEXT_EVEN_IF_FAULTED, [&] { return release(driver.pinned, start); });
}

int cuMemcpyHtoDAsync_v2(Address to, Address from, size_t bytes, Stream *stream) {
    usleep(static_cast<useconds_t>(1000 * setting("upload_ms", 0)));
    return call(__func__, CONTEXT, [&] { return copy_with_host(to, from, from, bytes, stream); });
}

int cuMemcpyDtoHAsync_v2(Address to, Address from, size_t bytes, Stream *stream) {
    return call(__func__, CONTEXT, [&] { return copy_with_host(to, from, to, bytes, stream); });
}

int cuMemcpyDtoDAsync_v2(Address to, Address from, size_t bytes, Stream *stream) {
    return call(__func__, CONTEXT, [&] {
        return within(driver.device, to, bytes) && within(driver.device, from, bytes) ? copy(to, from, bytes, stream) : INVALID_VALUE;
    });
}

int cuModuleLoadData(std::string **module, const char *ptx) {
    return call(__func__, CONTEXT, [&] {
        if (std::getenv("CUDA_DISABLE_PTX_JIT")) return JIT_COMPILATION_DISABLED;
        int major = 0, minor = 0, target = 0;
        const char *header = std::strstr(ptx, ".version");
        if (!header || std::sscanf(header, ".version %d.%d .target sm_%d", &major, &minor, &target) != 3) return INVALID_PTX;
        // PTX 7.8 came with CUDA 11.8, 8.0 with 12.0, and so on.
        if (1000 * (major + 4) + 10 * minor > setting("version", 11080)) return UNSUPPORTED_PTX_VERSION;
        if (target > setting("capability", 90)) return INVALID_PTX;
        driver.modules.insert(*module = new std::string(ptx));
        return SUCCESS;
    });
}

int cuModuleUnload(std::string *module) {
    return call(__func__, CONTEXT_EVEN_IF_FAULTED, [&] { return destroy(driver.modules, module); });
}

int cuModuleGetFunction(const Kernel **function, std::string *module, const char *given) {
    return call(__func__, CONTEXT, [&] {
        if (!driver.modules.count(module)) return INVALID_HANDLE;
        const std::string name = given;
        const auto has = [&](const std::string &text) { return module->find(text) != std::string::npos; };
        const auto has_parameter = [&](unsigned at) { return has(name + "_param_" + std::to_string(at)); };
        const Kernel *kernel = *function = find_kernel(name);
        if (!kernel || !has(".entry " + name + "(")) return NOT_FOUND;
        driver.functions.insert(kernel);
        return has_parameter(kernel->parameters - 1) && !has_parameter(kernel->parameters) ? SUCCESS : INVALID_PTX;
    });
}

int cuStreamCreate(Stream **stream, unsigned flags) {
    return call(__func__, CONTEXT, [&] { return flags > 1 ? INVALID_VALUE : (driver.streams.insert(*stream = new Stream), SUCCESS); });
}

int cuStreamDestroy_v2(Stream *stream) {
    return call(__func__, CONTEXT_EVEN_IF_FAULTED, [&] {
        for (Event *event : driver.events) event->stream = event->stream == stream ? nullptr : event->stream;
        return destroy(driver.streams, stream);
    });
}

// Work is never done at the first asking.
int cuStreamQuery(Stream *stream) {
    return call(__func__, CONTEXT, [&] {
        if (!driver.streams.count(stream)) return INVALID_HANDLE;
        const bool is_busy = !stream->queued.empty() && (!stream->asked || Clock::now() < stream->busy_until);
        return is_busy ? (stream->asked = true, NOT_READY) : finish(stream);
    });
}

int cuEventCreate(Event **event, unsigned flags) {
    constexpr unsigned BLOCKING_SYNC = 1, DISABLE_TIMING = 2;
    return call(__func__, CONTEXT, [&] {
        if (flags & ~(BLOCKING_SYNC | DISABLE_TIMING)) return INVALID_VALUE;
        return driver.events.insert(*event = new Event{(flags & BLOCKING_SYNC) != 0}), SUCCESS;
    });
}

int cuEventDestroy_v2(Event *event) {
    return call(__func__, CONTEXT_EVEN_IF_FAULTED, [&] { return destroy(driver.events, event); });
}

int cuEventRecord(Event *event, Stream *stream) {
    return call(__func__, CONTEXT, [&] {
        if (!driver.events.count(event) || !driver.streams.count(stream)) return INVALID_HANDLE;
        return *event = Event{event->sleeps, stream, end_of(stream)}, SUCCESS;
    });
}

int cuEventSynchronize(Event *event) {
    return call(__func__, CONTEXT, [&] {
        if (!driver.events.count(event)) return INVALID_HANDLE;
        return event->stream ? wait_for(event->stream, event->place, event->sleeps) : SUCCESS;
    });
}

int cuLaunchKernel(const Kernel *kernel, unsigned blocks, unsigned grid_y, unsigned grid_z, unsigned threads, unsigned block_y,
                   unsigned block_z, unsigned shared, Stream *stream, void **arguments, void **extra) {
    return call(__func__, CONTEXT, [&] {
        Work work;
        const Result result = bind({kernel, {blocks, grid_y, grid_z}, {threads, block_y, block_z}, shared, arguments, extra}, work);
        return result ? result : enqueue(stream, work);
    });
}

int cuGraphCreate(Graph **graph, unsigned flags) {
    return call(__func__, CONTEXT, [&] { return flags ? INVALID_VALUE : (driver.graphs.insert(*graph = new Graph), SUCCESS); });
}

int cuGraphAddKernelNode(Graph::Node **node, Graph *graph, Graph::Node *const *after, size_t count, const KernelNode *kernel) {
    return call(__func__, CONTEXT, [&] {
        if (!driver.graphs.count(graph) || (count > 0 && !after) || !kernel) return INVALID_VALUE;
        Graph::Node added{{}, 0};
        for (size_t at = 0; at < count; ++at) added.depth = std::max(added.depth, after[at]->depth + 1);
        const Result result = bind(*kernel, added.work);
        return result ? result : (*node = &graph->nodes.emplace_front(added), SUCCESS);
    });
}

#ifndef INCOMPLETE
int cuGraphInstantiateWithFlags(Graph **executable, Graph *graph, unsigned long long) {
    return call(__func__, CONTEXT, [&] {
        if (!driver.graphs.count(graph)) return INVALID_VALUE;
        auto &nodes = (*executable = new Graph(*graph))->nodes;
        std::stable_sort(nodes.begin(), nodes.end(), [](const auto &a, const auto &b) { return a.depth < b.depth; });
        return driver.graphs.insert(*executable), SUCCESS;
    });
}
#endif

int cuGraphLaunch(Graph *executable, Stream *stream) {
    return call(__func__, CONTEXT, [&] {
        if (!driver.graphs.count(executable) || !driver.streams.count(stream)) return INVALID_VALUE;
        for (const auto &node : executable->nodes) enqueue(stream, node.work);
        stream->busy_until = Clock::now() + std::chrono::milliseconds(setting("graph_ms", 0));
        return SUCCESS;
    });
}

int cuGraphDestroy(Graph *graph) {
    return call(__func__, CONTEXT_EVEN_IF_FAULTED, [&] { return destroy(driver.graphs, graph); });
}

int cuGraphExecDestroy(Graph *executable) {
    return call(__func__, CONTEXT_EVEN_IF_FAULTED, [&] { return destroy(driver.graphs, executable); });
}
}
