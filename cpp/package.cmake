# What find_package(blockdai) finds: the library, its headers and the target blockdai::blockdai.
include(CMakePackageConfigHelpers)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME development)
set(package_folder lib/cmake/blockdai)
set(config "${CMAKE_CURRENT_BINARY_DIR}/blockdai-config")

install(TARGETS blockdai EXPORT blockdai-targets ARCHIVE DESTINATION lib)
install(DIRECTORY ./ DESTINATION include/blockdai FILES_MATCHING PATTERN "*.h"
        PATTERN bindings EXCLUDE PATTERN libdai EXCLUDE)
install(FILES ../LICENSE ../NOTICES.md DESTINATION share/doc/blockdai)
install(EXPORT blockdai-targets NAMESPACE blockdai:: DESTINATION ${package_folder})

file(WRITE "${config}.cmake" [[
include(CMakeFindDependencyMacro)
find_dependency(Threads)
include("${CMAKE_CURRENT_LIST_DIR}/blockdai-targets.cmake")
]])
write_basic_package_version_file("${config}-version.cmake" COMPATIBILITY AnyNewerVersion)
install(FILES "${config}.cmake" "${config}-version.cmake" DESTINATION ${package_folder})
