# Boost.Test comes with the headers that libDAI needs anyway. A file holds the suite of one folder.
file(GLOB tests CONFIGURE_DEPENDS *.cpp)
list(FILTER tests EXCLUDE REGEX "/libdai_tables.cpp$")
add_library(libdai_table_tests OBJECT libdai_tables.cpp)  # the only one to see libDAI's headers
target_link_libraries(libdai_table_tests PRIVATE dai)
# libc++ deprecates the base class of libDAI's function objects.
target_compile_options(libdai_table_tests PRIVATE -O0 -Wno-deprecated-declarations)
add_executable(core_tests ${tests} $<TARGET_OBJECTS:libdai_table_tests>)
set_target_properties(core_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O0)
target_compile_options(core_tests PRIVATE -O1)
target_include_directories(core_tests SYSTEM PRIVATE "${BLOCKDAI_BOOST_INCLUDE}")
target_link_libraries(core_tests PRIVATE blockdai)
add_test(NAME core COMMAND core_tests)
