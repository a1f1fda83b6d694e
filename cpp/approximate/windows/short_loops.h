// The triangles and squares of a pairwise model, as the faces of a surface.
#pragma once

#include "model/factor_graph.h"

namespace blockdai {

struct ShortLoop {
  // One factor on the way round.
  struct Side {
    Index factor;
    bool is_backward;  // the loop goes from its second variable to its first
    bool is_second;    // an earlier loop has this factor too
  };
  Side sides[4];
  int size;
};

// Loops without chords, at most two through each factor. On a grid those are all its squares. It
// looks at a variable's first few neighbours only, so it takes linear time.
std::vector<ShortLoop> find_short_loops(const FactorGraph& graph);

}  // namespace blockdai
