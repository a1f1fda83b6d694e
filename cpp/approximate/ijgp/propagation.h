// Message passing on a join graph.
#pragma once

#include "approximate/ijgp/join_graph.h"
#include "engines/engine.h"

namespace blockdai {

// Sweeps a planned join graph forwards and back until its messages and marginals settle.
Answer propagate(const JoinGraph& joins, const FactorGraph& graph, Query query, Stopping stopping,
                 const Deadline& deadline);

}  // namespace blockdai
