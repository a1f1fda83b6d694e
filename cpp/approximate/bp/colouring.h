// Greedy graph colouring, which orders the updates of BP. It takes time linear in the edges.
#pragma once

#include "support/rows.h"

namespace blockdai {

// Colours the nodes so that no row of `scopes` has two of one colour. Row c of the result lists the
// nodes of colour c. Those can be updated in any order, on any thread, with the same outcome.
inline Rows<Index> colour_classes(Index node_count, const Rows<Index>& scopes) {
  const Rows<Index> scopes_of = transpose(scopes, node_count);
  std::vector<Index> colours(node_count, -1), taken_around;
  for (Index v = 0; v < node_count; ++v) {
    for (Index s : scopes_of[v]) {
      for (Index u : scopes[s]) {
        if (colours[u] >= 0) taken_around[colours[u]] = v;
      }
    }
    size_t colour = 0;
    while (colour < taken_around.size() && taken_around[colour] == v) ++colour;
    if (colour == taken_around.size()) taken_around.push_back(-1);
    colours[v] = static_cast<Index>(colour);
  }
  return group_by_label(colours, static_cast<Index>(taken_around.size()));
}

}  // namespace blockdai
