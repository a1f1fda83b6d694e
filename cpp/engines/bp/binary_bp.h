// BP on binary pairwise models without zeros, where a message is one number.
#pragma once

#include "engines/bp/sweeps.h"

namespace blockdai {

bool suits_binary_bp(const FactorGraph& graph);
double binary_bp_memory(const FactorGraph& graph);
Answer binary_bp(const FactorGraph& graph, const Settings& settings, WarmStart& start,
                 const Deadline& deadline);

}  // namespace blockdai
