// The plan of exact inference on a connected model without rules. It depends on the structure
// alone.
#pragma once

#include "elimination/greedy.h"
#include "exact/buckets/schedule.h"
#include "tables/contraction.h"

namespace blockdai {

// Bucket b eliminates variables[b], and sends its parent a message over its separator.
struct BucketTree {
  // If `needed` comes out above `max_memory`, the tree cannot be run.
  BucketTree(const FactorGraph& graph, const EliminationOrder& order, double max_memory);

  // The number of buckets, and the bytes that the plan itself takes.
  Index size() const { return static_cast<Index>(variables.size()); }
  double bytes() const { return contractions.bytes(); }
  // How many times the cost of its order a run takes, in visits to a cluster's entry.
  double passes() const;

  double needed;  // bytes
  std::vector<Index> variables, parents;
  Rows<Index> children, separators, factors;
  std::vector<size_t> sizes;  // of the messages
  Schedule schedule;

  Contractions contractions;
  std::vector<Index> factor_views, variable_views;
  std::vector<Index> own_views, parent_views;  // of each message, in the two clusters it joins
};

}  // namespace blockdai
