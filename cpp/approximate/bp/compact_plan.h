// Where the messages of BP on a compact model lie, and the order of their updates.
#pragma once

#include "model/factor_graph.h"

namespace blockdai {

// A table over two variables is a pair: its messages are computed when a variable needs them. Any
// other factor over several variables, and any rule, is wide: it sends all its messages at once, in
// a phase of its own, and they are stored.
struct CompactPlan {
  struct Edge {
    Index factor;
    bool is_wide, is_first;
    size_t cavity, other;  // places; `other` is a pair's other cavity
  };

  explicit CompactPlan(const FactorGraph& model);

  std::vector<Index> wide;
  // By factor. The wide ones come first, and their messages lie at the places of their cavities.
  std::vector<size_t> places;
  size_t wide_entries = 0, cavity_entries = 0;
  Rows<Edge> edges;  // by variable; the wide ones come first
  // Colour classes: no two variables of a row share a pair. Positions in the order of updates
  // number the wide factors first, and then these variables.
  Rows<Index> colours;
  std::vector<size_t> phase_starts;
  std::uint64_t layout;
};

}  // namespace blockdai
