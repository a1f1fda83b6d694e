// How long libDAI takes, at the least, to have beliefs of any kind.
#pragma once

#include "engines/algorithms.h"
#include "model/factor_graph.h"

namespace blockdai {

// For BP, GBP and LC with whole cavities. It errs on the low side, also on a fast machine, so that
// a run that would have answered is not given up.
double libdai_least_seconds(const Algorithm& algorithm, const FactorGraph& graph);

}  // namespace blockdai
