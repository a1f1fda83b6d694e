#include "model/softening.h"
#include "model/log_ranges.h"

namespace blockdai {

bool soften(FactorGraph& logs, double largest_range) {
  constexpr double kBelowSmallest = 46;
  bool clipped = false;
  const LogRanges ranges(logs);
  for (Index f = 0; f < logs.factor_count(); ++f) {
    const Span<double> table = logs.tables[f];
    const double range = ranges.range(f);
    const double floor = ranges.peak(f) - std::min(range + kBelowSmallest, largest_range);
    for (double& entry : table) entry = std::max(entry, floor);
    clipped = clipped || (range > largest_range && logs.scopes[f].size() > 1);
  }
  return clipped;
}

}  // namespace blockdai
