// The best assignment of a binary pairwise model without frustration is a minimum cut (Greig,
// Porteous and Seheult, 1989).
#pragma once

#include <optional>

#include "model/factor_graph.h"
#include "support/deadline.h"

namespace blockdai {

// `logs` is connected, pruned and in logs. Nothing unless swapping the states of some variables
// makes every factor attractive. Throws TooLargeError and TimeLimitError.
std::optional<std::vector<Index>> best_by_min_cut(const FactorGraph& logs, double max_memory,
                                                  const Deadline& deadline);

}  // namespace blockdai
