// Blocks run one after another. Within one, each thread runs until it ends or has to wait; only
// a thread that waits keeps a stack of its own. The order of blocks and of threads reverses on
// every third launch, so a kernel that depends on it gives wrong results.

// A fortified longjmp refuses to change stacks.
#undef _FORTIFY_SOURCE

#include "grid.hpp"

#include <algorithm>
#include <csetjmp>
#include <deque>
#include <memory>
#include <ucontext.h>
#include <utility>
#include <vector>

#if __has_include(<valgrind/valgrind.h>)
#include <valgrind/valgrind.h>
#else
#define VALGRIND_STACK_REGISTER(start, end) 0
#endif

Dimension threadIdx, blockIdx, blockDim, gridDim;

namespace {

constexpr unsigned WARP = 32;
constexpr size_t STACK = 64 << 10;

struct Fiber {
    // The context only starts it. Each later switch is a jump, which needs no system call.
    ucontext_t context;
    jmp_buf resume;
    bool has_started = false;
    std::unique_ptr<char[]> stack{new char[STACK]};
    unsigned thread = 0;
};

struct Warp {
    std::vector<Fiber *> waiting;
    double offered[WARP];
    // A lane may offer its next value before another has read the last exchange.
    double exchanged[WARP];
};

struct Block {
    const std::function<void()> *body;
    bool reversed;
    unsigned started = 0;
    unsigned finished = 0;
    bool misused = false;
    std::deque<Fiber *> ready;
    std::vector<Fiber *> at_barrier;
    std::vector<Warp> warps;
};

jmp_buf scheduler;
Block *block;
Fiber *running;
auto &spare = *new std::vector<Fiber *>;

[[gnu::noinline]] void suspend() {
    if (!_setjmp(running->resume)) {
        _longjmp(scheduler, 1);
    }
}

[[gnu::noinline]] void run_until_suspended() {
    if (!_setjmp(scheduler)) {
        if (std::exchange(running->has_started, true)) {
            _longjmp(running->resume, 1);
        }
        setcontext(&running->context);
    }
}

void serve() {
    for (;;) {
        while (block->started < blockDim.x) {
            const unsigned next = block->started++;
            threadIdx.x = running->thread = block->reversed ? blockDim.x - 1 - next : next;
            (*block->body)();
            ++block->finished;
        }
        spare.push_back(running);
        suspend();
    }
}

Fiber *idle_fiber() {
    if (spare.empty()) {
        auto *fiber = new Fiber;
        [[maybe_unused]] const auto id = VALGRIND_STACK_REGISTER(fiber->stack.get(), fiber->stack.get() + STACK);
        spare.push_back(fiber);
        getcontext(&spare.back()->context);
        spare.back()->context.uc_stack = {spare.back()->stack.get(), 0, STACK};
        makecontext(&spare.back()->context, serve, 0);
    }
    Fiber *fiber = spare.back();
    spare.pop_back();
    return fiber;
}

// Waits until `expected` threads are in the queue. The last to come releases the others and goes on.
void meet(std::vector<Fiber *> &queue, unsigned expected) {
    if (queue.size() + 1 < expected) {
        queue.push_back(running);
        suspend();
    } else {
        block->ready.insert(block->ready.end(), queue.begin(), queue.end());
        queue.clear();
    }
}

bool run_block(const std::function<void()> &body, bool reversed) {
    Block state{&body, reversed, 0, 0, false, {}, {}, std::vector<Warp>((blockDim.x + WARP - 1) / WARP)};
    block = &state;
    while (!state.ready.empty() || state.started < blockDim.x) {
        if (state.ready.empty()) {
            running = idle_fiber();
        } else {
            running = state.ready.front();
            state.ready.pop_front();
            threadIdx.x = running->thread;
        }
        run_until_suspended();
    }
    block = nullptr;
    return state.finished == blockDim.x && !state.misused;
}

}  // namespace

void __syncthreads() { meet(block->at_barrier, blockDim.x); }

double __shfl_down_sync(unsigned mask, double value, unsigned offset) {
    const unsigned lane = threadIdx.x % WARP;
    Warp &warp = block->warps[threadIdx.x / WARP];
    const auto lanes = static_cast<unsigned>(__builtin_popcount(mask));
    block->misused |= !(mask >> lane & 1);
    warp.offered[lane] = value;
    if (warp.waiting.size() + 1 == lanes) {
        std::copy_n(warp.offered, WARP, warp.exchanged);
    }
    meet(warp.waiting, lanes);
    return lane + offset >= WARP ? value : mask >> (lane + offset) & 1 ? warp.exchanged[lane + offset] : NAN;
}

bool run_grid(unsigned blocks, unsigned threads, const std::function<void()> &thread) {
    static unsigned launches = 0;
    // Launches come in pairs, so a plain alternation would always give each kernel the same order.
    const bool reversed = ++launches % 3 == 0;
    gridDim.x = blocks;
    blockDim.x = threads;
    for (unsigned at = 0; at < blocks; ++at) {
        blockIdx.x = reversed ? blocks - 1 - at : at;
        if (!run_block(thread, reversed)) {
            return false;
        }
    }
    return true;
}
