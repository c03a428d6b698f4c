# Has cargo build the libraries and the command, always optimised, and copies them into the build tree.

find_program(CCX_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin")
if(NOT CCX_CARGO)
  message(FATAL_ERROR "Building ccx needs Rust 1.89 or newer, and cargo was not found. Install it from https://rustup.rs and configure again.")
endif()

set(CCX_OUTPUT "${PROJECT_BINARY_DIR}/out")
set(CCX_BUILT "${CCX_CARGO_TARGET_DIR}/${CCX_RUST_TARGET}/release")
set(copied_as_they_are ${CCX_STATIC} ${CCX_IMPORT} ${CCX_SOLVE})
list(TRANSFORM copied_as_they_are PREPEND "${CCX_BUILT}/" OUTPUT_VARIABLE sources)
list(TRANSFORM copied_as_they_are PREPEND "${CCX_OUTPUT}/" OUTPUT_VARIABLE products)
set(target_flag "")
if(CCX_RUST_TARGET)
  set(target_flag --target ${CCX_RUST_TARGET})
endif()

file(MAKE_DIRECTORY "${CCX_OUTPUT}")
add_custom_target(ccx_cargo ALL
  # The target is the one that was configured, whatever the environment says by now.
  COMMAND "${CMAKE_COMMAND}" -E env --unset=CARGO_BUILD_TARGET "${CCX_CARGO}" build --release --locked --target-dir "${CCX_CARGO_TARGET_DIR}" ${target_flag}
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different ${sources} "${CCX_OUTPUT}"
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${CCX_BUILT}/${CCX_BUILT_SHARED}" "${CCX_OUTPUT}/${CCX_SHARED}"
  BYPRODUCTS ${products} "${CCX_OUTPUT}/${CCX_SHARED}"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)

include("${CMAKE_CURRENT_LIST_DIR}/targets.cmake")
ccx_import_targets(GLOBAL "${PROJECT_SOURCE_DIR}/include" "${CCX_OUTPUT}" "${CCX_OUTPUT}")
foreach(target ccx::ccx ccx::ccx_static ccx::ccx-solve)
  add_dependencies(${target} ccx_cargo)
endforeach()
