#include "approximate/mps/dense.h"

#include "tables/semiring.h"

namespace blockdai {
namespace {

struct Magnitude {
  static constexpr double zero = 0;
  static double plus(double a, double b) { return MaxProduct::plus(std::abs(a), std::abs(b)); }
};

}  // namespace

double take_scale(Matrix& matrix) {
  const Span<double> entries = matrix.entries();
  const double largest =
      vectorised([&] { return total<Magnitude>(entries.data(), entries.size()); });
  if (!(largest > 1e-300 && largest < kInfinity)) throw LostMass();
  vectorised([entries, inverse = 1 / largest] {
    for (double& entry : entries) entry *= inverse;
  });
  return std::log(largest);
}

const DenseKernels& dense() {
#if defined(__x86_64__) && defined(BLOCKDAI_HAS_AVX2_KERNELS)
  if (use_avx2()) return kAvx2Kernels;
#endif
  return kPlainKernels;
}

}  // namespace blockdai
