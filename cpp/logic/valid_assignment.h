// An assignment of positive probability, from the SAT solver.
#pragma once

#include <optional>

#include "model/factor_graph.h"
#include "support/deadline.h"

namespace blockdai {

// Tries first the state that each variable has most `preference` for; no rows mean no preference.
// Nothing if `most_work`, which is about the table entries read, or the memory does not suffice.
// Throws ImpossibleEvidenceError if there is none, and TimeLimitError.
std::optional<std::vector<Index>> find_valid_assignment(const FactorGraph& graph,
                                                        const Rows<double>& preference,
                                                        double most_work, double max_memory,
                                                        const Deadline& deadline);

}  // namespace blockdai
