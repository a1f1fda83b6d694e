cmake_minimum_required(VERSION 3.20...4.0)
project(blockdai VERSION 0.4.0 LANGUAGES CXX)

option(BLOCKDAI_PYTHON "Build the Python extension" OFF)
option(BLOCKDAI_TESTS "Build the C++ tests" OFF)
option(BLOCKDAI_BENCHMARKS "Build the C++ benchmarks and the unwrapped libDAI binary" OFF)
option(BLOCKDAI_WERROR "Treat warnings in our code as errors" OFF)
option(BLOCKDAI_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${CMAKE_BINARY_DIR}/bin")

if(BLOCKDAI_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

# Without the extension, Python only fetches libDAI and finds Boost's headers.
if(BLOCKDAI_PYTHON)
  find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
else()
  find_package(Python 3.10 REQUIRED COMPONENTS Interpreter)
endif()
find_package(Threads REQUIRED)

add_subdirectory(third_party/libdai)
if(BLOCKDAI_SANITIZE)
  target_compile_options(dai PRIVATE -O0)  # optimising it would take a fifth of this build
endif()

# Fields that a designated initialiser leaves out take their defaults, as intended.
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers $<$<BOOL:${BLOCKDAI_WERROR}>:-Werror>)
add_subdirectory(cpp)
include(third_party/notices.cmake)
if(BLOCKDAI_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
if(BLOCKDAI_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
