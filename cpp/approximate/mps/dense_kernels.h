// The routines that are compiled once for each set of instructions. They take plain pointers, so
// that no template outside Eigen is built with instructions that the processor may lack.
#pragma once

#include <cstdint>

namespace blockdai {

// Entry (i, j) is data[i * stride + j].
struct MatrixView {
  double* data;
  std::int32_t rows, columns, stride;
};

// Each product overwrites `out`, which overlaps neither factor.
struct DenseKernels {
  void (*a_times_b)(MatrixView a, MatrixView b, MatrixView out);
  void (*a_times_bt)(MatrixView a, MatrixView b, MatrixView out);
  void (*at_times_b)(MatrixView a, MatrixView b, MatrixView out);
  // Makes the rows orthonormal, in order, by Gram-Schmidt repeated while it cancels (Daniel,
  // Gragg, Kaufman and Stewart, 1976). A row that depends on the others becomes zero. Unlike
  // reflections, it leaves a faint column as accurate as a strong one. `scratch` has a row's worth.
  void (*orthonormalise)(MatrixView rows, double* scratch);
};

extern const DenseKernels kPlainKernels, kAvx2Kernels;

}  // namespace blockdai
