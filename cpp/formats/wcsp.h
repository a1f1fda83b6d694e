// The weighted constraint satisfaction format of toulbar2. See docs/formats.md.
#pragma once

#include <string_view>

#include "model/factor_graph.h"

namespace blockdai {

// A model in logs, whose entries are minus the costs. A cost at the file's upper bound or above
// is forbidden, and minus that bound is the model's score_floor. Throws FormatError.
FactorGraph read_wcsp(std::string_view source);

}  // namespace blockdai
