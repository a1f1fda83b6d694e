// A last resort for algorithms that zeros or extreme tables break.
#pragma once

#include "model/factor_graph.h"

namespace blockdai {

// Raises each zero of a plain model in logs to 1e-20 of its table's least entry, and any entry to
// within `largest_range` of the largest. True if that touched one, over several variables, that was
// not 0.
bool soften(FactorGraph& logs, double largest_range);

}  // namespace blockdai
