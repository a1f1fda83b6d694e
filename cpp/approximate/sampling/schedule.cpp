#include "approximate/sampling/schedule.h"

#include <numeric>
#include "model/log_ranges.h"

namespace blockdai {

// The barrier is about half the standard deviation of the energy, integrated over beta. A strong
// factor freezes early, so it counts no more than a moderate one.
double predicted_barrier(const FactorGraph& graph) {
  double variance = 0;
  const LogRanges ranges(graph);
  for (Index f = 0; f < graph.factor_count(); ++f)
    variance += ranges.has_zero(f) ? 0.3 : std::min(1.0, std::pow(ranges.range(f) / 2, 2));
  return 0.4 * std::sqrt(variance);
}

std::vector<double> respaced(const std::vector<double>& positions, std::vector<double> rejections,
                             Index count) {
  constexpr double kLeastRate = 1e-3;
  for (double& rate : rejections) rate += kLeastRate;
  const double share = std::accumulate(rejections.begin(), rejections.end(), 0.0) / (count - 1);
  std::vector<double> result{0};
  double passed = 0;
  for (size_t k = 0; static_cast<Index>(result.size()) + 1 < count;) {
    const double wanted = result.size() * share;
    for (; k + 1 < rejections.size() && passed + rejections[k] < wanted; ++k)
      passed += rejections[k];
    const double within = std::min(1.0, (wanted - passed) / rejections[k]);
    result.push_back(positions[k] + within * (positions[k + 1] - positions[k]));
  }
  result.push_back(1);
  return result;
}

}  // namespace blockdai
