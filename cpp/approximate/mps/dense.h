// The dense linear algebra of the MPS engine: Eigen's, with instructions chosen at run time.
#pragma once

#include <vector>

#include "approximate/mps/dense_kernels.h"
#include "support/memory.h"
#include "support/rows.h"
#include "support/simd.h"

namespace blockdai {

// A row-major matrix that owns its entries.
class Matrix {
 public:
  Matrix() = default;
  Matrix(Index rows, Index columns, double fill = 0) { reset(rows, columns, fill); }

  // Gives it a new shape, full of `fill`. It keeps its storage if that is large enough.
  void reset(Index rows, Index columns, double fill = 0) {
    rows_ = rows;
    columns_ = columns;
    entries_.assign(static_cast<size_t>(rows) * columns, fill);
  }

  // The same, with whatever entries it held, for a product to overwrite.
  void reshape(Index rows, Index columns) {
    rows_ = rows;
    columns_ = columns;
    entries_.resize(static_cast<size_t>(rows) * columns);
  }

  Index rows() const { return rows_; }
  Index columns() const { return columns_; }
  double* operator[](Index row) { return entries_.data() + static_cast<size_t>(row) * columns_; }
  const double* operator[](Index row) const { return const_cast<Matrix&>(*this)[row]; }
  Span<double> entries() { return entries_; }

  // Views, which last until the next reset. Only a kernel's output is written through.
  MatrixView block(Index row, Index column, Index rows, Index columns) const {
    return {const_cast<double*>((*this)[row]) + column, rows, columns, columns_};
  }
  MatrixView view() const { return block(0, 0, rows_, columns_); }
  // The same entries, in rows of another length.
  MatrixView in_rows_of(Index columns) const {
    const auto rows = static_cast<Index>(entries_.size() / columns);
    return {const_cast<double*>(entries_.data()), rows, columns, columns};
  }

 private:
  Index rows_ = 0, columns_ = 0;
  std::vector<double, Aligned<double>> entries_;
};

// Thrown when a product of messages has no mass within the range of a double.
struct LostMass {};

// Divides a matrix by its largest magnitude, and returns the log of that. Throws LostMass.
double take_scale(Matrix& matrix);

// The kernels for this processor.
const DenseKernels& dense();

}  // namespace blockdai
