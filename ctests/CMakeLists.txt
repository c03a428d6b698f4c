# C and C++ tests, as a project of their own that finds an installed ccx. scripts/test-install runs them.
cmake_minimum_required(VERSION 3.18)
project(ccx_tests C CXX)

set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
# Too old for ccx.hpp, so the target has to raise it.
set(CMAKE_CXX_STANDARD 11)
set(CMAKE_CXX_EXTENSIONS OFF)
add_compile_options(-g -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror)
# So that the flags apply to ccx's headers too.
set(CMAKE_NO_SYSTEM_FROM_IMPORTED ON)

find_package(ccx 0.1 REQUIRED)
find_package(Threads REQUIRED)
find_program(VALGRIND valgrind)
enable_testing()

function(ccx_test name source library)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${library} Threads::Threads m)
  add_test(NAME ${name} COMMAND ${name})
  if(VALGRIND AND NOT CMAKE_CROSSCOMPILING AND NOT "NATIVE_ONLY" IN_LIST ARGN)
    add_test(NAME ${name}_valgrind COMMAND ${VALGRIND} --quiet --fair-sched=yes --error-exitcode=1 --leak-check=full $<TARGET_FILE:${name}>)
    set_tests_properties(${name} ${name}_valgrind PROPERTIES RESOURCE_LOCK ${name})
  endif()
endfunction()

ccx_test(solving solving.c ccx::ccx)
ccx_test(solving_static solving.c ccx::ccx_static NATIVE_ONLY)
ccx_test(arguments arguments.c ccx::ccx)
ccx_test(editing editing.c ccx::ccx)
ccx_test(files files.c ccx::ccx)
ccx_test(control control.c ccx::ccx)
ccx_test(workspace workspace.c ccx::ccx)
ccx_test(wrapper wrapper.cpp ccx::ccx)
# An emulator's threads and memory would count as the library's.
if(CMAKE_SYSTEM_NAME STREQUAL Linux AND NOT CMAKE_CROSSCOMPILING)
  ccx_test(process process.c ccx::ccx NATIVE_ONLY)
endif()
