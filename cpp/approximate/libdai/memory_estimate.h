// What libDAI will allocate, worked out from a model's shape: `states` for each variable.
#pragma once

#include "engines/algorithms.h"
#include "support/deadline.h"
#include "support/rows.h"

namespace blockdai {

// The copies of the model's own tables.
double libdai_table_memory(const Algorithm& algorithm, const std::vector<double>& states,
                           const Rows<Index>& scopes);

// Those, and the cavities, regions or junction tree. Counting may stop once it passes `limit`.
double libdai_memory(const Algorithm& algorithm, const std::vector<double>& states,
                     const Rows<Index>& scopes, double limit, const Deadline& deadline);

}  // namespace blockdai
