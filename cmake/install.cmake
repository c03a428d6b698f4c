# The installation. Every path in it is relative, so the prefix can be moved.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/ccx")

install(FILES include/ccx.h include/ccx.hpp include/OsiCcxSolverInterface.hpp TYPE INCLUDE)
install(PROGRAMS "${CCX_BUILT}/${CCX_SOLVE}" TYPE BIN)
install(FILES "${CCX_BUILT}/${CCX_STATIC}" TYPE LIB)
if(WIN32)
  install(PROGRAMS "${CCX_BUILT}/${CCX_SHARED}" TYPE BIN)
  install(FILES "${CCX_BUILT}/${CCX_IMPORT}" TYPE LIB)
else()
  file(CREATE_LINK ${CCX_SHARED} "${CCX_OUTPUT}/${CCX_BUILT_SHARED}" SYMBOLIC)
  install(PROGRAMS "${CCX_BUILT}/${CCX_BUILT_SHARED}" TYPE LIB RENAME ${CCX_SHARED})
  install(FILES "${CCX_OUTPUT}/${CCX_BUILT_SHARED}" TYPE LIB)
endif()
install(FILES README.md ${CCX_NOTICES} TYPE DOC)
install(DIRECTORY docs TYPE DOC)

configure_package_config_file(cmake/ccxConfig.cmake.in "${PROJECT_BINARY_DIR}/package/ccxConfig.cmake"
  INSTALL_DESTINATION "${config_dir}" PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_BINDIR)
write_basic_package_version_file("${PROJECT_BINARY_DIR}/package/ccxConfigVersion.cmake" COMPATIBILITY SameMajorVersion)
install(FILES "${PROJECT_BINARY_DIR}/package/ccxConfig.cmake" "${PROJECT_BINARY_DIR}/package/ccxConfigVersion.cmake" cmake/targets.cmake
  cmake/osi.cmake DESTINATION "${config_dir}")
install(DIRECTORY osi DESTINATION "${config_dir}")

file(RELATIVE_PATH CCX_PC_TO_INCLUDE "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(TRANSFORM CCX_SYSTEM_LIBRARIES PREPEND -l OUTPUT_VARIABLE flags)
list(JOIN flags " " CCX_PC_PRIVATE)
configure_file(cmake/ccx.pc.in "${PROJECT_BINARY_DIR}/package/ccx.pc" @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/package/ccx.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
