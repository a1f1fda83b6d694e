// BP on binary pairwise models without zeros, where a message is one number: its odds. A sweep
// takes constant time for each edge.
#pragma once

#include "approximate/bp/driver.h"

namespace blockdai {

// Whether the model is of that kind, and weak enough for odds to stay within a double.
bool suits_binary_bp(const FactorGraph& graph);
// The bytes that a run allocates.
double binary_bp_memory(const FactorGraph& graph);
// The model must suit it. Throws TimeLimitError if no sweep ends in time.
Answer binary_bp(const FactorGraph& graph, const Settings& settings, WarmStart& start,
                 const Deadline& deadline);

}  // namespace blockdai
