# Defines ccx::ccx, ccx::ccx_static and ccx::ccx-solve, for a build tree and for an installation alike.
# The CCX_* file names come from platform.cmake, or from the installed ccxConfig.cmake.

function(ccx_import_targets scope include_dir lib_dir bin_dir)
  add_library(ccx::ccx SHARED IMPORTED ${scope})
  if(CCX_IMPORT)
    set_target_properties(ccx::ccx PROPERTIES IMPORTED_LOCATION "${bin_dir}/${CCX_SHARED}" IMPORTED_IMPLIB "${lib_dir}/${CCX_IMPORT}")
  else()
    set_target_properties(ccx::ccx PROPERTIES IMPORTED_LOCATION "${lib_dir}/${CCX_SHARED}" IMPORTED_SONAME "${CCX_SONAME}")
  endif()

  add_library(ccx::ccx_static STATIC IMPORTED ${scope})
  set_target_properties(ccx::ccx_static PROPERTIES IMPORTED_LOCATION "${lib_dir}/${CCX_STATIC}" INTERFACE_LINK_LIBRARIES "${CCX_SYSTEM_LIBRARIES}")
  set_target_properties(ccx::ccx ccx::ccx_static PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")
  # For ccx.hpp. An older CMake would refuse the feature in a project that has only C.
  if(CMAKE_CXX_COMPILER_LOADED)
    set_target_properties(ccx::ccx ccx::ccx_static PROPERTIES INTERFACE_COMPILE_FEATURES cxx_std_17)
  endif()

  add_executable(ccx::ccx-solve IMPORTED ${scope})
  set_target_properties(ccx::ccx-solve PROPERTIES IMPORTED_LOCATION "${bin_dir}/${CCX_SOLVE}")
endfunction()
