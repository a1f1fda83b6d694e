// The first stage of clustering by loops. A block looks at a bounded number of edges, so it takes
// time linear in the model for a given limit.
#pragma once

#include "blocks/loops/weighted_edges.h"
#include "blocks/partition.h"

namespace blockdai {

// Greedily merges the pairs of blocks that close the strongest loops of three or four edges.
// Returns a label for each variable.
std::vector<Index> merge_across_loops(Rows<WeightedEdge> edges, Indices cardinalities,
                                      BlockLimit limit, const Deadline& deadline);

}  // namespace blockdai
