// The real kernel sources, compiled for the host and listed for the emulated driver.

#include "grid.hpp"

#include <cstring>
#include <map>
#include <tuple>

#define __global__
#define __device__
#define __shared__ static
#define __launch_bounds__(threads)

#include "../pdhg.cu"

namespace {

template <class... Parameters> Kernel describe(void (*kernel)(Parameters...)) {
    const auto bind = [kernel](void **given) -> std::function<void()> {
        std::tuple<Parameters...> arguments;
        std::apply([&](auto &...argument) { (std::memcpy(&argument, *given++, sizeof argument), ...); }, arguments);
        return [=] { std::apply(kernel, arguments); };
    };
    return {BLOCK, sizeof...(Parameters), bind};
}

}  // namespace

#define ENTRY(kernel) {#kernel, describe(kernel)}

const Kernel *find_kernel(const std::string &name) {
    static const auto &kernels = *new std::map<std::string, Kernel>{
        ENTRY(pieces_i8),  ENTRY(primal_step_i8),  ENTRY(dual_step_i8),  ENTRY(anchor_i8),  ENTRY(widen_i8),
        ENTRY(pieces_f32), ENTRY(primal_step_f32), ENTRY(dual_step_f32), ENTRY(anchor_f32), ENTRY(widen_f32),
        ENTRY(pieces_f64), ENTRY(primal_step_f64), ENTRY(dual_step_f64), ENTRY(anchor_f64), ENTRY(widen_f64),
        ENTRY(movement),   ENTRY(errors),          ENTRY(multiply),      ENTRY(total),
        ENTRY(reweigh),    ENTRY(pieces_of_sizes), ENTRY(resize),
    };
    const auto found = kernels.find(name);
    return found == kernels.end() ? nullptr : &found->second;
}
