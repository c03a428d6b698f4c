// The faults to inject, from CCX_EMULATED_CUDA: a comma-separated list of
//
//   stub             cuInit says that this is the toolkit's stub library
//   incomplete       the library lacks the graph functions (read by scripts/emulated-cuda)
//   version=N        the driver's CUDA version, as 11080
//   devices=N        the number of devices
//   capability=N     their compute capability, as 90
//   memory=N         their memory, in bytes
//   FUNCTION=N       the Nth call of that function fails
//   code=N           with this error, which is 2 for an allocation and else 710. After 709 and 710 the context's calls
//                    all fail, and after a sticky one, such as 700, the process's
//   graph_ms=N       each graph keeps the device busy for this long
//   upload_ms=N      each copy to the device takes this long
//   contexts=N       the process exits with 99 unless it created just so many, if it loaded the driver
//   tally            the process prints its calls of each function, its copies with pageable memory, and its waits that spin
//                    or that drain a stream
//   audit            the process exits with 99 if it leaves anything on the device, or had a call refused

#pragma once

#include <cstdlib>
#include <map>
#include <sstream>
#include <string>

inline long long setting(const std::string &name, long long otherwise) {
    static const auto *const settings = [] {
        auto *found = new std::map<std::string, long long>;
        const char *text = std::getenv("CCX_EMULATED_CUDA");
        std::istringstream list(text ? text : "");
        for (std::string item; std::getline(list, item, ',');) {
            const auto equals = item.find('=');
            (*found)[item.substr(0, equals)] = equals == std::string::npos ? 1 : std::atoll(&item[equals + 1]);
        }
        return found;
    }();
    const auto found = settings->find(name);
    return found == settings->end() ? otherwise : found->second;
}
