#pragma once

#include "blocks/loops/links.h"
#include "blocks/partition.h"

namespace blockdai {

// Greedily merges the pairs of blocks that close the strongest loops of three or four links.
// Returns a label for each variable.
std::vector<Index> merge_across_loops(Rows<Link> links, Indices cardinalities, BlockLimit limit,
                                      const Deadline& deadline);

}  // namespace blockdai
