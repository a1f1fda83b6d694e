#include "exact/counting/branching.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "elimination/annealing.h"
#include "elimination/greedy.h"
#include "support/disjoint_sets.h"

namespace blockdai {
namespace {

// For each cluster of a bucket tree, how many others lie between it and the centre of its tree. A
// cluster that another one holds whole counts with that one.
std::vector<Index> distances_from_centre(const Rows<Index>& separators) {
  const Index count = separators.size();
  const auto parent = [&](Index k) { return separators[k].empty() ? -1 : separators[k][0]; };
  const auto length = [&](Index k) { return separators[k].size() <= separators[parent(k)].size(); };
  std::vector<Index> sizes(count, 1), heaviest(count, -1), distances(count, -1);
  for (Index k = 0; k < count; ++k) {
    const Index up = parent(k);
    if (up < 0) continue;
    sizes[up] += sizes[k];
    if (heaviest[up] < 0 || sizes[k] > sizes[heaviest[up]]) heaviest[up] = k;
  }
  for (Index k = count; k-- > 0;) {
    if (parent(k) >= 0) {
      if (distances[k] < 0) distances[k] = distances[parent(k)] + length(k);
      continue;
    }
    Index centre = k;
    while (heaviest[centre] >= 0 && 2 * sizes[heaviest[centre]] > sizes[k])
      centre = heaviest[centre];
    for (distances[centre] = 0; centre != k; centre = parent(centre))
      distances[parent(centre)] = distances[centre] + length(centre);
  }
  return distances;
}

}  // namespace

Branching::Branching(const Components& components, const SatSolver& solver,
                     const Deadline& deadline)
    : components_(components),
      solver_(solver),
      shape_{.cardinalities = std::vector<Index>(components.whole().size(), 2),
             .scopes = components.scopes()},
      priorities_(shape_.variable_count()) {
  constexpr double kMostPairs = 1e7,
                   kMostCost = 0x1p500;  // wider ones are slow to find, and no help
  double pairs = 0;
  DisjointSets sets(shape_.variable_count());
  for (Index c = 0; c < shape_.factor_count(); ++c) {
    pairs += std::pow(shape_.scopes[c].size(), 2);
    for (const Index b : shape_.scopes[c]) sets.join(shape_.scopes[c][0], b);
  }
  if (pairs > kMostPairs) return;
  graph_ = interaction_graph(shape_);
  // Annealing needs one connected model. Joining the parts like this makes no cluster wider.
  for (Index b = 1; b < shape_.variable_count(); ++b) {
    if (sets.join(b - 1, b)) shape_.scopes.push_back(std::array{b - 1, b});
  }
  order_ = greedy_order(graph_, shape_.cardinalities, {}, kMostCost, deadline);
  if (order_.cost <= kMostCost) set_priorities();
}

bool Branching::improve(double reads, const Deadline& deadline) {
  constexpr double kWorkPerMove = 40, kFewestSweeps = 200, kLeastGain = 16;
  const double sweeps = std::min(1e8, reads / kWorkPerMove / shape_.factor_count());
  if (order_.cost > kHopelessCost || sweeps < kFewestSweeps || shape_.variable_count() < 3)
    return false;
  EliminationOrder other =
      annealed_order(shape_, graph_, order_.variables, static_cast<int>(sweeps), 0, deadline);
  if (kLeastGain * other.cost > order_.cost) return false;
  order_ = std::move(other);
  set_priorities();
  return true;
}

void Branching::set_priorities() {
  const Rows<Index> clusters =
      separators(graph_, shape_.cardinalities, order_.variables, kInfinity, order_.cost);
  const std::vector<Index> distances = distances_from_centre(clusters);
  std::vector<Index> depths = distances;  // of the nearest cluster that holds each Boolean
  double width = 1, open = 1;
  for (Index k = 0; k < clusters.size(); ++k) {
    for (const Index step : clusters[k]) depths[step] = std::min(depths[step], distances[k]);
    width = std::max<double>(width, clusters[k].size());
    open += !graph_[k].empty();
  }
  // The narrower the decomposition is for the formula's size, the more it is worth following.
  constexpr double kWeight = 1000, kLargestWeight = 1e7;
  const double weight = std::min(kLargestWeight, kWeight * std::exp(open / width) / open);
  const double deepest = 1 + *std::max_element(depths.begin(), depths.end());
  for (Index k = 0; k < clusters.size(); ++k)
    priorities_[order_.variables[k]] = -weight * depths[k] / deepest;
}

Index Branching::choose(Component component) const {
  constexpr double kLastConflict = 5;  // counts as much as so many clauses
  const double per_activity = kLastConflict / solver_.bump;
  std::pair<double, Index> best{-kInfinity, 0};
  for (const Index b : components_.booleans(component)) {
    const double score =
        priorities_[b] + components_.occurrences(b) + per_activity * solver_.activities[b];
    best = std::max(best, {score, -b});
  }
  return -best.second;
}

}  // namespace blockdai
