# `cpack` in the build folder makes an archive of the installation, which needs no Rust to use.

set(CPACK_GENERATOR TGZ)
set(CPACK_PACKAGE_FILE_NAME "ccx-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR}")
include(CPack)
