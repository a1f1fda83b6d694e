// seconds_per_entry: how fast this machine eliminates.
#include <numeric>

#include "exact/buckets/propagation.h"
#include "exact/planner.h"

namespace blockdai {
namespace {

// Times a band of binary variables, each joined to the next and to the one 16 further on.
double measure_seconds_per_entry() {
  constexpr Index kWidth = 16, kLength = 48;
  constexpr double kBeyondCache = 1.5;
  FactorGraph band{.cardinalities = std::vector<Index>(kLength, 2)};
  for (Index v = 0; v < kLength; ++v) {
    for (const Index u : {v + 1, v + kWidth}) {
      if (u < kLength) band.add_factor(std::vector<Index>{v, u}, std::vector<double>{2, 1, 1, 2});
    }
  }
  EliminationOrder order{.variables = std::vector<Index>(kLength)};
  std::iota(order.variables.begin(), order.variables.end(), 0);
  separators(interaction_graph(band), band.cardinalities, order.variables, kInfinity, order.cost);
  const BucketTree tree(band, order, kInfinity);
  const Arena arena(tree.schedule.arena_entries);
  double seconds = kInfinity;
  for (int repeat = 0; repeat < 3; ++repeat) {
    const double start = now();
    exact_marginals(tree, band, {}, arena, {});
    seconds = std::min(seconds, now() - start);
  }
  return kBeyondCache * seconds / (order.cost * tree.passes());
}

}  // namespace

double seconds_per_entry() {
  static const double seconds = measure_seconds_per_entry();
  return seconds;
}

}  // namespace blockdai
