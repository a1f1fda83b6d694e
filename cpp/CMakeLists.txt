file(GLOB_RECURSE sources CONFIGURE_DEPENDS
     support/*.cpp tables/*.cpp model/*.cpp logic/*.cpp blocks/*.cpp elimination/*.cpp engines/*.cpp
     exact/*.cpp approximate/*.cpp optimise/*.cpp race/*.cpp inference/*.cpp formats/*.cpp)

# Only these see libDAI's headers.
set(adapters conversion runner setup ticker utilities)
list(TRANSFORM adapters REPLACE ".+" "${CMAKE_CURRENT_SOURCE_DIR}/approximate/libdai/\\0.cpp")
list(REMOVE_ITEM sources ${adapters})
add_library(blockdai_adapters OBJECT ${adapters})
target_include_directories(blockdai_adapters PRIVATE .)
target_link_libraries(blockdai_adapters PRIVATE dai)
set_target_properties(blockdai_adapters PROPERTIES UNITY_BUILD ON)

include(approximate/mps/kernels.cmake)
list(REMOVE_ITEM sources "${kernel_source}")

# One archive holds libDAI too, so that users link nothing else.
add_library(blockdai STATIC ${sources} $<TARGET_OBJECTS:blockdai_adapters> $<TARGET_OBJECTS:dai>
            ${kernel_objects})
# Most of a small file's time goes into the standard headers, so each folder compiles as one.
set_target_properties(blockdai PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source ${sources})
  get_filename_component(folder "${source}" DIRECTORY)
  file(RELATIVE_PATH folder "${CMAKE_CURRENT_SOURCE_DIR}" "${folder}")
  string(MAKE_C_IDENTIFIER "${folder}" group)
  set_source_files_properties("${source}" PROPERTIES UNITY_GROUP "${group}")
endforeach()
add_library(blockdai::blockdai ALIAS blockdai)
add_dependencies(blockdai dai)
target_include_directories(blockdai PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>
                                           $<INSTALL_INTERFACE:include/blockdai>)
target_compile_features(blockdai PUBLIC cxx_std_17)  # the headers need no more
target_link_libraries(blockdai PUBLIC Threads::Threads)
target_include_directories(blockdai SYSTEM PRIVATE "${BLOCKDAI_BOOST_INCLUDE}")
target_compile_definitions(blockdai PRIVATE ${kernel_definitions})
# Lets loops with a comparison or a division vectorise. Underflow is still flagged.
target_compile_options(blockdai PRIVATE -fno-trapping-math -fno-math-errno)

if(BLOCKDAI_PYTHON)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${bindings})
  set_target_properties(_core PROPERTIES UNITY_BUILD ON)
  target_link_libraries(_core PRIVATE blockdai)
  install(TARGETS _core DESTINATION blockdai COMPONENT python)
endif()

include(package.cmake)
