// Balanced min-cut blocks, the graph-partitioning baseline of Vats and Moura.
#pragma once

#include "blocks/partition.h"

namespace blockdai {

// Cuts a graph in two, with about `share` of its nodes on side 0. Returns each node's side.
using Bisector = std::function<std::vector<Index>(const Graph& graph, double share)>;

// Recursive bisection (Simon, 1991), until each part has at most m nodes. It looks at the deadline
// between cuts, and throws TimeLimitError.
Partition bisect_recursively(const Graph& graph, Index m, const Bisector& bisect,
                             const Deadline& deadline);

}  // namespace blockdai
