// The model format of the UAI competitions. See docs/formats.md.
#pragma once

#include <string>
#include <string_view>

#include "model/factor_graph.h"

namespace blockdai {

// Throws FormatError.
FactorGraph read_uai(std::string_view source, bool is_log);

// The entries go out as they are held: as logs if the graph is in logs.
std::string write_uai(const FactorGraph& graph);

}  // namespace blockdai
