# The Osi class under Osi's own tests, and under Cbc. scripts/test-install runs them, and bench/cbc times the second.
cmake_minimum_required(VERSION 3.18)
project(ccx_osi_tests CXX)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror)
find_package(ccx REQUIRED COMPONENTS osi)
find_package(PkgConfig REQUIRED)
pkg_check_modules(UNIT_TESTS REQUIRED IMPORTED_TARGET osi-unittests)
pkg_check_modules(CBC REQUIRED IMPORTED_TARGET cbc)
pkg_get_variable(samples coindatasample datadir)
enable_testing()

add_executable(unit_tests unit_tests.cpp)
target_link_libraries(unit_tests PRIVATE ccx::osi PkgConfig::UNIT_TESTS)
add_test(NAME unit_tests COMMAND unit_tests ${samples})

add_executable(beside_clp beside_clp.cpp)
target_link_libraries(beside_clp PRIVATE ccx::osi PkgConfig::CBC)
add_test(NAME beside_clp COMMAND beside_clp)

add_executable(preprocessing preprocessing.cpp)
target_link_libraries(preprocessing PRIVATE ccx::osi PkgConfig::CBC)
add_test(NAME preprocessing COMMAND preprocessing)
