# Compiles Eigen's kernels once for each set of instructions, each in a namespace of its own.
# Sets kernel_source, kernel_objects and kernel_definitions.

execute_process(
  COMMAND "${Python_EXECUTABLE}" -c
          "import importlib.metadata as m; print(m.distribution('cmeel-eigen').locate_file(''))"
  OUTPUT_VARIABLE packages OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
unset(BLOCKDAI_EIGEN CACHE)  # an isolated build gets a new folder each time
find_path(BLOCKDAI_EIGEN Eigen/Core HINTS "${packages}/cmeel.prefix/include" PATH_SUFFIXES eigen3)
if(NOT BLOCKDAI_EIGEN)
  message(FATAL_ERROR "Eigen's headers are missing. Run:\n"
                      "  ${Python_EXECUTABLE} -m pip install 'cmeel-eigen==3.4.*'")
endif()

set(kernel_source "${CMAKE_CURRENT_LIST_DIR}/dense_kernels.cpp")
macro(add_kernels name)
  add_library(blockdai_${name} OBJECT "${kernel_source}")
  target_include_directories(blockdai_${name} PRIVATE .)
  target_include_directories(blockdai_${name} SYSTEM PRIVATE "${BLOCKDAI_EIGEN}")
  target_compile_definitions(blockdai_${name} PRIVATE
      BLOCKDAI_KERNELS=k${name}Kernels Eigen=BlockdaiEigen${name} EIGEN_MPL2_ONLY)
  target_compile_options(blockdai_${name} PRIVATE ${ARGN})
  list(APPEND kernel_objects $<TARGET_OBJECTS:blockdai_${name}>)
endmacro()

add_kernels(Plain)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_kernels(Avx2 -mavx2 -mfma)
  set(kernel_definitions BLOCKDAI_HAS_AVX2_KERNELS)
endif()
