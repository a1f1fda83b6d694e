#include "blocks/loops/loops.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "blocks/loops/folding.h"
#include "blocks/loops/merging.h"

namespace blockdai {
namespace {

// Halves the largest block of each factor whose lifted table has more than `most_entries`.
void split_exploding(const FactorGraph& model, double most_entries, std::vector<Index>& labels) {
  std::optional<Rows<Index>> members;
  std::vector<Index> touched;
  std::vector<size_t> sizes;
  const auto block = [&](Index b) { return Indices((*members)[b].data(), sizes[b]); };
  for (Index f = 0; f < model.factor_count(); ++f) {
    if (model.scopes[f].size() < 3) continue;  // the limit on a block's states covers these
    if (!members) {
      members = group_by_label(labels, model.variable_count() + 1);
      for (Index b = 0; b < members->size(); ++b) sizes.push_back((*members)[b].size());
    }
    for (;;) {
      touched.clear();
      double entries = 1;
      Index largest = labels[model.scopes[f][0]];
      for (Index v : model.scopes[f]) {
        if (std::count(touched.begin(), touched.end(), labels[v])) continue;
        touched.push_back(labels[v]);
        entries *= model.states(block(labels[v]));
        if (sizes[labels[v]] > sizes[largest]) largest = labels[v];
      }
      if (entries <= most_entries || sizes[largest] == 1) break;
      const std::vector<Index> half(block(largest).begin() + sizes[largest] / 2,
                                    block(largest).end());
      sizes[largest] /= 2;
      for (Index v : half) labels[v] = members->size();
      members->push_back(half);
      sizes.push_back(half.size());
    }
  }
}

Partition cluster(const FactorGraph& model, BlockLimit limit, bool anneal,
                  const Deadline& deadline) {
  constexpr double kOrdinaryStates = 2048;
  const Index count = model.variable_count();
  if (count == 0 || limit.variables == 1) return Partition::singletons(count);
  // Unless the user has set a bound, a block may be as large as m binary variables make it.
  if (limit.states == kInfinity)
    limit.states = std::max(kOrdinaryStates, std::exp2(limit.variables));

  Rows<WeightedEdge> edges = weighted_edges(model, deadline);
  const LoopList loops =
      !anneal ? LoopList() : strongest_loops(edges, 3e6 + 1000.0 * count, deadline);
  std::vector<Index> labels =
      merge_across_loops(std::move(edges), model.cardinalities, limit, deadline);
  if (!loops.weights.empty())
    fold_loops(model, loops, limit, std::max(2e7, 2500.0 * count), labels, deadline);
  split_exploding(model, std::pow(std::max(limit.states, kOrdinaryStates), 2), labels);
  return Partition::from_labels(std::move(labels));
}

}  // namespace

Partition cluster_by_loops(const FactorGraph& model, BlockLimit limit, const Deadline& deadline) {
  constexpr Index kMostVariablesToAnneal = 20000;
  return cluster(model, limit, model.variable_count() <= kMostVariablesToAnneal, deadline);
}

Partition cluster_by_loops_quickly(const FactorGraph& model, BlockLimit limit,
                                   const Deadline& deadline) {
  return cluster(model, limit, /*anneal=*/false, deadline);
}

}  // namespace blockdai
