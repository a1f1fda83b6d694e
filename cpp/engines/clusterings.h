// The one table of clusterings.
#pragma once

#include <cstdint>
#include <string>

#include "blocks/partition.h"

namespace blockdai {

// "bfs", "loops" or "random", in any letter case; otherwise throws OptionError. `root` is a
// heuristic of elimination/root_heuristics.h.
Clustering named_clustering(const std::string& name, const std::string& root = "MinDegree",
                            std::uint64_t seed = 0);

}  // namespace blockdai
