// The build defines BLOCKDAI_KERNELS as the table to fill, and renames Eigen's namespace to match.
#include "approximate/mps/dense_kernels.h"

#include <Eigen/Core>

namespace blockdai {
namespace {

using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

auto mapped(MatrixView view) {
  return Eigen::Map<RowMajor, 0, Eigen::OuterStride<>>(view.data, view.rows, view.columns,
                                                       Eigen::OuterStride<>(view.stride));
}

void a_times_b(MatrixView a, MatrixView b, MatrixView out) {
  mapped(out).noalias() = mapped(a) * mapped(b);
}

void a_times_bt(MatrixView a, MatrixView b, MatrixView out) {
  mapped(out).noalias() = mapped(a) * mapped(b).transpose();
}

void at_times_b(MatrixView a, MatrixView b, MatrixView out) {
  mapped(out).noalias() = mapped(a).transpose() * mapped(b);
}

void orthonormalise(MatrixView view, double* scratch) {
  constexpr int kMostPasses = 3;
  auto rows = mapped(view);
  for (Eigen::Index k = 0; k < rows.rows(); ++k) {
    Eigen::Map<Eigen::RowVectorXd> overlaps(scratch, k);
    double norm = rows.row(k).norm();
    bool is_orthogonal = k == 0;
    for (int pass = 0; pass < kMostPasses && !is_orthogonal; ++pass) {
      overlaps.noalias() = rows.row(k) * rows.topRows(k).transpose();
      rows.row(k).noalias() -= overlaps * rows.topRows(k);
      const double before = norm;
      norm = rows.row(k).norm();
      is_orthogonal = norm > 0.5 * before;
    }
    rows.row(k) *= is_orthogonal && norm > 0 ? 1 / norm : 0;
  }
}

}  // namespace

const DenseKernels BLOCKDAI_KERNELS = {.a_times_b = a_times_b,
                                       .a_times_bt = a_times_bt,
                                       .at_times_b = at_times_b,
                                       .orthonormalise = orthonormalise};

}  // namespace blockdai
