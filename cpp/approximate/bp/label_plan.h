// The tables and the order of updates of BP on a pairwise model whose variables all have the same
// few states, or labels: an image, a volume or a mesh.
#pragma once

#include <optional>

#include "model/factor_graph.h"

namespace blockdai {

// What one pass over the model tells of it.
struct LabelModel {
  static constexpr Index kMostLabels = 16;

  // Nothing unless the model is of that kind, and no table over two variables has a zero.
  static std::optional<LabelModel> of(const FactorGraph& graph);

  Index labels;
  size_t edges = 0;
  size_t tables = 0;     // a run of edges with the same row and power has one
  bool is_potts = true;  // each table has one value on its diagonal, and another elsewhere
  double widest = 0;     // the largest range of a table's logs
  Index most_edges = 0;  // of one variable
  std::vector<std::uint32_t> degrees;
};

// Edges are numbered in the order of their factors. Variables are updated in chunks of consecutive
// ones, so that a chunk's messages stay in the cache. Within a chunk they go by colour, so that an
// update seldom waits for the one before.
struct LabelPlan {
  static constexpr Index kChunk = 4096;

  LabelPlan(const FactorGraph& graph, std::vector<std::uint32_t> degrees);

  // A variable has a slot for each of its edges: twice the edge's number, plus 1 at its second end.
  std::vector<std::uint32_t> first_slots, slots;
  std::vector<std::uint16_t> order;  // in each chunk, counted from its first variable
  Rows<Index> phases;                // of chunks; no edge joins two of one phase
  std::uint64_t layout = 0;
};

// Whether edge factor f has another table than `last`, the edge before it or -1.
inline bool begins_table(const FactorGraph& graph, Index f, Index last) {
  return last < 0 || graph.row_of(f) != graph.row_of(last) || graph.power(f) != graph.power(last);
}

}  // namespace blockdai
