// Orders in which a beam takes the variables. A factor is open from its first variable to its last,
// and a message ranges over the states of the open factors, so few should be open at a time.
#pragma once

#include "model/factor_graph.h"

namespace blockdai {

// Several different orders, the cheapest first. The cost is the bits that the open factors hold,
// summed over the steps; it depends on the structure alone. `ranks`, if given, suggest one more.
std::vector<std::vector<Index>> beam_orders(const FactorGraph& graph, Indices ranks,
                                            const Deadline& deadline);

}  // namespace blockdai
