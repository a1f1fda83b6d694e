// Positions in the plane whose distances follow those in a graph: pivot MDS (Brandes and Pich,
// 2006). It takes one breadth-first search for each pivot.
#pragma once

#include <array>

#include "blocks/graph.h"
#include "support/deadline.h"

namespace blockdai {

// The number of edges from `source` to each node of a connected graph.
std::vector<Index> distances_from(const Graph& graph, Index source);

// A pseudo-peripheral node, from two breadth-first searches.
Index peripheral_node(const Graph& graph);

struct Drawing {
  // `graph` is connected. Throws TimeLimitError.
  Drawing(const Graph& graph, Index first_pivot, const Deadline& deadline);

  std::vector<Index> pivots;                  // each is the farthest from those before it
  std::vector<std::array<double, 2>> points;  // centred, and equally spread along both axes
};

}  // namespace blockdai
