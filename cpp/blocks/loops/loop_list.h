// The loops that clustering by loops tries to fold.
#pragma once

#include "blocks/loops/weighted_edges.h"

namespace blockdai {

// In variables.
inline constexpr size_t kLongestLoop = 32;

// Loops of a factor graph. Each runs from a variable through a factor to the next variable.
struct LoopList {
  Rows<Index> variables, factors;
  std::vector<float> weights;  // grow with the product of the edges' strengths
};

// The strongest short loops, a few for each variable. Loops get longer until there are enough of
// them, or until the search has taken about `most_steps`.
LoopList strongest_loops(const Rows<WeightedEdge>& edges, double most_steps,
                         const Deadline& deadline);

}  // namespace blockdai
