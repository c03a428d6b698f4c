# A project of its own, as a user's would be. It finds an installed ccx, or with
# -DCCX_GIT=URL fetches and builds one.
cmake_minimum_required(VERSION 3.18)
project(ccx_examples C CXX)

if(CCX_GIT)
  include(FetchContent)
  FetchContent_Declare(ccx GIT_REPOSITORY "${CCX_GIT}" GIT_TAG origin/HEAD)
  FetchContent_MakeAvailable(ccx)
else()
  find_package(ccx 0.1 REQUIRED OPTIONAL_COMPONENTS osi)
endif()

add_executable(from_arrays c/from_arrays.c)
target_link_libraries(from_arrays PRIVATE ccx::ccx)

add_executable(gomory_cuts c/gomory_cuts.c)
target_link_libraries(gomory_cuts PRIVATE ccx::ccx $<$<BOOL:${UNIX}>:m>)

add_executable(from_file cpp/from_file.cpp)
target_link_libraries(from_file PRIVATE ccx::ccx_static)

find_package(PkgConfig QUIET)
if(TARGET ccx::osi)
  pkg_check_modules(CBC QUIET IMPORTED_TARGET cbc)
endif()
if(CBC_FOUND)
  add_executable(branch_and_cut cpp/branch_and_cut.cpp)
  target_link_libraries(branch_and_cut PRIVATE ccx::osi PkgConfig::CBC)
endif()
