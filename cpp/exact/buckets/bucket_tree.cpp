#include "exact/buckets/bucket_tree.h"

#include <algorithm>

namespace blockdai {
namespace {

// The same tree with each subtree in one stretch, so that few messages wait at any time.
std::vector<Index> in_post_order(Indices order, const Rows<Index>& later) {
  std::vector<Index> counts(order.size(), 1), ends(order.size()), result(order.size());
  const Index root = later.size() - 1;
  for (Index k = 0; k < root; ++k) counts[later[k][0]] += counts[k];
  // The subtree with the widest separator goes last, so that its message waits least.
  Rows<Index> children = Rows<Index>::collect(later.size(), [&](auto emit) {
    for (Index k = 0; k < root; ++k) emit(later[k][0], k);
  });
  ends[root] = root;
  for (Index k = root; k >= 0; --k) {
    result[ends[k]] = order[k];
    std::sort(children[k].begin(), children[k].end(), [&](Index a, Index b) {
      return std::pair(later[a].size(), a) > std::pair(later[b].size(), b);
    });
    Index next = ends[k] - 1;
    for (Index child : children[k]) next = (ends[child] = next) - counts[child];
  }
  return result;
}

}  // namespace

BucketTree::BucketTree(const FactorGraph& graph, const EliminationOrder& order, double max_memory) {
  constexpr double kEntry = sizeof(double), kPerBucket = 400, kUnaddressable = 1e17;
  needed = kEntry * order.cost;
  if (order.cost > kUnaddressable) return;

  const Graph neighbours = interaction_graph(graph);
  const Indices cardinalities = graph.cardinalities;
  double cost = 0;
  variables = in_post_order(
      order.variables,
      blockdai::separators(neighbours, cardinalities, order.variables, kInfinity, cost));
  separators = blockdai::separators(neighbours, cardinalities, variables, kInfinity, cost);
  for (Index b = 0; b < size(); ++b) {
    parents.push_back(separators[b].empty() ? -1 : separators[b][0]);
    for (Index& step : separators[b]) step = variables[step];
    sizes.push_back(static_cast<size_t>(graph.states(separators[b])));
  }
  children = Rows<Index>::collect(size(), [&](auto emit) {
    for (Index b = 0; b + 1 < size(); ++b) emit(parents[b], b);
  });
  const double fixed = kEntry * graph.tables.values.size() + kPerBucket * size();
  schedule = make_schedule(parents, children, sizes, std::max(0.0, max_memory - fixed) / kEntry);
  needed = fixed + kEntry * schedule.arena_entries;
  if (needed > max_memory) return;

  const std::vector<Index> steps = steps_of(variables);
  factors = Rows<Index>::collect(size(), [&](auto emit) {
    for (Index f = 0; f < graph.factor_count(); ++f) {
      Index first = size();
      for (Index v : graph.scopes[f]) first = std::min(first, steps[v]);
      emit(first, f);
    }
  });
  factor_views.resize(graph.factor_count());
  parent_views.resize(size());
  count_ticks(700.0 * size() + 100.0 * graph.factor_count());
  std::vector<Index> axes;
  for (Index b = 0; b < size(); ++b) {
    axes.assign(1, variables[b]);
    axes.insert(axes.end(), separators[b].begin(), separators[b].end());
    contractions.add_cluster(axes, cardinalities);
    for (Index f : factors[b])
      factor_views[f] = contractions.add_view(graph.scopes[f], cardinalities);
    for (Index child : children[b])
      parent_views[child] = contractions.add_view(separators[child], cardinalities);
    own_views.push_back(contractions.add_view(separators[b], cardinalities));
    variable_views.push_back(contractions.add_view({&variables[b], 1}, cardinalities));
  }
}

double BucketTree::passes() const {
  double once = 0, in_all = 0;
  for (const size_t entries : sizes) once += entries;
  for (const Action& action : schedule.actions) in_all += sizes[action.bucket];
  return in_all / once;
}

}  // namespace blockdai
