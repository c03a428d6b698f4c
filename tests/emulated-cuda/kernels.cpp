// The real kernel sources, compiled for the host.

#include "grid.hpp"

#include <cstring>
#include <map>
#include <tuple>

#define __global__
#define __device__
#define __shared__ static
#define __launch_bounds__(threads)

#include "pdhg.cu"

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

const Kernel *find_kernel(const std::string &name) {
    static const auto &kernels = *new std::map<std::string, Kernel>{
        {"primal_step", describe(primal_step)}, {"dual_step", describe(dual_step)}, {"movement", describe(movement)},
        {"errors", describe(errors)},           {"multiply", describe(multiply)},   {"total", describe(total)},
    };
    const auto found = kernels.find(name);
    return found == kernels.end() ? nullptr : &found->second;
}
